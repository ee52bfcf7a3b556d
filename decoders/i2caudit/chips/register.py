"""The registers, groups and commands of a spec, and the effects of an access to them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, reduce
from operator import or_
from typing import Literal, NamedTuple

from i2caudit.actions import spell
from i2caudit.chips.field import VOLTS_PER_UNIT, Derived, Field
from i2caudit.chips.formula import Formula


class Target(NamedTuple):
    """What an effect can set: a variable, a register, or a field of one."""

    name: str
    field: Field | None = None


class Saturation(NamedTuple):
    """Where a result's range ends."""

    field: Field
    ends: set[int]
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
    access: Literal["read-write", "read-only", "write-only"] = "read-write"
    volatile: bool = False
    eeprom: bool = False
    power_on: int | None = None
    factory: int | None = None
    """For a value that the maker gives each unit, and that outlasts a reset: a typical one."""
    paged: Literal[True, False, "maybe"] = False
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
