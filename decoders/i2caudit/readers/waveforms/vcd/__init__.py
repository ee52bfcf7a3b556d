"""Value change dumps, from simulators, Wokwi and sigrok."""

import re
from collections import deque
from fractions import Fraction
from itertools import chain

from i2caudit.errors import InputError
from i2caudit.files import Text
from i2caudit.model import Evidence, Timebase
from i2caudit.readers.capture import Blanks, ReadOptions, Waveform
from i2caudit.readers.waveforms.vcd.changes import value_changes
from i2caudit.readers.waveforms.vcd.declarations import choose_signals, read_header, wide_lines

_OPENING = re.compile(r"\s*\$(date|version|timescale|comment|scope|var|enddefinitions)(\s|$)")


def matches(head: list[str]) -> int | None:
    """Return the number of the line that opens the header's first command, if that is one of the first few."""
    filled = [(number, line) for number, line in enumerate(head, 1) if line.strip()]
    return next((number for number, line in filled[:8] if _OPENING.match(line)), None)


def read(text: Text, options: ReadOptions, first_line: int) -> Waveform:
    blocks = text.blocks(first_line)
    header, rest = read_header(text, blocks)
    codes, channels, aliases = choose_signals(text.name, header.signals, options)
    if not codes:
        raise InputError(f"{text.name}: it has no signal that is one bit wide. {wide_lines(header.signals)}".strip())
    rate_hz = options.samplerate_hz or header.rate_hz
    tick_s = header.tick_s or 1 / Fraction(options.samplerate_hz or 1)
    sample_ticks = float(1 / rate_hz / tick_s) if rate_hz else None if header.sampled else 0
    blanks: deque[Blanks] = deque()
    declared = {signal.code for signal in header.signals}
    return Waveform(
        name=text.name,
        format="VCD",
        timebase=Timebase(tick_s),
        evidence=Evidence.ALL if header.tick_s or options.samplerate_hz else Evidence.ALL & ~Evidence.TIME,
        channels=channels,
        edges=value_changes(text, chain([rest], blocks), codes, declared, options.notify, blanks),
        sample_ticks=sample_ticks,
        aliases=aliases,
        blanks=blanks,
        why_unrecorded="The dump was switched off with $dumpoff",
        advice=wide_lines(header.signals),
    )
