"""The first kit for chip classes, kept working on top of `ChipModel`. No part of the library uses it.

A `Chip` has a `ChipModel` behind it, which hands it the traffic. Its events come as text, and are parsed here.
"""

import math
import os
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from i2caudit.actions import Action, Direction, Outcome, spell
from i2caudit.actions.syntax import parse_action, tidy
from i2caudit.chips.access import Access, Exchange, Host, Sent, at_pointer
from i2caudit.chips.cells import StoredCells
from i2caudit.chips.evidence import Signs
from i2caudit.chips.field import reading_name
from i2caudit.chips.load import load
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.outline import outline_of
from i2caudit.chips.rule import Rule
from i2caudit.chips.runtime import checks, eeprom
from i2caudit.chips.runtime.answers import ValueOf
from i2caudit.chips.runtime.encoding import numbers
from i2caudit.chips.runtime.outputs import check_limits, check_order, read_limits
from i2caudit.chips.settings import Key, Settings, spell_choices
from i2caudit.chips.snapshot import ChipState, Reading
from i2caudit.chips.spec import Eeprom, Spec
from i2caudit.chips.state import BY_WRITE, KnownValues
from i2caudit.model import Cycle, Event, Finding, Message, Op, PinChange, Quantity, Role

_FACTS = (
    *("part", "summary", "datasheet", "addresses", "default_address", "listens_at", "keys", "reading_units"),
    *("own_rules", "evidence", "assumptions", "timing_ns", "timing_source", "high_speed", "one_byte_messages"),
    *("polled", "nack_optional"),
)
"""The class attributes that a spec has under the same name."""
_ROLES = {"pointer only": Role.POINTER, "null word": Role.PADDING}


class Told(NamedTuple):
    """An action, as `Chip.replay` takes it."""

    name: str
    arrow: str
    values: tuple[int, ...]
    eeprom: bool

    @property
    def reading(self) -> bool:
        return self.arrow == Direction.READ

    def behind(self, pointer: bytes, data: bytes, address: int | None = None) -> list[Sent]:
        return at_pointer(pointer, data, self.reading, address)


def _of_model(*path: str) -> Any:
    """Return a property that stands for an attribute of the chip's model."""

    def owner(chip: "Chip") -> Any:
        return reduce(getattr, path[:-1], chip._model)

    return property(lambda chip: getattr(owner(chip), path[-1]), lambda chip, to: setattr(owner(chip), path[-1], to))


