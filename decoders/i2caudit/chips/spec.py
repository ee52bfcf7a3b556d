"""The spec of a part: all that is known of it before any traffic. A chip file is loaded into one."""

import struct
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property, reduce
from math import isfinite
from operator import or_
from typing import Any, Literal, NamedTuple

from i2caudit import units
from i2caudit.actions import READ, RESET, WRITE, Direction, spell
from i2caudit.chips.checksum import Crc
from i2caudit.chips.evidence import Signs
from i2caudit.chips.formula import Formula, Name, no_names
from i2caudit.chips.rule import Rule
from i2caudit.chips.settings import LIMITS, POWER, Key
from i2caudit.model import Hold

VOLTS_PER_UNIT = {unit: units.VOLTS_PER_UNIT[unit] for unit in ("V", "mV")}
"""The units of a field that is a voltage."""
POINTER = "POINTER"
"""What formulas call the pointer, where it has fields."""

Code = int | float | str | None
"""What a field holds. None is bad BCD."""


def from_bcd(bits: int) -> int | None:
    """Return the number that has these decimal digits."""
    digits = f"{bits:x}"
    return int(digits) if digits.isdigit() else None


def _signed(bits: int, width_bits: int) -> int:
    return bits - (bits >> width_bits - 1 << width_bits)


def from_linear11(bits: int) -> float:
    """Return PMBus's number: a 5-bit exponent above an 11-bit mantissa."""
    return _signed(bits & 0x7FF, 11) * 2.0 ** _signed(bits >> 11, 5)


def from_float(bits: int) -> float | None:
    """Return IEEE 754's single-precision number, if it is finite."""
    number: float = struct.unpack(">f", bits.to_bytes(4))[0]
    return number if isfinite(number) else None


def from_ascii(data: bytes) -> str:
    """Return the text up to the first NUL."""
    return "".join(chr(byte) if 0x20 <= byte < 0x7F else "?" for byte in data.partition(b"\0")[0])


def reading_name(register: str) -> str:
    """Return what a register's volts are called as a reading: `a_out1` for `A.OUT1`."""
    return register.lower().replace(".", "_")


@dataclass(kw_only=True, eq=False, repr=False)
class Field:
    """A run of bits. One with no name is its whole register."""

    name: str
    low_bit: int
    width_bits: int
    signed: bool = False
    encoding: str = "binary"
    when: Formula | None = None
    """Otherwise its bits mean something else."""
    names: Mapping[int, str] = field(default_factory=dict)
    valid: tuple[int, int] | None = None
    reserved: tuple[int, ...] = ()
    ids: tuple[int, ...] = ()
    scale: float = 1
    scale_by: str = ""
    """The setting that `scale` is multiplied by."""
    offset: float = 0
    formula: Formula | None = None
    unit: str = ""
    reading: str = ""
    """The name of the reading that it gives."""
    read_only: bool = False
    volatile: bool = False
    self_clearing: bool = False
    stores: bool = False
    resets: bool = False

    @cached_property
    def mask(self) -> int:
        return (1 << self.width_bits) - 1 << self.low_bit

    @cached_property
    def is_scaled(self) -> bool:
        return bool(self.formula or self.scale_by) or (self.scale, self.offset, self.unit) != (1, 0, "")

    @property
    def has_limits(self) -> bool:
        """Whether the datasheet rules out some of its codes."""
        return bool(self.valid or self.reserved or self.encoding == "bcd")

    def code(self, value: int) -> int | float | None:
        """Return its number in its register's `value`, by masks. A test holds this to the grammar."""
        bits = (value & self.mask) >> self.low_bit
        if self.encoding == "bcd":
            return from_bcd(bits)
        if self.encoding == "linear11":
            return from_linear11(bits)
        if self.encoding == "float":
            return from_float(bits)
        return _signed(bits, self.width_bits) if self.signed else bits

    def linear(self, code: float, settings: Mapping[str, Any]) -> float | None:
        """Return `code` in the field's unit, unless the board leaves out the setting that scales it."""
        factor = settings.get(self.scale_by) if self.scale_by else 1
        return None if factor is None else code * self.scale * factor + self.offset


class Derived(NamedTuple):
    """A reading that a formula gives."""

    name: str
    unit: str
    formula: Formula
    when: Formula | None


class Target(NamedTuple):
    """What an effect can set: a variable, a register, or a field of one."""

    name: str
    field: Field | None = None


class Saturation(NamedTuple):
    """Where a result's range ends."""

    field: Field
    ends: frozenset[int]
    """The field's bits, in their place, that can be an end."""
    when: Formula | None
    """Whether such a code is an end under the present settings."""
    widest: Mapping[Target, int]
    """The settings that the range depends on, each with the code that makes it widest."""


class FaultCode(NamedTuple):
    """A field's code by which the chip reports a fault."""

    field: Field
    code: int | None
    """None for any but 0."""
    words: str


