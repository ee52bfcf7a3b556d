"""sigrok session files (`.sr`), versions 1 and 2: a zip of settings, logic samples and analog samples."""

import re
from collections.abc import Iterator
from contextlib import closing
from functools import partial

import numpy as np

from i2caudit.files.archive import Archive
from i2caudit.model import Edges, Trace
from i2caudit.readers.capture import ReadOptions, Waveform
from i2caudit.readers.edges.ahead import T, ahead
from i2caudit.readers.edges.analog import analog_edges
from i2caudit.readers.edges.merge import merged
from i2caudit.readers.edges.samples import (
    MAX_CHANNELS,
    gathered,
    levels_dtype,
    sample_edges,
    sampled_waveform,
    stated_rate,
)

_MAX_UNITSIZE = 128
"""Far above any analyzer's, so more means damage."""
_WORTH_THREADS_BYTES = 4 << 20
"""Fewer samples are inflated in a few milliseconds, which threads can't shorten."""


def read(archive: Archive, options: ReadOptions) -> Waveform:
    if "version" in archive.members and (version := archive.text("version").strip()) not in ("1", "2"):
        raise archive.error("version", f"version {version[:20]!r} is not known; 1 and 2 are.")
    metadata = archive.settings("metadata")
    device = metadata.get("device 1")
    if device is None:
        raise archive.error("metadata", "the section [device 1] is missing.")
    logic, analog = channel_names(device, "probe"), channel_names(device, "analog")
    if not logic and not analog:
        raise archive.error("metadata", "it names no channels.")
    if max(logic, default=0) + len(analog) > MAX_CHANNELS:
        raise archive.error("metadata", f"it has more channels than the limit of {MAX_CHANNELS}.")
    channels = {number - 1: name for number, name in logic.items()}
    parts = [_logic_edges(archive, device, list(channels), options)] if logic else []
    for bit, (number, name) in enumerate(analog.items(), max(logic, default=0)):
        channels[bit] = name
        traces = partial(_traces, archive, _members(archive, f"analog-1-{number}"), options.block_bytes)
        parts.append(analog_edges(bit, traces, options.threshold_v))
    edges = merged(parts, levels_dtype(channels)) if analog else parts[0]
    rate_hz = stated_rate(device.get("samplerate"))
    format = "synthetic sigrok session" if "synthetic" in metadata.get("global", ()) else "sigrok session"
    return sampled_waveform(archive.name, format, channels, edges, rate_hz, options)


def channel_names(device: dict[str, str], kind: str) -> dict[int, str]:
    """Return the names of a device's channels of the `kind` `probe` or `analog`, by their number from 1."""
    found = ((re.fullmatch(kind + r"([1-9][0-9]{0,8})", key), name) for key, name in device.items())
    return dict(sorted((int(match[1]), name.replace("\\s", " ").strip()) for match, name in found if match))


def _members(archive: Archive, stem: str) -> list[str]:
    members = [stem] if stem in archive.members else archive.numbered(f"{stem}-", 1)
    if not any(archive.members[member].file_size for member in members):
        raise archive.error(stem, "it is missing or empty, so the capture has no samples.")
    return members


def _logic_edges(archive: Archive, device: dict[str, str], bits: list[int], options: ReadOptions) -> Iterator[Edges]:
    unitsize = archive.whole_number("metadata", device, "unitsize")
    if not 1 <= unitsize <= _MAX_UNITSIZE:
        raise archive.error("metadata", f"'unitsize' is {unitsize}; it must be from 1 to {_MAX_UNITSIZE}.")
    members = _members(archive, device.get("capturefile", "logic-1"))
    large = sum(archive.members[member].file_size for member in members) > _WORTH_THREADS_BYTES

    def threaded(items: Iterator[T]) -> Iterator[T]:
        return archive.resources.enter_context(closing(ahead(items))) if large else items

    # Some drivers name all their probes but store only the bytes that were in use.
    stored = [bit for bit in bits if bit < 8 * unitsize]
    dtype = levels_dtype(bits)
    blocks = threaded(archive.blocks(members, options.block_bytes, unitsize))
    chunks = threaded(gathered(sample_edges(blocks, unitsize, stored), options.block_rows))
    return (chunk._replace(levels=chunk.levels.astype(dtype, copy=False)) for chunk in chunks)


def _traces(archive: Archive, members: list[str], block_bytes: int) -> Iterator[Trace]:
    count = 0
    for data in archive.blocks(members, block_bytes // 2, 4):
        volts = np.frombuffer(data, "<f4")
        yield Trace(np.arange(count, count + len(volts), dtype=np.int64), np.nan_to_num(volts))
        count += len(volts)
