"""A Dask worker's result counts only if it has our files and our version. The cluster is on loopback."""

import json
import shutil
import sys
from pathlib import Path

import pytest

from i2caudit.run import fingerprint
from support import run

distributed = pytest.importorskip("distributed", reason="needs the extra `cluster`")
FILES = {
    "a.i2c": "S 33W+ 01+ 02+ P\n",
    "a.golden": "i2caudit golden 2\nchip chip.toml@0x33\nMINE LEVEL ← 0x02\n",
    "board.toml": '[[chip]]\npart = "chip.toml"\naddress = 0x33\n',
    "chip.toml": 'format = 2\npart = "MINE"\nextends = "base.toml"\n',
    "base.toml": 'format = 2\npart = "OWN"\n[registers.LEVEL]\naddress = 1\n',
}


@pytest.fixture(scope="module")
def client():
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def theirs(client, tmp_path, monkeypatch):
    """The folder of a worker that can't see ours, with copies of our files."""
    (ours := tmp_path / "ours").mkdir()
    for name, text in FILES.items():
        (ours / name).write_text(text, encoding="utf-8")
    folder = shutil.copytree(ours, tmp_path / "theirs")
    monkeypatch.chdir(ours)
    monkeypatch.setattr(Path, "cwd", lambda: tmp_path / "not-mounted")
    client.run(lambda: __import__("os").chdir(folder))
    return folder


def check(client):
    address = client.scheduler.address
    code, out, _ = run("check", "a.i2c", "--board", "board.toml", "--scheduler", address, "-f", "json")
    return code, json.loads(out)["captures"][0].get("error")


def test_copies_of_our_files_will_do(client, theirs):
    assert check(client) == (0, None)


@pytest.mark.parametrize("name", ["a.i2c", "board.toml", "chip.toml", "base.toml"])
def test_a_file_that_differs_or_is_absent_is_named(client, theirs, name):
    (theirs / name).write_text(FILES[name] + "# edited\n")
    code, error = check(client)
    assert (code, f"the worker has a {name} that differs from yours" in error) == (2, True)
    (theirs / name).unlink()
    code, error = check(client)
    assert (code, f"the worker can't read {name}" in error) == (2, True)


def test_a_capture_that_only_the_worker_has_is_no_pass(client, theirs):
    Path("a.i2c").unlink()
    assert "a.i2c that is not here" in check(client)[1]


@pytest.mark.parametrize("name", ["a.golden", "base.toml"])
def test_a_report_proves_its_golden_file_too(client, theirs, name):
    report = "report", "a.i2c", "--golden", "a.golden", "--scheduler", client.scheduler.address, "-o", "a.html"
    assert run(*report).code == 0
    (theirs / name).write_text(FILES[name] + "# edited\n", encoding="utf-8")
    code, _, err = run(*report)
    assert (code, f"{name} that differs" in err) == (2, True)


def test_other_code_of_the_same_version_number_is_refused(client, theirs, tmp_path, monkeypatch):
    package = shutil.copytree(fingerprint.PACKAGE, tmp_path / "package", ignore=shutil.ignore_patterns("*.pyc"))
    monkeypatch.setattr(fingerprint, "PACKAGE", package)
    monkeypatch.setattr(fingerprint, "build", fingerprint.build.__wrapped__)
    assert check(client) == (0, None)
    (package / "parts" / "new.toml").touch()
    code, error = check(client)
    assert (code, error.count("(build "), "Install the same" in error) == (2, 2, True)


def test_a_release_that_gives_no_proof_is_refused(client, theirs):
    client.run(lambda: sys.modules.update({"i2caudit.run.fingerprint": None}))
    try:
        code, error = check(client)
    finally:
        client.run(lambda: sys.modules.pop("i2caudit.run.fingerprint"))
    assert (code, "an older i2caudit" in error) == (2, True)


def test_the_version_names_the_package_of_an_installed_part(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "released" / "plugin")
    [entry, *_] = fingerprint.entry_points(group=fingerprint.ENTRY_POINT_GROUP)
    assert fingerprint.version([entry.name]) == f"{fingerprint.version(['LM75'])} with {entry.dist.name} 1.0"


def test_diff_and_state_give_what_they_give_here(client, theirs):
    assert run("baseline", "a.i2c", "--board", "board.toml", "-o", "a.golden").code == 0
    (theirs / "a.golden").write_text("i2caudit golden 2\n")
    cluster = "--scheduler", client.scheduler.address
    assert "a.golden that differs from yours" in run("diff", "a.golden", "a.i2c", "a.i2c", *cluster).err
    shutil.copy("a.golden", theirs)
    for command in (["diff", "a.golden"], ["state", "--board", "board.toml"]):
        for captures in (["a.i2c"], ["a.i2c"] * 2):
            assert run(*command, *captures, *cluster) == run(*command, *captures, "-j", 1)
