"""`repeat` blocks: written by hand, found by `--loops`, and kept by `--update`."""

import random
import re
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import i2caudit
from i2caudit.regression.loops import unroll
from support import DUMPS, EXPORTS, is_thorough, needs_shared, rounds, run

COUNTS = st.sampled_from(["1..", "0..", "2", "0..2", "2.."])
POLL = "S 33W+ 11+ Sr 33R+ 00- P"


def script(letters):
    """A write for each letter, and a poll for each dot."""
    return "\n".join(POLL if letter == "." else f"S 33W+ 10+ {ord(letter):02X}+ P" for letter in letters)


def golden(bench, pattern):
    """`a(b)2..3;` is a line, and a block with its count."""
    lines, opens = ["i2caudit golden 2"], []
    for token in re.findall(r"\)[\d.*]*;|\)|.", pattern):
        if token == "(":
            opens.append(len(lines))
            lines.append("repeat")
        elif token[0] == ")":
            lines[opens.pop()] += " " + token.strip(");")
            lines.append("end")
        else:
            lines += ["0x33 <- 11", "0x33 -> *"] if token == "." else [f"0x33 <- 10 {ord(token):02X}"]
    path = bench.folder / "by-hand.golden"
    path.write_text("\n".join(lines) + "\n")
    return path


def body(path):
    """The events, without the paces."""
    return re.sub(r"\s+every .*", "", path.read_text("utf-8").partition("\n\n")[2])


def shape(path):
    """The file in the notation of `golden`."""
    text, counts = "", []
    for words in map(str.split, body(path).splitlines()):
        if words[0] == "repeat":
            text, counts = text + "(", [*counts, "".join(f"{count};" for count in words[1:])]
        elif words[0] == "end":
            text += ")" + counts.pop()
        else:
            text += "." if words[1] == "→" else chr(int(words[3], 16)) if len(words) > 3 else ""
    return text


@pytest.mark.parametrize(
    ("pattern", "letters", "kinds"),
    [
        ("a(b)c", "abc", ""),
        ("a(b)c", "abbbbc", ""),
        ("a(b)c", "ac", "missing"),
        ("a(b)0..;c", "ac", ""),
        ("a(b)0..*;c", "abbc", ""),
        ("(b)3;c", "bbbc", ""),
        ("(b)3;c", "bbc", "missing"),
        ("(b)3;c", "bbbbc", "extra"),
        ("(b)2..3;c", "bbc", ""),
        ("(b)3..;c", "bbbbbc", ""),
        ("(b)3..;c", "bbc", "missing"),
        ("(b)b", "bbb", ""),
        ("((a)0..;)2;b", "b", ""),
        ("a(b(.)c)", "ab.cb...cb..", ""),
        ("a(bc)", "abcb", ""),
        ("a(bc)", "a", "missing"),
        ("a(bc)d", "abcb", "changed"),
        ("(bc)(de)", "bcbde", "missing"),
        ("(bc)3;", "bcbcb", ""),
        ("(bc)3;", "bcbc", "missing"),
        ("(b(.)c)", "b.cx..cb.c", "changed"),
        ("(b(.)c)", "b.c..cb.c", "missing"),
        ("(b(.)c)", "b.cb.x.cb.c", "extra"),
        ("(b)", "bbxb", "changed"),
        ("(b)", "bbx", "changed"),
    ],
)
def test_blocks_by_hand(bench, pattern, letters, kinds):
    assert " ".join(kind for kind, _, _ in bench.against(golden(bench, pattern), script(letters))) == kinds


def test_a_change_in_one_turn_has_its_time_and_line(bench):
    turns = [f"{turn} S 33W+ 10+ {'78' if turn == 7 else '62'}+ P\n{script('..c')}" for turn in range(1, 12)]
    [change] = i2caudit.diff(golden(bench, "(b(.)c)"), bench.capture("\n".join(turns))).changes
    assert (change.actual, change.line, round(change.time_s)) == ("0x33 ← 10 78", 3, 7)


def test_long_stretches_that_are_lost_or_added(bench):
    boot = "".join(map(chr, range(0x41, 0xA0)))
    path = golden(bench, boot + "(0(.)1)")
    assert Counter(kind for kind, _, _ in bench.against(path, script(boot[70:] + "0..1" * 100))) == {"missing": 70}
    added = script(boot + "0.1") + "\nS 34W+ 00+ P" * 90 + "\n" + script("0.1" * 20)
    assert Counter(kind for kind, _, _ in bench.against(path, added)) == {"extra": 90}


