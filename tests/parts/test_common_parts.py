"""The sensors, monitors and touch controllers that drivers often meet: their readings, and their faults."""

import pytest

from checks import error, hear, warning
from i2caudit.chips import load_spec
from i2caudit.errors import InputError

BMP_TRIM = "W AA Sr R 01 98 FF B8 C7 D1 7F E5 7F F5 5A 71 18 2E 00 04 80 00 DD F9 0B 34"
BMP_RESULTS = "W F4 2E; 5ms; W F6 Sr R 6C FA; W F4 34; 5ms; W F6 Sr R 5D 23 00"
TMP117_PROGRAMMED = "W 04 80 00; W 02 10 00; 8ms; S 00W+ 06+ P; 5ms; W 02 Sr R"
SCD30_RESULT = "R 43 DB CB 8C 2E 8F 41 D9 70 E7 FF F5 42 43 BF 3A 1B 74"


def gt911_configuration(checksum):
    return f"W 80 47 41 {'00 ' * 183}{checksum} 01"


@pytest.mark.parametrize(
    ("chip", "script", "values"),
    [
        ("BMP180@0x77", f"{BMP_TRIM}; {BMP_RESULTS}", [15.0, 69964]),  # the datasheet's example
        ("BMP180@0x77", f"{BMP_TRIM}; W E0 B6; 11ms; {BMP_RESULTS}", [15.0, 69964]),
        ("BMP180@0x77", BMP_RESULTS, []),
        ("BME680@0x76", "W 1F Sr R 55 A9 B0 79 1C 80 54 77", []),
        ("BME680@0x76", "W E0 B6; 5ms; W 74 55; W 1D Sr R 20 00 80 00 00 80 00 00 80 00", []),  # a poll of the block
        ("SCD30@0x61", f"W 03 00; 4ms; {SCD30_RESULT}", [439.0952, 27.23828, 48.80674]),
        ("SCD30@0x61", "W 03 00; 4ms; R FF FF AC FF FF AC", []),
        ("TMP102@0x48", "W 00 Sr R E7 00; R F3 81; W 00 Sr R 19", [-25, -25, 25]),
        ("TMP117@0x48", "W 00 Sr R F3 80", [-25]),
        ("JC42@0x18", "W 05 Sr R 3F F0", [-1]),
        ("LIS3DH@0x18", "W 20 57; W 23 38; W A8 Sr R 30 05 00 00 D0 FA", [0.996, 0, -0.996]),
        ("LIS3DH@0x18", "W 20 57; W 23 08; W 28 Sr R 80; W 29 Sr R 3E", [1.0]),
        ("LSM6DS3@0x6A", "W 12 04; W 20 Sr R 70 FE", [0]),
        ("MPU9250@0x68", "W 41 Sr R 00 00", [21]),
        ("MAX17048@0x36,cells=2", "W 02 Sr R C4 00 32 00", [7.84, 50]),
        ("INA3221@0x40,shunt_ohm=0.1,shunt2_ohm=0.01", "W 01 Sr R 07 D0; W 03 Sr R 07 D0", [0.01, 0.1, 0.01, 1]),
        ("Si7021@0x40", "W F5; 23ms; R 68 5A C7; W E0 Sr R 65 00", [44.95291, 22.47703]),
        ("TPS65185@0x68", "W 03 2C 05; W 00 Sr R F7", [-3.0, -9]),
        ("CCS811@0x5A", "W 02 Sr R 01 90", [400]),
    ],
)
def test_readings(tmp_path, chip, script, values):
    heard = hear(tmp_path, chip, script)
    assert ([value for _, value in heard.readings], heard.findings) == (pytest.approx(values, rel=1e-6), [])


