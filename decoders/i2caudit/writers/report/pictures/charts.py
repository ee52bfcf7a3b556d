"""The plots of a chip: its gamma curves, and its readings over time."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

from i2caudit.chips.snapshot import ChipState
from i2caudit.writers.readings import spell_value
from i2caudit.writers.report.pictures import svg
from i2caudit.writers.report.series import Series
from i2caudit.writers.report.time_labels import Clock, round_values

_WIDTH = 560
_LEFT, _RIGHT, _TOP = 62, _WIDTH - 14, 24
_MOST_DOTS = 60
_TARGET_SIZE = 12
_CODE = "code"
_STEADY_MARGIN = 0.01
"""Above and below a value that never changes, as a share of it."""
_LARGEST = 1e300
"""A value beyond this is drawn as this, so that an axis has a length."""
_NO_LIMIT = 1e9
"""A limit that is this many times the largest value, or 1, stands for none. It would press the curve flat."""


def _drawable(value: float) -> float:
    return max(-_LARGEST, min(value, _LARGEST))


class _Plot:
    """A frame with a vertical axis that holds some values."""

    def __init__(self, values: Sequence[float], unit: str, height: int) -> None:
        values = list(map(_drawable, values))
        margin = (max(values) - min(values)) / 6 or abs(values[0]) * _STEADY_MARGIN or 1
        margin = max(margin, 2) if unit == _CODE else margin
        self._low, self._high = min(values) - margin, max(values) + margin
        self._unit, self._height = unit, height
        self.bottom = height - 26

    def y(self, value: float) -> float:
        return self.bottom - (_drawable(value) - self._low) / (self._high - self._low) * (self.bottom - _TOP)

    def _frame(self) -> Iterator[str]:
        for value, digits in round_values(self._low, self._high, self._height // 30):
            if self._unit != _CODE or value.is_integer():
                yield svg.line("grid", (_LEFT, self.y(value)), (_RIGHT, self.y(value)))
                yield svg.text("small end", _LEFT - 6, self.y(value) + 4, digits)
        yield svg.line("ruler", (_LEFT, _TOP), (_LEFT, self.bottom), (_RIGHT, self.bottom))
        yield svg.text("small end", _LEFT - 6, _TOP - 10, self._unit)

    def picture(self, title: str, elements: Sequence[str]) -> str:
        return svg.picture("chart", _WIDTH, self._height, title, (*self._frame(), *elements))


def _dots(kind: str, points: Sequence[tuple[float, float]]) -> str:
    return svg.path(f"dots {kind}", "".join(f"{svg.through([point])}h.01" for point in points))


def _target(x: float, top: float, bottom: float, met: bool) -> str:
    """Return a frame that is large enough to go round a dot. One that is missed has a label too."""
    spare = max(_TARGET_SIZE - (bottom - top), 0) / 2
    frame = svg.box("target" if met else "target missed", x - 8, x + 8, top - spare, bottom + spare)
    return frame if met else frame + svg.text("small missed", x, top - spare - 4, "miss")


def gamma_chart(state: ChipState) -> str:
    """Return the SVG of all curves and their targets. A line breaks at an output whose value is unknown."""
    curves = {title: [state.registers[name] for name in names] for title, names in state.curves.items()}
    outputs = {name: output for names in state.curves.values() for output, name in enumerate(names)}
    stored = [state.eeprom[name] for name in outputs if name in state.eeprom]
    if any(reading.value is not None for reading in stored) and stored not in curves.values():
        curves["In the EEPROM"] = stored
    known = [reading for readings in curves.values() for reading in readings if reading.value is not None]
    targets = [(outputs[name], each) for name, listed in state.targets.items() for each in listed]
    if not (known or targets):
        return ""
    in_volts = None not in [*(each.volts for each in known), *(each.volts for _, each in targets)]
    bands = [(output, (in_volts and each.volts) or each.codes, each.met) for output, each in targets]
    values = {title: [r.volts if in_volts else r.value for r in readings] for title, readings in curves.items()}
    drawn = [
        value for curve in (*values.values(), *(band[1] for band in bands)) for value in curve if value is not None
    ]
    plot = _Plot(drawn, "V" if in_volts else _CODE, 270)
    count = max(map(len, values.values()))
    places = [_LEFT + (_RIGHT - _LEFT) * (output + 0.5) / count for output in range(count)]
    elements = [svg.text("small", x, plot.bottom + 16, str(output)) for output, x in enumerate(places, 1)]
    elements.append(svg.text("small end", _LEFT - 6, plot.bottom + 16, "output"))
    for series, (title, curve) in enumerate(values.items()):
        points = [None if value is None else (x, plot.y(value)) for x, value in zip(places, curve, strict=False)]
        for _, run in groupby(points, key=bool):
            elements.append(svg.line(f"curve s{series % 2}", *filter(None, run)))
        elements.append(_dots(f"s{series % 2}", [point for point in points if point]))
        if unknown := points.count(None):
            title += " (unknown)" if unknown == len(points) else f" ({unknown} unknown)"
        left = _LEFT + 14 + (170 if bands else 200) * series
        elements += (
            svg.line(f"curve s{series % 2}", (left, 10), (left + 30, 10)),
            _dots(f"s{series % 2}", [(left + 15, 10)]),
            svg.text("start", left + 36, 14, title),
        )
    elements += (_target(places[output], plot.y(max(ends)), plot.y(min(ends)), met) for output, ends, met in bands)
    elements += (_target(_RIGHT - 58, 10, 10, True), svg.text("start", _RIGHT - 44, 14, "Target")) * bool(bands)
    return plot.picture(f"Gamma curve of {state.device}. The table of registers has its values.", elements)


def _trace(series: Series, plot: _Plot, clock: Clock) -> Iterator[str]:
    """Yield the line, in steps for a value that is set. There is none while the value is unknown."""
    levels, commands = series.levels(), []
    ends_s = [*(level.time_s for level in levels[1:]), clock.end_s]
    for before, (time_s, value), until_s in zip([None, *levels], levels, ends_s, strict=False):
        if value is not None:
            joined = before and before.value is not None
            commands.append(f"{'L' if joined else 'M'}{svg.number(_x(time_s, clock))} {svg.number(plot.y(value))}")
            commands.append(f"H{svg.number(_x(until_s, clock))}" * series.is_set)
    yield svg.path("curve s0" if series.count <= _MOST_DOTS else "curve s0 dense", "".join(commands))


def _x(time_s: float, clock: Clock) -> float:
    return _LEFT + clock.share(time_s) * (_RIGHT - _LEFT)


def time_chart(title: str, series: Series, limits: Sequence[float], clock: Clock, codes: bool = False) -> str:
    """Return the SVG of a value over time, with its `limits` and the values that are outside them."""
    if not (values := series.values()):
        return ""
    unit = _CODE if codes else series.unit
    low, high = limits or (-math.inf, math.inf)
    reach = _NO_LIMIT * max(1, *map(abs, values))
    drawn = [limit for limit in limits if abs(limit) < reach]
    plot = _Plot([*values, *drawn], unit, 170)
    elements = [
        svg.text("small", svg.kept_inside(_x(time_s, clock), label, 0, _WIDTH), plot.bottom + 16, label)
        for time_s, label in clock.marks(6)
    ]
    for limit, name, shift in ((low, "lowest", 11), (high, "highest", -4)):
        if limit in drawn:
            y = plot.y(limit)
            elements.append(svg.line("limit", (_LEFT, y), (_RIGHT, y)))
            elements.append(svg.text("small start", _LEFT + 6, y + shift, f"{name} allowed, {limit:g} {unit}".strip()))
    points = [(_x(time_s, clock), plot.y(value), value) for time_s, value in series.levels() if value is not None]
    elements += _trace(series, plot, clock)
    elements.append(_dots("s0", [(x, y) for x, y, _ in points] if series.count <= _MOST_DOTS else []))
    elements.append(_dots("outside", [(x, y) for x, y, value in points if not low <= value <= high]))
    last = f"last seen: {f'code {values[-1]:.0f}' if codes else spell_value(values[-1], unit).strip()}"
    return plot.picture(f"{title} over time; {last}", [*elements, svg.text("end", _RIGHT, 14, last)])
