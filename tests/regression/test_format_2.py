"""What golden format 2 records, and that format 1 compares as it did."""

import json

import pytest

import i2caudit
import i2caudit.chips
from support import SHARED, is_thorough, needs_shared, run

GAMMA, DAC7 = "ISL76534@0x74", "S 74W+ 07+ 01+ A3+ P"
RESTART, STOPPED = "S 33W+ 04+ Sr 33R+ 3A- P", "S 33W+ 04+ P\nS 33R+ 3A- P"
POWER_CYCLE = "wait 1ms\nSCL=0\nSDA=0\nwait 50ms\nSCL=1\nSDA=1\nwait 20ms"
AS_FORMAT_1 = ("golden 2", "golden 1")
LOG = (
    "app-1 [000] .... 1.000100: i2c_write: i2c-1 #0 a=033 f=0000 l=2 [00-11]\n"
    "app-1 [000] .... 1.000400: i2c_result: i2c-1 n=1 ret=1"
)


@pytest.mark.parametrize("loops", [False, True])
def test_a_stop_for_a_repeated_start_is_a_change(bench, loops):
    after_sr, after_stop = "0x33 → 3A (after Sr)", "0x33 → 3A (after STOP)"
    golden = bench.golden(f"{RESTART}\n{RESTART}", loops=loops)
    assert bench.against(golden, f"{RESTART}\n{STOPPED}") == [("changed", after_sr, after_stop)]
    assert bench.changes(STOPPED, RESTART) == [("changed", after_stop, after_sr)]
    bench.against(golden, f"{STOPPED}\n{STOPPED}", update=True)
    assert (after_stop in golden.read_text("utf-8"), after_sr in golden.read_text("utf-8")) == (True, False)


def test_only_a_read_that_follows_a_write_is_marked(bench):
    text = bench.golden(f"S 34W+ 00+ P\nS 33R+ 01- P\n{STOPPED}\nS 33R+ 02- P").read_text("utf-8")
    assert [line for line in text.splitlines() if "after" in line] == ["0x33 → 3A (after STOP)"]


@pytest.mark.parametrize("matters", [False, True])
def test_a_part_says_whether_it_cares(bench, matters):
    kind = type("Part", (i2caudit.chips.Chip,), {"part": "PART", "restart_matters": matters})
    found = i2caudit.diff(bench.capture(RESTART), bench.capture(STOPPED), ["PART@0x33"], load=[kind])
    assert len(found.changes) == matters


def test_a_side_that_does_not_show_it_is_not_held_to_it(bench):
    table = bench.folder / "a.txt"
    table.write_text("i2c-1: Address write: 33\ni2c-1: Data write: 04\ni2c-1: Address read: 33\ni2c-1: Data read: 3A\n")
    for script in (RESTART, STOPPED):
        assert (
            i2caudit.diff(table, bench.capture(script)).changes
            == i2caudit.diff(bench.golden(script), table).changes
            == []
        )
    old = bench.golden(RESTART, edits=[AS_FORMAT_1, (" (after Sr)", "")])
    assert bench.against(old, STOPPED) == []


def test_an_update_leaves_format_1_until_it_needs_more(bench):
    old = bench.golden("S 34W+ 00+ P", edits=[AS_FORMAT_1])
    bench.against(old, RESTART, update=True)
    assert old.read_text("utf-8") == "i2caudit golden 1\n\n0x33 ← 04\n0x33 → 3A\n"
    for settings in ({"guess": False}, {"skip": "0x33:reads"}, {"chips": ["ISL24211"]}):
        old = bench.golden("S 34W+ 00+ P", edits=[AS_FORMAT_1])
        bench.against(old, "S 4EW+ 81+ P\nwait 150us\nS 4EW+ 83+ P" + "\nclock 100kHz\nSCL=1", update=True, **settings)
        assert old.read_text("utf-8").startswith("i2caudit golden 2")


def test_a_power_cycle_is_a_change_but_not_for_format_1(bench):
    steady, cycled = f"{DAC7}\n{DAC7.replace('07', '08')}", f"{DAC7}\n{POWER_CYCLE}\n{DAC7.replace('07', '08')}"
    assert bench.changes(steady, cycled, GAMMA) == [("extra", None, "ISL76534 POWER-UP")]
    assert bench.changes(steady, cycled, GAMMA, state=True) == [("missing", "ISL76534 DAC7 = 0x1A3", None)]
    assert bench.changes(cycled, cycled, GAMMA) == bench.changes(cycled, cycled, GAMMA, state=True) == []
    old = bench.golden(steady, GAMMA, edits=[AS_FORMAT_1])
    assert bench.against(old, cycled) == bench.against(old, cycled, state=True) == []


