"""What is said of refusals, busy times, scans and absent chips."""

import pytest

from traffic import TWO_BEHIND, read, refused, write

STORE, SET, RESET = write(0x74, "01 41 00"), write(0x74, "01 01 00"), "S 74W+ 00+ 06- P"
PAGE, PROBE = write(0x50, "04 11"), "S 74W+ P"


def sweep(addresses):
    return [refused(at) for at in addresses]


def test_a_chip_that_is_only_tried_on_a_closed_channel_is_one_silent_chip(checked):
    found = checked(TWO_BEHIND[:2], write(0x70, "00"), refused(0x74), refused(0x74))
    assert found.faults == ["chip-silent"]
    assert found.finding("chip-silent").remedy == "No open channel of a switch leads to it."


def test_a_silent_chip_is_reported_at_its_first_refusal(checked):
    once = checked("ISL76534", refused(0x74)).finding("chip-silent")
    twice = checked("ISL76534", refused(0x74), "wait 5ms", refused(0x74)).finding("chip-silent")
    assert (twice.time_s, twice.remedy) == (once.time_s, "Check its power and its address.")


def test_a_chip_is_only_unused_while_another_is_addressed(checked):
    assert checked(("ISL76534", "24C02"), SET).faults == ["chip-unused?"]


def test_chips_that_drive_one_read_have_taken_part(checked):
    assert checked(TWO_BEHIND, write(0x70, "03"), read(0x74, "00 00")).faults == ["address-conflict"]


def test_a_scan_does_not_miss_a_chip_whose_supply_is_off(checked):
    lines = ["VDD=1", "wait 50ms", SET, "VDD=0", "wait 50ms"]
    assert checked("ISL76534,power=VDD", *lines, *sweep(range(0x70, 0x78))).faults == []
    assert checked("ISL76534,power=VDD", *lines, refused(0x74)).faults == ["address-nack"]


@pytest.mark.parametrize(
    ("lines", "rule"),
    [
        ([refused(0x74)], "address-nack"),
        ([refused(0x74), refused(0x74), SET], "address-nack"),
        (["S 74W- 01- P"], "continued-after-nack"),
    ],
)
def test_a_busy_time_that_is_over_explains_nothing_once_the_chip_has_answered(checked, lines, rule):
    found = checked("ISL76534", STORE, PROBE, "wait 40ms", *lines)
    assert (found.faults, found.notes, found.finding("eeprom-busy").reason) == (["eeprom-busy", rule], [], "answered")


def test_an_answer_ends_a_typical_busy_time_but_not_a_guaranteed_one(checked):
    assert checked("ISL76534", RESET, SET, SET).finding("reset-busy").count == 1
    assert checked("ISL76534", STORE, SET, SET).finding("eeprom-busy").count == 2


@pytest.mark.parametrize(
    ("line", "count"),
    [("S 74W+ 01+ Sr 74R+ 01+ 00- P", 1), ("S 74W+ 01+ Sr 74R- P", 2), ("S 74W+ P\nS 1AW+ 00+ Sr 74W+ P", 2)],
)
def test_an_early_transfer_counts_once_for_as_long_as_it_is_answered(checked, line, count):
    found = checked("ISL76534", STORE, line)
    assert sum(finding.count for finding in found.findings if finding.rule == "eeprom-busy") == count


@pytest.mark.parametrize(
    ("chip", "lines", "remedy"),
    [
        ("ISL76534", [STORE, refused(0x74)], "Wait 35 ms."),
        ("ISL76534", [STORE, "wait 40ms", refused(0x74)], "It should have been done in 35 ms"),
        ("24C02", [PAGE, "wait 20ms", "S 50W- 04- P"], "Retry until the chip answers."),
    ],
)
def test_the_remedy_for_a_busy_chip(checked, chip, lines, remedy):
    assert checked(chip, *lines).finding("eeprom-busy").remedy.startswith(remedy)


@pytest.mark.parametrize(("line", "fault"), [(SET, "reset-busy?"), (refused(0x74), "reset-busy")])
def test_only_a_refusal_confirms_a_typical_busy_time(checked, line, fault):
    assert checked("ISL76534", RESET, line).faults == [fault]


def test_a_lost_access_to_an_unknown_target_names_no_chip_and_no_channel(checked):
    finding = checked((), refused(0x1A)).finding("address-nack")
    assert (finding.chip, finding.device, finding.behind) == (None, "0x1A", "")


@pytest.mark.parametrize(
    ("lines", "faults", "notes"),
    [
        ([refused(0x57), refused(0x57), "wait 200ms", "S 57W+ P"], ["address-nack?"], []),
        ([refused(0x57), "wait 60ms"] * 2 + [refused(0x57)], [], ["ack-polling"]),
    ],
)
def test_polling_an_unknown_memory_lasts_for_as_long_as_retries_follow(checked, lines, faults, notes):
    found = checked((), write(0x57, "20 3F"), *lines, guess=False)
    assert (found.faults, found.notes) == (faults, notes)


def test_a_brisk_scan_may_skip_addresses(checked):
    found = checked((), *sweep(range(0x20, 0x30, 2)))
    assert found.faults == []
    assert found.finding("bus-scan").message == "The controller scans 8 addresses, 0x20 to 0x2E. Answering: none."


def test_a_scan_lists_a_target_that_gave_a_byte(checked):
    found = checked((), *sweep(range(0x20, 0x24)), read(0x24, "01"), *sweep(range(0x25, 0x29)))
    assert found.finding("bus-scan").message == "The controller scans 9 addresses, 0x20 to 0x28. Answering: 0x24."


def test_traffic_to_a_chip_that_is_no_switch_leaves_the_way_as_it_was(checked):
    lines = [SET, write(0x1A, "00 01"), read(0x74, "02 00", "01")]
    assert "readback-mismatch" in checked(TWO_BEHIND, *lines).faults


def test_refusals_too_long_for_a_write_before_the_capture_are_lost_but_later_polling_is_not(checked):
    found = checked((), refused(0x57), "wait 30ms", *[refused(0x57)] * 3, "S 57W+ P", guess=False)
    assert (found.finding("address-nack").count, found.notes) == (2, ["ack-polling"])
