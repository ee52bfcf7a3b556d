"""The stored copies in a chip's EEPROM: their contents and their wear."""

from collections.abc import Iterable
from dataclasses import dataclass

from i2caudit.chips.access import Access
from i2caudit.model import Cycle


@dataclass(slots=True)
class Programming:
    """One write cycle, and the pins during it. A pin that is not probed has no word."""

    cycle: Cycle | None = None
    """None if it never began."""
    supply: str = ""
    wp: str = ""


@dataclass(slots=True)
class Wear:
    """How often one cell was programmed, and the ticks of the first and the last time."""

    writes: int
    first: int
    last: int
    programming: Programming
    """Of the last time."""


class StoredCells:
    """The cells of one EEPROM. A write to one takes effect at the next STOP."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.values: dict[str, int | None] = dict.fromkeys(names)
        self.wear: dict[str, Wear] = {}
        self.pending: dict[str, None] = {}
        """The cells that wait for a STOP."""
        self.since = 0
        """The START of the message that wrote the first of those."""
        self.latest: list[str] = []
        """The cells of the latest write cycle."""
        self.is_sound = True
        """Nothing has put the latest cycle in doubt."""
        self.programming = Programming()
        """The latest."""
        self.read_back: set[str] = set()
        """The cells that a read has shown since they were last programmed."""

    def program(self, access: Access, name: str, value: int | None) -> None:
        """Store `value` at the next STOP."""
        self.values[name] = value
        self.program_all(access, (name,))

    def program_all(self, access: Access, names: Iterable[str]) -> None:
        """Store cells at the next STOP, for a chip that keeps their values itself."""
        if not self.pending:
            self.since = access.message.start
        self.pending.update(dict.fromkeys(names))

    def commit(self, tick: int) -> None:
        """Make the pending cells those of a new write cycle."""
        self.latest, self.pending, self.is_sound = list(self.pending), {}, True
        self.programming = Programming()
        self.read_back.difference_update(self.latest)
        for name in self.latest:
            wear = self.wear.setdefault(name, Wear(0, tick, tick, self.programming))
            wear.writes, wear.last, wear.programming = wear.writes + 1, tick, self.programming

    def drop_pending(self) -> None:
        """Make the cells unknown whose STOP never came."""
        self.values |= dict.fromkeys(self.pending)
        self.pending, self.latest, self.is_sound = {}, [], True

    def recalled(self, name: str) -> int | None:
        """Return what a recall gives. A cell that still waits for its STOP may hold either value."""
        return None if name in self.pending else self.values[name]

    def stored_at(self, name: str) -> int | None:
        """Return when a cell was last programmed, if the capture shows that."""
        return self.wear[name].last if name in self.wear else None

    def retract(self) -> None:
        """Take back the latest cycle, which turned out not to have happened."""
        for name in self.latest:
            self.wear[name].writes -= 1
        self.doubt()

    def doubt(self) -> None:
        """Forget what the latest cycle stored."""
        self.values |= dict.fromkeys(self.latest)
        self.is_sound = False

    def writes(self) -> dict[str, int]:
        """Return how often each cell was programmed."""
        return {name: wear.writes for name, wear in self.wear.items() if wear.writes}
