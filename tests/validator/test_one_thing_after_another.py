"""Verdicts that depend on what came just before, or on what else the board has."""

import pytest

from checks import check_table
from i2caudit.model import Evidence, Gap, Message, Oddity, PinChange
from traffic import MS, message, write
from waves import found, only, result

PROBED = "ISL76534,power=VDD"


def test_a_store_begins_at_the_stop_of_a_transfer_that_goes_on_to_another_target():
    transfer = message(1, "E8 02 41 00", closing="Sr"), message(2, "40 00 00", closing="Sr"), message(3, "40 01 00")
    assert check_table(["ISL76534", "MCP23017@0x20"], *transfer, message(9, "E8 02 01 23")).rules == ["eeprom-busy"]


def test_a_chip_that_answers_just_after_a_lost_message_is_not_silent():
    lost = message(0, "E8 01 01 00", gap=Gap(0, 100, "Lost.", address=0x74))
    checked = check_table("ISL76534", lost, message(1, "E8 02 01 23"))
    assert (checked.rules, checked.live("DAC2")) == (["not-checked"], 0x123)


@pytest.mark.parametrize(
    ("lines", "faults"),
    [
        (["S P", "S 7FR- P"], []),
        (["S P", "S ?1 P", "S 7FR- P"], ["stray-clock?"]),
        (["S P", "S 21W+ P", "S 7FR- P"], ["empty-message?"]),
    ],
)
def test_an_empty_message_is_part_of_a_recovery_that_comes_before_any_byte(checked, lines, faults):
    assert checked((), *lines).faults == faults


@pytest.mark.parametrize(
    ("between", "faults"),
    [
        ([], ["split-write?"]),
        ([write(0x74, "07 01 00")], []),
        (["VDD=0", "wait 1ms", "VDD=1", "wait 9ms"], []),
    ],
    ids=["nothing", "the whole write", "a power cycle"],
)
def test_what_parts_a_pointer_from_a_later_write(checked, between, faults):
    assert checked(PROBED, "VDD=1", write(0x74, "07"), *between, write(0x74, "01 01 A3")).faults[:1] == faults


def test_a_stuck_clock_is_reported_while_a_probed_supply_is_off(checked):
    assert checked(PROBED, "VDD=1", "S 74W+ P", "VDD=0", "wait 1ms", "SCL=0", "wait 99ms").faults == ["bus-stuck"]


def test_lines_that_rise_with_a_probed_supply_make_no_empty_message():
    cycle = PinChange(0, "VDD", 1), message(1, "E8"), PinChange(9 * MS, "VDD", 0), PinChange(90 * MS, "VDD", 1)
    outage = Oddity("power", 9 * MS, 99 * MS, "SCL and SDA")
    edges = Message(9 * MS, 99 * MS, b"", b"", ())
    assert check_table(PROBED, *cycle, outage, edges, evidence=~Evidence(0)).rules == ["power-cycle"]


@pytest.mark.parametrize(("sample_ticks", "rules"), [(1, ["eeprom-busy"]), (200, [])])
def test_an_access_within_a_sample_of_the_end_of_a_store_is_not_early(sample_ticks, rules):
    items = message(0, "E8 07 41 A3"), message(35, "E8 02 01 23")
    assert [f.rule for f in check_table("ISL76534", *items, sample_ticks=sample_ticks).findings] == rules


def test_a_board_can_raise_a_note_to_an_error(checked, tmp_path):
    (board := tmp_path / "board.toml").write_text('rules.bus-recovery = "error"')
    assert [(f.rule, f.severity) for f in checked((), "S 7FR- P", board=board).findings] == [("bus-recovery", "error")]


def test_timing_that_is_switched_off_is_listed_as_such_for_a_table():
    assert check_table((), message(0, "34 00"), ignore=["timing"]).result.not_run["timing"] == "it is switched off"


def test_a_hold_time_of_zero_keeps_a_limit_of_zero():
    rows = result("hold=0ns S 21W+ 55+ P", mode="standard").timing
    assert [row.outcome for row in rows if row.parameter == "tHD;DAT" and not row.limit] == ["pass"]


@pytest.mark.parametrize(("sample_ns", "said"), [(10, "too short for a Fast-mode chip"), (40, "may have been long")])
def test_a_spike_is_known_to_be_harmless_only_at_a_fine_sample_rate(sample_ns, said):
    assert said in only("glitch", "S 21W+ ^SCL@2us:40ns 00+ P", sample_ns=sample_ns).what


def test_a_refused_message_is_judged_by_its_own_clock():
    finding = only("address-nack", "S 33W+ FE+ P low=1500ns high=1us hold=500ns S 33W- P")
    assert (
        finding.remedy == "The clock is at 400 kHz here, and at 100 kHz where the target does answer. Slow the clock."
    )


@pytest.mark.parametrize(("high", "cause"), [("2us", ""), ("1us", "runt-on-scl")])
def test_a_short_phase_is_a_runt_only_below_a_sixth_of_the_period(high, cause):
    assert [f.cause for f in found("cut-byte", f"S 21W+ =0 high={high} =1 high=5us =0 P")] == [cause]
