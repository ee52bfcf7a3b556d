"""Routine accesses: those to one whole register, in which the full rules would find nothing."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial, reduce
from operator import itemgetter, or_
from typing import Any, NamedTuple

from i2caudit.chips.chip import BaseChip
from i2caudit.chips.formula import Formula
from i2caudit.chips.runtime import registers, templates
from i2caudit.chips.spec import Effect, Register

_MOST_CASES = 1024


def getter(names: Sequence[str]) -> Callable[[Any], Any] | None:
    """Return what takes these values from the state's."""
    return itemgetter(*names) if names else None


class Case(NamedTuple):
    """What a routine access needs, besides being noted."""

    emit: Callable[[int, int], None] | None
    """Takes its tick and its value, and sends its event."""
    effects: Sequence[Effect]
    """They only set registers or variables."""


class Routine:
    """Tells at little cost whether an access to one register, in one direction, is routine.

    That depends on the bits of its `mask`, and on the registers and variables that `guard` takes from the state. The
    full rules decide each such case once.
    """

    __slots__ = (
        *("_fixed", "_has_template", "_reading", "_register"),
        *("cases", "end_mask", "ends", "guard", "is_volatile", "kept_mask", "mask", "name"),
    )

    def __init__(self, chip: BaseChip, register: Register, reading: bool, fixed: Sequence[str]) -> None:
        """An access that sets any of `fixed` is not routine."""
        self._register, self._reading, self._fixed = register, reading, fixed
        self.name, self.kept_mask, self.is_volatile = register.name, register.kept_mask, register.volatile
        listed = register.on_read if reading else register.on_write
        on_variables = [each for each in listed if all(name in chip.spec.variables for name in each.changed)]
        formulas = [*(each.when for each in listed), *(each.when for each in register.checked_fields)]
        formulas += [register.stale_when, *(each.field.when for each in register.faults)] * reading
        reads = _reads([*formulas, *(formula for each in on_variables for formula in each.sets.values())])
        reads |= {(name, 0) for each in listed if each.when or each in on_variables for name in each.changed}
        masks = [register.reserved_mask, register.zero_mask, register.storing_mask, register.resetting_mask]
        masks += [each.mask for each in register.checked_fields]
        masks += [each.field.mask for each in register.faults]
        saturation = register.saturation if reading else None
        self.end_mask, self.ends = (saturation.field.mask, saturation.ends) if saturation else (0, frozenset())
        """A value with such bits may be at the end of its range, which the full rules decide."""
        settled = templates.settled_by(chip, register) if chip.wants_events else None
        self._has_template = settled is not None
        reads |= settled or set()
        self.mask = reduce(or_, (*masks, *(mask for name, mask in reads if name == self.name)))
        self.guard = getter(sorted({name for name, mask in reads if name != "*" and (name != self.name or not mask)}))
        self.cases: dict[object, Case | None] = {}

    def decide(self, chip: BaseChip, key: object, value: int) -> Case | None:
        """Return, and remember, what a case needs; None if that is the full rules."""
        if len(self.cases) >= _MOST_CASES:
            self.cases.clear()
        register, reading, case = self._register, self._reading, None
        effects = registers.routine_effects(chip, register, value, reading)
        if effects is not None and not any(name in self._fixed for each in effects for name in each.changed):
            emit = partial(registers.emit, chip, register, reading) if chip.wants_events else None
            if emit and self._has_template:
                emit = templates.Template(chip, register, reading, value, emit).emit
            case = Case(emit, effects)
        self.cases[key] = case
        return case


def _reads(formulas: Iterable[Formula | None]) -> set[tuple[str, int]]:
    return {pair for formula in formulas if formula for pair in formula.reads}
