"""Tells columns of levels from columns of volts and of anything else, by most of their first rows."""

from enum import Enum, auto

from i2caudit.files import Text
from i2caudit.readers.capture import ReadOptions
from i2caudit.readers.edges.samples import MAX_CHANNELS
from i2caudit.readers.rows.layout import LEVELS, NO_DATA, UNDEFINED, Column, Layout
from i2caudit.units import to_float

_SHARE_OF_LEVELS = 0.9
"""A column stays one of levels though a few of its cells are damaged."""


class _Kind(Enum):
    LEVELS = auto()
    RESTING = auto()
    """Only `0` or only `1`: a quiet logic channel, or volts that have not moved yet."""
    VOLTS = auto()
    OTHER = auto()


def _kind(column: Column, cells: list[str]) -> _Kind:
    """Return a column's kind. A few wrong cells don't change it, so that they are reported with their lines."""
    numbers = [number for number in map(to_float, cells) if number is not None]
    spelt_as_levels = sum(cell in LEVELS or cell in NO_DATA or cell in UNDEFINED for cell in cells)
    if not spelt_as_levels and (not numbers or 2 * len(numbers) < len(cells)):
        return _Kind.OTHER
    if column.analog:
        return _Kind.VOLTS
    if {0, 1} <= set(numbers) and numbers.count(0) + numbers.count(1) >= _SHARE_OF_LEVELS * len(numbers):
        return _Kind.LEVELS
    return _Kind.RESTING if spelt_as_levels >= max(1, len(numbers) - 1) else _Kind.VOLTS


def choose_columns(text: Text, layout: Layout, candidates: list[Column], options: ReadOptions) -> None:
    """Set the layout's columns. Beside two logic channels, other numbers are left out unless they are asked for."""
    rows = layout.preview(text)
    kinds = {column: _kind(column, [cell for row in rows if (cell := row[column.position])]) for column in candidates}
    logic_count = sum(kind in (_Kind.LEVELS, _Kind.RESTING) for kind in kinds.values())
    of_volts = logic_count < 2 and _Kind.VOLTS in kinds.values()
    left_out = []
    for column, kind in kinds.items():
        if (kind is _Kind.OTHER or (kind is _Kind.VOLTS and not of_volts)) and not options.asks_for(column.name):
            left_out.append(repr(column.name))
        else:
            analog = column.analog or kind is _Kind.VOLTS or (kind is _Kind.RESTING and of_volts)
            layout.columns.append(column._replace(analog=analog))
    if not layout.columns:
        raise text.error(layout.first_line, "no column holds levels or volts.")
    if len(layout.columns) > MAX_CHANNELS:
        raise text.error(layout.first_line, f"there are more channels than the limit of {MAX_CHANNELS}.")
    if left_out:
        options.notify(f"{text.name}: columns that hold no logic levels were left out: {', '.join(left_out)}.")
