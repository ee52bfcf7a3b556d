"""Saleae Logic 1.x sessions (`.logicdata`): a Boost archive of settings, and of run lengths for each channel.

The format is undocumented, so everything that a file states twice is compared.
"""

import os
import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from i2caudit.errors import InputError
from i2caudit.files import Source
from i2caudit.model import Edges
from i2caudit.readers.capture import ReadOptions, Waveform
from i2caudit.readers.edges.merge import merged
from i2caudit.readers.edges.samples import MAX_CHANNELS, Ticks, levels_dtype, sampled_waveform
from i2caudit.readers.text.times import MAX_TICKS

_AFTER_NAME = {8: 2, 10: 2, 20: 4, 21: 7}
"""The known layouts, each with the number of integers that follow a channel's name."""
_INDEX_ROW = np.dtype([("start", "<i8"), ("position", "<i8"), ("previous", "<i8"), ("kind", "<u4"), ("", "V4")])
"""Runs of the array `kind`, from `position` through the next row's `previous`, of which the first begins at `start`."""
_ITEMS = [*map(np.dtype, ("u1", "u1", "<u2", "<u4", "<u8")), _INDEX_ROW]
"""Of a channel's arrays. Each run is in the narrowest that holds its length under a top bit for its level."""
_MAX_ROW_RUNS = 64
_MAX_SETTINGS = 10_000
_MAX_TEXT_BYTES = 1 << 20


class _Archive:
    """The file, as integers, strings and arrays."""

    def __init__(self, source: Source) -> None:
        self._name, self._file = source.name, source.seekable()
        self.size = self._file.seek(0, os.SEEK_END)
        self.at = 1

    def error(self, cause: str) -> InputError:
        return InputError(
            f"{self._name}, byte {self.at:,}: this Logic 1.x session is damaged, or of a layout that is not known: "
            f"{cause}. Open it in Logic 1.x, and use Options, Export data, with the format CSV."
        )

    def skip(self, size: int) -> int:
        """Pass over some bytes, and return where they begin."""
        if size > self.size - self.at:
            raise self.error("it ends too soon")
        self.at += size
        return self.at - size

    def take(self, size: int) -> bytes:
        self._file.seek(self.skip(size))
        return self._file.read(size)

    def integer(self) -> int:
        if (size := self.take(1)[0]) > 8:
            raise self.error("a number is missing")
        return int.from_bytes(self.take(size), "little")

    def integers(self, count: int) -> list[int]:
        return [self.integer() for _ in range(count)]

    def string(self) -> str:
        if (size := self.integer()) > _MAX_TEXT_BYTES:
            raise self.error(f"a name claims {size:,} bytes")
        return self.take(size).decode(errors="replace")

    def settings_through(self, *landmark: int | None) -> list[int]:
        """Return the next integers that match a landmark, in which None is any. Text among them is passed over."""
        last = deque([-1] * len(landmark), len(landmark))
        for _ in range(_MAX_SETTINGS):
            if (byte := self.take(1)[0]) <= 8:
                last.append(int.from_bytes(self.take(byte), "little"))
                if all(wanted in (None, found) for wanted, found in zip(landmark, last, strict=True)):
                    return list(last)
        raise self.error("its settings have no end")


@dataclass
class _Array:
    """What is still to be read of an array."""

    archive: _Archive
    item: np.dtype[Any]
    at: int
    left: int

    def take(self, count: int) -> NDArray[Any]:
        self.archive.at = self.at
        if count > self.left:
            raise self.archive.error("an index lists more runs than there are")
        self.at, self.left = self.at + count * self.item.itemsize, self.left - count
        return np.frombuffer(self.archive.take(count * self.item.itemsize), self.item)


def read(source: Source, options: ReadOptions) -> Waveform:
    archive = _Archive(source)
    archive.integer()
    if (title := archive.string()) not in ("Data save", "Data save2"):
        raise InputError(f"{source.name}: this is binary data, and no capture format that is known.")
    layout = archive.integers(2)[0] if title == "Data save2" else 8
    if layout not in _AFTER_NAME:
        raise archive.error(f"it is of layout {layout}")
    rate_hz, wanted, pre_trigger, names = _header(archive, layout)
    first, trigger, *_ = archive.settings_through(None, None, None, 0, 84, wanted, pre_trigger)
    end = archive.settings_through(1, 1, 0, 1, None, None, layout, None, None, 0, 0, len(names))[8]
    if not (0 < rate_hz <= 10**10 and 0 <= first < end < MAX_TICKS and 0 <= trigger <= end):
        raise archive.error("its sample rate or its length is out of range")
    channels = [_Channel(archive, bit, end, is_first=not place) for place, bit in enumerate(names)]
    hint = _hint(archive.take(min(_MAX_TEXT_BYTES, archive.size - archive.at)), layout, set(names))
    edges = merged([channel.edges(first, options.block_rows) for channel in channels], levels_dtype(names))
    capture = sampled_waveform(source.name, "Saleae Logic 1.x session", names, edges, Fraction(rate_hz), options)
    capture.timebase = replace(capture.timebase, origin_s=-trigger * capture.timebase.tick_s)
    capture.aliases = {alias: bit for bit in names for alias in (f"Channel {bit}", str(bit))}
    capture.hint = hint
    capture.progress = lambda: min(channel.reached for channel in channels) / end
    return capture


