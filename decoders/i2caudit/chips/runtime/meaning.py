"""What a register's value means: its fields, its readings, and the words beside its event."""

from collections.abc import Iterable
from math import isfinite
from typing import Any

from i2caudit.chips.chip import BaseChip
from i2caudit.chips.field import VOLTS_PER_UNIT, Code, Derived, Field, from_ascii
from i2caudit.chips.formula import Formula, UnknownError
from i2caudit.chips.grammar import register_grammar
from i2caudit.chips.register import Register
from i2caudit.model import Event, Quantity

_SIGNIFICANT_DIGITS = 7
_ROUNDED = f"%.{_SIGNIFICANT_DIGITS}g"
_WIDEST_NUMBER_BITS = 53
"""A wider field is given in hex, since JSON's readers would round it."""


def quantity(name: str, value: float | str, unit: str) -> Quantity:
    """Return a reading, with millivolts as volts."""
    if isinstance(value, str):
        return {"name": name, "value": value, "unit": unit}
    if unit in VOLTS_PER_UNIT:
        value, unit = value * VOLTS_PER_UNIT[unit], "V"
    return {"name": name, "value": float(_ROUNDED % value) + 0.0, "unit": unit}


def evaluate(chip: BaseChip, formula: Formula, reading: str) -> Any:
    """Return a formula's value. Where it has none, say why the `reading` is not given."""
    state = chip.state
    state.assuming = True
    try:
        worth = formula(state)
        return worth if isinstance(worth, str) or isfinite(worth) else None
    except OverflowError:
        return None
    except UnknownError as error:
        assumed = state.assumed and f"the capture has not shown {state.assumed}"
        if reading and type(error) is UnknownError and (reason := str(error) or assumed):
            chip.withhold(reading, reason)
        return None
    finally:
        state.assuming = False


class Meaning:
    """Gathers what the values of one event mean."""

    __slots__ = ("_chip", "fields", "readings", "readings_in_words", "words")

    def __init__(self, chip: BaseChip, readings: list[Quantity], fields: dict[str, int | str]) -> None:
        """It adds to these `readings` and `fields`."""
        self._chip, self.readings, self.fields = chip, readings, fields
        self.words: list[tuple[str, str]] = []
        """What the detail says of a field, after its name."""
        self.readings_in_words: tuple[str, ...] = ()
        chip.state.assumed = ""

    def add(self, register: Register, value: int, known: int = -1, touched: int = -1) -> None:
        """Add the fields that are `known` whole and of which some bit was `touched`, and the register's readings."""
        self.add_fields(register.shown_fields, value, known, touched)
        if register.readings:
            self.derive(register.readings)

    def add_fields(self, fields: Iterable[Field], value: int, known: int = -1, touched: int = -1) -> None:
        """Do the same for some of its fields alone."""
        for part in fields:
            if (self._chip.wants_fields or part.reading) and part.mask & touched and not part.mask & ~known:
                self.add_code(part, value, part.code(value))

    def derive(self, readings: Iterable[Derived]) -> None:
        """Add the readings that formulas give."""
        for each in readings:
            if self._chip.state.holds(each.when, assuming=True):
                worth = evaluate(self._chip, each.formula, each.name)
                if worth is not None:
                    self.readings.append(quantity(each.name, worth, each.unit))

    def finish(self, event: Event, *remarks: str) -> None:
        """Give an event its detail, and mark it if its meaning rests on a power-on value."""
        event.assumed = event.assumed or bool(self._chip.state.assumed)
        if not event.ignored:
            words = (f"{name}={words}" if name else words for name, words in self.words)
            event.detail = ", ".join(filter(None, (*words, event.detail, *remarks)))
            event.fields_in_detail = tuple(name for name, _ in self.words)
            event.readings_in_detail = self.readings_in_words

    def _worth(self, part: Field, code: float) -> float | None:
        if part.formula:
            worth: float | None = evaluate(self._chip, part.formula, part.reading)
            return worth
        worth = part.linear(code, self._chip.state.settings)
        if worth is None and part.reading and not self._chip.spec.full_details:
            self._chip.withhold(part.reading, f"it needs the key {part.scale_by}")
        return worth

    def add_code(self, part: Field, value: int, code: Code) -> None:
        """Add one field, which has this `code` in its register's `value`."""
        if part.when and not self._chip.state.holds(part.when, assuming=True):
            return
        bits, is_terse = (value & part.mask) >> part.low_bit, not self._chip.spec.full_details
        shown: int | str
        if part.encoding == "ascii" or isinstance(code, str):
            shown = words = from_ascii(bits.to_bytes(part.width_bits // 8))
        elif code is None or part.ids or (part.width_bits > _WIDEST_NUMBER_BITS and is_terse):
            words = part.names.get(bits) or (f"0x{bits:0{(part.width_bits + 3) // 4}X}" if part.name else "")
            shown = part.names.get(bits, bits) if part.ids else words
        elif (key := bits if isinstance(code, float) else int(code)) in part.names:
            shown = words = part.names[key]
        else:
            shown = code if isinstance(code, int) else f"{code:g}"
            worth = self._worth(part, code) if part.is_scaled else None
            if worth is not None and part.reading:
                self.readings.append(quantity(part.reading, worth, part.unit))
            words = self._words(part, code, worth, is_terse)
        if part.name:
            self.fields[part.name] = shown
        if words and not (is_terse and part.name and words == str(shown)):
            self.words.append((part.name, words))

    def _words(self, part: Field, code: float, worth: float | None, is_terse: bool) -> str:
        if is_terse and ((worth is not None and part.reading) or (worth is None and part.unit and not part.name)):
            return ""
        volts_have_their_place = part.unit in VOLTS_PER_UNIT and not is_terse
        if worth is None or volts_have_their_place or (not part.formula and (worth, part.unit) == (code, "")):
            return str(code) if part.name or part.signed or part.encoding != "binary" else ""
        if part.unit:
            self.readings_in_words += (part.reading,)
        return f"{worth:.{_SIGNIFICANT_DIGITS if part.formula else 10}g} {part.unit}".strip()


def fields_of(chip: BaseChip, register: Register, value: int) -> dict[str, int | str]:
    """Return a register's fields for a chip's state, which has no other place for their units."""
    meaning = Meaning(chip, [], {})
    _, *codes = register_grammar(register).parse(value.to_bytes(register.size_bytes, register.order))
    for part, code in zip(register.fields, codes, strict=True):
        if part in register.shown_fields:
            meaning.add_code(part, value, code)
    if chip.spec.full_details:
        return meaning.fields
    worth = {each["name"]: f"{each['value']:g} {each['unit']}" for each in meaning.readings}
    worded = dict(meaning.words) | {part.name: worth[part.reading] for part in register.fields if part.reading in worth}
    return {name: worded.get(name, shown) for name, shown in meaning.fields.items()}
