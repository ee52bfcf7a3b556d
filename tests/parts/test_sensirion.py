"""Sensirion's sensors: commands, CRCs, modes, and the times in which they refuse the bus."""

import pytest

from checks import error, hear, warning
from traffic import words

SHT3X, SHT4X, SHTC3 = "SHT3x@0x44", "SHT4x@0x44", "SHTC3@0x70"
SHT2X, SCD4X, SEN5X = "SHT21@0x40", "SCD41@0x62", "SEN55@0x69"
RESULT = "R " + words(0x6666, 0x8000)
AIR = "R " + words(0x01F4, 0x6667, 0x5EB9)
TUNING = words(100, 12, 12, 180, 50, 230)


@pytest.mark.parametrize(
    ("chip", "script", "readings"),
    [
        (SHT3X, f"W 24 00; 15ms; {RESULT}", {"temperature": 25, "humidity": 50}),
        (SHT3X, "W 2C 06 Sr R 66 66", {"temperature": 25}),
        (SHT3X, f"W 24 00; 15ms; R {words(0x6666)} 80 00 00", {"temperature": 25}),
        (SHT4X, f"W FD; 9ms; {RESULT}", {"temperature": 25, "humidity": 56.5}),
        (SHTC3, f"W 78 66; 13ms; {RESULT}", {"temperature": 25, "humidity": 50}),
        (SHTC3, f"W 58 E0; 13ms; {RESULT}", {"humidity": 40, "temperature": 42.5}),
        (SHT2X, "W E5 Sr R 63 52 64", {"humidity": 42.49}),
        (SHT2X, "W F3; 85ms; R 68 3A 7C", {"temperature": 24.69}),
        (SCD4X, f"W EC 05; 1ms; {AIR}", {"co2": 500, "temperature": 25, "humidity": 37}),
        (SCD4X, f"W EC 05; 1ms; R {words(0, 0x6667, 0x5EB9)}", {"temperature": 25, "humidity": 37}),
        (SEN5X, f"W 03 C4; R {words(*[0xFFFF] * 4, 4500, 0xFC18, 0x7FFF)}", {"humidity": 45, "temperature": -5}),
    ],
)
def test_readings(tmp_path, chip, script, readings):
    assert dict(hear(tmp_path, chip, script).readings) == pytest.approx(readings, abs=0.01)


@pytest.mark.parametrize(
    ("chip", "script", "findings"),
    [
        (SHT3X, f"W 24 00; R-; 5ms; R-; 10ms; {RESULT}", []),
        (SHT3X, f"R-; 5ms; R-; 10ms; {RESULT}", []),
        (SHT3X, "W 24 00; R-; 5ms; R-", []),
        (SHT3X, "W 24 00; 5ms; R-", warning("not-ready")),
        (SHT3X, "W 24 00; 1ms; W-", warning("not-ready")),
        (SHT3X, "W 24 00; 1s; R-", error("address-nack")),
        (SHT3X, f"W 21 30; W E0 00; R-; 1s; W E0 00; {RESULT}", []),
        (SHT3X, "W 21 30; W E0 00; R-; W 30 93", warning("not-ready")),
        (SHT3X, "W 21 30; W 24 00; 15ms; R-", warning("wrong-state")),
        (SHT3X, "W 21 30; S 00W+ 06+ P; 2ms; W 24 00", []),
        (SHT3X, "W 30 A2; W 24 00", warning("reset-busy")),
        (SHT3X, "W 30 A2; W-", error("reset-busy")),
        (SHT3X, "W 12 34", warning("reserved-register")),
        (SHT3X, "W 12 34-", warning("reserved-register")),
        (SHT3X, f"W 24 00; {RESULT} FF", warning("frame-length")),
        (SHT3X, "W 61 1D CD 33 00", error("checksum")),
        (SHT3X, "W 61 1D CD 33", error("checksum")),
        (SHT3X, "W 61 1D CD", error("incomplete-write")),
        (SHT3X, f"W 61 1D {words(0xCD33)}; W E1 1F Sr R {words(0xCD34)}", error("readback-mismatch")),
        (SHT4X, f"W FD; 9ms; {RESULT}; R-", warning("not-ready")),
        (SHT4X, f"W 39; 1s; R-; 100ms; {RESULT}", []),
        (SHTC3, "W B0 98; W 78 66-", warning("wrong-state")),
        (SHTC3, "W B0 98; W-; 1ms; W 78 66", []),
        (SHTC3, f"W EF C8; R {words(0x0007)}", error("wrong-id")),
        (SHT2X, "W E6 83; W E7 Sr R BB", []),
        (SHT2X, "W E6 83; W E7 Sr R 3A", error("readback-mismatch")),
        (SHT2X, "W E6 87; W FE; 15ms; W E7 Sr R 3E", []),
        (SHT2X, "W E3 Sr R 68 3A 7D", error("checksum")),
        (SCD4X, f"W 21 B1; W 24 27 {words(100)}", warning("wrong-state")),
        (SCD4X, f"W 21 B1; W E0 00 {words(987)}; W E0 00; 1ms; R {words(987)}", []),
        (SCD4X, f"W 24 27 {words(4000)}", warning("invalid-value")),
        (SCD4X, "W 3F 86; 100ms; W-", warning("not-ready")),
        (SCD4X, "W 36 E0; 1s; W-; 30ms; W 21 9D", []),
        (SCD4X, "W 36 F6-; 30ms; W 3F 86", []),
        (SCD4X, "W 36 15; 10ms; W-", error("eeprom-busy")),
        (SCD4X, "W 36 15; 1s; " * 10 + "W 21 B1", warning("eeprom-wear")),
        (SEN5X, f"W 00 21; W 60 D0 {TUNING}", warning("wrong-state")),
        (SEN5X, f"W 01 04; W 60 D0 {TUNING}; W 00 21; W 60 D0; R {TUNING}", []),
        (SEN5X, "W 01 04; W 03 C4", warning("wrong-state")),
    ],
)
def test_findings(tmp_path, chip, script, findings):
    assert hear(tmp_path, chip, script).findings == findings


def test_a_wrong_crc_is_traced_to_its_start_value(tmp_path):
    assert "A CRC that starts from 0x00 gives" in hear(tmp_path, SCD4X, f"W 24 27 {words(100, initial=0)}").messages
