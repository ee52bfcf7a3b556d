"""What was left out of a table or log: remarks, and rows that may have held traffic."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import TypeVar

from i2caudit.files import Text
from i2caudit.model import Gap, Notify
from i2caudit.units import plural

T = TypeVar("T")
_LINES_NAMED = 5


class NonRow:
    """What travels among a file's rows without being one. A stage that has no use for it passes it on."""


@dataclass
class Lost(NonRow):
    """A place where the file does not show what was on the bus."""

    line: int
    cause: str
    remedy: str = "Mend the line, or export the file again."

    def gap(self, tick: int) -> Gap:
        """Return it as the validator takes it."""
        return Gap(tick, tick, f"Traffic may be missing at line {self.line}: {self.cause}", self.remedy)


@dataclass
class _Tally:
    count: int = 0
    last: int = 0
    lines: list[int] = field(default_factory=list)

    def add(self, line: int) -> None:
        if line != self.last:
            self.count, self.last = self.count + 1, line
            if self.count <= _LINES_NAMED:
                self.lines.append(line)

    @property
    def others(self) -> str:
        """Where those after the first are."""
        places = ", ".join(f"line {line}" for line in self.lines[1:])
        more = ", …" if self.count > _LINES_NAMED else ""
        return f" (also {places}{more})" if places else ""


class Omissions:
    """Counts and locates them, for one notice of each kind."""

    def __init__(self, text: Text, notify: Notify) -> None:
        self._text, self._notify = text, notify
        self._passed: dict[tuple[str, str], _Tally] = {}
        self._lost = _Tally()
        self.first_lost: Lost | None = None

    @property
    def lost_count(self) -> int:
        """How many lines have been lost so far."""
        return self._lost.count

    def pass_over(self, line: int, noun: str = "remark", which: str = "") -> None:
        """Note text that is no traffic of this bus."""
        self._passed.setdefault((noun, which), _Tally()).add(line)

    def lose(self, line: int, cause: str, remedy: str = Lost.remedy) -> Lost:
        """Note a line that may have held traffic."""
        lost = Lost(line, cause, remedy)
        self._lost.add(line)
        self.first_lost = self.first_lost or lost
        return lost

    def out_of_sequence(self, line: int, cause: str) -> Lost:
        """Return the place of a row that can't follow the last. Unless a lost line may be why, refuse the file."""
        if not self.first_lost:
            raise self._text.error(line, cause)
        return Lost(line, cause)

    def reported(self, traffic: Iterable[T]) -> Iterator[T]:
        """Yield the traffic, and then give the notices."""
        yield from traffic
        name = self._text.name
        for (noun, which), tally in self._passed.items():
            what = f"{plural(tally.count, noun)} {which}".strip()
            self._notify(f"{name}, line {tally.lines[0]}: passed over {what}{tally.others}.")
        if lost := self.first_lost:
            more = f", and at {plural(self._lost.count - 1, 'more line')}" if self._lost.count > 1 else ""
            gaps = f"Traffic may be missing there{more}{self._lost.others}."
            self._notify(f"{name}, line {lost.line}: {lost.cause} {gaps}")
