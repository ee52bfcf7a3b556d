"""The binary export of Saleae Logic 2: a folder with a file of edge times or of volts for each channel."""

import math
import struct
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from i2caudit.errors import InputError
from i2caudit.model import Edges, Evidence, Timebase, Trace
from i2caudit.readers.analog import analog_edges
from i2caudit.readers.capture import ReadOptions, Waveform
from i2caudit.readers.folders import EXPORTED_CHANNEL, list_folder
from i2caudit.readers.merge import merged
from i2caudit.readers.samples import MAX_CHANNELS, Ticks, levels_dtype
from i2caudit.textio import Source, open_source

_NS_PER_S = 10**9
_MAX_S = 1e9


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


@contextmanager
def open_folder(name: str, options: ReadOptions) -> Iterator[Waveform]:
    """Open the folder of an export."""
    files: dict[tuple[bool, int], Path] = {}
    for entry in list_folder(Path(name)):
        if match := EXPORTED_CHANNEL.fullmatch(entry.name):
            files.setdefault((match[1].lower() == "analog", int(match[2])), Path(entry.path))
    if not files:
        raise InputError(f"{name}: this is a folder, and not a Saleae binary export of digital_N.bin or analog_N.bin.")
    wanted = {channel.lower() for channel in (options.scl, options.sda, *options.pins) if channel}
    channels: dict[int, str] = {}
    parts, periods_s = [], []
    aliases: dict[str, int] = {}
    with ExitStack() as stack:
        for (analog, number), path in sorted(files.items()):
            twin = analog and (False, number) in files
            label, bit = f"Channel {number}" + (" analog" if twin else ""), len(channels)
            if twin and label.lower() not in wanted:
                options.notify(f"{name}: {path.name} was left out for its digital twin. To use it, name '{label}'.")
                continue
            if bit == MAX_CHANNELS:
                raise InputError(f"{name}: there are more channels than the limit of {MAX_CHANNELS}.")
            with open_source(path) as source:
                first = next(_runs(source, analog), None)
            if first is None:
                raise InputError(f"{path}: the channel has no data.")
            if first.siblings > 1:
                options.notify(
                    f"{path} is in {first.siblings:,} stretches. Traffic in any gaps between them is missing."
                )
            channels[bit] = label
            aliases |= {path.name.partition(".")[0]: bit} | ({} if twin else {str(number): bit})
            periods_s.append(first.period_s)
            if analog:
                part = analog_edges(bit, partial(_traces, path, options.block_bytes), options.threshold_v)
            else:
                part = _edges(path, bit, options.block_bytes)
            parts.append(stack.enter_context(closing(chunk for chunk in part)))
        period_s = float(1 / options.samplerate_hz) if options.samplerate_hz else None
        period_s = period_s or (max(filter(None, periods_s)) if all(periods_s) else None)
        yield Waveform(
            name=name,
            format="Saleae binary export",
            timebase=Timebase(Fraction(1, _NS_PER_S)),
            evidence=Evidence.ALL,
            channels=channels,
            edges=merged(parts, levels_dtype(channels)),
            sample_ticks=period_s and round(period_s * _NS_PER_S, 6),
            aliases=aliases,
        )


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


def _ticks(source: Source, times_s: NDArray[np.float64], last: int | None) -> Ticks:
    if not (np.abs(times_s) < _MAX_S).all():
        raise InputError(f"{source.name}: the file is damaged: a time is out of range.")
    ticks = np.rint(times_s * _NS_PER_S).astype(np.int64)
    if (steps := np.diff(ticks, prepend=ticks[0] - 1 if last is None else last)).min() <= 0:
        raise InputError(f"{source.name}: time runs backwards or stands still at {times_s[np.argmax(steps <= 0)]} s.")
    return ticks


def _edges(path: Path, bit: int, block_bytes: int) -> Iterator[Edges]:
    dtype = levels_dtype([bit])
    last: int | None = None
    with open_source(path) as source:
        for run in _runs(source, analog=False):
            initial = True
            for first, times_s in _values(source, run.size, "<f8", block_bytes) if run.size else [(0, np.empty(0))]:
                flips = np.arange(first + 1, first + 1 + len(times_s))
                if initial and not (len(times_s) and abs(float(times_s[0]) - run.begin_s) < 0.5 / _NS_PER_S):
                    begin_s = run.begin_s if last is None else max(run.begin_s, (last + 1) / _NS_PER_S)
                    times_s, flips = np.append(begin_s, times_s), np.append(0, flips)
                ticks, initial = _ticks(source, times_s, last), False
                last = int(ticks[-1])
                yield Edges(ticks, ((flips + run.level) & 1).astype(dtype) << dtype.type(bit), last)
            end = round(run.end_s * _NS_PER_S)
        if last is not None and end > last:
            yield Edges(np.empty(0, np.int64), np.empty(0, dtype), end)


def _traces(path: Path, block_bytes: int) -> Iterator[Trace]:
    last: int | None = None
    with open_source(path) as source:
        for run in _runs(source, analog=True):
            for first, volts in _values(source, run.size, "<f4", block_bytes):
                ticks = _ticks(source, run.begin_s + np.arange(first, first + len(volts)) * (run.period_s or 0), last)
                last = int(ticks[-1])
                yield Trace(ticks, np.nan_to_num(volts))
