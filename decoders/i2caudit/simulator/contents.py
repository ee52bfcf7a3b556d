"""Keeps all of a simulated chip's state known, and lets a test look at it and change it."""

from collections.abc import Callable, Iterator, MutableMapping, Sequence
from contextlib import suppress
from typing import Any

from i2caudit.chips.machine import ChipModel
from i2caudit.chips.register import Register
from i2caudit.chips.state import BY_POWER_UP, BY_RESET
from i2caudit.errors import InputError, nearest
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


class Known:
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
            is_reset = state.origins.get(name, ("",))[0] in (BY_RESET, BY_POWER_UP) or before.get(name) is None
            value = (cells.get(name, self.starts.get(name)) if is_reset else before[name]) or 0
            bits, mask = state.partial.pop(name, (0, 0))
            state.values[name] = value & ~mask | bits & mask if mask else value

    def erase(self) -> None:
        """Give the cells of a broken EEPROM write the values of a new chip."""
        cells = self._state.cells.values
        cells.update({name: self.starts.get(name, 0) for name, value in cells.items() if value is None})


class View(MutableMapping[Any, Any]):
    """A chip's registers or stored values: by name or address, or the bytes of a memory by offset."""

    def __init__(
        self, model: ChipModel, keys: Sequence[Any], get: Callable[[Any], Any], put: Callable[[Any, Any], None]
    ) -> None:
        self._model, self._keys, self._get, self._put = model, keys, get, put

    def _find(self, key: Any) -> Any:
        model, keys, numbered = self._model, self._keys, self._model.register_file
        if isinstance(keys, range):
            with suppress(ValueError):
                key = int(key, 16) if isinstance(key, str) else key
        elif isinstance(key, int) and (register := model.register_at(key, reading=False)):
            key = register.name
        elif key not in keys:
            names = [name for name in keys if name.upper() == str(key).upper()]
            names = names or [name for name in model.spec.outputs.get(str(key).upper(), ()) if name in keys]
            key = names[0] if len(names) == 1 else key
        if key in keys or (numbered and isinstance(key, str) and key in numbered):
            return key
        offer = f"Its last offset is {len(keys) - 1:#x}." if isinstance(keys, range) else nearest(str(key), keys)
        raise KeyError(f"The {model.part} has no {key!r} here. {offer}")

    def __getitem__(self, key: Any) -> Any:
        return self._get(self._find(key))

    def __setitem__(self, key: Any, value: Any) -> None:
        register = self._model.spec.registers.get(key := self._find(key))
        most = register.value_mask if register else ERASED
        if register and register.block and isinstance(value, str | bytes) and 0 < len(value) <= ERASED:
            value = as_block(value.encode("ascii", "replace") if isinstance(value, str) else value)
        elif register and register.block:
            raise InputError(f"{key} of the {self._model.part} takes text or up to 255 bytes, not {value!r}.")
        elif not isinstance(value, int) or not 0 <= value <= most:
            raise InputError(f"{key} of the {self._model.part} takes 0 to {most:#x}, not {value!r}.")
        self._put(key, value)

    def __delitem__(self, key: Any) -> None:
        raise TypeError("A chip's values can be changed, but not removed.")

    def __iter__(self) -> Iterator[Any]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)

    def __repr__(self) -> str:
        return repr(dict(self))