def test_a_power_cycle_before_a_chip_is_guessed_is_not_its_own(bench):
    script = f"S 34W+ 00+ P\n{POWER_CYCLE}\nS 74W+ 07+ 41+ A3+ P"
    assert "guess ISL76534" in bench.golden(script).read_text("utf-8")
    assert bench.changes(script, script) == []


def new_faults(golden, capture):
    return {(f.rule, f.parameter, f.behind) for f in i2caudit.diff(golden, capture).new_findings}


def test_an_accept_names_its_timing_parameter(bench):
    script = "samplerate 50MHz\n{}S 4EW+ 81+ P\nwait 150us\nS 4EW+ 83+ P"
    golden, fast = bench.golden(script.format(""), "ISL24211"), bench.capture(script.format("clock 1MHz\n"))
    text = golden.read_text("utf-8")
    assert "accept error timing at 0x4E for tBUF\n" in text
    assert {"fSCL", "tBUF"} & {parameter for _, parameter, _ in new_faults(golden, fast)} == {"fSCL"}
    golden.write_text(text.replace(" for tBUF", ""), "utf-8")
    assert new_faults(golden, fast) == set()


def test_an_accept_and_a_waiver_name_their_switch_channel(bench):
    chips = "PCA9546", f"{GAMMA},behind=0x70:0", f"{GAMMA},behind=0x70:1"
    first, second = (f"S 70W+ 0{bit}+ P\nS 74W+ 20+ 00+ 00+ P" for bit in (1, 2))
    line = "accept error reserved-register at 0x74 behind 0x70:0"
    for edit in (line, line.replace("accept error", "waive") + ": Known: really."):
        golden = bench.golden(first, *chips, edits=[(line, edit)])
        assert new_faults(golden, bench.capture(f"{first}\n{second}")) == {("reserved-register", "", "0x70:1")}
        assert not i2caudit.diff(golden, bench.capture(first), update=True).updated


@pytest.mark.parametrize(
    ("keys", "code", "says"),
    [
        ('rule = "timing"\nparameter = "tbuf"', 0, "1 waived"),
        ('rule = "timing"\nparameter = "tHD;DAT"', 1, "timing for tHD;DAT matched nothing"),
        ('rule = "timing"\nbehind = "0x70:1"', 1, "timing behind 0x70:1 matched nothing"),
        ('rule = "timing"\nparameter = "tBUFF"', 2, "line 4: parameter 'tBUFF' is not known. Did you mean 'tBUF'?"),
        ('rule = "timing"\nbehind = "0x70"', 2, "line 4: behind is"),
        ('rule = "timing"\naddress = 0x123', 1, "timing at 0x123 matched nothing"),
        ('rule = "timing"\naddress = 0x9C', 2, "8-bit address"),
        ('rule = "glitch"\nparameter = "tBUF"', 2, "only with the rule `timing`"),
    ],
)
def test_a_waiver_in_a_board_file(bench, keys, code, says):
    (board := bench.folder / "board.toml").write_text(f'[[waive]]\nreason = "Known."\n{keys}')
    capture = bench.capture("samplerate 50MHz\nS 4EW+ 81+ P\nwait 150us\nS 4EW+ 83+ P")
    found = run("check", capture, "--chip", "ISL24211", "--board", board)
    assert (found.code, says in found.out + found.err) == (code, True), found


@pytest.mark.parametrize("loops", [False, True])
def test_a_range_on_a_read_is_checked_and_its_other_values_are_not(bench, loops):
    golden = bench.golden("S 33R+ 01+ 15- P\n" * 2, loops=loops, edits=[("01 15", "01 10..1F")])
    for first, second, count in (("02+ 1F", "01+ 15", 0), ("01+ 20", "01+ 15", 1), ("01+ 15", "01+ 20", loops)):
        assert len(bench.against(golden, f"S 33R+ {first}- P\nS 33R+ {second}- P")) == count


