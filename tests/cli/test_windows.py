"""What Windows does differently, as far as it can be simulated."""

import csv
import errno
import io
import json
import os
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path

import pytest

from i2caudit import InputError, cli
from i2caudit.cli import streams
from i2caudit.files.output import replacing
from support import ROOT, run

CAPTURES = ROOT / "captures"
FAULTY, BOARD = CAPTURES / "boot-faulty.sr", ("--board", CAPTURES / "board.toml")


def redirected(*args):
    """The bytes that `> file` gets on a Western Windows."""
    out = io.TextIOWrapper(io.BytesIO(), "cp1252", newline="\r\n")
    with redirect_stdout(out):
        cli.run([str(arg) for arg in args])
    return out.buffer.getvalue()


@pytest.mark.parametrize("command", ["decode -f csv", "decode -f readings", "check -f csv"])
def test_csv_has_one_line_end_and_any_program_can_read_it(command):
    data = redirected(*command.split(), FAULTY, *BOARD)
    rows = list(csv.reader(io.StringIO(data.decode("ascii"), newline="")))
    assert data.count(b"\r") == data.count(b"\r\n") == data.count(b"\n") == len(rows) > 3


@pytest.mark.parametrize("command", ["decode", "state", "check", "check -f json", "decode -f jsonl", "info"])
def test_other_output_is_ascii_with_no_escape_that_a_person_would_see(command):
    text = redirected(*command.split(), FAULTY, *BOARD).decode("ascii")
    assert "\r\r" not in text
    assert "json" in command or "\\u" not in text


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("b.i2c", "a.i2c", "[a].i2c", "run[1]/c.i2c"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text("S 20W+ 00+ P")
    return tmp_path


@pytest.mark.parametrize(
    ("pattern", "paths"),
    [
        ("?.i2c", ["a.i2c", "b.i2c"]),
        ("[a].i2c", ["[a].i2c"]),
        ("run[1]/*.i2c", ["run[1]/c.i2c"]),
        ("**/c.i2c", ["run[1]/c.i2c"]),
    ],
)
def test_a_pattern_that_names_no_file_is_expanded(folder, pattern, paths):
    code, out, _ = run("check", pattern, "-f", "json", "-j", "1")
    assert (code, [Path(capture["path"]).as_posix() for capture in json.loads(out)["captures"]]) == (0, paths)


def test_a_pattern_that_matches_nothing_is_no_pass(folder):
    code, _, err = run("check", "a.i2c", "*.sr", "-j", "1")
    assert (code, "*.sr: no such file" in err) == (2, True)


def test_a_command_for_one_capture_takes_a_pattern_for_one(folder):
    assert run("decode", "a.*").code == 0
    code, _, err = run("decode", "?.i2c")
    assert (code, "matches 2 files" in err) == (2, True)


@pytest.mark.parametrize("precious", [False, True])
def test_a_file_that_is_open_elsewhere_stays_and_a_recording_is_not_lost(tmp_path, monkeypatch, precious):
    def deny(*paths):
        raise PermissionError(errno.EACCES, "Access is denied")

    (tmp_path / "a.sr").write_bytes(b"old")
    monkeypatch.setattr(Path, "replace", deny)
    with pytest.raises(InputError, match="open in another program"), replacing(tmp_path / "a.sr", precious) as file:
        file.write(b"new")
    assert (tmp_path / "a.sr").read_bytes() == b"old"
    assert sorted(path.read_bytes() for path in tmp_path.iterdir()) == [b"new"] * precious + [b"old"]


def test_a_closed_pipe_is_an_invalid_argument_there(monkeypatch):
    class Closed(io.TextIOWrapper):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    with Closed(Path(os.devnull).open("wb")) as out, redirect_stdout(out), monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        with pytest.raises(SystemExit) as end, streams.guarded_streams():
            print("text")
    assert end.value.code == streams.PIPE_CLOSED


def test_workers_that_are_spawned_give_the_same():
    code = "import multiprocessing; multiprocessing.set_start_method('spawn'); from i2caudit import cli; cli.main()"
    arguments = ("check", FAULTY, CAPTURES / "boot-clean.sr", *BOARD, "-f", "json")
    done = subprocess.run([sys.executable, "-c", code, *arguments, "-j", "2"], capture_output=True, text=True)
    assert json.loads(done.stdout) == json.loads(run(*arguments, "-j", "1").out)
