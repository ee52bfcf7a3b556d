"""The DS1307, DS3231 and PCF8563: dates, BCD and alarms."""

import pytest

from checks import error, hear, warning

DS1307, DS3231, PCF8563 = "DS1307@0x68", "DS3231@0x68", "RTC8564@0x51"
NOON = "W 00 00 00 12 01 01 01 25"


@pytest.mark.parametrize(
    ("chip", "script", "dates"),
    [
        (DS3231, "W 00 Sr R 53 05 14 01 07 09 20", ["2020-09-07T14:05:53"]),
        (DS3231, "W 00 Sr R 00 00 68 01 07 09 20", ["2020-09-07T20:00:00"]),
        (DS1307, "W 00 Sr R 00 00 52 01 07 09 20", ["2020-09-07T00:00:00"]),
        (DS1307, "W 00 Sr R 00 00 72 01 07 09 20", ["2020-09-07T12:00:00"]),
        (DS1307, "W 3F Sr R 00 D9 59 23 01 31 12 99", ["2099-12-31T23:59:59"]),
        (DS3231, "W 00 Sr R 53 05 14", []),
        (DS3231, "W 00 Sr R 53 05 14; W 04 Sr R 07 09 20", ["2020-09-07T14:05:53"]),
        (DS3231, "W 00 Sr R 53 05 14; 1s; W 04 Sr R 07 09 20", []),
        (DS3231, "W 00 Sr R 53 5A 14 01 07 09 20", []),
        (PCF8563, "W 02 Sr R D4 83 C4 62 52 F1 11", ["2011-11-22T04:03:54"]),
    ],
)
def test_dates(tmp_path, chip, script, dates):
    assert [value for _, value in hear(tmp_path, chip, script).readings] == dates


def test_a_whole_time_is_one_event(tmp_path):
    assert hear(tmp_path, DS3231, NOON).events == ["TIME ← 00 00 12 01 01 01 25"]


@pytest.mark.parametrize(
    ("script", "degrees"),
    [("W 11 Sr R 19 40", [25.25]), ("W 11 Sr R F6 C0", [-9.25]), ("W 11 Sr R 19; W 12 Sr R 40", [25, 25.25])],
)
def test_temperature(tmp_path, script, degrees):
    assert [value for _, value in hear(tmp_path, DS3231, script).readings] == degrees


@pytest.mark.parametrize(
    ("chip", "script", "findings"),
    [
        (DS3231, "W 05 13", warning("invalid-value")),
        (DS3231, "W 00 00 00 00 01 30 02 24", warning("invalid-value")),
        (DS3231, "W 00 00 00 00 01 29 02 24", []),
        (DS3231, "W 00 80", warning("invalid-value")),
        (DS1307, "W 00 80", []),
        (DS1307, "W 07 Sr R 20", warning("invalid-value")),
        (DS3231, f"{NOON}; 5s; W 00 Sr R 05 00 12 01 01 01 25", []),
        (DS3231, f"{NOON}; W 00 Sr R 00 00 07 01 01 01 00", error("readback-mismatch")),
        (DS3231, f"{NOON}; W 00 Sr R 00 01 12 01 01 01 25", error("readback-mismatch")),
        (DS3231, f"{NOON}; W 02 07; W 00 Sr R 00 00 07 01 01 01 25", []),
        (DS3231, "W 07 Sr R 7F 7F 3F 3F", []),
        (DS3231, "W 07 00 30 80 80", []),
        (DS3231, "W 07 80 30 80 80", warning("invalid-value")),
        (DS3231, "W 0E 3C; W 0E Sr R 1C", []),
        (DS1307, "W 3F 55; W 3F Sr R 54", error("readback-mismatch")),
        (PCF8563, "W 00 40", warning("reserved-bits")),
        (PCF8563, "W 0E 85; W 0E Sr R 81", []),
    ],
)
def test_findings(tmp_path, chip, script, findings):
    assert hear(tmp_path, chip, script).findings == findings