@pytest.mark.parametrize(
    ("ending", "chips", "same"),
    [
        ("S 74W+ 07+ Sr 74R+ 01+", [], True),
        ("S 74W+ 07+ Sr 74R+ 01- P", [], False),
        ("S 74W+ 09+ 01+", [], False),
        ("S 74W+ 07+ Sr 74R+ 01+ A3- P\nS 74W+ 08+ 01+", [], True),
        ("S 74W+ 07+ Sr 74R+ 01+ A3- P\nS 74W+ 08+ 02+", [], False),
        ("S 74W+ 07+ P", ["ISL76534"], True),
        ("S 74W+ 07+ Sr 74R+ 01+", ["ISL76534"], True),
        ("S 74W+ 07+ Sr 74R+ 01+ A3- P\nS 74W+ 08+ 01+ 91+", ["ISL76534"], False),
    ],
)
def test_a_capture_that_ends_inside_a_message(bench, ending, chips, same):
    turns = "S 74W+ 07+ Sr 74R+ 01+ A3- P\nS 74W+ 08+ 01+ 90+ P\n" * 3
    path = bench.golden(turns, *chips, loops=True, guess=False)
    found = bench.against(path, turns + ending)
    assert (found == []) == same, found


@pytest.mark.parametrize(
    ("letters", "folded"),
    [
        ("ab...cb.cb..cb.", "a(b(.)c)"),
        ("a....b", "a(.)b"),
        ("a.b.c", "a.b.c"),
        ("abcbcb", "a(bc)"),
        ("abb", "abb"),
        ("abbb", "a(b)"),
        ("abbbc", "abbbc"),
        ("abbbbbc", "a(b)5;c"),
        ("abaabaaba", "(aba)"),
        ("x.a.b..a.b", "x((.)a.b)"),
        ("".join("a" * n + "b." for n in (2, 1, 3, 2, 3, 1, 1, 3)), "((a)1..3;b.)"),
    ],
)
def test_what_is_folded(bench, letters, folded):
    assert shape(bench.golden(script(letters), loops=True)) == folded


def test_values_read_that_vary_become_a_star(bench):
    path = bench.golden("\n".join(f"S 33R+ 07+ {n:02X}- P" for n in range(3)), loops=True)
    assert body(path) == "repeat\n  0x33 → 07 * (varies, 4 reads)\nend\n"


def test_a_memory_is_read_in_any_pieces(bench):
    pieces, whole = "S 50W+ 00+ Sr 50R+ 01- P\nS 50R+ 02- P\n", "S 50W+ 00+ Sr 50R+ 01+ 02- P\n"
    assert body(bench.golden(pieces, "24C02", loops=True)) == body(bench.golden(pieces, "24C02"))
    path = bench.golden(pieces * 3, "24C02", loops=True)
    assert body(path) == "repeat\n  24C02 [0x00] → 01 02\nend\n"
    assert bench.against(path, whole + pieces + pieces.splitlines()[0]) == []
    assert bench.against(bench.golden("S 50R+ 01- P\n" * 3, "24C02", loops=True), "S 50R+ 01- P\n" * 5) == []


@settings(max_examples=rounds(60))
@given(
    st.recursive(
        st.sampled_from("ab"),
        lambda inner: st.builds("({}){};".format, st.lists(inner, min_size=1, max_size=3).map("".join), COUNTS),
        max_leaves=5,
    ),
    st.text("ab", max_size=8),
)
def test_blocks_match_what_a_regular_expression_does(bench, pattern, letters):
    expression = re.sub(r"\)([\d.]+);", lambda count: f"){{{count[1].replace('..', ',')}}}", pattern)
    found = bench.against(golden(bench, pattern + "z"), script(letters + "z"))
    assert (found == []) == bool(re.fullmatch(expression, letters))


def test_a_walking_pointer_is_folded_and_still_checked(bench):
    walk = [f"S 33W+ {8 * n:02X}+ Sr 33R+ 00- P" for n in range(9)]
    path = bench.golden("\n".join([*walk, script("a")]), loops=True)
    assert body(path) == "repeat 9\n  0x33 ← 00+08\n  0x33 → 00 (after Sr)\nend\n0x33 ← 10 61\n"
    walk[4] = walk[4].replace("20+", "21+")
    assert bench.against(path, "\n".join([*walk, script("a")])) == [("changed", "0x33 ← 20", "0x33 ← 21")]


firmware = st.builds(
    lambda boot, turn, polls, cut: boot + "".join(turn.replace(".", "." * n) for n in polls) + turn[:cut],
    st.text("abc.", max_size=6),
    st.text("abcd.", min_size=1, max_size=6),
    st.lists(st.integers(1, 4), max_size=5),
    st.integers(0, 5),
).filter(bool)


