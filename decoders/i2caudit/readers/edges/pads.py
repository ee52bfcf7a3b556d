"""Makes the bus wire of a simulation that has only the signals of its pads: output, enable and input."""

import re
from collections import defaultdict, deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from i2caudit.model import Edges
from i2caudit.readers.capture import Blanks, ReadOptions, Waveform
from i2caudit.readers.edges.samples import MAX_CHANNELS, BlanksWriter, Levels, changes, levels_dtype, take_blanks

_LINE = r"(?P<stem>.*?(?P<line>sda|scl)_?\d*)"
_PAD_SIGNAL = re.compile(
    _LINE
    + r"_?(?:pad_?)?(?:(?P<output>o|out|output)|(?P<input>i|in|input)|(?P<disable>t|tri|(?:oe|en|oen)_?[nb]|oen|noe)"
    r"|(?P<enable>oe|en|out_?en|enable|drive|drv))(?:_[oiq]|_reg|(?<=_n)o)?"
)
_WIRE = re.compile(_LINE + r"(?:_?(?:io|pad|pin|bus|line|wire|w))?")
_DIRECTION_FIRST = re.compile(r"\b([io])_(\w+)$")
Flags = NDArray[np.bool_]


class _Pad(NamedTuple):
    """The channels of one pad, as far as the file has them."""

    output: int | None = None
    input: int | None = None
    enable: int | None = None
    disable: int | None = None
    """An enable that is active low."""


def add_bus_wires(capture: Waveform, options: ReadOptions) -> None:
    """Add a channel for each line that has pads but no wire. It is low while any pad holds it low."""
    if capture.advice:  # the reader knows what is wrong with the lines, as when the wire is there but is a vector
        return
    pads: defaultdict[tuple[str, str], defaultdict[str, dict[str, int]]] = defaultdict(lambda: defaultdict(dict))
    spelt = {bit: _DIRECTION_FIRST.sub(r"\2_\1", name.lower()) for bit, name in capture.channels.items()}
    for bit, name in spelt.items():
        if found := _PAD_SIGNAL.fullmatch(name):
            pads[_line_of(found)][found["stem"]].setdefault(next(role for role in _Pad._fields if found[role]), bit)
    wires = {_line_of(found) for name in spelt.values() if (found := _WIRE.fullmatch(name))}
    for (line, number), by_stem in pads.items():
        used = [bit for roles in by_stem.values() for bit in roles.values()]
        names = [capture.channels[bit] for bit in used]
        has_wire = {(line, number), (line, "")} & wires or any(map(options.asks_for, names))
        is_whole = len(used) == 1 and not any({"enable", "disable"} & set(roles) for roles in by_stem.values())
        if has_wire or is_whole or (spare := _spare_bit(capture, options)) is None:
            continue
        wire = _Wire(spare, [_Pad(**roles) for roles in by_stem.values()], capture)
        capture.edges, capture.blanks = wire.edges(capture.edges), wire.blanks
        capture.channels[spare] = line + number
        capture.aliases = {alias: other for alias, other in capture.aliases.items() if other != spare}
        options.notify(
            f"{capture.name} has no wire for {line.upper()}. '{line}{number}' was made of {', '.join(names)}."
        )


def _line_of(name: re.Match[str]) -> tuple[str, str]:
    """Return the line, and the digits that tell its bus from others."""
    return name["line"], "".join(re.findall(r"\d", name["stem"].replace("i2c", "")))


def _spare_bit(capture: Waveform, options: ReadOptions) -> int | None:
    """Return a free channel, or else the last that is no line's."""
    free = [bit for bit in range(MAX_CHANNELS) if bit not in capture.channels]
    idle = [bit for bit, name in capture.channels.items() if not re.search("(?i)sda|scl", name)]
    return next(iter(free + [bit for bit in reversed(idle) if not options.asks_for(capture.channels[bit])]), None)


class _Wire:
    """The wired AND of some pads."""

    def __init__(self, bit: int, pads: list[_Pad], capture: Waveform) -> None:
        self._pads, self._incoming = pads, capture.blanks
        self._dtype = levels_dtype([bit, *capture.channels])
        self._mask = self._dtype.type(1 << bit)
        self.blanks: deque[Blanks] = deque()
        self._writer = BlanksWriter(self.blanks)
        self._was_high: set[int] = set()

    def edges(self, chunks: Iterator[Edges]) -> Iterator[Edges]:
        """Yield the waveform with the wire in it."""
        levels = undefined = unrecorded = np.zeros(1, self._dtype)
        passed: int | None = None
        for chunk in chunks:
            blanks = self._blanks_until(chunk.until)
            ticks = np.union1d(chunk.ticks, blanks.ticks)
            at, blank_at = (np.searchsorted(own, ticks, "right") for own in (chunk.ticks, blanks.ticks))
            if len(ticks):
                levels = np.append(levels[-1:], chunk.levels.astype(self._dtype))[at]
                undefined = np.append(undefined[-1:], blanks.undefined)[blank_at]
                unrecorded = np.append(unrecorded[-1:], blanks.unrecorded)[blank_at]
                low, unknown = self._state(levels, undefined)
                absent = np.any([_is_set(unrecorded, bit) for pad in self._pads for bit in pad if bit is not None], 0)
                self._writer.write(ticks, self._with(undefined, unknown), self._with(unrecorded, absent))
                joined = self._with(levels, ~low)
                rows, passed = changes(joined, passed), int(joined[-1])
                yield chunk._replace(ticks=ticks[rows], levels=joined[rows])
            else:
                yield chunk._replace(levels=levels[:0])

    def _blanks_until(self, until: int) -> Blanks:
        taken = [Blanks(np.empty(0, np.int64), np.empty(0, self._dtype), np.empty(0, self._dtype))]
        taken += take_blanks(self._incoming, until)
        return Blanks(*map(np.concatenate, zip(*taken, strict=True)))

    def _with(self, words: Levels, flags: Flags) -> Levels:
        return np.asarray(words & ~self._mask | self._mask * flags, self._dtype)

    def _state(self, levels: Levels, undefined: Levels) -> tuple[Flags, Flags]:
        """Return for each row whether the wire is low, and whether that is unknown."""
        low, may_be_low = np.zeros((2, len(levels)), np.bool_)
        for pad in self._pads:
            has_enable = pad.enable is not None or pad.disable is not None
            alone = [pad.input] if has_enable else [pad.input, pad.output]
            for bit in (bit for bit in alone if bit is not None):  # one that has never been high is not connected
                high, unknown = _is_set(levels, bit), _is_set(undefined, bit)
                connected = np.logical_or.accumulate(high & ~unknown) | (bit in self._was_high)
                if connected[-1]:
                    self._was_high.add(bit)
                low |= connected & ~high & ~unknown
                may_be_low |= connected & unknown
            if has_enable:
                pulling = (pad.output, False), (pad.enable, True), (pad.disable, False)
                known = [
                    (_is_set(levels, bit) == level, _is_set(undefined, bit))
                    for bit, level in pulling
                    if bit is not None
                ]
                low |= np.all([pulls & ~unknown for pulls, unknown in known], 0)
                may_be_low |= np.all([pulls | unknown for pulls, unknown in known], 0)
        return low, may_be_low & ~low


def _is_set(words: Levels, bit: int) -> Flags:
    return np.asarray(words >> words.dtype.type(bit) & 1, np.bool_)
