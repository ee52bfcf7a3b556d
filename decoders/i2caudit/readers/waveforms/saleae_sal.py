"""Saleae Logic 2 captures (`.sal`): a zip of settings and of run lengths for each digital channel.

The format is undocumented. The run code is described by the MIPI Alliance's mipi-soundwire-I3S-visualizer.
"""

import json
import re
import struct
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from i2caudit.errors import InputError
from i2caudit.files.archive import Archive
from i2caudit.model import Edges, Timebase
from i2caudit.readers.capture import ReadOptions, Waveform
from i2caudit.readers.edges.merge import merged
from i2caudit.readers.edges.samples import MAX_CHANNELS, Ticks, changes, gathered, levels_dtype
from i2caudit.readers.text.times import MAX_TICKS

_EXPORT = "In Logic 2, use File > Export Data, and save it as CSV."
_MAX_CHUNK_BYTES = 16 << 20
_BATCH_BYTES = 1 << 16
"""Chunks are decoded together up to this size. A long, quiet capture has very many with one run each."""
_MAX_RUN_BYTES = 8
"""They hold 55 bits: over two years at 500 MS/s."""


class _Chunk(NamedTuple):
    begin: int
    end: int
    level: int
    code: bytes


def read(archive: Archive, options: ReadOptions) -> Waveform:
    try:
        meta = json.loads(archive.text("meta.json"))
    except (ValueError, RecursionError):
        raise archive.error("meta.json", "it is not valid JSON.") from None
    data = _get(meta, "data") or meta
    found = (re.fullmatch(r"digital-([0-9]{1,9})\.bin", name) for name in archive.members)
    members = dict(sorted((int(match[1]), match[0]) for match in found if match))
    if not members:
        raise InputError(f"{archive.name}: it has no digital channels, and analog ones can't be read. {_EXPORT}")
    if max(members) >= MAX_CHANNELS:
        raise archive.error(members[max(members)], f"there are more channels than the limit of {MAX_CHANNELS}.")
    channels = {bit: _Channel(archive, member, options.block_bytes) for bit, member in members.items()}
    rate_hz = channels[min(channels)].rate_hz
    if any(channel.rate_hz != rate_hz for channel in channels.values()):
        raise InputError(f"{archive.name}: its digital channels have different sample rates. {_EXPORT}")
    kept = [_seconds(_get(data, "captureProgress", "processedInterval", end)) for end in ("begin", "end")]
    first, last = (None if seconds is None else round(seconds * rate_hz) for seconds in kept)
    triggered = _get(data, "timeManager", "t0", "type") == "trigger"
    trigger_s = max(0.0, _seconds(_get(data, "digitalTriggerTime")) or 0.0) if triggered else 0.0
    parts = [gathered(channel.edges(bit, first, last), options.block_rows) for bit, channel in channels.items()]
    names = _names(data)
    return Waveform(
        name=archive.name,
        format="Saleae capture",
        timebase=Timebase(1 / Fraction(rate_hz), -Fraction(round(trigger_s * 10**12), 10**12)),
        channels={bit: names.get(bit) or f"Channel {bit}" for bit in channels},
        edges=merged(parts, levels_dtype(channels)),
        sample_ticks=1,
        aliases={alias: bit for bit in channels for alias in (f"Channel {bit}", str(bit))},
        hint=_hint(data, set(channels)),
    )


def _get(node: Any, *path: str) -> Any:
    for name in path:
        node = node.get(name) if isinstance(node, dict) else None
    return node


def _items(node: Any, name: str) -> list[Any]:
    return found if isinstance(found := _get(node, name), list) else []


def _seconds(value: Any) -> float | None:
    return float(value) if isinstance(value, int | float) and abs(value) < 1e8 else None


def _names(data: Any) -> dict[int, str]:
    names = {}
    for row in _items(data, "rowsSettings"):
        channel = _get(row, "channel") or row
        number = _get(channel, "index") if _get(channel, "deviceChannel") is None else _get(channel, "deviceChannel")
        if _get(channel, "type") == "Digital" and isinstance(number, int) and isinstance(_get(row, "name"), str):
            names[number] = row["name"].strip().encode(errors="replace").decode()
    return names


def _hint(data: Any, bits: set[int]) -> tuple[int, int] | None:
    """Return the channels of the capture's I2C analyzers, if they all use one pair."""
    pairs = set()
    for analyzer in _items(data, "analyzers"):
        values = {str(_get(entry, "title")): _get(entry, "setting", "value") for entry in _items(analyzer, "settings")}
        scl, sda = values.get("SCL"), values.get("SDA")
        if _get(analyzer, "type") == "I2C" and isinstance(scl, int) and isinstance(sda, int) and scl != sda:
            pairs.add((scl, sda))
    return next((pair for pair in pairs if len(pairs) == 1 and set(pair) <= bits), None)


