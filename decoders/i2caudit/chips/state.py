"""The state of one chip: its registers, stored copies, variables, pointer and busy times. All is unknown at first."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from enum import Enum, auto
from typing import Any

from i2caudit.chips.cells import StoredCells
from i2caudit.chips.formula import Formula, UnknownError
from i2caudit.chips.numbered import RegisterFile
from i2caudit.chips.register import Command, Register, Target
from i2caudit.chips.spec import POINTER, Spec
from i2caudit.model import Cycle, Finding, Message

_LARGEST_NUMBER = 1 << 64
_MOST_PAGES = 256

BY_WRITE, BY_READ, BY_RESET, BY_POWER_UP = "the write", "the read", "the reset", "the power-up"
Origin = tuple[str, int]
"""What gave a register its value, such as `BY_WRITE`, and at which tick."""


class Copy(Enum):
    """Why a register equals an EEPROM cell."""

    RECALLED = auto()
    STORED = auto()
    PERHAPS_RECALLED = auto()


class Phase(Enum):
    """What has happened since the pointer or the command was last written."""

    UNSEEN = auto()
    """The chip has not been addressed since its state was last unknown."""
    ASSUMED = auto()
    """It has only been read, so the pointer is taken to have its power-on value."""
    WRITTEN = auto()
    STOPPED = auto()
    REPLIED = auto()


class KnownValues:
    """Named values, each with its origin, and perhaps with the EEPROM cell that it equals."""

    def __init__(self, names: Iterable[str]) -> None:
        self.values: dict[str, Any] = dict.fromkeys(names)
        self.origins: dict[str, Origin] = {}
        self.copies: dict[str, tuple[StoredCells, str, Copy]] = {}
        self.read_masks: dict[str, int] = {}
        """The bits that a read has shown since they were last set. They are kept only in a run that makes events."""

    def set(self, name: str, value: float | None, how: str, tick: int) -> None:
        """Note a value that `how`, such as `BY_RESET`, gave."""
        self.values[name] = value
        self.origins[name] = how, tick
        self.copies.pop(name, None)
        if how != BY_READ:
            self.read_masks.pop(name, None)

    def set_by(self, name: str) -> str:
        """Return what gave a value, such as `BY_WRITE`, if anything has."""
        return self.origins[name][0] if name in self.origins else ""

    def set_at(self, name: str) -> int:
        """Return the tick at which a value was given, or 0."""
        return self.origins[name][1] if name in self.origins else 0

    def note_read(self, name: str, mask: int = -1) -> None:
        """Note that a read shows these bits of a register, and after a recall the cell that it was loaded from."""
        self.read_masks[name] = self.read_masks.get(name, 0) | mask
        if name in self.copies:
            cells, cell, why = self.copies[name]
            if why is Copy.RECALLED:
                cells.read_back.add(cell)

    def recall(self, cells: StoredCells, name: str, how: str, tick: int, cell: str = "") -> None:
        """Load a register from its `cell`, or the one of its name. Until a write, a read shows that cell too."""
        self.set(name, cells.recalled(cell or name), how, tick)
        self.copies[name] = cells, cell or name, Copy.RECALLED

    def may_recall(self, cells: StoredCells) -> None:
        """Note that the registers may have been loaded from their cells. A read that differs puts the cell in doubt."""
        self.copies |= {name: (cells, name, Copy.PERHAPS_RECALLED) for name in cells.values}

    def stored(self, cells: StoredCells, name: str) -> None:
        """Note that a register was copied to its cell. A read that contradicts it puts that cell in doubt."""
        self.copies[name] = cells, name, Copy.STORED

    def learn_by_read(self, name: str, value: int, tick: int, mask: int = -1) -> None:
        """Note a new value that a read shows, and what follows for the cell that the register equals."""
        was_unknown = self.values[name] is None
        self.values[name], self.origins[name] = value, (BY_READ, tick)
        if name in self.copies:
            cells, cell, why = self.copies[name]
            if why is Copy.RECALLED or (why is Copy.STORED and was_unknown and cells.is_sound):
                cells.values[cell] = value
            elif why is Copy.STORED or ((cells.values[cell] or 0) ^ value) & mask:
                cells.values[cell] = None


class State(KnownValues):
    """All that is known of one chip now. Formulas are evaluated on it."""

    def __init__(self, spec: Spec, settings: Mapping[str, Any]) -> None:
        super().__init__([*spec.registers, *spec.variables, POINTER])
        if isinstance(spec.registers, RegisterFile):
            self.values = defaultdict(type(None), self.values)
        self._spec = spec
        self._paged = [name for name, register in spec.registers.items() if register.paged]
        self.settings = {**spec.defaults, **settings}
        self.cells = StoredCells(name for name, register in spec.registers.items() if register.can_be_stored)
        self.busy: Cycle | None = None
        """Its latest EEPROM write or reset, until it has answered after it."""
        self.unsettled: dict[str, tuple[Finding, tuple[str, ...]]] = {}
        """By reason: a finding that is held back, and the registers whose write would settle it."""
        self.past_list_end: dict[str, None] = {}
        self.assuming, self.assumed = False, ""
        """These three are a formula's `Scope`."""
        self.fresh: dict[str, tuple[int, int]] = {}
        """The values in the access at hand, each with the mask of the bits that came."""
        self.length = 0
        """The bytes of the value at hand."""
        self.address = 0
        """The address that the pointer is about to leave."""
        self.outside: Callable[[str], Any] = self.setting
        """In a simulation, gives an input, such as the temperature."""
        self.place_assumed = False
        """Which register the access at hand reaches rests on an assumption."""
        self.clear()

    def clear(self) -> None:
        """Make all unknown that does not outlast the power."""
        self.values.update(dict.fromkeys(self.values))
        self.origins.clear()
        self.copies.clear()
        self.read_masks.clear()
        self.cells.drop_pending()
        self.partial: dict[str, tuple[int, int]] = {}
        """Of a register whose value is unknown: the bits that are known all the same, and their mask."""
        self.pieces: dict[tuple[str, bool], tuple[int, int]] = {}
        """By volatile register and direction: the bytes that have come one by one, and their mask."""
        self.page: float | None = None
        self.other_pages: dict[float | None, dict[str, tuple[int, Origin]]] = {}
        self.open_channels: frozenset[int] | None = None
        """Of a switch."""

        self.phase = Phase.UNSEEN
        self.pointer: int | None = None
        self.command: Command | None = None
        """The latest, until a pointer is written."""
        self.command_end = 0
        self.request = b""
        """The latest write as it was on the wire, which the PEC of its reply covers."""
        self.has_pec = False
        """The chip has sent a right one."""
        self.gathered: dict[tuple[str, bool], dict[str, int]] = {}
        """By group and direction: when each of its registers came."""
        self.dates: dict[str, tuple[datetime, int]] = {}
        """By group: the date that it was given in one write, and when."""

        self.busy_set_aside: Cycle | None = None
        """`busy`, during a message that it does not forbid."""
        self.working: Cycle | None = None
        """A time in which it may refuse its address."""
        self.pending: dict[str, Cycle] = {}
        """The registers whose new result may not be there yet."""
        self.when_ready: dict[Target, float | None] = {}
        """What is set once they are, unless something else sets it first."""
        self.waits: dict[str, tuple[Cycle, int]] = {}
        """By register or command: a time in which it must not be written, and the bits that this is about."""
        self.fetched: dict[str, tuple[int, int]] = {}
        """By result that the chip does not renew: when it was first read, and when last."""
        self.refused_read: tuple[Message, Cycle] | None = None
        """The latest, until a read is answered."""
        self.is_polled = False
        """The firmware has been seen to retry."""

    @property
    def waiting(self) -> bool:
        """Whether a result is not yet there."""
        return bool(self.pending)

    def bits(self, register: Register, mask: int) -> int:
        """Return a value of `register` in which the bits of `mask` are right."""
        if fresh := self.fresh.get(register.name):
            if not mask & ~fresh[1]:
                return fresh[0]
            if register.volatile:
                raise UnknownError
        return int(self.held(register.name, register.power_on))

    def held(self, name: str, power_on: float | None = None) -> Any:
        """Return what a register or a variable held before the access at hand."""
        if (value := self.values.get(name)) is not None:
            return value
        if not self.assuming or power_on is None:
            raise UnknownError(f"the capture has not shown {name}")
        self.assumed = name
        return power_on

    def setting(self, key: str) -> Any:
        """Return what the board gives for `key`."""
        if key not in self.settings:
            raise UnknownError(f"it needs the key {key}")
        return self.settings[key]

    def number(self, formula: Formula, assuming: bool = False) -> float | None:
        """Return a formula's value, or None. With `assuming`, power-on values stand in for unknown ones."""
        self.assuming = assuming
        try:
            number: float = formula(self)
        except UnknownError:
            return None
        finally:
            self.assuming = False
        return number if abs(number) < _LARGEST_NUMBER else None

    def holds(self, condition: Formula | None, assuming: bool = False) -> bool:
        """Whether there is no condition, or it is known to be true."""
        return condition is None or bool(self.number(condition, assuming))

    def set(self, name: str, value: float | None, how: str, tick: int) -> None:
        super().set(name, value, how, tick)
        self.partial.pop(name, None)

    def known(self, register: Register) -> tuple[int, int]:
        """Return what is known of a register, and the mask of that."""
        value = self.values[register.name]
        return self.partial.get(register.name, (0, 0)) if value is None else (value, register.all_bits)

    def learn(self, register: Register, value: int, mask: int, how: str, tick: int) -> None:
        """Note a value of which only the bits of `mask` are known."""
        self.set(register.name, value if mask == register.all_bits else None, how, tick)
        if mask != register.all_bits:
            self.partial[register.name] = value, mask

    def assign(self, target: Target, number: float | None, how: str, tick: int) -> None:
        """Set a variable, a register or a field."""
        register = self._spec.registers.get(target.name)
        if register and number is not None:
            mask, low_bit = (target.field.mask, target.field.low_bit) if target.field else (register.all_bits, 0)
            before = self.values[target.name] if target.field else 0
            number = None if before is None else before & ~mask | int(number) << low_bit & mask
        self.set(target.name, number, how, tick)

    def restart(self, how: str, tick: int) -> None:
        """Take the power-on values. What has none is unknown, unless it is in EEPROM or recalled from it."""
        self.other_pages.clear()
        self.pending, self.when_ready, self.waits, self.fetched = {}, {}, {}, {}
        self.pointer = self._spec.pointer.power_on if self._spec.pointer else None
        self.command, self.phase = None, Phase.WRITTEN
        for name, register in self._spec.registers.items():
            if not register.eeprom and register.factory is None:
                self.set(name, register.power_on, how, tick)
        for name, variable in self._spec.variables.items():
            self.set(name, variable.power_on, how, tick)
        for name in self.cells.values if self._spec.recall else ():
            self.recall(self.cells, name, how, tick)
        if page_by := self._spec.page_by:
            self.page = self.number(page_by)

    def turn_page(self) -> None:
        """Put the paged registers aside if the page has changed, and bring out those of the new one."""
        if not self._spec.page_by or (page := self.number(self._spec.page_by)) == self.page:
            return
        if self.page not in (None, self._spec.all_pages) and len(self.other_pages) < _MOST_PAGES:
            known = [name for name in self._paged if self.values[name] is not None]
            self.other_pages[self.page] = {name: (self.values[name], self.origins[name]) for name in known}
        self.page = page
        self.partial.clear()
        self.values.update(dict.fromkeys(self._paged))
        for name, (value, origin) in self.other_pages.pop(page, {}).items():
            self.set(name, value, *origin)

    def forget(self, name: str) -> None:
        """Make a register or a variable unknown, on every page."""
        self.values[name] = None
        self.partial.pop(name, None)
        for page in self.other_pages.values():
            page.pop(name, None)

    def spell(self, name: str) -> str:
        """Return what a known register or variable holds: `0x20`, or `periodic`."""
        value = self.values[name]
        if register := self._spec.registers.get(name):
            return register.spell(value)
        return dict(enumerate(self._spec.variables[name].names)).get(value, f"{value:g}")
