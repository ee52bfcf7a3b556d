"""What the tests share: where the material is, and how to run the tool."""

import csv
import io
import json
import os
import shutil
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

import i2caudit
from i2caudit import cli

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("I2CAUDIT_SHARED", ROOT.parent / "shared"))
DUMPS = SHARED / "captures" / "sigrok-dumps"
EXPORTS = SHARED / "captures" / "exports"
CASES = ROOT / "tests" / "cases"
PROGRAM = [sys.executable, "-m", "i2caudit"]
"""The tool as a process of its own."""

needs_shared = pytest.mark.skipif(not DUMPS.is_dir(), reason="needs the real captures in ../shared")
needs_sigrok_cli = pytest.mark.skipif(not shutil.which("sigrok-cli"), reason="needs sigrok-cli on PATH")


def python_path(*first):
    """PYTHONPATH for a process that a test starts, so that it runs the same package as the test."""
    return {"PYTHONPATH": os.pathsep.join(map(str, [*first, Path(i2caudit.__file__).parent.parent]))}


def rounds(in_ci):
    """How often to try something random: `in_ci` times under the profile `ci`, and a fifth as often by default."""
    return max(2, in_ci * settings().max_examples // 100)


def is_thorough():
    """Whether the profile is `ci`, which also takes the slowest variants of a test."""
    return rounds(100) >= 100


def index(folder):
    """The rows of a folder's index.tsv; none where the folder is absent."""
    path = folder / "index.tsv"
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t")) if path.exists() else []


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


def run(*args):
    """Run a command line in this process."""
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", newline="") for _ in range(2))
    with redirect_stdout(out), redirect_stderr(err):
        code = cli.run([str(arg) for arg in args])
    for stream in (out, err):
        stream.seek(0)
    return Outcome(code, out.read(), err.read())


def tokens(path, *args):
    """The tokens of `decode --format bus`, without times and cut bytes."""
    code, out, err = run("decode", path, "--format", "bus", *args)
    assert code == 0, err
    return [token for line in out.splitlines() for token in line.split()[1:] if token[0] != "?"]


def events(path, *args):
    """The objects of `decode --format jsonl`."""
    code, out, err = run("decode", path, "--format", "jsonl", *args)
    assert code == 0, err
    return [json.loads(line) for line in out.splitlines()]


def findings(path, *args):
    """The findings of `check --format json`."""
    code, out, err = run("check", path, "--format", "json", *args)
    assert code in (0, 1), err
    return json.loads(out)["captures"][0]["findings"]


def rules(found, severity=None):
    """The names of the rules among `found`."""
    return {finding["rule"] for finding in found if severity in (None, finding["severity"])}


def audit_of(folder, script, *chips, **options):
    """The audit of a piece of bus text."""
    path = folder / "traffic.i2c"
    path.write_text(script)
    return i2caudit.audit(path, chips, **options)


def decided(found):
    """The findings, less the notes on what is undecided: most scripts just stop after their last store."""
    return [finding for finding in found if (finding.rule, finding.severity) != ("undecided", "note")]


def verdicts(audit):
    """The rule and severity of each finding that is `decided`."""
    return [(finding.rule, finding.severity) for finding in decided(audit.result.findings)]