class Chip:
    """The base class of the first kit. Each default is that of `ChipModel`."""

    part: ClassVar[str] = ""
    summary: ClassVar[str] = ""
    datasheet: ClassVar[str] = ""
    addresses: ClassVar[Sequence[int]] = range(0x80)
    default_address: ClassVar[int | None] = None
    listens_at: ClassVar[Sequence[int]] = ()
    keys: ClassVar[Mapping[str, Key]] = {}
    reading_units: ClassVar[Mapping[str, str]] = {}
    own_rules: ClassVar[Sequence[Rule]] = ()
    evidence: ClassVar[Signs | None] = None
    assumptions: ClassVar[Sequence[str]] = ()
    timing_ns: ClassVar[Mapping[str, float]] = {}
    timing_source: ClassVar[str] = ""
    high_speed: ClassVar[bool] = False
    one_byte_messages: ClassVar[bool] = False
    polled: ClassVar[bool] = False
    nack_optional: ClassVar[bool] = False
    restart_matters: ClassVar[bool] = False
    failed_commands: ClassVar[Mapping[str, str]] = {}
    writable_level: ClassVar[int] = 1
    _file_spec: ClassVar[Spec] = Spec()
    _model_class: "ClassVar[type[_Adapter]]"
    _model: "_Adapter"

    settings, host, label, device, address = map(_of_model, ("settings", "host", "label", "device", "address"))
    guessed, pins, wants_events, wants_fields = map(_of_model, ("guessed", "pins", "wants_events", "wants_fields"))
    same_since, cut_off, maybe_reached = (
        _of_model("reach", each) for each in ("same_since", "cut_off", "maybe_reached")
    )
    standing, cycle = _of_model("reach"), _of_model("state", "busy")

    def __init__(self, settings: Settings, host: Host) -> None:
        if "_model" not in vars(self):
            model_class(type(self))(settings, host, self)
        self.setup()

    @classmethod
    def all_keys(cls) -> dict[str, Key]:
        return Spec(keys=cls.keys, reading_units=cls.reading_units).all_keys

    def setup(self) -> None:
        pass

    def write(self, access: Access) -> None:
        ChipModel.on_write(self._model, access)

    def write_plainly(self, message: Message) -> bool:
        return False

    def read(self, access: Access) -> None:
        ChipModel.on_read(self._model, access)

    def stop(self, message: Message) -> None:
        ChipModel.on_stop(self._model, message)

    def overhear(self, message: Message) -> None:
        ChipModel.on_broadcast(self._model, message)

    def answered(self, message: Message) -> None:
        ChipModel.on_address(self._model, message, acked=True)

    def refused(self, message: Message) -> None:
        pass

    def explains_refusal(self, message: Message) -> bool:
        return ChipModel.on_address(self._model, message, acked=False)

    def completes(self, head: bytes, data: bytes) -> bool:
        return ChipModel.completes(self._model, Access(Message(0, 0, b"", b"", ()), self.address, head, ()), data)

    def broken(self, access: Access) -> str:
        return ""

    def pin(self, key: str, tick: int, level: int) -> None:
        ChipModel.on_pin(self._model, key, tick, level)

    def power_up(self, tick: int, certain: bool) -> None:
        ChipModel.on_power_up(self._model, tick, certain)

    def store_lost(self) -> None:
        for cells in self._model.all_cells:
            cells.doubt()

    def forget(self) -> None:
        ChipModel.on_gap(self._model)
        for cells in self._model.own_cells:
            cells.values = dict.fromkeys(cells.values)

    def unseen(self, access: Access) -> None:
        self.forget()

    def finish(self, end: int) -> None:
        ChipModel.on_end(self._model, end)

    def doubts(self) -> list[str]:
        return list(self._model.doubts)

    def claims(self) -> Sequence[int]:
        return (self.settings.address,)

    def rules(self) -> set[str]:
        return set(self._model.rules) if self._file_spec.part else set()

    def volts(self, register: str, code: int) -> float | None:
        return ChipModel.volts(self._model, register, code)

    def describe(self, state: ChipState) -> None:
        ChipModel.describe(self._model, state)

    def idle_bits(self, register: str) -> int:
        return ChipModel.idle_bits(self._model, register)

    def vocabulary(self) -> Sequence[str]:
        state = self.state()
        names = [*state.registers, *["[0x00]"] * bool(state.memory_bytes)]
        of_file = [f"{name} {direction}".strip() for name, direction in self._file_spec.event_names]
        return of_file or [f"{name} {arrow}" for name in names for arrow in "←→"]

    def pieces(self, name: str) -> Sequence[str]:
        return ChipModel.pieces_of(self._model, name)

    def replay(self, told: Told) -> Sequence[Sent] | None:
        return ChipModel.encode(self._model, Action(told.name, Direction(told.arrow), told.values, eeprom=told.eeprom))

    def expects_nack(self, data: bytes) -> bool:
        return False

    @classmethod
    def outline(cls) -> Sequence[tuple[str, str, str]]:
        return outline_of(cls._file_spec) or ()

    @classmethod
    def fits(cls, exchange: Exchange) -> bool:
        return False

    @classmethod
    def recognise(cls, exchanges: Sequence[Exchange]) -> str | None:
        return None

    def event(
        self,
        op: Op,
        tick: int,
        text: str,
        detail: str = "",
        assumed: bool = False,
        target: str | None = None,
        value: int | None = None,
        eeprom: bool | None = None,
        volts: float | None = None,
        ignored: bool = False,
        readings: Sequence[Quantity] = (),
        fields: Mapping[str, int | str] | None = None,
    ) -> None:
        outcome = Outcome.NOT_ACKED if detail.endswith("not ACKed") else Outcome.IGNORED if ignored else Outcome.TAKEN
        action = parse_action(self.device, tidy(text) + outcome)
        event = self._model.new_event(op, tick, action, detail, target=target, value=value, eeprom=eeprom, volts=volts)
        event.text, event.assumed, event.ignored = f"{self.label} {text}", assumed, ignored
        event.readings, event.fields, event.role = list(readings), dict(fields or ()), _ROLES.get(detail, Role.DATA)
        event.fields_in_detail = tuple(name for name in event.fields if f"{name}=" in detail)
        event.readings_in_detail = tuple(each["name"] for each in readings if detail and _is_in(detail, each))
        self._model.send(event)

    def raw(self, access: Access, arrow: str, first: int = 0, detail: str = "") -> None:
        if self.host.emit and first < len(access.data):
            self.event("raw", access.ticks[len(access.data) - 1], f"{arrow} {spell(access.data[first:])}", detail)

    def point(self, access: Access) -> None:
        self._model.hold_pointer(access)

    def settle_pointer(self, used: bool) -> None:
        self._model.settle_pointer(used)

    def report(
        self, rule: str, where: Message | int, what: str, remedy: str = "", section: str = "", **fields: Any
    ) -> None:
        self._model.report(rule, where, what, remedy, section, **fields)

    def blame(self, finding: Finding) -> None:
        self._model.answers_at = self.claims()
        ChipModel.blame(self._model, finding)

    def cite(self, section: str) -> str:
        return self._model.cite(section)

    def begin(self, cycle: Cycle, start: int, slack: int = 0) -> None:
        self._model.begin(cycle, start, slack)

    def level(self, key: str, tick: int | None = None) -> int | None:
        return self._model.levels.level(key, tick)

    def protected(self, access: Access, tick: int, section: str = "") -> bool:
        return self._model.protected(access, tick, section)

    def protected_since(self, after: int, until: int) -> int | None:
        return self._model.protected_since(after, until)

    @property
    def protecting(self) -> str:
        return self._model.spec.wp.blocking_level

    def take_pin(self, change: PinChange) -> None:
        self._model.take_pin(change)

    def state(self) -> ChipState:
        return ChipModel.snapshot(self._model)


