"""Parts under traffic that is cut short, untimed, meant for all, or retold from a golden file."""

from dataclasses import replace
from functools import partial

import pytest

from checks import UNTIMED, check_table, hear
from i2caudit.model import Evidence, Gap, Message, PinChange
from support import audit_of, verdicts
from traffic import bus_text

DAC, PWM = "MCP4725@0x60", "PCA9685@0x40"
STORE, HALF = "W 60 80 00", "W 08 00"


def message(wire, at=0, **more):
    wire = bytes.fromhex(wire)
    nacks = bytes(len(wire) - 1) + bytes([wire[0] & 1 and "unknown" not in more])
    return replace(Message(at, at, wire, nacks, [at] * len(wire)), **more)


untimed = partial(check_table, evidence=UNTIMED)
OLD = message("A0 00", closing="Sr"), message("A1 11 12 13")


@pytest.mark.parametrize(
    ("messages", "cells"),
    [
        ([*OLD, message("A0 01", unknown=1)], {"0x00": 0x11, "0x02": 0x13}),
        ([*OLD, message("A0 01 AA", unknown=1)], {"0x00": 0x11, "0x01": 0xAA}),
        ([*OLD, message("A0 01 AA", unknown=1, closing="")], {"0x00": 0x11}),
        ([*OLD, message("A0 01 AA", cut_bits=3)], {"0x00": 0x11, "0x02": 0x13}),
        ([*OLD, message("A1", unknown=2), message("A1 16")], {"0x00": 0x11, "0x01": 0x12, "0x02": 0x13, "0x05": 0x16}),
        ([message("A1", unknown=2), message("A1 16")], {}),
    ],
    ids=["data unseen", "end unseen", "no stop", "broken byte", "read unseen", "read unseen and unplaced"],
)
def test_what_a_memory_is_known_to_hold(messages, cells):
    assert {place: cell.value for place, cell in untimed("24C02", *messages).chips[0].eeprom.items()} == cells


@pytest.mark.parametrize(("cut_bits", "is_blamed"), [(0, True), (3, False)])
def test_a_write_that_breaks_off_is_not_also_blamed_for_its_missing_stop(cut_bits, is_blamed):
    findings = untimed("24C02", message("A0 01 AA", closing="Sr", cut_bits=cut_bits), OLD[1]).findings
    assert ("incomplete-write" in [finding.rule for finding in findings]) == is_blamed


@pytest.mark.parametrize(
    ("chip", "write", "rule"),
    [
        (DAC, "S 60W+ 40+", "incomplete-write"),
        (DAC, "S 60W+ 08+ 00+ 00+", "frame-length"),
        ("BME280@0x76", "S 76W+ F2+ 01+ F4+", "frame-length"),
    ],
)
def test_a_write_that_the_capture_cuts_off_is_not_too_short(tmp_path, chip, write, rule):
    assert rule in dict(verdicts(audit_of(tmp_path, f"{write} P", chip)))
    assert rule not in dict(verdicts(audit_of(tmp_path, write, chip)))


def test_a_reserved_command_of_full_length_sets_nothing(tmp_path):
    heard = hear(tmp_path, DAC, "W C0 80 00")
    assert (heard.events, heard.findings) == (["← C0 80 00"], [("reserved-register", "warning")])


def test_a_store_that_a_busy_dac_ignores_does_not_wear_it(tmp_path):
    found = audit_of(tmp_path, bus_text(f"{STORE}; 1ms; W 60 40 00", 0x60), DAC)
    assert found.result.chips[0].eeprom_writes == {"STORED": 1}


@pytest.mark.parametrize("between", ["W", "R 40"])
def test_neither_a_probe_nor_a_busy_status_ends_a_dacs_store(tmp_path, between):
    assert hear(tmp_path, DAC, f"{STORE}; {between}; {HALF}").findings == [("eeprom-busy", "error")]


def test_without_times_no_write_comes_too_soon_after_a_store():
    assert list(untimed(DAC, message("C0 60 80 00"), message("C0 08 00")).findings) == []


