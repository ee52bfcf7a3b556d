"""The ADXL345."""

import pytest

from checks import error, hear, warning

ADXL = "ADXL345@0x53"


@pytest.mark.parametrize(
    ("chip", "steps", "readings"),
    [
        (ADXL, "W 32 Sr R 00 01 00 FF 80 00", {"acceleration_x": 1, "acceleration_y": -1, "acceleration_z": 0.5}),
        (ADXL, "W 31 03; W 32 Sr R 20 00", {"acceleration_x": 1}),
        (ADXL, "W 31 0B; W 32 Sr R 00 01", {"acceleration_x": 1}),
        (ADXL, "W 31 0F; W 34 Sr R 00 F8", {"acceleration_y": -1}),
        (ADXL, "W 31 04; W 36 Sr R 00; W 37 Sr R 40", {"acceleration_z": 1}),
        (ADXL, "W 2C 0A", {"data_rate": 100}),
    ],
)
def test_readings(tmp_path, chip, steps, readings):
    heard = hear(tmp_path, chip, steps)
    assert (dict(heard.readings), heard.findings) == (pytest.approx(readings, rel=1e-4), [])


@pytest.mark.parametrize(
    ("chip", "steps", "found"),
    [
        (ADXL, "W 00 Sr R CB", error("wrong-id")),
        (ADXL, "W 2D 00; W 32 Sr R 00 00 00 00 00 00", warning("wrong-state")),
        (ADXL, "W 2D 00; W 32 Sr R 02 00 FE FF 00 01", []),
        (ADXL, "W 2C 0A 00; W 2D 08; 5ms; W 32 Sr R 00 00 00 00 00 00", warning("not-ready")),
        (ADXL, "W 2C 0A 00; W 2D 08; 12ms; W 32 Sr R 00 00 00 00 00 01", []),
        (ADXL, "W 2C 0A 00; W 2D 08; W 30 Sr R 83; W 32 Sr R 00 00 00 00 00 01", []),
        (ADXL, "W 2D 00; W 32 Sr R 00 00", warning("wrong-state")),
        (ADXL, "W 32 Sr R 00 00 00 00 00 00", warning("wrong-state")),
        (ADXL, "W 32 Sr R 00 00 00 00 00 01", []),
        (ADXL, "W 38 C0", warning("invalid-value")),
        (ADXL, "W 31 10", warning("reserved-bits")),
        (ADXL, "W 10 00", warning("reserved-register")),
    ],
)
def test_rules(tmp_path, chip, steps, found):
    assert hear(tmp_path, chip, steps).findings == found
