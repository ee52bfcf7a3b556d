"""Turns a reading's formula round: finds the codes that give a wanted value."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from math import inf, isnan, nan
from typing import NamedTuple

from i2caudit.chips.field import Field
from i2caudit.chips.formula import Formula
from i2caudit.chips.register import Register
from i2caudit.chips.state import State

_FEW_CODES = 16
"""So many are all tried. Over more, a formula is taken to rise or fall steadily in each half."""


def codes_of(field: Field) -> range:
    """Return the codes that a field can have."""
    if field.valid:
        return range(field.valid[0], field.valid[1] + 1)
    if field.encoding == "bcd":
        return range((1 << field.width_bits % 4) * 10 ** (field.width_bits // 4))
    lowest = -(1 << field.width_bits - 1) if field.signed else 0
    return range(lowest, lowest + (1 << field.width_bits))


def with_code(value: int, field: Field, code: int) -> int:
    """Return a register's value with another code in one field."""
    return value & ~field.mask | (int(str(code), 16) if field.encoding == "bcd" else code) << field.low_bit & field.mask


def whole_field(register: Register) -> Field:
    """Return the field that is all of a register."""
    signed = any(each.signed and each.mask == register.value_mask for each in register.fields)
    return Field(name="", low_bit=0, width_bits=register.width_bits, signed=signed)


class Variable(NamedTuple):
    """A field whose code is sought."""

    register: Register
    field: Field

    def set(self, state: State, code: int) -> None:
        """Let formulas see this code."""
        name, bits = self.register.name, self.register.all_bits
        state.fresh[name] = with_code(state.bits(self.register, bits), self.field, code), bits


def variables_of(formula: Formula, registers: Iterable[Register]) -> list[Variable]:
    """Return the fields of these registers that a formula reads, but for those that choose between other fields."""
    found = []
    for register in registers:
        modes = {read for each in register.fields if each.when for read in each.when.reads}
        for mask in sorted(mask for name, mask in formula.reads - modes if name == register.name and mask):
            field = next((each for each in register.fields if each.mask == mask), None)
            found.append(Variable(register, field or whole_field(register)))
    return found


def solve(state: State, variables: Sequence[Variable], evaluate: Callable[[], float | None], wanted: float) -> bool:
    """Put the codes in `state.fresh` whose reading is nearest to `wanted`. Return False if none gives one."""

    def reading_at(variable: Variable, code: int) -> float:
        variable.set(state, code)
        return nan if (found := evaluate()) is None else found

    def rank(variable: Variable) -> tuple[bool, float]:
        return len(codes_of(variable.field)) > _FEW_CODES, -abs(reading_at(variable, 1) - reading_at(variable, 0))

    def search(variable: Variable, *others: Variable) -> float:
        start, least, best = dict(state.fresh), inf, state.fresh
        for code in list(_candidates(variable.field, lambda code: reading_at(variable, code), wanted)):
            state.fresh = dict(start)
            error = abs(reading_at(variable, code) - wanted)
            if (error := search(*others) if others else error) < least:
                least, best = error, state.fresh
        state.fresh = best if least < inf else start
        return least

    for each in variables:
        each.set(state, 0)
    return search(*(sorted(variables, key=rank) if variables[1:] else variables)) < inf


def _candidates(field: Field, evaluate: Callable[[int], float], wanted: float) -> Iterator[int]:
    """Yield the codes next to where `wanted` lies. One that has a name, such as `unknown`, is no measurement."""
    codes, middle = codes_of(field), len(codes_of(field)) // 2
    if len(codes) <= _FEW_CODES:
        yield from codes
        return
    for half in (codes[middle:], codes[:middle]):
        half = half[half[0] in field.names : len(half) - (half[-1] in field.names)]
        first, last = evaluate(half[0]), evaluate(half[-1])
        if isnan(first + last) or not min(first, last) < wanted < max(first, last):
            yield from (half[0], half[-1])
            continue
        sign, at = 1 if last > first else -1, int((wanted - first) / (last - first) * (len(half) - 1))
        if not sign * evaluate(half[at]) <= sign * wanted <= sign * evaluate(half[min(at + 1, len(half) - 1)]):
            at = bisect_left(half, sign * wanted, key=lambda code: sign * evaluate(code)) - 1
        yield from half[at : at + 2]
