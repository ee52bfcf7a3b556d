"""Finds one write that went out as two: the pointer or control byte alone, and then the data."""

from i2caudit.actions import spell
from i2caudit.chips.access import Access
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.runtime.timers import BUSY_TIMES_EXPLAINED
from i2caudit.model import Cycle

AT_ONCE_S = 0.02
"""Allows for a USB adapter's pause between two transfers, and for a driver's usual wait for an EEPROM."""


class SplitWrites:
    """Follows the accesses to one chip from each write that holds only a head."""

    def __init__(self, chip: ChipModel) -> None:
        self._chip = chip
        self.head: Access | None = None
        self._suspect: Access | None = None
        """A second write that is a head too, or ends in a repeated START. It is no fault if it leads to a read."""

    def take(self, access: Access, cycle: Cycle | None) -> None:
        """Take an access after the chip has. `cycle` is the busy time that it came in or after."""
        if access.message.wire[0] & 1:
            self.head = self._suspect = None
            return
        if self._suspect:
            self.finish()
        head, self.head = self.head, None
        if head and self._completes(head, access):
            self.head, self._suspect = head, access
            if not access.head_only and access.message.closing != "Sr":
                self.finish()
        elif access.head_only and access.whole and not (cycle and self._is_a_poll(access, cycle)):
            self.head = access

    def _is_a_poll(self, head: Access, cycle: Cycle) -> bool:
        message, host = head.message, self._chip.host
        if not (self._chip.spec.polled and message.closing == "P"):
            return False
        return not host.timed or message.start - cycle.start <= BUSY_TIMES_EXPLAINED * (cycle.end - cycle.start)

    def _completes(self, head: Access, access: Access) -> bool:
        at_once = self._chip.host.duration_s(access.message.start - head.message.end) <= AT_ONCE_S
        return at_once and bool(access.data) and self._chip.completes(head, access.data)

    def finish(self) -> None:
        """Report the pair that is held, since no read has followed."""
        head, rest = self.head, self._suspect
        if head and rest:
            joint = "a repeated START" if head.message.closing == "Sr" else "a STOP"
            shown = spell(rest.data[:4]) + (" …" if len(rest.data) > 4 else "")
            what = (
                f"A write of {spell(head.data)} alone is followed, after {joint}, by a write of {shown}. "
                "The chip takes each for a write of its own, so the data does not land where it was meant to."
            )
            self._chip.report("split-write", rest.message, what, "Send both in one write.", byte_tick=rest.ticks[0])
        self.head = self._suspect = None
