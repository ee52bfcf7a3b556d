"""Runs a command under the filter until it ends, and leaves none of its processes behind."""

import os
import select
import signal
import socket
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple, NoReturn

from i2caudit.errors import InputError
from i2caudit.simulator.bus import Bus
from i2caudit.simulator.linux import seccomp
from i2caudit.simulator.linux.server import Server

USE_PYTHON = "In Python, i2caudit.simulate() works everywhere."
_SIGNAL_AT_DEATH, _ADOPT_ORPHANS = 1, 36
_STOPS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_GRACE_S, _LOOK_EVERY_MS = 2, 100


class Ending(NamedTuple):
    """How a command ended."""

    status: int
    """Its exit status, or the negative number of the signal that killed it."""
    interrupted_by: int | None
    """The signal that we got meanwhile."""


def _exec_filtered(command: Sequence[str], parent: socket.socket) -> NoReturn:
    """In the child: hand the filter's descriptor to the parent, and be the command. Any failure goes there as text."""
    reason = f"this kernel forbids what a simulated device needs (seccomp: {{}}). {USE_PYTHON}"
    try:
        for number in (signal.SIGPIPE, signal.SIGXFSZ):
            signal.signal(number, signal.SIG_DFL)
        seccomp.prctl(_SIGNAL_AT_DEATH, signal.SIGKILL)
        socket.send_fds(parent, [b"\0"], [seccomp.install()])
        reason = "{1}: it can't be run: {0}."
        os.execvp(command[0], list(command))
    except (OSError, ValueError) as error:
        parent.send(reason.format(getattr(error, "strerror", error), command[0]).encode(errors="replace"))
    finally:
        os._exit(127)


def _children() -> Iterator[int]:
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            if int(path.read_bytes().rpartition(b")")[2].split()[1]) == os.getpid():
                yield int(path.parent.name)


def _end_all_but(others: set[int]) -> None:
    """End the command's processes. Each that loses its parent becomes our child."""
    while left := set(_children()) - others:
        for child in left:
            with suppress(OSError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)


def run(command: Sequence[str], bus: Bus, device: int) -> Ending:
    """Run a command with the bus as its `/dev/i2c-N`. A signal is passed on, and gives it two seconds to end."""
    if not seccomp.ARCHITECTURE:
        raise InputError(f"a simulated device needs Linux on x86-64 or ARM64. {USE_PYTHON}")
    bus.senders = None
    caught: list[tuple[int, float]] = []
    with ExitStack() as stack:
        ours, theirs = map(stack.enter_context, socket.socketpair(type=socket.SOCK_SEQPACKET))
        seccomp.prctl(_ADOPT_ORPHANS, 1)
        stack.callback(seccomp.prctl, _ADOPT_ORPHANS, 0)

        def pass_on(number: int, frame: object) -> None:
            caught.append((number, time.monotonic()))

        for number in (each for each in _STOPS if signal.getsignal(each) != signal.SIG_IGN):
            stack.callback(signal.signal, number, signal.signal(number, pass_on))
        stack.callback(_end_all_but, set(_children()))
        if not (child := os.fork()):
            _exec_filtered(command, theirs)
        theirs.close()
        reason, listeners, _, _ = socket.recv_fds(ours, 4096, 1)
        if listeners:
            stack.callback(os.close, listeners[0])
            status = _serve(Server(bus, device), listeners[0], child, caught)
            reason = ours.recv(4096)
        if reason or not listeners:
            raise InputError(reason.decode() or f"the command could not be started. {USE_PYTHON}")
    return Ending(status, caught[0][0] if caught else None)


def _serve(server: Server, listener: int, child: int, caught: list[tuple[int, float]]) -> int:
    ended, waiting, passed_on = os.pidfd_open(child), select.poll(), False
    for fd in (listener, ended):
        waiting.register(fd, select.POLLIN)
    while True:
        server.before_waiting()
        ready = dict(waiting.poll(_LOOK_EVERY_MS))
        if ended in ready:
            break
        if ready.get(listener, 0) & select.POLLIN:
            with suppress(OSError):  # its thread has gone
                server.serve(seccomp.Call.receive(listener))
        if caught and (since_s := time.monotonic() - caught[0][1]) > _LOOK_EVERY_MS / 1000:
            if since_s > _GRACE_S or not passed_on:  # from a terminal, it has got the signal already
                os.kill(child, signal.SIGKILL if passed_on else caught[0][0])
            passed_on = True
    server.catch_up(time.monotonic_ns())
    os.close(ended)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
