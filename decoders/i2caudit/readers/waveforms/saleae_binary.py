"""The binary export of Saleae Logic 2: a folder with a file of edge times or of volts for each channel."""

import math
import struct
from collections import defaultdict, deque
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from fractions import Fraction
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from i2caudit.errors import InputError
from i2caudit.files import Source, open_source
from i2caudit.model import Edges, Timebase, Trace
from i2caudit.readers.capture import Blanks, ReadOptions, Waveform
from i2caudit.readers.edges.analog import analog_edges
from i2caudit.readers.edges.merge import merged
from i2caudit.readers.edges.samples import MAX_CHANNELS, Ticks, levels_dtype
from i2caudit.readers.folders import EXPORTED_CHANNEL, list_folder
from i2caudit.readers.text.times import MAX_TICKS

_MAX_S = 2e6
"""Later times would not fit in 64 bits as picoseconds."""
_MOST_SAMPLES_BETWEEN = 1.5
"""From the end of one stretch to the next, where it goes straight on."""


class _Run(NamedTuple):
    """The header of a stretch of one channel."""

    begin_s: float
    size: int
    period_s: float | None
    """None where the file states no rate."""
    level: int
    end_s: float
    siblings: int
    """How many stretches the channel has."""


class _File(NamedTuple):
    """One channel of the export."""

    path: Path
    analog: bool
    names: tuple[str, ...]
    period_s: float | None
    gaps_s: list[tuple[float, float]]


@contextmanager
def open_folder(name: str, options: ReadOptions) -> Iterator[Waveform]:
    """Open the folder of an export."""
    files = list(_files(name, options))
    if not files:
        raise InputError(f"{name}: this is a folder, and not a Saleae binary export of digital_N.bin or analog_N.bin.")
    if len(files) > MAX_CHANNELS:
        raise InputError(f"{name}: there are more channels than the limit of {MAX_CHANNELS}.")
    periods_s = [file.period_s for file in files if file.period_s]
    ticks_per_s = 10**12 if min(periods_s, default=1) < 2e-9 else 10**9
    period_s = max(periods_s) if len(periods_s) == len(files) else None
    period_s = float(1 / options.samplerate_hz) if options.samplerate_hz else period_s
    with ExitStack() as stack:
        parts = []
        for bit, file in enumerate(files):
            if file.analog:
                traces = partial(_traces, file.path, ticks_per_s, options.block_bytes)
                part = analog_edges(bit, traces, options.threshold_v)
            else:
                part = _edges(file.path, bit, ticks_per_s, options.block_bytes)
            parts.append(stack.enter_context(closing(part)))
        yield Waveform(
            name=name,
            format="Saleae binary export",
            timebase=Timebase(Fraction(1, ticks_per_s)),
            channels={bit: file.names[0] for bit, file in enumerate(files)},
            edges=merged(parts, levels_dtype(range(len(files)))),
            sample_ticks=period_s and round(period_s * ticks_per_s, 6),
            blanks=_blanks(files, ticks_per_s),
            aliases={alias: bit for bit, file in enumerate(files) for alias in file.names[1:]},
        )


def _files(folder: str, options: ReadOptions) -> Iterator[_File]:
    """Yield the channels to read. Of a wire that was recorded both ways, that is the digital one."""
    paths: dict[tuple[bool, int], Path] = {}
    for entry in list_folder(Path(folder)):
        if match := EXPORTED_CHANNEL.fullmatch(entry.name):
            paths.setdefault((match[1].lower() == "analog", int(match[2])), Path(entry.path))
    for (analog, number), path in sorted(paths.items()):
        twin, stem = analog and (False, number) in paths, path.name.partition(".")[0]
        names = (f"Channel {number} analog", stem) if twin else (f"Channel {number}", stem, str(number))
        if twin and not any(map(options.asks_for, names)):
            options.notify(f"{path} was left out for its digital twin. To use it, name '{names[0]}'.")
            continue
        with open_source(path) as source:
            first = next(_runs(source, analog), None)
        if first is None or (analog and not first.size):
            raise InputError(f"{path}: the channel has no data.")
        yield _File(path, analog, names, first.period_s, list(_gaps_s(path, analog)) if first.siblings > 1 else [])


def _gaps_s(path: Path, analog: bool) -> Iterator[tuple[float, float]]:
    """Yield the beginning and end of each time between two stretches in which nothing was recorded."""
    end_s = math.inf
    with open_source(path) as source:
        for run in _runs(source, analog):
            deque(_values(source, run.size, "<f4" if analog else "<f8", 1 << 20), maxlen=0)
            if run.begin_s - end_s > _MOST_SAMPLES_BETWEEN * (run.period_s or 0):
                yield end_s, run.begin_s
            end_s = run.begin_s + run.size * (run.period_s or 0) if analog else run.end_s


