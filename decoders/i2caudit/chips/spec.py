"""The spec of a part: all that is known of it before any traffic. A chip file is loaded into one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import Any, Literal, NamedTuple

from i2caudit.actions import READ, RESET, WRITE, Direction
from i2caudit.chips.checksum import Crc
from i2caudit.chips.evidence import Signs
from i2caudit.chips.formula import Formula, Name, no_names
from i2caudit.chips.register import Command, Effect, Group, Register, Target
from i2caudit.chips.rule import Rule
from i2caudit.chips.settings import LIMITS, POWER, Key
from i2caudit.model import Hold

POINTER = "POINTER"
"""What formulas call the pointer, where it has fields."""


class Variable(NamedTuple):
    """State that no register shows, such as a mode."""

    names: tuple[str, ...]
    power_on: float | None


class Checksum(NamedTuple):
    """The byte that guards a value."""

    crc: Crc
    covers: Literal["word", "value", "transfer"]
    """Each `word`, the whole `value`, or as a PEC the whole `transfer`."""
    required: bool
    """The chip drops a write that has none."""
    section: str


class Eeprom(NamedTuple):
    """What a datasheet says of its EEPROM."""

    write_time_ms: float
    write_all_time_ms: float | None = None
    """The most that storing several registers takes. Without it, they take no longer than one."""
    endurance_cycles: int | None = None
    typical: bool = False
    """The write time is only typical."""
    section: str = ""


class WriteProtect(NamedTuple):
    """How the pin WP works."""

    writable_level: int = 1
    eeprom_only: bool = False
    """Other registers stay writable."""
    must_hold: bool = False
    """It must not change during an EEPROM write."""
    section: str = ""

    @property
    def blocking_level(self) -> str:
        """`low` or `high`."""
        return "low" if self.writable_level else "high"


class Recall(NamedTuple):
    """The loading of the registers from the EEPROM, at a reset and a power-up."""

    time_ms: float
    """A typical time, for which the chip is busy."""
    section: str


class Timeout(NamedTuple):
    """The time after which a chip drops a transfer: the fastest part's, and the slowest's."""

    least_ms: float
    most_ms: float
    section: str


class GroupAddress(NamedTuple):
    """An address that a chip shares with others, at which it takes writes as at its own."""

    address: Formula | None
    when: Formula | None


class Range(NamedTuple):
    """What a datasheet allows for a setting."""

    low: float
    high: float
    section: str


@dataclass(kw_only=True, eq=False, repr=False)
class Conduct:
    """What only a simulated chip needs: the table `[simulation]` of docs/chip-files.md."""

    starts: Mapping[str, int] = field(default_factory=dict)
    inputs: Mapping[str, Formula] = field(default_factory=dict)
    reads: Mapping[Target, Formula] = field(default_factory=dict)
    sets: Mapping[str, Mapping[Target, Formula]] = field(default_factory=dict)
    stores: Mapping[str, Sequence[str]] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    refuses: bool = True
    refuses_when: Formula | None = None
    refuses_ms: Mapping[str, Formula] = field(default_factory=dict)
    stretches: Sequence[str] = ()
    measures_when: Formula | None = None
    first_ms: Mapping[str, Formula] = field(default_factory=dict)
    every_ms: Mapping[str, Formula] = field(default_factory=dict)
    slowest: float = 1
    sunday: int = 1


class Unlisted(Enum):
    """What an address is that the spec does not list."""

    UNKNOWN = auto()
    """Raw bytes, and no finding."""
    RESERVED = auto()
    ENDS_BURST = auto()
    """Reserved, and the pointer is lost there."""


@dataclass(kw_only=True, eq=False, repr=False)
class Spec:
    """docs/chip-files.md says what most of these mean. One with no registers and no commands decodes nothing."""

    part: str = ""
    summary: str = ""
    datasheet: str = ""
    assumptions: Sequence[str] = ()
    outline: Sequence[tuple[str, str, str]] = ()
    """The code, the name and a few words for each register or command, where those don't follow from the rest."""
    notices: Sequence[str] = ()
    """On how its file was read."""
    evidence: Signs | None = None
    conduct: Conduct = field(default_factory=Conduct)

    # Its place on the bus.
    addresses: Sequence[int] = range(0x80)
    default_address: int | None = None
    address_by: str = ""
    """What picks its address, such as `the pin SDO`."""
    listens_at: Sequence[int] = ()
    """Other addresses, whose messages it gets as broadcasts."""
    group_addresses: Sequence[GroupAddress] = ()
    channel_count: int = 0
    """Of a switch."""
    timing_ns: Mapping[str, float] = field(default_factory=dict)
    """Its own limits by parameter. `fSCL` is in kHz."""
    timing_source: str = ""
    high_speed: bool = False
    high_speed_ns: Mapping[str, float] = field(default_factory=dict)
    """Its own limits in High-speed mode."""
    lowest_clock_khz: float = 0
    timeouts: Mapping[Hold, Timeout] = field(default_factory=dict)
    without_timeouts: Sequence[str] = ()
    """The aliases that have none."""
    one_byte_messages: bool = False
    nack_optional: bool = False

    # What a board states, and what the chip gives.
    keys: Mapping[str, Key] = field(default_factory=dict)
    defaults: Mapping[str, float] = field(default_factory=dict)
    ranges: Mapping[str, Range] = field(default_factory=dict)
    reading_units: Mapping[str, str] = field(default_factory=dict)
    rules: frozenset[str] = frozenset()
    """The rules of the catalogue that it can raise."""
    own_rules: Sequence[Rule] = ()
    checks: bool = True
    """False where nobody has held it to a datasheet, so that it raises no finding of its own."""
    warnings: frozenset[str] = frozenset()
    """The rules that give a warning at most."""
    class_events: Sequence[tuple[str, Direction]] = ()
    """What its class emits, besides the events of its registers and commands."""

    # Its registers, and how an access reaches them.
    registers: Mapping[str, Register] = field(default_factory=dict)
    state_order: Sequence[str] = ()
    """The registers as `state` lists them."""
    groups: tuple[Group, ...] = ()
    commands: Mapping[int, Command] = field(default_factory=dict)
    """By each of their codes."""
    variables: Mapping[str, Variable] = field(default_factory=dict)
    resolve: Callable[[str], Name] = no_names
    """Gives a name in a formula its meaning."""
    pointer: Register | None = None
    """None for a chip that has none."""
    pointer_polled: bool = False
    """Writing one pointer after another is no `split-write`."""
    pointer_kept: bool = False
    """A burst leaves the pointer as it was written; a repeated START leaves it at the register last read."""
    counts_bytes: bool = False
    """The pointer advances with each byte, and not with each register."""
    takes_pieces: bool = False
    """Each byte of a register may then come alone."""
    takes_short_reads: bool = True
    """A read that stops inside a register gives the fields that came whole."""
    whole_words: bool = False
    """A read must not stop inside a word."""
    auto_increment: bool = True
    next_address: Formula | None = None
    bank_by: Formula | None = None
    page_by: Formula | None = None
    all_pages: int | None = None
    """The page whose writes reach every other."""
    bursts: bool = True
    needs_restart: bool = False
    gives: Register | None = None
    """What a read gives when no command has chosen a reply."""
    checksum: Checksum | None = None
    unlisted: Unlisted = Unlisted.UNKNOWN
    unlisted_bytes: int = 1
    """The size of a register that is not listed."""
    unlisted_remedy: str = ""
    nacks_unsupported: bool = False
    nacks_idle_reads: bool = False
    full_details: bool = False
    """An event's detail spells every field and scaled value, and not only what the event has no other place for."""

    # Its EEPROM, reset and supply.
    eeprom: Eeprom | None = None
    polled: bool = False
    """Retrying until it answers is its documented way to wait for the EEPROM."""
    early_answer_warns: bool = False
    """An access inside a busy time that is answered gives a warning at most."""
    wp: WriteProtect = field(default_factory=WriteProtect)
    recall: Recall | None = None
    reset_time_ms: float = 0
    reset_bits_linger: bool = False
    """A read that shows a reset bit still set is not compared."""
    power_up_time_ms: float = 0
    on_reset: tuple[Effect, ...] = ()
    """The waits that a reset and a power-up begin."""
    power_on_certain: bool = False
    """A read that contradicts a power-on value is an error."""
    general_call_reset: bool = False
    battery_backed: bool = False

    @cached_property
    def all_keys(self) -> dict[str, Key]:
        """Its own `keys`, and those that every part takes."""
        shared = {"power": POWER} | ({"limits": LIMITS} if self.reading_units else {})
        return {**self.keys, **{name: key for name, key in shared.items() if name not in self.keys}}

    @cached_property
    def pointer_bytes(self) -> int:
        return self.pointer.size_bytes if self.pointer else 0

    @cached_property
    def distinct_commands(self) -> list[Command]:
        return list({command.name: command for command in self.commands.values()}.values())

    @cached_property
    def effects(self) -> list[Effect]:
        """Those of every register and command."""
        found = [effect for each in self.registers.values() for effect in (*each.on_write, *each.on_read)]
        return [*found, *(effect for each in self.distinct_commands for effect in each.effects), *self.on_reset]

    @cached_property
    def watched_writes(self) -> set[str]:
        """The registers whose write may be too early, or may settle a finding."""
        return {name for effect in self.effects for name in (*effect.before, *effect.unless_written)}

    @cached_property
    def outputs(self) -> dict[str, list[str]]:
        """The registers that each name in `limits_v` stands for."""
        found: dict[str, list[str]] = {}
        for name, register in self.registers.items():
            for output in (name.upper(), *register.outputs) if register.is_output else ():
                found.setdefault(output, []).append(name)
        return found

    @cached_property
    def set_readings(self) -> set[str]:
        """The readings that the controller sets, as opposed to those that the chip measures."""
        settings = [each for each in self.registers.values() if not each.volatile and each.access != "read-only"]
        names = {part.reading for each in settings for part in each.fields if not (part.volatile or part.read_only)}
        names |= {derived.name for each in settings for derived in each.readings}
        return (names | {each.volts_reading for each in settings}) - {""}

    @cached_property
    def group_of(self) -> dict[str, Group]:
        """By the name of each member."""
        return {member.name: group for group in self.groups for member in group.members}

    @cached_property
    def pieces(self) -> dict[str, tuple[Register, int]]:
        """The bytes that can be events of their own, by name: each with its register, and its place there."""
        wide = [each for each in self.registers.values() if each.size_bytes > 1 and self.takes_pieces]
        return {each.piece_name(offset): (each, offset) for each in wide for offset in range(each.size_bytes)}

    def members(self, name: str) -> tuple[Sequence[Register], int]:
        """Return the registers that an event's name stands for, and the byte of the first at which it begins."""
        if name in self.registers:
            return [self.registers[name]], 0
        if piece := self.pieces.get(name):
            return [piece[0]], piece[1]
        return next((group.members for group in self.groups if group.name == name), ()), 0

    def is_on_the_map(self, register: Register) -> bool:
        """Whether a pointer or a command reaches a register. Any other is handled by the part's class, or is a cell."""
        reached = (each for command in self.distinct_commands for each in (command.takes, command.gives))
        return bool(register.addresses) or register in (self.gives, *reached)

    @cached_property
    def event_names(self) -> list[tuple[str, Direction]]:
        """The name and the direction of each event that it can have."""
        found = [
            (name, direction)
            for name, each in self.registers.items()
            for direction, wrong_way in ((WRITE, "read-only"), (READ, "write-only"))
            if each.access != wrong_way or self.is_on_the_map(each)
        ]
        names = [*(group.name for group in self.groups), *self.pieces]
        names += [each.short_name for each in self.registers.values() if each.short_name]
        found += [(name, direction) for name in names for direction in (WRITE, READ)]
        found += [(each.name, WRITE if each.operand.fields else Direction.NONE) for each in self.distinct_commands]
        if self.general_call_reset or any(each.resetting_mask for each in self.registers.values()):
            found.append((RESET, Direction.NONE))
        return [*found, *self.class_events]
