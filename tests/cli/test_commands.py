"""The commands and the API, on the examples."""

import csv
import io
import json
import os
import pty
import subprocess
import sys
import tomllib

import pytest

import i2caudit
from i2caudit.cli import COMMANDS
from support import PROGRAM, ROOT, events, findings, python_path, run

CAPTURES = ROOT / "captures"
FAULTY, CLEAN = CAPTURES / "boot-faulty.sr", CAPTURES / "boot-clean.sr"
BOARD = ("--board", CAPTURES / "board.toml")
FAULTS = ["eeprom-busy", "missing-nack", "timing"]


@pytest.mark.parametrize("suffix", [".sr", ".csv", ".i2c"])
def test_the_examples(suffix):
    assert findings(CLEAN.with_suffix(suffix), *BOARD) == []
    assert [f["rule"] for f in findings(FAULTY.with_suffix(suffix), *BOARD)] == FAULTS


@pytest.mark.parametrize("name", ["boot-clean.sr", "boot-faulty.sr", "boot-clean.csv", "boot-faulty.csv"])
def test_the_examples_are_what_their_scripts_draw(tmp_path, name):
    assert run("synth", (CAPTURES / name).with_suffix(".i2c"), "-o", tmp_path / name).code == 0
    assert run("decode", tmp_path / name, "-f", "bus").out == run("decode", CAPTURES / name, "-f", "bus").out


def test_a_drawn_session_says_that_it_is_synthetic():
    assert "synthetic sigrok session" in run("info", CLEAN).out


def test_decode_puts_a_finding_after_its_event_and_exits_0():
    code, out, _ = run("decode", FAULTY, *BOARD)
    lines = out.splitlines()
    at = next(number for number, line in enumerate(lines) if "ISL76534 DAC7 ← 0x1A3 +EEPROM" in line)
    assert "ISL76534 no answer" in lines[at + 1]
    assert "error eeprom-busy" in lines[at + 2]
    assert (code, lines[-1]) == (0, f"FAIL  {FAULTY}: 3 errors in 20 messages")
    assert "\x1b" not in out


def test_jsonl_and_csv_hold_the_same_events():
    objects = events(FAULTY, *BOARD)
    stored = next(event for event in objects if event["eeprom"])
    assert stored == {
        **{"time_s": pytest.approx(0.002925, abs=1e-6), "address": 0x74, "chip": "ISL76534", "op": "write"},
        **{"target": "DAC7", "value": 419, "eeprom": True, "volts": 6.0354},
        **{"text": "ISL76534 DAC7 ← 0x1A3 +EEPROM", "detail": "", "assumed": False},
        **{"readings": [{"name": "dac7", "value": 6.0354, "unit": "V"}], "fields": {}},
    }
    rows = list(csv.DictReader(io.StringIO(run("decode", FAULTY, *BOARD, "--format", "csv").out)))
    assert [row["text"] for row in rows] == [event["text"] for event in objects]


