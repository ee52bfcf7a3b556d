"""Reads a capture to its end, and shows the result in a form that can be compared."""

from dataclasses import dataclass, field

import numpy as np
import pytest

from i2caudit.errors import InputError
from i2caudit.model import Gap
from i2caudit.readers import ReadOptions, Waveform, open_capture


@dataclass
class Result:
    capture: object
    notices: list
    rows: list = field(default_factory=list)
    """The tick and levels of each change."""
    end: int = 0
    slopes: dict = field(default_factory=dict)
    messages: list = field(default_factory=list)

    @property
    def rows_ns(self):
        return [(round(self.capture.timebase.seconds(tick) * 1e9), levels) for tick, levels in self.rows]

    @property
    def tokens(self):
        words = []
        for message in self.messages:
            if isinstance(message, Gap):
                words.append("gap")
                continue
            words.append("Sr" if message.repeated else "S")
            for index, (byte, nack) in enumerate(zip(message.wire, message.nacks, strict=True)):
                words.append((f"{byte:02X}" if index else f"{byte >> 1:02X}{'WR'[byte & 1]}") + "+-"[nack])
            words += [f"{message.unknown}??"] * bool(message.unknown) + ["gap"] * bool(message.gap)
            words += ["?"] * bool(message.cut_bits) + ["P"] * (message.closing == "P")
        return " ".join(words)

    @property
    def content(self):
        return self.rows, self.end, self.slopes, self.messages, self.notices


def read(path, **options):
    """Read everything, and check what `Edges` and `Message` promise. A file with no address is of the chip at 0x74."""
    notices = []
    options.setdefault("first_addresses", frozenset([0x74]))
    with open_capture(path, ReadOptions(notify=notices.append, **options)) as capture:
        result = Result(capture, notices)
        if isinstance(capture, Waveform):
            _collect(capture, result)
        else:
            result.messages = list(capture.traffic)
            ends = [message.end for message in result.messages]
            assert ends == sorted(ends)
            for message in (item for item in result.messages if not isinstance(item, Gap)):
                assert message.start <= message.end
                assert len(message.wire) == len(message.nacks) == len(message.ticks)
    return result


def _collect(capture, result):
    until, dtypes, unused = None, set(), ~sum(1 << bit for bit in capture.channels)
    for chunk in capture.edges:
        assert chunk.ticks.dtype == np.int64
        dtypes.add(chunk.levels.dtype)
        for tick, levels in zip(chunk.ticks.tolist(), chunk.levels.tolist(), strict=True):
            assert until is None or tick > until
            assert not levels & unused
            until = tick
            if not result.rows or levels != result.rows[-1][1]:
                result.rows.append((tick, levels))
        assert until is None or chunk.until >= until
        result.end = until = chunk.until
        for bit, slopes in (chunk.slopes or {}).items():
            result.slopes.setdefault(bit, []).extend(zip(*(column.tolist() for column in slopes), strict=True))
    assert len(dtypes) == 1
    assert result.rows


def save(folder, content, name="capture"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def refusal(path, **options):
    """Return the message with which a file is refused. It must name the file."""
    with pytest.raises(InputError) as caught:
        read(path, **options)
    assert str(path) in str(caught.value)
    return str(caught.value)
