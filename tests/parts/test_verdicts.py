"""What datasheets say besides their registers: waits, stale results, flags on the data, and values ruled out."""

import re

import pytest

from checks import hear
from i2caudit.chips import load_spec
from traffic import CYCLE, pec, read, words, write

ADS, ADXL, AHT, BH, BME = "ADS1115@0x48", "ADXL345@0x53", "AHT20@0x38", "BH1750@0x23", "BME280@0x76"
DS1307, DS3231, PCF, MLX = "DS1307@0x68", "DS3231@0x68", "PCF8563@0x51", "MLX90614@0x5A"
INA219, INA226, PCA, SSD = "INA219@0x40", "INA226@0x40", "PCA9685@0x40", "SSD1306@0x3C"
SHT2, SCD, TCS, MPU = "SHT2x@0x40", "SCD4x@0x62", "TCS3472x@0x29", "MPU6050@0x68"
SHOT, RESULT = "W 01 C3 83; 9ms", "W 00 Sr R 33 77"
FORCED, TEMP = "W F2 00; W F4 25", "W FA Sr R 7E ED 00"
AHT_SHOT, AHT_RESULT = "W AC 33 00; 80ms", "R 1C 80 00 06 00 00"
TIME = "W 00 Sr R 01 30 10 02 15 06 27"
SET_TIME = "W 00 00 30 10 02 15 06 27"
VL, SET_PCF = "W 02 Sr R 81 30 10 15 02 06 27", "W 02 00 30 10 15 02 06 27"
ASLEEP, SHUNT, BUS = "W 00 Sr R 31", "W 01 Sr R 01 00", "W 02 Sr R 25 80"
GT, TPS, DDC = "GT911@0x5D", "TPS65185@0x68", "DDCCI@0x37"
GET_VCP, NULL = "W 51 82 01 10 AC; 50ms", "R 6E 80 BE; 50ms"
POWER_UP = "VDD=0; 50ms; VDD=1"


def mlx(value):
    return f"W 07 Sr R {value} {pec(f'B4 07 B5 {value}')}"