class Switch(Chip):
    """Other chips can be declared `behind` one of its channels."""

    channel_count: ClassVar[int]
    open: frozenset[int] | None = None

    def connects(self, channel: int) -> bool | None:
        return None if self.open is None else channel in self.open


class _FileChip(Chip):
    """What `chip_file` builds on."""

    def more_readings(self, name: str) -> list[Quantity]:
        return []

    def took(self, access: Access, tick: int, name: str) -> None:
        pass

    def value(self, formula: str, assuming: bool = False) -> Any:
        return self._model.value(formula, assuming)

    def withhold(self, reading: str, reason: str) -> None:
        self._model.withhold(reading, reason)

    def say_once(self, topic: str, notice: str) -> None:
        self._model.say_once(topic, notice)


def chip_file(path: str | os.PathLike[str]) -> type[Chip]:
    """Return the class that a chip file describes. A relative path starts at the folder of the calling file."""
    spec = load(Path(sys._getframe(1).f_globals.get("__file__") or "").parent / path)
    facts = {name: getattr(spec, name) for name in _FACTS}
    facts |= {"_file_spec": spec, "restart_matters": spec.needs_restart, "writable_level": spec.wp.writable_level}
    return type(spec.part, (_FileChip,), facts)


def spell_addresses(kind: type[Chip]) -> str:
    """Return `0x74 or 0x75`, or `0x50 to 0x57`."""
    return spell_choices(kind.addresses)


def _is_in(detail: str, reading: Quantity) -> bool:
    stated = re.findall(rf"(-?\d+(?:\.\d+)?(?:e[-+]\d+)?) {re.escape(reading['unit'])}(?:,|$)", detail)
    value = reading["value"]
    return not isinstance(value, str) and any(math.isclose(float(text), value, rel_tol=1e-3) for text in stated)


def _to_chip(name: str) -> Any:
    """Return a method that calls this one of the model's chip."""
    return lambda model, *arguments: getattr(model.chip, name)(*arguments)


