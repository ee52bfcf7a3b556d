"""What the datasheets of the display link and of common sensors allow and rule out, beyond their register maps."""

import pytest

from checks import hear
from i2caudit.chips import load_spec
from i2caudit.parts.ddcci import framed
from i2caudit.validator.board.library import FOLDER
from traffic import words

DDC, TPS, APDS, TSL = "DDCCI@0x37", "TPS65185@0x68", "APDS9960@0x39", "TSL2591@0x29"
BME, BMP, CCS, SCD = "BME680@0x76", "BMP180@0x77", "CCS811@0x5A", "SCD30@0x61"
INA, LIS, LSM, MAX, MPU = "INA228@0x40", "LIS3DH@0x18", "LSM6DS3@0x6A", "MAX17048@0x36", "MPU9250@0x68"
TMP102, TMP117, VEML, GT = "TMP102@0x48", "TMP117@0x48", "VEML7700@0x10", "GT911@0x5D"
PCA, SI = "PCA9555@0x20", "Si7021@0x40"
POWER_UP = "VDD=0; 50ms; VDD=1"
HEATED, AXES = "W 64 59 71 10 74 25", "10 00 20 00 00 40 "


def ask(payload):
    return f"W {framed(bytes.fromhex(payload), False).hex(' ')}; 50ms"


def reply(payload):
    return f"R {framed(bytes.fromhex(payload), True).hex(' ')}"


def level(code):
    return reply(f"02 00 {code} 00 00 64 00 32")


def twice(step, between=""):
    return f"{step}; 1s; {between}{step}"


# The chip, the rule, and traffic with a choice: `<what breaks the rule|what does not>`.
CASES = [
    (DDC, "invalid-value", f"{ask('01 10')}; <{level('12')}|{level('10')}>"),
    (DDC, "frame-length", "W <51|00>"),
    (TPS, "not-ready", "W 0D 80; " + twice("W 00 Sr R 19", "<|W 0D 80; >")),
    (TPS, "saturated", "W 00 Sr R <F6|F7>"),
    (TPS, "saturated", "W 00 Sr R <55|54>"),
    (f"{TPS},power=VDD", "reset-busy", f"{POWER_UP}; <1ms|2ms>; W 01 20"),
    (APDS, "saturated", "W 81 DB; W 80 03; 200ms; W 94 Sr R <01|00> 94"),  # 37889 at 37 cycles
    (APDS, "saturated", "W 93 Sr R <43|03>"),
    (APDS, "not-ready", "W 80 <01|03>; 9ms; " + twice("W 94 Sr R 10 00")),
    (TSL, "not-ready", "W A0 <01|03>; 120ms; " + twice("W B4 Sr R 10 00")),
    (BME, "not-ready", f"{HEATED}; <20ms|120ms>; W 22 Sr R 79 1C 80"),
    (BMP, "not-ready", "W F4 2E; 5ms; " + twice("W F6 Sr R 6C FA", "<|W F4 2E; 5ms; >")),
    (CCS, "chip-fault", "W 02 Sr R 01 90 00 00 <99|98>"),
    (CCS, "wrong-state", "W 00 Sr R 00; <|W F3; 70ms; >W F4"),
    (CCS, "incomplete-write", "W 10 05 DC<| 09 C4>"),
    ("FT5x06@0x38", "chip-fault", "W A9 Sr R <05|00>"),
    (GT, "not-ready", twice("W 81 4E Sr R 81", "<|W 81 4E 00; >")),
    (INA, "invalid-value", "W 01 <7B|FB> 68; 5ms; W 09 Sr R 00 00 00 00 01"),
    (INA, "not-ready", "W 01 <BB|FB> 68; " + twice("W 06 Sr R 0C 80")),
    (INA, "not-ready", "W 00 <02|00> 80; W 01 1B 68; 10ms; W 05 Sr R 01 00 00"),
    (f"{INA},power=VDD", "reset-busy", f"{POWER_UP}; <100us|1ms>; W 00 00 00"),
    (LIS, "frame-length", f"W 20 57; W <28|A8> Sr R {AXES}"),
    (LIS, "invalid-value", f"W 20 5F; W 23 08; <|W 20 57; >W A8 Sr R {AXES}"),
    (LIS, "reserved-register", f"W 24 <00|40>; W A8 Sr R {AXES * 5}"),
    (LSM, "frame-length", f"W 12 <40|44>; W 28 Sr R {AXES}"),
    (LSM, "invalid-value", "W 11 <90|80>"),
    (LSM, "wrong-state", "W 13 <04|80>"),
    (MAX, "incomplete-write", "W 0C 97 1C; W 0C <55|97 1C>; W 0C Sr R 97 1C"),
    (MAX, "frame-length", "W 04 Sr R <32|32 80>"),
    (MAX, "not-ready", "W 06 20 00; W 0C 97 <9C|1C>; " + twice("W 02 Sr R C4 00")),
    (f"{MPU},power=VDD", "reset-busy", f"{POWER_UP}; <5ms|100ms>; W 6B 01"),
    (SCD, "not-ready", f"W 02 02; 4ms; R <{words(0)}|{words(1)}>; W 03 00; 4ms; R {words(0x43DB, 0)}"),
    (f"{SCD},power=VDD", "reset-busy", f"{POWER_UP}; <1s|2s>; W 01 04"),
    ("SH1106@0x3C", "wrong-state", "W 00 AD 8A <AF|AE> AD 8B"),
    (TMP102, "not-ready", "S 00W+ 06+ P; <|15ms; >W 00 Sr R 00 00"),
    (TMP102, "saturated", "W 00 Sr R <7F F0|3F F9>"),
    (TMP117, "not-ready", "W 01 02 22; <|2ms; >W 02 10 00"),
    (TMP117, "not-ready", "W 01 02 22; W 01 Sr R <12|02> 20; W 02 10 00"),
    (VEML, "needs-restart", "W 04<;| Sr> R 10 00"),
    (PCA, "readback-mismatch", "W 02 11 22; W 02 Sr R 11; R <22|11>"),
    (PCA, "readback-mismatch", "W 02 11 22; W 03 33; R <11|33> 11; R 33 11 33; R 33"),
    (PCA, "readback-mismatch", "W 02 11 22; W 02 Sr R 11 22 Sr R <11|22>"),
    (MAX, "data-nack", "W 0C 97 <1C-|1C>"),
    (CCS, "data-nack", "W 10 05 DC 09 <C4-|C4>"),
    ("SGP40@0x59", "incomplete-write", f"W 26 0F<| {words(0x8000, 0x6666)}>"),
    ("SCD4x@0x62", "incomplete-write", f"W 36 2F<| {words(480)}>"),
    (SI, "incomplete-write", "W 84<| B8>"),
    (SI, "reset-busy", "W FE; <W-; |>20ms; W E6 3A"),
    ("SH1106@0x3C", "reserved-register", "W 00 <D0|C1 C7 CF>"),
    ("SSD1306@0x3C", "reserved-register", "W 00 <C1|C8>"),
]


