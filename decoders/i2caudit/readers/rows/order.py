"""Makes the times of rows rise strictly: merges rows of one time, and refuses times that have lost their order."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from i2caudit.files import Text
from i2caudit.model import Notify
from i2caudit.readers.edges.samples import Ticks
from i2caudit.readers.rows.layout import Layout, Rows
from i2caudit.units import plural

_MAX_LOST = 3
"""A few pulses of no width are glitches. More mean that the times were rounded."""


def refuse_backwards(text: Text, layout: Layout, rows: Rows, steps: Ticks) -> None:
    """Raise an error at the first of the last `len(steps)` rows whose step from the row before is negative."""
    if len(steps) and steps.min() < 0:
        row = int(np.argmax(steps < 0)) + len(rows.ticks) - len(steps)
        raise text.error(rows.line(layout, row), "time runs backwards. Were the rows sorted, or two files joined?")


def in_order(
    text: Text, layout: Layout, blocks: Iterator[Rows], notify: Notify
) -> Iterator[tuple[Ticks, NDArray[Any]]]:
    """Yield ticks and values, with the last row of each time. A row is held until the next shows a later time."""
    held: tuple[Ticks, NDArray[Any]] | None = None
    before: NDArray[Any] | None = None
    lost = first_shared_line = 0
    for rows in blocks:
        ticks, values = rows.ticks, rows.values
        if held:
            ticks, values = np.concatenate((held[0], ticks)), np.concatenate((held[1], values), axis=-1)
        before = values[..., :1] if before is None else before
        if not (rising := ticks[1:] > ticks[:-1]).all():
            refuse_backwards(text, layout, rows, np.diff(ticks))
            first_shared_line = first_shared_line or rows.line(layout, int(rising.argmin()) + (held is None))
            last = np.append(rising, True)
            lost += _lost(before, values, last)
            if lost > _MAX_LOST:
                raise text.error(
                    first_shared_line,
                    "from here on, rows share a time although a channel changes more than once among them. The times "
                    "were rounded, as a spreadsheet does when it saves. Use the file as it was exported.",
                )
            ticks, values = ticks[last], values[..., last]
        held = ticks[-1:], values[..., -1:]
        if len(ticks) > 1:
            before = values[..., -2:-1]
            yield ticks[:-1], values[..., :-1]
    if lost:
        notify(f"{text.name}: {plural(lost, 'pulse')} of no width vanished when rows of the same time were merged.")
    if held:
        yield held


def _lost(before: NDArray[Any], values: NDArray[Any], kept: NDArray[np.bool_]) -> int:
    """Return how many pulses, or analog samples, are lost if only the `kept` rows remain."""
    if values.ndim > 1:
        return int(((values[:, 1:] != values[:, :-1]).any(axis=0) & ~kept[:-1]).sum())
    all_rows, kept_rows = np.concatenate((before, values)), np.concatenate((before, values[kept]))
    all_edges, kept_edges = (int(np.bitwise_count(rows[1:] ^ rows[:-1]).sum()) for rows in (all_rows, kept_rows))
    return (all_edges - kept_edges) // 2
