"""What is said of a target with no name: whose ID it gives, and the option that decodes its registers."""

import csv
import json

import pytest

from checks import hear
from i2caudit.chips.load.library import FOLDER
from support import run
from traffic import bus_text


def info(tmp_path, script, address=0x6A):
    (tmp_path / "a.i2c").write_text(bus_text(script, address))
    return json.loads(run("info", tmp_path / "a.i2c", "-f", "json").out)["addresses"][0]


def test_an_id_is_named_and_changes_no_event(tmp_path):
    assert {"LSM6DSO", "LSM6DSOX"} <= set(info(tmp_path, "W 0F Sr R 6C; W 10 40")["id_of"])
    assert "0x6A  its ID is that of an LSM6DSO, " in run("info", tmp_path / "a.i2c").out
    _, out, err = run("decode", tmp_path / "a.i2c")
    assert (err.count("its ID is that of an LSM6DSO"), out) == (1, run("decode", tmp_path / "a.i2c", "--no-guess").out)


@pytest.mark.parametrize("script", ["W 0F Sr R 6C; W 0F Sr R 6D", "W 0F 6C; W 0F Sr R 6C", "W 0E Sr R 6C"])
def test_a_value_that_changes_or_is_written_is_no_id(tmp_path, script):
    assert info(tmp_path, script)["id_of"] == []


def test_wrong_id_names_the_impostor(tmp_path):
    assert "That is the ID of the ICM-42688." in hear(tmp_path, "MPU6050@0x68", "W 75 Sr R 47").messages


@pytest.mark.parametrize(
    ("script", "keys"),
    [
        ("W 10 Sr R 01 02 03; W 20 05", ""),
        ("W 01 02; W 03 04; W 05 06", ""),
        ("W 01 10 Sr R 01; W 01 11 05", ",pointer_bits=16"),
        ("W 06 Sr R 01 02; W 07 03 04", ",width_bits=16"),
        ("W 06 Sr R 01 02; W 08 03 04", ""),
        ("W 01; W 02; W 03", None),
        ("R 01 02; R 03 04", None),
    ],
)
def test_the_option_for_a_layout(tmp_path, script, keys):
    assert info(tmp_path, script, 0x2D)["generic_option"] == (None if keys is None else f"--chip generic@0x2D{keys}")


def test_the_table_has_a_hundred_parts_with_their_sources():
    rows = list(csv.DictReader((FOLDER / "ids.csv").read_text().splitlines()))
    assert all(row["source"] and max(bytes.fromhex(row["addresses"])) < 0x78 for row in rows)
    assert len({part for row in rows for part in row["parts"].split()}) > 100
