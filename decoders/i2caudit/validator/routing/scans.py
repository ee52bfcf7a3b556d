"""Tells a sweep of addresses from lost accesses."""

from collections.abc import Sequence
from typing import NamedTuple

from i2caudit.model import Finding, Message, Traffic

FEWEST_ADDRESSES = 8
_BRISK_S = 0.02
_LONGEST_PAUSE_S = 0.6
_SLOWER_BY = 3
"""A sweep may pause briskly, or up to so many times its shortest pause; for longer only before the next address."""
_LONGEST_STEP = 16
_MOST_MESSAGES_PER_ADDRESS = 8
_MOST_HELD = 4096


class _Sweep:
    """Messages that step through the addresses in one direction."""

    def __init__(self, first: Message, tick_s: float) -> None:
        self._tick_s = tick_s
        self._shortest_s: float | None = None
        self.start = self._end = first.start
        self._addresses: list[int] = []
        self._answered: set[int] = set()
        self._repeats = 0

    def goes_on_with(self, message: Message) -> bool:
        step, pause_s = message.address - self._addresses[-1], (message.start - self._end) * self._tick_s
        in_pace = pause_s <= max(_BRISK_S, _SLOWER_BY * (self._shortest_s or 0))
        if pause_s > _LONGEST_PAUSE_S or not (in_pace or abs(step) == 1):
            return False
        if step == 0:
            return self._repeats < _MOST_MESSAGES_PER_ADDRESS
        same_way = len(self._addresses) < 2 or (step > 0) == (self._addresses[1] > self._addresses[0])
        return same_way and abs(step) <= _LONGEST_STEP and (len(message.wire) <= 2 or not message.answered)

    def add(self, message: Message) -> None:
        if self._addresses:
            pause_s = (message.start - self._end) * self._tick_s
            self._shortest_s = pause_s if self._shortest_s is None else min(pause_s, self._shortest_s)
        self._end = message.end
        self._repeats = self._repeats + 1 if self._addresses[-1:] == [message.address] else 1
        if self._repeats == 1:
            self._addresses.append(message.address)
        if message.answered:
            self._answered.add(message.address)

    @property
    def is_scan(self) -> bool:
        count = len(self._addresses)
        dense = abs(self._addresses[-1] - self._addresses[0]) < 2 * count
        return count >= FEWEST_ADDRESSES and dense and 2 * len(self._answered) <= count

    def note(self, what: str = "") -> Finding:
        addresses = self._addresses
        found = ", ".join(f"0x{address:02X}" for address in sorted(self._answered)) or "none"
        span = f"0x{addresses[0]:02X} to 0x{addresses[-1]:02X}"
        what = what or f"The controller scans {len(addresses)} addresses, {span}. Answering: {found}."
        return Finding("bus-scan", self.start, self._end, what, badness=len(addresses))


class Released(NamedTuple):
    """Traffic that is passed on, in order."""

    items: Sequence[Traffic] = ()
    is_scan: bool = False
    note: Finding | None = None
    """On that scan."""
    then: Traffic | None = None
    """What follows, and is part of no scan."""


class Scans:
    """Holds back the traffic that could be a scan, until that is decided."""

    def __init__(self, tick_s: float) -> None:
        """`tick_s` is 0 where time is unknown."""
        self._tick_s = tick_s
        self.held: list[Traffic] = []
        self.sweep: _Sweep | None = None

    def feed(self, item: Traffic) -> Released:
        """Take the next item."""
        message = item if isinstance(item, Message) and item.wire else None
        ends = self.sweep and not self.sweep.goes_on_with(message) if message else len(self.held) >= _MOST_HELD
        released = self._end_sweep() if ends else Released()
        if message and (self.sweep or not message.is_access):
            self.sweep = self.sweep or _Sweep(message, self._tick_s)
            self.sweep.add(message)
        return self._take_in(self.sweep, item, released) if self.sweep else Released(*released[:3], item)

    def _take_in(self, sweep: _Sweep, item: Traffic, released: Released) -> Released:
        self.held.append(item)
        return released

    def _end_sweep(self) -> Released:
        held, sweep = self.held, self.sweep
        self.held, self.sweep = [], None
        return Released(held, True, sweep.note()) if sweep and held and sweep.is_scan else Released(held)

    def flush(self) -> Released:
        """Decide on what is held."""
        return self._end_sweep() if self.held else Released()


class PromptScans(Scans):
    """Holds nothing back, so it knows a scan only from its eighth address on."""

    _noted: _Sweep | None = None

    def _take_in(self, sweep: _Sweep, item: Traffic, released: Released) -> Released:
        if not sweep.is_scan or sweep is self._noted:
            return Released([item], sweep.is_scan)
        self._noted = sweep
        what = "The controller is scanning addresses, so these NACKs and those that follow are no faults."
        return Released([item], True, sweep.note(what))
