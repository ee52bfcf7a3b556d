"""The registers whose last value is not the same on all units: their spread, and their outliers."""

from collections.abc import Iterable
from statistics import median, median_low
from typing import NamedTuple

from i2caudit.chips.snapshot import ChipState, Reading

Cell = tuple[str, str, bool]
"""A device, its register or a memory's address, and whether it is the stored copy."""
Values = dict[Cell, Reading]

MOST_CELLS = 200
"""The first so many that vary are followed. Memories would have no end of them."""
_OUTLIER_MADS = 3.5 / 0.6745
"""A modified z-score of 3.5, in median absolute deviations."""
_UNKNOWN = Reading(None)


def values_of(states: Iterable[ChipState]) -> Values:
    """Return the values that are known."""
    stores = ((state, stored) for state in states for stored in (False, True))
    return {
        (state.device, name, stored): reading
        for state, stored in stores
        for name, reading in (state.eeprom if stored else state.registers).items()
        if reading.value is not None
    }


class Spread(NamedTuple):
    """One register over all units."""

    device: str
    register: str
    stored: bool
    readings: dict[int, Reading]
    """By the unit's number."""
    lowest: Reading
    median: Reading
    highest: Reading
    outliers: list[int]


def _spread(cell: Cell, readings: dict[int, Reading]) -> Spread:
    codes = {unit: reading.value for unit, reading in readings.items() if reading.value is not None}
    by_code = {code: readings[unit] for unit, code in codes.items()}
    lowest, middle, highest = (by_code[pick(codes.values())] for pick in (min, median_low, max))
    return Spread(*cell, readings, lowest, middle, highest, _outliers(codes, list(readings)))


def _outliers(codes: dict[int, int], units: list[int]) -> list[int]:
    """Return the units that are far from the median, or that alone show the register or lack it."""
    middle, few = median_low(codes.values()), len(units) / 3
    deviations = {unit: abs(code - middle) for unit, code in codes.items()}
    typical = median(deviations.values()) or (sum(map(bool, deviations.values())) > few)  # or else one code
    far = {unit for unit, deviation in deviations.items() if deviation > _OUTLIER_MADS * typical}
    return sorted(far.union(*(side for side in (set(codes), set(units) - set(codes)) if len(side) <= few)))


class Variation:
    """Keeps the first unit's values, and of the others only those that vary."""

    def __init__(self) -> None:
        self._first: Values = {}
        self._units: list[int] = []
        self._varying: dict[Cell, dict[int, Reading]] = {}
        self.left_out: set[Cell] = set()
        """The cells that vary and are not followed."""

    def take(self, unit: int, values: Values) -> None:
        """Take the next unit."""
        first = self._first = self._first if self._units else values
        for cell in first | values:
            if cell not in self._varying and first.get(cell) != values.get(cell):
                if len(self._varying) < MOST_CELLS:
                    self._varying[cell] = dict.fromkeys(self._units, first.get(cell, _UNKNOWN))
                else:
                    self.left_out.add(cell)
        for cell, readings in self._varying.items():
            readings[unit] = values.get(cell, _UNKNOWN)
        self._units.append(unit)

    def spreads(self) -> list[Spread]:
        """Return each register that varies, those with outliers first."""
        return sorted((_spread(*pair) for pair in self._varying.items()), key=lambda spread: not spread.outliers)
