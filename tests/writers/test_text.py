"""The text of `decode`: quiet, in order, and narrowed."""

import re
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from i2caudit.model import Event, Evidence, Finding, Timebase
from i2caudit.run.result import Layout, Result
from i2caudit.writers.style import Style
from i2caudit.writers.text import order
from i2caudit.writers.text.transcript import Transcript
from support import DUMPS, ROOT, events, needs_shared, run

FAULTY, BOARD = ROOT / "captures" / "boot-faulty.sr", ("--board", ROOT / "captures" / "board.toml")
MILLISECONDS = Layout(timebase=Timebase(Fraction(1, 1000)), evidence=Evidence.ALL)


@pytest.fixture
def decode(tmp_path):
    def lines(script, *options):
        (tmp_path / "a.i2c").write_text(script)
        code, out, err = run("decode", tmp_path / "a.i2c", "--no-guess", *options)
        assert code == 0, err
        return [" ".join(line.split()) for line in out.splitlines()]

    return lines


def untimed(lines):
    return [line.partition(" ")[2] for line in lines if line[0].isdigit()]


def times(text):
    return [float(time) for time in re.findall(r"^ *(\d+\.\d+)  ", text, re.M)]


def raw(time_ms):
    return Event(time_ms / 1000, 0x20, None, "raw", f"0x20 → {time_ms}", device="0x20")


def fault(time_ms, what="It broke.", **fields):
    return Finding("glitch", time_ms, time_ms, what, time_s=time_ms / 1000, worst_time_s=time_ms / 1000, **fields)


def test_a_finding_is_printed_once_and_counted_at_the_end(decode):
    lines = decode("S 20R+ 01+ P\n" * 40)
    assert [line for line in lines if "missing-nack" in line][1:] == ["overall error missing-nack 0x20 40 times"]
    assert sum("NACK the last byte" in line for line in lines) == 1
    assert untimed(lines).count("0x20 → 01") == 40


def test_the_count_says_what_the_message_has_gained():
    transcript = Transcript(Style(), None, MILLISECONDS)
    transcript.take([fault(1)])
    transcript.flush()
    ending = "".join(transcript.ending(Result(path="a", findings=[fault(1, "It broke. The cause is a runt.")])))
    assert ("The cause is a runt." in ending, "It broke" in ending) == (True, False)


def test_each_scan_is_one_line_and_other_formats_keep_its_events(decode, tmp_path):
    scan = "".join(f"S {address:02X}W{'-+'[address == 0x3C]} P\n" for address in range(8, 0x78))
    lines = untimed(decode(f"{scan}S 3CW+ 00+ AE+ P\nS 11W- P\n9.0 {scan}"))
    said = "note bus-scan The controller scans 112 addresses, 0x08 to 0x77. Answering: 0x3C."
    assert lines == [said, "0x3C ← 00 AE", "0x11 no answer", "warning address-nack 0x11", said]
    assert len(events(tmp_path / "a.i2c")) == 226


@pytest.mark.parametrize(
    ("script", "lines"),
    [
        ("S 20W+ 05+ Sr 20R+ 01+ 02- P", ["0x20 ← 05 → 01 02"]),
        ("S 20W+ 05+ P\nS 20R+ 01- P\nS 20R+ 02- P", ["0x20 ← 05 → 01", "0x20 → 02"]),
        ("S 20W+ 05+ P\n1.0 S 20R+ 01- P", ["0x20 ← 05", "0x20 → 01"]),
        ("S 20W+ 05+ 06+ 07+ P\nS 20R+ 01- P", ["0x20 ← 05 06 07", "0x20 → 01"]),
        ("S 20W+ 05+ Sr 21R+ 01- P", ["0x20 ← 05", "0x21 → 01"]),
        ("S 20W+ 05+ P\nS 21W+ 01+ P\nS 20R+ 01- P", ["0x20 ← 05", "0x21 ← 01", "0x20 → 01"]),
    ],
)
def test_a_pointer_shares_a_line_with_its_read_only(decode, script, lines):
    assert untimed(decode(script)) == lines


def test_polling_is_one_line(decode):
    lines = untimed(decode("S 50W+ 00+ 01+ P\n" + "S 50W- P\n" * 30 + "S 50W+ 01+ 01+ P"))
    assert (len(lines), lines[1].startswith("0x50 no answer 30 times, until 0.0")) == (4, True)


