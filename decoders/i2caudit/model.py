"""What passes between the stages: edges, messages, events and findings.

Pure Python, so that it also loads inside sigrok. A time is an integer count of ticks; `Timebase` turns it into seconds.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Flag, StrEnum, auto
from fractions import Fraction
from functools import cached_property
from math import inf
from struct import Struct
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, TypedDict

from i2caudit.actions import Action

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Notify = Callable[[str], None]
"""Takes a notice: a sentence about how the input was read, which is no verdict on the traffic."""


@dataclass(frozen=True)
class Timebase:
    """The time axis of one capture."""

    tick_s: Fraction
    origin_s: Fraction = Fraction(0)
    """The time of tick 0, for an axis that starts too far from 0 to count in 64 bits."""

    @cached_property
    def _terms(self) -> tuple[int, int, float]:
        return *self.tick_s.as_integer_ratio(), float(self.origin_s)

    def seconds(self, tick: int) -> float:
        """Return the time of `tick` on the capture's own axis."""
        numerator, denominator, origin_s = self._terms
        return tick * numerator / denominator + origin_s

    def duration_s(self, ticks: float) -> float:
        """Return the length of `ticks` in seconds."""
        numerator, denominator, _ = self._terms
        return ticks * numerator / denominator

    def ticks(self, seconds: float | Fraction) -> float:
        """Return how many ticks last `seconds`, exactly where that is a whole number."""
        return float(Fraction(str(seconds)) / self.tick_s)


SECONDS = Timebase(Fraction(1))


class Evidence(Flag):
    """What a capture shows. A rule that needs more is listed as not run."""

    NONE = 0
    TIME = auto()
    """Ticks have a known, believable length."""
    EDGES = auto()
    """The levels of the wires."""
    CONDITIONS = auto()
    """Where each START and STOP came."""
    ACKS = auto()
    """The ACK or NACK of each byte."""
    BITS = auto()
    """Bytes that were cut short."""
    ALL = TIME | EDGES | CONDITIONS | ACKS | BITS


class Slopes(NamedTuple):
    """How long the edges of one analog channel took between 30 % and 70 %."""

    ticks: "NDArray[np.int64]"
    duration_ticks: "NDArray[np.float64]"
    rising: "NDArray[np.bool_]"


class Trace(NamedTuple):
    """The samples of one analog channel, in the file's unit."""

    ticks: "NDArray[np.int64]"
    volts: "NDArray[np.floating[Any]]"


class Edges(NamedTuple):
    """A chunk of a waveform: one row for each moment at which a channel changed.

    The capture's first row is its initial state. Ticks rise strictly, also from chunk to chunk. A chunk may have no
    rows, and a row may change nothing.
    """

    ticks: "NDArray[np.int64]"
    levels: "NDArray[np.unsignedinteger[Any]]"
    """Bit n is the level of channel n from that tick on. One dtype for the whole capture."""
    until: int
    """The last tick that the chunk covers. For the last chunk, that is the end of the capture."""
    slopes: dict[int, Slopes] | None = None
    """By channel, for the analog ones."""
    traces: dict[int, Trace] | None = None
    """By channel, for the analog ones."""


class Measurement(NamedTuple):
    """One measured value of a timing parameter."""

    parameter: str
    ticks: float
    """The measured time. For `fSCL`, the time of eight clock periods."""
    at: int
    """Where the measured time begins."""


PARAMETERS = (
    "fSCL",
    "tLOW",
    "tHIGH",
    "tHD;STA",
    "tSU;STA",
    "tSU;STO",
    "tBUF",
    "tSU;DAT",
    "tSU;DAT controller",
    "tHD;DAT controller",
    "tr",
    "tf",
    "tVD;DAT",
)
"""What the bus stage measures. `controller` marks the edges of SDA that the controller made."""
_VALUE_AND_PLACE = Struct(f"d{8 * (len(PARAMETERS) - 1)}xd")
MAXIMA = ("tr", "tf", "tVD;DAT")
"""The parameters whose worst value is the longest."""
SPEEDS = ("fast", "fast-plus", "high-speed", "high-speed code")
"""The bus modes that traffic can suggest, and the byte that announces the last."""