class _Adapter(ChipModel):
    """The model behind a `Chip`."""

    kind: ClassVar[type[Chip]]

    on_write, on_read, on_stop, on_abort = map(_to_chip, ("write", "read", "stop", "broken"))
    on_broadcast, on_pin, on_power_up, on_end = map(_to_chip, ("overhear", "pin", "power_up", "finish"))
    lose_store, nacks, describe, blame = map(_to_chip, ("store_lost", "expects_nack", "describe", "blame"))
    volts, idle_bits, pieces_of, connects = map(_to_chip, ("volts", "idle_bits", "pieces", "connects"))
    snapshot = _to_chip("state")

    def __init__(self, settings: Settings, host: Host, chip: Chip | None = None) -> None:
        """Without a `chip`, it makes one."""
        self.chip = chip or self.kind.__new__(self.kind)
        self.chip._model, self._is_new = self, True
        self.own_cells: list[Cells] = []
        super().__init__(settings, host)
        if not chip:
            self.kind.__init__(self.chip, settings, host)
            self.answers_at, self.rules = self.chip.claims(), set(self.chip.rules())
            self.doubts = dict.fromkeys(self.chip.doubts())

    def setup(self) -> None:
        if self._is_new:
            self._is_new = False
            return
        earlier, self.own_cells = self.own_cells, []
        self.chip.setup()
        for cells, before in zip(self.own_cells, earlier, strict=False):
            cells.inherit(before)

    def on_address(self, message: Message, acked: bool) -> bool:
        (self.chip.answered if acked else self.chip.refused)(message)
        return not acked and self.chip.explains_refusal(message)

    def on_gap(self, access: Access | None = None) -> None:
        self.chip.unseen(access) if access else self.chip.forget()

    def after_access(self, access: Access, tick: int, name: str) -> None:
        if isinstance(self.chip, _FileChip):
            self.chip.took(access, tick, name)

    def interpret(self, name: str, event: Event) -> None:
        if isinstance(self.chip, _FileChip):
            event.readings += self.chip.more_readings(name)

    def send(self, event: Event) -> None:
        if command := self.kind.failed_commands.get(event.action.bus_text):
            event.action = event.action._replace(meant_as=command)
        super().send(event)

    @property
    def all_cells(self) -> Sequence[StoredCells]:
        return self.state.cells, *self.own_cells

    def completes(self, head: Access, data: bytes) -> bool:
        return self.chip.completes(head.data, data)

    def encode(self, action: Action) -> Sequence[Sent] | None:
        return self.chip.replay(Told(action.register, action.direction.value, tuple(numbers(action)), action.eeprom))

    def event_names(self) -> Sequence[tuple[str, Direction]]:
        forms = self.chip.vocabulary()
        return [
            (each[:-2], Direction(each[-1])) if each.endswith(("←", "→")) else (each, Direction.NONE) for each in forms
        ]

    def answer(self, length: int, value_of: ValueOf) -> bytes:
        own = getattr(self.chip, "answer", None)
        return bytes(own(length, value_of) if own else super().answer(length, value_of))

    @property
    def can_answer(self) -> bool:
        return hasattr(self.kind, "answer") or issubclass(self.kind, _FileChip)

    @property
    def can_encode(self) -> bool:
        return self.kind.replay is not Chip.replay or issubclass(self.kind, _FileChip)

    @property
    def has_eeprom(self) -> bool:
        return bool(self.own_cells or self.spec.eeprom)

    @classmethod
    def fits(cls, exchange: Exchange) -> bool:
        return cls.kind.fits(exchange)

    @classmethod
    def recognise(cls, exchanges: Sequence[Exchange]) -> str | None:
        return cls.kind.recognise(exchanges)


def model_class(kind: type[Chip]) -> type[_Adapter]:
    """Return the model that runs a class of the first kit."""
    if "_model_class" in vars(kind):
        return kind._model_class
    of_file = kind._file_spec
    spec = replace(of_file, **{name: getattr(kind, name) for name in _FACTS}, outline=kind.outline())
    spec.wp = of_file.wp._replace(writable_level=kind.writable_level)
    spec.needs_restart = of_file.needs_restart if of_file.part else kind.restart_matters
    spec.channel_count = kind.channel_count if issubclass(kind, Switch) else 0
    kind._model_class = type(kind.__name__, (_Adapter,), {"spec": spec, "kind": kind})
    return kind._model_class