def test_ascii_by_option_or_by_terminal():
    assert "DAC7 <- 0x1A3" in run("decode", FAULTY, *BOARD, "--ascii").out
    plain = subprocess.run(
        [*PROGRAM, "decode", FAULTY], capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert b"DAC7 <- 0x1A3" in plain.stdout


@pytest.mark.parametrize(("variables", "coloured"), [({}, True), ({"NO_COLOR": "1"}, False)])
def test_colour_on_a_terminal(variables, coloured):
    ours, theirs = pty.openpty()
    env = {"TERM": "xterm", "PATH": os.environ["PATH"], **python_path(), **variables}
    subprocess.run([*PROGRAM, "check", CLEAN, *BOARD], stdout=theirs, env=env, check=True)
    assert (b"\x1b[1;32mPASS" in os.read(ours, 4096)) == coloured


def test_check_json_and_exit_status(tmp_path):
    (tmp_path / "empty.sr").touch()
    assert [run("check", *paths, *BOARD).code for paths in ([CLEAN], [CLEAN, FAULTY])] == [0, 1]
    code, out, err = run("check", CLEAN, tmp_path / "empty.sr", FAULTY, *BOARD, "--format", "json")
    document = json.loads(out)
    assert (code, document["schema"], document["verdict"]) == (2, 1, "error")
    assert [capture["verdict"] for capture in document["captures"]] == ["pass", "error", "fail"]
    assert document["captures"][1]["error"] in err


def test_check_csv_keeps_text_from_being_a_formula(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "=1+1.i2c").write_text("-0.5 S 3CW- P\n")
    [row] = csv.DictReader(io.StringIO(run("check", "=1+1.i2c", "--format", "csv").out))
    assert (row["capture"], row["rule"], row["time_s"]) == ("'=1+1.i2c", "address-nack", "-0.5")


def test_a_table_lists_the_rules_that_it_cannot_run(tmp_path):
    (tmp_path / "a.i2c").write_text("S 74W+ 01+ 01+ 00+ P")
    [capture] = json.loads(run("check", tmp_path / "a.i2c", "--chip", "ISL76534,wp=WP", "-f", "json").out)["captures"]
    assert {"timing", "glitch", "write-protected"} <= {entry["rule"] for entry in capture["not_run"]}


def test_state_at_a_time():
    def gamma(*options):
        return json.loads(run("state", CLEAN, *BOARD, "--format", "json", *options).out)["chips"][1]

    early, late = gamma("--at", "1.7ms"), gamma()
    assert [early["registers"][name] for name in ("CONTROL", "DAC2", "DAC3")] == [8, 0x370, None]
    assert (late["registers"]["DAC7"], late["eeprom"]["DAC7"], late["eeprom"]["DAC8"]) == (0x1A3, 0x1A3, None)
    assert "DAC7      0x1A3   6.035 V  0x1A3     6.035 V" in run("state", CLEAN, *BOARD).out


def test_info_drafts_a_board_file_that_works(tmp_path):
    code, out, _ = run("info", FAULTY.with_suffix(".csv"), "--format", "json", "--board-out", tmp_path / "draft.toml")
    info = json.loads(out)
    assert (code, info["samplerate_hz"], info["channels"]) == (0, 24e6, ["SCL", "SDA", "WP"])
    draft = tomllib.loads((tmp_path / "draft.toml").read_text())
    assert {chip["part"] for chip in draft["chip"]} == {"ISL76534", "ISL24006", "ISL24211", "ISL78419"}
    assert [
        f["rule"] for f in findings(FAULTY, "--board", tmp_path / "draft.toml") if f["severity"] == "error"
    ] == FAULTS


def test_a_draft_keeps_the_board_that_was_given(tmp_path):
    assert run("info", CLEAN, *BOARD, "--board-out", tmp_path / "draft.toml").code == 0
    assert events(CLEAN, "--board", tmp_path / "draft.toml") == events(CLEAN, *BOARD)


def test_the_api():
    audit = i2caudit.audit(FAULTY, board=BOARD[1])
    assert not audit.passed
    assert list(audit.findings.rule) == FAULTS
    assert list(audit.events.text) == [event.text for event in i2caudit.decode(FAULTY, board=BOARD[1])]
    assert audit.messages.tokens[0] == "S 50W+ 00+"
    assert list(i2caudit.audit(CLEAN, board=BOARD[1]).findings.columns)[:2] == ["rule", "severity"]


def test_standard_input():
    done = subprocess.run([*PROGRAM, "check", "-", *BOARD], input=FAULTY.read_bytes(), capture_output=True)
    assert (done.returncode, b"eeprom-busy" in done.stdout) == (1, True)


@pytest.mark.parametrize("command", COMMANDS)
def test_each_help_has_an_example(command):
    code, out, _ = run(command, "--help")
    assert code == 0
    assert f"i2caudit {command}" in out.partition("Example")[2]


@pytest.mark.parametrize(("words", "offer"), [("i2caudit che", "check"), ("i2caudit check --chip ISL7", "ISL76534")])
def test_shell_completion(words, offer):
    variables = {"_I2CAUDIT_COMPLETE": "complete_bash", "COMP_WORDS": words, "COMP_CWORD": str(words.count(" "))}
    assert offer in subprocess.run(PROGRAM, env=os.environ | variables, capture_output=True, text=True).stdout.split()


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        (
            f"from i2caudit import cli; cli.run(['check', {str(FAULTY)!r}])",
            ["pandas", "pyarrow", "rich", "jinja2", "pydantic"],
        ),
        ("import i2caudit.validator.engine, i2caudit.run.options, i2caudit.parts.isl24006", ["numpy", "typer"]),
    ],
)
def test_nothing_unused_is_imported(code, unwanted):
    code += f"; import sys; assert not set({unwanted}) & set(sys.modules), set({unwanted}) & set(sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
