"""The causes of common bugs: on any target, and on a part that calls on them. All traffic is synthetic."""

import pytest

from checks import hear
from i2caudit.errors import InputError
from traffic import bus_text, pec, read, write

GAUGE = """
format = 2
part = "GAUGE"
addresses = [0x30, 0x31]
address_by = "the pin SEL"
width_bits = 16
bursts = false
whole_words = true
reply_ms = 3
[registers]
CONFIG = { address = 0, reserved_mask = 0xF000, fields.GAIN = { bits = "1:0", values = { 0 = "x1", 2 = "x4" } } }
LIMIT = { address = 1, reserved_mask = 0xE003 }
LEVEL = { address = 2, access = "read-only", signed = true, unit = "V", saturates.widest = { "CONFIG.GAIN" = 0 } }
SERIAL = { access = "read-only" }
[registers.STATUS]
address = 3
access = "read-only"
fields = { HOT = { bits = 0 }, SANE = { bits = 1 }, DONE = { bits = 2 } }
faults = { HOT = "an overtemperature", SANE = { 0 = "a memory error" } }
[commands]
GET_SERIAL = { address = 9, gives = "SERIAL" }
"""


def said(found):
    return " ".join(f"{each.severity} {each.rule}: {each.message}" for each in found.findings)


@pytest.fixture
def gauge(tmp_path, checked):
    def check(script, text=GAUGE):
        (tmp_path / "gauge.toml").write_text(text)
        return said(checked(f"{tmp_path / 'gauge.toml'}@0x30", bus_text(script, 0x30)))

    return check


@pytest.mark.parametrize(
    ("script", "says"),
    [
        ("W-; S 31W+ P", "can also be at 0x31, which answers: the pin SEL picks it"),
        ("S 31W+ 00+ P", "can also be at 0x31"),
        ("W 02 Sr R 12", "warning frame-length: The read takes only 1 of the 2 bytes of LEVEL"),
        ("W 02 Sr R 12; 5ms; W 02 Sr R-", "took only 1 of the 2 bytes of LEVEL, which has probably left the chip"),
        ("W 02 Sr R 12; W 00-", "out of step"),
        ("W 00 00 02; W 02 Sr R 12 34; W 02 Sr R 7F FF", "Widen the range with CONFIG.GAIN (now x4)"),
        ("W 00 00 00; W 02 Sr R 80 00", "No setting widens"),
        ("W 03 Sr R 00 02; W 03 Sr R 00 03", "the chip reports an overtemperature (HOT)."),
        ("W 03 Sr R 00 00", "a memory error (SANE)"),
        ("W 09; 80us; R 12 34", "not-ready: The reply is read 80 µs after GET_SERIAL, but the chip needs 3 ms"),
        ("W 01 F0 05", "With its bytes swapped it is 0x05F0, which is valid: the GAUGE takes the high byte first"),
    ],
)  # fmt: skip
def test_a_part_calls_on_a_cause(gauge, script, says):
    assert says in gauge(script)


@pytest.mark.parametrize(
    ("script", "not_says"),
    [
        ("W-; S 32W+ P", "can also be"),
        ("W 02 Sr R 12; W 02 Sr R 12 34; W-", "out of step"),
        ("W 02 Sr R 7F FE; W 02 Sr R FF FF", "saturated"),
        ("W 03 Sr R 00 06; W 03 Sr R FF FF", "chip-fault"),
        ("W 09; 3.1ms; R 12 34", "not-ready"),
        ("W 01 F0 F3", "swapped"),
        ("W 00 00 F0; W 01 F0 05", "swapped"),  # the first write has the right order
    ],
)
def test_no_cause_beyond_the_evidence(gauge, script, not_says):
    assert not_says not in gauge(script)


@pytest.mark.parametrize(
    ("right", "wrong", "says"),
    [
        ('"CONFIG.GAIN" = 0', '"CONFIG.GAINS" = 0', "unknown register 'CONFIG.GAINS'"),
        ('saturates.widest = { "CONFIG.GAIN" = 0 }', "saturates.at = [40000]", "at is a list, but must be"),
        ('saturates.widest = { "CONFIG.GAIN" = 0 }', "saturates = 5", "saturates is 5"),
        ('{ HOT = "an', '{ COLD = "an', "no field 'COLD'"),
        ('{ 0 = "a memory', '{ 2 = "a memory', "decimal codes"),
        ("reply_ms = 3", 'reply_ms = "3ms"', "reply_ms is '3ms'"),
    ],
)
def test_a_wrong_key_is_refused(gauge, right, wrong, says):
    with pytest.raises(InputError, match=says):
        gauge("W 09", GAUGE.replace(right, wrong))