@pytest.mark.parametrize("settings", [{}, {"state": True}, {"reads": True}], ids=str)
def test_bits_that_mean_nothing(bench, settings):
    assert bench.changes("S 74W+ 02+ P", "S 74W+ F2+ P", "ISL24006", **settings) == []
    assert len(bench.changes("S 74W+ 02+ P", "S 74W+ F3+ P", "ISL24006", **settings)) == 1


@pytest.mark.parametrize(
    ("skip", "left"),
    [
        ("DAC7:reads", ["DAC7 ←", "← 04", "→ 3A", "← 05", "→ 3B"]),
        ("0x74:DAC* ->,0x33:read", ["DAC7 ←", "← 04", "← 05"]),
        ("DAC7:writes,0x33:0x04:reads", ["DAC7 →", "← 05", "→ 3B"]),
        ("0x33:0x04,0x34:0x05:reads,0x74", ["← 04", "→ 3A", "← 05", "→ 3B"]),
    ],
)
def test_skipping_one_direction(bench, skip, left):
    script = f"{DAC7}\nS 74W+ 07+ Sr 74R+ 01+ A3- P\n{RESTART}\nS 33W+ 05+ Sr 33R+ 3B- P"
    text = bench.golden(script, GAMMA, skip=skip).read_text("utf-8")
    assert [" ".join(line.split()[1:3]) for line in text.partition("\n\n")[2].splitlines()] == left
    assert bench.changes(script, script, GAMMA, skip=skip) == []


def test_commands_and_replies_of_several_words(bench):
    script = "S 44W+ 30+ A2+ P\nwait 2ms\nS 44W+ 24+ 00+ P\nwait 16ms\nS 44R+ 64+ 27+ 46+ 69+ 86+ CB- P"
    for pattern, count in (("0x6427 *", 0), ("0x6000..0x6FFF *", 0), ("* 0x7000..0x7FFF", 1), ("*", 1)):
        golden = bench.golden(script, "SHT3x@0x44", edits=[("0x6427 0x6986", pattern)])
        assert len(bench.against(golden, script)) == count
    golden = bench.golden(script, "SHT3x@0x44", edits=[("0x6427", "0x7000..0x6000")])
    assert "runs downwards" in run("diff", golden, bench.capture(script)).err


def test_a_lone_pointer_keeps_its_place(bench):
    text = bench.golden(f"S 74W+ 03+ P\nS 34W+ 00+ P\n{DAC7}", GAMMA).read_text("utf-8")
    assert text.endswith("ISL76534 ← 03\n0x34 ← 00\nISL76534 DAC7 ← 0x1A3\n")


def test_no_guess_is_carried_and_takes_no_name_from_a_golden_file(bench):
    provable, other = "S 74W+ 07+ 41+ A3+ P", "S 28W+ 02+ 80+ P"
    raw = bench.golden(provable, guess=False)
    assert "guess off\n" in raw.read_text("utf-8")
    for golden, settings in ((raw, {}), (bench.golden(provable), {"guess": False})):
        assert bench.against(golden, f"{provable}\n{other}", **settings) == [("extra", None, "0x28 ← 02 80")]
    assert bench.against(bench.golden(provable), f"{provable}\n{other}") == [("extra", None, "ISL78419 ACR ← 0x80")]


def test_a_gap_on_either_side_is_said(bench):
    whole, lossy = bench.capture(LOG), bench.capture(f"{LOG}\nCPU:0 [LOST 12 EVENTS]")
    made = i2caudit.baseline(lossy, saved := bench.folder / "lossy.golden")
    assert "lacks what is hidden" in made.notices[-1]
    for golden, capture in ((whole, lossy), (lossy, whole), (saved, whole)):
        code, out, _ = run("diff", golden, capture, "--ignore", "not-checked")
        assert (code, "Not compared: " in out, out.endswith("with gaps that were not compared\n")) == (0, True, True)
        assert "1 gap at 1.000" in json.loads(run("diff", golden, capture, "-f", "json").out)["gaps"][0]
    assert i2caudit.diff(whole, whole).gaps == []