class Cells(StoredCells):
    """A chip's EEPROM."""

    def __init__(self, chip: Chip, eeprom: Eeprom, names: Iterable[str] = ()) -> None:
        super().__init__(names)
        self._chip, self._eeprom = chip._model, eeprom
        chip._model.own_cells.append(self)

    def inherit(self, earlier: "Cells") -> None:
        self.wear, self.read_back = earlier.wear, earlier.read_back
        self.values |= earlier.values | dict.fromkeys(earlier.pending)

    def stop(self, message: Message, cause: str = "", assumed: bool = False) -> None:
        if self.pending:
            eeprom.begin_store(self._chip, self, self._eeprom, message, cause, assumed)

    def retract(self) -> None:
        super().retract()
        self._chip.state.busy = None

    def finish(self) -> None:
        eeprom.check_wear(self._chip, self, self._eeprom)

    def describe(self, state: ChipState) -> None:
        state.eeprom_writes, state.endurance_cycles = self.writes(), self._eeprom.endurance_cycles


class Registers(KnownValues):
    """Named registers, which emit their events and check what is read back."""

    def __init__(self, chip: Chip, bits: Mapping[str, int], outputs: Mapping[str, Sequence[str]] | None = None) -> None:
        super().__init__(bits)
        self._chip, self._model, self._bits, self._vcom = chip, chip._model, bits, (outputs or {}).get("VCOM", ())
        self.read_masks = chip._model.state.read_masks
        read_limits(chip._model, outputs or {})

    def spell(self, name: str, value: int) -> str:
        return f"0x{value:0{(self._bits[name] + 3) // 4}X}"

    def untie(self, name: str) -> None:
        self.copies.pop(name, None)

    def write(
        self,
        access: Access,
        tick: int,
        name: str,
        value: int,
        *,
        eeprom: bool = False,
        ignored: bool = False,
        detail: str = "",
        assumed: bool = False,
        readings: Sequence[Quantity] | None = None,
        fields: Mapping[str, int | str] | None = None,
    ) -> None:
        if self._chip.wants_events:
            text = f"{name} ← {self.spell(name, value)}{' +EEPROM' if eeprom else ''}"
            volts = self._model.rounded_volts(name, value)
            detail = f"ignored: WP {self._chip.protecting}" if ignored and not detail.startswith("ignored") else detail
            readings = self.as_readings(name, volts) if readings is None else readings
            self._chip.event(
                "write", tick, text, detail, assumed, name, value, eeprom, volts, ignored, readings, fields
            )
        if not ignored:
            self.set(name, value, BY_WRITE, tick)
            self.check_limits(access, tick, name, value)

    def read(
        self,
        access: Access,
        tick: int,
        name: str,
        value: int,
        *,
        mask: int = -1,
        detail: str = "",
        assumed: bool = False,
        readings: Sequence[Quantity] | None = None,
        fields: Mapping[str, int | str] | None = None,
    ) -> None:
        if self._chip.wants_events:
            text, volts = f"{name} → {self.spell(name, value)}", self._model.rounded_volts(name, value)
            readings = self.as_readings(name, volts) if readings is None else readings
            self._chip.event("read", tick, text, detail, assumed, name, value, None, volts, False, readings, fields)
        self.note_read(name)
        if value != (known := self.values[name]):
            self.check_limits(access, tick, name, value, "reads")
        if known is not None and (known ^ value) & mask:
            spelt = self.spell(name, value), self.spell(name, known)
            checks.report_mismatch(self._model, access, tick, name, *spelt, self.origins[name])
        if known is None or (known ^ value) & mask:
            self.learn_by_read(name, value, tick, mask)

    def as_readings(self, name: str, volts: float | None) -> list[Quantity]:
        called = "vcom" if name in self._vcom else reading_name(name)
        return [] if volts is None else [Quantity(name=called, value=volts, unit="V")]

    def check_limits(self, access: Access, tick: int, name: str, value: int, verb: str = "is set to") -> None:
        check_limits(self._model, access, tick, name, value, self.spell, verb)

    def check_order(self, names: Sequence[str], cells: Cells | None = None) -> None:
        check_order(self._model, self, names, self.spell, cells)

    def readings(self, values: Mapping[str, int | None] | None = None) -> dict[str, Reading]:
        listed, volts = (self.values if values is None else values).items(), self._model.rounded_volts
        return {name: Reading(value, self._bits[name], volts(name, value)) for name, value in listed}
