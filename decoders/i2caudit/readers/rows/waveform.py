"""From rows in order to edges."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from tempfile import SpooledTemporaryFile
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from i2caudit.errors import InputError
from i2caudit.files import Text
from i2caudit.model import Edges, Trace
from i2caudit.readers.capture import ReadOptions, Waveform
from i2caudit.readers.edges.analog import analog_edges
from i2caudit.readers.edges.merge import merged
from i2caudit.readers.edges.samples import BlanksWriter, Ticks, changes, levels_dtype, sampled_waveform
from i2caudit.readers.rows.layout import PACKED_CHANNELS, Layout, Rows
from i2caudit.readers.rows.order import in_order
from i2caudit.readers.rows.parser import parse_rows
from i2caudit.readers.text.times import DATE, clock_for

Samples = Iterator[tuple[Ticks, NDArray[Any]]]
_MOST_BYTES_IN_MEMORY = 16 << 20
"""A scope's usual record fits; a longer one goes to disk."""


def _channel_names(layout: Layout) -> dict[int, str]:
    """Return the channels by bit. A name that repeats gets its column's number."""
    if layout.packed_radix:
        return {bit: f"Channel {bit}" for bit in range(PACKED_CHANNELS)}
    names = [column.name for column in layout.columns]
    return {
        bit: column.name if names.count(column.name) == 1 else f"{column.name} ({column.position + 1})"
        for bit, column in enumerate(layout.columns)
    }


def _with_rows(
    capture: Waveform, text: Text, layout: Layout, options: ReadOptions, rising: Iterator[Rows] | None = None
) -> Waveform:
    """Give a capture the file's waveform. `rising` replaces its rows with some whose ticks rise strictly."""
    rows = _noting_blanks(rising or parse_rows(text, layout, options.notify), BlanksWriter(capture.blanks))
    samples: Samples = ((block.ticks, block.values) for block in rows)
    if layout.time is not None and not rising:
        samples = in_order(text, layout, rows, options.notify)
    capture.edges = _analog(text, layout, samples, options.threshold_v) if layout.analog else digital_edges(samples)
    return capture


def sampled_rows(
    text: Text,
    layout: Layout,
    format: str,
    stated_hz: Fraction | None,
    options: ReadOptions,
    rising: Iterator[Rows] | None = None,
) -> Waveform:
    """Return the capture for a layout whose ticks are samples."""
    capture = sampled_waveform(text.name, format, _channel_names(layout), iter(()), stated_hz, options)
    return _with_rows(capture, text, layout, options, rising)


def timed_rows(
    text: Text, layout: Layout, format: str, unit_exponent: int, stated_hz: Fraction | None, options: ReadOptions
) -> Waveform:
    """Return the capture for a layout whose times are in a unit of 10 to the `unit_exponent` seconds."""
    assert layout.time is not None
    times = [row[layout.time] for row in layout.preview(text)]
    fine = layout.analog and not DATE.fullmatch(times[0])
    layout.clock, timebase = clock_for(times[0], unit_exponent, min(unit_exponent, -12 if fine else -9))
    if layout.clock.dated:
        options.notify(f"{text.name}: times count from the first row, at {times[0]}.")
    rate_hz = options.samplerate_hz or stated_hz
    sample_ticks = float(1 / rate_hz / timebase.tick_s) if rate_hz else None
    capture = Waveform(
        name=text.name,
        format=format,
        timebase=timebase,
        channels=_channel_names(layout),
        edges=iter(()),
        sample_ticks=sample_ticks or (_even_step(layout, times[:-1]) if layout.analog else None),
    )
    return _with_rows(capture, text, layout, options)


def _even_step(layout: Layout, times: list[str]) -> float | None:
    """Return the ticks from one row to the next, if the rows are evenly spaced."""
    try:
        steps = np.diff([layout.clock.ticks(time) for time in times])
    except ValueError:
        return None
    return float(steps.mean()) if len(steps) and 0 < steps.max() <= 2 * steps.min() else None


def _noting_blanks(blocks: Iterator[Rows], writer: BlanksWriter) -> Iterator[Rows]:
    none = np.zeros(1, np.uint8)
    for rows in blocks:
        if rows.blanks is None:
            writer.write(rows.ticks[:1], none, none)
        else:
            writer.write(rows.ticks, *rows.blanks)
        yield rows


def digital_edges(samples: Samples) -> Iterator[Edges]:
    """Yield a chunk for each block of levels, with only the rows that change something."""
    level = None
    for ticks, levels in samples:
        rows, level, until = changes(levels, level), int(levels[-1]), int(ticks[-1])
        yield Edges(ticks, levels, until) if len(rows) == len(ticks) else Edges(ticks[rows], levels[rows], until)


def _analog(text: Text, layout: Layout, samples: Samples, threshold_v: float | None) -> Iterator[Edges]:
    """Yield the edges. Thresholding takes two passes, so the parsed samples are kept in a temporary file."""
    dtype = levels_dtype(range(len(layout.columns)))
    with SpooledTemporaryFile(_MOST_BYTES_IN_MEMORY) as spool:
        sizes = []
        try:
            for ticks, values in samples:
                spool.write(ticks.tobytes() + values.tobytes())
                sizes.append(len(ticks))
        except OSError as error:
            raise InputError(f"{text.name}: can't keep the samples in a temporary file: {error.strerror}.") from None
        parts: list[Iterator[Edges]] = []
        for bit, column in enumerate(layout.columns):
            traces = partial(_replay, spool, sizes, layout, bit)
            if column.analog:
                parts.append(analog_edges(bit, traces, threshold_v, in_volts=column.volts_per_unit is not None))
            else:
                parts.append(digital_edges(_as_levels(traces(), dtype.type(bit))))
        yield from merged(parts, dtype)


def _as_levels(traces: Iterator[Trace], bit: np.unsignedinteger[Any]) -> Samples:
    return ((ticks, values.astype(bit.dtype) << bit) for ticks, values in traces)


def _replay(spool: IO[bytes], sizes: list[int], layout: Layout, bit: int) -> Iterator[Trace]:
    column, offset = layout.columns[bit], 0
    scale = np.float32((column.analog and column.volts_per_unit) or 1)
    for size in sizes:
        spool.seek(offset)
        ticks = np.frombuffer(spool.read(8 * size), np.int64)
        spool.seek(offset + (8 + 4 * bit) * size)
        volts = np.frombuffer(spool.read(4 * size), np.float32) * scale
        if (first := int(np.isnan(volts).sum()) if np.isnan(volts[0]) else 0) < size:  # its data may begin late
            yield Trace(ticks[first:], volts[first:])
        offset += (8 + 4 * len(layout.columns)) * size