@needs_shared
@pytest.mark.parametrize("declared", [True, False], ids=["declared", "guessed"])
@pytest.mark.parametrize("path", sorted((SHARED / "captures" / "drivers").glob("*.i2c")), ids=lambda path: path.stem)
def test_each_driver_matches_its_own_golden_file(tmp_path, path, declared):
    address = next(i2caudit.decode(path, guess=False)).address
    chips, golden = [f"{path.stem}@{address}"] * declared, tmp_path / "a.golden"
    for loops in (False, True) if is_thorough() else [not declared]:
        text = i2caudit.baseline(path, golden, chips, loops=loops).text
        found = i2caudit.diff(golden, path, reads=True, update=True)
        assert (found.changes, found.new_findings, found.updated) == ([], [], False)
        for reads in {"←" not in text, True} if "\nchip " in text or "\nguess " in text else ():
            assert i2caudit.diff(golden, path, state=True, reads=reads).changes == []


@needs_shared
@pytest.mark.parametrize("path", sorted((SHARED / "captures" / "drivers").glob("*.i2c")), ids=lambda path: path.stem)
def test_each_event_of_a_driver_can_be_required(tmp_path, path):
    chips = [f"{path.stem}@{next(i2caudit.decode(path, guess=False)).address}"]
    texts = {event.text for event in i2caudit.decode(path, chips) if event.op in ("write", "read", "store", "reset")}
    board = tmp_path / "board.toml"
    board.write_text("".join(f'[[require]]\nevent = "{text}"\n' for text in sorted(texts)[:200]), "utf-8")
    assert {outcome.status for outcome in i2caudit.audit(path, chips, board).result.requirements} == {"met"}


def test_a_gap_outside_the_window_is_none(bench):
    lossy = bench.capture(
        "\n".join([LOG, "CPU:0 [LOST 12 EVENTS]", LOG.replace(" 1.", " 2."), LOG.replace(" 1.", " 3.")])
    )
    later = bench.capture(
        "\n".join([LOG, LOG.replace(" 1.", " 2."), "CPU:0 [LOST 12 EVENTS]", LOG.replace(" 1.", " 3.")])
    )
    assert i2caudit.diff(lossy, lossy, start=2.5).gaps == i2caudit.diff(later, later, end=1.5).gaps == []


def test_a_guessed_chip_keeps_a_reset_that_comes_first(bench):
    text = bench.golden("S 74W+ 00+ 06- P\nwait 7ms\nS 74W+ 07+ 41+ A3+ P").read_text("utf-8")
    assert "guess ISL76534@0x74\n\nISL76534 RESET\n" in text


def test_skips_that_leave_nothing_of_one_side(bench):
    with pytest.raises(i2caudit.InputError, match="leave no event"):
        bench.against(bench.golden(RESTART), "S 34W- P", skip="0x33")


def test_a_command_is_skipped_as_a_write(bench):
    assert bench.changes(f"{DAC7}\nS 74W+ 00+ 06- P", DAC7, GAMMA, skip="RESET:writes") == []


def test_a_skipped_address_takes_the_findings_of_no_chip_with_it(bench):
    golden, capture = bench.golden(RESTART), bench.capture(f"{RESTART}\nS 03W- P")
    assert [len(i2caudit.diff(golden, capture, skip=skip).new_findings) for skip in ("0x34", "0x03")] == [1, 0]


def test_a_star_inside_a_value_is_refused(bench):
    golden = bench.golden("S 68W+ 0E+ 1C+ P", "DS3231", edits=[("0x1C", "0x1*")])
    assert "'0x1*' is no value" in run("diff", golden, bench.capture(RESTART)).err


@pytest.mark.parametrize("declared", [True, False], ids=["declared", "guessed"])
def test_a_loaded_chip_file_is_saved_as_its_path(bench, declared):
    (file := bench.folder / "mine.toml").write_text(
        'format = 2\npart = "MINE"\naddresses = [0x33]\n[registers.ID]\naddress = 4\n'
        '[evidence]\nproofs = [{ says = "its ID", any = ["W 04, R 3A"] }]\n'
    )
    golden = bench.golden(RESTART, *["MINE"] * declared, load=[file])
    assert f"{'chip' if declared else 'guess'} mine.toml@0x33\n" in golden.read_text("utf-8")
    for settings in ({}, {"load": [file]}):
        found = i2caudit.diff(golden, bench.capture(RESTART), state=True, reads=True, update=True, **settings)
        assert (found.changes, found.updated) == ([], False)
