"""The table `[simulation]`: what a part does that a capture never has to be told."""

from fnmatch import fnmatchcase
from typing import Any

from i2caudit.chips.formula import Formula, FormulaError, Name
from i2caudit.chips.load.names import Names
from i2caudit.chips.load.toml_table import BORROWED, Table
from i2caudit.chips.spec import Conduct, Spec
from i2caudit.errors import InputError, nearest

_TIMES = ("refuses_ms", "first_ms", "every_ms")
_CONDITIONS = ("measures_when", "refuses_when")
_KEYS = ("starts", "inputs", "reads", "sets", "stores", "settings", "refuses", "stretches", "slowest", "sunday")
CHIP_NAMES = ("busy", "new_result")
"""What these formulas can name, besides the inputs and all that other formulas can."""


def read_conduct(table: Table, spec: Spec, names: Names) -> Conduct:
    """Return what the table says. What it has from another file may name things that this one has removed."""
    items = dict(table.items)
    for key, borrowed in items.pop(BORROWED, {}).items():
        if key not in items:
            continue

        def fits(value: object, key: str = key) -> bool:
            try:
                _read(Table({"inputs": _inputs(items)} | {key: value}, table.file), spec, names)
            except InputError:
                return False
            return True

        if isinstance(borrowed, dict) and isinstance(own := items[key], dict):
            items[key] = {name: each for name, each in own.items() if each != borrowed.get(name) or fits({name: each})}
        elif items[key] == borrowed and not fits(borrowed):
            del items[key]
    return _read(Table(items, table.file, "simulation", table.format), spec, names)


def _inputs(items: dict[str, Any]) -> dict[str, int]:
    return dict.fromkeys(items["inputs"], 0) if isinstance(items.get("inputs"), dict) else {}


def _read(table: Table, spec: Spec, names: Names) -> Conduct:
    table.allow(*_KEYS, *_TIMES, *_CONDITIONS)
    inputs, starts, reads, stores = map(table.table, ("inputs", "starts", "reads", "stores"))
    outside = {*CHIP_NAMES, *inputs.items, *spec.reading_units}

    def resolve(name: str) -> Name:
        is_outside = name in outside and name not in spec.registers
        return Name(lambda state: state.outside(name)) if is_outside else names.resolve(name)

    def formula(place: Table, key: str) -> Formula:
        if not isinstance(place.items[key], str | int | float):
            raise place.wrong(key, "a number or a formula. A key with a dot needs quotes")
        found = Formula(str(place.items[key]))
        try:
            found.link(resolve)
        except FormulaError as error:
            raise place.error(f"{key} is '{found.text[:60]}', but {error}") from None
        return found

    def matching(place: Table, pattern: str, known: Any = (*names.commands, *spec.registers)) -> list[str]:
        if found := [name for name in known if name == pattern or fnmatchcase(name, pattern)]:
            return found
        raise place.error(f"'{pattern}' matches nothing in the file. {nearest(pattern, known)}")

    facts: dict[str, Any] = {key: formula(table, key) for key in _CONDITIONS if key in table}
    for key in _TIMES:
        times = table.table(key)
        facts[key] = {name: formula(times, pattern) for pattern in times.items for name in matching(times, pattern)}
    return Conduct(
        starts={
            name: starts.whole(pattern, 0, 0, spec.registers[name].all_bits)
            for pattern in starts.items
            for name in matching(starts, pattern, spec.registers)
        },
        inputs={name: formula(inputs, name) for name in inputs.items},
        reads={names.target(reads, name): formula(reads, name) for name in reads.items},
        sets={
            name: {names.target(own, target): formula(own, target) for target in own.items}
            for key, own in table.tables("sets")
            for name in matching(table, key)
        },
        stores={
            name: [each for pattern in stores.texts(key) for each in matching(stores, pattern, spec.registers)]
            for key in stores.items
            for name in matching(stores, key)
        },
        settings={key: table.table("settings").items[key] for key in table.table("settings").allow(*spec.keys).items},
        refuses=table.flag("refuses", True),
        stretches=[name for pattern in table.texts("stretches") for name in matching(table, pattern)],
        slowest=table.number("slowest", 1, 1),
        sunday=table.whole("sunday", 1, 0, 7),
        **facts,
    )
