"""Keeps a capture's events, messages and the like in a temporary file, until it is known which the report needs."""

import os
import pickle
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import chain
from math import inf
from typing import IO, Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")
Column = NDArray[Any]

_BLOCK_ROWS = 4096
_COLUMNS_IN_MEMORY = 24
_DTYPES: dict[object, type] = {int: np.int64, bool: np.bool_, float: np.float64, float | None: np.float64}


class Spool(Generic[T]):
    """Items in the order of their arrival, which is nearly that of their first field, a tick.

    They are stored as blocks of columns. Add all before reading any.
    """

    def __init__(self, file: IO[bytes], kind: Callable[..., T], fields: Mapping[str, object]) -> None:
        """`fields` are the arguments of `kind`, with their types. Several spools may share a `file`."""
        self._file, self._kind, self._time = file, kind, next(iter(fields))
        self._pickler = pickle.Pickler(file)
        self._pickler.fast = True  # it then notes no object, so each column stands alone
        self._dtypes = {field: _DTYPES.get(of, object) for field, of in fields.items()}
        self._places: list[dict[str, int]] = []
        """For each full block, where its columns are in the file."""
        self._latest: list[int] = []
        """For each of those, the latest tick so far."""
        self._open: dict[str, list[Any]] = {field: [] for field in fields}
        self._column = lru_cache(_COLUMNS_IN_MEMORY)(self._load)
        self._ticks = lru_cache(4)(lambda block: np.maximum.accumulate(self._column(block, self._time)).tolist())

    def __len__(self) -> int:
        return len(self._places) * _BLOCK_ROWS + len(self._open[self._time])

    def __getitem__(self, number: int) -> T:
        block, row = divmod(number, _BLOCK_ROWS)
        return self._kind(*(self._column(block, field).item(row) for field in self._dtypes))

    def add_flat(self, values: list[Any]) -> None:
        """Add the fields of one item after those of another, and empty the list."""
        self.add_columns(values[at :: len(self._open)] for at in range(len(self._open)))
        values.clear()

    def add_columns(self, columns: Iterable[Iterable[Any]]) -> None:
        """Add items as the values of each field."""
        for column, values in zip(self._open.values(), columns, strict=True):
            column += values
        while len(ticks := self._open[self._time]) >= _BLOCK_ROWS:
            self._latest.append(max([*self._latest[-1:], max(ticks[:_BLOCK_ROWS])]))
            self._places.append({})
            for field, column in self._open.items():
                self._places[-1][field] = self._file.seek(0, os.SEEK_END)
                self._pickler.dump(np.fromiter(column, self._dtypes[field], _BLOCK_ROWS))
                del column[:_BLOCK_ROWS]

    def _load(self, block: int, field: str) -> Column:
        if block == len(self._places):
            return np.fromiter(self._open[field], self._dtypes[field])
        self._file.seek(self._places[block][field])
        column: Column = pickle.load(self._file)
        return column

    def blocks(self, *fields: str, start: float = -inf, end: float = inf) -> Iterator[list[Column]]:
        """Yield some fields of the items from one tick to another, a block at a time. A block may be empty."""
        last = min(bisect_right(self._latest, end) + 1, len(self._latest))
        for block in range(bisect_left(self._latest, start), last + 1):
            ticks = self._column(block, self._time)
            inside = (start <= ticks) & (ticks <= end) if (start, end) != (-inf, inf) else slice(None)
            yield [self._column(block, field)[inside] for field in fields]

    def numbers(self, field: str, start: float, end: float) -> Column:
        """Return one field of those items, all at once."""
        return np.concatenate([column for (column,) in self.blocks(field, start=start, end=end)])

    def values(self, field: str, start: float, end: float) -> Iterator[Any]:
        """Yield the same one by one. Text would take too much memory at once."""
        return chain.from_iterable(column.tolist() for (column,) in self.blocks(field, start=start, end=end))

    def reach(self, start: float, count: int) -> float:
        """Return the tick of the last of `count` items from `start` on; infinity if no more than these follow."""
        block, row = divmod(last := self.near(start, 0).start + count - 1, _BLOCK_ROWS)
        return self._ticks(block)[row] if last + 1 < len(self) else inf

    def near(self, tick: float, reach: int) -> range:
        """Return the numbers of the first item at or after `tick`, and of `reach` items on each side of it."""
        block = bisect_left(self._latest, tick)
        number = block * _BLOCK_ROWS + bisect_left(self._ticks(block), tick)
        return range(max(number - reach, 0), min(number + reach + 1, len(self)))
