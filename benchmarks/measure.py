"""Runs whole processes, and takes their time and peak memory."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from typing import NamedTuple

Command = Sequence[str | os.PathLike[str]]


class Cost(NamedTuple):
    """What some commands took, one after another."""

    seconds: float
    peak_mb: float


def cost(commands: Sequence[Command]) -> Cost:
    """Run the commands with their output thrown away. An exit status above 1 is an error."""
    peak = 0
    start = time.perf_counter()
    for command in commands:
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in (0, 1):
            raise subprocess.CalledProcessError(process.returncode, command)
        peak = max(peak, usage.ru_maxrss)
    return Cost(time.perf_counter() - start, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024))


def _typical(costs: Sequence[Cost]) -> Cost:
    return Cost(statistics.median(each.seconds for each in costs), max(each.peak_mb for each in costs))


def compare(ours: Sequence[Command], peer: Sequence[Command], runs: int) -> tuple[Cost, Cost, float]:
    """Run both in turn. Return each one's median time and peak memory, and the median of our time over the peer's."""
    own, other = zip(*((cost(ours), cost(peer)) for _ in range(runs)), strict=True)
    ratios = (mine.seconds / theirs.seconds for mine, theirs in zip(own, other, strict=True))
    return _typical(own), _typical(other), statistics.median(ratios)
