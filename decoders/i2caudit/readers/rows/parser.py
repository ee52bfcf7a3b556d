"""Parses the rows block by block: in bulk where there are many and they are clean, and else one by one."""

from collections.abc import Iterator
from contextlib import closing

import numpy as np

from i2caudit.files import Block, Text
from i2caudit.model import Notify
from i2caudit.readers.edges.ahead import ahead
from i2caudit.readers.rows.layout import MOST_VOLTS, Layout, Rows, pack
from i2caudit.readers.rows.row_by_row import RowByRow
from i2caudit.readers.text.delimited import is_bulk, notify_cut
from i2caudit.readers.text.omissions import Omissions


def parse_rows(text: Text, layout: Layout, notify: Notify) -> Iterator[Rows]:
    """Yield the rows of each block that has any. Without a time column, their ticks count the rows."""
    omissions = Omissions(text, notify)
    parsed = _parse_blocks(text, layout, RowByRow(text, layout, omissions.pass_over))
    if not text.source.streaming:
        parsed = text.source.resources.enter_context(closing(ahead(parsed, depth=2)))
    count = 0
    for rows in omissions.reported(parsed):
        if rows is None:
            notify_cut(text, notify)
        elif size := rows.values.shape[-1]:
            yield rows if layout.time is not None else rows._replace(ticks=np.arange(count, count + size))
            count += size
    if not count:
        raise text.error(layout.first_line, "there is no whole row of samples.")


def _parse_blocks(text: Text, layout: Layout, row_by_row: RowByRow) -> Iterator[Rows | None]:
    """Yield the rows of each block, and None for a last row that is cut off."""
    for block in text.blocks(layout.first_line):
        if is_bulk(block) and not layout.packed_radix and (rows := _in_bulk(block, layout)):
            row_by_row.follow(rows.values[..., -1])
            yield rows
        else:
            yield row_by_row.parse(block)


def _in_bulk(block: Block, layout: Layout) -> Rows | None:
    """Return the rows of a block, or None if anything in it needs a closer look."""
    from i2caudit.readers.text import bulk  # pyarrow

    types = {column.position: bulk.FLOAT if layout.analog else bulk.LEVEL for column in layout.columns}
    try:
        ticks, arrays = bulk.read_columns(block, layout.separator, layout.width, types, layout.time, layout.clock)
        columns = [bulk.as_numpy(arrays[position]) for position in types]
    except ValueError:
        return None
    if not layout.analog:
        has_hex = b"x" in block.data or b"X" in block.data  # pyarrow takes 0x1 for a whole number
        return None if has_hex or any(values.max() > 1 for values in columns) else Rows(block, ticks, pack(columns))
    for column, values in zip(layout.columns, columns, strict=True):
        if not (np.abs(values) < MOST_VOLTS if column.analog else (values == 0) | (values == 1)).all():
            return None
    return Rows(block, ticks, np.array(columns, np.float32))
