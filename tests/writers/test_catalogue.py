"""`i2caudit chips` and `i2caudit rules`."""

import re
import shlex

import pytest

from i2caudit.validator.board.catalogue import library_names
from i2caudit.validator.board.library import KINDS
from i2caudit.validator.rules import RULES
from support import run


def test_the_list_has_every_part_under_its_kind():
    lines = run("chips").out.partition("\n\n")[0].splitlines()[1:]
    assert [line for line in lines if line[0] != " "] == list(KINDS)
    assert sorted(line.split()[0] for line in lines if line[0] == " ") == sorted(library_names())
    assert lines[1].split()[0] == "ISL76534"


@pytest.mark.parametrize("part", library_names())
def test_a_part_says_what_it_was_tested_on_and_names_only_rules_that_exist(part):
    code, out, _ = run("chips", part)
    assert (code, "Tested on" in out, "  power " in out) == (0, True, True)
    rules = re.search(r"^Rules\n((?:  .*\n)+)", out, re.M)
    assert set(re.findall(r"[\w-]+", rules[1] if rules else "")) <= RULES.keys()


@pytest.mark.parametrize(
    ("part", "pieces"),
    [
        ("SSD1306", ["0x81 CONTRAST", "a real capture and a driver's traffic", "wrong-state", "fSCL 400 kHz"]),
        ("ISL76534", ["DAC7", "(V)", "limits ", "write-protected", "neither"]),
    ],
)
def test_a_part_in_full(part, pieces):
    text = " ".join(run("chips", part).out.split())
    assert [piece for piece in pieces if piece not in text] == []


@pytest.mark.parametrize("name", [rule.name for rule in RULES.values() if not rule.drawable])
def test_an_example_in_another_format_runs_as_the_page_says(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file, command = re.search(r"Save one as (\S+), and run:\n +i2caudit (.*)", run("rules", name).out).groups()
    (tmp_path / file).write_text(RULES[name].bad)
    assert name in run(*shlex.split(command)).out
