"""A capture matches its own golden file, and any single edit to its writes is reported."""

import re
import shlex
import tomllib

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import i2caudit
from i2caudit.regression import capture_side
from legal import CHIPS, runs, script_of
from support import CASES, DUMPS, ROOT, needs_shared, rounds, run

EXPECTED = tomllib.loads((CASES / "expected.toml").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", EXPECTED)
def test_each_case_matches_its_own_golden_file(name, tmp_path):
    golden, capture = tmp_path / "a.golden", CASES / f"{name}.sr"
    assert run("baseline", capture, "-o", golden, "--waits", *shlex.split(EXPECTED[name]["args"])).code == 0
    found = i2caudit.diff(golden, capture, reads=True, gaps="0%", update=True)
    assert (found.changes, found.new_findings, found.updated) == ([], [], False)


@settings(max_examples=rounds(30))
@given(runs, st.sampled_from([CHIPS, []]))
def test_legal_traffic_matches_its_own_golden_file(bench, steps, chips):
    golden, capture = bench.golden(script_of(steps), *chips), bench.capture(script_of(steps))
    found = i2caudit.diff(golden, capture, reads=True, update=True)
    assert (found.same, found.new_findings, found.updated) == (True, [], False)


@settings(max_examples=rounds(80))
@given(runs, st.sampled_from([CHIPS, []]), st.sampled_from(["drop", "repeat", "flip"]), st.data())
def test_any_single_edit_to_a_write_is_reported(bench, steps, chips, edit, data):
    lines = [*script_of(steps).splitlines(), "S 50W+ 04+ 11+ 22+ P"]
    at = data.draw(st.sampled_from([n for n, line in enumerate(lines) if re.fullmatch(r"S ..W\+( ..\+)+ P", line)]))
    words = lines[at].split()
    byte = data.draw(st.integers(2, len(words) - 2))
    words[byte] = f"{int(words[byte][:2], 16) ^ 1 << data.draw(st.integers(0, 7)):02X}+"
    # A store takes the register's value, whatever code comes with it.
    assume(not (edit == "flip" and words[1][:2] in ("4E", "4F") and not int(words[2][:2], 16) & 1))
    edited = [*lines[:at], *{"drop": [], "repeat": [lines[at]] * 2, "flip": [" ".join(words)]}[edit], *lines[at + 1 :]]
    golden = bench.golden("\n".join(lines), *chips)
    found = i2caudit.diff(golden, bench.capture("\n".join(edited)))
    assert found.changes or [finding.rule for finding in found.new_findings].count("reserved-bits")


def test_one_edit_in_a_long_repetitive_capture(bench):
    lines = ["S 74W+ 07+ 01+ A3+ P"] * 2000
    golden = bench.golden("\n".join(lines), "ISL76534")
    lines[700] = "S 74W+ 07+ 01+ A4+ P"
    [change] = i2caudit.diff(golden, bench.capture("\n".join(lines))).changes
    assert (change.kind, change.line, change.actual) == ("changed", 704, "ISL76534 DAC7 ← 0x1A4")
    assert bench.against(golden, "\n".join([*lines, lines[0]])) == [("extra", None, "ISL76534 DAC7 ← 0x1A4")]


@pytest.mark.parametrize("chips", [[], ["ISL76534", "24C02"]])
def test_two_processes_give_what_one_gives(bench, monkeypatch, chips):
    monkeypatch.setattr(capture_side, "LARGE_BYTES", 0)
    golden = ROOT / "captures" / "boot-clean.sr"
    for capture in (ROOT / "captures" / "boot-faulty.sr", bench.capture("S 74W+ 07+ 00+ 00+ P")):
        one, two = (i2caudit.diff(golden, capture, chips, jobs=jobs).record() for jobs in (1, 2))
        assert one == two
        assert one["changes"]
    with pytest.raises(i2caudit.InputError, match=r"\.i2c, line 1"):
        i2caudit.diff(golden, bench.capture("S 74W+ ZZ P"), jobs=2)


def test_a_guessed_library_part_comes_back_from_its_process(bench, monkeypatch):
    monkeypatch.setattr(capture_side, "LARGE_BYTES", 0)
    script = "S 44W+ 30+ A2+ P\nwait 2ms\nS 44W+ 24+ 00+ P\nwait 16ms\nS 44R+ 64+ 27+ 46+ 69+ 86+ CB- P\n"
    found = i2caudit.diff(bench.capture(script * 2), bench.capture(script * 2 + "S 44W+ 30+ A2+ P"), jobs=2)
    assert [change.actual.split()[0] for change in found.changes] == ["SHT3x"]


@needs_shared
@pytest.mark.parametrize(("delay_ms", "lost"), [(4, 0), (2, 64), (1, 96)])
def test_writes_lost_to_a_busy_eeprom(tmp_path, delay_ms, lost):
    slow, fast = (next(DUMPS.rglob(f"24aa025uid_seqrndread128_bytewrite128_*_{n}ms_delay.sr")) for n in (6, delay_ms))
    i2caudit.baseline(slow, tmp_path / "a.golden", ["24AA025@0x50"])
    for found in (i2caudit.diff(slow, fast, ["24AA025@0x50"]), i2caudit.diff(tmp_path / "a.golden", fast)):
        assert (found.same, [change.kind for change in found.changes]) == (not lost, ["missing"] * lost)
        assert [change.golden for change in found.changes[:1]] == ["24AA025 [0x01] ← 01 +EEPROM"] * bool(lost)
