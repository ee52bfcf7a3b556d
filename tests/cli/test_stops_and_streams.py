"""Signals that end a run, and standard streams that are closed or full."""

import os
import shlex
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from support import CASES, PROGRAM

pytestmark = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full, as on Linux")
PASSES = CASES / "guess-isl76534.sr"
"""It also gets a notice."""
FAILS = CASES / "isl76534-write-while-busy.sr", "--chip", "ISL76534"


@pytest.fixture
def stalled(tmp_path):
    """Starts a report on named pipes, and gives its process once it waits for their data."""
    processes, writers = [], []

    def start(count, before=()):
        pipes = [tmp_path / f"{number}.i2c" for number in range(count)]
        for pipe in pipes:
            os.mkfifo(pipe)
        command = [*before, *PROGRAM, "report", *pipes, "-j", "2", "-o", tmp_path / "out.csv"]
        streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        processes.append(subprocess.Popen(command, **streams, start_new_session=True))
        writers.extend(pipe.open("w") for pipe in pipes)
        return processes[0], writers

    yield start
    for writer in writers:
        writer.close()
    with suppress(ProcessLookupError):
        os.killpg(processes[0].pid, signal.SIGKILL)


@pytest.mark.parametrize(("count", "send"), [(1, os.kill), (2, os.kill), (2, os.killpg)])
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP])
def test_a_signal_leaves_no_worker_and_no_part_of_a_file(stalled, tmp_path, number, count, send):
    (tmp_path / "out.csv").write_text("old")
    process, _ = stalled(count, ["env", "--default-signal"])
    assert list(tmp_path.glob(".*.part"))
    send(process.pid, number)
    assert process.communicate(timeout=60) == (b"", b"")  # a worker would hold these open
    assert process.returncode == 128 + number
    assert (list(tmp_path.glob(".*.part")), (tmp_path / "out.csv").read_text()) == ([], "old")


def test_nohup_holds(stalled):
    process, [writer] = stalled(1, ["nohup"])
    process.send_signal(signal.SIGHUP)
    writer.write("S 33W+ 01+ P\n")
    writer.close()
    process.communicate(timeout=60)
    assert process.returncode == 0


def redirected(redirection, *arguments):
    command = f"{shlex.join(map(str, [*PROGRAM, *arguments]))} {redirection}"
    return subprocess.run(["sh", "-c", command], capture_output=True, text=True)


@pytest.mark.parametrize("redirection", ["2>&-", "2>/dev/full", "<&- 2>&-"])
@pytest.mark.parametrize(
    ("arguments", "status"), [((PASSES,), 0), ((PASSES, PASSES, "-j", "2"), 0), (FAILS, 1), (("absent",), 2), ((), 2)]
)
def test_the_verdict_stands_without_standard_error(redirection, arguments, status):
    done = redirected(redirection, "check", *arguments)
    assert (done.returncode, "PASS" in done.stdout, "notice" in done.stdout) == (status, status == 0, False)


@pytest.mark.parametrize("redirection", [">&-", ">/dev/full"])
@pytest.mark.parametrize(
    "arguments", [("check", *FAILS), ("decode", *FAILS, "-f", "csv"), ("rules",), ("--version",), ("check", "--help")]
)
def test_a_result_that_cannot_be_printed_is_an_error(redirection, arguments):
    done = redirected(redirection, *arguments)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert done.stderr.startswith("error: standard output can't be written")


def test_a_report_needs_no_standard_stream(tmp_path):
    assert redirected("<&- >&- 2>&-", "report", PASSES, "-o", tmp_path / "a.csv").returncode == 0
    assert "notice" not in (tmp_path / "a.csv").read_text(encoding="utf-8")
