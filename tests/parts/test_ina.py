"""The INA219 and the INA226."""

import pytest

from checks import error, hear, warning

INA219, INA226 = "INA219@0x40,shunt_ohm=0.002", "INA226@0x40,shunt_ohm=0.002"


@pytest.mark.parametrize(
    ("chip", "steps", "readings"),
    [
        (
            INA219,
            "W 01 Sr R 83 00; W 02 Sr R 5D 98",
            {"shunt_voltage": -0.32, "shunt_current": -160, "bus_voltage": 11.98},
        ),
        (INA219, "W 05 50 01; W 04 Sr R 27 10; W 03 Sr R 17 66; W 05 Sr R 50 00", {"current": 10, "power": 119.8}),
        (
            INA226,
            "W 01 Sr R 83 00; W 02 Sr R 25 70",
            {"shunt_voltage": -0.08, "shunt_current": -40, "bus_voltage": 11.98},
        ),
        (INA226, "W 05 0A 00; W 04 Sr R D8 F0; W 03 Sr R 12 B8", {"current": -10, "power": 119.8}),
    ],
)
def test_readings(tmp_path, chip, steps, readings):
    heard = hear(tmp_path, chip, steps)
    at_the_end = [("saturated", "note")] * (readings.get("shunt_voltage") == -0.32)
    assert (dict(heard.readings), heard.findings) == (pytest.approx(readings, rel=1e-4), at_the_end)


@pytest.mark.parametrize(
    ("chip", "steps", "found"),
    [
        (INA219, "W 00 80 00; W 04 Sr R 00 00", warning("wrong-state")),
        (INA219, "W 05 10 00; S 00W+ 06+ P; W 00 Sr R 39 9F; W 03 Sr R 00 00", warning("wrong-state")),
        (INA219, "W 05 10 00; W 05 Sr R 00 00", error("readback-mismatch")),
        (INA219, "W 00 39 FB; 10ms; W 01 Sr R 00 10", warning("not-ready")),
        (INA219, "W 00 39 FB; W 02 Sr R 5D 98; 60ms; W 02 Sr R 5D 9A; W 01 Sr R 00 10", []),
        (INA226, "W 00 45 23; 20ms; W 02 Sr R 25 70", warning("not-ready")),
        (INA226, "W 00 45 23; 20ms; W 06 Sr R 00 08; W 02 Sr R 25 70", []),
        (INA226, "W 00 01 27; W 00 Sr R 41 27", []),
        (INA226, "W FE Sr R 54 49; W FF Sr R 22 61", []),
        (INA226, "W FF Sr R 22 70", error("wrong-id")),
        (INA219, "W 05 10 00; W 02 Sr R 5D C3; W 04 Sr R 7F FF", warning("invalid-value")),
        (INA219, "W 05 10 00; W 02 Sr R 5D C3; W 05 08 00; W 04 Sr R 7F FF", []),
        (INA226, "W 05 10 00; W 06 Sr R 00 04; W 03 Sr R FF FF", warning("invalid-value")),
        (INA219, "W 00 3F 9B; 2ms; W 03 Sr R 01 00", warning("not-ready")),
        (INA226, "W 00 41 20; W 01 Sr R 00 10", []),
        (INA226, "W 00 41 20; W 01 Sr R 00 10; 1s; W 01 Sr R 00 10", warning("wrong-state")),
        (INA226, "W 05 80 00", warning("reserved-bits")),
    ],
)
def test_rules(tmp_path, chip, steps, found):
    assert hear(tmp_path, chip, steps).findings == found


@pytest.mark.parametrize(
    ("chip", "steps", "reason"),
    [("INA219@0x40", "W 05 10 00; W 04 Sr R 27 10", "shunt_ohm"), (INA226, "W 04 Sr R 27 10", "CALIBRATION")],
)
def test_a_current_that_cannot_be_scaled_is_withheld_with_the_reason(tmp_path, chip, steps, reason):
    heard = hear(tmp_path, chip, steps)
    assert (dict(heard.readings), [reason in notice for notice in heard.audit.notices]) == ({}, [True])


def test_an_overflow_gives_no_current(tmp_path):
    assert "current" not in dict(hear(tmp_path, INA219, "W 05 10 00; W 02 Sr R 5D C3; W 04 Sr R 7F FF").readings)
