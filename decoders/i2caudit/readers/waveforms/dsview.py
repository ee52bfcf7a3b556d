"""DSView session files (`.dsl`): a zip of settings and a stream of bits for each channel."""

import json
import re
from collections.abc import Iterator

import numpy as np

from i2caudit.files.archive import Archive
from i2caudit.model import Edges
from i2caudit.readers.capture import ReadOptions, Waveform
from i2caudit.readers.edges.merge import merged
from i2caudit.readers.edges.samples import MAX_CHANNELS, levels_dtype, sampled_waveform, stated_rate

_WORD_SAMPLES = 64
"""DSView stores whole words of this many samples."""


def read(archive: Archive, options: ReadOptions) -> Waveform:
    header = archive.settings("header").get("header")
    if header is None:
        raise archive.error("header", "the section [header] is missing.")
    if header.get("device mode", "0") != "0":
        raise archive.error("header", "this is an oscilloscope or data logger session. Export it as CSV.")
    total = archive.whole_number("header", header, "total samples")
    stored = sorted({int(match[1]) for name in archive.members if (match := re.fullmatch(r"L-([0-9]{1,9})/0", name))})
    if not stored or not total:
        raise archive.error("L-0/0", "there are no samples, or they are in the layout of an old DSView. Export as CSV.")
    if stored[-1] >= MAX_CHANNELS:
        raise archive.error("header", f"it has more channels than the limit of {MAX_CHANNELS}.")
    channels = {bit: header.get(f"probe{bit}") or str(bit) for bit in stored}
    if (saved := _saved_samples(archive, header, stored)) <= total - _WORD_SAMPLES:
        options.notify(
            f"{archive.name} holds {saved:,} of the {total:,} samples that it states, as a session does that was saved "
            "between cursors. Times count from its first sample."
        )
        total = saved
    block_bytes = options.block_bytes // 32
    edges = merged([_edges(archive, bit, total, block_bytes) for bit in stored], levels_dtype(stored))
    rate_hz = stated_rate(header.get("samplerate"))
    capture = sampled_waveform(archive.name, "DSView session", channels, edges, rate_hz, options)
    capture.hint = _hint(archive, channels)
    return capture


def _saved_samples(archive: Archive, header: dict[str, str], stored: list[int]) -> int:
    """Return the samples of each channel, if all have the same blocks and none lacks one that the header counts."""
    blocks = {tuple(archive.members[name].file_size for name in archive.numbered(f"L-{bit}/", 0)) for bit in stored}
    sizes = blocks.pop()
    complete = not blocks and any(sizes) and header.get("total blocks") == str(len(sizes))
    return 8 * sum(sizes) if complete else archive.whole_number("header", header, "total samples")


def _edges(archive: Archive, bit: int, total: int, block_bytes: int) -> Iterator[Edges]:
    dtype, count = levels_dtype([bit]), 0
    last: int | None = None
    for data in archive.blocks(archive.numbered(f"L-{bit}/", 0), block_bytes):
        if count >= total:
            continue
        packed = np.frombuffer(data, np.uint8)
        earlier = packed << 1  # each sample's bit now holds the sample before it
        earlier[1:] |= packed[:-1] >> 7
        earlier[0] |= ~data[0] & 1 if last is None else last
        flips = (packed ^ earlier).view(np.uint8)
        busy = np.flatnonzero(flips != 0)
        found = np.flatnonzero(np.unpackbits(flips[busy], bitorder="little").view(np.bool_))
        offsets = busy[found >> 3] * 8 + (found & 7)
        offsets = offsets[offsets < total - count]
        levels = (packed[offsets >> 3] >> (offsets & 7) & 1).astype(dtype) << dtype.type(bit)
        yield Edges(offsets + count, levels, min(total, count + 8 * len(data)) - 1)
        count, last = count + 8 * len(data), data[-1] >> 7
    if count <= total - _WORD_SAMPLES:
        raise archive.error(f"L-{bit}", f"it has {count:,} samples where the header states {total:,}.")


def _hint(archive: Archive, channels: dict[int, str]) -> tuple[int, int] | None:
    """Return the channels of the session's I2C decoder, if it has just one pair."""
    try:
        decoders = json.loads(archive.text("decoders"))
        settings = [{k: v for entry in decoder["channel"] for k, v in entry.items()} for decoder in decoders]
        pairs = {(int(found["scl"]), int(found["sda"])) for found in settings if "scl" in found and "sda" in found}
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError, RecursionError):
        return None
    scl, sda = pairs.pop() if len(pairs) == 1 else (-1, -1)
    return (scl, sda) if scl != sda and scl in channels and sda in channels else None
