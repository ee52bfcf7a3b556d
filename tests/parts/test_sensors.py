"""The MPU6050, ADS1115, AHT20 and BH1750: scales that a setting picks, and results that take time."""

import pytest

from checks import error, hear, warning

MPU, ADS, AHT, BH = "MPU6050@0x68", "ADS1115@0x48", "AHT20@0x38", "BH1750@0x23"
MEASURE, DONE, BUSY = "W AC 33 00", "R 1C 3B 5E 86 88 B2 D2", "R 9C 3B 5E 86 88 B2"


@pytest.mark.parametrize(
    ("chip", "script", "readings", "assumed"),
    [
        (MPU, "W 3B Sr R C0 00", [("acceleration_x", -1)], True),
        (MPU, "W 1C 18; W 3D Sr R 08 00", [("acceleration_y", 1)], False),
        (MPU, "W 1C 18; W 6B 80; 100ms; W 6B 00; W 3F Sr R 40 00", [("acceleration_z", 1)], False),
        (MPU, "W 1B 08; W 43 Sr R 00; W 44 Sr R 83", [("rotation_x", 2)], False),
        (MPU, "W 6B 08; W 41 Sr R 00 00", [], False),
        (AHT, "R 18 00 00 00 00 00", [], False),
        (ADS, "R 40 00", [("ain0_ain1", 1.024)], True),
        (ADS, "W 01 E3 83; 8ms; W 00 Sr R C0 00", [("ain2", -2.048)], False),
        (ADS, "W 01 Sr R 52 83; W 00 Sr R 40 00", [("ain1", 2.048)], False),
        (AHT, f"{MEASURE}; 80ms; {DONE}", [("humidity", 23.19107), ("temperature", 31.67458)], False),
        (BH, "W 10; 180ms; R 00 78", [("illuminance", 100)], True),
        (BH, "W 44; W 6A; W 21; 360ms; W 42; W 65; R 00 78", [("illuminance", 25)], False),
    ],
)
def test_readings(tmp_path, chip, script, readings, assumed):
    heard = hear(tmp_path, chip, script)
    assert (heard.readings, heard.assumed[-1], heard.findings) == (readings, assumed, [])


@pytest.mark.parametrize(
    ("chip", "script", "findings"),
    [
        (MPU, "W 75 Sr R 71", error("wrong-id")),
        (MPU, "W 6B 80; 100ms; W 3B Sr R 00 00 00 00 00 00", warning("wrong-state")),
        (MPU, "W 6B 80; W 6B Sr R 80; W 6B Sr R 40", []),
        (MPU, "W 6B 80; 100ms; W 19 Sr R 07", warning("readback-mismatch")),
        (MPU, "W 6A 04; W 6A Sr R 00", []),
        (MPU, "W 1A 07", warning("invalid-value")),
        (MPU, "W 19 07; W 19 Sr R 00", error("readback-mismatch")),
        (MPU, "W 74 Sr R 01 02 03", []),
        (MPU, "W 75 Sr R 68 00 00", warning("reserved-register")),
        (ADS, "W 01 C3 83; 4ms; W 00 Sr R 00 00", warning("not-ready")),
        (ADS, "W 01 C3 83; 4ms; W 01 Sr R C3 83; W 00 Sr R 00 00", []),
        (ADS, "W 01 42 83; 8ms; W 01 42 83; W 00 Sr R 00 00", []),
        (ADS, "W 01 42 83; 8ms; W 01 52 83; W 00 Sr R 00 00", warning("not-ready")),
        (ADS, "W 01 C3 83; W 01 D3 83", warning("wrong-state")),
        (ADS, "W 01 C3", error("incomplete-write")),
        (AHT, f"{MEASURE}; R 9C; 40ms; {BUSY}; 40ms; {DONE}", []),
        (AHT, f"{MEASURE}; 40ms; {BUSY}; 1s; {MEASURE}", warning("not-ready")),
        (AHT, f"{MEASURE}; 80ms; {DONE[:-2]}00", error("checksum")),
        (BH, "W 20; 20ms; R 00 00", warning("not-ready")),
        (BH, "W 23; 20ms; R 00 00", []),
        (BH, "W 10; 180ms; W 10; R 00 00", []),
        (BH, "W 20; 180ms; R 00 00; W 07", warning("wrong-state")),
        (BH, "W 20; 180ms; W 01; W 07", []),
        (BH, "W 40; W 61; W 10", warning("invalid-value")),
        (BH, "W 01 10", warning("frame-length")),
    ],
)
def test_findings(tmp_path, chip, script, findings):
    assert hear(tmp_path, chip, script).findings == findings


def test_another_part_is_named_by_its_id(tmp_path):
    assert "MPU9250" in hear(tmp_path, MPU, "W 75 Sr R 71").messages


def test_a_status_poll_is_not_called_a_measurement(tmp_path):
    assert hear(tmp_path, AHT, "R 18").events == ["STATUS → 18"]
