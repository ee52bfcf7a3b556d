"""Picks one bus from a table that may hold several analyzers or decoders."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import Generic, NamedTuple, TypeVar

from i2caudit.errors import InputError, nearest
from i2caudit.files import Text
from i2caudit.readers.text.omissions import NonRow

T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)
_MAX_NAMES = 256
_MOST_WAITING = 1000


class Named(NamedTuple, Generic[T_co]):
    """A row, with the analyzer that it is from."""

    line: int
    name: str
    is_address: bool
    """It shows that analyzer to be one for I2C."""
    row: T_co


class BusChoice:
    """Passes on the rows of the bus that the user named, or else of the only one that shows addresses."""

    def __init__(self, text: Text, wanted: str | None, noun: str) -> None:
        self._text, self._wanted, self._noun = text, wanted, noun
        self.chosen: str | None = None

    def rows(self, named_rows: Iterable[Named[T] | NonRow]) -> Iterator[T | NonRow]:
        """Yield the rows of that bus."""
        waiting: dict[str, deque[tuple[int, T | NonRow]]] = {}
        non_rows: deque[tuple[int, T | NonRow]] = deque(maxlen=_MOST_WAITING)
        for place, named in enumerate(named_rows):
            if isinstance(named, NonRow):
                if self.chosen is None:
                    non_rows.append((place, named))
                else:
                    yield named
            elif named.name == self.chosen:
                yield named.row
            elif self.chosen is None:
                if named.name not in waiting and len(waiting) == _MAX_NAMES:
                    raise self._text.error(named.line, f"there are more {self._noun}s than the limit of {_MAX_NAMES}.")
                waiting.setdefault(named.name, deque(maxlen=_MOST_WAITING)).append((place, named.row))
                if named.is_address and (self._wanted or named.name).lower() == named.name.lower():
                    self.chosen = named.name
                    yield from (row for _, row in sorted([*waiting[named.name], *non_rows]))
            elif self.is_second_bus(named):
                names = f"{self.chosen!r} and {named.name!r}"
                raise self._text.error(named.line, f"there are two I2C {self._noun}s, {names}. Choose one with --bus.")
        if self.chosen is None:
            raise InputError(f"{self._text.name}: {self._why_none(list(waiting))}")

    def is_second_bus(self, named: Named[T]) -> bool:
        """Tell whether a row shows a second bus, between which the user has not chosen."""
        return named.is_address and self.is_unasked(named.name)

    def is_unasked(self, name: str) -> bool:
        """Tell whether I2C traffic under this name would be left out without the user having said so."""
        return self.chosen not in (None, name) and not self._wanted

    def _why_none(self, names: list[str]) -> str:
        if not names:
            return "there are no rows of I2C traffic."
        if self._wanted and self._wanted.lower() not in map(str.lower, names):
            return f"there is no {self._noun} {self._wanted!r}. {nearest(self._wanted, names)}"
        return f"no I2C {self._noun} with a transfer is in it, only {', '.join(repr(name[:40]) for name in names[:8])}."
