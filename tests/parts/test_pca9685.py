"""The PCA9685."""

import pytest

from checks import error, hear, warning

PWM = "PCA9685@0x40"


@pytest.mark.parametrize(
    ("chip", "steps", "readings"),
    [
        (PWM, "W 00 10; W FE 1E", {"frequency": 196.888}),
        (PWM + ",extclk_hz=8192e3", "W 00 10; W 00 50; W 00 10; W FE 13", {"frequency": 100}),
        (PWM, "W 00 20; W 06 00 00 00 08; W 07 10", {"duty_0": 100}),
        (PWM, "W 06 99 01 CC 04", {"duty_0": 19.995}),
        (PWM, "W 00 20; W 16 65 0E CB 0C 00 10 00 00 00 10 00 10", {"duty_4": 89.99, "duty_5": 100, "duty_6": 0}),
        (PWM, "W 00 00; W 42 00; W 43 00; W 44 00; W 45 08", {"duty_15": 50}),
        (PWM, "W 00 20; W FA 00 00 00 04; W 0A Sr R 00 00 00 04", {"duty_all": 25, "duty_1": 25}),
    ],
)
def test_readings(tmp_path, chip, steps, readings):
    heard = hear(tmp_path, chip, steps)
    assert (dict(heard.readings), heard.findings) == (pytest.approx(readings, rel=1e-4), [])


@pytest.mark.parametrize(
    ("chip", "steps", "found"),
    [
        (PWM, "W 00 10; W FE 1E; W 00 00; W FE 79; W FE Sr R 1E", warning("wrong-state")),
        (PWM, "W 00 10; W FE 01; W FE Sr R 03", warning("invalid-value")),
        (PWM, "W 00 00; W 06 00 00 00 08", warning("wrong-state")),
        (PWM, "W 00 00; W 00 20 04", []),
        (PWM, "W 00 00; W 08 Sr R 33 33", warning("wrong-state")),
        (PWM, "W 00 Sr R B0; W 00 A0", warning("not-ready")),
        (PWM, "W 00 Sr R B0; W 00 20; 1ms; W 00 A0", []),
        (PWM, "W 00 Sr R 11; W 00 80", []),
        (PWM, "W 00 31; W 06 00 00 33 01; 1s; W 01 Sr R 04", warning("wrong-state")),
        (PWM, "W 00 31; W 06 00 00 33 01; W 00 21; 1s; W 00 31; 1s; W 01 Sr R 04", []),
        (PWM, "W 00 00; W 00 40", warning("wrong-state")),
        (PWM, "W 00 20; W 08 FF FF", warning("reserved-bits")),
        (PWM, "W 00 20; W FA 00 00 00 04; W 08 Sr R 00 08", error("readback-mismatch")),
        (PWM, "W 00 20; W 08 00 08; W FD 10; W 08 Sr R 00 10; W FA Sr R 00 00 00 00", []),
        (PWM, "W 00 21; W 08 00 08; S 70W+ 08+ 00+ 04+ P; W 08 Sr R 00 04", []),
        (PWM, "W 00 20; W 08 00 08; S 70W+ 08+ 00+ 04+ P; W 08 Sr R 00 04", error("readback-mismatch")),
        (PWM, "W 00 20; S 00W+ 06+ P; W 00 Sr R 11", []),
        (PWM, "W 00 20; W 44 00 08 20 04; W 01 Sr R 04", []),
    ],
)
def test_rules(tmp_path, chip, steps, found):
    assert hear(tmp_path, chip, steps).findings == found
