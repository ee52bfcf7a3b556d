"""Reads a block of a table's rows at once."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from i2caudit.errors import InputError
from i2caudit.files import Block
from i2caudit.readers.decoded.sheet import Cells, Sheet
from i2caudit.readers.text import bulk
from i2caudit.readers.text.remarks import uncommented
from i2caudit.readers.text.times import Clock

Column = NDArray[Any]
Meaning = Callable[[Cells], Sequence[int] | None]
"""Returns what a row's words mean, in numbers. None, or an error, leaves its block to the row parser."""

_LARGEST_NUMBER = 1e9
_MOST_MEANINGS = 1 << 14


class Parsed(NamedTuple):
    """The rows of a block, by column."""

    lines: Column
    ticks: Column
    numbers: Column
    """Never negative, but -1 where the cell is empty or the table has no such column."""
    meanings: Column
    """A row for each number that `Meaning` returns."""


def parse_block(
    block: Block, sheet: Sheet, clock: Clock, time: str, number: str, words: Sequence[str], meaning: Meaning
) -> Parsed | None:
    """Return the rows, or None if anything in the block needs a closer look. The strings are the keys of columns.

    Rows differ in a time and one more number, and little else. So `meaning` is asked once for each wording.
    """
    places = {key: at for at, key in enumerate(sheet.keys)}
    worded = {0, *(places[key] for key in words if key in places)} - {places[time], places.get(number)}
    types = dict.fromkeys(worded, bulk.WORD) | ({places[number]: bulk.FLOAT} if number in places else {})
    try:
        ticks, columns = bulk.read_columns(block, sheet.header.separator, sheet.width, types, places[time], clock)
        numbers = bulk.as_numpy(columns[places[number]], -1) if number in places else np.full(len(ticks), -1)
        empty_count = columns[places[number]].null_count if number in places else len(ticks)
        if np.count_nonzero((numbers >= 0) & (numbers <= _LARGEST_NUMBER)) + empty_count < len(ticks):
            return None
        codes = [bulk.as_numpy(columns[at].indices) for at in worded]
        wordings = np.ravel_multi_index(codes, [len(columns[at].dictionary) for at in worded])
        _, examples, wording_of_row = np.unique(wordings, return_index=True, return_inverse=True)
        texts = [columns[at].dictionary.to_pylist() for at in worded]
        cells = (map(text.__getitem__, code[examples].tolist()) for text, code in zip(texts, codes, strict=True))
        keys, known = list(zip(*cells, strict=True)), sheet.meanings
        if len(known) > _MOST_MEANINGS:
            known.clear()
        if new := [(key, row) for key, row in zip(keys, examples.tolist(), strict=True) if not known.get(key)]:
            lines = block.lines()
            known |= {key: meaning(sheet.cells(lines[row])) for key, row in new if uncommented(lines[row]) is None}
        meanings = list(map(known.get, keys))
    except (ValueError, InputError):
        return None
    if not all(meanings):
        return None
    return Parsed(block.line + np.arange(len(ticks)), ticks, numbers, np.array(meanings, np.int64).T[:, wording_of_row])
