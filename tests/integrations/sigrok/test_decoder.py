"""The decoder `i2caudit`, inside the real sigrok-cli and pysigrok-cli."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from i2caudit.integrations.sigrok.stacked_check import StackedCheck
from i2caudit.validator.board.board_file import Board
from support import CASES, DUMPS, ROOT, events, findings, needs_shared, needs_sigrok_cli, python_path, rules, run

EXPECTED = tomllib.loads((CASES / "expected.toml").read_text(encoding="utf-8"))
CHIP_CASES = [name for name, case in EXPECTED.items() if case["group"] == "chips" and "wp=" not in case["args"]]
NEED_EDGES = {"timing", "timing-undecided", "cut-byte"}
NEED_THE_END = {"chip-silent", "chip-unused", "eeprom-wear", "gamma-order", "outputs-disabled", "undecided"}
STACK = "i2c:scl=SCL:sda=SDA"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("decoders é'")
    code, out, err = run("sigrok", "install", "--to", folder)
    assert (code, out, "can't load" in err) == (0, f"Installed {folder / 'i2caudit'}\n", not shutil.which("sigrok-cli"))
    return folder


def sigrok_cli(folder, path, options="", rows="", stack=STACK):
    return subprocess.run(
        ["sigrok-cli", "-i", path, "-P", f"{stack},i2caudit{options}", "-A", f"i2caudit{rows}"],
        env=os.environ | {"SIGROKDECODE_DIR": str(folder)},
        capture_output=True,
        encoding="utf-8",
    )


def annotations(*args, **more):
    done = sigrok_cli(*args, **more)
    assert (done.returncode, done.stderr) == (0, "")
    return [line.removeprefix("i2caudit-1: ") for line in done.stdout.splitlines()]


def split(lines):
    """The events' texts, and the rules of the findings."""
    found = [re.match(r"(?:error|warning|note) ([a-z-]+)", line) for line in lines]
    return [line for line, match in zip(lines, found, strict=True) if not match], {match[1] for match in found if match}


def board_of(args, folder):
    """sigrok-cli takes commas for itself, so a chip's keys go into a board file."""
    text = ""
    for chip in args[1::2]:
        head, *keys = chip.split(",")
        part, _, address = head.partition("@")
        pairs = [f"part={part}", *[f"address={address}"] * bool(address), *keys]
        text += "[[chip]]\n" + "".join('{} = "{}"\n'.format(*pair.split("=")) for pair in pairs)
    (folder / "board.toml").write_text(text)
    return f":board={folder / 'board.toml'}"


@needs_sigrok_cli
@pytest.mark.parametrize("name", CHIP_CASES)
def test_same_as_decode(folder, tmp_path, name):
    path, args = CASES / f"{name}.sr", shlex.split(EXPECTED[name]["args"])
    texts, found = split(annotations(folder, path, board_of(args, tmp_path)))
    assert texts == [event["text"] for event in events(path, *args)]
    assert found == rules(findings(path, *args)) - NEED_EDGES - NEED_THE_END


@needs_sigrok_cli
def test_chips_are_separated_by_spaces_however_addresses_are_shown(folder):
    path, stack = ROOT / "captures/boot-faulty.sr", f"{STACK}:address_format=unshifted"
    texts = annotations(folder, path, ":chips=ISL76534@0x74 24C02@0x50", "=event", stack=stack)
    assert {"ISL76534 DAC7 ← 0x1A3 +EEPROM", "24C02 [0x00] → 02 08 7F 9C"} <= set(texts)


@needs_sigrok_cli
def test_a_guessed_chip_is_not_held_back(folder):
    path = CASES / "guess-isl76534.sr"
    assert annotations(folder, path, rows="=event")[-1] == events(path)[-1]["text"]


@needs_sigrok_cli
@needs_shared
def test_a_thermometer_is_not_guessed_at(folder):
    texts = annotations(folder, DUMPS / "rding_temper_i2c_eeprom_and_sensor.sr", rows="=event")
    assert {text.split()[0] for text in texts} == {"0x4F", "0x50"}


@needs_sigrok_cli
def test_a_scan_that_ends_the_capture(folder, tmp_path):
    (tmp_path / "a.i2c").write_text("".join(f"S {address:02X}W- P\n" for address in range(0x08, 0x78)))
    run("synth", tmp_path / "a.i2c", "-o", tmp_path / "a.sr")
    lines = annotations(folder, tmp_path / "a.sr")
    assert split(lines)[0] == [f"0x{address:02X} no answer" for address in range(0x08, 0x78)]
    assert [sum(rule in line for line in lines) for rule in ("address-nack", "bus-scan")] == [7, 1]


@needs_sigrok_cli
def test_lost_accesses_far_apart_are_no_scan(folder, tmp_path):
    (tmp_path / "a.i2c").write_text("".join(f"S {address:02X}W- P\nwait 700ms\n" for address in range(0x20, 0x2C)))
    run("synth", tmp_path / "a.i2c", "-o", tmp_path / "a.sr")
    lines = annotations(folder, tmp_path / "a.sr")
    assert [sum(rule in line for line in lines) for rule in ("address-nack", "bus-scan")] == [12, 0]


