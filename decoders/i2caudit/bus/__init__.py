"""Edges to messages: line finding, glitch filter, framing and timing, in NumPy and in chunks."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import repeat

import numpy as np

from i2caudit.bus.aliasing import SAMPLES_FOR_ANY_DUTY, SHORTEST_PHASE_S, Aliasing
from i2caudit.bus.decoder import Decoder
from i2caudit.bus.gaps import GapDecoder, blanks_until
from i2caudit.bus.grid import is_off_grid
from i2caudit.bus.lines import LineFinder
from i2caudit.bus.lookahead import LateChannels, Lookahead
from i2caudit.bus.meter import Limits, Meter
from i2caudit.bus.names import channel_number
from i2caudit.bus.stalls import STALL_S
from i2caudit.bus.undefined import UndefinedLevels, still_undefined
from i2caudit.bus.wires import Wires, select
from i2caudit.errors import InputError
from i2caudit.model import Edges, Evidence, Measurement, PinChange, Traffic
from i2caudit.readers.capture import ReadOptions, Waveform
from i2caudit.readers.edges.samples import changes, gathered
from i2caudit.units import format_frequency

_ROWS_AT_A_TIME = 1 << 16
"""Enough to hide the cost of each NumPy call, and few enough to stay in the cache."""


class Bus:
    """The I2C bus in a waveform. Making one reads the look-ahead and finds the lines."""

    def __init__(self, waveform: Waveform, options: ReadOptions, glitch_s: Fraction | None = None) -> None:
        self._waveform = waveform
        self._notify = options.notify
        timebase, timed = waveform.timebase, Evidence.TIME in waveform.evidence
        if glitch_s and not timed:
            raise InputError("--glitch needs a sample rate, and the file states none. Give --samplerate.")
        glitch = None if glitch_s is None else max(math.ceil(timebase.ticks(glitch_s)) - 1, 0)
        scl, sda = (None if name is None else self._channel(name) for name in (options.scl, options.sda))
        if scl is not None and scl == sda:
            raise InputError(f"SCL and SDA are both given as channel '{waveform.channels[scl]}'.")
        self.pins = {name: self._channel(name) for name in options.pins}
        self._lookahead = Lookahead(waveform, glitch)
        finder = LineFinder(waveform.channels, scl, sda, waveform.hint)
        wanted = {channel for channel in (scl, sda, *self.pins.values()) if channel is not None}
        try:
            survey = self._lookahead.survey(finder, wanted)
        finally:
            waveform.advice = f"{still_undefined(waveform)} {waveform.advice}".strip()
        self.scl, self.sda, notice = survey.lines
        for name, channel in self.pins.items():
            if channel in (self.scl, self.sda):
                line = "SCL" if channel == self.scl else "SDA"
                raise InputError(f"a pin is given as channel '{name}', which is {line}. Name the pin's own channel.")
        self.sample_ticks, self.clock = survey.sample_ticks, survey.clock
        self.evidence = waveform.evidence if self.clock.believable else waveform.evidence & ~Evidence.TIME
        self.start = self.end = 0
        """The first tick of the capture, and the last that has been read."""
        self._quiet = [] if None not in (scl, sda) else [n for n in survey.quiet if n not in wanted]
        self._meter: Meter | None = None
        if notice:
            self._notify(notice)
        if timed and not self.clock.believable:
            rate = format_frequency(1 / timebase.duration_s(self.clock.period))
            self._notify(
                f"The clock seems to run at {rate}, so the sample rate is wrong or the time scale is a simulator's. "
                "Rules that need time are not run. If you know the rate, give --samplerate."
            )

    def _channel(self, name: str) -> int:
        return channel_number(name, self._waveform.channels, self._waveform.aliases)

    def worst(self) -> dict[tuple[int, str], list[Measurement]]:
        """Return the worst value of each timing parameter so far, by address and speed."""
        return self._meter.worst() if self._meter else {}

    def traffic(self, limits: Limits | None = None) -> Iterator[list[Traffic]]:
        """Yield the traffic in batches. With `limits`, timing is measured."""
        timebase = self._waveform.timebase
        if limits:
            rounded = self._waveform.sample_ticks is None and not float(self.sample_ticks).is_integer()
            self._meter = Meter(limits, self.sample_ticks, timebase, rounded, self.clock.period)
        stall_ticks = timebase.ticks(STALL_S) if self.clock.believable else math.inf
        decoder = GapDecoder(
            lambda initial: Decoder(initial, self.clock, self.sample_ticks, stall_ticks, self._meter),
            self._waveform.why_unrecorded,
        )
        yield from self._decoded(decoder)
        if decoder.swallowed_clock is not None:
            self._notify(
                f"At {timebase.seconds(decoder.swallowed_clock):.9f} s the glitch filter took out nine or more pulses "
                "in a row. If that was a faster clock, give a narrower --glitch."
            )

    def _decoded(self, decoder: GapDecoder) -> Iterator[list[Traffic]]:
        """Yield the traffic, with gaps where the record does not show it."""
        undefined = UndefinedLevels(self.clock.period)
        aliasing = Aliasing(self.sample_ticks) if self._may_alias() else None
        for wires, pins, until in self._chunks():
            blanks = list(blanks_until(self._waveform.blanks, until, self.scl, self.sda))
            items = undefined.mark(decoder.feed(wires, until, pins + undefined.watch(wires, blanks), blanks))
            if aliasing:
                items = aliasing.feed(wires, items, final=self._waveform.streaming and not len(wires.ticks))
            yield items
        items = undefined.mark(decoder.finish(self.end))
        yield aliasing.feed(wires.rows(slice(0)), items, final=True) if aliasing else items

    def _may_alias(self) -> bool:
        """Whether a legal clock, or this bus's own, could be too fast for the sample rate."""
        if not self.clock.believable:
            return self.sample_ticks > 0
        shortest = self._waveform.timebase.ticks(SHORTEST_PHASE_S)
        return self.sample_ticks > min(shortest, self.clock.period / SAMPLES_FOR_ANY_DUTY or shortest)

    def _chunks(self) -> Iterator[tuple[Wires, list[Traffic], int]]:
        """Yield the rows of the two lines in pieces of a handy size, the changes of the pins, and the time covered."""
        previous: Edges | None = None
        late = LateChannels(self._quiet)
        watches_grid = self._waveform.sample_ticks is None
        for chunk in _resized(self._lookahead.replay(), self._waveform.streaming):
            self.end = chunk.until
            self.start = self.start if previous else int(chunk.ticks[0])
            if self._meter and chunk.slopes:
                for line in {self.scl, self.sda} & chunk.slopes.keys():
                    self._meter.add_slopes(chunk.slopes[line])
            wires = select(chunk.ticks, chunk.levels, self.scl, self.sda)
            pins: list[Traffic] = []
            if len(chunk.ticks):
                pins = [change for pin in self.pins.items() for change in _pin_changes(chunk, previous, *pin)]
                late.feed(chunk, previous)
                if watches_grid and is_off_grid(np.diff(wires.changes_only().ticks[1:]), self.sample_ticks).any():
                    watches_grid = False
                    self._notify("Later edges lie on a finer grid than the first ones. For timing, give --samplerate.")
                previous = chunk
            yield wires, pins, chunk.until
        if names := [self._waveform.channels[channel] for channel in late.maybe_a_bus()]:
            self._notify(
                f"Channels {', '.join(names)} began to move late, and were not decoded. "
                "If they are a second bus, choose it with --scl and --sda."
            )


def _pin_changes(chunk: Edges, previous: Edges | None, name: str, channel: int) -> list[PinChange]:
    levels = chunk.levels >> channel & 1
    rows = changes(levels, int(previous.levels[-1]) >> channel & 1 if previous else None)
    return list(map(PinChange, chunk.ticks[rows].tolist(), repeat(name), levels[rows].tolist()))


def _resized(chunks: Iterator[Edges], streaming: bool) -> Iterator[Edges]:
    """Split large chunks, and join small ones unless more may be slow to come."""
    for ticks, levels, until, slopes, _ in chunks if streaming else gathered(chunks, _ROWS_AT_A_TIME // 4):
        size = math.ceil(len(ticks) / max(round(len(ticks) / _ROWS_AT_A_TIME), 1))
        while len(ticks) > size:
            yield Edges(ticks[:size], levels[:size], int(ticks[size]) - 1, slopes)
            ticks, levels, slopes = ticks[size:], levels[size:], None
        yield Edges(ticks, levels, until, slopes)
