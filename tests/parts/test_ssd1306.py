"""The SSD1306's command stream, its RAM in each addressing mode, and its picture."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import i2caudit
from i2caudit.parts.ssd1306 import HORIZONTAL, VERTICAL, Ram
from support import DUMPS, audit_of, needs_shared, verdicts
from traffic import write

ADAFRUIT_ARDUINO = [
    *("00 AE D5 80 A8", "00 3F", "00 D3 00 40 8D", "00 14", "00 20 00 A1 C8", "00 DA", "00 12", "00 81", "00 CF"),
    *("00 D9", "00 F1", "00 DB 40 A4 A6 2E AF", "00 22 00 FF 21", "00 00", "00 7F", "40 01 02"),
]
U8G2 = [
    *("00 AE", "00 D5 80", "00 A8 3F", "00 D3 00", "00 40", "00 8D 14", "00 20 00", "00 A1", "00 C8", "00 DA 12"),
    *("00 81 CF", "00 D9 F1", "00 DB 40", "00 2E", "00 A4", "00 A6", "00 AF", "00 40", "00 10 00 B0", "40 01 02"),
]


@pytest.fixture
def display(tmp_path):
    def run(*writes, chip="SSD1306"):
        lines = [text if text[0] in "Sw" or "=" in text else write(0x3C, text) for text in writes]
        return audit_of(tmp_path, "\n".join(lines), chip)

    return run


def texts(audit):
    return [text.removeprefix("SSD1306 ") for text in audit.events.text]


def lit(audit):
    picture = audit.result.chips[0].picture
    return {(x, y) for y, row in enumerate(picture) for x, pixel in enumerate(row) if pixel == "1"}


@pytest.mark.parametrize("writes", [["00 81 7F AF"], ["80 81 80 7F 80 AF"], ["00 81", "80 7F", "00 AF"]])
def test_a_command_is_the_same_however_it_is_framed(display, writes):
    audit = display(*writes)
    assert (texts(audit), verdicts(audit)) == (["CONTRAST ← 0x7F", "DISPLAY ← 0xAF"], [])
    assert list(audit.events.fields) == [{"contrast": 127}, {"display": "on"}]


@pytest.mark.parametrize("writes", [ADAFRUIT_ARDUINO, U8G2], ids=["adafruit", "u8g2"])
def test_common_start_ups_have_no_finding(display, writes):
    audit = display(*writes)
    assert (verdicts(audit), lit(audit), texts(audit)[-1]) == ([], {(0, 0), (1, 1)}, "[0x000] ← 01 02")


@pytest.mark.parametrize(
    ("setup", "pixels"),
    [
        ("20 00 21 05 06 22 01 02", {(5, 8), (6, 9), (5, 18)}),
        ("20 01 21 05 06 22 01 02", {(5, 8), (5, 17), (6, 10)}),
        ("20 02 B1 0E 17", {(126, 8), (127, 9), (0, 10)}),
        ("20 00 B1 0E 17", {(126, 8), (127, 9), (0, 18)}),
        ("21 05 06 22 01 02", {(5, 8), (6, 9), (5, 18)}),
        ("A8 3F", {(0, 0), (1, 1), (2, 2)}),
        ("A8 3F 41", {(0, 63), (1, 0), (2, 1)}),
        ("A8 3F D3 02", {(0, 62), (1, 63), (2, 0)}),
        ("A8 3F D6 01", {(0, 0), (0, 1), (1, 2), (1, 3), (2, 4), (2, 5)}),
    ],
)
def test_the_picture_follows_the_pointer(display, setup, pixels):
    assert lit(display(f"00 {setup}", "40 01 02", "C0 04")) == pixels


def test_the_picture_has_the_panels_height_and_shows_what_is_unknown(display):
    picture = display("00 A8 0F A7", "40 01").result.chips[0].picture
    assert [row[:2] for row in picture] == ["0?"] + ["1?"] * 7 + ["??"] * 8


def test_data_at_an_unknown_place_gives_no_picture(display):
    audit = display("40 01 02")
    assert (texts(audit), audit.result.chips[0].picture) == (["[?] ← 01 02"], [])


def test_scrolling_leaves_the_ram_unknown(display):
    assert display("00 A8 3F", "40 01", "00 26 00 00 00 07 00 FF 2F 2E").result.chips[0].picture == []


def windows(size):
    return st.lists(st.integers(0, size - 1), min_size=2, max_size=2).map(sorted).map(tuple)


@given(st.integers(0, 2), windows(128), windows(8), st.lists(st.binary(min_size=1, max_size=200), max_size=4))
def test_slices_store_what_single_bytes_would(mode, columns, pages, bursts):
    ram, cells = Ram(128), {}
    ram.columns, ram.pages, ram.column, ram.page = columns, pages, (column := columns[0]), (page := pages[0])
    for burst in bursts:
        list(ram.store(burst, mode))
    for byte in b"".join(bursts):
        cells[128 * page + column] = byte
        last_column, last_page = column == columns[1], page == pages[1]
        if mode != VERTICAL or last_page:
            column = columns[0] if last_column else column + 1
        if mode == VERTICAL or (mode == HORIZONTAL and last_column):
            page = pages[0] if last_page else page + 1
    assert {at: value for at, value in enumerate(ram.values) if ram.known[at]} == cells


@pytest.mark.parametrize(
    ("writes", "rule"),
    [
        (["00 FD"], "reserved-register"),
        (["80 81 7F"], "reserved-bits"),
        (["00 21 00 80"], "invalid-value"),
        (["00 22 00 08"], "invalid-value"),
        (["00 21 40 10"], "invalid-value"),
        (["00 A8 1F A3 00 40"], "invalid-value"),
        (["AE", "AF"], "reserved-bits"),
        (["00 20 03"], "invalid-value"),
        (["00 A8 07"], "invalid-value"),
        (["00 D9 20"], "invalid-value"),
        (["00 AD 8B"], "invalid-value"),
        (["00 26 00 05 00 02 00 FF"], "invalid-value"),
        (["00 21 00", "40 55"], "frame-length"),
        (["00 2F", "40 55"], "wrong-state"),
        (["00 2F 27 00 00 00 07 00 FF"], "wrong-state"),
        (["00 8D 10 AF 8D 14"], "wrong-state"),
        (["S 3CW+ 40+ Sr 3CR+ 00- P"], "reserved-register"),
    ],
)
def test_a_fault_is_a_warning(display, writes, rule):
    assert verdicts(display(*writes)) == [(rule, "warning")]


def test_a_control_byte_sent_apart_from_its_command(display):
    assert ("split-write", "warning") in verdicts(display("00", "AF"))


def test_the_status_can_be_read(display):
    audit = display("S 3CW+ 00+ Sr 3CR+ 43- P")
    assert (texts(audit), verdicts(audit)) == (["STATUS → 0x43"], [])


def test_a_command_that_the_capture_cuts_is_shown(display):
    assert texts(display("00 21 05")) == ["← 21 05"]


@needs_shared
def test_the_real_display_shows_a_capital_t_on_a_lit_ground():
    audit = i2caudit.audit(DUMPS / "ssd1306-i2c.sr", ["SSD1306"])
    corner = [row[:13] for row in audit.result.chips[0].picture[:5]]
    assert corner == ["1" * 13, *["1100000000001"] * 2, *["1111110011111"] * 2]
    assert [finding.rule for finding in audit.result.findings if finding.chip and finding.severity != "note"] == []


def test_diff_state_compares_the_picture(tmp_path):
    capture, golden = tmp_path / "a.i2c", tmp_path / "a.golden"
    start = "\n".join(write(0x3C, text) for text in U8G2[:-1])
    capture.write_text(f"{start}\nS 3CW+ 40+ 01+ 02+ P")
    i2caudit.baseline(capture, golden, chips=["SSD1306"])
    capture.write_text(f"{start}\nS 3CW+ 40+ 01+ P\nS 3CW+ C0+ 02+ P")
    assert not i2caudit.diff(golden, capture, state=True).changes
    capture.write_text(f"{start}\nS 3CW+ 40+ 01+ 03+ P")
    assert i2caudit.diff(golden, capture, state=True).changes