@settings(max_examples=rounds(60))
@given(firmware | st.text("ab.", min_size=1, max_size=40), st.booleans())
def test_a_capture_matches_its_own_folded_file(bench, letters, waits):
    path = bench.golden(script(letters), loops=True, waits=waits)
    found = i2caudit.diff(path, bench.capture(script(letters)), reads=True, gaps="0%" if waits else None, update=True)
    assert (found.changes, found.updated) == ([], False)


@settings(max_examples=rounds(60))
@given(firmware.filter(lambda letters: letters.strip(".")), st.data())
def test_any_single_edit_to_a_write_is_one_change_and_can_be_accepted(bench, letters, data):
    at = data.draw(st.sampled_from([at for at, letter in enumerate(letters) if letter != "."]))
    edited = script(letters[:at] + data.draw(st.sampled_from(["x", "x" + letters[at]])) + letters[at + 1 :])
    path = bench.golden(script(letters), loops=True)
    assert len(bench.against(path, edited, update=True)) == 1
    assert bench.against(path, edited) == []


@pytest.mark.parametrize("at", range(11))
def test_a_lost_write_is_no_turn_less(bench, at):
    letters = "aaaaabbcbbcbbc"
    assert bench.against(bench.golden(script(letters), loops=True), script(letters[:at] + letters[at + 1 :]))


@pytest.mark.parametrize(
    ("pattern", "letters", "updated"),
    [
        ("a(.)b(cd)", "x.bcdc", "x(.)b(cd)"),
        ("a(.)1..9;(cd)", "a.xdxdx", "a(.)1..9;(xd)"),
        ("(c(.)d)", "c.dec..dec.de", "(c(.)de)"),
        ("(c(.)d)", "c.c.c.", "(c(.))"),
        ("(cd)", "cdcdxy", "(cd)xy"),
        ("(cd)", "cdcdcd.", "(cd)."),
        ("(c)2;d", "cccccd", "(c)5;d"),
        ("a(b)0..;c", "ax", "a(b)0..;x"),
        ("(c.)", "c.c.x.c.c.", "(c.)x(.c)"),
    ],
)
def test_update_keeps_blocks(bench, pattern, letters, updated):
    path = golden(bench, pattern)
    path.write_text(path.read_text().replace("<-", "←").replace("->", "→"), "utf-8")
    assert bench.against(path, script(letters), update=True)
    assert (shape(path), bench.against(path, script(letters))) == (updated, [])


def test_update_keeps_the_comments_and_patterns_of_a_block(bench):
    text = "# Main.\nrepeat  # for ever\n  0x33 <- 10 60..6F  # duty\n  # Then:\n  0x33 ← 10 01  # go\nend  # main\n"
    path = bench.folder / "a.golden"
    path.write_text("i2caudit golden 2\n\n" + text, "utf-8")
    bench.against(path, script("a\2b\2c"), update=True)
    assert body(path) == text.replace("10 01", "10 02")


def test_per_address_skip_and_state_with_loops(bench):
    dac = "S 74W+ 07+ 01+ {}+ P"
    turn = f"{dac.format('A3')}\n{POLL}\n{dac.format('A4')}\n"
    path = bench.golden(turn * 3, "ISL76534", loops=True)
    swapped = f"{POLL}\n{dac.format('A3')}\n{dac.format('A4')}\n" * 4
    assert bench.against(path, swapped)
    assert bench.against(path, swapped, per_address=True) == bench.against(path, swapped, skip="0x33") == []
    assert not i2caudit.diff(path, bench.capture(swapped), per_address=True, update=True).updated
    other = bench.golden(turn * 3, "ISL76534", loops=True)
    assert i2caudit.diff(other, bench.capture(swapped), update=True).updated
    assert bench.against(path, turn * 2 + dac.format("A3"), state=True) == []
    assert bench.against(path, turn + turn.replace("A4", "A5"), state=True) == [
        ("changed", "ISL76534 DAC7 = 0x1A4", "ISL76534 DAC7 = 0x1A5")
    ]


