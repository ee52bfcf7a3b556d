"""Readings and fields in each output, and `state --dump`."""

import csv
import io
import json
import math

import pandas as pd
import pytest

import i2caudit
from i2caudit.model import Event
from i2caudit.writers.readings import meaning
from support import ROOT, run

STATION = ROOT / "tests" / "writers" / "station.py"


@pytest.fixture
def station(tmp_path):
    """The arguments for a capture of a chip that gives readings of each kind."""
    (tmp_path / "a.i2c").write_text("S 44W+ 00+ P\nS 44R+ 20- P\nS 44R+ 41- P")
    return tmp_path / "a.i2c", "--load", STATION, "--chip", "STATION,limits.temperature=-10..70"


def spelt(*readings, **fields):
    quantities = [dict(zip(("name", "value", "unit"), reading, strict=True)) for reading in readings]
    return [" ".join(word.split()) for word in meaning(Event(0, 0, "A", "read", "", readings=quantities, **fields))]


def test_a_reading_is_named_only_where_its_unit_says_too_little():
    axes = [("acceleration_x", 0.0123, "g"), ("acceleration_y", -1, "g")]
    assert spelt(*axes, ("co2", 812, "ppm"), ("voc", 99, "")) == ["x 0.012 g", "y -1.000 g", "812 ppm", "voc 99"]


def test_a_small_value_keeps_its_digits():
    assert spelt(("shunt", -0.0000125, "V"), ("current", 0, "A")) == ["-0.0000125 V", "0.000 A"]


def test_volts_and_fields_are_said_once():
    assert spelt(("vcom", 6.0354, "V"), volts=6.0354) == spelt(volts=6.0354) == ["6.035 V"]
    assert spelt(fields={"A": 1, "B": "on"}, detail="B=on", fields_in_detail=("B",)) == ["A=1", "B=on"]
    assert spelt(("heat", 25.5, "°C"), fields={"HEAT": 51, "OK": 1}) == ["25.50 °C", "OK=1"]
    assert spelt(("heat", 25.5, "°C"), detail="25.5 °C", readings_in_detail=("heat",)) == ["25.5 °C"]


def test_an_input_is_named_where_the_register_does_not_tell_it():
    assert spelt(("ain2", 1.5, "V")) == ["ain2 1.500 V"]


def test_text(station):
    lines = [line[14:] for line in run("decode", *station).out.splitlines()]
    assert lines[0] == "STATION TIME ← 00                2020-09-07 14:05:53"
    assert lines[2] == "STATION MEASUREMENT              24.75 °C  47.73 %RH"
    assert "24.75 degC" in run("decode", *station, "--ascii").out


def test_the_readings_format_and_the_data_frame_hold_the_same(station):
    printed = pd.read_csv(io.StringIO(run("decode", *station, "-f", "readings").out), parse_dates=["date"])
    frame = i2caudit.audit(station[0], [station[4]], load=[station[2]]).readings
    assert list(printed.columns) == list(frame.columns)
    for table in (printed, frame):
        assert list(table.columns[:7]) == ["time_s", "address", "chip", "name", "value", "unit", "date"]
        assert list(table.value) == pytest.approx([math.nan, -8.25, 47.731, 24.75, 47.731], nan_ok=True)
        assert (table.date[0], table.date.count()) == (pd.Timestamp("2020-09-07 14:05:53"), 1)


def test_a_capture_with_no_reading_gives_an_empty_table_of_numbers():
    frame = i2caudit.audit(ROOT / "captures" / "boot-clean.sr", guess=False).readings
    assert (len(frame), str(frame.value.dtype)) == (0, "float64")


def test_a_write_that_was_ignored_is_no_reading(tmp_path):
    (tmp_path / "a.i2c").write_text("WP=0\nS 74W+ 01+ 01+ 00+ P\nWP=1\nS 74W+ 02+ 01+ 00+ P")
    assert list(i2caudit.audit(tmp_path / "a.i2c", ["ISL76534,wp=WP,refin_v=10"]).readings.name) == ["dac2"]


def test_csv_has_them_as_json_at_the_end(station, tmp_path):
    assert run("report", *station, "-o", tmp_path / "a.csv").code == 0
    for text in (run("decode", *station, "-f", "csv").out, (tmp_path / "a.csv").read_text("utf-8-sig")):
        first, second, _ = csv.DictReader(io.StringIO(text))
        assert (json.loads(first["fields"]), second["fields"]) == ({"MODE": "slow", "GAIN": 2}, "")
        assert json.loads(second["readings"])[0] == {"name": "temperature", "value": -8.25, "unit": "°C"}


def test_state_has_the_latest(station):
    [chip] = json.loads(run("state", *station, "-f", "json").out)["chips"]
    assert [reading["value"] for reading in chip["readings"]] == ["2020-09-07T14:05:53", 24.75, 47.731]
    assert (chip["limits"], chip["fields"]) == ({"temperature": [-10, 70]}, {"CONFIG": {"MODE": "slow"}})
    lines = [" ".join(line.split()) for line in run("state", *station).out.splitlines()]
    assert {"CONFIG MODE=slow", "temperature 24.75 °C -10 to 70", "|█▀▄ ░|"} <= set(lines)
