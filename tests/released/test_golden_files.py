"""Golden files keep their meaning: what matched still matches, and what differed still differs."""

import json
import shutil

import pytest

from released.releases import FOLDERS, recorded
from support import run

CASES = {
    " ".join([release, case["capture"], *case["flags"]]): (release, case)
    for release, cases in recorded("golden/expected.json").items()
    for case in cases
}
FILES = [(release, path.stem) for release, folder in FOLDERS.items() for path in sorted(folder.glob("golden/*.golden"))]
LOADS = {"class.golden": ["--load", "../stored/my_chips.py"]}


def diff(golden, capture, *flags):
    return run("diff", golden, capture, *LOADS.get(golden, ()), *flags)


def compared(case):
    code, out, err = diff(case["golden"], case["capture"], "--format", "json", *case["flags"])
    assert code != 2, out + err
    found = json.loads(out)
    return {
        "status": code,
        "new_findings": [[each["rule"], each["severity"], each["address"]] for each in found["new_findings"]],
        "changes": [[each[key] for key in ("kind", "golden", "actual", "line")] for each in found["changes"]],
    }


@pytest.mark.parametrize(("release", "case"), CASES.values(), ids=CASES)
def test_a_comparison_ends_as_it_did(release, case, monkeypatch):
    monkeypatch.chdir(FOLDERS[release] / "golden")
    found = compared(case)
    assert (found["status"], found["changes"]) == (case["status"], case["changes"])
    assert [each for each in case["new_findings"] if each not in found["new_findings"]] == []


@pytest.mark.parametrize(("release", "name"), FILES)
def test_an_update_keeps_the_lines_that_match(release, name, tmp_path, monkeypatch):
    golden, capture = f"{name}.golden", FOLDERS[release] / "golden" / f"{name}.i2c"
    shutil.copytree(FOLDERS[release] / "stored", tmp_path / "stored")
    (tmp_path / "golden").mkdir()
    copy = shutil.copyfile(capture.with_name(golden), tmp_path / "golden" / golden)
    monkeypatch.chdir(copy.parent)
    before = copy.read_text("utf-8").splitlines()
    assert diff(golden, capture, "--update").code == 0
    after = copy.read_text("utf-8").splitlines()
    assert [line for line in before if line not in after and not line.startswith("i2caudit golden")] == []
    assert diff(golden, capture).code == 0
