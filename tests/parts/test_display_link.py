"""DDC/CI, SCDC, EDID's segments, a DDR4 module's SPD, and the names on EEPROMs' packages."""

from binascii import crc_hqx

import pytest

from checks import error, hear, warning
from i2caudit.errors import InputError
from i2caudit.parts.ddcci import framed
from i2caudit.validator.board.declare import declare_option
from traffic import read, write

DDC, SCDC, SPD, EDID = "DDCCI@0x37", "SCDC@0x54", "SPD4@0x51", "EDID@0x50"


def ask(payload):
    return f"W {framed(bytes.fromhex(payload), False).hex(' ')}"


def reply(payload):
    return f"R {framed(bytes.fromhex(payload), True).hex(' ')}"


def spd_block(crc_error=0):
    body = bytes.fromhex("23 11 0C 03 85 21 00 08 00 00 00 03 09 03").ljust(126, b"\0")
    return read(0x51, body + (crc_hqx(body, 0) ^ crc_error).to_bytes(2, "little"), "00")


def test_the_frames_are_those_of_the_standards_examples():
    assert (ask("F5 01"), reply("A1 00"), reply("")) == ("W 51 82 f5 01 49", "R 6e 82 a1 00 1d", "R 6e 80 be")


GET, LEVEL = ask("01 10"), reply("02 00 10 00 00 64 00 32")


@pytest.mark.parametrize(
    ("chip", "script", "last", "findings"),
    [
        (DDC, f"{GET}; 41ms; {LEVEL}", "LUMINANCE → 0x0032", []),
        (DDC, f"{GET}; 5ms; {LEVEL}", "LUMINANCE → 0x0032", warning("not-ready")),
        (DDC, f"{GET}; 41ms; {LEVEL}; {ask('03 10 00 65')}", "LUMINANCE ← 0x0065", warning("invalid-value")),
        (DDC, f"{GET}; 41ms; {LEVEL[:-2]}00", "→ 6E 88 02 00 10 00 00 64 00 32 00", error("checksum")),
        (DDC, f"{GET}; 41ms; R 6E 88 02", "→ 6E 88 02", warning("frame-length")),
        (DDC, f"{ask('01 E2')}; 41ms; {reply('02 01 E2 00 00 00 00 00')}", "VCP → 01 E2 00 00 00 00 00", []),
        (DDC, f"{ask('F3 00 00')}; 50ms; {reply('E3 00 00 28 76')} 00 00", "CAPABILITIES → 00 00 28 76", []),
        (DDC, f"{ask('07')}; 41ms; R 6E 06 4E 03 1A 5E 17 70 56", "TIMING → 03 1A 5E 17 70", []),
        (DDC, f"{ask('0C')}; 100ms; {GET}", "GET_VCP ← 10", warning("not-ready")),
        (DDC, "R FF", "→ FF", []),
        (SCDC, "W 20 02; 50ms; W 20 03; 1s; W 21 Sr R 01", "SCRAMBLER_STATUS → 0x01", []),
        (SCDC, "W 20 02; 200ms; W 20 03", "TMDS_CONFIG ← 0x03", warning("wrong-state")),
        (SCDC, "W 50 Sr R 05 80", "ERR_DET_0 → 0x8005", []),
        (SPD, spd_block(), None, []),
        (SPD, spd_block(1), None, error("checksum")),
        (SPD, "W 40 Sr R 01; S 37W+ 00- 00- P; W 40 Sr R 02; S 36R- P", "no answer", []),
        (SPD, "S 37W+ 00- P; W FF Sr R 01 02; W 00 Sr R 03", "[0x100] → 03", error("readback-mismatch")),
        (SPD, "W 00 Sr R 23; S 37W- P", "no answer", warning("address-nack")),
        (EDID, "S 30W- Sr 50W+ 00+ Sr 50R+ 00- P", "[0x00] → 00", []),
        (EDID, f"{write(0x30, '00')}; W 00 Sr R 00", "[0x00] → 00", []),
        (EDID, f"{write(0x30, '01')}; W 00 Sr R 00", "[0x00] → 00", warning("needs-restart")),
    ],
)
def test_events_and_findings(tmp_path, chip, script, last, findings):
    heard = hear(tmp_path, chip, script)
    assert (heard.events[-1] if last else None, heard.findings) == (last, findings)


def test_two_modules_are_named_although_both_pages_are_read_whole(checked):
    def page(address, data):
        return [read(address, data[at : at + 16], f"{at:02X}") for at in range(0, 256, 16)]

    body = bytes.fromhex("23 11 0C 03").ljust(126, b"\0")
    first = (body + crc_hqx(body, 0).to_bytes(2, "little")).ljust(256, b"\0")
    lines = ["S 36W+ 00- P", *page(0x50, first), *page(0x52, first), "S 37W+ 00- P"]
    result = checked([], *lines, *page(0x50, bytes(range(256))), *page(0x52, bytes(range(256))))
    assert ([chip.part for chip in result.chips], result.faults) == (["SPD4", "SPD4"], [])


def test_an_spd_says_what_the_module_is(tmp_path):
    assert list(hear(tmp_path, SPD, spd_block()).audit.events.detail) == ["DDR4 SO-DIMM, 16 GiB, CRC of block 0 right"]


@pytest.mark.parametrize(
    ("name", "size", "page"),
    [
        *(("24LC01B", 128, 8), ("M24C01-W", 128, 16), ("AT24C02C", 256, 8), ("24C02C", 256, 16)),
        *(("CAT24C02", 256, 16), ("24AA02E48", 256, 8), ("24AA025E48", 256, 16), ("24lc16b", 2048, 16)),
        *(("AT24C32D", 4096, 32), ("M24128", 16384, 64), ("24LC256-I/P", 32768, 64), ("AT24CM01", 131072, 256)),
        *(("24C32A", 4096, 32), ("24C256N", 32768, 64), ("AT24CM02", 262144, 256), ("M24M02-DR", 262144, 256)),
    ],
)
def test_a_makers_name_brings_its_size_and_page(name, size, page):
    chip = declare_option(name).trial()
    assert (chip.size_bytes, chip.page) == (size, page)


@pytest.mark.parametrize("name", ["24LC1025", "AT24C33", "24LC322"])
def test_a_name_of_another_memory_is_not_taken(name):
    with pytest.raises(InputError, match="unknown chip"):
        declare_option(name)


def test_the_second_address_of_a_large_eeprom_is_its_upper_half(tmp_path):
    assert hear(tmp_path, "AT24CM01@0x50", write(0x51, "00 04 AA")).events == ["[0x10004] ← AA +EEPROM"]
