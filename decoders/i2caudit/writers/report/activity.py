"""What the page says of all the events of a capture together: counts, stretches of traffic, and readings."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from i2caudit.writers.report.collect import Collected
from i2caudit.writers.report.event_log import Sample
from i2caudit.writers.report.series import Series
from i2caudit.writers.report.spans import Spans
from i2caudit.writers.report.spool import Column


@dataclass
class Activity:
    """The events of one capture, by device."""

    counts: dict[str, dict[str, int]] = field(default_factory=lambda: defaultdict(lambda: defaultdict(int)))
    """By op."""
    traffic: dict[str, Spans] = field(default_factory=lambda: defaultdict(Spans))
    power_ups: dict[str, Spans] = field(default_factory=lambda: defaultdict(Spans))
    vcom: dict[str, Series] = field(default_factory=dict)
    """In volts where the board gives them, and else as codes."""
    readings: dict[str, dict[str, Series]] = field(default_factory=lambda: defaultdict(dict))
    """The numeric ones, by name."""
    sources: dict[tuple[str, str], str | None] = field(default_factory=dict)
    """The register that first gave each reading, by device and name."""


def activity(collected: Collected) -> Activity:
    """Go through all events, a block at a time."""
    found, clock, log = Activity(), collected.clock, collected.log
    for ticks, kinds in log.events.blocks("tick", "kind"):
        times_s = _seconds(ticks, collected)
        for number in np.flatnonzero(np.bincount(kinds)).tolist():
            kind, own = log.kinds[number], times_s[kinds == number]
            found.counts[kind.subject.device][kind.op] += len(own)
            (found.power_ups if kind.is_power_up else found.traffic)[kind.subject.device].extend(own.repeat(2))
    series = [Series(clock, source.unit, number in log.written) for number, source in enumerate(log.sources)]
    for (device, name, _, register), one in zip(log.sources, series, strict=True):
        found.readings[device][name], found.sources[device, name] = one, register
    for ticks, sources, values in log.samples.blocks(*Sample._fields):
        times_s = _seconds(ticks, collected)
        for number in np.flatnonzero(np.bincount(sources)).tolist():
            own = (sources == number) & (series[number].is_set | ~np.isnan(values))
            series[number].extend(times_s[own], values[own])
    _take_vcom(found, collected)
    return found


def _seconds(ticks: Column, collected: Collected) -> Column:
    timebase = collected.clock.timebase
    return ticks * timebase.duration_s(1) + float(timebase.origin_s)


def _take_vcom(found: Activity, collected: Collected) -> None:
    wanted = {(chip.device, "register", chip.vcom) for chip in collected.result.chips}
    slots = {number: slot.device for number, slot in enumerate(collected.slots) if slot[:3] in wanted}
    for ticks, numbers, codes, volts in collected.entries.blocks("tick", "slot", "value", "volts") if slots else ():
        for number, device in slots.items():
            if (own := numbers == number).any():
                series = found.vcom.setdefault(device, Series(collected.clock, is_set=True))
                series.unit = series.unit or "V" * (not np.isnan(volts[own]).all())
                values = volts[own] if series.unit else [int(code, 16) if code else None for code in codes[own]]
                series.extend(_seconds(ticks[own], collected), np.array(values, float))
