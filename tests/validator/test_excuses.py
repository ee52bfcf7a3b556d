"""A busy time, polling or a scan excuses only what it can account for."""

import pytest

from traffic import refused, write

STORE, SET, RESET = write(0x74, "01 41 00"), write(0x74, "01 01 00"), "S 74W+ 00+ 06- P"
PAGE = write(0x50, "04 11")


def sweep(addresses, answering=(), between=(), kind="W"):
    return [line for at in addresses for line in (f"S {at:02X}{kind}{'-+'[at in answering]} P", *between)]


@pytest.mark.parametrize(
    ("first", "wait", "rule"),
    [(STORE, 349, "eeprom-busy"), (STORE, 351, "address-nack"), (RESET, 59, "reset-busy"), (RESET, 61, "address-nack")],
)
def test_a_busy_time_explains_ten_times_itself(checked, first, wait, rule):
    assert checked("ISL76534", first, f"wait {wait}ms", refused(0x74)).faults == [rule]


def test_a_refusal_inside_the_busy_time_counts_though_the_chip_has_answered(checked):
    found = checked("ISL76534", STORE, "S 74W+ P", refused(0x74))
    assert [(f.rule, f.reason) for f in found.findings] == [("eeprom-busy", "answered"), ("eeprom-busy", "refused")]


def test_polling_has_an_end(checked):
    found = checked("24C02", PAGE, *[refused(0x50), "wait 30ms"] * 9, ignore=["eeprom-busy"])
    assert (found.faults, found.notes, found.finding("address-nack").count) == (["address-nack"], ["ack-polling"], 7)


@pytest.mark.parametrize(("wait", "rule"), [(249, "eeprom-busy"), (251, "address-nack")])
def test_a_late_refusal_says_nothing_of_the_isl78419s_acr(checked, wait, rule):
    lines = [write(0x28, "00 11"), write(0x28, "00 22"), f"wait {wait}ms", refused(0x28)]
    assert checked("ISL78419", *lines).faults == [rule]


@pytest.mark.parametrize(
    ("chips", "lines", "faults", "notes"),
    [
        ((), [write(0x1A, "20 3F"), refused(0x1A), "S 1AW+ P"], ["address-nack?"], []),
        ((), [write(0x57, "20 3F"), refused(0x57), "S 57W+ P"], [], ["ack-polling"]),
        ((), ["S 1AR+ 00- P", refused(0x1A), refused(0x1A), "S 1AW+ P"], ["address-nack?"], []),
        ((), [refused(0x57), refused(0x57), "S 57W+ P"], [], ["ack-polling"]),
        ((), [refused(0x57), "S 57W+ P"], ["address-nack?"], []),
        ((), [refused(0x1A), refused(0x1A), "S 1AW+ P"], ["address-nack?"], []),
        ((), [refused(0x57), refused(0x57), "wait 30ms", "S 57W+ P"], ["address-nack?"], []),
        ((), [refused(0x57), "wait 30ms", refused(0x57), refused(0x57), "S 57W+ P"], ["address-nack?"], []),
        ((), ["S 57W+ P", refused(0x57), refused(0x57), "S 57W+ P"], ["address-nack?"], []),
        ((), [write(0x57, "20 3F"), refused(0x57), refused(0x57)], [], ["ack-polling"]),
        ((), [write(0x57, "20 3F"), refused(0x57)], ["address-nack?"], []),
        ((), [refused(0x57), refused(0x57)], ["address-nack?"], []),
        ((), [write(0x1A, "20 3F"), *[refused(0x1A), "wait 90ms"] * 13, "S 1AW+ P"], ["address-nack?"], []),
        ("24C02", [refused(0x50), refused(0x50), "S 50W+ P"], [], ["ack-polling"]),
        ("24C02", [refused(0x50), "wait 200ms", refused(0x50)], ["chip-silent"], []),
        ("ISL76534", [refused(0x74), refused(0x74), SET], ["address-nack"], []),
        ("ISL76534", [SET, refused(0x74), refused(0x74), SET], ["address-nack"], []),
        ("ISL76534", [SET, "S 74W- 01- P"], ["continued-after-nack"], []),
    ],
)
def test_what_counts_as_polling(checked, chips, lines, faults, notes):
    found = checked(chips, *lines, guess=False)
    assert (found.faults, found.notes) == (faults, notes)


@pytest.mark.parametrize(
    ("lines", "is_scan", "lost"),
    [
        (sweep(range(0x20, 0x28)), True, 0),
        (sweep(range(0x27, 0x1F, -1)), True, 0),
        (sweep(range(0x20, 0x27)), False, 7),
        (sweep(range(0x20, 0x40, 4)), False, 8),
        (sweep(range(0x20, 0x28), range(0x20, 0x25)), False, 3),
        (sweep([*range(0x20, 0x25), *range(0x23, 0x20, -1)]), False, 8),
        (sweep([*range(0x10, 0x30), 0x41]), True, 1),
        (sweep(range(0x20, 0x28), between=["wait 500ms"]), True, 0),
        (sweep(range(0x20, 0x28), between=["wait 700ms"]), False, 8),
        (sweep([*range(0x20, 0x28), 0x2A], between=["wait 100ms"]), True, 0),
        ([*sweep(range(0x20, 0x28)), "wait 50ms", refused(0x2A)], True, 1),
        ([*sweep(range(0x20, 0x28)), "wait 50ms", refused(0x27)], True, 1),
        ([refused(0x1D), "wait 50ms", *sweep(range(0x20, 0x28))], True, 1),
        ([*sweep(range(0x20, 0x28)), *[refused(0x27)] * 9], True, 2),
        ([*sweep(range(0x20, 0x24)), write(0x24, "01 02"), *sweep(range(0x25, 0x29))], False, 8),
        ([*sweep(range(0x20, 0x24)), "S 24R+ 01- P", *sweep(range(0x25, 0x29))], True, 0),
        ([f"S {at:02X}W- 00- 00- P" for at in range(0x20, 0x28)], True, 0),
        ([*sweep(range(0x20, 0x24)), "WP=0", "WP=1", *sweep(range(0x24, 0x28))], True, 0),
    ],
)
def test_what_counts_as_a_scan(checked, lines, is_scan, lost):
    found = checked((), *lines)
    assert ("bus-scan" in found.notes, sum(f.count for f in found.findings if f.rule == "address-nack")) == (
        is_scan,
        lost,
    )


@pytest.mark.parametrize(
    ("chips", "lines", "faults"),
    [
        ("ISL76534", [SET, *sweep(range(0x70, 0x78))], ["address-nack?"]),
        ("ISL76534", [SET, *sweep(range(0x70, 0x78), kind="R")], []),
        ("ISL76534", [*sweep(range(0x70, 0x78)), SET], []),
        ("24C02", [PAGE, *sweep(range(0x50, 0x58))], []),
        ((), [write(0x34, "00 00"), "wait 1s", *sweep(range(0x30, 0x38))], []),
    ],
)
def test_a_scan_does_not_account_for_a_declared_chip_that_has_gone(checked, chips, lines, faults):
    assert checked(chips, *lines).faults == faults
