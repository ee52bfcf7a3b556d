"""Finding one's way in the terminal: `--fold`, `--changes`, `--pin`, `--delta` and `info --registers`."""

import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from i2caudit import loops
from support import DUMPS, ROOT, events, needs_shared, run
from traffic import bus_text, read, write

FAULTY, BOARD = ROOT / "captures" / "boot-faulty.sr", ("--board", ROOT / "captures" / "board.toml")
TIME = "W 00 Sr R 53 05 14 02 07 09 26"


@pytest.fixture
def capture(tmp_path):
    def path(*lines):
        (tmp_path / "a.i2c").write_text("\n".join(lines))
        return tmp_path / "a.i2c"

    return path


def said(*args):
    """The lines of a decode that have a time, without it."""
    code, out, err = run("decode", *args, "--no-guess")
    assert code == 0, err
    return [" ".join(line.split()[1:]) for line in out.splitlines() if re.match(r" *\d", line)]


def polls(seconds):
    return [
        f"{second}.5 {read(0x48, [0x19 + second % 2, 0x80], '00')}\n{write(0x20, [9, second])}" for second in seconds
    ]


def test_a_loop_has_its_count_period_and_ranges(capture):
    assert said(capture(*polls(range(10))), "--fold", "--chip", "LM75@0x48") == [
        "repeat 10 times, every 1 s, until 9.501004",
        "| LM75 TEMP → 0x1980..0x1A80 25.50..26.50 °C",
        "| 0x20 ← 09 00..09",
    ]


@pytest.mark.parametrize("odd", [write(0x20, "0A 01"), "S 21R+ 01+ P"], ids=["odd turn", "finding"])
def test_what_is_odd_stays_in_place(capture, odd):
    lines = said(capture(*polls(range(5)), odd, *polls(range(5, 12))), "--fold")
    assert [line.split(",")[0] for line in lines if line[0] != "|"] in (
        ["repeat 5 times", "0x20 ← 0A 01", "repeat 7 times"],
        ["repeat 5 times", "0x21 → 01", "error missing-nack 0x21", "repeat 7 times"],
    )


def test_a_loop_that_outlasts_the_window_is_still_one(capture, monkeypatch):
    path = capture(
        *(f"{turn}\n" + f"{read(0x30, '01', '02')}\n" * (2 + at % 3) for at, turn in enumerate(polls(range(99))))
    )
    whole = said(path, "--fold")
    monkeypatch.setattr(loops, "WINDOW", 64)
    assert said(path, "--fold") == whole
    assert (whole[0].startswith("repeat 99 times"), "2..4 times" in whole[-1]) == (True, True)


@given(st.lists(st.tuples(st.text("abc", min_size=1, max_size=4), st.integers(1, 30)), max_size=8), st.integers(1, 50))
def test_a_stream_gives_each_item_once_and_holds_a_window(runs, size):
    text, stream, back = "".join(turn * count for turn, count in runs), loops.LoopStream(str, 3), ""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(loops, "WINDOW", 32)
        for at in range(0, len(text), size):
            back += "".join("".join(items[n.start : n.end]) for n, items in stream.take(text[at : at + size]))
            assert at - len(back) <= 32
        assert back + "".join("".join(items[n.start : n.end]) for n, items in stream.take("", True)) == text


@needs_shared
def test_the_tablet_folds_to_a_few_screens():
    out = run("decode", DUMPS / "trekstor_ebr30_a_i2c_120s.sr", "--fold").out
    assert (out.count("\n") < 500, "every 100.1 ms" in out, "every 1.001 s" in out) == (True, True, True)


@pytest.mark.parametrize(
    ("chip", "script", "changes"),
    [
        ("", "W 05 Sr R 01; W 05 Sr R 01; W 06 Sr R 01; W 05 Sr R 02", ["← 05 → 01", "← 06 → 01", "← 05 → 02"]),
        ("", "W 05 01; W 05 Sr R 01; W 05 01; W 05 02; W-", ["← 05 01", "← 05 02"]),
        ("", "W 05 01; S 68W+ ?gap P; W 05 01", ["← 05 01", "← 05 01"]),
        ("DS3231@0x68", f"{TIME}; W 01 Sr R 05; {TIME}; W 00 Sr R 54", ["TIME → 53 05", "SECONDS → 0x54"]),
        ("MPU6050@0x68", "W 19 07; W 19 07; W 6B 80; 200ms; W 19 07", ["SMPLRT", "PWR_MGMT_1", "RESET", "SMPLRT"]),
    ],
)
def test_changes(capture, chip, script, changes):
    lines = said(capture(bus_text(script, 0x68)), "--changes", *["--chip", chip] * bool(chip))
    texts = [line.partition(" ")[2] for line in lines if not re.match("error|warning|note", line)]
    assert [text[: len(start)] for text, start in zip(texts, changes, strict=True)] == changes


