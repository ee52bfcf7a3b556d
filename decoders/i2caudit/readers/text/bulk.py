"""Reads a block of clean CSV rows at once, with pyarrow. `ValueError` leaves the block to be read row by row."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

from i2caudit.files import Block
from i2caudit.readers.text.times import DATE, MAX_TICKS, Clock

LEVEL, FLOAT, WORD = pa.uint8(), pa.float64(), pa.dictionary(pa.int32(), pa.string())
_DTYPES = {LEVEL: np.uint8, FLOAT: np.float64, pa.int32(): np.int32}


def read_columns(
    block: Block, separator: str, width: int, types: dict[int, Any], time: int | None, clock: Clock
) -> tuple[NDArray[np.int64], dict[int, Any]]:
    """Return the ticks in the column `time`, and those in `types` by position. Any beyond `width` must be empty."""
    first_line = block.data[: block.data.index(b"\n")].decode()
    count = first_line.count(separator) + 1
    types = types | {position: pa.null() for position in range(width, count)}
    if time is not None:
        date = DATE.search(first_line)
        types[time] = pa.timestamp("ns", "UTC" if date and date[3] else None) if clock.dated else FLOAT
    if count <= max(types) or abs(clock.origin) > (MAX_TICKS if clock.dated else 0):
        raise ValueError("a column is missing, or the times have more digits than a float.")
    named = {str(position): kind for position, kind in types.items()}
    point = "," if separator != "," and re.search(rb"\d,\d", block.data[:4096]) else "."
    table = csv.read_csv(
        pa.BufferReader(block.data),
        csv.ReadOptions(use_threads=False, block_size=len(block.data) + 1, column_names=list(map(str, range(count)))),
        csv.ParseOptions(delimiter=separator),
        csv.ConvertOptions(column_types=named, include_columns=list(named), null_values=[""], decimal_point=point),
        memory_pool=pa.system_memory_pool(),
    )
    if len(table) != block.line_count:
        raise ValueError("some lines are no rows.")
    columns = {position: table[str(position)].chunk(0) for position in types}
    if time is None:
        return np.empty(0, np.int64), columns
    times = as_numpy(columns[time])
    ticks = times - clock.origin if clock.dated else np.rint(np.clip(times, -1e30, 1e30) * 10.0**clock.decimals)
    if not np.abs(ticks).max() < MAX_TICKS:
        raise ValueError("a time is out of range.")
    return ticks.astype(np.int64), columns


def as_numpy(column: Any, empty: float | None = None) -> NDArray[Any]:
    """Return a column's values, with `empty` for cells that have none. Its own `to_numpy` would import pandas."""
    filled, data = column.buffers()
    values = np.frombuffer(data, _DTYPES.get(column.type, np.int64), len(column))
    if not column.null_count:
        return values
    if empty is None:
        raise ValueError("a cell is empty.")
    return np.where(np.unpackbits(np.frombuffer(filled, np.uint8), count=len(column), bitorder="little"), values, empty)
