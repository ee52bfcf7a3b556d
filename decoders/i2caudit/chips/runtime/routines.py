"""Routine accesses: those to one whole register, in which the full rules would find nothing."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from operator import itemgetter, or_
from typing import Any

from i2caudit.chips.access import Access
from i2caudit.chips.chip import BaseChip
from i2caudit.chips.formula import Formula
from i2caudit.chips.register import Effect, Register
from i2caudit.chips.runtime import effects, registers, templates
from i2caudit.chips.state import BY_READ, BY_WRITE, Phase

_MOST_CASES = 1024
_ASSUMED = Phase.ASSUMED
Emit = Callable[[int, int], None]


def getter(names: Sequence[str]) -> Callable[[Any], Any] | None:
    """Return what takes these values from the state's."""
    return itemgetter(*names) if names else None


@dataclass(slots=True, eq=False, repr=False)
class Case:
    """What a routine access needs, besides being noted."""

    emit: Emit | None
    """Takes its tick and its value, and sends its event."""
    effects: Sequence[Effect]
    """They only set registers or variables."""


class Routine:
    """Takes the routine accesses to one register, in one direction.

    Which those are depends on a mask of the value's bits, and on a few registers and variables of the state. The full
    rules decide each such case once.
    """

    def __init__(self, chip: BaseChip, register: Register, reading: bool, fixed: Sequence[str]) -> None:
        """An access that sets any of `fixed` is not routine."""
        self._chip, self._register, self._reading, self._fixed = chip, register, reading, fixed
        self.is_watched = type(chip).after_access is not BaseChip.after_access
        self._name, self._kept_mask, self._is_volatile = register.name, register.kept_mask, register.volatile
        listed = register.on_read if reading else register.on_write
        on_variables = [each for each in listed if all(name in chip.spec.variables for name in each.changed)]
        formulas = [*(each.when for each in listed), *(each.when for each in register.checked_fields)]
        if reading:
            formulas += [register.stale_when, *(each.field.when for each in register.faults)]
        reads = _reads([*formulas, *(formula for each in on_variables for formula in each.sets.values())])
        reads |= {(name, 0) for each in listed if each.when or each in on_variables for name in each.changed}
        masks = [register.reserved_mask, register.zero_mask, register.storing_mask, register.resetting_mask]
        masks += [each.mask for each in register.checked_fields]
        masks += [each.field.mask for each in register.faults]
        saturation = register.saturation if reading else None
        self._end_mask, self._ends = (saturation.field.mask, saturation.ends) if saturation else (0, set())
        """A value with such bits may be at the end of its range, which the full rules decide."""
        settled = templates.settled_by(chip, register) if chip.wants_events else None
        self._has_template = settled is not None
        reads |= settled or set()
        self._mask = reduce(or_, (*masks, *(mask for name, mask in reads if name == self._name)))
        self._guard = getter(sorted({name for name, mask in reads if name != "*" and (name != self._name or not mask)}))
        self._cases: dict[object, Case | None] = {}

    def take(self, access: Access, tick: int, value: int) -> bool:
        """Take the access if it is routine, and return whether it is."""
        chip, name, reading = self._chip, self._name, self._reading
        state, values = chip.state, chip.state.values
        if state.pending or state.phase is _ASSUMED or value & self._end_mask in self._ends:
            return False
        key = (value & self._mask, self._guard(values)) if self._guard else value & self._mask
        case = self._cases.get(key) or (key not in self._cases and self._decide(key, value))
        is_new = reading and values[name] != value
        if not case or (is_new and not self._is_volatile):
            return False
        if emit := case.emit:
            emit(tick, value)
            state.read_masks[name] = -reading
            if reading and state.copies:
                state.note_read(name)
        if is_new:
            values[name], state.origins[name] = value, (BY_READ, tick)
        elif not reading:
            values[name], state.origins[name] = value & self._kept_mask, (BY_WRITE, tick)
            if state.copies:
                state.copies.pop(name, None)
        if case.effects or self.is_watched:
            state.fresh = {name: (value, self._register.all_bits)}
            if case.effects:
                effects.carry_out(chip, access, tick, name, case.effects)
            chip.after_access(access, tick, name)
            state.fresh = {}
        return True

    def _decide(self, key: object, value: int) -> Case | None:
        """Return, and remember, what a case needs; None if that is the full rules."""
        if len(self._cases) >= _MOST_CASES:
            self._cases.clear()
        chip, register, reading, case = self._chip, self._register, self._reading, None
        due = registers.routine_effects(chip, register, value, reading)
        if due is not None and not any(name in self._fixed for each in due for name in each.changed):
            emit: Emit | None = partial(registers.emit, chip, register, reading) if chip.wants_events else None
            if emit and self._has_template:
                emit = templates.Template(chip, register, reading, value, emit).emit
            case = Case(emit, due)
        self._cases[key] = case
        return case


def _reads(formulas: Iterable[Formula | None]) -> set[tuple[str, int]]:
    return {pair for formula in formulas if formula for pair in formula.reads}
