"""A chip's readings: the latest of each, and the board's `limits` on them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from i2caudit.errors import InputError, nearest
from i2caudit.model import Finding, Quantity, Severity


class Readings:
    """Takes every reading of one chip."""

    def __init__(self, part: str, units: Mapping[str, str], limits: Mapping[str, tuple[float, float]]) -> None:
        """`units` has the readings that the part can give, by name."""
        names = {name.lower(): name for name, unit in units.items() if unit != "date"}
        for name in limits:
            if name.lower() not in names:
                offer = nearest(name, names.values())
                raise InputError(f"limits names '{name}', which is no numeric reading of the {part}. {offer}")
        self.limits = {names[name.lower()]: bounds for name, bounds in limits.items()}
        self.latest: dict[str, Quantity] = {}
        self.unseen = dict.fromkeys(self.limits)
        """The readings that have limits, and have never come."""

    def forget(self, names: Iterable[str]) -> None:
        """Drop the latest of these readings."""
        for name in names:
            self.latest.pop(name, None)

    def breaches(self, readings: Iterable[Quantity], tick: int, assumed: bool) -> list[Finding]:
        """Keep `readings`, and return those that are outside their limits."""
        found = []
        for reading in readings:
            name, value, unit = reading["name"], reading["value"], reading["unit"]
            self.latest[name] = reading
            if name not in self.limits or isinstance(value, str):
                continue
            low, high = self.limits[name]
            self.unseen.pop(name, None)
            if (excess := max(low - value, value - high)) > 1e-9:
                measured, limit = f"{value:.6g} {unit}".strip(), f"{low:g} to {high:g} {unit}".strip()
                what = f"The reading {name} is {measured}; the board allows {limit}."
                what += " It rests on a setting that the capture does not show." if assumed else ""
                severity: Severity = "warning" if assumed else "error"
                remedy = "Look for the cause on the board, or correct `limits`."
                finding = Finding("reading-limit", tick, tick, what, remedy, measured=measured, limit=limit)
                found.append(replace(finding, reason=name, badness=excess, severity=severity, byte_tick=tick))
        return found
