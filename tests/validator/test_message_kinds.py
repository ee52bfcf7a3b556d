"""Messages that only resemble a special one, that the record shows in part, or that come in a run."""

from fractions import Fraction

import pytest

from checks import UNTIMED, check_table
from traffic import message, write

STORE, SET = "E8 01 41 00", "E8 01 01 00"


@pytest.mark.parametrize(
    ("line", "text", "reserved"),
    [
        ("S 04W- P", "0x04 High-speed code", False),
        ("S 04W- 01- P", "0x04 no answer", True),
        ("S 04W+ P", "0x04 probed", True),
        ("S 00R- P", "0x00 START byte", False),
        ("S 00R+ P", "0x00 probed", True),
        ("S 01R- P", "0x01 no answer", True),
        ("S 03W+ 06+ P", "0x03 ← 06", True),
        ("S 00R+ 06- P", "0x00 → 06", True),
    ],
)
def test_a_special_code_is_told_by_its_address_its_direction_and_its_ack(checked, line, text, reserved):
    found = checked((), line)
    assert (found.texts, any(f.rule == "reserved-address" for f in found.findings)) == ([text], reserved)


@pytest.mark.parametrize(
    ("lines", "last", "faults"),
    [
        ("S 79W+ 23+ Sr 79R+ 01- Sr 79R+ 55- P", "0x123 → 55", []),
        ("S 79W+ 23+ 01+ P S 79R+ 55- P", "0x79 → 55", ["reserved-address?"]),
        ("S 79W+ 23+ 01+ Sr 20W+ 00+ Sr 79R+ 55- P", "0x79 → 55", ["reserved-address?"]),
        ("S 79W+ 23+ 01+ P S 79R- P", "0x79 no answer", ["reserved-address?"]),
    ],
)
def test_a_ten_bit_selection_ends_at_a_stop_or_another_address(checked, lines, last, faults):
    found = checked((), lines)
    assert (found.texts[-1], found.faults) == (last, faults)


def test_a_chip_may_be_declared_at_a_reserved_address(checked):
    found = checked("PCA9685@0x7C", write(0x7C, "00 10"))
    assert (found.faults, found.texts[0].split()[0]) == ([], "PCA9685")


def test_an_empty_write_before_a_read_is_a_probe_with_seven_bits(checked):
    assert checked((), "S 1AW+ Sr 1AR+ 55- P").texts == ["0x1A probed", "0x1A → 55"]


@pytest.mark.parametrize(
    ("line", "text"), [("S 1AW+ 01+ 02- 03- P", "0x1A ← 01 02 03"), ("S 1AR+ 01+ 02- 03- P", "0x1A → 01 02 03")]
)
def test_raw_bytes_after_a_nack_stay_in_one_event(checked, line, text):
    assert checked((), line).texts == [text]


def test_a_write_whose_bytes_the_record_lacks_is_no_probe():
    found = check_table((), message(0, "34", unknown=2))
    assert (found.rules, "0x1A probed" in found.texts) == (["not-checked"], False)


def test_a_read_whose_end_the_record_lacks_misses_no_nack():
    assert check_table((), message(0, "35 01 02", unknown=2)).rules == ["not-checked"]


@pytest.mark.parametrize(("last", "faults"), [(SET, 1), ("E9 00", 1), ("E8 01", 0)])
def test_only_a_capture_that_ends_inside_a_write_excuses_disabled_outputs(last, faults):
    closing = "P" if last == SET else ""
    rules = check_table("ISL76534", message(0, "E8 00 08"), message(1, last, closing=closing)).rules
    assert sum(rule.startswith("outputs-disabled") for rule in rules) == faults


def test_a_logs_failed_write_is_lost_unless_it_fails_by_design():
    failed = message(10, "E8", nacked=True, unsent=b"\1\1\0")
    assert check_table("ISL76534", message(0, SET), failed).rules == ["address-nack"]


def test_a_logs_failed_reset_in_a_busy_time_was_refused():
    found = check_table("ISL76534", message(0, STORE), message(10, "E8", nacked=True, unsent=b"\0\6"))
    assert [finding.reason for finding in found.findings] == ["refused"]


def test_transfers_that_touch_in_the_record_are_each_too_early():
    found = check_table("ISL76534", message(0, STORE), message(10, SET), message(Fraction(101, 10), SET))
    assert [(finding.rule, finding.count) for finding in found.findings] == [("eeprom-busy", 2)]


def test_without_time_no_answer_is_early():
    items = message(0, STORE), message(1, SET), message(2, "E8", nacked=True)
    assert check_table("ISL76534", *items, evidence=UNTIMED).rules == ["address-nack"]


def test_without_time_data_after_a_refusal_is_not_put_down_to_a_busy_time():
    sent_on = message(1, "A0 04")
    sent_on.nacks = b"\1\1"
    assert check_table("24C02", message(0, "A0 04 11"), sent_on, evidence=UNTIMED).rules == ["continued-after-nack"]


@pytest.mark.parametrize("outputs", [True, False])
@pytest.mark.parametrize(
    ("chip", "wires"),
    [
        ("24C02", ["A0", "A1 00", "A0 20", "A0 0A 0B"]),
        ("ISL76534", [SET, SET, "E8 02", "E8 01 00", SET]),
        ("ISL76534", [SET, SET, "E8 02", "E8 03 01 00", "E8 01 00"]),
        ("ISL76534", [SET, SET, f"{STORE} Sr", SET, SET]),
        ("ISL76534", [f"{STORE} Sr", SET, SET]),
        ("ISL76534", [SET, "E8 02 01 00", "E8 03 01 00", "E8 04 01 00"]),
    ],
)
def test_a_run_of_messages_is_judged_as_each_would_be_alone(chip, wires, outputs):
    items = [
        message(n, wire.removesuffix(" Sr"), wire.startswith("A1"), closing="Sr" if wire.endswith("Sr") else "P")
        for n, wire in enumerate(wires)
    ]
    together, alone = (check_table(chip, *items, outputs=outputs, streaming=singly) for singly in (False, True))
    assert (together.findings, together.chips, together.texts) == (alone.findings, alone.chips, alone.texts)


@pytest.mark.parametrize(("end", "wiper"), [("P", 0x11), ("", 0x11), ("?4 P", 0x80)])
def test_a_chip_learns_of_a_broken_transfer_only_from_a_condition_inside_a_byte(checked, end, wiper):
    assert checked("ISL78419", write(0x28, "02 80"), write(0x28, "00 11"), f"S 28W+ 00+ {end}").live("WR") == wiper
