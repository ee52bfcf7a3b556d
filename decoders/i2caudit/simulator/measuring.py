"""What a chip measures: its inputs, and the register values that its readings' own formulas turn back into them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from math import isfinite
from numbers import Real
from typing import Any, NamedTuple

from i2caudit.actions import Action
from i2caudit.chips.field import VOLTS_PER_UNIT, Derived, Field
from i2caudit.chips.formula import Formula, UnknownError
from i2caudit.chips.grammar import build_register
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.register import Register, Target
from i2caudit.errors import InputError, nearest
from i2caudit.model import Notify
from i2caudit.simulator.inverse import Variable, codes_of, solve, variables_of, whole_field, with_code

_PLAUSIBLE = {"°C": 25, "%RH": 50, "Pa": 101_325, "lx": 300, "ppm": 450, "µg/m³": 10, "V": 1, "A": 0.1, "W": 0.1}
"""By unit. Any other is 0."""
_LARGEST = {"linear11": 3.3e7, "float": 3.4e38}
"""The encodings that the grammar builds from a number."""
_GRAVITY = {"acceleration_z": 1}


class Channel(NamedTuple):
    """One way in which a reading reaches the registers."""

    reading: str
    variables: list[Variable]
    evaluate: Callable[[], float | None]
    when: Formula | None = None
    sources: frozenset[str] = frozenset()

    @property
    def register_count(self) -> int:
        return len({each.register for each in self.variables})


class Measuring:
    """The inputs of one chip."""

    def __init__(self, model: ChipModel, notify: Notify) -> None:
        self._notify = notify
        self._model, self._state, spec = model, model.state, model.spec
        self._given: dict[str, Any] = {}
        """What the user has set, the latest last."""
        self._open: list[str] = []
        self.seconds = 0.0
        """The time of the measurement at hand."""
        found = list(self._find_channels())
        self.registers = {each.register.name for channel in found for each in channel.variables}
        """Those that hold a result."""
        self.formulas = {target: each for target, each in spec.conduct.reads.items() if target.name in self.registers}
        computed = set(self._computed)
        self.channels = [
            each
            for each in found
            if not computed
            & {Target(each.variables[0].register.name, field) for field in (None, each.variables[0].field)}
        ]
        self._settable = {*(each.reading for each in self.channels), *spec.conduct.inputs}
        sources = [each.sources for each in (*self.formulas.values(), *spec.conduct.inputs.values())]
        sources += [each.sources for each in self.channels]
        self._sources = sorted(frozenset().union(*sources) - self.registers)
        self._remembered: tuple[object, dict[str, tuple[int, int]]] = None, {}

    @property
    def _computed(self) -> list[Target]:
        """What the chip works out from other values, and does not measure."""
        return [target for target, formula in self.formulas.items() if target.name not in formula.sources]

    def _find_channels(self) -> Iterator[Channel]:
        spec = self._model.spec
        for register in spec.registers.values():
            if not register.volatile or register.block or register.access == "write-only":
                continue
            for field in register.fields:
                if field.reading and field.encoding != "ascii":
                    yield self._of_field(register, field)
            yield from self._of_formulas(register.readings, [register])
            if type(self._model).interpret is not ChipModel.interpret and register.access == "read-only":
                yield from self._of_class(register)
        for group in spec.groups:
            yield from self._of_formulas(group.readings, [each for each in group.members if each.volatile])

    def _of_field(self, register: Register, field: Field) -> Channel:
        state, factor, formula = self._state, VOLTS_PER_UNIT.get(field.unit, 1), field.formula

        def evaluate() -> float | None:
            code = field.code(state.fresh[register.name][0]) or 0
            found = state.number(formula, assuming=True) if formula else field.linear(code, state.settings)
            return None if found is None else found * factor

        read = variables_of(formula, [register]) if formula and register.access == "read-only" else []
        variables = [Variable(register, field), *(each for each in read if not each.field.mask & field.mask)]
        sources = frozenset().union(*(each.sources for each in (formula, field.when) if each))
        return Channel(field.reading, variables, evaluate, field.when, sources)

    def _of_formulas(self, readings: tuple[Derived, ...], registers: list[Register]) -> Iterator[Channel]:
        def evaluate(reading: Derived) -> float | None:
            found = self._state.number(reading.formula, assuming=True)
            return None if found is None else found * VOLTS_PER_UNIT.get(reading.unit, 1)

        results = [each for each in self._model.spec.registers.values() if each.volatile and each.access == "read-only"]
        for each in readings:
            if each.unit != "date" and (variables := variables_of(each.formula, registers)):
                variables += variables_of(each.formula, (one for one in results if one not in registers))
                sources = each.formula.sources | (each.when.sources if each.when else frozenset())
                yield Channel(each.name, variables, partial(evaluate, each), each.when, sources)

    def _of_class(self, register: Register) -> Iterator[Channel]:
        """Yield the readings that a class adds to a register, as a trial with made-up results shows them."""
        model, results = self._model, [each for each in self._model.spec.registers.values() if each.volatile]

        def readings() -> dict[str, Any]:
            model.interpret(register.name, event := model.new_event("read", 0, Action(register.name)))
            return {each["name"]: each["value"] for each in event.readings}

        def evaluate(name: str) -> Any:
            return readings().get(name)

        self._state.fresh = {each.name: (each.all_bits // 3, each.all_bits) for each in results}
        found, self._state.fresh = readings(), {}
        field = max(register.fields, key=lambda each: each.width_bits, default=whole_field(register))
        for name in (name for name, value in found.items() if not isinstance(value, str)):
            yield Channel(
                name, [Variable(register, field)], partial(evaluate, name), None, frozenset(model.state.values)
            )

    def set(self, inputs: Mapping[str, Any], others: list[str]) -> set[str]:
        """Take new inputs, and return the registers that they reach. `others` are the chip's further names."""
        settable, part, readings = sorted(self._settable) + others, self._model.part, self._model.spec.reading_units
        for name, value in inputs.items():
            if name not in settable:
                why = f"does not measure its {name}, but works it out" if name in readings else f"measures no '{name}'"
                raise InputError(f"the {part} {why}. {nearest(name, settable) if settable else 'It has no inputs.'}")
            if not callable(value):
                self._checked(name, value)
        self._given = {name: value for name, value in self._given.items() if name not in inputs} | dict(inputs)
        self._remembered = None, {}
        return {each.variables[0].register.name for each in self.channels if each.reading in inputs}

    def _checked(self, name: str, value: Any) -> Any:
        if not isinstance(value, Real) or not isfinite(value):
            raise InputError(f"the {name} of the {self._model.part} must be a number, not {value!r}.")
        return int(number) if (number := float(value)).is_integer() else number

    def input(self, name: str) -> Any:
        """Return what an input is now."""
        if (given := self._given.get(name)) is not None:
            return self._checked(name, given(self.seconds) if callable(given) else given)
        if (formula := self._model.spec.conduct.inputs.get(name)) and name not in self._open:
            self._open.append(name)
            try:
                return formula(self._state)
            except UnknownError as error:
                if any(each in formula.text for each in self._given):
                    self._notify(f"{self._model.device} can't work out its {name} from what is set: {error}.")
            finally:
                self._open.pop()
        return _GRAVITY.get(name, _PLAUSIBLE.get(self._model.spec.reading_units.get(name, ""), 0))

    def results(self, seconds: float) -> dict[str, tuple[int, int]]:
        """Return what a measurement gives at this time: by register, a value and the mask of the measured bits."""
        state, self.seconds = self._state, seconds
        varying = [each(seconds) for each in self._given.values() if callable(each)]
        case = varying, [state.values.get(name) for name in self._sources]
        if case != self._remembered[0]:
            fresh, state.fresh = state.fresh, {}
            self._remembered = case, self._measure()
            state.fresh = fresh
        return self._remembered[1]

    def _measure(self) -> dict[str, tuple[int, int]]:
        """Where two readings want the same bits, the one that needs fewer registers wins, or else the latest set."""
        state, rank = self._state, {name: number for number, name in enumerate(reversed(self._given))}
        channels = sorted(self.channels, key=lambda each: (each.register_count, rank.get(each.reading, len(rank))))
        flags = [each for each in self._computed if each.field and not self.formulas[each].sources & self.registers]
        for _ in range(1 + any(map(self._is_compensated, channels))):
            masks: defaultdict[str, int] = defaultdict(int)
            for target in flags:
                masks[target.name] |= self.work_out(target, self.formulas[target])
            for channel in channels:
                free = [each for each in channel.variables if not masks[each.register.name] & each.field.mask]
                is_output = channel.variables[0].register.access != "read-only" and channel.reading not in rank
                if channel.variables[0] in free and not is_output and self._convert(channel, free):
                    for register, field in free:
                        masks[register.name] |= field.mask
        for target, formula in self.formulas.items():
            masks[target.name] |= self.work_out(target, formula)
        return {name: (state.fresh[name][0] & mask, mask) for name, mask in masks.items() if mask}

    def _is_compensated(self, channel: Channel) -> bool:
        """Whether its reading may rest on the other results, as one does that a class works out."""
        return len(self.registers) > 1 and channel.sources >= self.registers

    def _convert(self, channel: Channel, variables: list[Variable]) -> bool:
        state, before, wanted = self._state, dict(self._state.fresh), self.input(channel.reading)
        (register, field), when = variables[0], channel.when
        if when and register.name not in when.sources and not state.holds(when):
            return False
        state.length = register.size_bytes
        if is_done := field.encoding in _LARGEST:
            code, most = (
                (wanted / VOLTS_PER_UNIT.get(field.unit, 1) - field.offset) / field.scale,
                _LARGEST[field.encoding],
            )
            data = build_register(register, state.bits(register, 0), **{field.name: min(max(code, -most), most)})
            state.fresh[register.name] = int.from_bytes(data, register.order), register.all_bits
        else:
            is_done = solve(state, variables, channel.evaluate, wanted)
        if not is_done and channel.reading in self._given and not self._is_compensated(channel):
            self._notify(f"{self._model.device} lacks a setting that its {channel.reading} needs.")
        if is_done and state.holds(when):
            return True
        state.fresh = before
        return False

    def work_out(self, target: Target, formula: Formula) -> int:
        """Put what a formula of `reads` gives in `state.fresh`, clipped. Return the bits that it has set."""
        state, register = self._state, self._model.spec.registers[target.name]
        if (number := state.number(formula)) is None:
            return 0
        field = target.field or whole_field(register)
        codes = codes_of(field)
        value = with_code(state.bits(register, 0), field, min(max(round(number), codes[0]), codes[-1]))
        state.fresh[target.name] = value, register.all_bits
        return field.mask