def _header(archive: _Archive, layout: int) -> tuple[int, int, int, dict[int, str]]:
    """Return the sample rate, the samples that were asked for in all and before the trigger, and the channels."""
    if layout >= 20:
        rate_hz, _, wanted, pre_trigger, _, _, count = archive.integers(7)
    else:
        rate_hz, wanted, pre_trigger, count = archive.integers(4)
    if not 0 < count <= MAX_CHANNELS:
        raise archive.error(f"it has {count:,} digital channels")
    if archive.integers(3 * count + 21 if layout >= 20 else count + 18)[-4 if layout >= 20 else -6] != count:
        raise archive.error("it lists other channels than the digital ones")
    names = {}
    for place in range(count):
        number = archive.integers((8 if layout >= 20 else 7) + 2 * (place == 0))[-1]
        if number >= MAX_CHANNELS or number in names:
            raise archive.error(f"a channel has the number {number:,}")
        names[number] = archive.string().strip()[:200] or f"Channel {number}"
        archive.integers(_AFTER_NAME[layout])
    return rate_hz, wanted, pre_trigger, names


def _hint(analyzers: bytes, layout: int, bits: set[int]) -> tuple[int, int] | None:
    """Return the channels of the session's I2C analyzers, if they all use one pair."""
    channel = rb" \d+ (\d\d?) 1" if layout >= 20 else rb" \d+ (\d\d?)"
    pairs = {(int(scl), int(sda)) for sda, scl in re.findall(rb"SaleaeI2CAnalyzer 0 \d+" + 2 * channel, analyzers)}
    return next((pair for pair in pairs if len(pairs) == 1 and len(set(pair) & bits) == 2), None)


class _Channel:
    """The runs of one channel. Its last run is in no array."""

    def __init__(self, archive: _Archive, bit: int, end: int, is_first: bool) -> None:
        self._archive, self._bit, self._end = archive, bit, end
        self.reached = 0
        self._last_edge, last_run, self._last_level, _ = archive.integers(14 if is_first else 9)[-4:]
        if self._last_edge + last_run != end or self._last_level > 1:
            raise archive.error(f"channel {bit} does not end with the capture")
        arrays = []
        for kind, item in enumerate(_ITEMS):
            count, _, *again = archive.integers(7 if is_first and kind != 1 else 5)[-5:]
            if again != [count, *divmod(count, 32768)]:
                raise archive.error(f"an array of channel {bit} has two lengths")
            arrays.append(_Array(archive, item, archive.skip(count * item.itemsize), count))
        *self._arrays, self._index = arrays

    def edges(self, first: int, block_rows: int) -> Iterator[Edges]:
        """Yield the waveform from the sample `first` on."""
        dtype = levels_dtype([self._bit])
        for starts, level, end in self._runs(block_rows // 4 + 1):
            if end > first:
                skipped = max(0, int(np.searchsorted(starts, first, "right")) - 1)
                levels = ((np.arange(skipped, len(starts)) + level) & 1).astype(dtype) << dtype.type(self._bit)
                yield Edges(np.maximum(starts[skipped:], first), levels, end - 1)

    def _runs(self, row_count: int) -> Iterator[tuple[Ticks, int, int]]:
        """Yield where each run of a block begins, the level of the first, and where the block ends."""
        rows, level = self._index.take(min(1, self._index.left)), None
        while len(rows):
            rows = np.concatenate((rows, self._index.take(min(row_count, self._index.left))))
            counts = rows["previous"][1:] - rows["position"][:-1] + 1
            if rows["kind"].max() >= len(self._arrays):
                raise self._mismatch()
            if not len(counts):  # The last row takes the rest of its array.
                counts = np.array([self._arrays[rows["kind"][0]].left])
            listed, rows = rows[: len(counts)], rows[len(counts) :]
            lengths, levels = self._lengths_and_levels(listed["kind"], counts)
            bounds = np.cumsum(np.append(self.reached, lengths))
            level = int(levels[0]) if level is None else level
            if (
                (bounds[1:] <= bounds[:-1]).any()
                or bounds[-1] > self._last_edge
                or (bounds[np.cumsum(counts) - counts] != listed["start"]).any()
                or (levels != (np.arange(len(levels)) + level) & 1).any()
            ):
                raise self._mismatch()
            self.reached = int(bounds[-1])
            yield bounds[:-1], level, self.reached
            level = 1 - int(levels[-1])
        has_runs_left = any(array.left for array in self._arrays)
        if has_runs_left or self.reached != self._last_edge or level not in (None, self._last_level):
            raise self._mismatch()
        self.reached = self._end
        yield np.array([self._last_edge], np.int64), self._last_level, max(self._end, self._last_edge + 1)

    def _lengths_and_levels(self, kinds: NDArray[Any], counts: Ticks) -> tuple[Ticks, Ticks]:
        """Take the runs that some rows of the index list, in their order."""
        if not 0 < counts.min() <= counts.max() <= _MAX_ROW_RUNS:
            raise self._mismatch()
        kinds = np.repeat(kinds, counts)
        lengths, levels = np.empty((2, len(kinds)), np.int64)
        for kind, array in enumerate(self._arrays):
            places = np.flatnonzero(kinds == kind)
            levels[places], lengths[places] = np.divmod(array.take(len(places)), 1 << 8 * array.item.itemsize - 1)
        return lengths, levels

    def _mismatch(self) -> InputError:
        return self._archive.error(f"the runs of channel {self._bit} from sample {self.reached:,} don't add up")
