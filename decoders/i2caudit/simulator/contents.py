"""Keeps all of a simulated chip's state known."""

from typing import Any

from i2caudit.chips.machine import ChipModel
from i2caudit.chips.register import Register
from i2caudit.chips.state import BY_POWER_UP, BY_RESET
from i2caudit.simulator.inverse import codes_of, with_code

ERASED = 0xFF
_BLOCK = b"SIM"


def as_block(data: bytes) -> int:
    """Return the number as which a block is held: its count, and then its bytes."""
    return int.from_bytes(bytes([len(data), *data]))


def _start_of(register: Register, stated: int | None) -> int:
    """Return its value in a new chip: as stated, or else 0, but for its IDs and where 0 is ruled out."""
    if register.block:
        return stated or as_block(_BLOCK)
    value = stated or 0
    for field in register.checked_fields if stated is None else ():
        allowed = field.ids or (0, *codes_of(field)[:8])
        code = next((each for each in allowed if each in codes_of(field) and each not in field.reserved), 0)
        value = value if field.when and field.mask & value else with_code(value, field, code)
    return value


class KnownState:
    """Gives a value to whatever a model has made unknown: after a reset its first, and else the one that it had."""

    def __init__(self, model: ChipModel) -> None:
        spec, self._state = model.spec, model.state
        stated = {
            name: each.power_on if each.factory is None else each.factory for name, each in spec.registers.items()
        }
        stated |= spec.conduct.starts
        self.starts: dict[str, Any] = {name: each.power_on or 0 for name, each in spec.variables.items()}
        self.starts |= {name: _start_of(spec.registers[name], value) for name, value in stated.items()}
        self.unstated = {name for name, value in stated.items() if value is None and not self.starts[name]}
        stored = [*self._state.cells.values, *(name for names in spec.conduct.stores.values() for name in names)]
        self._state.cells.values.update({name: self.starts.get(name, 0) for name in stored})
        self._values: dict[object, dict[str, Any]] = {}
        """By page."""
        self._cells = dict(self._state.cells.values)

    def note(self) -> None:
        """Remember the values, before something that may make them unknown."""
        self._values[self._state.page], self._cells = self._state.values.copy(), self._state.cells.values.copy()

    def fill(self) -> None:
        """Make all known again."""
        state, cells = self._state, self._state.cells.values
        if None in cells.values():
            cells.update({name: self._cells.get(name) or 0 for name, value in cells.items() if value is None})
        if None not in state.values.values():
            return
        before = self._values.get(state.page, {})
        for name in [name for name, value in state.values.items() if value is None]:
            is_reset = state.set_by(name) in (BY_RESET, BY_POWER_UP) or before.get(name) is None
            value = (cells.get(name, self.starts.get(name)) if is_reset else before[name]) or 0
            bits, mask = state.partial.pop(name, (0, 0))
            state.values[name] = value & ~mask | bits & mask if mask else value

    def erase(self) -> None:
        """Give the cells of a broken EEPROM write the values of a new chip."""
        cells = self._state.cells.values
        cells.update({name: self.starts.get(name, 0) for name, value in cells.items() if value is None})