# The chip, the rule, and traffic with a choice: `<what breaks the rule|what does not>`.
CASES = [
    (ADS, "not-ready", f"{SHOT}; {RESULT}; 200ms; <|{SHOT}; >{RESULT}"),
    (ADS, "not-ready", f"{SHOT}; {RESULT}; <200ms|5ms>; {RESULT}"),
    (ADS, "not-ready", f"{SHOT}; W 01 <55|43> 83; {RESULT}"),
    (ADS, "not-ready", f"S 00W+ 06+ P; <|{SHOT}; >{RESULT}"),
    (ADS, "not-ready", f"W 01 Sr R 43 03; <|130ms; >{RESULT}"),
    (ADS, "invalid-value", f"W 02 10 00; W 03 <08|80> 00; W 01 42 80; 9ms; {RESULT}"),
    (ADXL, "not-ready", "W 2D <00|08>; 20ms; W 32 Sr R 10 00; 1s; W 32 Sr R 10 00"),
    (ADXL, "invalid-value", "W 31 <03|0B>; W 2D 08; 20ms; W 32 Sr R 00 04"),
    (AHT, "not-ready", f"{AHT_SHOT}; {AHT_RESULT}; 1s; <|{AHT_SHOT}; >{AHT_RESULT}"),
    (AHT, "invalid-value", f"{AHT_SHOT}; R <10|18> 80 00 06 00 00"),
    (BH, "not-ready", "W <20|10>; 180ms; R 01 00; 1s; R 01 00"),
    (BME, "not-ready", f"{FORCED}; 10ms; {TEMP}; 1s; <|{FORCED}; 10ms; >{TEMP}"),
    (BME, "not-ready", f"{FORCED}; 10ms; {TEMP}; 1s; W FA Sr R 7E <ED|EE> 00"),
    (BME, "not-ready", f"{FORCED}; 6ms; W F3 Sr R <08|00>; {TEMP}"),
    (BME, "not-ready", "W E0 B6; <|W F3 Sr R 00; >W F2 01"),
    (DS1307, "invalid-value", f"W 00 Sr R 80 00 00 01 01 01 00<|; {SET_TIME}>"),
    (DS3231, "invalid-value", f"W 0F Sr R 88; <|{SET_TIME}; >W 0F 08; 1s; {TIME}"),
    (DS3231, "invalid-value", f"{TIME}; W 0F Sr R 88<|; {SET_TIME}>"),
    (DS3231, "invalid-value", f"{SET_TIME}; <W 0F 08; |>W 0F Sr R 88; 1s; {TIME}"),
    (DS3231, "not-ready", "W 0E 3C; <|W 0E Sr R 1C; >W 11 Sr R 19 00"),
    (DS1307, "readback-mismatch", "W 00 58 59 23 04 31 12 99; 3s; W 00 Sr R <30|01> 00 00 05 01 01 00"),
    (PCF, "invalid-value", f"{VL}; <2s|5ms>; {VL}; {SET_PCF}"),
    (PCF, "invalid-value", "W 00 20; W 02 Sr R 01 30 10 15 02 06 27<|; W 00 00>"),
    (INA219, "not-ready", f"W 00 39 98; W 00 39 FF; <5ms|70ms>; {SHUNT}"),
    (INA219, "not-ready", f"W 00 39 <9B|9F>; 2ms; {SHUNT}; 1s; {SHUNT}"),
    (INA219, "not-ready", f"W 00 3F FB; {BUS}; {BUS}; <|140ms; W 02 Sr R 25 82; >W 00 3F F8"),
    (INA219, "invalid-value", "W 00 <29|31> 9F; 2ms; W 01 Sr R D0 00"),
    (INA219, "invalid-value", "W 00 21 9F; <2ms; |>W 01 Sr R 7D 00"),
    (INA226, "not-ready", f"W 00 4F 27; 3s; W 00 <4D|4F> 27; {BUS}"),
    (INA226, "not-ready", f"W 00 41 <25|26>; 3ms; {BUS}; 1s; {BUS}"),
    (INA226, "not-ready", f"W 00 80 00; <|3ms; >{BUS}"),
    (MLX, "invalid-value", mlx("00 80").join("<|") + mlx("D2 3A") + ">"),
    (MLX, "invalid-value", mlx("00 10").join("<|") + mlx("D2 3A") + ">"),
    (f"{MLX},power=VDD", "not-ready", f"{POWER_UP}; <100ms|250ms>; {mlx('D2 3A')}"),
    (MPU, "invalid-value", "W 72 Sr R <08|04> 00"),
    (MPU, "invalid-value", "W 6A <10|00>"),
    (MPU, "not-ready", "W 6B 80; 1ms; <|W 6B Sr R 40; >W 6B 01"),
    (PCA, "invalid-value", "W 00 21; 1ms; W 06 00 02 00 <02|04>"),
    (PCA, "not-ready", f"{ASLEEP}; W 00 21; <10us|1ms>; W 08 10"),
    (PCA, "not-ready", f"{ASLEEP}; W 00 21; 10us; W 00 <A1|21>"),
    (SCD, "not-ready", "W 3F 86; <100ms|500ms>; W 21 B1"),
    (SCD, "not-ready", f"W 36 39; 5s; <|R {words(0)}; >W 21 B1"),
    (SCD, "invalid-value", f"W 36 2F {words(400)}; 400ms; R <{words(0xFFFF)}|{words(0x8001)}>"),
    ("SEN5x@0x69", "not-ready", f"W 03 C4; <2ms|20ms>; R {words(*[10] * 8)}"),
    (SHT2, "invalid-value", f"W F5; 30ms; R <{words(0x6350, initial=0)}|{words(0x6352, initial=0)}>"),
    (SHT2, "reserved-bits", "W E7 Sr R 3A; W E6 <03|3B>"),
    (SSD, "invalid-value", "W 00 26 00 00 00 07 <2F AF|00 FF>"),
    (SSD, "invalid-value", "W 00 29 <01|00> 00 00 07 01"),
    (SSD, "invalid-value", "W 00 8D <AF|14>"),
    (SSD, "invalid-value", "W 00 DA <10|12>"),
    (SSD, "invalid-value", "W 00 DB <A4|40>"),
    (SSD, "invalid-value", "W 00 23 <10|20>"),
    (SSD, "wrong-state", "W 00 DA <02|12> D6 01"),
    (TCS, "not-ready", "W 80 <01|03>; 10ms; W B4 Sr R 10 00; 1s; W B4 Sr R 10 00"),
    ("24C64@0x50", "incomplete-write", "W 10<| 00>; R 12"),
    ("ISL76534@0x74", "reserved-bits", "W 00 00 <08|00> 01 00"),
    (ADS, "bus-timeout", "S 48W+ 02+\nwait <26ms|24ms>\nSr 48R+ 80+ 00- P"),
    (BME, "invalid-value", "W E0 <B5|B6>"),
    (BME, "not-ready", "W F3 Sr R <01|00>; W 88 Sr R 70 6B"),
    (MLX, "chip-fault", "S 5AW+ F0+ <30|10>- P"),
    (MPU, "invalid-value", "W 72 Sr R 04 00; W 3A Sr R 10; <|W 6A 44; >W 74 Sr R 01 02"),
    (MPU, "not-ready", "W 72 Sr R 00 <00|02>; W 74 Sr R 01 02"),
    (MPU, "wrong-state", "W 6A <00|40>; W 74 Sr R 01 02"),
    (SCD, "not-ready", f"W E4 B8; <20us|1ms>; R {words(0x8006)}"),
    (SCD, "not-ready", f"W 21 9D; 4s; W E4 B8; 1ms; R <{words(0x8000)}|{words(0x8006)}>; W EC 05"),
    (SCD, "not-ready", "W 21 96; <10ms|50ms>; W 21 96"),
    (SHT2, "invalid-value", f"W F3; 90ms; R <{words(0, initial=0)}|{words(0x6350, initial=0)}>"),
    (SHT2, "invalid-value", f"W F5; 30ms; R <{words(0xFFFF, initial=0)}|{words(0x6352, initial=0)}>"),
    (GT, "reserved-register", "<|W 81 40 Sr R 39 31 31 00; >W 41 80 0C"),
    (GT, "checksum", "W 80 48 20 03; <|W 80 FF 12; >W 81 00 01"),
    (TPS, "chip-fault", "W 01 80; <250ms|50ms>; W 0F Sr R A0"),
    (TPS, "chip-fault", "W 01 80; 250ms; <|W 0F Sr R FA; >W 0F Sr R A0"),
    (DDC, "invalid-value", "W 51 <02 01 10 2C|82 01 10 AC>"),
    (DDC, "not-ready", f"{GET_VCP}; {NULL}; {GET_VCP}; {NULL}<|; {GET_VCP}; R 6E 88 02 00 10 00 00 64 00 49 89>"),
]


