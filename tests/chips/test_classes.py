"""A chip class of one's own: `--load`, the class itself in the API, its own rules, and its faults."""

import json
from pathlib import Path
from textwrap import dedent

import pytest

import i2caudit
from i2caudit.chips import Chip, Rule
from support import findings, run

LOCK = """\
from i2caudit.chips import Chip, Proof, Rule, Signs


class Lock(Chip):
    part = "LOCK1"
    summary = "an invented lock"
    addresses = (0x1A, 0x1B)
    own_rules = [Rule("wrong-key", "error", "The key is wrong.", "It is A5.", "S 1AW+ 00+ P", chips=("LOCK1@0x1A",))]

    def write(self, access):
        self.event("write", access.ticks[0], f"KEY ← 0x{access.data[0]:02X}", target="KEY", value=access.data[0])
        if access.data[0] != 0xA5:
            self.report("wrong-key", access.message, "That is not the key.")
"""
LOADED = ["--load", "lock.py", "--chip", "lock1@0x1A"]


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("lock.py").write_text(LOCK, encoding="utf-8")
    Path("bad.i2c").write_text("S 1AW+ 00+ P")
    Path("good.i2c").write_text("S 1AW+ A5+ P")


def outcomes(*options):
    return [(each["rule"], each["severity"], each["waived"]) for each in findings("bad.i2c", *LOADED, *options)]


@pytest.mark.parametrize(
    ("command", "says"),
    [
        ("decode", "LOCK1 KEY ← 0xA5"),
        ("check", "PASS"),
        ("state", "LOCK1@0x1A"),
        ("info", "LOCK1"),
    ],
)
def test_every_command_takes_it(command, says):
    code, out, err = run(command, "good.i2c", *LOADED)
    assert (code, says in out) == (0, True), err


def test_its_rule_obeys_the_options():
    assert outcomes() == outcomes("--select", "wrong-key") == [("wrong-key", "error", None)]
    assert outcomes("--ignore", "wrong-key") == outcomes("--select", "timing") == []


@pytest.mark.parametrize(
    ("board", "found"),
    [
        ('[rules]\nwrong-key = "note"', ("wrong-key", "note", None)),
        ('[[waive]]\nrule = "wrong-key"\nreason = "A probe."', ("wrong-key", "error", "A probe.")),
    ],
)
def test_its_rule_obeys_the_board_file(board, found):
    Path("board.toml").write_text(board)
    assert outcomes("--board", "board.toml") == [found]


def test_a_golden_file_holds_its_chip_and_rule_but_runs_no_code():
    assert run("baseline", "bad.i2c", *LOADED, "-o", "a.golden").code == 0
    assert "wrong-key" in Path("a.golden").read_text(encoding="utf-8")
    assert run("diff", "a.golden", "bad.i2c", "--load", "lock.py").code == 0
    assert run("diff", "a.golden", "good.i2c", "--load", "lock.py").code == 1
    code, _, err = run("diff", "a.golden", "bad.i2c")
    assert (code, "--load" in err) == (2, True)


@pytest.mark.parametrize("board", ['load = ["trap.py"]', '[bus]\nload = "trap.py"', '[[chip]]\npart = "trap.py"'])
def test_a_board_file_runs_no_code(board):
    Path("trap.py").write_text("open('ran', 'w').close()")
    Path("board.toml").write_text(board)
    assert (run("check", "good.i2c", "--board", "board.toml").code, Path("ran").exists()) == (2, False)


