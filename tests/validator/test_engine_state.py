"""What only the engine's own calls can show: live and prompt checks, and state that no file brings about."""

from fractions import Fraction

import pytest

from checks import TIMED, UNTIMED
from i2caudit import Options
from i2caudit.actions.syntax import parse_action
from i2caudit.chips import Sent
from i2caudit.model import Event, Evidence, Finding, PinChange, Timebase
from i2caudit.validator.engine import Validator
from traffic import MS, message

PROBED = "ISL76534,power=VDD"


def validator(*chips, evidence=TIMED, guess=True, **options):
    return Validator(Options(chips=chips, guess=guess).resolve(), Timebase(Fraction(1, 10**6)), evidence, **options)


def outcome(checker, *items, end_ms=5000):
    checker.feed(*items)
    checker.finish(end_ms * MS)
    return [finding.rule + "?" * (finding.severity == "warning") for finding in checker.ledger.findings()]


def guessing(part, address, *declared):
    """A validator that has taken `address` for a `part`."""
    checker = validator(*declared)
    checker.router.adopt(type(validator(part).router.declared[0].chip), address)
    return checker


@pytest.mark.parametrize("first", [message(0, "40", nacked=True), message(0, "E8 09 01 00")], ids=["scan", "naming"])
def test_a_live_capture_holds_traffic_back_for_a_second(first):
    checker = validator()
    checker.feed(first)
    checker.hurry(900 * MS)
    assert checker.drain() == []
    checker.hurry(1100 * MS)
    assert any(isinstance(item, Event) for item in checker.drain())


@pytest.mark.parametrize("held", [message(20, "A0"), message(20, "E8 09 01 00")], ids=["scan", "naming"])
def test_a_live_capture_blames_no_refusal_whose_retry_may_be_held_back(held):
    checker = validator("24C02")
    checker.feed(message(0, "A0 00 11"), message(1, "A0", nacked=True), message(2, "34 00"))
    checker.flush()
    checker.feed(held, message(21, "A0"))
    checker.hurry(500 * MS)
    assert outcome(checker) == ["ack-polling"]


def test_a_prompt_check_notes_a_scan_once_from_its_eighth_address():
    checker, noted = validator(prompt=True), []
    for number in range(12):
        checker.feed(message(number, f"{0x40 + 2 * number:02X}", nacked=True))
        checker.flush()
        noted += [number for item in checker.drain() if isinstance(item, Finding) and item.rule == "bus-scan"]
    assert noted == [7]


def test_a_prompt_check_does_not_note_a_scan_again_at_its_end():
    checker = validator(prompt=True)
    outcome(checker, *(message(n, f"{0x40 + 2 * n:02X}", nacked=True) for n in range(10)), message(900, "34 00 01"))
    [note] = [item for item in checker.drain() if isinstance(item, Finding) and item.rule == "bus-scan"]
    assert note.message.startswith("The controller is scanning addresses")
    assert [finding.count for finding in checker.ledger.findings() if finding.rule == "bus-scan"] == [1]


@pytest.mark.parametrize(("wire", "fault"), [("42", "eeprom-busy?"), ("42 01", "eeprom-busy")])
def test_a_guessed_busy_time_is_confirmed_only_by_data_that_was_lost(wire, fault):
    refusal = message(10, wire)
    refusal.nacks = b"\1" * len(refusal.wire)
    assert outcome(guessing("ISL76534", 0x21), message(0, "42 01 41 00"), refusal) == [fault]


@pytest.mark.parametrize(("channels", "faults"), [("01", ["readback-mismatch?"]), ("02", [])])
def test_a_switch_is_watched_through_a_run_of_writes(channels, faults):
    before = message(0, "E0 01"), message(1, "42 09 01 A3"), message(2, "E0 01"), message(3, f"E0 {channels}")
    readback = message(4, "42 09", closing="Sr"), message(5, "43 02 00", nacked=True, repeated=True)
    assert outcome(guessing("ISL76534", 0x21, "PCA9546@0x70"), *before, *readback) == faults


def test_a_chip_overhears_each_of_a_run_of_messages():
    checker = validator("EDID", guess=False)
    checker.feed(*(message(n, f"60 0{n}", closing="Sr") for n in (1, 2, 3)))
    checker.flush()
    assert checker.router.declared[0].chip.segment == 3


def test_an_address_that_has_seen_no_traffic_has_no_chips():
    assert list(validator().router.chips_at(0x1A)) == []


def test_a_live_capture_waits_a_second_for_what_follows_a_cut_byte():
    checker = validator(evidence=TIMED | Evidence.BITS)
    checker.feed(message(0, "34 00", cut_bits=3))
    for now_ms, rules in ((900, []), (1100, ["cut-byte"])):
        checker.hurry(now_ms * MS)
        assert [item.rule for item in checker.drain() if isinstance(item, Finding)] == rules


def test_a_store_that_is_only_assumed_is_only_perhaps_lost():
    checker = validator(PROBED)
    checker.feed(PinChange(0, "VDD", 1), message(1, "E8 07 41 A3"))
    checker.router.declared[0].chip.state.busy.assumed = True
    assert outcome(checker, PinChange(9 * MS, "VDD", 0)) == ["power-lost?", "undecided"]


def test_a_probed_supply_resets_a_chip_even_where_the_lines_may_not():
    checker = validator(PROBED)
    checker.power.lines_reset_chips = False
    cycle = PinChange(9 * MS, "VDD", 0), PinChange(99 * MS, "VDD", 1)
    checker.feed(PinChange(0, "VDD", 1), message(1, "E8 02 01 23"), *cycle)
    checker.finish(200 * MS)
    assert checker.states()[0].registers["DAC2"].value is None


def test_a_rule_is_idle_only_if_it_ran_and_no_chip_can_raise_it():
    checker = validator("24C02")
    assert ("eeprom-busy" in checker.idle_rules(), "power-lost" in checker.idle_rules()) == (False, False)
    idle = checker.idle_rules()[0]
    checker.ledger.give_up(idle, "the file does not show it")
    assert idle not in checker.idle_rules()


def test_a_refusal_with_no_message_behind_it_is_not_put_down_to_being_busy():
    checker = validator()
    checker.feed(message(0, "34 00"))
    checker.flush()
    checker.ledger.report(Finding("address-nack", MS, MS, "Nobody answers.", address=0x1A))
    assert [finding.cause for finding in checker.ledger.findings()] == [""]


@pytest.mark.parametrize(
    ("chip", "line", "sent"),
    [
        ("24C02", "[0xFF] ← 01 +EEPROM", [Sent(b"\xff\1", address=0x50)]),
        ("24C02", "[0x100] ← 01 +EEPROM", []),
        ("24C02", "[?] → 01", []),
        ("SSD1306", "NOP", [Sent(b"\0\xe3")]),
        ("MCP4725@0x60", "STORED → 0x0800", []),
    ],
)
def test_a_line_is_encoded_only_where_its_bytes_are_known(chip, line, sent):
    assert list(validator(chip).router.declared[0].chip.encode(parse_action("", line))) == sent


def test_a_dacs_status_is_not_encoded():
    checker = validator("MCP4725@0x60", evidence=UNTIMED)
    outcome(checker, message(0, "C0 08 00"))
    chip = checker.router.declared[0].chip
    assert list(chip.encode(parse_action("", "STATUS → 0xC0"))) == []