class Hold(StrEnum):
    """What a chip's timeout can bound."""

    SCL_LOW = auto()
    SDA_LOW = auto()
    SCL_HIGH = auto()
    ACCESS = auto()


SHORTEST_HOLDS_S = {Hold.SCL_LOW: 0.005, Hold.SDA_LOW: 0.005, Hold.SCL_HIGH: 0.00004}
"""Shorter ones are not measured."""


HIGH_SPEED_CODES = range(0x04, 0x08)
"""The addresses with which a controller announces High-speed mode. No target ACKs them."""

Closing = Literal["P", "Sr", ""]
"""What ended a message: a STOP, a repeated START, or the end of the capture."""
CLOSINGS: tuple[Closing, Closing] = "P", "Sr"
"""By whether the transfer goes on."""


class Gap(NamedTuple):
    """A stretch in which the record does not show what was on the bus. Chips forget what it may have changed."""

    tick: int
    end: int
    what: str
    """A sentence on what is missing, and why."""
    remedy: str = ""
    rule: str = "not-checked"
    """The rule that reports it."""
    address: int | None = None
    """The one target that it can have reached, where that is known."""


@dataclass(slots=True)
class Message:
    """The bytes from one START or repeated START to the next condition."""

    start: int
    end: int
    """The closing condition, or the last that is known of the message."""
    wire: bytes
    """The whole bytes as sent, the address byte first. Empty if none was completed."""
    nacks: bytes
    """For each byte of `wire`, 0 for an ACK and 1 for a NACK."""
    ticks: Sequence[int]
    """For each byte of `wire`, the time of its ninth clock, or the nearest that the file tells."""
    repeated: bool = False
    """It opened with a repeated START."""
    closing: Closing = "P"
    cut_bits: int = 0
    """The bits of an unfinished byte after `wire`."""
    breaches: tuple[Measurement, ...] = ()
    """The worst value of each timing parameter that breaks a limit which may apply here."""
    speed: str = ""
    """The bus mode that its clock rate suggests. Set along with `breaches`."""
    unsent: bytes = b""
    """From a driver's log: the data of a failed write, where the log does not tell which byte was refused."""
    slack: int = 0
    """How much earlier than `end` it may have closed, where the file does not tell."""
    unknown: int = 0
    """How many more bytes followed `wire`, whose values the record does not show."""
    gap: Gap | None = None
    """Why its bytes can't be trusted. They then reach no chip, and this is its only finding."""
    times: bytes = field(default=b"", repr=False)
    """Where timing is measured: as doubles, the worst value of each of `PARAMETERS`, and then where each begins."""
    stretches: Sequence[int] = ()
    """How long SCL was low, each time that it was held for well over a clock period."""
    stretch_starts: Sequence[int] = ()
    holds: Sequence[Measurement] = field(default=(), repr=False)
    """The longest of each `Hold` of a line, where that is long enough to matter to a chip's timeout."""

    def worst(self, parameter: str) -> Measurement | None:
        """Return its worst value of one of `PARAMETERS`, if that was measured."""
        if not self.times:
            return None
        ticks, at = _VALUE_AND_PLACE.unpack_from(self.times, 8 * PARAMETERS.index(parameter))
        return None if ticks == inf else Measurement(parameter, abs(ticks), int(at))

    @property
    def address(self) -> int:
        """The seven bits of its first byte. Like `reading` and `answered`, this needs a `wire`."""
        return self.wire[0] >> 1

    @property
    def reading(self) -> bool:
        """Whether the target is to send the data."""
        return self.wire[0] & 1 == 1

    @property
    def answered(self) -> bool:
        """Whether its first byte was ACKed."""
        return not self.nacks[0]

    @property
    def is_access(self) -> bool:
        """Whether a target answered, and data followed."""
        return len(self.wire) > 1 and not self.nacks[0]

    @property
    def is_routine(self) -> bool:
        """Whether it is a whole access that was ACKed as it should be, with nothing else to remark on."""
        if self.cut_bits or self.breaches or self.stretches or self.unknown or self.gap or not self.closing:
            return False
        last = len(self.wire) - 1
        return last > 0 and (self.nacks.find(1) == last if self.wire[0] & 1 else 1 not in self.nacks)

    @property
    def has_data(self) -> bool:
        """Whether a byte follows the first."""
        return len(self.wire) > 1


