"""The walk-through of docs/own-chip.md, and the reference beside it."""

import re
import shlex

import pytest

from i2caudit.chips.load import effects, entries, fields, top
from support import ROOT, run

BLOCKS = re.findall(r"^```(\w*)\n(.*?)^```", (ROOT / "docs/own-chip.md").read_text(encoding="utf-8"), re.S | re.M)
PAGE = dict(BLOCKS)
FROM_HEADER, _, DECLARED, LOADED = (shlex.split(text)[1:] for language, text in BLOCKS if language == "sh")


@pytest.fixture(autouse=True)
def _files_of_the_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mcp9808.toml").write_text("\n".join(text for kind, text in BLOCKS if kind == "toml"), encoding="utf-8")
    (tmp_path / "try.i2c").write_text(PAGE["i2c"])


def test_the_first_command_prints_what_the_page_shows(monkeypatch):
    monkeypatch.chdir(ROOT)
    assert next(text for language, text in BLOCKS if not language) in run(*FROM_HEADER).out


def test_the_command_prints_what_the_page_shows():
    code, out, _ = run(*DECLARED)
    assert (code, out.split()[: len(PAGE[""].split())]) == (0, PAGE[""].split())


def test_the_evidence_names_the_chip():
    assert "MCP9808 TA → 0x0194" in run(*LOADED).out


def test_chips_lists_the_file():
    out = run("chips", "mcp9808.toml").out
    assert [word for word in ("T_CRIT", "temperature", "wrong-id", "not-ready") if word not in out] == []


def test_the_reference_has_every_key():
    reference = (ROOT / "docs/chip-files.md").read_text(encoding="utf-8")
    lists = (
        keys for module in (effects, entries, fields, top) for name, keys in vars(module).items() if "_KEYS" in name
    )
    ours = {"watched"}
    assert {key for keys in lists for key in keys if " " not in key and not re.search(rf"\b{key}\b", reference)} <= ours