@pytest.mark.parametrize(
    ("chip", "legal", "faulty", "findings"),
    [
        ("MAX17048@0x36", "W FE 54 00-; W 0C Sr R 97 1C", "W 0C 97-", error("data-nack")),
        ("TSL2591@0x29", "W A1 80-", "W A1 10-", error("data-nack")),
        ("TMP102@0x48", "W 01 60 B0; W 01 61; R 61 B0", "W 01 60 B0; W 01 61; R 60 B0", error("readback-mismatch")),
        ("Si7021@0x40", "W FC C9 Sr R 15 FF B5 B5 FF AC", "W FC C9 Sr R 15 FF B5 B5 FF 00", error("checksum")),
        ("GT911@0x5D", gt911_configuration("BF"), gt911_configuration("BE"), error("checksum")),
        ("GT911@0x5D", "W 81 40 Sr R 39 31 31 00", "W 81 40 Sr R 39 32 38 00", error("wrong-id")),
        ("MCP9808@0x18", "W 01 00 80; W 02 01 00", "W 01 00 80; W 04 01 00", warning("wrong-state")),
        ("CCS811@0x5A", "W 00 Sr R 10; W F4; 2ms; W 01 10", "W 00 Sr R 10; W 01 10", warning("wrong-state")),
        ("BME680@0x76", "W 72 01 74 54", "W 72 01 74", warning("frame-length")),
        ("BMP180@0x77", "W F4 F4; 26ms; W F6 Sr R 00 00", "W F4 F4; 5ms; W F6 Sr R 00 00", warning("not-ready")),
        ("SCD30@0x61", "W 02 02; 4ms; R 00 01 B0", "W 02 02; R 00 01 B0", warning("not-ready")),
        ("TPS65185@0x68", "W 08 Sr R 01", "W 08 Sr R 10", warning("chip-fault")),
        ("PCA9555@0x20", "W 03 01 02; W 02 Sr R 02 01 02", "W 03 01 02; W 02 Sr R 01", error("readback-mismatch")),
        ("MCP23008@0x20", "W 05 00; W 09 55; W 0A Sr R 55", "W 0B 00", warning("reserved-register")),
        ("SH1106@0x3C", "W 00 AD 8B 32 DB 35 18 03", "W 00 8D", warning("reserved-register")),
        ("VEML7700@0x10", "W 04 Sr R FE FF", "W 04 Sr R FF FF", [("saturated", "note")]),
        ("TMP117@0x48", f"{TMP117_PROGRAMMED} 10 00", f"{TMP117_PROGRAMMED} 60 00", warning("readback-mismatch")),
        ("ADS1015@0x48", "W 00 Sr R 12 30", "W 00 Sr R 12 34", warning("invalid-value")),
        (
            "TMP117@0x48",
            "W 04 80 00; W 02 10 00; 8ms; W 03 00 00",
            "W 04 80 00; W 02 10 00; W 03 00 00",
            warning("eeprom-busy"),
        ),
    ],
)
def test_faults(tmp_path, chip, legal, faulty, findings):
    assert [hear(tmp_path, chip, each).findings for each in (legal, faulty)] == [[], findings]


def test_a_layout_names_the_fields_from_the_top(tmp_path):
    path = tmp_path / "chip.toml"
    path.write_text('format = 2\nregisters.A = { address = 0, layout = "ON G:2 -:4 R", fields.G.values = ["a", "b"] }')
    fields = load_spec(path).registers["A"].fields
    assert [(each.name, each.mask, each.names) for each in fields] == [
        ("ON", 0x80, {}),
        ("G", 0x60, {0: "a", 1: "b"}),
        ("R", 0x01, {}),
    ]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('layout = "ON G:2"', "has 3 bits, but the register has 8"),
        ('layout = "A:4 A:4"', "from the highest bit down"),
        ('layout = "G:x"', "from the highest bit down"),
        ('encoding = "float"', "does not fit 8 bits"),
        ('layout = "-:7 G", fields.G.values = ["a", "b", "c"]', "2 is outside these bits"),
    ],
)
def test_a_wrong_layout_is_refused(tmp_path, keys, words):
    path = tmp_path / "chip.toml"
    path.write_text(f"format = 2\nregisters.A = {{ address = 0, {keys} }}")
    with pytest.raises(InputError, match=words):
        load_spec(path)