def choices(script):
    head, rest = script.split("<")
    choice, tail = rest.split(">")
    return [head + each + tail for each in choice.split("|")]


@pytest.mark.parametrize(("chip", "rule", "script"), CASES)
def test_a_fault_and_its_cure(tmp_path, chip, rule, script):
    found = [
        [name for name, level in hear(tmp_path, chip, each).findings if level != "note"] for each in choices(script)
    ]
    assert found == [[rule], []]


@pytest.mark.parametrize(
    ("chip", "script", "rule", "cause"),
    [
        (DDC, "W 6E 51 82 01 10 AC", "frame-length", "source address 0x51, and not 0x6E"),
        (DDC, "W 82 01 10 AC", "checksum", "source address 0x51, and not 0x82"),
        (DDC, f"{GET_VCP}; R 6E 6E 80 BE", "frame-length", "address twice"),
        ("SHT3x@0x44", "W 00 24", "reserved-register", "swapped it is MEASURE_HIGH"),
        ("SHT3x@0x44", "W 00 24-", "reserved-register", "0x0024.*swapped it is MEASURE_HIGH"),
        ("24C256@0x50", "W 10 55; 10ms; W 10 Sr R FF", "incomplete-write", "needs two"),
    ],
)
def test_a_finding_names_the_mistake(tmp_path, chip, script, rule, cause):
    heard = hear(tmp_path, chip, script)
    assert [name for name, _ in heard.findings] == [rule] and re.search(cause, heard.messages)


@pytest.mark.parametrize(("setup", "is_dark"), [("A8 3F", 1), ("8D 10", 1), ("A8 3F 8D 14", 0), ("81 7F", 0)])
def test_a_start_up_without_the_charge_pump_is_remarked(tmp_path, setup, is_dark):
    assert ("stays dark" in hear(tmp_path, SSD, f"W 00 {setup} AF").notices) == is_dark


@pytest.mark.parametrize(("wait", "faults"), [("50us", ["not-ready?"]), ("240us", [])])
def test_a_wait_is_shorter_than_a_slow_message(checked, wait, faults):
    lines = [write(0x70, "B0 98"), write(0x70, "35 17"), f"wait {wait}", write(0x70, "78 66")]
    assert checked("SHTC3", "clock 400kHz", *lines).faults == faults


