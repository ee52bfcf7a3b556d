"""The BME280 and the BMP280: compensation, writes in pairs, and their rules."""

import struct

import pytest

from support import audit_of, verdicts
from traffic import read, write

TRIM = struct.pack("<HhhHhhhhhhhh", 27504, 26435, -1000, 36477, -10685, 3024, 2855, 140, -7, 15500, -14600, 6000)
PRESS, TEMP = (415148 << 4).to_bytes(3), (519888 << 4).to_bytes(3)
EXAMPLE = {"pressure": pytest.approx(100653.27, abs=0.05), "temperature": pytest.approx(25.08, abs=0.005)}
IDLE = bytes.fromhex("800000")


def fetch(pointer, data):
    return read(0x76, data, [pointer])


def put(data):
    return write(0x76, data)


def bytewise(pointer, data):
    return [fetch(pointer + step, [byte]) for step, byte in enumerate(data)]


@pytest.fixture
def sensor(tmp_path):
    return lambda *lines, part="BME280", keys="": audit_of(tmp_path, "\n".join(lines), f"{part}@0x76{keys}")


def readings(audit):
    return dict(zip(audit.readings.name, audit.readings.value, strict=True))


@pytest.mark.parametrize("part", ["BME280", "BMP280"])
@pytest.mark.parametrize(
    "lines",
    [
        [fetch(0x88, TRIM), fetch(0xF7, PRESS + TEMP)],
        [fetch(0x88, TRIM + b"\0\x4b"), fetch(0xFA, TEMP), fetch(0xF7, PRESS)],
        [*bytewise(0x88, TRIM)[::-1], *bytewise(0xFA, TEMP), *bytewise(0xF7, PRESS)],
        [fetch(0x88, TRIM), put("E0 B6"), "wait 3ms", fetch(0xF3, bytes(4) + PRESS + TEMP)],
    ],
    ids=["burst", "apart", "bytewise", "reset"],
)
def test_a_result_is_the_same_however_it_is_read(sensor, part, lines):
    audit = sensor(*lines, part=part)
    assert (len(audit.readings), readings(audit), verdicts(audit)) == (2, EXAMPLE, [])


@pytest.mark.parametrize(("h4_h5", "percent"), [("13 2D 03", 39.758), ("13 2D FF", 40.887)])
def test_humidity(sensor, h4_h5, percent):
    """The values are those of the fixed-point formula in 4.2.3; the part uses that of 8.1."""
    trim = [fetch(0x88, TRIM + b"\0\x4b"), fetch(0xE1, bytes.fromhex(f"6A 01 00 {h4_h5} 1E"))]
    audit = sensor(*trim, fetch(0xF7, PRESS + TEMP + b"\x6b\x81"))
    assert readings(audit) == EXAMPLE | {"humidity": pytest.approx(percent, abs=0.01)}


def test_without_calibration_data_there_is_no_reading_and_one_notice(sensor):
    audit = sensor(*[fetch(0xF7, PRESS + TEMP + b"\x6b\x81")] * 3)
    assert (readings(audit), sum("calibration" in notice for notice in audit.notices)) == ({}, 1)


@pytest.mark.parametrize("byte", [b"\0", b"\xff"])
def test_void_calibration_data_give_no_reading(sensor, byte):
    audit = sensor(fetch(0x88, byte * 24), fetch(0xFA, TEMP))
    assert (readings(audit), verdicts(audit)) == ({}, [("invalid-value", "warning")])


def test_the_idle_value_is_a_result_only_of_a_channel_that_measures(sensor):
    lines = [fetch(0xFA, IDLE), fetch(0xFA, TEMP), fetch(0xFA, IDLE), put("F4 00"), fetch(0xFA, IDLE)]
    assert list(sensor(fetch(0x88, TRIM), *lines).readings.value.round(1)) == [25.1, 26.5]


def test_a_write_is_pairs_of_pointer_and_data(sensor):
    audit = sensor(put("F2 01 F5 A0 F4 27"), fetch(0xF4, b"\x27\xa0"))
    assert list(audit.events.text)[:3] == ["BME280 CTRL_HUM ← 0x01", "BME280 CONFIG ← 0xA0", "BME280 CTRL_MEAS ← 0x27"]
    assert verdicts(audit) == []


RESULT = fetch(0xFA, TEMP)


@pytest.mark.parametrize(
    ("lines", "found"),
    [
        ([put("F4 27 A0")], [("frame-length", "warning")]),
        ([fetch(0xD0, b"\x58")], [("wrong-id", "error")]),
        ([put("F4 27"), put("F5 A0"), fetch(0xF5, b"\0")], [("wrong-state", "warning")]),
        ([put("F4 27"), put("F2 01"), "wait 1s", fetch(0xFD, b"\x80\0")], [("wrong-state", "warning")]),
        ([put("F4 25"), "wait 2ms", RESULT], [("not-ready", "warning")]),
        ([put("F2 05 F4 25"), "wait 10ms", RESULT], [("not-ready", "warning")]),
        ([put("F4 24"), put("F4 27"), RESULT], [("not-ready", "warning")]),
        ([put("F4 27"), RESULT], []),
        ([put("F4 25"), "wait 7ms", RESULT, fetch(0xF4, b"\x24")], []),
        ([put("F4 B5"), fetch(0xF3, b"\0"), RESULT], []),
        ([put("F4 24"), fetch(0xF4, b"\x44")], [("readback-mismatch", "error")]),
        ([put("E0 B6"), fetch(0x88, TRIM[:2])], [("not-ready", "warning")]),
        ([put("E0 B6"), fetch(0xF3, b"\1"), fetch(0xF3, b"\0"), fetch(0x88, TRIM)], []),
        ([put("E0 B6"), "wait 3ms", put("F4 24"), fetch(0xFA, IDLE)], [("wrong-state", "warning")]),
        ([put("F4 05"), "wait 9ms", fetch(0xF7, PRESS)], [("wrong-state", "warning")]),
        ([put("F5 00"), put("F4 B7"), put("F5 00")], []),
        ([put("F7 00")], [("reserved-register", "warning")]),
    ],
)
def test_its_rules(sensor, lines, found):
    assert verdicts(sensor(*lines)) == found


def test_each_part_names_the_other_by_its_id(sensor):
    assert "BMP280" in sensor(fetch(0xD0, b"\x58")).result.findings[0].what
    assert "BME280" in sensor(fetch(0xD0, b"\x60"), part="BMP280").result.findings[0].what


def test_limits_hold_for_a_compensated_reading(sensor):
    audit = sensor(fetch(0x88, TRIM), RESULT, keys=",limits.temperature=0..20")
    assert verdicts(audit) == [("reading-limit", "error")]