@needs_sigrok_cli
def test_a_pin_is_said_to_be_unchecked(folder):
    notices = annotations(folder, ROOT / "captures/boot-clean.sr", f":board={ROOT}/captures/board.toml", "=notice")
    assert notices == ["A stacked decoder sees no pins, so WP of ISL76534@0x74 is not checked."]


def test_what_a_board_leaves_out_is_said():
    shown = []
    StackedCheck(Board(notices=["eeprom@400 is left out."]), 1e6, lambda *each: shown.append(each[2:]), True)
    assert shown == [("notice", ["eeprom@400 is left out."])]


@needs_sigrok_cli
def test_a_bad_option_is_explained(folder):
    done = sigrok_cli(folder, CASES / "isl76534-reset.sr", ":chips=ISL76543@0x74")
    assert (len(done.stdout.splitlines()), "Traceback" in done.stderr) == (1, False)
    assert "Did you mean 'ISL76534'?" in done.stdout
    assert "Did you mean 'ISL76534'?" in done.stderr


@needs_sigrok_cli
def test_a_package_among_others_and_then_moved(tmp_path):
    """As after an install from a wheel. Its neighbours must stay out of sigrok's sight."""
    site = tmp_path / "site-packages"
    shutil.copytree(ROOT / "decoders/i2caudit", site / "i2caudit")
    install = [sys.executable, "-m", "i2caudit", "sigrok", "install", "--to", tmp_path / "to"]
    subprocess.run(install, env=os.environ | {"PYTHONPATH": str(site)}, check=True, capture_output=True)
    for neighbour in ("numpy", "fractions", "tomllib"):
        (site / f"{neighbour}.py").write_text("raise SystemError('built for another Python')")
    arguments = tmp_path / "to", CASES / "isl76534-write-eeprom.sr", f":board={ROOT}/captures/board.toml", "=event"
    assert annotations(*arguments)[0] == "ISL76534 DAC7 ← 0x1A3 +EEPROM"
    site.rename(tmp_path / "elsewhere")
    assert "Run `i2caudit sigrok install` again." in sigrok_cli(*arguments).stderr


def test_an_old_python_is_told_so(folder, monkeypatch):
    stub = compile((folder / "i2caudit/__init__.py").read_text(), "stub", "exec")
    with (
        monkeypatch.context() as patch,
        pytest.raises(ImportError, match=r"3\.11 or later, and this sigrok embeds 3\.4"),
    ):
        patch.setattr(sys, "version_info", (3, 4, 10))
        exec(stub, {})


@needs_sigrok_cli
def test_the_default_folder_is_the_one_that_sigrok_reads(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    assert [run("sigrok", "install")[::2] for _ in range(2)] == [(0, "")] * 2
    assert "ID: i2caudit" in subprocess.check_output(["sigrok-cli", "-P", "i2caudit", "--show"], text=True)


def test_another_package_is_not_overwritten(tmp_path):
    (tmp_path / "i2caudit").mkdir()
    (tmp_path / "i2caudit/__init__.py").write_text("mine")
    assert run("sigrok", "install", "--to", tmp_path).code == 2
    assert (tmp_path / "i2caudit/__init__.py").read_text() == "mine"


@pytest.mark.parametrize("name", ["isl76534-write-while-busy", "isl76534-left-disabled"])
def test_pysigrok_cli(pysigrok, name):
    """It tells of the end, so the rules that need it run. In the checkout, our folder `decoders` hides nothing."""
    path, chip = CASES / f"{name}.sr", "ISL76534@0x74"
    done = subprocess.run(
        [Path(sys.executable).with_name("pysigrok-cli"), "-i", path, "-P", f"{STACK},i2caudit:chips={chip}"],
        env=os.environ | python_path(ROOT) | {"PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
    )
    assert (done.returncode, done.stderr) == (0, "")
    texts, found = split(done.stdout.splitlines())
    assert texts == [event["text"] for event in events(path, "--chip", chip)]
    assert found == {*EXPECTED[name]["errors"], *EXPECTED[name]["warnings"]}


@needs_sigrok_cli
def test_readings_have_a_row_of_their_own(folder):
    path = ROOT / "captures/sensor-board.sr"
    wanted = [
        [r["name"] for r in event["readings"]] for event in events(path, "--chip", "SHT3x@0x44", "--only", "0x44")
    ]
    lines = annotations(folder, path, ":chips=SHT3x@0x44", "=reading")
    assert (
        sum(bool(re.fullmatch(r"temperature [\d.]+ °C, humidity [\d.]+ %RH", line)) for line in lines)
        == (wanted.count(["temperature", "humidity"]))
        > 0
    )


def test_where_it_cannot_be_tried_the_builds_that_cannot_load_it_are_named(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    code, _, err = run("sigrok", "install", "--to", tmp_path)
    assert (code, "Windows build" in err, "AppImage" in err) == (0, True, True)