def test_changes_in_the_other_formats(capture):
    path, chip = capture(*(read(0x48, [code, 0], "00") for code in (25, 25, 26, 26))), ("--chip", "LM75@0x48")
    assert [event["value"] for event in events(path, "--changes", *chip)] == [0x1900, 0x1A00]
    assert said(path, "--changes", *chip, "-f", "bus") == [read(0x48, [code, 0], "00") for code in (25, 26)]
    assert [run("decode", path, "--changes", *chip, "-f", each).out.count("\n") for each in ("csv", "readings")] == [
        3,
        3,
    ]


@pytest.mark.parametrize(
    ("term", "lines"),
    [("SECONDS", ["TIME"]), ("0x20:0x05", ["← 05 → 01", "← 05 07"]), ("0x20:reads", ["← 05 → 01", "← 06 → 02"])],
)
def test_only_finds_a_register_in_a_group_and_keeps_a_pointer_with_its_read(capture, term, lines):
    path = capture(bus_text(TIME, 0x68), bus_text("W 05 Sr R 01; W 06 Sr R 02; W 05 07", 0x20))
    found = said(path, "--chip", "DS3231@0x68", "--only", term)
    assert [wanted in line for wanted, line in zip(lines, found, strict=True)] == [True] * len(lines)


@pytest.mark.parametrize("board", [(), BOARD], ids=["bare", "a chip's pin"])
def test_a_pin_s_edges_come_once_among_the_events(board):
    found = events(FAULTY, *board, "--pin", "WP")
    assert [(e["target"], e["value"], e["address"]) for e in found if e["op"] == "pin"] == [
        ("WP", 1, None),
        ("WP", 0, None),
    ]
    assert [e for e in found if e["op"] != "pin"] == [e for e in events(FAULTY, *board) if e["op"] != "pin"]
    assert [e["time_s"] for e in found] == sorted(e["time_s"] for e in found)


@pytest.mark.parametrize(
    ("format", "line"), [("text", "WP = 1"), ("csv", "pin,WP,1"), ("readings", "WP,1"), ("bus", "WP=1")]
)
def test_a_pin_in_each_format(format, line):
    assert line in run("decode", FAULTY, "--pin", "WP", "--only", "0x50", "-f", format).out


def test_bad_requests(capture):
    table = capture(write(0x20, "01"))
    for path, *options in ([FAULTY, "--pin", "IRQ"], [table, "--pin", "IRQ"], [FAULTY, "--fold", "-f", "csv"]):
        code, _, err = run("decode", path, *options)
        assert (code, "IRQ" in err or "--fold" in err) == (2, True)


def test_delta(capture):
    path = capture(*(f"{time} {write(0x20, '01')}" for time in (1, 1.25, 3)))
    assert said(path, "--delta") == ["0x20 ← 01", "+0.250000 0x20 ← 01", "+1.750000 0x20 ← 01"]


def test_a_target_s_marks_are_said_once_unless_it_shares_its_part(capture):
    assert run("decode", ROOT / "captures" / "sensor-board.sr").out.count("(assumed)") == 4
    path = capture(*[read(0x48, "19 00", "00")] * 3)
    one = "--chip", "LM75@0x48,name=inlet"
    assert [run("decode", path, *one, *more).out.count("[inlet]") for more in ((), ("--chip", "LM75@0x49"))] == [1, 3]


def test_info_lists_the_registers(capture):
    path = capture(*polls(range(4)), read(0x20, "03", "09"))
    addresses = json.loads(run("info", path, "--registers", "--chip", "LM75@0x48", "-f", "json").out)["addresses"]
    keys = "name", "writes", "reads", "first", "last", "distinct"
    assert [[each[key] for key in keys] for entry in addresses for each in entry["registers"]] == [
        ["0x09", 4, 1, "00", "03", 4],
        ["TEMP", 0, 4, "0x1980", "0x1A80", 2],
    ]
    assert re.search(r"0x00 +0 +4 +1 s +19 80 +1A 80 +2\n", run("info", path, "--registers", "--no-guess").out)
