"""No output replaces an input of its run, a capture or a read-only file."""

import gzip
import shutil
import sys
from pathlib import Path

import pytest

import i2caudit
from readers import samples
from support import CASES, needs_sigrok_cli, run

CHIP = 'format = 2\npart = "OWN"\n[registers.LEVEL]\naddress = 1\n'
WRITERS = {
    "out.csv": ("report", "a.i2c", "-o"),
    "out.html": ("report", "a.i2c", "-o"),
    "out.golden": ("baseline", "a.i2c", "-o"),
    "out.hex": ("state", "a.i2c", "--chip", "24C02@0x50", "--dump"),
    "out.bin": ("state", "a.i2c", "--chip", "24C02@0x50", "--dump"),
    "drawn.sr": ("synth", "a.i2c", "-o"),
    "drawn.vcd": ("synth", "a.i2c", "-o"),
    "drawn.csv": ("synth", "a.i2c", "-o"),
}
EXPORT = b"Time [s],Channel 0,Channel 1\n0.000000000,1,1\n0.000100000,1,0\n"
CAPTURES = {
    "export": EXPORT,
    "packed": gzip.compress(EXPORT),
    "session": (CASES / "nobody-home.sr").read_bytes(),
    "cut session": (CASES / "nobody-home.sr").read_bytes()[:100],
    "script": b"S 48W+ 00+ P\n",
    "channel": b"<SALEAE>" + bytes(40),
    "Logic 1.x session": samples.BINARIES["logicdata-21"],
    "FST": samples.BINARIES["fst"],
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.i2c").write_text("S 33W+ 01+ 02+ P\nS 50W+ 00+ 11+ P\n")
    Path("base.toml").write_text(CHIP)
    Path("chip.toml").write_text('format = 2\npart = "MINE"\nextends = "base.toml"\n')
    Path("board.toml").write_text('[[chip]]\npart = "chip.toml"\naddress = 0x33\n')


def refusal(*command):
    """Return the error of a command that must leave the folder as it is."""
    before = {path: path.read_bytes() for path in Path().iterdir()}
    code, _, err = run(*command)
    assert (code, {path: path.read_bytes() for path in Path().iterdir()}) == (2, before)
    return err


@pytest.mark.parametrize("capture", CAPTURES)
@pytest.mark.parametrize("name", WRITERS)
def test_a_capture_is_kept(name, capture):
    Path(name).write_bytes(CAPTURES[capture])
    assert "is a capture" in refusal(*WRITERS[name], name)


@pytest.mark.parametrize("name", WRITERS)
def test_a_command_replaces_its_own_output_unless_that_is_read_only(name):
    assert run(*WRITERS[name], name).code == 0
    first = Path(name).read_bytes()
    Path("a.i2c").write_text("S 50W+ 00+ 22+ P\n")
    Path(name).chmod(0o444)
    assert "read-only" in refusal(*WRITERS[name], name)
    Path(name).chmod(0o644)
    assert (run(*WRITERS[name], name).code, Path(name).read_bytes() != first) == (0, True)


def test_a_report_does_not_replace_a_drawn_capture():
    run("synth", "a.i2c", "-o", "a.csv")
    assert "is a capture" in refusal("report", "a.i2c", "-o", "a.csv")


@pytest.mark.parametrize("command", [WRITERS["out.golden"], WRITERS["out.bin"]])
@pytest.mark.parametrize("target", ["chip.toml", "base.toml"])
@pytest.mark.parametrize(
    "settings",
    [
        ("--chip", "chip.toml@0x33"),
        ("--board", "board.toml"),
        ("--board", "board.toml", "--chip", "base.toml@0x33"),
        ("--load", "chip.toml", "--chip", "MINE@0x33"),
    ],
)
def test_a_chip_file_is_an_input_however_it_is_reached(command, target, settings):
    assert "is an input" in refusal(*command, target, *settings)


def test_the_chip_file_of_a_golden_file_is_an_input():
    run("baseline", "a.i2c", "--board", "board.toml", "-o", "a.golden")
    Path("link.html").symlink_to("base.toml")
    assert "is an input" in refusal("report", "a.i2c", "--golden", "a.golden", "-o", "link.html")


def test_what_a_loaded_file_imports_is_an_input(monkeypatch):
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    Path("kept_names.py").write_text("PART = 'MY1'\n")
    Path("my.py").write_text(
        "from i2caudit.chips import Chip\nimport kept_names\n"
        "class My(Chip):\n    part, addresses = kept_names.PART, (0x1A,)\n"
    )
    assert "is an input" in refusal("baseline", "a.i2c", "--load", "my.py", "-o", "kept_names.py")


def test_an_update_leaves_a_read_only_golden_file():
    i2caudit.baseline("a.i2c", "a.golden")
    Path("a.golden").chmod(0o444)
    assert run("diff", "a.golden", "a.i2c", "--update").code == 0
    Path("a.i2c").write_text("S 33W+ 01+ 03+ P\n")
    assert "read-only" in refusal("diff", "a.golden", "a.i2c", "--update")


@needs_sigrok_cli
def test_record_replaces_only_a_recording_of_its_own():
    record = "record", "-i", CASES / "isl76534-write-eeprom.sr", "-o", "out.sr"
    assert run(*record).code == run(*record).code == 0
    assert "is a capture" in refusal("synth", "a.i2c", "-o", "out.sr")
    shutil.copy(CASES / "nobody-home.sr", "out.sr")
    assert "is a capture" in refusal(*record)


def test_a_dash_is_no_file():
    Path("regs.h").write_text("#define REG_LEVEL 0x01\n#define REG_MODE 0x02\n")
    assert "registers.LEVEL" in run("import", "regs.h", "-o", "-").out
    assert "standard output" in refusal("state", "a.i2c", "--chip", "24C02@0x50", "--dump", "-")
    assert "standard output" in refusal("info", "a.i2c", "--board-out", "-")
    assert not Path("-").exists()


def test_a_golden_file_finds_the_chip_whose_name_it_respells():
    chip = '[[chip]]\npart = "24C02"\naddress = 0x50\nname = "ID,  left"\n'
    Path("board.toml").write_text(f'{chip}[[require]]\nname = "ID"\nchip = "ID,  left"\neeprom = {{ 0 = 0x11 }}\n')
    Path("a.i2c").write_text("S 50W+ 00+ 11+ P\nwait 10ms\n")
    assert run("baseline", "a.i2c", "--board", "board.toml", "-o", "a.golden").code == 0
    assert "Requirements: 1 met" in run("diff", "a.golden", "a.i2c").out


@pytest.mark.skipif(sys.platform != "linux", reason="needs file names that are no Unicode")
def test_a_chip_file_whose_name_is_no_unicode():
    Path("caf\udce9.toml").write_text(CHIP)
    chip = "--chip", "caf\udce9.toml@0x33"
    assert "can't be saved in a golden file" in refusal("baseline", "a.i2c", *chip, "-o", "a.golden")
    assert run("info", "a.i2c", *chip, "--board-out", "draft.toml").code == 0
