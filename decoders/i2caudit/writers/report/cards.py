"""A chip's card: its registers, fields, readings, memory, plots and wear."""

from collections.abc import Iterator
from typing import NamedTuple

from i2caudit.chips.snapshot import ChipState
from i2caudit.validator.board.board_file import Board
from i2caudit.writers.readings import spell_value
from i2caudit.writers.report.activity import Activity
from i2caudit.writers.report.pictures.charts import gamma_chart, time_chart
from i2caudit.writers.report.pictures.display import display_picture
from i2caudit.writers.report.time_labels import Clock
from i2caudit.writers.state import listed_fields, listed_registers, memory_rows
from i2caudit.writers.stores import stores_table


class ReadingView(NamedTuple):
    """A row of the table of readings. A date has only its `latest`."""

    name: str
    latest: str
    limits: str = ""
    samples: int = 0
    lowest: str = ""
    highest: str = ""
    outside: bool = False
    """Some value breaks the limits."""
    chart: str = ""


class ChipView(NamedTuple):
    """What the page shows of one chip. The last three are SVG, or empty where no value is known."""

    state: ChipState
    counts: dict[str, int]
    """Its events, by op."""
    registers: list[str]
    unlisted: int
    """How many more registers it has, all unknown."""
    fields: dict[str, dict[str, int | str]]
    memory: list[str]
    """Lines of a hex dump."""
    wear: list[tuple[str, int]]
    """The writes to each cell, the most first."""
    stores: list[list[str]]
    """With the headings."""
    readings: list[ReadingView]
    gamma: str
    vcom: str
    display: str


def _dump_line(start: str, cells: list[str]) -> str:
    text = "".join(" " if cell == "--" else chr(byte) if 32 <= (byte := int(cell, 16)) < 127 else "." for cell in cells)
    return f"{start}  {' '.join(cells)}  {text}"


def _vcom_limits_v(state: ChipState, board: Board) -> tuple[float, float] | None:
    for chip in board.chips:
        if chip.trial().device == state.device:
            limits: dict[str, tuple[float, float]] = chip.settings.keys.get("limits_v", {})
            return next((ends for name, ends in limits.items() if name.upper() in ("VCOM", state.vcom)), None)
    return None


def _readings(state: ChipState, activity: Activity, clock: Clock) -> Iterator[ReadingView]:
    """The outputs of a gamma curve and VCOM have plots of their own, and count here only if they have limits."""
    plotted = {state.vcom, *(name for names in state.curves.values() for name in names)} - {None}
    for reading in state.readings:
        if isinstance(reading["value"], str):
            yield ReadingView(reading["name"], spell_value(reading["value"], reading["unit"]))
    own = activity.readings.get(state.device, {})
    for name in state.limits:
        if name not in own:
            yield ReadingView(name, "never seen", "{:g} to {:g}".format(*state.limits[name]))
    for name, series in own.items():
        limits, values = state.limits.get(name, ()), series.values()
        if not limits and activity.sources[state.device, name] in plotted:
            continue
        latest, lowest, highest = (spell_value(v, series.unit).strip() for v in (values[-1], min(values), max(values)))
        allowed = f"{limits[0]:g} to {limits[1]:g} {series.unit}" if limits else ""
        outside = bool(limits and (min(values) < limits[0] or max(values) > limits[1]))
        chart = time_chart(name, series, limits, clock) if limits or series.count > 1 else ""
        yield ReadingView(name, latest, allowed, series.count, lowest, highest, outside, chart)


def _vcom(state: ChipState, activity: Activity, clock: Clock, board: Board) -> str:
    if not (series := activity.vcom.get(state.device)):
        return ""
    limits_v = _vcom_limits_v(state, board) if series.unit else None
    return time_chart("VCOM", series, limits_v or (), clock, codes=not series.unit)


def chip_view(state: ChipState, activity: Activity, clock: Clock, board: Board) -> ChipView:
    """Gather and draw what is known of a chip."""
    return ChipView(
        state,
        dict(activity.counts.get(state.device, {})),
        *listed_registers(state),
        listed_fields(state),
        [_dump_line(*row) for row in memory_rows(state)] if state.memory_bytes else [],
        sorted(state.eeprom_writes.items(), key=lambda pair: -pair[1]),
        stores_table(state),
        sorted(_readings(state, activity, clock), key=lambda view: not view.limits),
        gamma_chart(state),
        _vcom(state, activity, clock, board),
        display_picture(state.picture, state.device),
    )