def test_many_rules_that_did_not_run_are_counted_and_few_are_named(decode):
    lines = decode("S 20W+ 05+ P", "--ignore", "data-nack")
    (said,) = (line for line in lines if line.startswith("Not run"))
    assert re.search(r"data-nack \(it is switched off\); \d+ rules \(the file holds decoded bytes, not edges\)", said)


def test_what_comes_too_late_for_its_place_gives_its_time_in_words():
    transcript = Transcript(Style(), None, MILLISECONDS)
    text = transcript.take([raw(5), raw(30_000), raw(30_002), fault(30_001), fault(2, reason="old")])
    text += transcript.flush()
    assert times(text) == [0.005, 30, 30.001, 30.002]
    assert re.search(r"^ +error glitch  at 0\.002000$", text, re.M)


@given(st.lists(st.integers(0, 40_000), max_size=30), st.integers(1, 9))
def test_times_are_in_order_however_the_batches_fall(moments, size):
    outputs = [raw(time) if time % 2 else fault(time, reason=str(time)) for time in moments]
    whole, split = (Transcript(Style(), None, MILLISECONDS) for _ in "ab")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(order, "_MOST_HELD", 4)
        text = whole.take(outputs) + whole.flush()
        pieces = [split.take(outputs[at : at + size]) for at in range(0, len(outputs), size)]
    assert "".join(pieces) + split.flush() == text
    assert times(text) == sorted(times(text))
    assert text.count("→") == sum(time % 2 for time in moments)


@needs_shared
@pytest.mark.parametrize("name", ["ssd1306-i2c", "8564je_timer_1min", "x24c02_dual", "glasgow-firmware-flash_snippet"])
def test_times_are_in_order_in_real_captures(name):
    found = times(run("decode", DUMPS / f"{name}.sr").out)
    assert (len(found) > 5, found) == (True, sorted(found))


@pytest.mark.parametrize(
    ("options", "wanted"),
    [
        (["--only", "0x74"], lambda event: event["chip"] == "ISL76534"),
        (["--only", "gamma,isl24211"], lambda event: event["chip"] in ("ISL76534", "ISL24211")),
        (["--only", "0x74:DAC7"], lambda event: event["target"] == "DAC7"),
        (["--only", "0x74", "--skip", "DAC7"], lambda event: event["address"] == 0x74 and event["target"] != "DAC7"),
        (["--skip", "0x75", "--skip", "0x50"], lambda event: event["address"] not in (0x75, 0x50)),
        (["--from", "2ms", "--to", "45ms"], lambda event: 0.002 <= event["time_s"] <= 0.045),
    ],
)
def test_narrowing_leaves_out_events_and_changes_none(options, wanted):
    everything, narrowed = events(FAULTY, *BOARD), events(FAULTY, *BOARD, *options)
    assert narrowed == list(filter(wanted, everything))
    assert 0 < len(narrowed) < len(everything)


def test_a_chip_that_was_named_from_its_traffic_can_be_picked():
    assert {event["address"] for event in events(FAULTY, "--only", "ISL76534")} == {0x74}


def test_the_verdict_is_of_the_whole_capture():
    out = run("decode", FAULTY, *BOARD, "--only", "0x74", "--to", "3ms").out
    *lines, unshown, verdict = out.splitlines()
    assert re.fullmatch(r"Not shown: \d+ events and 3 findings \(eeprom-busy, missing-nack, timing\)\.", unshown)
    assert (verdict.startswith("FAIL"), "error" in "".join(lines)) == (True, False)


def test_a_window_shows_the_first_occurrence_inside_it(decode):
    lines = decode("1.0 S 20R+ 01+ P\n2.0 S 20R+ 02+ P", "--from", "1.5")
    assert untimed(lines) == ["0x20 → 02", "error missing-nack 0x20"]


def test_bus_text_is_narrowed_by_message(decode):
    script = "1.0 S 20W+ 05+ Sr 21R+ 01- P\n2.0 S 20W+ 06+ Sr 20R+ 02- P\n3.0 S 20W+ 07+ P"
    lines = decode(script, "-f", "bus", "--only", "0x20", "--to", "2.5")
    assert untimed(lines) == ["S 20W+ 05+", "S 20W+ 06+ Sr 20R+ 02- P"]


def test_a_term_that_matches_nothing_and_a_bad_window_are_told():
    assert "--only DAC77 matched nothing" in run("decode", FAULTY, *BOARD, "--only", "DAC77").err
    assert [run("decode", FAULTY, *window).code for window in (("--from", "soon"), ("--from", "2", "--to", "1"))] == [
        2,
        2,
    ]
