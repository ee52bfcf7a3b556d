"""What a loop does over time: its pace, its counts, and how its values go on."""

import random
import re

import pytest

import i2caudit
from i2caudit.writers.diff import sentence
from support import DUMPS, needs_shared, run
from traffic import read, write

BOOT = [read(0x68, "68", "75"), write(0x68, "6B 00"), write(0x30, "00 03"), "wait 50ms"]


def firmware(turns=60, seed=1, boot=BOOT, first=0, more=lambda n, rng: [], **faults):
    """A sensor that is read every 10 ms, and a watchdog that is kicked every tenth time. A fault takes the turn."""
    rng, lines = random.Random(seed), ["clock 400kHz", *boot]
    for n in range(first, first + turns):
        has = {name: fault(n) for name, fault in faults.items()}
        lines += [read(0x68, has.get("data") or rng.randbytes(6), "3B")] * has.get("reads", True)
        lines += [*more(n, rng), *[write(0x30, "01 5A")] * has.get("kicks", n % 10 == 9)]
        lines.append(f"wait {(has.get('wait_ms') or 10) * rng.uniform(0.9, 1.1):.3f}ms")
    return "\n".join(lines)


def loop(writes, turns=40, boot=(), wait="wait 5ms"):
    """A loop that only writes."""
    return "\n".join([*boot, *(f"{write(0x31, writes(n))}\n{wait}" for n in range(turns))])


def said(bench, golden, script, **settings):
    return " | ".join(map(sentence, i2caudit.diff(golden, bench.capture(script), **settings).changes))


def by_hand(bench, text, version=3):
    path = bench.folder / "by-hand.golden"
    path.write_text(f"i2caudit golden {version}\n{text}\n")
    return path


def test_what_a_file_records(bench):
    text = bench.golden(firmware(), loops=True).read_text("utf-8")
    assert text.startswith("i2caudit golden 3\n")
    assert re.search(r"repeat every \d\dms\.\.2\d0ms\n  repeat 10 every 4\.\dms\.\.2\dms\n.* → \* \(varies\)\n", text)
    assert bench.golden(firmware()).read_text("utf-8").startswith("i2caudit golden 2\n")


ONES, ZEROS = b"\xff" * 6, bytes(6)
FAULTS = {
    "kicks stop": ({"kicks": lambda n: n % 10 == 9 and n < 30}, r"0x30 ← 01 5A does not come for .*", 0.35),
    "reads stop": ({"reads": lambda n: n < 30}, r".* does not come for .*up to the end.*", 0.35),
    "reads stop in a run": ({"reads": lambda n: n < 34}, r".* does not come for .*up to the end.*", 0.39),
    "stall": ({"wait_ms": lambda n: 2000 * (n == 33)}, r"The loop .* stalls for [12]\.\d+ s", 0.39),
    "stall after a kick": ({"wait_ms": lambda n: 2000 * (n == 39)}, r"The loop .* stalls for 2\.\d+ s", 0.45),
    "hang": ({"wait_ms": lambda n: 3000 * (n == 94)}, r".* stalls for [23]\.\d+ s, up to the end.*", 1.02),
    "slow": ({"wait_ms": lambda n: 100}, r".* slows to [\d.]+ ms a turn, for \d+ turns", 0.05),
    "slow later": ({"wait_ms": lambda n: 30 * (n >= 50)}, r".* slows to .*", 0.56),
    "fast": ({"wait_ms": lambda n: 1}, r".* speeds up to 1\.\d+ ms a turn.*", 0.05),
    "all ones": ({"data": lambda n: n >= 50 and ONES}, r".* stays at all ones for 45 reads", 0.56),
    "all zeros": ({"data": lambda n: 20 <= n < 40 and ZEROS}, r".* stays at all zeros for 20 reads", 0.26),
}


@pytest.mark.parametrize("guess", [True, False], ids=["named", "raw"])
@pytest.mark.parametrize(("faults", "words", "time_s"), FAULTS.values(), ids=FAULTS)
def test_one_fault_is_one_change_with_its_time_and_can_be_accepted(bench, faults, words, time_s, guess):
    golden, capture = bench.golden(firmware(), loops=True, guess=guess), bench.capture(firmware(95, 2, **faults))
    changes = i2caudit.diff(golden, capture, update=True).changes
    assert [bool(re.fullmatch(words, sentence(each))) for each in changes] == [True], list(map(sentence, changes))
    assert changes[0].time_s == pytest.approx(time_s, abs=0.02)
    assert i2caudit.diff(golden, capture).changes == []


