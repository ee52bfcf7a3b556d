"""Limits and values of any size are drawn."""

import re

import pytest

from support import run

SENSOR = "S 44W+ 24+ 00+ P\nwait 20ms\nS 44R+ 66+ 10+ CD+ 7A+ 31+ A0- P\nwait 1s\n" * 3
PANEL = "S 74W+ 0F+ 00+ 00+ P\nS 74W+ 0F+ 03+ FF+ P\nS 74W+ 01+ 03+ FF+ P\nS 74W+ 02+ 00+ 00+ P\n"
RANGES = ["-1e308..1e308", "0..1.7e308", "1e308..1e308", "-1e30..1e30", "0..5e-324", "1e-320..1e-310"]


def page(folder, script, chip):
    (folder / "a.i2c").write_text(script)
    code, _, err = run("report", folder / "a.i2c", "--chip", chip, "-o", folder / "a.html")
    assert code == 0, err
    charts = "".join(re.findall(r'<svg class="chart".*?</svg>', (folder / "a.html").read_text(encoding="utf-8")))
    assert charts
    assert re.findall(r"\b(?:nan|inf)\b|>-?[\d.]{20}", charts) == []
    return charts


@pytest.mark.parametrize("limits", RANGES)
def test_limits(tmp_path, limits):
    page(tmp_path, SENSOR, f"SHT3x@0x44,limits.temperature={limits}")
    page(tmp_path, PANEL, f"ISL76534@0x74,refin_v=14,limits_v.VCOM={limits}")


@pytest.mark.parametrize("volts", ["1e305", "1e30", "1e-320"])
def test_values(tmp_path, volts):
    page(tmp_path, PANEL, f"ISL76534@0x74,refin_v={volts}")


def test_a_limit_that_stands_for_none_is_not_drawn(tmp_path):
    charts = page(tmp_path, SENSOR, "SHT3x@0x44,limits.temperature=0..1e308")
    assert ("lowest allowed, 0" in charts, "highest allowed" in charts) == (True, False)