def test_an_old_result_keeps_its_reading_and_its_input(tmp_path):
    assert hear(tmp_path, ADS, f"{SHOT}; W 01 55 83; W 00 Sr R 40 00").readings == [("ain0", 2.048)]


@pytest.mark.parametrize(
    ("before", "group", "kept"),
    [
        ("W 00 21", 0x70, 0x800),
        ("W 00 20", 0x70, 0x400),
        ("W 00 25; W 03 60", 0x30, 0x800),
        ("W 00 21; W 03 60", 0x30, 0x400),
        ("W 01 04", 0x71, None),
    ],
)
def test_a_write_to_a_group_address_counts_if_that_is_on(tmp_path, before, group, kept):
    heard = hear(tmp_path, PCA, f"{before}; 1ms; W 08 00 04; {write(group, '08 00 08')}")
    assert heard.audit.result.chips[0].registers["LED0_OFF"].value == kept
    assert sum("LED0_OFF" in text for text in heard.events) == 1


STORE, PROBES = (write(0x28, "02 00"), write(0x28, "00 70")), ["wait 5ms", "S 28W- P"] * 3


@pytest.mark.parametrize(
    ("then", "rules"),
    [
        (["wait 5ms", "S 28W+ P", read(0x28, "70", "00")], ["ack-polling"]),
        (["wait 15ms", read(0x28, "70", "00")], ["eeprom-busy?"]),
        (["wait 15ms", write(0x28, "02 80")], ["eeprom-busy"]),
        (["wait 1s", "S 28W+ P"], ["eeprom-busy"]),
        ([], ["eeprom-busy"]),
    ],
)
def test_a_typical_time_may_be_probed_until_the_chip_answers(checked, then, rules):
    assert checked("ISL78419", *STORE, *PROBES, *then).rules == rules


@pytest.mark.parametrize(
    ("lines", "faults"),
    [
        (["S 7CW+ A0+ Sr 7CR+ 00+ A5+ 10- P"], []),
        (["S 7CW+ A0+ P", "S 7CR+ 00- P"], ["reserved-address?"]),
        (["S 7CW- P"], ["reserved-address?"]),
    ],
)
def test_only_the_device_id_read_may_use_its_address(checked, lines, faults):
    assert checked([], *lines).faults == faults


RAMP = write(0x74, "01" + "".join(f" 01 {code:02X}" for code in (0xF0, 0xD0, 0xE0, *range(0xC0, 0x10, -0x10))))
BANK_A = write(0x74, "00 F0 B0 D0 90 70 50 30 E0 C0 A0 80 60 40 20")


@pytest.mark.parametrize(
    ("chip", "lines", "is_judged"),
    [
        *(("ISL76534", [RAMP, f"S 74W+ 0F+ {end}"], True) for end in ("02+ P", "02+", "", "02+ ?3 P", "02+ ?? P")),
        ("ISL76534", [RAMP, "S 74W+ 0E+ 01+ 10+ 02+"], True),
        ("ISL76534", [RAMP, "S 74W+ 02+ 01+"], False),
        ("ISL76534", [RAMP, "S 74W+ 02+ 01+ ?? P"], False),
        ("ISL76534,power=VDD", ["VDD=1", RAMP, "S 74W+ 0F+ 02+ P", CYCLE], True),
        ("ISL24006@0x74", [BANK_A, "S 74W+ 02+ F0+"], True),
        ("ISL24006@0x74", [BANK_A, "S 74W+ 00+ F0+"], False),
    ],
)
def test_a_write_that_is_cut_short_hides_no_curve_that_it_spares(checked, chip, lines, is_judged):
    assert ("gamma-order?" in checked(chip, *lines).faults) == is_judged


@pytest.mark.parametrize(
    "text",
    [
        'extends = "DS3231"\nregisters.TEMPERATURE = false',
        'extends = "PCA9685"\nregisters.SUBADR3 = false',
        'width_bits = 16\nuses.INA226 = ["registers.BUS_VOLTAGE"]',
    ],
)
def test_a_borrowed_check_that_names_what_a_file_lacks_is_left_out(tmp_path, text):
    (path := tmp_path / "chip.toml").write_text(f"format = 2\n{text}\n")
    assert load_spec(path).registers
