"""The event of a routine access, with all that its case settles worked out once. Only its measurements are left."""

from collections.abc import Callable
from functools import partial, reduce
from operator import or_
from typing import Any

from i2caudit.actions import READ, WRITE, Action, Outcome
from i2caudit.chips.chip import BaseChip
from i2caudit.chips.field import Derived, Field
from i2caudit.chips.formula import Formula
from i2caudit.chips.register import Register
from i2caudit.chips.runtime.meaning import Meaning, evaluate, quantity
from i2caudit.model import Event, Op, Quantity

_MOST_SETTLED_BITS = 10
_WIDEST_BYTES = 4
_TAKEN = Outcome.TAKEN


def _is_measured(part: Field) -> bool:
    return bool(part.reading and part.is_scaled and part.encoding == "binary" and not (part.names or part.ids))


def settled_by(chip: BaseChip, register: Register) -> set[tuple[str, int]] | None:
    """Return the names and bits that a template of the register rests on, or None if it can have none."""
    discrete = [part for part in register.shown_fields if not _is_measured(part)]
    if (
        register.words > 1
        or register.is_row
        or register.size_bytes > _WIDEST_BYTES
        or any(part.reading for part in discrete)
        or (chip.spec.full_details and len(discrete) < len(register.shown_fields))
    ):
        return None
    shown: list[Field | Derived] = [*register.shown_fields, *register.readings]
    settled = [*(each.when for each in shown), *(p.formula for p in discrete)]
    reads = {(register.name, part.mask) for part in discrete} | {
        pair for each in settled if each for pair in each.reads
    }
    for formula in filter(None, (each.formula for each in shown)):
        reads |= {(name, mask) for name, mask in formula.reads if name != register.name}
    own_bits = reduce(or_, (mask for name, mask in reads if name == register.name), 0)
    return reads if own_bits.bit_count() <= _MOST_SETTLED_BITS else None


class Template:
    """Sends what `registers.emit` would."""

    def __init__(
        self, chip: BaseChip, register: Register, reading: bool, value: int, in_full: Callable[[int, int], None]
    ) -> None:
        """`value` is one of its case. `in_full` takes the accesses whose measurements can't be worked out."""
        self._chip, self._register, self._in_full = chip, register, in_full
        self._op: Op = "read" if reading else "write"
        self._direction, self._eeprom = READ if reading else WRITE, None if reading else False
        self._spelling = f"0x%0{(register.width_bits + 3) // 4}X"
        self._is_interpreted = type(chip).interpret is not BaseChip.interpret
        self._head = f" {register.name} {self._direction} "
        self._measures: list[tuple[Any, str, str, Formula | None]] = []
        """Each has a field, a formula or both, and between them its reading's name and unit."""
        state, self._event = chip.state, chip.new_event("read", 0, Action())
        state.fresh, meaning = {register.name: (value, register.all_bits)}, Meaning(chip, [], self._event.fields)
        settle = partial(Formula.given, state=state, varying=register.name)
        for part in register.shown_fields:
            if not _is_measured(part):
                meaning.add_fields([part], value)
            elif state.holds(part.when, assuming=True):
                self._event.fields |= {part.name: 0} if part.name else {}
                self._measures.append((part, part.reading, part.unit, part.formula and settle(part.formula)))
        for each in register.readings:
            if state.holds(each.when, assuming=True):
                self._measures.append((None, each.name, each.unit, settle(each.formula)))
        meaning.finish(self._event)
        state.fresh = {}

    def emit(self, tick: int, value: int) -> None:
        """Send the event of an access."""
        chip, register, model = self._chip, self._register, self._event
        state, name, shown = chip.state, register.name, value & register.value_mask
        readings: list[Quantity] = []
        fields, volts = model.fields.copy(), None
        if register.is_output:
            volts = chip.rounded_volts(name, shown)
            if register.volts_reading and volts is not None:
                readings.append({"name": register.volts_reading, "value": volts, "unit": "V"})
        state.fresh, state.assumed = {name: (value, register.all_bits)}, ""
        for part, reading, unit, formula in self._measures:
            worth = evaluate(chip, formula, reading) if formula else part.linear(part.code(value), state.settings)
            if worth is None:
                return self._in_full(tick, value)
            readings.append(quantity(reading, worth, unit))
            if part and part.name:
                fields[part.name] = part.code(value)
        spelt = self._spelling % shown
        action = Action(name, self._direction, (shown,), spelt, False, _TAKEN, chip.device)
        time_s, text = chip.host.timebase.seconds(tick), chip.label + self._head + spelt
        event = Event(
            time_s, chip.address, chip.part, self._op, text, name, shown, self._eeprom, volts, "", False,
            chip.device, model.name, False, readings, fields, action, tick, model.role, model.fields_in_detail,
            model.readings_in_detail,
        )  # fmt: skip
        if self._is_interpreted:
            chip.interpret(name, event)
        event.detail = ", ".join(filter(None, (model.detail, event.detail))) if event.detail else model.detail
        event.assumed, state.fresh = model.assumed or state.place_assumed or state.assumed != "", {}
        return chip.send(event)
