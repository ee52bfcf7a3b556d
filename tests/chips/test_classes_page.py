"""docs/chip-classes.md: its examples print what it shows, and it describes the whole kit."""

import re
import shlex
import shutil

import pytest

from i2caudit import chips
from support import ROOT, run

PAGE = (ROOT / "docs/chip-classes.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"^```\w*\n(.*?)^```", PAGE, re.S | re.M)
HEATER, EXAMPLES = BLOCKS[0], [BLOCKS[1:5], BLOCKS[5:9]]


@pytest.mark.parametrize(("source", "traffic", "command", "printed"), EXAMPLES, ids=["own rule", "reading"])
def test_an_example_prints_what_the_page_shows(source, traffic, command, printed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "captures/ad5258.toml", tmp_path)
    (tmp_path / "heater.toml").write_text(HEATER, encoding="utf-8")
    arguments = shlex.split(command)[1:]
    (tmp_path / arguments[1]).write_text(traffic)
    (tmp_path / arguments[3]).write_text(source, encoding="utf-8")
    _, out, err = run(*arguments)
    assert out[: len(printed)] == printed, err


def test_the_page_names_all_that_the_kit_exports():
    code = " ".join([*BLOCKS, *re.findall(r"`([^`\n]+)`", PAGE)])
    assert set(chips.__all__) - set(re.findall(r"\w+", code)) == set()


def test_each_method_and_attribute_on_the_page_exists():
    tables = PAGE[PAGE.index("## What a class overrides") : PAGE.index("## What a class calls")]
    names = [name for cell in re.findall(r"^\| (`.*?) \|", tables, re.M) for name in re.findall(r"`(\w+)[(`]", cell)]
    assert len(names) > 12
    assert [name for name in names if not hasattr(chips.ChipModel, name)] == []
