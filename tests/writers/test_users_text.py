"""Control codes and line breaks in what users write stay inside their place, in every output."""

import csv
import io
import json
import re
from pathlib import Path

import pytest

from support import run

ODD = "A\x1b[31m\x9b\x07\x7f\u202eB\nFORGED\r\nFORGED\u2028FORGED\x85FORGED"
SHOWN = "A?[31m????B FORGED FORGED FORGED FORGED"
CAPTURE = f"{ODD}.i2c"
BOARD = f"""
[[chip]]
part = "ISL76534"
address = 0x74
name = {json.dumps(ODD)}

[[chip]]
part = "OWN"
address = 0x33

[[waive]]
rule = "eeprom-busy"
reason = {json.dumps(ODD)}

[[require]]
name = {json.dumps(ODD)}
never = "ISL76534 DAC7 ← *"
"""
CHIP = f"""
from i2caudit.chips import Chip, Rule

ODD = {ODD!a}

class Own(Chip):
    part, addresses, summary, datasheet, assumptions = "OWN", (0x33,), ODD, ODD, [ODD]
    own_rules = [Rule("odd", "note", ODD, ODD, ODD)]

    def write(self, access):
        self.event("write", access.ticks[0], f"MODE ← 0x{{access.data[1]:02X}}", ODD, target="MODE")
        self.report("odd", access.message, ODD)

    def state(self):
        state = super().state()
        state.notes.append(ODD)
        return state
"""
RUN = CAPTURE, "--board", "board.toml", "--load", "own.py"
COMMANDS = [
    *(("check", *RUN, "-f", format) for format in ("text", "json", "csv", "junit")),
    *(("decode", *RUN, "-f", format) for format in ("text", "jsonl", "csv")),
    *((command, *RUN, "-f", format) for command in ("state", "info") for format in ("text", "json")),
    *(("diff", "other.i2c", *RUN, "-f", format) for format in ("text", "json", "junit")),
    ("check", *RUN, "other.i2c", f"absent{ODD}", "-j", "1"),
    ("check", f"absent{ODD}", "-f", "junit"),
    ("info", *RUN, "--board-out", "out.toml"),
    ("baseline", *RUN, "-o", "-"),
    ("report", *RUN, "-o", "out.csv"),
    ("report", *RUN, "--golden", "other.i2c", "-o", "out.html"),
    ("report", *RUN, "other.i2c", f"absent{ODD}", "-j", "1", "-o", "out.html"),
    ("chips", "OWN", "--load", "own.py"),
    ("rules", "odd", "--load", "own.py"),
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path(CAPTURE).write_text("S 33W+ 01+ 02+ P\nS 74W+ 07+ 41+ A3+ P\nwait 5ms\nS 74W- P\n")
    Path("other.i2c").write_text("S 33W+ 01+ 00+ P\n")
    Path("board.toml").write_text(BOARD, encoding="utf-8")
    Path("own.py").write_text(CHIP, encoding="utf-8")


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: " ".join(w for w in command if ODD not in w))
def test_no_output_has_a_control_code_or_a_forged_line(command):
    code, out, err = run(*command)
    assert code < 2 or f"absent{ODD}" in command, err
    text = out + err + "".join(path.read_bytes().decode() for path in Path().glob("out.*"))
    text = re.sub(r"&#(\d+);", lambda code: chr(int(code[1])), text).replace("\r\n", "\n")
    assert "FORGED" in text
    assert re.findall(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028\u202e]|\nFORGED", text) == []


def test_csv_has_it_on_one_line_and_json_has_it_whole():
    rows = list(csv.DictReader(io.StringIO(run("check", *RUN, "-f", "csv").out)))
    [capture] = json.loads(run("check", *RUN, "-f", "json").out)["captures"]
    assert SHOWN in [row["waived"] for row in rows]
    assert capture["path"] == CAPTURE


def test_what_is_saved_with_it_is_read_again():
    run("baseline", *RUN, "-o", "out.golden")
    run("info", *RUN, "--board-out", "out.toml")
    assert run("diff", "out.golden", CAPTURE, *RUN[-2:]).code == 0
    assert run("check", CAPTURE, "--board", "out.toml", *RUN[-2:]).out == run("check", *RUN).out
