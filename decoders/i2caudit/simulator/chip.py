"""A simulated chip as a test sees it: its inputs, its contents and its faults."""

from datetime import datetime
from functools import cached_property
from typing import Any

from i2caudit.chips.machine import ChipModel
from i2caudit.chips.runtime.answers import block_bytes
from i2caudit.errors import InputError, nearest
from i2caudit.simulator.bus import FAULTS, Bus, Change, Fault
from i2caudit.simulator.contents import ERASED
from i2caudit.simulator.target import Target
from i2caudit.simulator.view import View

_BY_TEST = "the test"


class SimulatedChip:
    """What `sim[CHIP]` gives."""

    def __init__(self, target: Target, bus: Bus) -> None:
        self._target, self._bus, self._model, self._state = target, bus, target.model, target.model.state

    def __repr__(self) -> str:
        return f"<simulated {self._model.device}>"

    def set(self, **inputs: Any) -> None:
        """Give what it measures from now on. A value may be a function of the seconds since the start."""
        target, calendar = self._target, self._target.calendar
        target.advance(self._bus.now)
        date = inputs.pop("date", None) or inputs.pop(calendar.name, None) if calendar else None
        if date is not None and not isinstance(date, datetime):
            raise InputError(f"the date of the {self._model.part} must be a datetime, not {date!r}.")
        target.fixed -= target.measuring.set(inputs, ["date"] if calendar else [])
        if calendar and date:
            calendar.set(date, self._bus.now)
            self._bus.record.append(Change(self._model.device, lambda model: model.state.dates.clear()))
        target.measure()

    def fail(self, kind: str, after: int = 0, times: float = 1) -> None:
        """Give a fault to the next messages that can have it, once `after` of them have passed."""
        if kind not in FAULTS:
            raise InputError(f"unknown fault '{kind}'. {nearest(str(kind), FAULTS)}")
        if kind == "checksum" and not self._model.spec.checksum:
            raise InputError(f"the {self._model.part} sends no checksum.")
        if after < 0 or times < 0:
            raise InputError("after and times count messages, so they can't be negative.")
        if times:
            self._bus.faults.append(Fault(self._target, kind, after, times))

    @cached_property
    def registers(self) -> View:
        """Its registers, by name or address."""
        blocks = [name for name, each in self._model.spec.registers.items() if each.block]
        stored = self.eeprom.keys() - self._state.cells.values.keys() if not self._model.memory else ()
        names = [name for name in (*self._model.spec.state_order, *blocks) if name not in stored]
        return View(self._model, names, self._register, self._set_register)

    @cached_property
    def eeprom(self) -> View:
        """Its stored values by name; for a memory, its bytes by offset."""
        model = self._model
        if model.memory:
            return View(model, range(model.memory_bytes), self._byte, self._set_byte)
        names = [*dict.fromkeys([*model.snapshot().eeprom, *self._state.cells.values])]
        return View(model, [name for name in names if name in model.spec.registers], self._cell, self._set_cell)

    def _register(self, name: str) -> int | bytes:
        self._target.advance(self._bus.now)
        register = self._model.spec.registers[name]
        value = self._target.value_of(name) if register.volatile else self._state.values[name]
        return block_bytes(value)[1:] if register.block else value

    def _set_register(self, name: str, value: int) -> None:
        target, register = self._target, self._model.spec.registers[name]
        target.advance(self._bus.now)
        self._state.set(name, value, _BY_TEST, self._bus.now)
        self._state.turn_page()
        target.known.unstated.discard(name)
        if register.access == "read-only" or name in target.measuring.registers:
            target.fixed.add(name)
        if register.access == "read-only" or any(each.read_only or each.ids for each in register.fields):
            target.known.starts[name] = value
        if register.eeprom:
            self._state.cells.values[name] = value
        if register.access == "read-only":
            self._model.make_known()
        self._bus.record.append(Change(self._model.device, lambda model: _forget(model, name)))

    def _cell(self, name: str) -> Any:
        return self._state.cells.values.get(name, self._state.values[name])

    def _set_cell(self, name: str, value: int) -> None:
        register, cells = self._model.spec.registers[name], self._state.cells.values
        if name in cells:
            cells[name] = value
            self._state.copies.pop(name, None)
        if register.eeprom or register.access == "read-only":
            self._state.values[name] = value
        self._bus.record.append(Change(self._model.device, lambda model: _forget(model, name)))

    def _byte(self, offset: int) -> int:
        return ERASED if (byte := self._model.memory[offset]) is None else byte

    def _set_byte(self, offset: int, byte: int) -> None:
        self._model.memory[offset] = byte
        self._bus.record.append(Change(self._model.device, lambda model: model.memory.__setitem__(offset, None)))


def _forget(model: ChipModel, name: str) -> None:
    """Keep the audit from holding a value against the chip that a test has changed."""
    model.state.forget(name)
    model.state.dates.clear()
    model.state.copies.clear()
    if name in model.state.cells.values:
        model.state.cells.values[name] = None
