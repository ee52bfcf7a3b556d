"""A drawn waveform as a sigrok session, a Saleae CSV or a VCD."""

from collections.abc import Callable, Iterator
from typing import BinaryIO

import numpy as np

from i2caudit.errors import InputError
from i2caudit.script.draw import Drawing
from i2caudit.writers.records import csv_rows
from i2caudit.writers.session import SampleFormat, session_writer

DRAWN = rb"\nsynthetic=true\n|\A\$comment Synthetic, drawn by i2caudit|\ATime \[s\],SCL,SDA[^\r\n]*\n-?\d+\.\d{9},"
"""A pattern in the start of each file that is written here. The CSV has no mark, and is told by its layout."""
_SAMPLES_PER_MEMBER = 1 << 22
_MOST_SAMPLES = 1 << 36
_ROWS_AT_A_TIME = 1 << 16


def _samples(drawing: Drawing) -> Iterator[bytes]:
    ticks, levels, until = drawing.edges[:3]
    for start in range(0, until + 1, _SAMPLES_PER_MEMBER):
        end = min(start + _SAMPLES_PER_MEMBER, until + 1)
        rows = slice(np.searchsorted(ticks, start, "right") - 1, np.searchsorted(ticks, end))
        yield np.repeat(levels[rows], np.diff(ticks[rows].clip(start), append=end)).tobytes()


def write_sr(drawing: Drawing, file: BinaryIO) -> None:
    """Write a sigrok session, version 2."""
    if drawing.edges.until > _MOST_SAMPLES or drawing.samplerate_hz.denominator != 1:
        raise InputError(
            f"a .sr file needs a whole sample rate, and holds {_MOST_SAMPLES:,} samples at most. Write a .csv."
        )
    format = SampleFormat(dict(enumerate(drawing.channels)), 1, drawing.samplerate_hz, synthetic=True)
    with session_writer(file, format, _SAMPLES_PER_MEMBER) as write:
        for samples in _samples(drawing):
            write(samples)


def _rows(drawing: Drawing, units_per_s: int) -> Iterator[Iterator[tuple[int, int]]]:
    """Yield batches of a time and the levels. The last row marks the end."""
    ticks, levels, until = drawing.edges[:3]
    times = np.rint(np.append(ticks, until) * float(units_per_s / drawing.samplerate_hz)).astype(np.int64)
    levels = np.append(levels, levels[-1])
    for start in range(0, len(times), _ROWS_AT_A_TIME):
        rows = slice(start, start + _ROWS_AT_A_TIME)
        yield zip(times[rows].tolist(), levels[rows].tolist(), strict=True)


def write_csv(drawing: Drawing, file: BinaryIO) -> None:
    """Write the raw CSV of Saleae Logic 2."""
    count = len(drawing.channels)
    cells = ["".join(f",{levels >> bit & 1}" for bit in range(count)) for levels in range(1 << count)]
    origin_ns = round(drawing.origin_s * 10**9)
    file.write(csv_rows([["Time [s]", *drawing.channels]]).replace("\r", "").encode())
    for rows in _rows(drawing, 10**9):
        times = ((time_ns + origin_ns, levels) for time_ns, levels in rows)
        lines = (f"{'-' * (ns < 0)}{abs(ns) // 10**9}.{abs(ns) % 10**9:09}{cells[levels]}\n" for ns, levels in times)
        file.write("".join(lines).encode())


def write_vcd(drawing: Drawing, file: BinaryIO) -> None:
    """Write a value change dump."""
    unit, units_per_s = ("ns", 10**9) if 10**9 % drawing.samplerate_hz == 0 else ("ps", 10**12)
    ids = {bit: chr(ord("a") + bit) for bit in range(len(drawing.channels))}
    wires = "".join(
        f"$var wire 1 {ids[bit]} {'_'.join(name.split())} $end\n" for bit, name in enumerate(drawing.channels)
    )
    comment = (
        f"Synthetic, drawn by i2caudit with {len(ids)}/{len(ids)} channels at {float(drawing.samplerate_hz):.12g} Hz"
    )
    header = f"$comment {comment} $end\n$timescale 1 {unit} $end\n$scope module i2c $end\n{wires}$upscope $end\n"
    file.write(f"{header}$enddefinitions $end\n".encode())
    before = ~int(drawing.edges.levels[0])
    for rows in _rows(drawing, units_per_s):
        lines = []
        for time, levels in rows:
            lines += [
                f"#{time}\n",
                *(f"{levels >> bit & 1}{id_}\n" for bit, id_ in ids.items() if (levels ^ before) >> bit & 1),
            ]
            before = levels
        file.write("".join(lines).encode())


WRITERS: dict[str, Callable[[Drawing, BinaryIO], None]] = {".sr": write_sr, ".csv": write_csv, ".vcd": write_vcd}
