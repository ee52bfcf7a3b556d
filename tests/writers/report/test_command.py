"""`report` as a command: its exit status, its files and its jobs."""

import hashlib
import os
import shutil
import subprocess
import sys

import pytest

from i2caudit.run.options import Options
from i2caudit.writers.report import Request, write_report
from support import CASES, PROGRAM, ROOT, run
from writers.report.pages import BOARD, CLEAN, FAULTY, cards, page, section, words

each_format = pytest.mark.parametrize("name", ["audit.html", "audit.csv"])
SOME = sorted(CASES.glob("isl24211-*"))


@each_format
@pytest.mark.parametrize("copies", [1, 2])
def test_a_failed_run_leaves_the_old_report(tmp_path, name, copies):
    (old := tmp_path / name).write_text("old")
    (broken := tmp_path / "broken.i2c").write_text("S 48W+ 00+ P\n" * 3000 + "S 48W+ what P\n")
    code, _, err = run("report", *[broken] * copies, "-o", old, "-j", 1)
    assert (code, "line 3001" in err, old.read_text()) == (2, True, "old")
    assert set(tmp_path.iterdir()) == {old, broken}


def test_an_unreadable_capture_is_reported_with_the_others(tmp_path):
    (tmp_path / "empty.csv").touch()
    code, _, err = run("report", CLEAN, tmp_path / "empty.csv", "-o", tmp_path / "audit.html", "-j", 1)
    html = (tmp_path / "audit.html").read_text(encoding="utf-8")
    assert (code, "empty.csv: the file is empty." in err) == (2, True)
    assert "INCOMPLETE Yield 50.0 %: 1 passed and 0 failed; 1 could not be read." in words(section(html, "summary"))


@pytest.mark.parametrize("target", ["in/boot.csv", "board.toml", "chip.toml", "golden.sr"])
def test_no_input_is_overwritten(tmp_path, monkeypatch, target):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").mkdir()
    shutil.copy(ROOT / "captures" / "boot-clean.csv", "in/boot.csv")
    shutil.copy(CLEAN, "golden.sr")
    shutil.copy(ROOT / "captures" / "ad5258.toml", "chip.toml")
    (tmp_path / "board.toml").write_text("[[chip]]\npart = 'chip.toml'\naddress = 0x1A")
    (tmp_path / "link.html").symlink_to(target)
    before = (tmp_path / target).read_bytes()
    code, _, err = run("report", "in", "--board", "board.toml", "--golden", "golden.sr", "-o", "link.html")
    assert (code, "will not be overwritten" in err, (tmp_path / target).read_bytes() == before) == (2, True, True)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["-o", "a.pdf"], "must end in .html or .csv"),
        (["-o", "a.html", "--only", "events"], "--only narrows a .csv report"),
        (["-o", "a.csv", "--golden", CLEAN], "--golden needs an .html report"),
        (["-o", "a.html", "--golden", "none.golden"], "none.golden: no such file"),
        (["-o", "a.html", "--golden", "-"], "golden side must be a file"),
        (["-o", "a.csv", "--from", "1ms"], "--from and --to need an .html report"),
        (["-o", "a.html", "--from", "2"], "leave nothing of its 0.000000 s to"),
        (["-o", "none/a.html"], "can't be written"),
    ],
)
def test_refusals(tmp_path, monkeypatch, arguments, reason):
    monkeypatch.chdir(tmp_path)
    code, _, err = run("report", CLEAN, *arguments)
    assert (code, reason in err, list(tmp_path.iterdir())) == (2, True, [])


def test_standard_input_gets_its_pictures_and_its_digest(tmp_path):
    command = [*PROGRAM, "report", "-", *BOARD, "-o", tmp_path / "piped.html"]
    subprocess.run(command, input=FAULTY.read_bytes(), check=True)
    html = (tmp_path / "piped.html").read_text(encoding="utf-8").partition('<script type="module">')[0]
    assert cards(html) == cards(page(tmp_path, FAULTY, *BOARD))
    assert f"standard input SHA-256 {hashlib.sha256(FAULTY.read_bytes()).hexdigest()}" in words(html)


@each_format
def test_many_jobs_give_the_bytes_of_one(tmp_path, name):
    assert run("report", *SOME, "-o", tmp_path / name, "-j", 1).code == 0
    one = (tmp_path / name).read_bytes()
    command = [*PROGRAM, "report", *SOME, "-o", tmp_path / name, "-j", "2"]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | {"PYTHONHASHSEED": "7"})
    assert (tmp_path / name).read_bytes() == one


def test_a_dask_cluster_gives_the_bytes_of_one_job(tmp_path):
    distributed = pytest.importorskip("distributed", reason="needs the extra `cluster`")
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0", "processes": False}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        remote = page(tmp_path, *SOME, "--scheduler", cluster.scheduler_address)
    assert remote == page(tmp_path, *SOME, "-j", 1)


@pytest.mark.parametrize(("copies", "shares"), [(1, [1]), (4, [0.25, 0.5, 0.75, 1])])
def test_progress_runs_to_the_end(tmp_path, copies, shares):
    told = []
    write_report(tmp_path / "a.html", Request([str(CLEAN)] * copies, Options(), jobs=1, progress=told.append))
    assert told[-copies:] == pytest.approx(shares, abs=0.02)


def test_help_and_a_csv_report_import_neither_pandas_nor_jinja2(tmp_path):
    code = (
        "import sys; from i2caudit import cli; cli.run(['report', '--help']); cli.run(sys.argv[1:]);"
        "print({'pandas', 'jinja2'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", code, "report", CLEAN, "-o", tmp_path / "a.csv"]
    out = subprocess.run(command, capture_output=True, text=True).stdout
    assert ("Example" in out, out.endswith("set()\n"), (tmp_path / "a.csv").exists()) == (True, True, True)


@pytest.mark.parametrize("has_browser", [True, False])
def test_view_opens_a_temporary_report(tmp_path, monkeypatch, has_browser):
    opened = []
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr("webbrowser.open", lambda address: opened.append(address) or has_browser)
    assert (run("view", tmp_path / "none.sr").code, list(tmp_path.iterdir()), opened) == (2, [], [])
    code, out, err = run("view", FAULTY, *BOARD, "--golden", CLEAN)
    (path,) = tmp_path.glob("*/*.html")
    assert (code, out, opened, "No browser" in err) == (0, f"{path}\n", [path.as_uri()], not has_browser)
    assert "differs from the golden" in path.read_text(encoding="utf-8")