def test_workers_and_reports_know_it():
    code, out, _ = run("check", "good.i2c", "bad.i2c", *LOADED, "--jobs", "2", "--format", "json")
    assert (code, [capture["verdict"] for capture in json.loads(out)["captures"]]) == (1, ["pass", "fail"])
    assert run("report", "good.i2c", "bad.i2c", *LOADED, "--jobs", "2", "-o", "a.html").code == 0
    assert "The key is wrong." in Path("a.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("command", ["report", "baseline"])
def test_the_loaded_file_is_not_overwritten(command):
    assert run(command, "good.i2c", *LOADED, "-o", "lock.py").code == 2
    assert Path("lock.py").read_text(encoding="utf-8") == LOCK


def test_it_is_listed_with_its_rule():
    assert "an invented lock" in run("chips", "--load", "lock.py").out
    assert "wrong-key" in run("chips", "LOCK1", "--load", "lock.py").out
    assert "wrong-key" in run("rules", "--load", "lock.py").out
    assert "--chip LOCK1@0x1A --load lock.py" in run("rules", "wrong-key", "--load", "lock.py").out


def test_it_is_gone_from_the_next_run():
    assert not i2caudit.audit("bad.i2c", ["LOCK1@0x1A"], load=["lock.py"]).passed
    with pytest.raises(i2caudit.InputError, match="unknown chip"):
        i2caudit.audit("bad.i2c", ["LOCK1@0x1A"])


class Quiet(Chip):
    part = "QUIET"
    addresses = (0x1A,)


class Roving(Chip):
    part = "ROVING"


@pytest.mark.parametrize(
    ("options", "part"),
    [
        ({"chips": [Quiet]}, "QUIET"),
        ({"chips": Quiet}, "QUIET"),
        ({"chips": [(Roving, 0x1A)]}, "ROVING"),
        ({"chips": [(Roving, "0x1A,name=mine")]}, "ROVING"),
        ({"chips": [Roving, "roving@0x1A"]}, "ROVING"),
        ({"chips": ["ROVING@0x1A"], "load": [Roving]}, "ROVING"),
        ({"chips": ["LOCK1@0x1A"], "load": Path("lock.py")}, "LOCK1"),
    ],
)
def test_the_api_takes_the_class_itself(options, part):
    assert list(i2caudit.audit("good.i2c", **options).events.chip) == [part]
    assert [event.chip for event in i2caudit.decode("good.i2c", **options)] == [part]


@pytest.mark.parametrize("chip", [Roving, int, 0x1A, (Quiet,), ("QUIET", 0x1A), Chip])
def test_the_api_refuses_what_is_no_chip_with_a_place(chip):
    with pytest.raises(i2caudit.InputError):
        i2caudit.audit("good.i2c", [chip])


def test_two_classes_cannot_give_one_rule_two_meanings():
    kinds = [
        type(part, (Roving,), {"part": part, "own_rules": [Rule("mine", severity, "Mine.")]})
        for part, severity in (("A", "error"), ("B", "note"))
    ]
    with pytest.raises(i2caudit.InputError, match="each have their own rule 'mine'"):
        i2caudit.audit("good.i2c", [(kinds[0], 0x1A), (kinds[1], 0x1B)])


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ('report("wrong-key"', 'report("wrong-kye"', "line 13: Lock reports the unknown rule 'wrong-kye'. Did you"),
        ("access.data[0] !=", "access.data[1] !=", "line 12: Lock.write failed with IndexError"),
        ("access.data[0] !=", "__import__('sys').exit(0) !=", "line 12: Lock.write failed with SystemExit"),
        ("write(self, access)", "write(self)", "Lock.write failed with TypeError"),
        ("class Lock(Chip):", "class Lock(Chip)", "line 4: this is not valid Python"),
        ("class Lock(Chip):", "class Lock(Chop):", "line 4: running it failed with NameError"),
        ("class Lock(Chip):", "class Lock:", "no subclass of i2caudit.chips.Chip"),
        ("(0x1A, 0x1B)", "0x1A", "addresses must list"),
        ('Rule("wrong-key"', 'Rule("timing"', "one of the tool's"),
        ('Rule("wrong-key"', 'Rule("Wrong key"', "lower-case words"),
        ('"error"', '"fatal"', "error, warning or note"),
        ('"That is not the key."', '"No.", severity="fatal"', "error, warning or note"),
        ('target="KEY"', 'readings=[("key", 1, "V")]', "line 11: Lock.write failed with TypeError"),
    ],
)
@pytest.mark.parametrize("command", ["check", "decode"])
def test_a_fault_in_the_class_is_bad_input(command, old, new, says):
    Path("lock.py").write_text(LOCK.replace(old, new), encoding="utf-8")
    code, out, err = run(command, "bad.i2c", *LOADED)
    assert (code, "lock.py" in out + err, says in " ".join((out + err).split())) == (2, True, True), out + err


@pytest.mark.parametrize("name", ["absent.py", "good.i2c", "absent.toml"])
def test_a_file_that_cannot_be_loaded_is_named(name):
    code, _, err = run("check", "good.i2c", "--load", name)
    assert (code, name in err) == (2, True)


def test_a_class_builds_on_the_files_beside_it():
    Path("kit").mkdir()
    Path("kit/dac.toml").write_text(
        'part = "DAC1"\nregisters.A.address = 0\naddresses = [0x1A]\n[commands.WAKE]\naddress = 0xA5'
    )
    Path("kit/dac_words.py").write_text("NOTE = 'It is awake.'")
    source = """
        from dac_words import NOTE
        from i2caudit.chips import chip_file

        Base = chip_file("dac.toml")

        class Dac(Base):
            def describe(self, state):
                state.notes.append(NOTE)
    """
    Path("kit/dac.py").write_text(dedent(source))
    audit = i2caudit.audit("good.i2c", ["DAC1"], load=["kit/dac.py"])
    assert (list(audit.events.text), audit.result.chips[0].notes) == (["DAC1 WAKE"], ["It is awake."])


def test_a_loaded_chip_file_wins_over_the_library():
    Path("mine.toml").write_text(
        'part = "SSD1306"\nregisters.A.address = 0\naddresses = [0x1A]\n[commands.WAKE]\naddress = 0xA5'
    )
    assert "SSD1306 WAKE" in run("decode", "good.i2c", "--load", "mine.toml", "--chip", "SSD1306").out
    assert "Tested on" not in run("chips", "SSD1306", "--load", "mine.toml").out
