"""Turns the time column of sigrok's CSV back into sample numbers. Each version of libsigrok writes it differently."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, pairwise

import numpy as np

from i2caudit.files import Text
from i2caudit.readers.capture import ReadOptions
from i2caudit.readers.edges.samples import Ticks, changes
from i2caudit.readers.rows.layout import Layout, Rows
from i2caudit.readers.rows.order import refuse_backwards
from i2caudit.readers.rows.parser import parse_rows
from i2caudit.units import TIME_EXPONENTS, to_float

_PEEKED_CHANGES, _MOST_PEEKED_SAMPLES = 512, 1 << 16
"""A few transfers, unless they lie so far apart that the times can't be counting rows."""
_PAUSES_PER_DATA_ROW = 0.25
"""Sampled traffic has at least one pause for two rows without a clock edge. Dedup leaves one only between packets."""


def sample_numbers(
    text: Text, layout: Layout, preview: list[list[str]], unit: str, stated_hz: Fraction | None, options: ReadOptions
) -> tuple[Iterator[Rows] | None, bool]:
    """Return the rows with samples as ticks, or None where each row is the next; and whether they keep the time.

    A time column that says nothing is taken out of the `layout`.
    """
    if layout.time is None:
        return None, True
    times = whole_numbers(preview, layout.time)
    if len(times) > 1 and not any(times):  # With no rate, libsigrok 0.5 writes 0 for every time.
        layout.time = None
        return None, any(row == following for row, following in pairwise(preview))  # so none was dropped as a repeat
    rows = _as_samples(text, layout, options, _period(unit, times, stated_hz, options.samplerate_hz))
    if times[:1] != [0] or layout.analog:
        return rows, True
    rows, counts_rows = _peek_at_times(rows)
    if counts_rows:
        options.notify(
            f"{text.name}: the times count rows, as newer libsigrok writes them with dedup. Rules that "
            "need time are not run. Export without dedup, or give the .sr file."
        )
    return rows, not counts_rows


def whole_numbers(rows: list[list[str]], position: int) -> list[int]:
    """Return the cells of a column that could be sigrok's times."""
    numbers = (to_float(row[position]) for row in rows)
    return [int(number) for number in numbers if number is not None and 0 <= number < 1e18 and number.is_integer()]


def _peek_at_times(blocks: Iterator[Rows]) -> tuple[Iterator[Rows], bool]:
    """Return the same rows, and whether the first show that repeated rows were dropped with the time that they took.

    Then each change comes one tick after the last. So it does at two samples per clock, but there the data shares its
    row with the clock, and the bus pauses.
    """
    held, changed_ticks, levels = [], np.empty(0, np.int64), np.empty(0, np.uint8)
    for rows in blocks:
        held.append(rows)
        changed = changes(rows.values, int(levels[-1]) if len(levels) else None)
        changed = changed[rows.ticks[changed] < _MOST_PEEKED_SAMPLES]
        changed_ticks, levels = np.append(changed_ticks, rows.ticks[changed]), np.append(levels, rows.values[changed])
        if len(levels) >= _PEEKED_CHANGES or rows.ticks[-1] >= _MOST_PEEKED_SAMPLES:
            break
    flips = np.bitwise_xor(levels[:-1], levels[1:])[: _PEEKED_CHANGES - 1]
    clock_edges = max(np.count_nonzero(flips >> bit & 1) for bit in range(8 * flips.itemsize))
    pauses = np.count_nonzero(np.diff(changed_ticks[1:_PEEKED_CHANGES]) > 1)
    return chain(held, blocks), bool(pauses < _PAUSES_PER_DATA_ROW * (len(flips) - clock_edges))


def _period(unit: str, times: list[int], stated_hz: Fraction | None, given_hz: Fraction | None) -> tuple[Fraction, int]:
    """Return by how much the time column grows with each sample, and the time of sample 0.

    libsigrok 0.5 starts at one period and adds a truncated one. Later versions start at 0 and truncate each time.
    """
    rate_hz = stated_hz or (given_hz if times[:1] == [0] else None)
    if unit == "samples" or not times or (not rate_hz and times[0] == 0):
        return Fraction(1), 0
    if not rate_hz:
        return Fraction(math.gcd(*times)), math.gcd(*times)
    digits = -TIME_EXPONENTS.get(unit, 0) or next(n for n in range(0, 150, 3) if 10**n >= rate_hz)
    exact: Fraction = 10**digits / rate_hz
    if times[0] and (truncated := int(exact)) and not any(time % truncated for time in times):
        return Fraction(truncated), truncated
    return exact.limit_denominator(10**6) or Fraction(1), 0


def _without_repeats(times: Ticks, last: Ticks) -> Ticks:
    """Raise each time by one that would else not follow the one before: 248.99999 is written as 248."""
    numbers = np.arange(len(last) + len(times))
    rising = (np.maximum.accumulate(np.concatenate((last, times)) - numbers) + numbers)[len(last) :]
    return np.where(rising - times <= 1, rising, times)


def _as_samples(text: Text, layout: Layout, options: ReadOptions, period: tuple[Fraction, int]) -> Iterator[Rows]:
    """Yield the rows with their sample numbers as ticks."""
    step, start = period
    last = np.empty(0, np.int64)
    for rows in parse_rows(text, layout, options.notify):
        if step.denominator == 1 and start:
            ticks, off_grid = np.divmod(rows.ticks - start, int(step))
        else:
            ticks, off_grid = np.ceil((rows.ticks - start) / float(step) - 1e-6).astype(np.int64), np.zeros(1, np.int64)
        if step == 1 and not start:
            ticks = _without_repeats(ticks, last)
        steps = np.diff(np.concatenate((last, ticks))).view(np.int64)
        refuse_backwards(text, layout, rows, steps)
        if off_grid.any() or not steps.all():
            row = int(np.argmax(off_grid != 0)) if off_grid.any() else int(steps.argmin()) + 1 - len(last)
            raise text.error(
                rows.line(layout, row),
                "the time is not that of a new sample. The times were rounded, as a spreadsheet does when it saves. "
                "Use the file as it was exported.",
            )
        last = ticks[-1:]
        yield rows._replace(ticks=ticks)
