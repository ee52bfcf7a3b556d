"""The timeline: a lane for each target."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from i2caudit.writers.report.activity import Activity
from i2caudit.writers.report.collect import Collected
from i2caudit.writers.report.spans import Spans

WIDTH = 1_000_000
"""Of a lane's own coordinates: fine enough to zoom into."""
_MOST_LANES = 24
_MOST_SILENT_LANES = 4
_BUS, _SILENT, _OTHERS = "Bus", "Addresses with no answer", "Other addresses"


class Lane(NamedTuple):
    """One target, or a group of them. All after `counts` are SVG paths."""

    title: str
    name: str | None
    devices: list[str]
    counts: dict[str, int]
    """Its events, by op."""
    traffic: str
    busy: str
    faults: str
    unpowered: str
    power_ups: str
    gaps: str


def lane_devices(collected: Collected, activity: Activity) -> dict[str, list[str]]:
    """Give each chip a lane, and each other address, short of the many that a scan touches.

    What an address did before its chip was named is in that chip's lane.
    """
    result, counts = collected.result, activity.counts
    lanes: dict[str, list[str]] = defaultdict(list, {chip.device: [chip.device] for chip in result.chips})
    for address, device in collected.named.items():
        lanes[device].append(address)
    others = sorted(counts.keys() - {device for devices in lanes.values() for device in devices})
    silent = [device for device in others if counts[device].keys() == {"refused"}]
    silent = silent if len(silent) > _MOST_SILENT_LANES else []
    busiest = sorted(sorted(set(others) - set(silent)), key=lambda device: -sum(counts[device].values()))
    lanes |= {device: [device] for device in sorted(busiest[:_MOST_LANES])}
    lanes |= {_OTHERS: sorted(busiest[_MOST_LANES:]), _SILENT: silent}
    lanes[_BUS] = sorted({finding.device for finding in result.findings}.difference(*lanes.values()))
    return {title: devices for title, devices in lanes.items() if devices}


def lanes(collected: Collected, activity: Activity, most_spans: int) -> list[Lane]:
    """Return the lanes, each with at most `most_spans` stretches of a kind."""

    def path(by_device: Mapping[str, Spans], devices: Iterable[str], top: int, height: int) -> str:
        spans = Spans()
        for device in devices:
            if device in by_device:
                spans.extend(by_device[device].pairs())
        ends = ([round(collected.clock.share(s) * WIDTH) for s in pair] for pair in spans.pairs(most_spans).tolist())
        return "".join(f"M{x0} {top}v{height}" + f"H{x1}V{top}z" * (x1 > x0) for x0, x1 in ends)

    names = {chip.device: chip.name for chip in collected.result.chips}
    found = []
    for title, devices in lane_devices(collected, activity).items():
        counts: dict[str, int] = defaultdict(int)
        for device in devices:
            for op, count in activity.counts.get(device, {}).items():
                counts[op] += count
        paths = (
            path(activity.traffic, devices, 22, 14),
            path(collected.busy, devices, 19, 20),
            path(collected.faults, devices, 11, 7),
            path(collected.unpowered, {"", *devices}, 0, 42),
            path(activity.power_ups, devices, 0, 42),
            path({"": collected.gaps}, [""], 0, 42),
        )
        found.append(Lane(title, names.get(title), devices, dict(counts), *paths))
    return found
