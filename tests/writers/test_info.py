"""`info`, its candidates, and the board file that it drafts."""

import json
import shutil
import tomllib
from dataclasses import replace

import pytest

from i2caudit.validator.board.board_file import load_board
from support import ROOT, audit_of, events, findings, run

THERMOMETER = "S 48W+ 00+ Sr 48R+ 19+ 80- P\n"
MEMORY = "S 50W+ 00+ Sr 50R+ 01+ 02+ 03+ 04+ 05+ 06+ 07+ 08- P\n"
SENSORS = ROOT / "captures" / "sensor-board"
BOARD = """
[bus]
mode = "fast"
guess = false

[[chip]]
part = "ad5258.toml"
address = 0x1A
name = "trim"

[[chip]]
part = "PCA9548"
address = 0x70

[[chip]]
part = "ISL76534"
address = 0x74
behind = "0x70:1"
refin_v = 15.2

[rules]
glitch = "off"

[[waive]]
rule = "timing"
address = 0x74
behind = "0x70:1"
parameter = "tBUF"
reason = "Measured."

[[require]]
name = "No reset."
event = "ISL76534 RESET"
count = [0, 1]
"""


@pytest.fixture
def capture(tmp_path):
    path = tmp_path / "traffic.i2c"
    path.write_text(THERMOMETER + MEMORY + "S 11W+ 01+ P\n")
    return path


def test_each_candidate_has_its_option_and_what_it_would_read(capture):
    lines = [" ".join(line.split()) for line in run("info", capture).out.splitlines()]
    assert run("info", capture).err == ""
    assert "--chip LM75@0x48 as an LM75: 25.50 °C" in lines
    assert "--chip 24xx@0x50 as a 24xx: [0x00] → 01 02 03 04 05 06 07 08" in lines
    unknown, thermometer, _ = json.loads(run("info", capture, "--format", "json").out)["addresses"]
    assert (unknown["fits"], thermometer["chip"], thermometer["candidates"][0]) == ([], None, "LM75")
    assert thermometer["fits"][0]["readings"] == [{"name": "temperature", "value": 25.5, "unit": "°C"}]


def test_one_notice_lists_the_candidates_of_all_addresses(tmp_path):
    [notice] = audit_of(tmp_path, THERMOMETER + MEMORY).notices
    assert notice.startswith("0x48 and 0x50 are decoded raw")
    assert "--chip LM75@0x48" in notice
    assert "--chip 24xx@0x50" in notice


def test_a_drafts_comments_are_a_chip_once_they_are_uncommented(capture, tmp_path):
    draft = tmp_path / "draft.toml"
    assert run("info", capture, "--board-out", draft).code == 0
    assert "chip" not in tomllib.loads(draft.read_text("utf-8"))
    [stub] = [block for block in draft.read_text("utf-8").split("\n\n") if "24xx" in block]
    draft.write_text("\n".join(line.removeprefix("# ") for line in stub.splitlines()[1:]), "utf-8")
    assert "24xx" in {event["chip"] for event in events(capture, "--board", draft)}


def test_a_draft_in_another_folder_keeps_all_of_a_given_board(capture, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "captures" / "ad5258.toml", tmp_path)
    (tmp_path / "board.toml").write_text(BOARD)
    (tmp_path / "drafts").mkdir()
    assert run("info", capture, "--board", "board.toml", "--board-out", "drafts/board.toml").code == 0
    given, drafted = load_board("board.toml"), load_board("drafts/board.toml")
    assert replace(drafted, chips=[]) == replace(given, chips=[])
    assert [chip.kind.spec.part for chip in drafted.chips] == [chip.kind.spec.part for chip in given.chips]
    assert [chip.settings for chip in drafted.chips[1:]] == [chip.settings for chip in given.chips[1:]]


def test_stretches_are_listed_by_target(tmp_path):
    path = tmp_path / "held.i2c"
    path.write_text("samplerate 4MHz\nS 11W+ 01+\nwait 5ms\n02+ P\nS 12W+ 01+ P\n")
    assert "0x11  SCL held low 1 time, for up to 5" in run("info", path).out
    held, free = json.loads(run("info", path, "--format", "json").out)["addresses"]
    assert (held["stretches"], free["stretches"], free["longest_stretch_s"]) == (1, 0, None)
    assert held["longest_stretch_s"] == pytest.approx(0.005, rel=0.01)


@pytest.mark.parametrize("suffix", [".i2c", ".sr"])
def test_the_sensor_board_gives_readings_with_no_options(suffix):
    path = SENSORS.with_suffix(suffix)
    found = events(path)
    assert {event["chip"] for event in found} == {"BME280", "MPU6050", "DS3231", "SHT3x"}
    assert {each["unit"] for event in found for each in event["readings"]} >= {"date", "°C", "%RH", "Pa", "g", "°/s"}
    assert findings(path) == []


def test_the_drawn_sensor_board_is_its_script():
    assert [e["text"] for e in events(SENSORS.with_suffix(".sr"))] == [
        e["text"] for e in events(SENSORS.with_suffix(".i2c"))
    ]
