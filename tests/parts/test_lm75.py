"""The LM75."""

import pytest

from checks import error, hear, warning

LM75 = "LM75@0x48"


@pytest.mark.parametrize(
    ("chip", "steps", "readings"),
    [
        (LM75, "W 00 Sr R C9 20", {"temperature": -54.875}),
        (LM75, "R 19 80", {"temperature": 25.5}),
        (LM75, "W 00 Sr R E7", {"temperature": -25}),
        (LM75, "W 03 7D 00; W 02 FF 80; R FF 80", {"shutdown_limit": 125, "hysteresis_limit": -0.5}),
    ],
)
def test_readings(tmp_path, chip, steps, readings):
    heard = hear(tmp_path, chip, steps)
    assert (dict(heard.readings), heard.findings) == (pytest.approx(readings, rel=1e-4), [])


@pytest.mark.parametrize(
    ("chip", "steps", "found"),
    [
        (LM75, "W 03 20 00; W 02 30 00; W 00 Sr R 19 00", warning("invalid-value")),
        (LM75, "W 02 30 00; W 03 20 00; W 02 10 00; W 00 Sr R 19 00", []),
        (LM75, "W 01 01; W 01 00; W 00 Sr R 19 00", warning("not-ready")),
        (LM75, "W 01 01; W 01 00; 11ms; W 01 01; W 00 Sr R 19 00", []),
        (LM75, "W 01 01; W 00 Sr R 19 00; 1s; W 00 Sr R 19 00", warning("wrong-state")),
        (LM75, "W 01 01; W 00 Sr R 19 00; W 01 00; 1s; W 01 01; W 00 Sr R 19 00", []),
        (LM75, "W 03 00 50", warning("invalid-value")),
        (LM75, "W 01 60", warning("reserved-bits")),
        (LM75, "W 01 02; W 01 Sr R 02 FF", warning("frame-length")),
        (LM75, "W 03 50 7F; R 50 00", []),
        (LM75, "W 03 50 00; R 4B 00", error("readback-mismatch")),
        (LM75, "W 03 50", error("incomplete-write")),
        (LM75, "W 07 Sr R FF FF", warning("reserved-register")),
    ],
)
def test_rules(tmp_path, chip, steps, found):
    assert hear(tmp_path, chip, steps).findings == found
