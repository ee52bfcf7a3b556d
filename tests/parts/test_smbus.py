"""SBS, PMBus and the MLX90614: words, blocks, PEC and pages."""

import pytest

from checks import error, hear, warning
from traffic import pec, read

SBS, PMBUS, MLX = "SBS@0x0B", "PMBus@0x40", "MLX90614@0x5A"


def cell(data):
    return f"W 24 {data} {pec(f'B4 24 {data}')}"


@pytest.mark.parametrize(
    ("chip", "script", "readings"),
    [
        (SBS, "W 0A Sr R 18 FC", [("current", -1)]),
        (SBS, "W 1A Sr R 31 01; W 09 Sr R 10 27", [("voltage", 100)]),
        (SBS, "W 09 Sr R 10 2F 00", []),
        (MLX, "W 07 Sr R D2 3A 30", [("temperature", 28.01)]),
        (MLX, "W 07 Sr R D2 BA", []),
        (PMBUS, "W 88 Sr R FF FF", []),
        (PMBUS, "W 8C Sr R FF F7", [("output_current", -0.25)]),
        (PMBUS, "W 20 Sr R 17; W 8B Sr R 00 03", [("output_voltage", 1.5)]),
        (PMBUS + ",vout_exponent=-9", "W 8B Sr R 00 03", [("output_voltage", 1.5)]),
        (PMBUS, "W 20 Sr R 40; W 8B Sr R 00 03; W 88 Sr R 82 D9", []),
    ],
)
def test_readings(tmp_path, chip, script, readings):
    assert hear(tmp_path, chip, script).readings == readings


def test_a_voltage_without_its_exponent_is_withheld_once(tmp_path):
    heard = hear(tmp_path, PMBUS, "W 8B Sr R 00 03; W 8B Sr R 00 03")
    assert (heard.readings, heard.notices.count("has not shown VOUT_MODE")) == ([], 1)


def test_the_exponent_of_another_page_is_assumed(tmp_path):
    heard = hear(tmp_path, PMBUS, "W 00 00; W 20 Sr R 17; W 8B Sr R 00 03; W 00 01; W 8B Sr R 00 03")
    assert (len(heard.readings), heard.assumed) == (2, [False] * 4 + [True])


def test_a_block_gives_its_text(tmp_path):
    heard = hear(tmp_path, SBS, "W 22 Sr R 04 4C 49 4F 4E 31")
    assert (heard.fields, heard.findings) == ([{"text": "LION"}], [])


@pytest.mark.parametrize(
    ("chip", "script", "findings"),
    [
        (SBS, "W 22 Sr R 04 4C 49 4F 4E 32", error("checksum")),
        (SBS, "W 09 Sr R 10 2F FF", warning("frame-length")),
        (SBS, "W 09 Sr R FF FF FF", error("checksum")),
        (MLX, "W F0 10 00 FB-; W F0 10-", []),
        (SBS, "W 09 Sr R 10 2F F1; W 09 Sr R 10 2F FF", error("checksum")),
        (SBS, "W 09; R 10 2F", error("needs-restart")),
        (SBS, "W 09; R 10 2F F1", warning("needs-restart")),
        (SBS, "W 02 0A", error("incomplete-write")),
        (SBS, "W 3C Sr R 01 02 03", []),
        (PMBUS, f"W 03 {pec('80 03')}", []),
        (PMBUS, "W 03 00", error("checksum")),
        (PMBUS, "W 97-", warning("reserved-register")),
        (PMBUS, "W 00 00; W 21 00 02; W 00 01; W 21 00 04; W 00 00; W 21 Sr R 00 02", []),
        (PMBUS, "W 00 00; W 21 00 02; W 00 01; W 00 00; W 21 Sr R 00 04", warning("readback-mismatch")),
        (PMBUS, "W 00 00; W 21 00 02; W 00 FF; W 21 00 04; W 00 00; W 21 Sr R 00 04", []),
        (PMBUS, "W 21 00 02; W 16; W 21 Sr R 00 04", []),
        (PMBUS, "W 10 40; W 01 80; W 21 00 02", warning("wrong-state")),
        (MLX, f"{cell('00 00')}; 10ms; {cell('33 F3')}; 10ms; W 24 Sr R 33 F3", []),
        (MLX, f"W 24 Sr R FF FF; {cell('33 F3')}", warning("wrong-state")),
        (MLX, f"{cell('00 00')}; {cell('33 F3')}", warning("eeprom-busy")),
        (MLX, "W 24 00 00", error("checksum")),
    ],
)
def test_findings(tmp_path, chip, script, findings):
    assert hear(tmp_path, chip, script).findings == findings


def test_a_wrong_pec_is_traced_to_the_address(tmp_path):
    assert "leaves out the address byte" in hear(tmp_path, SBS, "W 00 21 00 BB-").messages


@pytest.mark.parametrize(("tail", "is_wrong"), [("00 00 00", False), ("00", True), ("00 01", True)])
def test_zeros_after_a_block_are_padding_and_no_pec(checked, tail, is_wrong):
    assert ("checksum" in checked("SBS@0x0B", read(0x0B, f"03 41 42 43 {tail}", "21")).faults) == is_wrong