def test_a_value_read_while_busy_does_not_replace_the_stored_one(tmp_path):
    script = "R C0 80 00 01 23; R 40 80 00 04 56; R C0 80 00 04 56"
    assert hear(tmp_path, DAC, script).findings == [("readback-mismatch", "error")]


@pytest.mark.parametrize(
    ("call", "resets"),
    [("00W+ 06+", True), ("00W+ 06-", False), ("00W- 06+", False), ("00R+ 06+", False), ("00W+", False)],
)
def test_only_a_general_call_that_is_written_and_acked_resets_a_dac(tmp_path, call, resets):
    assert ("RESET" in hear(tmp_path, DAC, f"{HALF}; S {call} P").events) == resets


@pytest.mark.parametrize(
    "steps",
    [
        "W 00 31; W 06 00 00 00 10; 1s",
        "W 00 31; W 06 00 00 00 00; 1s",
        "W 00 31; W 08 33; 1s",
        "W 00 31; W 06 Sr R 00 00 33 01; 1s",
        "W 00 31; W 06 00 00 33 01; 50ms",
    ],
    ids=["full off", "zero", "half a register", "only read", "may yet wake"],
)
def test_a_sleeping_pwm_is_not_always_a_forgotten_one(tmp_path, steps):
    assert hear(tmp_path, PWM, f"{steps}; W 01 Sr R 04").findings == []


def test_the_first_duty_that_is_set_in_sleep_is_blamed(tmp_path):
    steps = "W 00 31; W 06 00 00 33 01; 1s; W 0A 00 00 33 01; 1s; W 01 Sr R 04"
    [finding] = hear(tmp_path, PWM, steps).audit.result.findings
    assert (finding.rule, finding.time_s < 0.5) == ("wrong-state", True)


def test_without_times_a_pwm_has_not_slept_too_long():
    assert untimed(PWM, message("80 00 31"), message("80 06 00 00 33 01"), end_ms=10**6).findings == []


def test_a_write_that_ends_in_the_off_register_gives_the_duty_once(tmp_path):
    assert hear(tmp_path, PWM, "W 00 20; W 06 00 00 00 08").readings == [("duty_0", 50)]


@pytest.mark.parametrize("call", ["70W+ 08+", "70W- 08- 00- 04-", "70R+ 08+ 00-"])
def test_an_all_call_that_writes_nothing_changes_no_register(tmp_path, call):
    found = hear(tmp_path, PWM, f"W 00 21; W 08 00 08; S {call} P; W 08 Sr R 00 04").audit
    assert ("readback-mismatch", "error") in verdicts(found)


def test_a_pressure_with_no_temperature_before_it_is_withheld(tmp_path):
    trim = "70 6B 43 67 18 FC 7D 8E 43 D6 D0 0B 27 0B 8C 00 F9 FF 8C 3C F8 C6 70 17"
    heard = hear(tmp_path, "BME280@0x76", f"W 88 Sr R {trim}; W F7 Sr R 65 5A C0")
    assert heard.readings == []
    assert "no measured temperature" in heard.notices


def test_a_switch_names_its_open_channels_or_none(tmp_path):
    assert list(hear(tmp_path, "PCA9548@0x70", "W 05; W 00").audit.events.detail) == ["open: 0, 2", "open: none"]


@pytest.mark.parametrize(("evidence", "stored"), [(Evidence.ALL, None), (Evidence.ALL & ~Evidence.TIME, 0x1A3)])
def test_only_times_show_that_wp_changes_during_a_store(evidence, stored):
    items = PinChange(0, "WP", 1), message("E8 07 41 A3", 10), PinChange(20, "WP", 0)
    assert check_table("ISL76534,wp=WP", *items, evidence=evidence).stored("DAC7") == stored


def test_a_quick_answer_in_a_store_that_was_certain_does_not_show_the_acr():
    items = message("50 02 00"), message("50 00 44"), Gap(0, 0, "Rows are missing."), message("50 00")
    found = check_table("ISL78419", *items, evidence=Evidence.ALL)
    assert "The ACR was not seen, and is taken as 0x00." in found.chips[0].notes
