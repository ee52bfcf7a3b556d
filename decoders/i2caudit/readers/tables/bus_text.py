"""Bus text (`.i2c`): what `decode --format bus` prints, and what people write for `synth`."""

import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import chain, islice

from i2caudit.errors import InputError
from i2caudit.files import Text
from i2caudit.model import Evidence, Gap, Message, PinChange, Timebase
from i2caudit.readers.capture import Capture, ReadOptions, Table, Waveform
from i2caudit.readers.text.delimited import notify_cut
from i2caudit.script.draw import draw
from i2caudit.script.schedule import NANOSECONDS, Layout, first_levels
from i2caudit.script.syntax import NS_PER_S, Line, Tokens, is_about_wires, parse

FORMAT = "bus text"
_LOOK_AHEAD_LINES = 4096
_OPENING = re.compile(
    r"\s*(([-+\d.,e]+\s+)?S\s+(P\b|Sr\b|\?\w|\w\w[WR]?[+-]|[0-9A-F]{2}[WR]\b)|(wait|clock|samplerate|pulses)\s+\d)",
    re.I,
)
_CUT_TOKEN = re.compile(r"(^[-\d.]+ ?|(?<=[-+Sr]) ([0-9A-F]|[0-9A-F]{2}[WR]?|\?))$")
"""A last line that ends in a time, or in the first part of a token."""


def matches(head: list[str]) -> bool:
    """Whether a line opens a transfer, or is one of the script's own."""
    return any(map(_OPENING.match, head))


def _lines(text: Text, options: ReadOptions) -> Iterator[tuple[int, str]]:
    for number, line in text.lines():
        if number == text.cut_line and (cut := _CUT_TOKEN.search(line)) and "#" not in line:
            notify_cut(text, options.notify)
            line = line[: cut.start()]
        yield number, line


def read(text: Text, options: ReadOptions, _matched: bool) -> Capture:
    """Read the script as messages. One that speaks of the wires is drawn, and read as a waveform."""
    name = text.name
    rest = parse(name, _lines(text, options))
    arrived = sum(bool(line.partition("#")[0].strip()) for line in text.head)
    head = list(islice(rest, arrived if text.source.streaming else _LOOK_AHEAD_LINES))
    if any(is_about_wires(statement) for _, statement in head):
        drawing = draw(name, [*head, *rest], options.samplerate_hz and min(options.samplerate_hz, Fraction(NS_PER_S)))
        return Waveform(
            name=name,
            format=f"{FORMAT}, drawn",
            timebase=drawing.timebase,
            channels=dict(enumerate(drawing.channels)),
            edges=iter([drawing.edges]),
            sample_ticks=1,
        )
    timebase, evidence = NANOSECONDS, Evidence.ALL & ~Evidence.EDGES
    times = [line.time_ns for _, line in head if isinstance(line, Tokens) and line.time_ns is not None]
    if len(times) >= 3 and times[-1] - times[0] >= 18 * len(times) * NS_PER_S and not any(t % NS_PER_S for t in times):
        if options.samplerate_hz:
            timebase = Timebase(NANOSECONDS.tick_s / options.samplerate_hz)
        else:
            options.notify("The times are all whole numbers, so they are taken for sample numbers. Give --samplerate.")
            evidence &= ~Evidence.TIME
    initial = [PinChange(min([0, *times[:1]]), *pin) for pin in first_levels(head).items()]
    layout = Layout(name)
    traffic: Iterator[Message | PinChange | Gap] = chain(initial, layout.run(_without_wires(name, chain(head, rest))))
    return Table(
        name=name,
        format=FORMAT,
        timebase=timebase,
        evidence=evidence,
        traffic=traffic,
        sample_ticks=0,
        end=lambda: layout.now,
    )


def _without_wires(name: str, lines: Iterable[Line]) -> Iterator[Line]:
    for line in lines:
        if is_about_wires(line.statement):
            raise InputError(
                f"{name}, line {line.number}: this needs a drawn script. Begin it with a `samplerate` line."
            )
        yield line