def _blanks(files: list[_File], ticks_per_s: int) -> deque[Blanks]:
    """Return which channels have no data, from each moment at which that changes."""
    flips: defaultdict[int, int] = defaultdict(int)
    for bit, file in enumerate(files):
        for time_s in chain(*file.gaps_s):
            flips[round(time_s * ticks_per_s)] ^= 1 << bit
    ticks = sorted(flips)
    masks = np.bitwise_xor.accumulate(np.array([flips[tick] for tick in ticks], levels_dtype(range(len(files)))))
    return deque([Blanks(np.array(ticks, np.int64), masks * 0, masks)] if ticks else [])


def _exactly(source: Source, size: int) -> bytes:
    if len(data := source.read(size)) < size:
        raise InputError(f"{source.name}: the file is cut off. Export or copy it again.")
    return data


def _unpack(source: Source, layout: str) -> tuple[Any, ...]:
    return struct.unpack(layout, _exactly(source, struct.calcsize(layout)))


def _runs(source: Source, analog: bool) -> Iterator[_Run]:
    """Yield each header. The caller reads the values that follow it."""
    mark, version, kind = _unpack(source, "<8sii")
    if mark != b"<SALEAE>" or kind != analog or version not in (0, 1):
        raise InputError(
            f"{source.name}: this is not a Logic 2 binary export of version 0 or 1 of "
            f"{'an analog' if analog else 'a digital'} channel. Export the capture as CSV."
        )
    siblings = _unpack(source, "<Q")[0] if version else 1
    for _ in range(siblings):
        level, end_s, rate_hz, step = 0, 0.0, None, 1
        if analog and version:
            begin_s, _trigger_s, rate_hz, step, count = _unpack(source, "<dddqQ")
        elif analog:
            begin_s, rate_hz, step, count = _unpack(source, "<dQQQ")
        elif version:
            level, rate_hz, begin_s, end_s, count = _unpack(source, "<IdddQ")
        else:
            level, begin_s, end_s, count = _unpack(source, "<IddQ")
        rate_fits = rate_hz is None or (1e-3 <= rate_hz < math.inf and 1e-10 <= step / rate_hz < 1e6)
        if not (rate_fits and level <= 1 and abs(begin_s) < _MAX_S and abs(end_s) < _MAX_S):
            raise InputError(f"{source.name}: the header is damaged: a level, time or rate is out of range.")
        yield _Run(begin_s, count, rate_hz and step / rate_hz, level, end_s, siblings)


def _values(source: Source, count: int, dtype: str, block_bytes: int) -> Iterator[tuple[int, NDArray[Any]]]:
    step = max(1, block_bytes // 16)
    for first in range(0, count, step):
        yield first, np.frombuffer(_exactly(source, min(step, count - first) * np.dtype(dtype).itemsize), dtype)


def _ticks(source: Source, times_s: NDArray[np.float64], ticks_per_s: int, last: int | None) -> Ticks:
    if not (np.abs(times_s) < MAX_TICKS / ticks_per_s).all():
        raise InputError(f"{source.name}: the file is damaged: a time is out of range.")
    ticks = np.rint(times_s * ticks_per_s).astype(np.int64)
    if (steps := np.diff(ticks, prepend=ticks[0] - 1 if last is None else last)).min() <= 0:
        raise InputError(f"{source.name}: time runs backwards or stands still at {times_s[np.argmax(steps <= 0)]} s.")
    return ticks


def _edges(path: Path, bit: int, ticks_per_s: int, block_bytes: int) -> Generator[Edges, None, None]:
    dtype = levels_dtype([bit])
    last: int | None = None
    with open_source(path) as source:
        for run in _runs(source, analog=False):
            begin_s = run.begin_s if last is None else max(run.begin_s, (last + 1) / ticks_per_s)
            for first, times_s in _values(source, run.size, "<f8", block_bytes) if run.size else [(0, np.empty(0))]:
                flips = np.arange(first + 1, first + 1 + len(times_s))
                if first == 0 and not (run.size and float(times_s[0]) < begin_s + 0.5 / ticks_per_s):
                    times_s, flips = np.append(begin_s, times_s), np.append(0, flips)
                ticks = _ticks(source, times_s, ticks_per_s, last)
                last = int(ticks[-1])
                yield Edges(ticks, ((flips + run.level) & 1).astype(dtype) << dtype.type(bit), last)
        if last is not None and (end := round(run.end_s * ticks_per_s)) > last:
            yield Edges(np.empty(0, np.int64), np.empty(0, dtype), end)


def _traces(path: Path, ticks_per_s: int, block_bytes: int) -> Iterator[Trace]:
    last: int | None = None
    with open_source(path) as source:
        for run in _runs(source, analog=True):
            for first, volts in _values(source, run.size, "<f4", block_bytes):
                times_s = run.begin_s + np.arange(first, first + len(volts)) * (run.period_s or 0)
                ticks = _ticks(source, times_s, ticks_per_s, last)
                last = int(ticks[-1])
                yield Trace(ticks, np.nan_to_num(volts))
