"""What an SSD1306 leaves alone or can't know, and the EDID's odd descriptors and segment pointer."""

import pytest

from checks import hear
from support import audit_of, verdicts
from traffic import read, write

OLED = "SSD1306@0x3C"
HEADER = bytes.fromhex("00FFFFFFFFFFFF00")


def oled(folder, *writes):
    return audit_of(folder, "\n".join(write(0x3C, text) for text in writes), OLED)


@pytest.mark.parametrize(
    ("writes", "place"),
    [
        (["00 B1"], "place unknown"),
        (["00 05 13"], "place unknown"),
        (["00 81 7F"], "place unknown"),
        (["40 01", "00 A8 3F"], "place unknown"),
        (["00 A8 3F"], "page 0, column 0"),
        (["00 B1 05"], "page 1, column 5"),
        (["00 B1 13"], "page 1, column 48"),
        (["00 B1 13 05"], "page 1, column 53"),
        (["00 B2 05 A8 3F"], "page 2, column 5"),
    ],
)
def test_where_the_commands_leave_the_pointer(tmp_path, writes, place):
    assert list(oled(tmp_path, *writes, "40 FF").events.detail)[-1] == place


@pytest.mark.parametrize(
    ("setup", "place"),
    [
        ("B0 0F 17", "page 0, column 0"),
        ("B0 21 7F 7F", "page 1, column 127"),
        ("22 00 07 0F 17", "page 1, column 0"),
    ],
)
def test_either_window_and_only_a_window_suggests_horizontal_mode(tmp_path, setup, place):
    assert list(oled(tmp_path, f"00 {setup}", "40 01 02").events.detail)[-1] == place


def test_data_that_runs_downwards_has_no_linear_address(tmp_path):
    *_, event = oled(tmp_path, "00 20 01", "40 01 02").events.itertuples()
    assert (event.text, event.detail) == ("SSD1306 [?] ← 01 02", "page 0, column 0, downwards")


def test_a_value_is_as_wide_as_its_arguments(tmp_path):
    assert hear(tmp_path, OLED, "W 00 21 00 7F 05").events == ["COLUMN_RANGE ← 0x007F", "COLUMN_LOW ← 0x05"]


@pytest.mark.parametrize(
    ("script", "rules"),
    [
        ("W 00 A8 1F A3 08 18", []),
        ("W 00 A8 1F A3 08 19", ["invalid-value"]),
        ("W 00 2F 81 7F", []),
        ("W 00 8D 10 AF 8D 10", []),
        ("W 00 8D 10 AF 8D 14", ["wrong-state"]),
        ("W 00; W 00 AF", []),
    ],
)
def test_a_rule_stops_short_of_what_is_allowed(tmp_path, script, rules):
    assert [rule for rule, _ in hear(tmp_path, OLED, script).findings] == rules


@pytest.mark.parametrize(("commands", "is_kept"), [("2E", True), ("2F 2F", True), ("2F 2E", False)])
def test_only_the_end_of_a_scroll_loses_the_picture(tmp_path, commands, is_kept):
    assert bool(oled(tmp_path, "00 A8 3F", "40 01", f"00 {commands}").result.chips[0].picture) == is_kept


def test_all_on_is_a_picture_with_no_data(tmp_path):
    assert list(oled(tmp_path, "00 A5").result.chips[0].picture) == ["1" * 128] * 64


def summed(body):
    body = body.ljust(127, b"\0")
    return body + bytes([-sum(body) % 256])


def base(descriptor=b"", extensions=0):
    start = (HEADER + bytes.fromhex("0443 3412")).ljust(54, b"\0")
    return summed(start + descriptor.ljust(72, b"\0") + bytes([extensions]))


def fetch(data, opening="S"):
    return f"{opening}{read(0x50, data, [0])[1:]}\n"


def last_event(folder, script):
    events = audit_of(folder, script, "EDID").events
    *_, event = events[events.chip == "EDID"].itertuples()
    return event


@pytest.mark.parametrize(
    ("descriptor", "identity"),
    [
        (bytes.fromhex("000000FC00") + b"Panel\n", "ABC Panel"),
        (bytes.fromhex("0000 801871 382D40"), "ABC product 0x1234"),
        (bytes.fromhex("023A 001801 382D40"), "ABC product 0x1234"),
        (bytes.fromhex("023A 801871 002D00"), "ABC product 0x1234"),
    ],
    ids=["name", "no clock", "no width", "no height"],
)
def test_a_descriptor_that_is_no_timing_gives_no_mode(tmp_path, descriptor, identity):
    assert last_event(tmp_path, fetch(base(descriptor))).detail == f"{identity}, checksum right"


@pytest.mark.parametrize(("extensions", "found"), [(0, []), (1, [("edid-checksum", "error")])])
def test_an_extension_is_checked_only_if_the_base_block_counts_it(tmp_path, extensions, found):
    assert verdicts(audit_of(tmp_path, fetch(base(extensions=extensions) + b"\xff" * 128), "EDID")) == found


@pytest.mark.parametrize(
    ("opening", "place"),
    [
        ("S 30W+ 01+ Sr", "0x100"),
        ("S 30W+ 01+ P\nS", "0x00"),
        ("S 30W+ 01- Sr", "0x00"),
        ("S 30R+ 01+ Sr", "0x00"),
        ("S 30W+ 01+ 01+ Sr", "0x00"),
    ],
)
def test_the_segment_is_one_byte_written_in_the_same_transfer(tmp_path, opening, place):
    assert last_event(tmp_path, fetch(b"\x12", opening)).text == f"EDID [{place}] → 12"


@pytest.mark.parametrize(
    ("before", "data", "place"),
    [
        ("S", HEADER, "0x00"),
        ("S", HEADER[1:], "?"),
        ("S 50W+ 40+ Sr", HEADER, "0x40"),
        ("S 30W+ 01+ Sr", HEADER[1:], "?"),
    ],
)
def test_only_a_header_places_a_read_and_only_at_an_unknown_address(tmp_path, before, data, place):
    assert last_event(tmp_path, before + read(0x50, data)[1:]).text.startswith(f"EDID [{place}] →")