def test_kicks_that_stop_where_their_count_varies(bench):
    golden = bench.golden(firmware(kicks=lambda n: n in (8, 19, 28, 39, 49, 58)), loops=True)
    assert said(bench, golden, firmware(95, 2)) == ""
    stopped = firmware(95, 2, kicks=lambda n: n in (9, 19))
    assert re.fullmatch(r"0x30 ← 01 5A does not come for 7\d\d ms, up to the end[^|]*", said(bench, golden, stopped))
    assert said(bench, golden, stopped, skip="0x30") == ""
    for settings in ({"skip": "0x30"}, {"per_address": True}):
        assert said(bench, golden, firmware(95, 2), **settings) == ""
        assert re.fullmatch("[^|]*stalls[^|]*", said(bench, golden, firmware() + "\nwait 1s", **settings))


def tasks(rates):
    """More things to do, each on a timer of its own, in turns of the sensor's."""
    jobs = {
        "thermometer": lambda n, rng: read(0x48, [25, rng.randrange(256)], "00"),
        "fan": lambda n, rng: write(0x2E, [0x30, rng.randrange(4)]),
        "dac": lambda n, rng: write(0x60, [rng.randrange(16), rng.randrange(256)]),
        "log": lambda n, rng: write(0x50, [*divmod(8 * n, 256), *rng.randbytes(8)]),
    }
    return lambda n, rng: [jobs[name](n, rng) for name, rate in rates.items() if (n + 1) // rate > n // rate]


@pytest.mark.parametrize(
    "rates",
    [{"thermometer": 3}, {"thermometer": 3.3, "fan": 7}, {"fan": 1}, {"dac": 1}, {"dac": 4}, {"log": 5}],
    ids=str,
)
def test_several_things_each_at_its_rate(bench, rates):
    more, chips = tasks(rates), ["24C64@0x50"] * ("log" in rates)
    golden = bench.golden(firmware(100, more=more), *chips, loops=True)
    assert said(bench, golden, firmware(250, 2, more=more)) == said(bench, golden, firmware(23, 3, more=more)) == ""
    assert said(bench, golden, firmware(70, 2, (), 14, more), anywhere=True) == ""
    for settings in ({"skip": "0x68"}, {"skip": "0x30"}, {"per_address": True}, {"state": True}):
        assert said(bench, golden, firmware(120, 2, more=more), **settings) == ""
    assert said(bench, golden, "\n".join([*BOOT, "wait 1s"]))
    for faults, words in [
        ({"kicks": lambda n: False}, "0x30 ← 01 5A does not come"),
        ({"kicks": lambda n: n % 10 == 9 and n < 50}, "0x30 ← 01 5A does not come"),
        ({"reads": lambda n: False}, "MPU6050 .* does not come"),
        ({"wait_ms": lambda n: 2000 * (n == 33)}, "The loop .* stalls for"),
        ({"wait_ms": lambda n: 100}, "The loop .* slows to"),
        ({"data": lambda n: n > 50 and ONES}, "MPU6050 .* stays at all ones"),
    ]:
        assert re.fullmatch(f"{words}[^|]*", said(bench, golden, firmware(120, 2, more=more, **faults)))
    stopped = bench.capture(firmware(120, 2, more=more, kicks=lambda n: n == 9))
    assert [i2caudit.diff(golden, stopped, update=True).same for _ in range(2)] == [False, True]


def test_a_task_keeps_the_count_of_its_burst(bench):
    def bursts(seed, short_at=None):
        others = tasks({"thermometer": 3})
        return firmware(100, seed, more=lambda n, rng: [read(0x31, [n], "02")] * (3 - (n == short_at)) + others(n, rng))

    golden = bench.golden(bursts(1), loops=True)
    assert said(bench, golden, bursts(2)) == ""
    assert "0x31 ← 02" in said(bench, golden, bursts(2, 50))


@pytest.mark.parametrize("settings", [{"skip": "0x30"}, {"per_address": True}], ids=str)
def test_a_loop_has_no_turns_without_the_line_that_ends_them(bench, settings):
    def nested(turns, until=999):
        def more(n, rng):
            return [read(0x48, [25, n % 7], "00")] * (n % 10 == 5 and n < until)

        return firmware(turns, more=more, kicks=lambda n: n % 25 == 24)

    golden = bench.golden(nested(120), loops=True)
    assert "repeat 0..1" not in golden.read_text("utf-8")
    assert said(bench, golden, nested(200), **settings) == ""
    assert "stalls" in said(bench, golden, nested(200) + "\nwait 2s", **settings)
    assert said(bench, golden, nested(200, until=40), **settings)


@pytest.mark.parametrize("rate", [1, 3, 5])
def test_kicks_that_should_begin_after_a_while_and_never_do(bench, rate):
    def late(turns, seed, first_kick):
        return firmware(turns, seed, more=tasks({"thermometer": rate}), kicks=lambda n: n % 7 == 0 and n >= first_kick)

    golden = bench.golden(late(140, 1, 49), loops=True)
    assert said(bench, golden, late(300, 2, 56)) == ""
    assert "0x30 ← 01 5A does not come" in said(bench, golden, late(300, 2, 999))


def test_two_tasks_that_end_alike(bench):
    def channels(*read_on):
        def more(n, rng):
            turn = ([write(0x70, [each]), *[read(0x48, "19 00", "00")] * (each in read_on)] for each in (1, 2))
            return [line for lines in turn for line in lines] * (n % 3 == 0)

        return firmware(100, more=more)

    golden = bench.golden(channels(1, 2), loops=True)
    assert [bool(said(bench, golden, channels(*each))) for each in ((1, 2), (1,))] == [False, True]


def test_a_dead_sensor_whose_reads_have_several_lines(bench):
    def channels(value):
        turns = (f"{write(0x48, [1, n % 8])}\n{read(0x48, value(n), '00')}\nwait 5ms" for n in range(64))
        return "\n".join(turns)

    golden = bench.golden(channels(lambda n: [n, 7]), loops=True)
    assert "all ones for 24 reads" in said(bench, golden, channels(lambda n: [n, 7] if n < 40 else [255, 255]))
    assert "all zeros for 8 reads" in said(bench, golden, channels(lambda n: [n, 7] if n % 8 != 3 else [0, 0]))


def test_two_stalls_are_two_changes(bench):
    stalls = firmware(wait_ms=lambda n: 500 * (n in (12, 44)))
    assert said(bench, bench.golden(firmware(), loops=True), stalls).count("stalls for") == 2


@pytest.mark.parametrize("seed", range(12))
def test_the_same_firmware_stays_the_same(bench, seed):
    rng = random.Random(seed)

    def more(n, rng):
        polls = [read(0x33, "00", "11")] * rng.randrange(4) + [read(0x33, "01", "11")]
        return [[], [write(0x31, [4, rng.randrange(256)])], [write(0x33, "10 01"), *polls]][seed % 3]

    def joined(turns):
        lines = firmware(turns, rng.random(), (), rng.randrange(10), more).splitlines()
        return "\n".join([lines[0], *lines[rng.randrange(1, 5) :]])

    golden = bench.golden(firmware(rng.randrange(45, 90), seed, more=more), loops=True)
    other = firmware(rng.randrange(12, 200), -seed, more=more, data=lambda n: n in (3, 4, 5) and ONES)
    assert said(bench, golden, other) == said(bench, golden, other, anywhere=True) == ""
    assert said(bench, golden, joined(80), anywhere=True) == ""
    assert "is missing" in said(bench, golden, joined(80))
    assert said(bench, bench.golden(joined(70), loops=True), joined(130)) == ""


def test_anywhere_still_looks_at_all_that_is_there(bench):
    golden = bench.golden(firmware(), loops=True)
    for script, words in [
        (firmware().replace("00+ 03+", "00+ 04+", 1), "became"),
        (firmware(boot=(), kicks=lambda n: False), "01 5A does not come"),
        ("S 68W- P", "missing"),
    ]:
        assert words in said(bench, golden, script, anywhere=True)
    assert said(bench, golden, read(0x68, "01 02") + "\n" + firmware(boot=()), anywhere=True) == ""
    assert not i2caudit.diff(golden, bench.capture(firmware(boot=(), first=4)), anywhere=True, update=True).updated
    flat = i2caudit.diff(bench.golden(firmware()), bench.capture(firmware()), anywhere=True)
    assert "--anywhere has no effect" in flat.notices[-1]


def noise(seed):
    return lambda n: random.Random(seed + n).randrange(256)


@pytest.mark.parametrize(
    ("good", "line", "other", "bad"),
    [
        (lambda n: [4, noise(0)(n), 7], "04 * 07", lambda n: [4, noise(99)(n), 7], lambda n: [4, n % 9, 8]),
        (lambda n: [4, n], "04 * (counts +1)", lambda n: [4, (n + 30) % 100], lambda n: [4, min(n, 50)]),
        (lambda n: [4, 0, 2 * n], "04 * * (counts * +2)", lambda n: [4, *divmod(2 * n, 256)], lambda n: [4, 0, 0]),
        (lambda n: [noise(0)(n)], "*", lambda n: [noise(99)(n)], lambda n: [1, 2]),
        (lambda n: [n // 9, noise(0)(n)], "* *", lambda n: [n % 16, noise(99)(n)], lambda n: [1]),
        (lambda n: [4, n % 2], "04 00\n  0x31 ← 04 01", lambda n: [4, 1 - n % 2], lambda n: [4, n % 3]),
    ],
    ids=["control", "counter", "carry", "port", "no pointer", "blink"],
)
def test_writes_that_vary(bench, good, line, other, bad):
    golden = bench.golden(loop(good), loops=True)
    assert f"ms\n  0x31 ← {line}\nend\n" in golden.read_text("utf-8")
    assert (said(bench, golden, loop(other, 300)), bool(said(bench, golden, loop(bad, 90)))) == ("", True)


@pytest.mark.parametrize(
    "script",
    [
        loop(lambda n: [0, noise(0)(n)], wait=""),
        loop(lambda n: [n, noise(0)(n)]),
        loop(lambda n: [0, noise(0)(n)]) + "\nwait 1s",
        loop(lambda n: [0, noise(0)(n)]) + "\n" + write(0x32, "01"),
        loop(lambda n: [0, noise(50)(n)], boot=[loop(lambda n: [0, noise(0)(n)], wait="")]),
        loop(lambda n: [0, noise(50)(n)], boot=[loop(lambda n: [n, noise(0)(n)], 200)]),
    ],
    ids=["at once", "registers", "then silence", "then more", "before a loop like it", "before a loop"],
)
def test_a_table_that_is_written_once_keeps_its_values(bench, script):
    assert "became" in said(bench, bench.golden(script, loops=True), script.replace(f"{noise(0)(20):02X}+ P", "01+ P"))


@pytest.mark.parametrize(
    ("good", "mark"),
    [(lambda n: n % 9 == 8, "(varies, 16 reads, may be zeros)"), (lambda n: 7 + n // 20, "(varies, 40 reads)")],
    ids=["status", "slow"],
)
def test_a_value_that_rests_by_right(bench, good, mark):
    def polls(values):
        return "\n".join(f"{read(0x33, [value], '11')}\nwait 1ms" for value in values)

    golden = bench.golden(polls(map(good, range(60))), loops=True)
    assert mark in golden.read_text("utf-8")
    assert [bool(said(bench, golden, polls(values))) for values in ([0] * 39, [255] * 40)] == [False, True]


def test_the_start_up_keeps_its_value_of_what_the_loop_goes_on_to_write(bench):
    script = firmware(
        boot=[write(0x31, "04 00"), "wait 90ms"],
        more=lambda n, rng: [write(0x31, [4, 9 + n * n % 97])],
        kicks=lambda n: 0,
    )
    assert "\n0x31 ← 04 00\nrepeat every 4" in bench.golden(script, loops=True).read_text("utf-8")


def test_all_ones_are_as_wide_as_the_register(bench):
    def reads(value):
        return "\n".join(read(0x74, value(n).to_bytes(2), "07") for n in range(20))

    assert "all ones" in said(
        bench, bench.golden(reads(lambda n: n + 5), "ISL76534", loops=True), reads(lambda n: 1023)
    )


def test_a_good_capture_that_ends_in_silence(bench):
    made = i2caudit.baseline(bench.capture(firmware(65) + "\nwait 5s"), golden := bench.folder / "a.golden", loops=True)
    assert ("may stop" in made.text, "may stop" in made.notices[-1]) == (True, True)
    assert said(bench, golden, firmware(42, 2) + "\nwait 9s") == ""
    assert "stalls" in said(bench, golden, firmware(wait_ms=lambda n: 100 * (n == 5)))


def test_a_gap_in_the_record_and_the_end_of_a_window_are_no_stall(bench):
    golden, turns = bench.golden(loop(lambda n: [1]), loops=True), loop(lambda n: [1])
    assert said(bench, golden, f"{turns}\n?gap\nwait 1s\n{turns}") == ""
    assert said(bench, golden, f"{turns}\nwait 1s", end="150ms") == ""


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_file_means_what_it_did_until_it_is_updated(bench, version):
    lines = "repeat  # main\n  repeat\n    0x68 <- 3B\n    0x68 -> * * * * * *\n  end\n  0x30 <- 01 5A\nend"
    golden, good = by_hand(bench, lines, version), bench.capture(firmware(boot=()))
    bad = bench.capture(firmware(boot=(), data=lambda n: ONES) + "\nwait 3s")
    code, _, err = run("diff", golden, bad, good, "-j", 1)
    assert (code, err.count("can't catch")) == (0, 1)
    assert "is missing" in said(bench, golden, write(0x30, "01 5A"))
    assert "its loops have no pace" in run("diff", golden, good, "--gaps", "20%").err
    assert [i2caudit.diff(golden, good, update=True).updated for _ in range(2)] == [True, False]
    assert set(lines.splitlines()) | {"i2caudit golden 3"} < set(golden.read_text("utf-8").splitlines())
    assert len(i2caudit.diff(golden, bad).changes) == 2


def test_gaps_says_what_it_leaves_out(bench):
    capture = bench.capture(loop(lambda n: [1]))
    for text, words in [
        ("repeat\nwait 5ms\n0x31 <- 01\nend", "have no pace"),
        ("repeat every 1ms..9ms\n0x31 <- 01\nend", "only the pace"),
    ]:
        code, _, err = run("diff", by_hand(bench, text), capture, "--gaps", "20%")
        assert (code, words in err) == (0, True)


def test_an_update_leaves_what_was_loosened_by_hand(bench):
    golden = by_hand(bench, "\nrepeat every 0s..1 s  # slack\n  0x31 <- *\n  repeat 0..\n    0x33 -> *\n  end\nend")
    turns = [f"{write(0x31, [n])}\n{read(0x33, [n + 1])}\n{read(0x33, [n + 2])}" for n in range(20)]
    assert not i2caudit.diff(golden, bench.capture("\n".join(turns)), update=True).updated


@pytest.mark.parametrize(
    ("text", "version", "line", "cause"),
    [
        ("repeat every 1ms..2ms\nW\nend", 2, 2, "needs format 3"),
        ("repeat every 5ms\nW\nend", 3, 2, "like every 5ms..20ms"),
        ("repeat every 9ms..5ms\nW\nend", 3, 2, "begins with the shortest"),
        ("repeat every soon..5ms\nW\nend", 3, 2, "soon"),
        ("repeat\nW\nevery 1ms..2ms\nend", 3, 4, "follows a `repeat`"),
        ("0x33 -> * (varies)", 3, 2, "inside a block"),
        ("repeat (varies)\nW\nend", 3, 2, "inside a block"),
        ("repeat\nW (varies)\nend", 3, 3, "only a read"),
        ("repeat\n0x33 -> * (varies, 0 reads)\nend", 3, 3, "can't be read"),
        ("repeat\nW (counts +1)\nend", 3, 3, "needs a `*`"),
    ],
)
def test_a_malformed_mark_gets_its_line(bench, text, version, line, cause):
    code, _, err = run("diff", by_hand(bench, text.replace("W", "0x33 <- 01"), version), bench.capture(BOOT[1]))
    assert (code, f"line {line}: " in err, cause in err) == (2, True, True), err


@needs_shared
@pytest.mark.parametrize(
    ("name", "half"), [("rtc_epson_8564je_snippet", "400ms"), ("rding_temper_i2c_usb_led_sensor_5s", "3s")]
)
def test_the_second_half_of_a_real_capture_is_as_its_first(tmp_path, name, half):
    i2caudit.baseline(DUMPS / f"{name}.sr", tmp_path / "a.golden", loops=True, end=half)
    found = i2caudit.diff(tmp_path / "a.golden", DUMPS / f"{name}.sr", start=half, anywhere=True)
    assert (found.changes, found.compared > 20) == ([], True)
