"""A simulation's traffic as a capture: bus text, or a drawn waveform."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import BinaryIO

from i2caudit.errors import InputError
from i2caudit.model import Message, PinChange
from i2caudit.printable import one_line
from i2caudit.run.saving import saving
from i2caudit.script.schedule import LEAD_NS, NANOSECONDS
from i2caudit.script.syntax import parse
from i2caudit.simulator.bus import Bus
from i2caudit.validator.board.board_file import Board
from i2caudit.writers.bus import tokens

NAME = "simulation"
HEADER = "# Synthetic: simulated by i2caudit."
SUFFIXES = (".i2c", ".sr", ".csv", ".vcd")


def script(bus: Bus, board: Board, first_levels: Sequence[PinChange], outage_ticks: Collection[int]) -> Iterator[str]:
    """Yield the lines of bus text. Both wires take the level of a pin that changes at one of `outage_ticks`."""
    yield HEADER
    yield from (f"# --chip {one_line(each.settings.option())}" for each in board.chips)
    yield f"clock {float(bus.clock_hz):.12g}Hz"
    if outage_ticks:
        yield "SCL=1"
    yield from (f"{each.channel}={each.level}" for each in first_levels)
    now, line = LEAD_NS, ""
    for item in bus.record:
        if isinstance(item, PinChange):
            yield f"wait {item.tick - now}ns"
            wires = ("SCL", "SDA") if item.tick in outage_ticks else ()
            yield from (f"{channel}={item.level}" for channel in (item.channel, *wires))
            now = item.tick
        elif isinstance(item, Message):
            words = tokens(item).split() if item.holds else [tokens(item)]
            for hold in reversed(item.holds):
                words.insert(1 + (hold.at > item.ticks[0]), f"\nwait {round(hold.ticks)}ns\n")
            line, now = " ".join([line or f"{NANOSECONDS.seconds(item.start):.9f}", *words]), item.end
            if item.closing == "P":
                yield from map(str.strip, line.split("\n"))
                line = ""
    if bus.now > now:
        yield f"wait {bus.now - now}ns"


def opened(path: str, inputs: Sequence[str]) -> AbstractContextManager[BinaryIO]:
    """Return the file for the traffic. Its suffix picks the format."""
    if (suffix := Path(path).suffix.lower()) not in SUFFIXES:
        raise InputError(f"{path}: the name must end in {', '.join(SUFFIXES)}, which picks the format.")
    if suffix == ".i2c":
        return saving(path, inputs, HEADER.encode())
    from i2caudit.writers.waveforms import DRAWN  # NumPy

    return saving(path, inputs, DRAWN)


def write(file: BinaryIO, path: str, lines: Iterator[str]) -> None:
    """Write bus text, or draw it."""
    if (suffix := Path(path).suffix.lower()) == ".i2c":
        file.writelines(f"{line}\n".encode(errors="replace") for line in lines)
        return
    from i2caudit.script.draw import draw  # NumPy
    from i2caudit.writers.waveforms import WRITERS

    WRITERS[suffix](draw(NAME, list(parse(NAME, enumerate(lines, 1))), may_be_idle=True), file)
