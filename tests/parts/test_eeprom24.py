"""Memories: the generic 24xx, and what is known of one after a cut log, a gap or a loss of power."""

from functools import partial

import pytest

import traffic
from checks import UNTIMED, check_table
from i2caudit.errors import InputError
from i2caudit.model import Gap, Message
from support import audit_of, verdicts

ERASED = b"\xff"
DATA = bytes(range(0x11, 0x51))


@pytest.fixture
def audit(tmp_path):
    return partial(audit_of, tmp_path)


def write(place, data, width=1, then="wait 6ms\n"):
    return f"{traffic.write(0x50, place.to_bytes(width) + data)}\n{then}"


def read(place, data, width=1):
    return traffic.read(0x50, data, place.to_bytes(width)) + "\n"


POLLING = "S 50W- P\nwait 1ms\n" * 3 + "S 50W+ P\n"


@pytest.mark.parametrize(
    ("script", "first"),
    [
        (write(8, DATA[:8]) + read(8, DATA[:8]), "[0x08] ← 11 12 13 14 15 16 17 18 +EEPROM"),
        (write(0x140, DATA[:3], 2) + read(0x140, DATA[:3], 2), "[0x0140] ← 11 12 13 +EEPROM"),
        (write(4, b"\xaa", then=POLLING), "[0x04] ← AA +EEPROM"),
        (write(0x100, DATA[:2], 2, POLLING) + write(0x102, DATA[:2], 2, POLLING), "[0x0100] ← 11 12 +EEPROM"),
        (write(0x100, DATA[:2], 2, POLLING), "[?] ← 01 00 11 12 +EEPROM"),
    ],
)
def test_it_is_named_and_its_address_width_holds_from_the_first_message(audit, script, first):
    found = audit(script)
    assert found.events.text[0] == f"24xx {first}"
    assert {severity for _, severity in verdicts(found)} <= {"note"}


@pytest.mark.parametrize(
    "script",
    [
        read(0, DATA),
        write(0, DATA[:16], then="") + read(0, DATA[:16]),  # FRAM, or registers: no time to store
        write(4, DATA[:7]) + read(4, DATA[:7]),  # a clock's date
        write(0, bytes(16)) + read(0, bytes(16)),
        write(8, DATA[:8]) + read(8, DATA[:8]) + "".join(read(0, bytes([count])) for count in range(4)),
    ],
)
def test_what_is_no_proof_of_an_eeprom(audit, script):
    assert set(audit(script).events.chip) == {None}


@pytest.mark.parametrize(("width", "page"), [(1, 8), (1, 16), (2, 32), (2, 64)])
def test_a_read_shows_the_page_and_later_writes_are_held_to_it(audit, width, page):
    half = page // 2
    script = write(half, DATA[:page], width) + read(0, DATA[half:page] + DATA[:half] + ERASED * page, width)
    found = audit(script + write(2 * page - 1, DATA[:2], width))
    [finding] = found.result.findings
    assert (finding.rule, finding.severity, finding.count, finding.time_s < 1e-3) == ("page-wrap", "warning", 2, True)
    assert f"its {page}-byte page" in finding.message
    assert found.result.chips[0].eeprom[f"0x{0:0{2 * width}X}"].value == DATA[half]


def test_the_end_of_a_write_at_the_start_of_its_page_is_a_wrap(audit):
    assert verdicts(audit(write(8, DATA[:16]) + read(0, DATA[8:16] + DATA[:8]))) == [("page-wrap", "warning")]


def test_a_write_that_reads_back_whole_has_not_wrapped(audit):
    assert verdicts(audit(write(4, DATA[:24]) + read(0, ERASED * 4 + DATA[:24]))) == []


def test_a_read_that_ends_wrong_at_a_boundary_is_a_wrap_of_no_certain_page(audit):
    found = audit(write(0x1C, DATA[:8], then=POLLING) + read(0x1C, DATA[:4] + ERASED * 4))
    assert [rule for rule, severity in verdicts(found) if severity != "note"] == ["page-wrap"]
    assert "no page size" in found.result.chips[0].notes[0]


@pytest.mark.parametrize("given", [DATA[:11] + b"\0" + DATA[12:16], ERASED * 16])
def test_a_wrong_byte_or_an_ignored_write_is_a_mismatch(audit, given):
    found = audit(write(0x40, DATA[:8]) + read(0x40, DATA[:8]) + write(0, DATA[:16]) + read(0, given))
    assert verdicts(found) == [("readback-mismatch", "warning")]


def test_a_small_part_that_ignores_an_address_bit_is_no_mismatch(audit):
    script = write(0, DATA[:8]) + read(0, DATA[:8]) + write(0x80, DATA[8:16]) + read(0, DATA[8:16])
    assert verdicts(audit(script)) == []


def test_a_lost_access_fails_a_declared_memory_and_not_a_guessed_one(audit):
    script = write(4, b"\xaa", then=POLLING) + write(5, b"\xbb", then="S 50W- P\nwait 200ms\nS 50W+ P")
    assert ("eeprom-busy", "warning") in verdicts(audit(script))
    assert ("eeprom-busy", "error") in verdicts(audit(script, "24xx"))


def test_the_keys_of_a_declared_one(audit):
    found = audit(write(0x11F, DATA[:2], 2), "24xx,address_bytes=2,page=32")
    assert verdicts(found) == [("page-wrap", "error")]
    with pytest.raises(InputError, match="must be 1 or 2"):
        audit(POLLING, "24xx,address_bytes=3")


def message(data, reading=False, unknown=0, closing="P"):
    wire = bytes([0xA0 + reading]) + data
    nacks = bytes(len(data)) + bytes([reading and not unknown])
    return Message(0, 0, wire, nacks, [0] * len(wire), closing=closing, unknown=unknown)


validated = partial(check_table, evidence=UNTIMED)


def known(found):
    return {int(place, 16): cell.value for place, cell in found.chips[0].eeprom.items()}


OLD = message(b"\0", closing="Sr"), message(DATA[:12], reading=True)


def test_bytes_that_a_log_leaves_out_are_written_and_unknown():
    found = validated("24C02", *OLD, message(b"\x01\xaa", unknown=3))
    assert known(found) == {0: DATA[0], 1: 0xAA} | {place: DATA[place] for place in range(5, 12)}
    assert found.chips[0].eeprom_writes.keys() == {"0x01", "0x02", "0x03", "0x04"}
    assert "page-wrap" in [f.rule for f in validated("24C02", message(b"\x06\xaa", unknown=3)).findings]


def test_the_counter_goes_on_through_bytes_that_a_log_leaves_out():
    items = OLD[0], message(b"\x01", reading=True, unknown=4), message(b"\x06", reading=True)
    assert known(validated("24C02", *items)) == {0: 1, 5: 6}


def test_a_gap_forgets_the_contents_and_keeps_the_wear():
    found = validated("24C02", *OLD, message(b"\x01\xaa"), Gap(0, 0, ""))
    assert (known(found), found.chips[0].eeprom_writes) == ({}, {"0x01": 1})


def test_a_power_cycle_keeps_all_but_the_counter_and_a_write_that_it_cut(checked):
    before = ["VDD=1", read(0, DATA[:12]), write(1, b"\xaa\xbb", then="")]
    found = checked("24C02,power=VDD", *before, traffic.CYCLE, traffic.read(0x50, "77"))
    assert known(found) == {place: DATA[place] for place in (0, *range(3, 12))}