@pytest.mark.parametrize(
    ("chip", "script", "rules"),
    [
        ("INA219@0x40", "W 00 01 9F; 9ms; W 01 Sr R 0F 9F; W 01 Sr R 0F A0", ["saturated"]),
        ("INA219@0x40", "W 00 39 9F; 9ms; W 01 Sr R 0F A0", []),
        ("INA226@0x40", "W 01 Sr R 80 00", ["saturated"]),
        ("INA226@0x40", "W 01 Sr R 12", []),
        ("MPU6050@0x68", "W 43 Sr R 00 01 7F FF 00 02", ["saturated"]),
        ("ADXL345@0x53", "W 31 00; W 32 Sr R FF 01 01 00 01 00", ["saturated"]),
        ("ADXL345@0x53", "W 31 0B; W 32 Sr R FF 01 00 FE 01 00", []),
        ("ADXL345@0x53", "W 31 0B; W 32 Sr R 00 F0 01 00 01 00", ["saturated"]),
        ("TCS3472x@0x29", "W 81 F6; W B4 Sr R 00 28", ["saturated"]),
        ("TCS3472x@0x29", "W 81 F6; W B4 Sr R 00 24", []),
        ("APDS9960@0x39", "W 81 DB; W 94 Sr R 01 94", ["saturated"]),
        ("LIS3DH@0x18", "W 20 57; W 23 00; W A8 Sr R C0 7F", ["saturated"]),
        ("LIS3DH@0x18", "W 20 57; W 23 08; 1s; W A8 Sr R C0 7F", []),
        ("BH1750@0x23", "R FF FF", ["saturated"]),
        ("SBS@0x0B", "W 16 Sr R 80 10", ["chip-fault"]),
        ("SBS@0x0B", "W 16 Sr R E0 40", []),
        ("SBS@0x0B", "W 09 Sr R 80", ["frame-length"]),
        ("SBS@0x0B", "W 20 Sr R 04", []),
        ("SBS@0x0B", "W 20 Sr R 04 41- 42 43 44", ["continued-after-nack"]),
        ("SBS@0x0B", "W 20 Sr R 04 41 42", ["frame-length"]),
        ("PMBus@0x40", f"W 79 Sr R 10 40 {pec('80 79 81 10 40')}", ["chip-fault"]),
        ("PMBus@0x40", "W 79 Sr R 40 08", []),
    ],
)
def test_the_librarys_parts(tmp_path, chip, script, rules):
    assert [rule for rule, _ in hear(tmp_path, chip, script).findings] == rules


@pytest.mark.parametrize("refusal", ["W 3B-", "W-"])
@pytest.mark.parametrize(
    ("gaps", "says"),
    [
        ("700us 45us- 500us 60us- 2ms", "within 60 µs of its previous message, and it takes what comes after 500 µs"),
        ("700us 45us- 500us", None),
        ("50us 45us- 40us 60us- 2ms", None),
        ("300ms 200ms- 400ms 210ms- 1s", None),
    ],
    ids=["short gaps", "once only", "short gaps work too", "too long for a pause"],
)  # fmt: skip
def test_refusals_after_short_gaps(checked, refusal, gaps, says):
    steps = (f"W 3A 90; {gap.strip('-')}; {refusal if '-' in gap else 'W 3B 40'}; 2s" for gap in gaps.split())
    text = said(checked((), bus_text("; ".join(steps), 0x2C)))
    assert says in text if says else "pause" not in text and "nack" in text


@pytest.mark.parametrize(
    ("checksum", "mistake"),
    [("FD", "leaves out the source address"), ("C2", "leaves out the address byte"), ("F5", "takes the 7-bit address")],
)
def test_an_xor_has_the_known_mistakes_of_a_pec(tmp_path, checksum, mistake):
    assert mistake in hear(tmp_path, "DDCCI@0x37", f"W 51 82 01 10 {checksum}").messages


def register_file(*others, pointer="{:02X}", value="{:02X}"):
    """Three registers that read back, and for each of `others` its old value, what is written and what is read."""
    lines = []
    for register, (old, written, got) in enumerate([(0, 3, 3), (0, 0xE0, 0xE0), (None, 5, 5), *others], 0x10):
        at = pointer.format(register)
        lines += [read(0x2A, value.format(old), at)] if old is not None else []
        lines += [write(0x2A, at + value.format(written)), read(0x2A, value.format(got), at)]
    return lines


@pytest.mark.parametrize("shape", [{}, {"pointer": "30{:02X}"}, {"value": "00{:02X}"}], ids=str)
@pytest.mark.parametrize(
    ("others", "is_noted"),
    [
        ([(0, 0x05, 0), (0, 0x3C, 0)], True),
        ([(None, 0x05, 0), (None, 0x3C, 0)], True),
        ([(0x50, 0x13, 0x50)], True),
        ([(3, 0x83, 3), (0, 0x04, 0), (0, 0x80, 0)], False),  # bits that clear themselves
        ([(0, 0xB6, 0), (0x0C, 0x0C, 0), (0x80, 0, 0x80)], False),  # a reset's key, flags, a read-only bit
        ([(1, 0x05, 2), (7, 0x3C, 9)], False),
    ],
)
def test_writes_that_do_not_stick(checked, shape, others, is_noted):
    found = checked((), *register_file(*others, **shape))
    assert (found.faults, found.notes) == ([], ["readback-mismatch"] * is_noted)


def test_that_note_needs_a_register_file_and_is_never_raised(checked, tmp_path):
    lines = register_file((0, 0x05, 0), (0, 0x3C, 0))
    assert checked((), *lines[3:]).notes == []
    (board := tmp_path / "board.toml").write_text('[rules]\nreadback-mismatch = "error"')
    found = checked((), *lines, board=board)
    assert found.faults == [] and "0x13 (wrote 0x05, reads 0x00), 0x14 (wrote 0x3C" in said(found)