def test_the_waits_of_a_loop_are_a_range_that_leaves_out_its_entry(bench):
    def paced(*waits):
        return script("a") + "".join(f"\nwait {wait}ms\n{script('b')}" for wait in waits)

    path = bench.golden(paced(500, 9, 11, 10), loops=True, waits=True)
    assert "repeat\n  wait 9ms..11ms\n" in body(path)
    assert [len(bench.against(path, paced(1, 10, wait), gaps="5%")) for wait in (8, 9, 11, 12)] == [1, 0, 0, 1]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("repeat\nA\nrepeat\nA\nend", 2, "has no `end`"),
        ("A\nend", 3, "has no `repeat`"),
        ("A\nrepeat\nend", 4, "has no event"),
        ("repeat\nA\nend 3", 4, "stands alone"),
        ("repeat often\nA\nend", 2, "no count"),
        ("repeat 5..2\nA\nend", 2, "least first"),
        ("repeat 0\nA\nend", 2, "above 0"),
        ("repeat\n" * 5000, 10, "at most 8 deep"),
        ("repeat 9999\nrepeat 9999\nA\nend\nend", 6, "more than 10,000,000 events"),
        ("repeat\nmode fast\nA\nend", 3, "above the first event"),
        ("repeat\n0x33 <- 00+08\nend", 3, "states its most turns"),
        ("repeat 33\n0x33 <- 00+08\nend", 3, "past FF"),
        ("wait 2ms..1ms\nA", 2, "begins with the shortest"),
        ("A (after Sr)", 2, "only a read"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_malformed_block_gets_its_line(bench, text, line, cause):
    path = bench.folder / "a.golden"
    path.write_text("i2caudit golden 2\n" + text.replace("A", "0x33 <- 01"))
    code, _, err = run("diff", path, bench.capture(POLL))
    assert (code, f"a.golden, line {line}: " in err, cause in err) == (2, True, True), err


@pytest.mark.parametrize("alphabet", ["b", "bx", "xyz."], ids=["same", "changed", "unrelated"])
def test_work_grows_in_line_with_the_capture(bench, monkeypatch, alphabet):
    follow, visited = unroll._Search._follow, Counter()

    def counted(self, seeds):
        reached = follow(self, seeds)
        visited[size] += len(reached)
        return reached

    monkeypatch.setattr(unroll._Search, "_follow", counted)
    for size in (300, 1200):
        letters = "".join(f"{letter}..c" for letter in random.Random(size).choices(alphabet, k=size))
        bench.against(golden(bench, "(b(.)c)"), script(letters))
    assert 0 < visited[1200] <= 5 * visited[300]


REAL = [
    *(DUMPS / f"8564je_set_once_read_multiple{take}.sr" for take in ("", "2")),
    EXPORTS / "mpu6050.sr",
    *(DUMPS / f"rding_temper_i2c_{name}.sr" for name in ("eeprom_and_sensor", "usb_led_sensor_5s")),
    DUMPS / "rding_temper_i2c_usb_led_eeprom_and_sensor_snippet.sr",
]


@needs_shared
@pytest.mark.parametrize("guess", [True, False], ids=["named", "raw"])
@pytest.mark.parametrize("path", REAL, ids=lambda path: path.stem)
def test_a_real_loop_is_a_screenful_and_matches_other_crops(bench, path, guess):
    text = run("decode", path, "--format", "bus").out[:20_000]
    crops = [bench.capture(text[: text.rindex("+", 0, round(len(text) * share)) + 1]) for share in (0.7, 0.81, 0.93)]
    ignored = {"ignore": ["timing", "missing-nack"]}
    for made_from in (path, crops[1]) if is_thorough() else [path if guess else crops[1]]:
        made = i2caudit.baseline(made_from, bench.folder / "a.golden", loops=True, guess=guess, **ignored)
        assert len(made.text.splitlines()) <= 30
        assert [i2caudit.diff(bench.folder / "a.golden", crop).changes for crop in (*crops, path)] == [[]] * 4


@needs_shared
def test_the_second_take_matches_the_first(tmp_path):
    i2caudit.baseline(REAL[0], tmp_path / "a.golden", loops=True)
    assert i2caudit.diff(tmp_path / "a.golden", REAL[1]).same


def test_a_rising_byte_beside_a_steady_one(bench):
    path = bench.folder / "a.golden"
    path.write_text("i2caudit golden 2\nrepeat 3\n0x33 <- 10 61+02\nend\n")
    assert [len(bench.against(path, script(letters))) for letters in ("ace", "acf")] == [0, 1]


@pytest.mark.parametrize(
    ("pattern", "letters", "updated"),
    [("(c)3..;d", "ccd", "(c)2..;d"), ("(c)1..2;d", "cccd", "(c)1..3;d"), ("((c)2;)2;d", "ccccccd", "((c)2;)2;ccd")],
)
def test_update_widens_a_count(bench, pattern, letters, updated):
    path = golden(bench, pattern)
    bench.against(path, script(letters), update=True)
    assert shape(path) == updated
