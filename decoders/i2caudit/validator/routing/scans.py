"""Tells a sweep of addresses from lost accesses."""

from collections.abc import Iterator

from i2caudit.chips.access import Host
from i2caudit.model import Finding, Message, Traffic

FEWEST_ADDRESSES = 8
_BRISK_S = 0.02
_LONGEST_PAUSE_S = 0.6
_SLOWER_BY = 3
"""A sweep may pause briskly, or up to so many times its shortest pause; for longer only before the next address."""
_LONGEST_STEP = 16
_MOST_MESSAGES_PER_ADDRESS = 8
_MOST_HELD = 4096
_IS_SCANNING = "The controller is scanning addresses, so these NACKs and those that follow are no faults."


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


class Scans:
    """Holds back the traffic that could be a scan, until that is decided."""

    def __init__(self, host: Host, prompt: bool) -> None:
        """With `prompt` nothing is held back, so a scan is known only from its eighth address on."""
        self._tick_s, self._report, self._prompt = host.duration_s(1), host.report, prompt
        self.held: list[Traffic] = []
        self.sweep: _Sweep | None = None
        self._noted: _Sweep | None = None

    def feed(self, item: Traffic) -> Iterator[tuple[Traffic, bool]]:
        """Take the next item. Yield those that are decided now, each with whether it is part of a scan."""
        message = item if isinstance(item, Message) and item.wire else None
        ends = self.sweep and not self.sweep.goes_on_with(message) if message else len(self.held) >= _MOST_HELD
        if ends:
            yield from self.flush()
            self.sweep = None
        if message and (self.sweep or not message.is_access):
            self.sweep = self.sweep or _Sweep(message, self._tick_s)
            self.sweep.add(message)
        if not (sweep := self.sweep):
            yield item, False
        elif not self._prompt:
            self.held.append(item)
        else:
            yield item, sweep.is_scan
            if sweep.is_scan and sweep is not self._noted:
                self._noted = sweep
                self._report(sweep.note(_IS_SCANNING))

    def flush(self) -> Iterator[tuple[Traffic, bool]]:
        """End the sweep that is held, and yield its items as `feed` does."""
        held, sweep = self.held, self.sweep
        if not (held and sweep):
            return
        self.held, self.sweep, is_scan = [], None, sweep.is_scan
        for item in held:
            yield item, is_scan
        if is_scan:
            self._report(sweep.note())
