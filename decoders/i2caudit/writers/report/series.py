"""A value over time, thinned to what a plot can show, so that no extreme is lost."""

from math import isnan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from i2caudit.writers.report.time_labels import Clock

_COLUMNS = 250


class Level(NamedTuple):
    """A value that was seen. None says that it is unknown from then on."""

    time_s: float
    value: float | None


class Series:
    """Keeps the first, the lowest, the highest and the last value of each column of the plot."""

    def __init__(self, clock: Clock, unit: str = "", is_set: bool = False) -> None:
        self._clock = clock
        self.unit = unit
        self.is_set = is_set
        """The controller sets it, so it holds until the next value. Else it is a sample of something that moves."""
        self.count = 0
        self._extremes: dict[int, list[tuple[float, float]]] = {}
        """By column: the lowest and the highest value, each with its time."""
        self._ends: dict[int, list[Level]] = {}

    def add(self, time_s: float, value: float | None) -> None:
        """Take the next value."""
        column, level = int(self._clock.share(time_s) * _COLUMNS), Level(time_s, value)
        self._ends.setdefault(column, [level, level])[1] = level
        if value is None:
            return
        self.count += 1
        extremes = self._extremes.setdefault(column, [(value, time_s)] * 2)
        if value < extremes[0][0]:
            extremes[0] = value, time_s
        elif value > extremes[1][0]:
            extremes[1] = value, time_s

    def extend(self, times_s: NDArray[np.float64], values: NDArray[np.float64]) -> None:
        """Take the next values, with NaN for None. Only those that may be kept go through `add`."""
        length_s, count = self._clock.end_s - self._clock.start_s or 1, self.count + int(np.sum(~np.isnan(values)))
        columns = np.floor((times_s - self._clock.start_s) / length_s * _COLUMNS)
        lows, highs = (np.where(np.isnan(values), worst, values) for worst in (np.inf, -np.inf))
        for rows in np.split(np.arange(len(values)), np.flatnonzero(np.diff(columns)) + 1):
            if len(rows) > 4:
                rows = rows[sorted({0, int(lows[rows].argmin()), int(highs[rows].argmax()), len(rows) - 1})]
            for time_s, value in zip(times_s[rows].tolist(), values[rows].tolist(), strict=True):
                self.add(time_s, None if isnan(value) else value)
        self.count = count

    def levels(self) -> list[Level]:
        """Return what is kept, in order."""
        levels: list[Level] = []
        for column, (first, last) in sorted(self._ends.items()):
            between = sorted((time_s, value) for value, time_s in self._extremes.get(column, ()))
            inner = [level for level in dict.fromkeys(map(Level._make, between)) if level not in (first, last)]
            levels += [first, *inner, last] if inner or first != last else [first]
        return levels

    def values(self) -> list[float]:
        """Return the known values among the `levels`."""
        return [level.value for level in self.levels() if level.value is not None]