@pytest.mark.parametrize(("chip", "rule", "script"), CASES)
def test_a_fault_and_its_cure(tmp_path, chip, rule, script):
    head, rest = script.split("<")
    choice, tail = rest.split(">")
    found = [[name for name, _ in hear(tmp_path, chip, head + each + tail).findings] for each in choice.split("|")]
    assert found == [[rule], []]


@pytest.mark.parametrize(
    ("chip", "script", "last"),
    [
        (DDC, f"{ask('B1')}; {reply('A1 00')}", "TEST_RESULT → 00"),
        (DDC, f"{ask('F1')}; {reply('E1 41')}", "IDENTIFICATION → 41"),
        (DDC, ask("F5 01"), "APPLICATION_REPORT ← 01"),
        (DDC, f"{ask('09 10')}; {level('10')}", "LUMINANCE → 0x0032"),
        (DDC, "W F1 81 B1 AF; 50ms; R F0 82 A1 00 83", "TEST_RESULT → 00"),  # the standard's touch screen
        (DDC, f"{ask('01 62')}; {level('62')}; {ask('03 62 00 FF')}", "SPEAKER_VOLUME ← 0x00FF"),  # mute
        (DDC, ask("03 BD 00 01"), "DPVL_CLIENT_ID ← 0x0001"),
        ("TPS65185@0x48", "W 10 Sr R 65", "REVID → 0x65"),
        (APDS, "W E5 00; W E6 Sr R 00; W E7", "AICLEAR"),
        (BME, "W 71 90 70 01; W 70 Sr R 00 10", "CTRL_GAS_1 → 0x10"),
        (BME, f"{HEATED}; W 1D Sr R 00 00 80 00 00 80 00 00 80 00", "HUM → 0x8000"),  # a poll of the block
        (CCS, "W 10 05 DC 09 C4; W 10 05 DC 09 C4 32", "THRESHOLDS ← 0x05DC09C432"),
        (CCS, f"W F2 {'01 ' * 8}; W F2 {'01 ' * 9}", f"APP_DATA ←{' 01' * 9}"),
        (LIS, f"W A8 Sr R {AXES * 32}", "OUT_Z → 0x4000"),
        (MAX, "W 3F 57; W 3E 4A; W 3E 00 00", "LOCK ← 0x0000"),
        (MPU, "W 6B 80; 1ms; W 6B 01", "PWR_MGMT_1 ← 0x01"),
    ],
)
def test_what_a_datasheet_allows(tmp_path, chip, script, last):
    heard = hear(tmp_path, chip, script)
    assert (heard.events[-1], heard.findings) == (last, [])


@pytest.mark.parametrize(
    ("answer", "verdicts"), [("W", {("ack-polling", "note")}), ("W E7 Sr R 3A", {("reset-busy", "warning")})]
)
def test_polling_through_a_reset_is_no_error(tmp_path, answer, verdicts):
    heard = hear(tmp_path, SI, f"W FE; W-; 2ms; W-; 2ms; W-; 2ms; {answer}")
    assert {(each.rule, each.severity) for each in heard.audit.result.findings if each.chip} == verdicts


def test_a_read_that_the_capture_cuts_off_has_no_wrong_length(checked):
    assert checked(MAX, "S 36W+ 04+ Sr 36R+ 32+").faults == []


def test_the_largest_eeprom_has_four_addresses_and_a_longer_write(tmp_path):
    heard = hear(tmp_path, "M24M02@0x50", "S 53W+ 00+ 04+ AA+ P; 8ms; W-; 200ms")
    assert heard.events[0] == "[0x30004] ← AA +EEPROM"
    assert [each.limit for each in heard.audit.result.findings if each.rule == "eeprom-busy"] == ["10 ms"]


def test_ddc_ci_may_run_in_fast_mode(checked):
    assert checked("DDCCI", "clock 400kHz", "samplerate 16MHz", "S 37W+ 51+ 82+ 01+ 10+ AC+ P").faults == []


def test_the_veml7700_times_out_on_its_data_line_too():
    assert len(load_spec(FOLDER / "veml7700.toml").timeouts) == 2


def test_the_mcp23008_takes_only_1700_khz_in_high_speed_mode():
    assert load_spec(FOLDER / "mcp23008.toml").high_speed_ns["fSCL"] == 1700
