"""Finds the few patterns that an event may match by its values, so that many patterns cost no more than a few."""

from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import Generic, TypeVar

from i2caudit.actions import EEPROM, Action, Value
from i2caudit.validator.patterns.pattern import Pattern

_T = TypeVar("_T")


class PatternIndex(Generic[_T]):
    """The owners of some patterns, for the events of one device and register."""

    def __init__(self, owners: Iterable[tuple[_T, Sequence[Pattern]]], kind: Action) -> None:
        """`kind` is such an event, without its values."""
        self._owners: list[_T] = []
        self._always: set[int] = set()
        self._by_place: dict[int, dict[int, dict[tuple[Value, ...], set[int]]]] = {}
        """By a pattern's place in a memory, the number of its leading exact values, and those."""
        self._idle_bits = 0
        for number, (owner, patterns) in enumerate(owners):
            self._owners.append(owner)
            for pattern in patterns:
                if pattern.may_concern(kind):
                    self._add(number, pattern, kind)

    def _add(self, number: int, pattern: Pattern, kind: Action) -> None:
        wanted = pattern.action
        is_alike = kind.in_memory if wanted.offset is not None else wanted.register == kind.register != EEPROM
        if not is_alike or kind.meant_as or (kind.in_memory and wanted.offset is None):
            self._always.add(number)
            return
        self._idle_bits = pattern.chip.idle_bits(kind.register) if pattern.chip else 0
        exact = self._key(list(takewhile(lambda value: isinstance(value, int), wanted.values)))
        by_length = self._by_place.setdefault(wanted.offset or 0, {})
        by_length.setdefault(len(exact), {}).setdefault(exact, set()).add(number)

    def _key(self, values: Sequence[Value]) -> tuple[Value, ...]:
        return tuple(value & ~self._idle_bits if isinstance(value, int) else value for value in values)

    def find(self, action: Action) -> list[_T]:
        """Return, in their order, the owners of the patterns that may match an event or hold a part of it."""
        found, first = set(self._always), action.offset or 0
        for at in range(1 if action.offset is None else len(action.values)):
            for length, owners in self._by_place.get(first + at, {}).items():
                found.update(owners.get(self._key(action.values[at : at + length]), ()))
        return [self._owners[number] for number in sorted(found)]
