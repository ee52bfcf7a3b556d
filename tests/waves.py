"""Waveforms, drawn with none of the package's code from bus text and a few more tokens:

`=0110`       bits
`~18ms`       the next low phase of SCL is that much longer, and the controller waits
`!35us`       SCL is held low for that long from its next fall, and the controller clocks on
`+2ms`        nothing moves
`^SCL@1us:2ns` the line is inverted, so long from now and for so long
`SDA=0`       the line takes a level
`low=900ns`   a time of the pace, from here on
"""

import math
import re
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from checks import check_capture
from i2caudit.model import Edges, Evidence, Timebase
from i2caudit.readers import Waveform


@dataclass
class Pace:
    """Times in ns. The defaults are a comfortable 250 kHz."""

    low: float = 2000
    high: float = 2000
    hold: float = 500
    start_hold: float = 2000
    start_set_up: float = 2000
    stop_set_up: float = 2000
    free: float = 300_000
    target_hold: float | None = None


STANDARD = Pace(low=5000, high=5000, hold=1000, start_hold=5000, start_set_up=5000, stop_set_up=5000, free=250_000)
FAST = Pace(low=1500, high=1000, hold=500, start_hold=1000, start_set_up=1000, stop_set_up=1000, free=250_000)
SLOW = Pace(*(10 * time for time in (5000, 5000, 1000, 5000, 5000, 5000)), free=250_000)
_LINES = {"SCL": 0, "SDA": 1}
_NS = {"ns": 1, "us": 10**3, "ms": 10**6, "s": 10**9}


def ns(text):
    number, unit = re.fullmatch(r"([\d.]+)(\w+)", text).groups()
    return round(float(number) * _NS[unit])


class _Scene:
    def __init__(self, text, pace, now=10_000):
        self.pace, self.now, self.extra, self.reading = pace, now, 0, False
        self.strokes, self.holds, self.spikes = [], [], []
        for token in text.split():
            self.take(token)

    def clock(self, bit, by_target=False):
        hold = self.pace.target_hold if by_target and self.pace.target_hold is not None else self.pace.hold
        low, self.extra = self.pace.low + self.extra, 0
        self.strokes += [(self.now, 0, 0), (self.now + hold, 1, bit), (self.now + low, 0, 1)]
        self.now += low

    def bits(self, bits, targets=()):
        for place, bit in enumerate(bits):
            self.clock(int(bit), place in targets)
            self.now += self.pace.high

    def condition(self, token):
        if token != "S":
            self.clock(int(token == "Sr"))
            self.now += self.pace.start_set_up if token == "Sr" else self.pace.stop_set_up
        self.strokes.append((self.now, 1, int(token == "P")))
        self.now += self.pace.free if token == "P" else self.pace.start_hold

    def take(self, token):
        name, _, value = token.partition("=")
        if token in ("S", "Sr", "P"):
            self.condition(token)
        elif token[0] == "=":
            self.bits(value)
        elif token[0] == "~":
            self.extra = ns(token[1:])
        elif token[0] == "!":
            self.holds.append((self.now, self.now + ns(token[1:])))
        elif token[0] == "+":
            self.now += ns(token[1:])
        elif token[0] == "^":
            line, delay, width = re.split("[@:]", token[1:])
            self.spikes.append((_LINES[line], self.now + ns(delay), self.now + ns(delay) + ns(width)))
        elif name in _LINES:
            self.strokes.append((self.now, _LINES[name], int(value)))
        elif value:
            self.pace = replace(self.pace, **{name: ns(value)})
        else:
            is_address = len(token) == 4
            self.reading = token[2] == "R" if is_address else self.reading
            byte = int(token[:2], 16) << 1 | self.reading if is_address else int(token[:2], 16)
            self.bits(f"{byte:08b}{int(token[-1] == '-')}", range(8) if self.reading and not is_address else [8])

    def on_the_wires(self):
        driven, made = dict(sample(self.strokes, 1)), []
        levels = 3
        for time in sorted({*driven, *(time for span in self.holds + self.spikes for time in span[-2:])}):
            levels = shown = driven.get(time, levels)
            shown &= ~any(start <= time < end for start, end in self.holds)
            for line, start, end in self.spikes:
                shown ^= (start <= time < end) << line
            made += [(time, line, shown >> line & 1) for line in (0, 1)]
        return made


def strokes(text, pace=None, now=10_000):
    """The time, line and level of each stroke that is driven, and the time of the end."""
    scene = _Scene(text, pace or Pace(), now)
    return scene.strokes, scene.now


def sample(made, period_ns, phase=0.0):
    """Rows of a sample number and the levels, with SCL in bit 0 and SDA in bit 1."""
    rows, levels = {0: 3}, 3
    period, phase = Fraction(period_ns), Fraction(phase)
    is_whole = period.denominator == 1 and not phase
    for time, line, level in sorted(made, key=lambda stroke: stroke[0]):
        levels = levels & ~(1 << line) | level << line
        rows[int(-(-time // period.numerator)) if is_whole else math.ceil(Fraction(time) / period + phase)] = levels
    return sorted(rows.items())


def waveform(rows, period_ns, sizes=(), names=("SCL", "SDA"), tail=100):
    """A capture of these rows, in chunks of the given sizes over and over."""
    ticks, levels = np.array([row[0] for row in rows], np.int64), np.array([row[1] for row in rows], np.uint8)
    cuts = np.cumsum(np.resize(sizes, len(rows))) if sizes else []
    cuts = [0, *(cut for cut in cuts if cut < len(rows)), len(rows)]
    ends = [*(ticks[cuts[1:-1]] - 1).tolist(), int(ticks[-1]) + tail]
    chunks = [Edges(ticks[a:b], levels[a:b], end) for a, b, end in zip(cuts, cuts[1:], ends, strict=False)]
    return Waveform(
        name="drawn",
        format="test",
        timebase=Timebase(Fraction(period_ns) / 10**9),
        evidence=Evidence.ALL,
        channels=dict(enumerate(names)),
        edges=iter(chunks),
        sample_ticks=1,
    )


def write_csv(path, rows, period_ns, names=("SCL", "SDA")):
    """Write the rows as a Saleae raw CSV, whose times are rounded to 1 ns."""
    lines = [
        f"{float(tick * period_ns) / 1e9:.9f}," + ",".join(str(levels >> bit & 1) for bit in range(len(names)))
        for tick, levels in rows
    ]
    path.write_text("\n".join(["Time [s]," + ",".join(names), *lines, ""]))
    return path


def capture(text, pace=STANDARD, sample_ns=10, sizes=()):
    """The waveform of a scene."""
    scene = _Scene(text, pace)
    rows = sample(scene.on_the_wires(), sample_ns)
    return waveform(rows, sample_ns, sizes, tail=max(scene.now // sample_ns - rows[-1][0], 1))


def result(text, pace=STANDARD, sample_ns=10, **options):
    """What `check` makes of a scene."""
    return check_capture(capture(text, pace, sample_ns), scl="SCL", sda="SDA", guess=False, **options)[1]


def found(rule, text, pace=STANDARD, sample_ns=10, **options):
    """The folded findings of one rule."""
    return [finding for finding in result(text, pace, sample_ns, **options).findings if finding.rule == rule]


def only(rule, text, pace=STANDARD, sample_ns=10, **options):
    """The one folded finding of a rule."""
    [finding] = found(rule, text, pace, sample_ns, **options)
    return finding
