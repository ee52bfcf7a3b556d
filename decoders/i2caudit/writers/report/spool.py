"""Keeps a capture's events, messages and the like in a temporary file, until it is known which the report needs."""

import pickle
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import accumulate
from math import inf
from operator import attrgetter, itemgetter
from typing import IO, Any, Generic, TypeVar

T = TypeVar("T")
Rows = list[tuple[Any, ...]]

_BLOCK_ROWS = 4096


class Spool(Generic[T]):
    """Items in the order of their arrival, which is nearly that of their field `time`."""

    def __init__(self, file: IO[bytes], kind: Callable[..., T], fields: Sequence[str], time: str) -> None:
        """`fields` are the first arguments of `kind`. Several spools may share a `file`."""
        self._file = file
        self._kind = kind
        self.fields = fields
        self._row, self._time = attrgetter(*fields), itemgetter(fields.index(time))
        self._offsets: list[int] = []
        self._latest: list[float] = []
        """For each block in the file, the latest time so far."""
        self._open: Rows = []
        self._block = lru_cache(maxsize=4)(self._load)

    def __len__(self) -> int:
        return len(self._offsets) * _BLOCK_ROWS + len(self._open)

    def __getitem__(self, number: int) -> T:
        block, row = divmod(number, _BLOCK_ROWS)
        return self._kind(*self._block(block)[0][row])

    def extend(self, items: Iterable[T]) -> None:
        """Add items. All must be added before any is read."""
        self.add_rows(map(self._row, items))

    def add_rows(self, rows: Iterable[tuple[Any, ...]]) -> None:
        """Add items as their fields."""
        self._open += rows
        while len(self._open) >= _BLOCK_ROWS:
            rows, self._open = self._open[:_BLOCK_ROWS], self._open[_BLOCK_ROWS:]
            self._offsets.append(self._file.tell())
            self._latest.append(max([*self._latest[-1:], *map(self._time, rows)]))
            pickle.dump(rows, self._file)

    def _load(self, block: int) -> tuple[Rows, list[float]]:
        rows = self._open
        if block < len(self._offsets):
            self._file.seek(self._offsets[block])
            rows = pickle.load(self._file)
        return rows, list(accumulate(map(self._time, rows), max))

    def blocks(self, until: float = inf) -> Iterator[Rows]:
        """Yield the fields of the items, a block at a time, up to the first block that passes `until`."""
        return filter(None, (self._block(block)[0] for block in range(bisect_right(self._latest, until) + 1)))

    def columns(self, start: float, end: float) -> list[list[Any]]:
        """Return each field of the items from one time to another."""
        columns: list[list[Any]] = [[] for _ in self.fields]
        for block in range(
            bisect_left(self._latest, start), min(bisect_right(self._latest, end) + 1, len(self._latest)) + 1
        ):
            rows = self._block(block)[0]
            inside = rows if (start, end) == (-inf, inf) else [row for row in rows if start <= self._time(row) <= end]
            for column, values in zip(columns, zip(*inside, strict=True), strict=False):
                column += values
        return columns

    def reach(self, start: float, count: int) -> float:
        """Return the time of the last of `count` items from `start` on; infinity if no more than these follow."""
        block, row = divmod(last := self.near(start, 0).start + count - 1, _BLOCK_ROWS)
        return self._block(block)[1][row] if last + 1 < len(self) else inf

    def near(self, time: float, reach: int) -> range:
        """Return the numbers of the first item at or after `time`, and of `reach` items on each side of it."""
        block = bisect_left(self._latest, time)
        number = block * _BLOCK_ROWS + bisect_left(self._block(block)[1], time)
        return range(max(number - reach, 0), min(number + reach + 1, len(self)))
