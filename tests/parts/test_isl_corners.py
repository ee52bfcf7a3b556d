"""The Intersil parts where a setting is half given, or `check` takes its short cut past the events."""

import re

import pytest

from i2caudit.validator.board.catalogue import chip_class
from support import run
from traffic import read, write

SET = write(0x74, "03 01 11")


def rules_of_check(folder, keys, *lines):
    (folder / "a.i2c").write_text("\n".join(lines))
    assert run("synth", folder / "a.i2c", "-o", folder / "a.sr").code == 0
    (folder / "board.toml").write_text(f'[[chip]]\npart = "ISL76534"\n{keys}')
    return re.findall(
        r"(?:error|warning|note) (\w+-\w+) ", run("check", folder / "a.sr", "--board", folder / "board.toml").out
    )


@pytest.mark.parametrize(
    ("keys", "lines", "rule"),
    [
        ("refin_v = 10\nlimits_v.DAC3 = [1, 5]", [SET, SET, write(0x74, "03 03 FF"), SET], "voltage-limit"),
        ('wp = "WP"', ["WP=0", SET, SET, SET], "write-protected"),
        ("", [SET, SET, write(0x74, "03 01 11 01"), SET], "incomplete-write"),
    ],
)
def test_check_finds_a_fault_among_routine_writes(tmp_path, keys, lines, rule):
    assert set(rules_of_check(tmp_path, keys, *lines)) == {rule}


@pytest.mark.parametrize(
    ("keys", "known"), [("vrefu_h_v=12", False), ("vrefu_l_v=8", False), ("vrefu_h_v=12,vrefu_l_v=8", True)]
)
def test_an_isl24006_gives_volts_only_with_both_ends_of_the_reference(checked, keys, known):
    found = checked(f"ISL24006@0x74,{keys}", write(0x74, "00 " + "80 " * 12))
    assert any(reading.volts is not None for reading in found.chips[0].registers.values()) == known


def test_a_read_that_ends_with_the_last_dac_is_in_range(checked):
    assert checked("ISL76534", read(0x74, "01 00", "0F")).faults == []


def test_a_nack_after_the_reset_byte_is_no_reset_nack(checked):
    assert "data-nack" in checked("ISL76534", "S 74W+ 00+ 06+ 00- P").faults


def test_a_quick_answer_does_not_overrule_an_acr_that_was_read(checked):
    found = checked("ISL78419", write(0x28, "00 44"), read(0x28, "00", "02"), "wait 50ms", write(0x28, "00 45"))
    assert found.texts[-1] == "ISL78419 WR ← 0x45 +EEPROM"


def test_an_answer_ends_a_store_that_was_only_assumed(checked, monkeypatch):
    spec = chip_class("ISL78419").spec
    monkeypatch.setattr(spec, "eeprom", spec.eeprom._replace(typical=False))
    found = checked("ISL78419", write(0x28, "00 44"), "wait 5ms", write(0x28, "00"), "wait 5ms", write(0x28, "00"))
    assert found.finding("eeprom-busy").count == 1


def test_a_wiper_only_write_needs_no_programming_supply(checked):
    assert checked("ISL78419,vgh_v=10", write(0x28, "02 80"), write(0x28, "00 44")).faults == []


@pytest.mark.parametrize(("key", "line"), [("wp=0", "SCL"), ("power=SDA", "SDA")])
def test_a_pin_that_is_a_bus_line_is_refused(tmp_path, key, line):
    (tmp_path / "a.i2c").write_text(SET)
    run("synth", tmp_path / "a.i2c", "-o", tmp_path / "a.sr")
    code, _, err = run("check", tmp_path / "a.sr", "--chip", f"ISL76534,{key}")
    assert (code, "a.sr" in err, f"which is {line}" in err) == (2, True, True)
