"""The clocks, MCP23017, MPU6050, SBS and PMBus: warning flags, other formats, and commands that a chip lacks."""

import pytest

from checks import hear, warning
from i2caudit.validator.board.catalogue import Catalogue
from i2caudit.validator.wires.limits import limits_for
from support import run
from traffic import bus_text

DS1307, DS3231, PCF8563 = "DS1307@0x68", "DS3231@0x68", "PCF8563@0x51"
MCP, MPU, SBS, PMBUS = "MCP23017@0x20", "MPU6050@0x68", "SBS@0x0B", "PMBus@0x40"
VOUT, VIN = "W 8B Sr R 00 03", "W 88 Sr R 00 4A"


@pytest.mark.parametrize(
    ("chip", "script", "harmless", "words"),
    [
        (DS3231, "W 0F Sr R 88", "W 0F Sr R 08", "OSF = 1"),
        (MCP, "W 04 80", "W 00 FF FF; W 04 7F 7F", "only as outputs"),
        (MCP, "W 05 80", "W 05 01", "only as outputs"),
        (PMBUS, "W 20 Sr R 60", "W 20 Sr R FF", "half-precision"),
        (PMBUS, "W 19 Sr R B8", "W 19 Sr R FF", "half-precision"),
    ],
)
def test_notices(tmp_path, chip, script, harmless, words):
    assert [words in hear(tmp_path, chip, each).notices for each in (script, harmless)] == [True, False]


@pytest.mark.parametrize(
    ("chip", "script", "readings"),
    [
        (PMBUS, f"W 20 Sr R FF; {VOUT}", []),
        (PMBUS + ",vout_exponent=-9", f"W 20 Sr R FF; {VOUT}", [("output_voltage", 1.5)]),
        (PMBUS, f"W 20 Sr R 60; {VOUT}; {VIN}", []),
        (PMBUS, f"W 19 Sr R B8; {VIN}", []),
        (PMBUS, "W 19 Sr R FF; W 88 Sr R 0C 00", [("input_voltage", 12)]),
        (PMBUS, f"W 20 Sr R 21; {VOUT}; W 88 Sr R 0C 00", [("input_voltage", 12)]),
        (SBS, "W 1A Sr R FF FF; W 09 Sr R E0 2E", [("voltage", 12)]),
        (SBS, "W 1A Sr R 31 10; W 0A Sr R 64 00; W 14 Sr R 64 00", [("current", 1), ("charging_current", 0.1)]),
    ],
)
def test_readings(tmp_path, chip, script, readings):
    assert hear(tmp_path, chip, script).readings == readings


@pytest.mark.parametrize(
    ("script", "shown"),
    [
        ("W 03 Sr R 00 00", "mAh=100"),
        ("W 1A Sr R 31 10; W 03 Sr R 00 00", "mAh=1000"),
        ("W 1A Sr R 31 10; W 03 Sr R 00 80", "tens_of_mWh=1000"),
    ],
)
def test_a_capacity_is_scaled(tmp_path, script, shown):
    path = tmp_path / "battery.i2c"
    path.write_text(bus_text(f"{script}; W 0F Sr R 64 00", 0x0B))
    assert shown in run("decode", path, "--chip", SBS)[1].split()


def test_fan_status(tmp_path):
    (fields,) = hear(tmp_path, PMBUS, "W 81 Sr R 82").fields
    assert [name for name, value in fields.items() if value] == ["FAN_1_FAULT", "AIRFLOW_FAULT"]


@pytest.mark.parametrize("part", ["PCF8563", "MCP23017"])
@pytest.mark.parametrize(("speed", "longest_ns"), [("standard", 1000), ("fast", 300)])
def test_the_rise_time_goes_by_the_bus_mode(part, speed, longest_ns):
    limits = limits_for(Catalogue.load([]).chip_class(part), speed, None)
    assert [limit.value for limit in limits if limit.parameter == "tr"] == [longest_ns]


@pytest.mark.parametrize(
    ("chip", "script", "findings"),
    [
        (MPU, "W 6B 07; W 3B Sr R 00 00", warning("wrong-state")),
        (SBS, "W 1A Sr R FF FF", warning("invalid-value")),
        (SBS, "W 0D Sr R 65 00", warning("invalid-value")),
        (SBS, "W 0D Sr R 64 00; W 0E Sr R 65 00", []),
        (PMBUS, "W 10 Sr R FF; W 01 80; W 02 1A; W 21 00 02; W 24 00 03", []),
        (PMBUS, "W 10 20; W 01 80; W 02 1A; W 21 00 02", []),
        (PMBUS, "W 10 20; W 24 00 03", warning("wrong-state")),
        (PMBUS, "W 10 80; W 01 80", warning("wrong-state")),
        (PMBUS, "W 20 Sr R 17; W 24 00 03; W 21 00 03", []),
        (PMBUS, "W 20 Sr R 17; W 24 00 03; W 21 01 03", warning("invalid-value")),
        (PMBUS, "W 00 00; W 20 Sr R 17; W 24 00 03; W 00 01; W 20 Sr R 17; W 21 01 03", []),
    ],
)
def test_findings(tmp_path, chip, script, findings):
    assert hear(tmp_path, chip, script).findings == findings
