"""When a step of a capture is what a line of the golden side asks for."""

from collections.abc import Hashable
from functools import cache
from itertools import starmap

from i2caudit.actions import ANY_PLACE, READ, Action, accepts, is_range
from i2caudit.validator.patterns.devices import Devices


def open_alike(expected: Action, actual: Action) -> bool:
    """Whether two reads follow the same bus condition, as far as both sides show it."""
    return expected.opening == actual.opening or not (expected.opening and actual.opening)


class Likeness:
    """Without `reads`, a read counts by its place and its length, and by the ranges that its line gives."""

    def __init__(self, devices: Devices, reads: bool) -> None:
        self._devices = devices
        self._reads = reads
        self._numbers: dict[Hashable, int] = {}
        self.slot = cache(self._slot)
        """Equal for actions that differ at most in their values and marks."""
        self.key = cache(self._key)
        """Equal for actions that are alike, where neither `is_pattern`."""
        self.fits = cache(self._fits)
        self.all_ones = devices.all_ones

    def _number(self, meaning: Hashable) -> int:
        return self._numbers.setdefault(meaning, len(self._numbers))

    def ignores_values(self, action: Action) -> bool:
        """Whether it is a read whose values don't count."""
        return action.direction == READ and not self._reads

    def _slot(self, action: Action) -> int:
        return self._number((action.device, action.register, action.direction, action.direction or action.outcome))

    def _key(self, action: Action) -> int:
        masked = zip(action.values, self._devices.idle_bits(action), strict=False)
        values = tuple(value & ~idle if isinstance(value, int) else value for value, idle in masked)
        return self._number((self.slot(action), action.length if self.ignores_values(action) else values, action.marks))

    def is_pattern(self, action: Action) -> bool:
        """Whether only `fits` can tell what it matches."""
        return action.patterned and (not self.ignores_values(action) or any(map(is_range, action.values)))

    def _fits(self, expected: Action, actual: Action) -> bool:
        if not self.is_pattern(expected):
            return self.key(expected) == self.key(actual)
        return len(expected.values) == len(actual.values) and self.begins(expected, actual)

    def begins(self, expected: Action, actual: Action) -> bool:
        """Whether `actual` is `expected` or the start of it."""
        if expected.register == ANY_PLACE and actual.in_memory:
            actual = actual._replace(register=ANY_PLACE)
        if (self.slot(expected), expected.marks) != (self.slot(actual), actual.marks):
            return False
        ignores_values = self.ignores_values(expected)
        columns = zip(expected.values, actual.values, self._devices.idle_bits(actual), strict=False)
        checked = (column for column in columns if not ignores_values or is_range(column[0]))
        return len(actual.values) <= len(expected.values) and all(starmap(accepts, checked))
