"""The TCS3472x."""

import pytest

from checks import error, hear, warning

CHIP = "TCS34725@0x29"
COUNTS = "3B 00 19 00 13 00 0C 01"


@pytest.mark.parametrize(
    "steps",
    [
        f"W B4 Sr R {COUNTS}",
        f"W 94 Sr R {COUNTS}",
        "W 94 Sr R 3B 00; W 96 Sr R 19 00; W 98 Sr R 13 00; W 9A Sr R 0C; W 9B Sr R 01",
    ],
)
def test_the_counts_are_fields_however_they_are_read(tmp_path, steps):
    fields = {name: code for each in hear(tmp_path, CHIP, steps).fields for name, code in each.items()}
    assert fields == {"clear": 59, "red": 25, "green": 19, "blue": 268}


@pytest.mark.parametrize(
    ("steps", "found"),
    [
        ("W E6; W 80 03; W B2 Sr R 44", []),
        ("W 92 Sr R 50", error("wrong-id")),
        ("W 00 03", warning("invalid-value")),
        ("W C1 FF", warning("invalid-value")),
        ("W 8F 10", warning("reserved-bits")),
        ("W 81 C0; W A1 Sr R FF", error("readback-mismatch")),
        ("W 80 01; W 96 Sr R 00 00", warning("wrong-state")),
        ("W 80 03; 10ms; W 93 Sr R 00; W 94 Sr R 00 00", warning("not-ready")),
        ("W 80 01; W B4 Sr R 00 00", warning("wrong-state")),
        (f"W 80 00; W B4 Sr R {COUNTS}", []),
        ("W 81 C0; W 80 01; W 80 03; 100ms; W B4 Sr R 00 00", warning("not-ready")),
        (f"W 81 C0; W 80 01; W 80 03; 154ms; W B4 Sr R {COUNTS}", []),
    ],
)
def test_rules(tmp_path, steps, found):
    assert hear(tmp_path, CHIP, steps).findings == found
