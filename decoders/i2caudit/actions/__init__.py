"""What an event did on the bus, apart from its time. Golden files, requirements and filters all work on this type."""

from enum import StrEnum
from typing import NamedTuple

RESET, PROBED, POWER_UP = "RESET", "probed", "POWER-UP"
"""The actions that any target can have."""
EEPROM = "EEPROM"
"""What `EEPROM ← DCP` writes to. Its value is the name of the register that is stored."""
EEPROM_MARK = " +EEPROM"
UNKNOWN_PLACE, ANY_PLACE = "[?]", "[*]"


class Direction(StrEnum):
    """Which way the data went. A command has none."""

    NONE = ""
    WRITE = "←"
    READ = "→"


class Outcome(StrEnum):
    """What the target did with it. The value is how a golden file marks that."""

    TAKEN = ""
    IGNORED = " (ignored)"
    NOT_ACKED = " (not ACKed)"


class Opening(StrEnum):
    """How a read follows its write, where that may matter and is known."""

    UNKNOWN = ""
    AFTER_RESTART = " (after Sr)"
    AFTER_STOP = " (after STOP)"


WRITE, READ = Direction.WRITE, Direction.READ


class Span(NamedTuple):
    """A pattern: the values from `low` to `high`. Without `high`, it is `*`."""

    low: int = 0
    high: int | None = None


Value = int | str | Span
ANY = Span()


def accepts(expected: Value, actual: Value, idle_bits: int = 0) -> bool:
    """Whether `actual` is the `expected` value, or fits its pattern. The `idle_bits` mean nothing."""
    if expected in (actual, ANY):
        return True
    if isinstance(expected, str) or not isinstance(actual, int):
        return False
    if isinstance(expected, int):
        return not (expected ^ actual) & ~idle_bits
    candidates = (actual, actual & ~idle_bits | expected.low & idle_bits)
    return any(expected.low <= candidate <= (expected.high or 0) for candidate in candidates)


def is_range(value: Value) -> bool:
    """Whether `value` is a pattern with two ends."""
    return isinstance(value, Span) and value != ANY


def spell(data: bytes) -> str:
    """Return `0D 55`."""
    return data.hex(" ").upper()


class Action(NamedTuple):
    """A chip makes one for each event. A line of a golden file and a pattern are parsed into one."""

    register: str = ""
    """A register, a group or a command; `[0x04]` in a memory; nothing for raw bytes."""
    direction: Direction = Direction.NONE
    values: tuple[Value, ...] = ()
    spelt: str = ""
    """The values, with as many digits as their registers have."""
    eeprom: bool = False
    """It is marked `+EEPROM`."""
    outcome: Outcome = Outcome.TAKEN
    device: str = ""
    offset: int | None = None
    """Where it starts in a memory, if that is known."""
    meant_as: str = ""
    """The command that this write was meant as, and did not work as."""
    opening: Opening = Opening.UNKNOWN
    strides: tuple[int, ...] = ()
    """For a line such as `← 00+08` in a block: how much each value rises from turn to turn."""

    @classmethod
    def of_bytes(cls, direction: Direction, data: bytes, offset: int | None = None, digits: int = 2) -> "Action":
        """Return a write or a read of plain bytes, perhaps at an `offset` that is spelt with so many `digits`."""
        place = "" if offset is None else f"[0x{offset:0{digits}X}]"
        return cls(place, direction, tuple(data), spell(data), offset=offset)

    @property
    def bus_text(self) -> str:
        """What was on the bus, such as `DAC7 ← 0x1A3 +EEPROM`."""
        if not self.direction:
            return self.register
        return f"{self.register} {self.direction} {self.spelt}".strip() + EEPROM_MARK * self.eeprom

    @property
    def text(self) -> str:
        """The same with its outcome, as a golden file has it."""
        return self.bus_text + self.outcome

    @property
    def words(self) -> list[str]:
        """Each value as it is spelt."""
        return self.spelt.split()

    @property
    def marks(self) -> tuple[bool, Outcome]:
        """What follows the values."""
        return self.eeprom, self.outcome

    @property
    def had_no_effect(self) -> bool:
        """Whether the target ignored it or refused it."""
        return bool(self.outcome)

    @property
    def in_memory(self) -> bool:
        """Whether it reads or writes a run of a memory's bytes."""
        return self.offset is not None or self.register == UNKNOWN_PLACE

    @property
    def patterned(self) -> bool:
        """Whether one of its values is `*` or a range, or its place is."""
        return Span in map(type, self.values) or self.register == ANY_PLACE

    @property
    def length(self) -> int:
        """How many bytes or words were taken or given; 1 for a register, and for what is told in prose."""
        return 1 if str in map(type, self.values) else len(self.values)

    def is_command(self, name: str) -> bool:
        """Whether it is this action without data, such as `PROBED`."""
        return self.register == name and not self.direction