class PinChange(NamedTuple):
    """An extra channel, such as WP, took a level. The first one for a channel gives its initial level."""

    tick: int
    channel: str
    level: int

    @property
    def end(self) -> int:
        """A change takes no time, so it ends at its tick."""
        return self.tick


class Oddity(NamedTuple):
    """Something on the wires that is no part of a message."""

    kind: Literal["glitch", "clocks", "joined", "stretch", "stuck", "power"]
    """A filtered pulse; clocks outside a transfer; a transfer under way at the start; SCL held and then released; a
    line low until the end; both lines low for long on a free bus, and then released."""
    tick: int
    end: int
    line: str = "SCL"
    """`SCL`, `SDA`, or for `stuck` also `SCL and SDA`."""
    clocks: int = 0
    released: bool = False
    """For `clocks`: SDA was released and stayed high, as in a bus recovery. For `stuck`: the bus was free."""
    closing: Closing = ""
    """For `clocks`: `P` if a STOP followed, `Sr` if a START did."""
    width: int = 0
    """In ticks. For `glitch`: its longest pulse. For `clocks`: from the first to the last. For `stuck`: from the fall
    of one line to that of the other."""


Traffic = Message | PinChange | Oddity | Gap
"""What the bus stage and the table readers yield, ordered by the time at which each ends."""

Op = Literal["write", "read", "store", "reset", "refused", "raw", "pin"]
Severity = Literal["error", "warning", "note"]


class Quantity(TypedDict):
    """A reading: what a code is worth. With the unit `date`, the value is ISO text."""

    name: str
    value: float | str
    unit: str


class Role(StrEnum):
    """What the bytes of an event are to its chip."""

    DATA = auto()
    POINTER = auto()
    """A pointer that no read has used."""
    PADDING = auto()
    """Bytes that the protocol needs, and that carry nothing."""
    EFFECT = auto()
    """No bytes: a value that the chip took by itself."""


_NO_ACTION = Action()


@dataclass(slots=True)
class Event:
    """One thing that the traffic meant. Code goes by its `action`; `text` and `detail` are only for people."""

    time_s: float
    address: int
    chip: str | None
    op: Op
    text: str
    """Its chip's label and its action. It holds no time, volts or detail, so captures can be compared by it."""
    target: str | None = None
    value: int | None = None
    eeprom: bool | None = None
    volts: float | None = None
    detail: str = ""
    assumed: bool = False
    """The meaning rests on a guess: of the chip, of state from before the capture, or of a layout."""
    device: str = ""
    """Tells apart the targets of one capture: `ISL76534@0x74`, `ISL24006@0x74 behind 0x70:1` or `0x50`."""
    name: str | None = None
    """What the board file calls the chip."""
    ignored: bool = False
    """The chip did not act on it."""
    readings: list[Quantity] = field(default_factory=list)
    fields: dict[str, int | str] = field(default_factory=dict)
    """Each named bit field: its number, or the name of its code."""
    action: Action = field(default=_NO_ACTION, compare=False, repr=False)
    tick: int = field(default=0, compare=False, repr=False)
    role: Role = field(default=Role.DATA, compare=False, repr=False)
    fields_in_detail: tuple[str, ...] = field(default=(), compare=False, repr=False)
    readings_in_detail: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """The names of those that `detail` spells too."""

    KEYS: ClassVar = (
        "time_s",
        "address",
        "chip",
        "op",
        "target",
        "value",
        "eeprom",
        "volts",
        "text",
        "detail",
        "assumed",
        "readings",
        "fields",
    )

    def record(self) -> dict[str, Any]:
        """Return the event as JSON and the tables show it."""
        return {key: getattr(self, key) for key in self.KEYS}


