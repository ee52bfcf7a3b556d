"""A Dask cluster that can't do the work. The scheduler is the test's own, on loopback."""

import json
import subprocess
import sys
import time

import pytest

from support import CASES, run

pytest.importorskip("distributed", reason="needs the extra `cluster`")
PATHS = [CASES / "nobody-home.sr", CASES / "clock-stuck.sr"]


@pytest.fixture
def scheduler(tmp_path):
    """The process and the address of a scheduler with no workers."""
    contact = tmp_path / "scheduler.json"
    local = ("--host", "127.0.0.1", "--port", "0", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    command = [sys.executable, "-m", "dask", "scheduler", *local, "--scheduler-file", contact]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            while not (contact.exists() and contact.read_text().endswith("}")):
                assert process.poll() is None
                time.sleep(0.05)
            yield process, json.loads(contact.read_text())["address"]
        finally:
            process.kill()


def test_with_no_workers_it_says_so_and_gives_up(scheduler, monkeypatch):
    monkeypatch.setattr("i2caudit.run.cluster._NO_WORKER_TIMEOUT_S", 0)
    monkeypatch.setattr("i2caudit.run.cluster._POLL_S", 0.05)
    code, out, err = run("check", *PATHS, "--scheduler", scheduler[1], "-f", "json")
    assert (code, "has no workers. Waiting" in err) == (2, True)
    assert ["dask worker" in capture["error"] for capture in json.loads(out)["captures"]] == [True, True]


def test_a_lost_scheduler_is_an_error_in_words(scheduler):
    process, address = scheduler
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    code = "from i2caudit import cli; from i2caudit.run import cluster; cluster._CONNECT_TIMEOUT_S = 3; cli.main()"
    with subprocess.Popen([sys.executable, "-c", code, "check", *PATHS, "--scheduler", address], **pipes) as check:
        try:
            assert "has no workers" in check.stderr.readline()
            process.kill()
            out, err = check.communicate(timeout=120)
        finally:
            check.kill()
    assert (check.returncode, "2 not checked" in out) == (2, True)
    assert err.splitlines() == [
        f"error: {path}: not checked: the Dask scheduler at {address} was lost." for path in PATHS
    ]
