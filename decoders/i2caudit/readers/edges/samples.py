"""From samples to edges, for every format that stores each sample, and for live capture."""

from collections import deque
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from i2caudit.errors import InputError
from i2caudit.model import Edges, Evidence, Timebase
from i2caudit.readers.capture import Blanks, ReadOptions, Waveform
from i2caudit.units import format_frequency, parse_frequency

_MOST_GATHERED = 128
"""Chunks, so that progress still shows through a long idle time."""
MAX_CHANNELS = 64
"""The bits of the widest integer."""
Levels = NDArray[np.unsignedinteger[Any]]
Ticks = NDArray[np.int64]


def levels_dtype(bits: Iterable[int]) -> np.dtype[np.unsignedinteger[Any]]:
    """Return the smallest type of `Edges.levels` that has these bits."""
    return np.min_scalar_type(1 << max(bits, default=0))


def changes(levels: NDArray[Any], before: int | None) -> NDArray[np.intp]:
    """Return the rows that differ from the row before. With no level `before`, the first row is one of them."""
    changed = np.empty(len(levels), np.bool_)
    changed[:1] = True if before is None else levels[:1] != before
    np.not_equal(levels[1:], levels[:-1], out=changed[1:])
    return np.flatnonzero(changed)


class BlanksWriter:
    """Puts the rows that change what is undefined or unrecorded into a waveform's `blanks`."""

    def __init__(self, queue: deque[Blanks]) -> None:
        self._queue = queue
        self._undefined = self._unrecorded = 0

    def write(self, ticks: Ticks, undefined: Levels, unrecorded: Levels) -> None:
        """Take the two masks at each tick."""
        if len(ticks):
            differs = np.zeros(len(ticks), np.bool_)
            differs[changes(undefined, self._undefined)] = differs[changes(unrecorded, self._unrecorded)] = True
            rows = np.flatnonzero(differs)
            self._undefined, self._unrecorded = int(undefined[-1]), int(unrecorded[-1])
            if len(rows):
                self._queue.append(Blanks(ticks[rows], undefined[rows], unrecorded[rows]))


def take_blanks(queue: deque[Blanks], until: int) -> Iterator[Blanks]:
    """Take the rows up to the tick `until` out of a waveform's `blanks`."""
    while queue and queue[0].ticks[0] <= until:
        ticks, undefined, unrecorded = queue.popleft()
        if (count := int(np.searchsorted(ticks, until, "right"))) < len(ticks):
            queue.appendleft(Blanks(ticks[count:], undefined[count:], unrecorded[count:]))
        yield Blanks(ticks[:count], undefined[:count], unrecorded[:count])


def sample_edges(blocks: Iterable[bytes], unitsize: int, bits: Iterable[int]) -> Iterator[Edges]:
    """Yield one chunk for each block of little-endian samples of `unitsize` bytes. Only `bits` are kept.

    A tick is a sample, from 0. A block may end inside a sample.
    """
    kept = set(bits)
    dtype, mask = levels_dtype(kept), sum(1 << bit for bit in kept)
    count, partial, last_sample = 0, b"", b""
    level: int | None = None
    for block in blocks:
        data = partial + block
        whole = len(data) - len(data) % unitsize
        data, partial = data[:whole], data[whole:]
        if not data:
            continue
        # One memcmp of the block with itself, a sample apart, tells a block in which nothing moves.
        if data[:unitsize] == last_sample and data.startswith(memoryview(data)[unitsize:]):
            ticks, levels = np.empty(0, np.int64), np.empty(0, dtype)
        else:
            words = _words(data, unitsize, dtype)
            if mask != np.iinfo(dtype).max:
                words = words & dtype.type(mask)
            rows = changes(words, level)
            ticks, levels, level = rows.astype(np.int64, copy=False) + count, words.take(rows), int(words[-1])
        count += whole // unitsize
        last_sample = data[-unitsize:]
        yield Edges(ticks, levels, count - 1)


def _words(data: bytes, unitsize: int, dtype: np.dtype[np.unsignedinteger[Any]]) -> Levels:
    if unitsize in (1, 2, 4, 8):
        return np.frombuffer(data, f"<u{unitsize}").astype(dtype, copy=False)
    padded = data + bytes(dtype.itemsize)  # a word may reach into the next sample; the mask removes that
    return np.ndarray(len(data) // unitsize, dtype.newbyteorder("<"), padded, strides=unitsize).astype(dtype)


def gathered(chunks: Iterable[Edges], rows: int) -> Iterator[Edges]:
    """Join small chunks up to that many `rows`, since each has a fixed cost in the stages that follow."""
    held: list[Edges] = []
    count = 0
    for chunk in chunks:
        held.append(chunk)
        count += len(chunk.ticks)
        if count >= rows or chunk.slopes or len(held) >= _MOST_GATHERED:
            yield _joined(held)
            held, count = [], 0
    if held:
        yield _joined(held)


def _joined(chunks: list[Edges]) -> Edges:
    if len(chunks) == 1:
        return chunks[0]
    ticks = np.concatenate([chunk.ticks for chunk in chunks])
    return chunks[-1]._replace(ticks=ticks, levels=np.concatenate([chunk.levels for chunk in chunks]))


def stated_rate(text: str | None) -> Fraction | None:
    """Return the hertz that a file states, or None where it states nothing usable."""
    try:
        return parse_frequency(text or "")
    except InputError:
        return None


def sampled_waveform(
    name: str,
    format: str,
    channels: dict[int, str],
    edges: Iterator[Edges],
    stated_hz: Fraction | None,
    options: ReadOptions,
) -> Waveform:
    """Return a capture whose ticks are samples."""
    rate_hz = options.samplerate_hz or stated_hz
    if stated_hz and rate_hz and rate_hz != stated_hz:
        stated, given = (format_frequency(float(rate), "S/s") for rate in (stated_hz, rate_hz))
        options.notify(f"{name} states a sample rate of {stated}, and was read at {given} as told.")
    return Waveform(
        name=name,
        format=format,
        timebase=Timebase(1 / Fraction(rate_hz or 1)),
        evidence=Evidence.ALL if rate_hz else Evidence.ALL & ~Evidence.TIME,
        channels=channels,
        edges=edges,
        sample_ticks=1,
    )
