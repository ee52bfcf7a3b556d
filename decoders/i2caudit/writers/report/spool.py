"""Keeps a capture's events, messages and the like in a temporary file, until it is known which the report needs."""

import pickle
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, compress
from math import inf
from typing import IO, Any, Generic, TypeVar

T = TypeVar("T")
Columns = Sequence[Sequence[Any]]
"""The values of each field. Rows would be as many objects again, to pickle and for the collector to follow."""

_BLOCK_ROWS = 4096
_BLOCKS_IN_MEMORY = 64
"""The first ones, which the explorer will want whole."""


class Spool(Generic[T]):
    """Items in the order of their arrival, which is nearly that of their field `time`. Add all before reading any."""

    def __init__(self, file: IO[bytes], kind: Callable[..., T], fields: Sequence[str], time: str) -> None:
        """`fields` are the first arguments of `kind`. Several spools may share a `file`."""
        self._file, self._kind, self._fields, self._time = file, kind, fields, fields.index(time)
        self._full: list[Columns | int] = []
        """Each full block, or its place in the file."""
        self._latest: list[float] = []
        """For each of those, the latest time so far."""
        self._open: list[list[Any]] = [[] for _ in fields]
        self._block = lru_cache(maxsize=4)(self._load)
        self._times = lru_cache(maxsize=4)(lambda block: list(accumulate(self._block(block)[self._time], max)))

    def __len__(self) -> int:
        return len(self._full) * _BLOCK_ROWS + len(self._open[0])

    def __getitem__(self, number: int) -> T:
        block, row = divmod(number, _BLOCK_ROWS)
        return self._kind(*(column[row] for column in self._block(block)))

    def add_flat(self, values: list[Any]) -> None:
        """Add the fields of one item after those of another, and empty the list."""
        self.add_columns(values[at :: len(self._fields)] for at in range(len(self._fields)))
        values.clear()

    def add_columns(self, columns: Iterable[Iterable[Any]]) -> None:
        """Add items as the values of each field."""
        for column, values in zip(self._open, columns, strict=True):
            column += values
        while len(self._open[0]) >= _BLOCK_ROWS:
            block = [tuple(column[:_BLOCK_ROWS]) for column in self._open]
            self._open = [column[_BLOCK_ROWS:] for column in self._open]
            self._latest.append(max([*self._latest[-1:], max(block[self._time])]))
            self._full.append(block if len(self._full) < _BLOCKS_IN_MEMORY else self._file.tell())
            if len(self._full) > _BLOCKS_IN_MEMORY:
                pickle.dump(block, self._file)

    def _load(self, block: int) -> Columns:
        if not isinstance(place := self._full[block] if block < len(self._full) else self._open, int):
            return place
        self._file.seek(place)
        columns: Columns = pickle.load(self._file)
        return columns

    def blocks(self, start: float = -inf, end: float = inf) -> Iterator[Columns]:
        """Yield the items from one time to another, some at a time."""
        last = min(bisect_right(self._latest, end) + 1, len(self._latest))
        for columns in map(self._block, range(bisect_left(self._latest, start), last + 1)):
            if (start, end) != (-inf, inf):
                inside = [start <= time <= end for time in columns[self._time]]
                columns = [list(compress(column, inside)) for column in columns]
            if columns[0]:
                yield columns

    def columns(self, start: float, end: float) -> list[list[Any]]:
        """Return the same all at once."""
        columns: list[list[Any]] = [[] for _ in self._fields]
        for block in self.blocks(start, end):
            for column, values in zip(columns, block, strict=True):
                column += values
        return columns

    def reach(self, start: float, count: int) -> float:
        """Return the time of the last of `count` items from `start` on; infinity if no more than these follow."""
        block, row = divmod(last := self.near(start, 0).start + count - 1, _BLOCK_ROWS)
        return self._times(block)[row] if last + 1 < len(self) else inf

    def near(self, time: float, reach: int) -> range:
        """Return the numbers of the first item at or after `time`, and of `reach` items on each side of it."""
        block = bisect_left(self._latest, time)
        number = block * _BLOCK_ROWS + bisect_left(self._times(block), time)
        return range(max(number - reach, 0), min(number + reach + 1, len(self)))