@dataclass(slots=True)
class Cycle:
    """A time in which a chip is busy with itself."""

    rule: Literal["eeprom-busy", "reset-busy", "not-ready"]
    cause: str
    """Such as `the EEPROM write of DAC7`."""
    time_ms: float
    source: str
    """Where the datasheet gives that time."""
    since: int
    """The START of the message that caused it."""
    typical: bool = False
    """The datasheet gives only a typical time."""
    assumed: bool = False
    """It rests on state from before the capture."""
    start: int = 0
    end: int = 0
    slack: int = 0
    """How much earlier it may have begun."""
    answered: bool = False
    """The chip has answered since it began."""
    device: str = ""
    rests_on: str = ""
    """The register whose power-on value gave its time."""
    cut: tuple[str, int] | None = None
    """What first came before its time was over, such as `the supply goes off`, and at which tick."""


@dataclass(slots=True)
class Finding:
    """One occurrence of a rule's fault or, once folded, all those that share their rule, address and reason.

    A folded finding has the `time_s` of the first occurrence, and all else from the worst.
    """

    rule: str
    tick: int
    end: int
    """With `tick`, the stretch of the capture that shows the fault."""
    what: str
    remedy: str = ""
    source: str = ""
    """The datasheet section or standard that sets the limit."""
    measured: str = ""
    limit: str = ""
    reason: str = ""
    """Tells apart faults of one rule that must not fold."""
    badness: float = 0
    """Orders occurrences: the highest is the worst."""
    severity: Severity = "error"
    """The most that the evidence allows, until the validator settles it from the rule and the policy."""
    address: int | None = None
    chip: str | None = None
    device: str = ""
    claims: Sequence[int] = ()
    """Every address of its chip."""
    cycle: Cycle | None = None
    """The busy time that it fell into."""
    time_s: float = 0
    worst_time_s: float = 0
    count: int = 1
    waived: str | None = None
    """The reason of the waiver that covers it."""
    byte_tick: int | None = None
    """The ninth clock of the byte at fault, where only the chip knows which that is."""
    parameter: str = ""
    """For a timing fault, such as `tBUF`."""
    behind: str = ""
    """The switch channel of its chip, such as `0x70:1`."""
    cause: str = ""
    """The name of the cause that `remedy` speaks of. A rule that knows the cause sets it, and keeps its remedy."""
    sent_by: str = ""
    """In a simulation: the line of the user's code that sent its message, such as `panel.py:12`."""

    KEYS: ClassVar = (
        *("rule", "severity", "time_s", "address", "chip", "count", "message"),
        *("measured", "limit", "source", "worst_time_s", "waived"),
    )

    @property
    def home(self) -> int | None:
        """Its address; for a chip that has several, the first."""
        return self.claims[0] if self.claims else self.address

    @property
    def fold_key(self) -> tuple[object, ...]:
        """What the occurrences of one folded finding share."""
        place = self.device.rpartition("@")[2]  # the same before and after a target is named
        return self.rule, place or self.address, self.reason, self.severity

    @property
    def message(self) -> str:
        """What happened, what to do, and where the limit stands."""
        source, sender = self.source and f"[{self.source}]", self.sent_by and f"Sent by {self.sent_by}."
        return " ".join(filter(None, (self.what, self.remedy, source, sender)))

    def record(self) -> dict[str, Any]:
        """Return the finding as JSON and the tables show it."""
        return {key: getattr(self, key) for key in self.KEYS}


Output = Message | Event | Finding | Cycle
"""What the validator yields. A message comes before the events and findings that it causes."""