@dataclass(kw_only=True, eq=False, repr=False)
class Effect:
    """What an access does, besides giving or taking a value."""

    when: Formula | None = None
    sets: Mapping[Target, Formula] = field(default_factory=dict)
    forgets: tuple[str, ...] = ()
    resets: bool = False
    busy_ms: Formula | None = None
    """For this long the chip may refuse its address."""
    ready_ms: Formula | None = None
    """For this long the `results` are old."""
    results: tuple[str, ...] = ()
    when_ready: Mapping[Target, Formula] = field(default_factory=dict)
    ready: bool = False
    """The chip says that its results are there."""
    unready_ms: Formula | None = None
    """The chip says that the `results` are not there, so for this long a read of them is early."""
    wait_ms: Formula | None = None
    """For this long the registers and commands `before` must not be written."""
    before: Mapping[str, int] = field(default_factory=dict)
    """Each with the bits of which a write must set one to count, or with 0."""
    try_again: bool = False
    """The chip says that it has no result yet, so the read must be repeated."""
    stores: bool = False
    """The write also programs the register to EEPROM."""
    ignored: bool = False
    rule: str = ""
    says: str = ""
    """Without it, the message gives the values that made `when` true."""
    reason: str = ""
    """Findings with one reason fold."""
    remedy: str = ""
    unless_written: tuple[str, ...] = ()
    """The finding is dropped if the firmware goes on to write one of these registers."""
    notice: str = ""
    """Said once, after the chip's name."""
    section: str = ""

    @cached_property
    def only_sets(self) -> bool:
        """Whether it says nothing, and does no more than set values, while no result is pending."""
        acts = self.rule or self.notice or self.forgets or self.resets or self.try_again or self.stores
        return not (acts or self.ignored or self.busy_ms or self.results or self.wait_ms)

    @cached_property
    def changed(self) -> list[str]:
        """The names of the registers and variables that it sets or forgets."""
        return [*(target.name for target in (*self.sets, *self.when_ready)), *self.forgets]


