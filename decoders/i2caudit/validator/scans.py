"""Tells a sweep of addresses from lost accesses, by holding traffic back while it could be one."""

from collections.abc import Callable
from math import inf

from i2caudit.model import Finding, Message, Traffic

FEWEST_ADDRESSES = 8
LONGEST_PAUSE_S = 0.6
_LONGEST_STEP = 16
_MOST_MESSAGES_PER_ADDRESS = 8
_MOST_HELD = 4096


class Scans:
    """Passes traffic on in order, each item with whether it is part of a scan."""

    def __init__(
        self, release: Callable[[Traffic, bool], None], report: Callable[[Finding], None], pause_ticks: float = inf
    ) -> None:
        """A pause of over `pause_ticks` ends a scan."""
        self.pause_ticks = pause_ticks
        self._last_end = 0
        self._release = release
        self._report = report
        self.held: list[Traffic] = []
        self._addresses: list[int] = []
        self._answered: set[int] = set()
        self._repeats = 0

    def feed(self, item: Traffic) -> None:
        """Take the next item."""
        if not isinstance(item, Message) or not item.wire:
            if self.held and len(self.held) < _MOST_HELD:
                self.held.append(item)
            else:
                self.flush()
                self._release(item, False)
            return
        if self.held and (item.start - self._last_end > self.pause_ticks or not self._continues(item)):
            self.flush()
        self._last_end = item.end
        if not self.held and len(item.wire) > 1 and not item.nacks[0]:
            self._release(item, False)
            return
        address = item.wire[0] >> 1
        self._repeats = self._repeats + 1 if self._addresses[-1:] == [address] else 1
        if self._repeats == 1:
            self._addresses.append(address)
        if not item.nacks[0]:
            self._answered.add(address)
        self.held.append(item)

    def _continues(self, message: Message) -> bool:
        step = (message.wire[0] >> 1) - self._addresses[-1]
        if step == 0:
            return self._repeats < _MOST_MESSAGES_PER_ADDRESS
        same_way = len(self._addresses) < 2 or (step > 0) == (self._addresses[1] > self._addresses[0])
        return same_way and abs(step) <= _LONGEST_STEP and (len(message.wire) <= 2 or bool(message.nacks[0]))

    def flush(self) -> None:
        """Decide on what is held."""
        held, addresses, answered = self.held, self._addresses, self._answered
        if not held:
            return
        self.held, self._addresses, self._answered = [], [], set()
        dense = abs(addresses[-1] - addresses[0]) < 2 * len(addresses)
        scanning = len(addresses) >= FEWEST_ADDRESSES and dense and 2 * len(answered) <= len(addresses)
        for item in held:
            self._release(item, scanning)
        if scanning:
            messages = [item for item in held if isinstance(item, Message)]
            found = ", ".join(f"0x{address:02X}" for address in sorted(answered)) or "none"
            span = f"0x{addresses[0]:02X} to 0x{addresses[-1]:02X}"
            what = f"The controller scans {len(addresses)} addresses, {span}. Answering: {found}."
            self._report(Finding("bus-scan", messages[0].start, messages[-1].end, what, badness=len(addresses)))
