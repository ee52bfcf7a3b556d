"""Runs the cases of an expected.toml in ../shared. The top of ../shared/field/expected.toml describes their keys."""

import hashlib
import json
import os
import re
import shlex
import shutil
import tomllib

import pytest

from support import SHARED, events, findings, needs_shared, rules, run, tokens

CHECKED = {"exit", "says", "not_says", "finds", "notes", "quiet", "clean", "bytes", "bytes_sha256", "readings"}
CHECKED |= {"named", "decodes"}
OTHER_KEYS = {"file", "args", "command", "before", "path", "group", "why", "origin", "bytes_start", "bytes_count"}


def cases_of(folder):
    """The parameters `folder`, `name` and `case` for each case in a folder of ../shared."""
    if not SHARED.is_dir():
        return [pytest.param(None, None, None, id=folder, marks=needs_shared)]
    expected = tomllib.loads((SHARED / folder / "expected.toml").read_text("utf-8"))
    place = SHARED / folder
    return [pytest.param(place, name, case, id=f"{place.name}-{name}") for name, case in expected.items()]


def copy_files(folder, name, destination):
    """Copy the files whose names begin with the case's. The copies can be written, so that overwriting one shows."""
    for path in [*folder.glob(f"{name}*"), *folder.glob(f"{name}*/**/*")]:
        if path.is_file():
            copy = destination / path.relative_to(folder)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy).chmod(path.stat().st_mode | 0o200)


def missing_readings(wanted, found):
    """The wanted readings that `found` does not have in that order."""
    rest = iter(found)
    return [
        (unit, value)
        for unit, value in wanted
        if not any(each["unit"] == unit and each["value"] == pytest.approx(value, rel=1e-3) for each in rest)
    ]


def run_case(folder, name, case, tmp_path, monkeypatch):
    """Run a case in a copy of its files, and assert all that it states."""
    assert case.keys() & CHECKED and not case.keys() - CHECKED - OTHER_KEYS
    command = shlex.split(case.get("command", "check"))
    if command[0] == "record" and not shutil.which("sigrok-cli"):
        pytest.skip("needs sigrok-cli on PATH")
    copy_files(folder, name, tmp_path)
    monkeypatch.chdir(tmp_path)
    if "path" in case:
        monkeypatch.setenv("PATH", str(tmp_path / case["path"]), prepend=os.pathsep)
    if "before" in case:
        code, _, err = run(*shlex.split(case["before"]))
        assert code == 0, err

    arguments = [case["file"], *shlex.split(case.get("args", ""))]
    code, out, err = run(*command, *arguments)
    assert code == case.get("exit", code), out + err
    assert re.search(case.get("says", ""), out + err, re.I), out + err
    assert not ("not_says" in case and re.search(case["not_says"], out + err, re.I)), out + err
    if case.keys() & {"finds", "notes", "quiet", "clean"}:
        found = findings(*arguments)
        loud = rules(found, "error") | rules(found, "warning")
        assert loud >= set(case.get("finds", ())), out
        assert rules(found) >= set(case.get("notes", ())), out
        assert not (loud if case.get("clean") else loud & set(case.get("quiet", ()))), out
    if case.keys() & {"bytes", "bytes_sha256"}:
        words = [token[:-1] for token in tokens(*arguments) if token[-1] in "+-"]
        if "bytes" in case:
            assert words == case["bytes"].split()
        else:
            assert hashlib.sha256(" ".join(words).encode()).hexdigest()[:16] == case["bytes_sha256"], words[:12]
    if "readings" in case:
        given, wanted = [each for event in events(*arguments) for each in event["readings"]], case["readings"]
        by_unit = [[each for each in wanted if each[0] == unit] for unit in dict(wanted)]
        # A driver's readings are in order only within each unit.
        for ordered in by_unit if folder.name == "parts" else [wanted]:
            assert missing_readings(ordered, given) == []
    if "named" in case:
        addresses = json.loads(run("info", case["file"], "--format", "json").out)["addresses"]
        assert case["named"] in [each["chip"] for each in addresses]
    if "decodes" in case:
        text = run("decode", *arguments).out
        assert re.search(case["decodes"], text), text
