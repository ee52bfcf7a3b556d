"""A user's program that loads chip classes, and what those say outside events and findings."""

import runpy
from pathlib import Path

import pytest

import i2caudit
from support import run

STORED = Path(__file__).parent / "stored"
LOAD = ["my_chips.py"]


@pytest.fixture(autouse=True)
def _in_stored(monkeypatch):
    monkeypatch.chdir(STORED)


def test_a_class_tells_the_host():
    audit = i2caudit.audit("class-heater.i2c", board="heater-board.toml", load=LOAD)
    assert "its result is not read" in audit.not_run["overshoot"]
    assert [text for text in ("HEAT2 measures.", "The drive is too weak.") if text not in " ".join(audit.notices)] == []
    [hasty] = [finding for finding in audit.result.findings if finding.rule == "hasty-start"]
    assert (hasty.measured, hasty.source) == ("under 1 s", 'HEAT2 datasheet, "Start"')
    [heater] = audit.result.chips
    assert (heater.picture, heater.endurance_cycles) == (["10?", "011"], 100)
    assert audit.readings[audit.readings.name == "set_point"].value.iloc[0] == 37.5


def test_a_class_on_a_file_withholds_a_reading():
    audit = i2caudit.audit("class-on-file.i2c", ["ALARM2@0x35"], load=LOAD)
    assert sum("SPARE has not been read" in notice for notice in audit.notices) == 1


def test_a_class_is_given_as_itself():
    heater = runpy.run_path(str(STORED / LOAD[0]))["Heater"]
    for chip, name in ((heater, None), ((heater, 0x2A), None), ((heater, "0x2A,name=oven"), "oven")):
        event = next(i2caudit.decode("class-unseen.i2c", chips=[chip]))
        assert (event.text, event.name) == ("HEAT2 SET_POINT ← 0x4B", name)


def test_a_class_and_its_rules_are_listed():
    assert "unlocks the set point" in run("chips", "HEAT2", "--load", *LOAD).out
    assert "locked-write" in run("rules", "--load", *LOAD).out


def test_a_requirement_is_held_to_the_vocabulary(tmp_path):
    board = tmp_path / "board.toml"
    board.write_text('[[chip]]\npart = "HEAT2"\n[[require]]\nname = "A"\nnever = "HEAT2 STOP"\n')
    with pytest.raises(i2caudit.InputError, match="STOP"):
        i2caudit.audit("class-unseen.i2c", board=board, load=LOAD)


def test_a_rule_that_needs_time_is_not_run_without_it(tmp_path):
    capture = tmp_path / "untimed.txt"
    capture.write_text(
        "".join(f"i2c-1: {line}\n" for line in ("Start", "Address write: 2A", "ACK", "Data write: 02", "ACK", "Stop"))
    )
    audit = i2caudit.audit(capture, ["HEAT2"], load=LOAD)
    assert (list(audit.events.text), "hasty-start" in audit.not_run) == (["HEAT2 START"], True)


def test_writes_that_are_taken_plainly_count(tmp_path):
    capture = tmp_path / "many.i2c"
    capture.write_text("S 2AW+ 00+ A5+ P\n" * 300 + "S 2AW+ 00+ 00+ P\nS 2AW+ 01+ 10+ P\n")
    code, out, _ = run("check", capture, "--load", *LOAD, "--chip", "HEAT2")
    assert (code, "locked-write" in out) == (1, True)
