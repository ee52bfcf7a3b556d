"""Plans: what an access of some length does from some pointer. Firmware repeats few kinds, whatever their values."""

from collections.abc import Callable, Sequence
from itertools import islice
from struct import Struct
from typing import Any, NamedTuple

from i2caudit.chips.address_map import AddressMap, Step
from i2caudit.chips.chip import BaseChip
from i2caudit.chips.grammar import burst_grammar
from i2caudit.chips.register import Register
from i2caudit.chips.runtime.routines import Routine, getter

_MOST_PLANS = 1024
_MOST_STEPS = 64
_STRUCT_CODES = {1: "B", 2: "H", 4: "I", 8: "Q"}


class Plan(NamedTuple):
    """The first steps of an access."""

    steps: Sequence[Step]
    routines: Sequence[Routine | None]
    """For each step that may need only to be noted."""
    values: Callable[[bytes], Sequence[Any]]
    """Takes the access's data, and gives for each step that is a whole register its value."""
    version: object
    """Of the address map."""
    assumed: str
    """The register whose power-on value the steps rest on."""


def by_grammar(steps: Sequence[Step]) -> Callable[[bytes], Sequence[Any]]:
    """Return what parses the values of these steps with their grammar."""
    grammar, start = burst_grammar(steps), steps[0].start
    return lambda data: [parsed[0] for parsed in grammar.parse(data[start:])]


def by_plan(steps: Sequence[Step]) -> Callable[[bytes], Sequence[Any]]:
    """Return what gives the same by their places alone."""
    orders = [step.register.order if step.register else "big" for step in steps]
    if len(set(orders)) == 1 and all(step.size in _STRUCT_CODES for step in steps):
        codes = "".join(_STRUCT_CODES[step.size] for step in steps)
        return Struct(f"{'>' if orders[0] == 'big' else '<'}{steps[0].start}x{codes}").unpack_from
    places = [(slice(step.start, step.end), order) for step, order in zip(steps, orders, strict=True)]
    return lambda data: [int.from_bytes(data[span], order) for span, order in places]


class Plans:
    """The plans of one chip. The first access of each kind is parsed by the grammar."""

    def __init__(self, chip: BaseChip) -> None:
        self.map = AddressMap(chip.spec, chip.state)
        self.version = getter(self.map.sources)
        """Takes the state's values."""
        self._steering = [*self.map.sources, *(chip.spec.page_by.sources if chip.spec.page_by else ())]
        self.known: dict[tuple[object, ...], Plan] = {}
        self._routines: dict[tuple[str, bool], Routine | None] = {}

    def make(self, chip: BaseChip, key: tuple[int, bool, int, int, object]) -> Plan:
        """Return the plan for a pointer, a direction, the bounds of the data, and a version of the map.

        It has no steps for an access that is no burst, and not one bare value either.
        """
        pointer, reading, start, end, version = key
        chip.state.assumed = ""
        steps = list(islice(self.map.walk(pointer, start, end, reading), _MOST_STEPS))
        if not (chip.spec.bursts or _is_bare_value(chip, steps)):
            steps = []
        routines = [self.routine(chip, s.register, reading) if s.register and s.is_whole else None for s in steps]
        assumed = chip.state.assumed if chip.spec.bursts else ""
        plan = Plan(steps, routines, by_plan(steps) if steps else tuple, version, assumed)
        if len(self.known) >= _MOST_PLANS:
            self.known.clear()
        self.known[key] = plan
        return plan._replace(values=by_grammar(steps)) if steps else plan

    def routine(self, chip: BaseChip, register: Register, reading: bool) -> Routine | None:
        """Return what takes the routine accesses to a whole register, if it can have any."""
        if (key := (register.name, reading)) not in self._routines:
            is_plain = not self._needs_all_rules(chip, register, reading)
            self._routines[key] = Routine(chip, register, reading, self._steering) if is_plain else None
        return self._routines[key]

    def _needs_all_rules(self, chip: BaseChip, register: Register, reading: bool) -> bool:
        spec, name = chip.spec, register.name
        is_special = register.eeprom or register.paged or register.while_busy
        is_watched = name in (*spec.group_of, *chip.limits_v, *self._steering)
        may_fail = register.access == ("write-only" if reading else "read-only") or (chip.pins and not reading)
        may_be_early = not reading and name in spec.watched_writes
        return bool(may_be_early or is_watched or is_special or may_fail)


def _is_bare_value(chip: BaseChip, steps: Sequence[Step]) -> bool:
    if len(steps) != 1 or not (register := steps[0].register) or not steps[0].is_whole:
        return False
    return not (register.block or register.read_in_write or (chip.spec.checksum and register.checksum))
