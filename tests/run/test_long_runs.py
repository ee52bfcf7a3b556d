"""Many captures at once, and captures that take a while."""

import json
import os
import pty
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from support import CASES, PROGRAM, is_thorough, run

ROWS = "".join(f"{n}.5 S 48R+ {n % 256:02X}+ P\n" for n in range(5000))


def until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return found


def open_when_read(fifo):
    """Return the writing end of a named pipe, once a worker has opened it."""

    def attempt():
        try:
            return os.open(fifo, os.O_WRONLY | os.O_NONBLOCK)
        except OSError:
            return None

    return until(attempt)


def reader_of(fifo, pids):
    def holds(pid):
        return any(link.resolve() == fifo for link in Path(f"/proc/{pid}/fd").iterdir())

    return until(lambda: next(filter(holds, pids), None))


def descendants(pid):
    tasks = Path(f"/proc/{pid}/task").iterdir()
    children = [int(child) for task in tasks for child in (task / "children").read_text().split()]
    return children + [later for child in children for later in descendants(child)]


needs_proc = pytest.mark.skipif(not Path("/proc/self/fd").is_dir(), reason="needs /proc to find a worker")


@pytest.fixture
def start():
    """Starts processes, and ends them after the test."""
    with ExitStack() as stack:

        def popen(*command, **options):
            process = stack.enter_context(subprocess.Popen(command, text=True, **options))
            stack.callback(process.kill)
            return process

        yield popen


@pytest.mark.parametrize("format", ["text", "json", "csv"])
def test_many_jobs_give_what_one_gives(format):
    paths = CASES if is_thorough() else CASES / "isl2*"
    one, many = (
        subprocess.run([*PROGRAM, "check", paths, "-f", format, "-j", jobs], capture_output=True) for jobs in "13"
    )
    assert (many.returncode, many.stdout, many.stderr) == (1, one.stdout, one.stderr)


@needs_proc
def test_a_dead_worker_costs_its_capture_and_not_the_run(tmp_path, start):
    os.mkfifo(fifo := tmp_path / "stalled.csv")
    paths = [CASES / "nobody-home.sr", fifo, *sorted(CASES.glob("isl24211-*.sr"))]
    check = start(*PROGRAM, "check", *paths, "-f", "json", "-j", "2", stdout=subprocess.PIPE)
    writer = open_when_read(fifo)
    os.kill(reader_of(fifo, descendants(check.pid)), signal.SIGKILL)
    captures = json.loads(check.communicate(timeout=120)[0])["captures"]
    os.close(writer)
    assert [capture["path"] for capture in captures] == list(map(str, paths))
    assert [capture.get("error") for capture in captures] == [None, f"{fifo}: its worker died.", None, None, None, None]
    assert check.returncode == 2


@needs_proc
def test_a_dask_cluster_loses_no_capture_with_a_worker(tmp_path, start):
    pytest.importorskip("distributed", reason="needs the extra `cluster`")
    dask, quiet = (sys.executable, "-m", "dask"), {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    start(
        *dask, "scheduler", *local, "--port", "0", "--scheduler-file", contact := tmp_path / "scheduler.json", **quiet
    )
    address = json.loads(until(lambda: contact.exists() and contact.read_text().endswith("}") and contact.read_text()))[
        "address"
    ]
    workers = [start(*dask, "worker", address, *local, "--no-nanny", "--nthreads", "1", cwd="/", **quiet) for _ in "ab"]

    os.mkfifo(fifo := tmp_path / "stalled.sr")
    names = sorted(path.name for path in CASES.glob("*.sr"))
    arguments = ("check", *names[:9], fifo, *names[9:], "-f", "json")
    check = start(
        *PROGRAM, *arguments, "--scheduler", address, cwd=CASES, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    )
    writer = open_when_read(fifo)
    victim = reader_of(fifo, [worker.pid for worker in workers])
    (tmp_path / "real").write_bytes((CASES / "nobody-home.sr").read_bytes())
    (tmp_path / "real").replace(fifo)  # what the other worker will find there
    os.kill(victim, signal.SIGKILL)
    out = check.communicate(timeout=180)[0]
    os.close(writer)
    assert out == subprocess.run([*PROGRAM, *arguments, "-j", "1"], cwd=CASES, capture_output=True, text=True).stdout
    assert len(json.loads(out)["captures"]) == len(names) + 1


def test_no_scheduler_is_a_clear_error(monkeypatch):
    pytest.importorskip("distributed", reason="needs the extra `cluster`")
    monkeypatch.setattr("i2caudit.run.cluster._CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        code, _, err = run("check", CASES, "--scheduler", f"tcp://127.0.0.1:{unheard.getsockname()[1]}")
    assert (code, "no Dask scheduler answers there" in err) == (2, True)


def test_decode_prints_before_the_input_ends_and_ctrl_c_ends_it_cleanly(start):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    decode = start(*PROGRAM, "decode", "-", **pipes, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    decode.stdin.write(ROWS[: ROWS.index("300.5")])
    decode.stdin.flush()
    assert "0x48 → 00" in decode.stdout.readline()
    decode.send_signal(signal.SIGINT)
    decode.stdout.read()
    assert (decode.wait(60), decode.stderr.read()) == (130, "")


def test_a_closed_pipe_ends_it_cleanly(tmp_path, start):
    (tmp_path / "long.i2c").write_text(ROWS)
    decode = start(*PROGRAM, "decode", tmp_path / "long.i2c", stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    decode.stdout.readline()
    decode.stdout.close()
    assert (decode.wait(60), decode.stderr.read()) == (141, "")


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_only_on_a_terminal(tmp_path, terminal):
    (tmp_path / "long.i2c").write_text(ROWS)
    ours, theirs = pty.openpty() if terminal else os.pipe()
    code = "from i2caudit import cli; from i2caudit.cli import console; console._PROGRESS_AFTER_S = 0; cli.main()"
    options = {"stdout": subprocess.PIPE, "stderr": theirs, "cwd": tmp_path, "env": os.environ | {"TERM": "xterm"}}
    done = subprocess.run([sys.executable, "-c", code, "check", "long.i2c"], **options)
    os.write(theirs, b".")
    assert (b"long.i2c" in os.read(ours, 1 << 16), b"5,000 times" in done.stdout) == (terminal, True)