@dataclass(kw_only=True, eq=False, repr=False)
class Register:
    """A value: at an address of the pointer, or behind a command."""

    name: str
    addresses: tuple[tuple[int | None, int], ...] = ()
    """Each with its bank, or None for all banks."""
    word_bytes: int = 1
    words: int = 1
    little_endian: bool = False
    value_bits: int = 0
    """If not 0: only so many low bits are its value. Those above are flags on the wire."""
    block: bool = False
    """A count comes first, and then that many bytes."""
    text: bool = False
    next_address: int | None = None
    """Where the pointer goes after it, if that is its own matter."""
    auto_increment: bool = True
    access: str = "read-write"
    volatile: bool = False
    eeprom: bool = False
    power_on: int | None = None
    factory: int | None = None
    """For a value that the maker gives each unit, and that outlasts a reset: a typical one."""
    paged: bool | str = False
    checksum: bool = True
    running_checksum: bool = False
    """Each of its checksums also covers the words before."""
    short_write: bool = False
    """The chip takes the first bytes of a write that stops inside it."""
    unacknowledged: Formula | None = None
    """When the chip takes a write without an ACK of its last byte."""
    short_read: bool = False
    short_name: str = ""
    """What a read of only its first word is called."""
    read_in_write: bool = False
    """The chip sends it right after the pointer, with no new address."""
    while_busy: bool = False
    """It may be read while the EEPROM is written."""
    check_reads: bool = True
    reserved_mask: int = 0
    zero_mask: int = 0
    unused_mask: int = 0
    fields: tuple[Field, ...] = ()
    """From the highest bit down."""
    readings: tuple[Derived, ...] = ()
    on_write: tuple[Effect, ...] = ()
    on_read: tuple[Effect, ...] = ()
    stale_when: Formula | None = None
    """While this holds, the chip makes no new result for it."""
    saturation: Saturation | None = None
    faults: tuple[FaultCode, ...] = ()
    volts: Formula | None = None
    """The output that its value gives."""
    volts_reading: str = ""
    outputs: tuple[str, ...] = ()
    """What else `limits_v` may call it."""
    section: str = ""

    @cached_property
    def size_bytes(self) -> int:
        return self.word_bytes * self.words

    @cached_property
    def all_bits(self) -> int:
        return (1 << 8 * self.size_bytes) - 1

    @cached_property
    def width_bits(self) -> int:
        """Of its value."""
        return self.value_bits or 8 * self.size_bytes

    @cached_property
    def value_mask(self) -> int:
        return (1 << self.width_bits) - 1

    @cached_property
    def order(self) -> Literal["little", "big"]:
        return "little" if self.little_endian else "big"

    def place(self, data: bytes, at: int = 0) -> int:
        """Return the value that has `data` from its byte `at` on, and else zeros."""
        return int.from_bytes((bytes(at) + data).ljust(self.size_bytes, b"\0"), self.order)

    def span(self, count: int, at: int = 0) -> int:
        """Return the bits of `count` bytes, from the byte `at` on."""
        return self.place(b"\xff" * count, at)

    @cached_property
    def is_row(self) -> bool:
        """Whether it is spelt as a row of bytes."""
        return self.block or (self.word_bytes == 1 and self.words > 1)

    def words_of(self, data: bytes) -> tuple[tuple[int, ...], str]:
        """Return the words in some of its bytes, and how an event spells them: `0x6610 0x7A31`, or `53 05 14`."""
        if self.is_row:
            return tuple(data), spell(data)
        if len(data) == self.word_bytes and self.words == 1:
            value = int.from_bytes(data, self.order) & self.value_mask
            return (value,), f"0x{value:0{(self.width_bits + 3) // 4}X}"
        words = [data[at : at + self.word_bytes] for at in range(0, len(data), self.word_bytes)]
        values = tuple(int.from_bytes(word, self.order) for word in words)
        return values, " ".join(f"0x{value:0{2 * len(word)}X}" for value, word in zip(values, words, strict=True))

    def spell(self, value: int) -> str:
        """Return a whole value as an event spells it."""
        return self.words_of(value.to_bytes(self.size_bytes, self.order))[1]

    def piece_name(self, offset: int) -> str:
        """Return `GAIN_H` or `GAIN_L`; in a longer register, `TRIM_3` for the piece from its byte 3 on."""
        return f"{self.name}_{'HL'[offset ^ self.little_endian] if self.size_bytes == 2 else offset}"

    def _mask_of(self, *flags: str) -> int:
        return reduce(or_, (part.mask for part in self.fields if any(getattr(part, flag) for flag in flags)), 0)

    @cached_property
    def steady_mask(self) -> int:
        """The bits that must read back as they were written."""
        unsteady = self._mask_of("volatile", "read_only", "self_clearing", "stores", "resets", "ids")
        return 0 if self.volatile else ~(unsteady | self.reserved_mask | self.zero_mask | self.unused_mask)

    @cached_property
    def kept_mask(self) -> int:
        """The bits of a write that it then holds."""
        return self.value_mask & ~self._mask_of("self_clearing")

    @cached_property
    def storing_mask(self) -> int:
        return self._mask_of("stores")

    @cached_property
    def can_be_stored(self) -> bool:
        return bool(self.eeprom or self.storing_mask or any(effect.stores for effect in self.on_write))

    @cached_property
    def resetting_mask(self) -> int:
        return self._mask_of("resets")

    @cached_property
    def checked_fields(self) -> tuple[Field, ...]:
        return tuple(part for part in self.fields if part.has_limits or part.ids)

    @cached_property
    def shown_fields(self) -> tuple[Field, ...]:
        """The fields of its value."""
        return tuple(part for part in self.fields if part.mask & self.value_mask)

    @cached_property
    def is_output(self) -> bool:
        """Whether its value is one voltage, which `limits_v` can bound."""
        return bool(self.volts or self.output)

    @cached_property
    def output(self) -> Field | None:
        """The field that is its one voltage, where no other register has a say in that."""
        volts = [part for part in self.fields if part.unit in VOLTS_PER_UNIT]
        return volts[0] if len(volts) == 1 and not (volts[0].formula or volts[0].when) else None


class Group(NamedTuple):
    """Registers that make one value, such as a date."""

    name: str
    members: tuple[Register, ...]
    readings: tuple[Derived, ...]

    @property
    def needed(self) -> list[str]:
        """The members that its readings use; all, if it has none."""
        used = {name for reading in self.readings for name in reading.formula.sources}
        return [member.name for member in self.members if member.name in used or not used]


class Command(NamedTuple):
    """A pointer value that acts."""

    name: str
    address: int
    operand: Register
    """The fields in its own code."""
    takes: Register | None
    gives: Register | None
    effects: tuple[Effect, ...]
    may_refuse: bool
    """The read of its reply is refused while there is nothing new."""
    unacknowledged: Formula | None
    """When the chip takes it without an ACK."""
    section: str
    reply_ms: float = 0
    """The pause that it needs before its reply is read."""
    needs_argument: bool = True
    """False for one that sets a value with its argument, and without it only asks for the reply."""


class Variable(NamedTuple):
    """State that no register shows, such as a mode."""

    names: tuple[str, ...]
    power_on: float | None


class Checksum(NamedTuple):
    """The byte that guards a value."""

    crc: Crc
    covers: str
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
    """A burst leaves the pointer as it was written."""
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
        resets = self.general_call_reset or any(each.resetting_mask for each in self.registers.values())
        return [*found, *[(RESET, Direction.NONE)] * resets, *self.class_events]
