"""Sums up, for each target, how SCL was held low in the messages to it."""

from dataclasses import dataclass
from typing import NamedTuple

from i2caudit.chips.access import Host
from i2caudit.chips.machine import ChipModel
from i2caudit.model import Finding, Message
from i2caudit.units import format_time, plural

NOTED_S = 0.001


class Stretching(NamedTuple):
    """The stretches in the messages to one target. The wire does not show who held SCL."""

    device: str
    address: int
    stretches: int
    longest_s: float
    total_s: float
    tick: int
    """Where the longest begins."""
    end: int
    time_s: float

    def __str__(self) -> str:
        return f"SCL held low {plural(self.stretches, 'time')}, for up to {format_time(self.longest_s)}"


@dataclass(slots=True, eq=False, repr=False)
class _Sum:
    count: int = 0
    total: int = 0
    longest: int = 0
    tick: int = 0


class StretchTally:
    """The stretches of one capture."""

    def __init__(self, host: Host) -> None:
        self._host = host
        self._noted_ticks = host.timebase.ticks(NOTED_S)
        self._sums: dict[ChipModel, _Sum] = {}

    def take(self, message: Message, chip: ChipModel) -> None:
        """Take a message that has stretches, and report the long ones."""
        lengths = message.stretches
        sums = self._sums.get(chip) or self._sums.setdefault(chip, _Sum())
        sums.count += len(lengths)
        sums.total += sum(lengths)
        if (longest := max(lengths)) > sums.longest:
            sums.longest, sums.tick = longest, message.stretch_starts[lengths.index(longest)]
        if longest > self._noted_ticks:
            for start, length in zip(message.stretch_starts, lengths, strict=True):
                if length > self._noted_ticks:
                    chip.blame(self._note(start, length))

    def _note(self, start: int, length: int) -> Finding:
        held = self._host.format_ticks(length)
        what = f"SCL is held low for {held} inside a message: the target stretches the clock, or the controller pauses."
        limit = format_time(NOTED_S)
        return Finding("clock-stretch", start, start + length, what, measured=held, limit=limit, badness=length)

    def results(self) -> list[Stretching]:
        """Return the figures of each target that has any, by address."""
        found = [self._figures(chip, sums) for chip, sums in self._sums.items() if self._host.timed]
        return sorted(found, key=lambda figures: (figures.address, figures.device))

    def _figures(self, chip: ChipModel, sums: _Sum) -> Stretching:
        longest_s, total_s = map(self._host.duration_s, (sums.longest, sums.total))
        longest = sums.tick, sums.tick + sums.longest, self._host.timebase.seconds(sums.tick)
        return Stretching(chip.device, chip.settings.address, sums.count, longest_s, total_s, *longest)
