"""Each change in what is known of the chips, so that the page can show their state at any time."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import compress, zip_longest
from operator import ne
from typing import Any, Literal, NamedTuple

from i2caudit.chips.machine import ChipModel
from i2caudit.chips.runtime.meaning import fields_of
from i2caudit.model import Message, Traffic
from i2caudit.run.pipeline import Run
from i2caudit.writers.readings import spell_fields

SlotKind = Literal["register", "eeprom", "row"]

_REMEMBERED = 4096
_OWN_ADDRESS_BYTES = frozenset(range(0x10, 0xF0))
"""Any other, such as the general call, may reach any chip."""


class Slot(NamedTuple):
    """A register, its copy in EEPROM, or a row of a display's pixels."""

    device: str
    kind: SlotKind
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
    """One chip, as it was last seen. Every message to it comes this way."""

    def __init__(self, chip: ChipModel, slots: list[Slot], entries: list[Any]) -> None:
        self._chip, self._slots, self._entries = chip, slots, entries
        listed, readings = chip.spec.registers, chip.spec.reading_units
        self._names = list(chip.state.values)[: len(listed)]
        self._cells = [name for name in listed if name in chip.state.cells.values]
        self._values: list[Any] = [None] * len(self._names)
        self._stored: list[Any] = [None] * len(self._cells)
        self._picture: list[str] = []
        self._has_picture = type(chip).picture is not ChipModel.picture
        self._numbers: dict[SlotKind, dict[str, int]] = {"register": {}, "eeprom": {}, "row": {}}
        self._outputs = {name for name, each in listed.items() if each.is_output}
        self._shown = {
            name: {field.name for field in each.shown_fields if field.name and field.name.lower() not in readings}
            for name, each in listed.items()
        }
        self._fields = lru_cache(_REMEMBERED)(self._spell_fields)

    def note(self, tick: int) -> None:
        state = self._chip.state
        if (values := [*state.values.values()]) != self._values:
            self._add(tick, "register", compress(self._names, map(ne, values, self._values)), state.values)
            self._values = values
        if self._cells and (stored := [*map(state.cells.values.get, self._cells)]) != self._stored:
            self._add(tick, "eeprom", compress(self._cells, map(ne, stored, self._stored)), state.cells.values)
            self._stored = stored
        if self._has_picture and (picture := self._chip.picture()) != self._picture:
            for row, (pixels, before) in enumerate(zip_longest(picture, self._picture, fillvalue="")):
                if pixels != before:
                    self._entries += tick, self._slot("row", str(row)), pixels, None, ""
            self._picture = picture

    def _add(self, tick: int, kind: SlotKind, names: Iterable[str], values: Mapping[str, Any]) -> None:
        entries, numbers, outputs, shown = self._entries, self._numbers[kind], self._outputs, self._shown
        for name in names:
            slot = numbers.get(name) or self._slot(kind, name)
            if (value := values.get(name)) is None:
                entries += tick, slot, "", None, ""
                continue
            volts = self._chip.rounded_volts(name, value) if name in outputs else None
            entries += tick, slot, hex(value), volts, self._fields(name, value) if shown[name] else ""

    def _slot(self, kind: SlotKind, name: str) -> int:
        if name not in (numbers := self._numbers[kind]):
            numbers[name], register = len(self._slots), self._chip.spec.registers.get(name)
            self._slots.append(Slot(self._chip.device, kind, name, (register.width_bits + 3) // 4 if register else 0))
        return numbers[name]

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
        """The fields of one `Entry` after those of another."""
        self._followed: dict[ChipModel, _Followed] = {}
        self._latest: Traffic | None = None

    def before(self, item: Traffic | None) -> None:
        """Note what the item before this one has changed."""
        latest, self._latest = self._latest, item
        if latest is None:
            return
        chips: Iterable[ChipModel]
        if type(latest) is Message and (wire := latest.wire) and wire[0] in _OWN_ADDRESS_BYTES and not latest.gap:
            is_pointer = len(wire) == 2 and latest.closing == "Sr" and not wire[0] & 1
            if is_pointer and type(item) is Message and item.wire and item.wire[0] == wire[0] + 1:
                return  # what it changes is noted with its read
            chips, tick = self._run.validator.router.chips_at(wire[0] >> 1), latest.start
        else:
            chips, tick = self._run.chips(), latest.start if isinstance(latest, Message) else latest.end
        for chip in chips:
            if chip.part:
                if not (followed := self._followed.get(chip)):
                    followed = self._followed[chip] = _Followed(chip, self.slots, self.entries)
                followed.note(tick)
