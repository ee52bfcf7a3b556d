"""Each change in what is known of the chips, so that the page can show their state at any time."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import compress
from operator import ne
from typing import Any, Literal, NamedTuple

from i2caudit.chips.machine import ChipModel
from i2caudit.chips.runtime.meaning import fields_of
from i2caudit.model import Message, Traffic
from i2caudit.run.pipeline import Run
from i2caudit.writers.readings import spell_fields

_REMEMBERED = 4096
_OWN_ADDRESS_BYTES = range(0x10, 0xF0)
"""Any other, such as the general call, may reach any chip."""


class Slot(NamedTuple):
    """A register, its copy in EEPROM, or a row of a display's pixels."""

    device: str
    kind: Literal["register", "eeprom", "row"]
    name: str
    digits: int = 0


class Entry(NamedTuple):
    """What a slot holds once the message or the edge that begins at `tick` is over."""

    tick: int
    slot: int
    value: str
    """In hex, or the pixels. Empty for unknown."""
    volts: float | None
    fields: str


class _Followed:
    """One chip, as it was last seen."""

    def __init__(self, chip: ChipModel, slots: list[Slot], entries: list[Any]) -> None:
        self._chip, self._slots, self._entries = chip, slots, entries
        listed, readings = chip.spec.registers, chip.spec.reading_units
        self._names = list(chip.spec.state_order)
        self._cells = [name for name in listed if name in chip.state.cells.values]
        self._values, self._stored = ([None] * len(names) for names in (self._names, self._cells))
        self._picture: list[str] = []
        self._has_picture = type(chip).picture is not ChipModel.picture
        self._numbers: dict[tuple[str, str], int] = {}
        self._outputs = {name for name, each in listed.items() if each.is_output}
        self._shown = {
            name: {field.name for field in each.shown_fields if field.name and field.name.lower() not in readings}
            for name, each in listed.items()
        }
        self._fields = lru_cache(_REMEMBERED)(self._spell_fields)

    def note(self, tick: int) -> None:
        chip = self._chip
        if (values := list(map(chip.state.values.get, self._names))) != self._values:
            self._add(tick, "register", compress(zip(self._names, values), map(ne, values, self._values)))  # noqa: B905
            self._values = values
        if self._cells and (stored := list(map(chip.state.cells.values.get, self._cells))) != self._stored:
            self._add(tick, "eeprom", compress(zip(self._cells, stored, strict=True), map(ne, stored, self._stored)))
            self._stored = stored
        if self._has_picture and (picture := chip.picture()) != self._picture:
            for row in range(max(len(picture), len(self._picture))):
                if (pixels := picture[row : row + 1]) != self._picture[row : row + 1]:
                    self._entries.append((tick, self._slot("row", str(row)), "".join(pixels), None, ""))
            self._picture = picture

    def _add(self, tick: int, kind: Literal["register", "eeprom"], changes: Iterable[tuple[str, Any]]) -> None:
        for name, value in changes:
            slot = self._numbers.get((kind, name)) or self._slot(kind, name)
            if value is None:
                self._entries.append((tick, slot, "", None, ""))
                continue
            volts = self._chip.reading_of(name, value).volts if name in self._outputs else None
            self._entries.append(
                (tick, slot, f"{value:X}", volts, self._fields(name, value) if self._shown[name] else "")
            )

    def _slot(self, kind: Literal["register", "eeprom", "row"], name: str) -> int:
        if (kind, name) not in self._numbers:
            self._numbers[kind, name], register = len(self._slots), self._chip.spec.registers.get(name)
            self._slots.append(Slot(self._chip.device, kind, name, (register.width_bits + 3) // 4 if register else 0))
        return self._numbers[kind, name]

    def _spell_fields(self, name: str, value: int) -> str:
        fields = fields_of(self._chip, self._chip.spec.registers[name], value)
        return spell_fields({field: code for field, code in fields.items() if field in self._shown[name]})


class Journal:
    """Watches a run. The caller takes the `entries` away as they come, and ends with `before(None)`."""

    def __init__(self, run: Run) -> None:
        run.validator.watch = self.before
        self._run = run
        self.slots: list[Slot] = []
        self.entries: list[Any] = []
        self._followed: dict[ChipModel, _Followed] = {}
        self._latest: Traffic | None = None

    def before(self, item: Traffic | None) -> None:
        """Note what the item before this one has changed."""
        latest, self._latest = self._latest, item
        if latest is None:
            return
        tick = latest.start if isinstance(latest, Message) else latest.end
        is_plain = type(latest) is Message and latest.wire and latest.wire[0] in _OWN_ADDRESS_BYTES and not latest.gap
        router = self._run.validator.router
        for chip in router.chips_at(latest.wire[0] >> 1) if is_plain else self._run.chips():  # type: ignore[union-attr]
            if chip.part:
                if chip not in self._followed:
                    self._followed[chip] = _Followed(chip, self.slots, self.entries)
                self._followed[chip].note(tick)
