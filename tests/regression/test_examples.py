"""The commands and files in the pages on regression checks."""

import re
import shlex
import shutil
import subprocess
import sys

import pytest

from support import ROOT, run


def blocks(page, language):
    parts = re.findall(r"^```(\w*)\n(.*?)^```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.S | re.M)
    return [text for kind, text in parts if kind == language]


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    for folder in ("captures", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", ["regression.md", "requirements.md"])
def test_the_commands_of_a_page(checkout, page):
    commands = "".join(blocks(page, "sh")).splitlines()
    for command in commands:
        if command.startswith("i2caudit "):
            assert run(*shlex.split(command)[1:]).code == 0, command
        else:
            subprocess.run(command.replace("python ", f"{shlex.quote(sys.executable)} "), shell=True, check=True)
    assert commands


def test_the_output_that_is_shown(checkout):
    command, shown = blocks("regression.md", "console")[0].split("\n", 1)
    printed = run(*command.split()[2:]).out
    assert [piece for piece in shown.split("...\n") if piece not in printed] == []


def test_the_loop_that_is_shown(checkout):
    assert run("baseline", "examples/polling.i2c", "--loops", "-o", "-").out.endswith(blocks("regression.md", "")[1])


def test_the_requirement_that_is_shown():
    assert blocks("requirements.md", "toml")[0] in (ROOT / "captures" / "board.toml").read_text(encoding="utf-8")