class _Channel:
    """The member of one channel, read up to its first chunk."""

    def __init__(self, archive: Archive, member: str, block_bytes: int) -> None:
        self._batch_bytes = min(block_bytes, _BATCH_BYTES)
        self._archive, self._member = archive, member
        self._blocks = archive.blocks([member], block_bytes // 4)
        self._buffer = bytearray()
        mark, self._version, kind = self._unpack("<8sii")
        if mark != b"<SALEAE>" or self._version not in (1, 2, 3) or kind != 100:
            raise archive.error(member, f"its layout, version {self._version}, is not one that is known. {_EXPORT}")
        self.rate_hz: float = self._unpack("<Bd16x")[1]
        if not 1 <= self.rate_hz <= 1e10:
            raise self._damaged("its sample rate is out of range")
        self._first, self._last = (self._unpack("<Q")[0] if self._unpack("<B")[0] else None for _ in range(2))

    def edges(self, bit: int, first: int | None, last: int | None) -> Iterator[Edges]:
        """Yield the waveform, clipped to the samples that the member says were kept, or else to those given."""
        first = (first or 0) if self._first is None else self._first
        last = last if self._last is None else self._last
        dtype, level = levels_dtype([bit]), None
        for starts, run_levels, end in map(self._runs, self._batches()):
            if end <= first or (last is not None and starts[0] > last):
                continue
            until = end if last is None else min(end, last)
            skipped = max(0, int(np.searchsorted(starts, first, "right")) - 1)
            ticks = np.maximum(starts[skipped : np.searchsorted(starts, until, "right")], first)
            levels = run_levels[skipped : skipped + len(ticks)].astype(dtype) << dtype.type(bit)
            if len(ticks):
                rows, level = changes(levels, level), int(levels[-1])
                yield Edges(ticks[rows], levels[rows], max(int(ticks[-1]), min(until, end - 1)))
        if level is None:
            raise self._damaged("it has no samples")

    def _batches(self) -> Iterator[list[_Chunk]]:
        """Yield the chunks that hold samples, some at a time."""
        batch: list[_Chunk] = []
        reached = batch_bytes = 0
        for _ in range(self._unpack("<Q")[0]):
            if self._version == 1:
                begin, end, size = self._unpack("<QQ24xQ")
                code = self._take(size)
                index = self._take(20 * self._unpack("<Q")[0])
                level = int.from_bytes(index[16:20], "little") if index else -1
            else:
                begin, end, level, size = self._unpack("<QQHQ")
                code = self._take(size)
            if begin == end:
                continue
            if not (reached <= begin < end < MAX_TICKS and level in (0, 1) and code):
                raise self._damaged(f"the runs from sample {begin:,} don't add up")
            batch.append(_Chunk(begin, end, level, code))
            reached, batch_bytes = end, batch_bytes + size
            if batch_bytes >= self._batch_bytes:
                yield batch
                batch, batch_bytes = [], 0
        if batch:
            yield batch
        for _rest in self._blocks:  # the checksum comes last
            pass

    def _runs(self, chunks: list[_Chunk]) -> tuple[Ticks, Ticks, int]:
        """Return where each run begins, its level, and where the last one ends."""
        begins, ends, levels, sizes = np.array([(*chunk[:3], len(chunk.code)) for chunk in chunks], np.int64).T
        lengths, code_ends = _run_lengths(b"".join(chunk.code for chunk in chunks))
        lasts = np.searchsorted(code_ends, np.cumsum(sizes) - 1)
        if lasts[-1] < len(lengths) and (code_ends[lasts] == np.cumsum(sizes) - 1).all():
            counts = np.diff(lasts, prepend=-1)
            firsts, before = lasts - counts + 1, np.cumsum(lengths) - lengths
            if before.min() >= 0 and (np.add.reduceat(lengths, firsts) == ends - begins).all():
                starts = before + np.repeat(begins - before[firsts], counts)
                return starts, (np.arange(len(starts)) + np.repeat(levels - firsts, counts)) & 1, chunks[-1].end
        if len(chunks) > 1:  # let the one at fault raise the error
            for chunk in chunks:
                self._runs([chunk])
        raise self._damaged(f"the runs from sample {chunks[0].begin:,} don't add up")

    def _damaged(self, cause: str) -> InputError:
        return self._archive.error(self._member, f"it is damaged, or of a layout that is not known: {cause}. {_EXPORT}")

    def _unpack(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack(layout, self._take(struct.calcsize(layout)))

    def _take(self, size: int) -> bytes:
        if size > _MAX_CHUNK_BYTES:
            raise self._damaged(f"a chunk claims {size:,} bytes, and the limit is {_MAX_CHUNK_BYTES >> 20} MB")
        while len(self._buffer) < size:
            if not (block := next(self._blocks, b"")):
                raise self._damaged("it ends too soon")
            self._buffer += block
        data = bytes(self._buffer[:size])
        del self._buffer[:size]
        return data


def _run_lengths(data: bytes) -> tuple[Ticks, Ticks]:
    """Return the length of each run and where its code ends; nothing if the code is malformed.

    A first byte under 0x40 is a whole value. Any other holds 6 bits of one, which goes on with 7 bits a byte through
    the next byte under 0x80. So a byte from 0x40 to 0x7F opens a value or closes one, by turns.
    """
    codes = np.frombuffer(data, np.uint8)
    turns = (codes >> 6) == 1
    turn_count = np.cumsum(turns, dtype=np.int32)
    # After a byte under 0x40 no value is open, and after one from 0x80 one is; turns count from the last such byte.
    anchor = np.maximum.accumulate(np.where(turns, -1, np.arange(len(codes), dtype=np.int32)))
    anchored = anchor >= 0
    is_open = (anchored & (codes[anchor] >= 0x80)) ^ ((turn_count - np.where(anchored, turn_count[anchor], 0)) & 1 == 1)
    ends = np.flatnonzero(~is_open)
    sizes = np.diff(ends, prepend=-1)
    if not len(ends) or is_open[-1] or sizes.max() > _MAX_RUN_BYTES:
        return ends[:0], ends[:0]
    starts = ends - sizes + 1
    values = codes[starts].astype(np.int64) - 0x40 * (sizes > 1)
    for place in range(1, int(sizes.max())):
        longer = np.flatnonzero(sizes > place)
        values[longer] = values[longer] << 7 | codes[starts[longer] + place] & 0x7F
    return values + 1, ends
