"""Lays a script out in time. Ticks are nanoseconds."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import chain, pairwise
from typing import Protocol

from i2caudit.errors import InputError
from i2caudit.model import Closing, Gap, Hold, Measurement, Message, PinChange, Timebase
from i2caudit.script.syntax import (
    GAP_RULES,
    NS_PER_S,
    UNKNOWN_BYTE,
    WIRES,
    Clock,
    Level,
    Line,
    Pulses,
    Statement,
    Tokens,
    Wait,
)

NANOSECONDS = Timebase(Fraction(1, NS_PER_S))
LEAD_NS = 100_000
GAP_NS = 250_000
"""Between transfers with no `wait`: enough for every built-in chip's bus-free time."""
_PERIODS_NS = (10_000, 2500, 1000, 300)
_SHORTEST_PERIOD_NS = 4
_GAP_TEXTS = {
    "?GAP": "The bus text marks traffic as missing.",
    "?FAILED": "The bus text marks a transfer as failed, with an error that is no NACK.",
    "?UNDEFINED": "The bus text marks a level as undefined.",
}


def low_ns(period_ns: int) -> int:
    """Return the low phase of a clock that meets the limits of its mode."""
    return period_ns * (55 if period_ns >= _PERIODS_NS[0] else 64) // 100


def condition_ns(period_ns: int) -> int:
    """Return the set-up and hold time of a START or STOP."""
    return period_ns * 55 // 100


def _periods(token: str) -> int:
    """Return about how many clocks a token lasts."""
    if token[-1] in "+-" or token == UNKNOWN_BYTE:
        return 9
    return 0 if token in GAP_RULES else int(token[1]) if token[0] == "?" else 2


class Pen(Protocol):
    """Draws what the layout places."""

    def level(self, tick: int, channel: str, level: int) -> None:
        """Set one channel."""

    def clocks(self, tick: int, bits: str, period_ns: int) -> None:
        """Draw a clock for each bit, the first falling at `tick`. SCL is left high."""


def first_levels(lines: Iterable[Line]) -> dict[str, int]:
    """Return each pin's initial level: as set before any traffic, or else the opposite of its first setting."""
    levels: dict[str, int] = {}
    begun = False
    for _, statement in lines:
        begun |= isinstance(statement, Tokens | Wait)
        if isinstance(statement, Level) and statement.channel not in WIRES:
            levels.setdefault(statement.channel, statement.level ^ begun)
    return levels


class Layout:
    """Turns statements into messages and pin changes, and has a pen draw them if it is given one."""

    def __init__(self, name: str, clock_hz: Fraction | None = None, pen: Pen | None = None) -> None:
        self._name = name
        self._pen = pen
        self._clock_given = clock_hz is not None
        self._period = round(NS_PER_S / clock_hz) if clock_hz else _PERIODS_NS[0]
        self.shortest_period_ns = 10**18
        self.start: int | None = None
        """Where the first statement stands."""
        self.now = LEAD_NS
        self._gap_due = False
        self._timed_from: int | None = None
        self._open: Message | None = None
        self._wire, self._nacks = bytearray(), bytearray()
        self._ticks: list[int] = []

    def run(self, lines: Iterable[Line]) -> Iterator[Message | PinChange | Gap]:
        """Yield the traffic. A line is laid out once the next is known, since it must end before that one's time."""
        for (number, statement), (_, following) in pairwise(chain(lines, [Line(0, Wait(0))])):
            try:
                yield from self._statement(statement, following.time_ns if isinstance(following, Tokens) else None)
            except InputError as error:
                raise InputError(f"{self._name}, line {number}: {error}") from None
        if self._open:
            yield self._close("", self.now)

    def _statement(self, statement: Statement, next_ns: int | None) -> Iterator[Message | PinChange | Gap]:
        if isinstance(statement, Tokens):
            self._place(statement, next_ns)
            for token in statement.tokens:
                if message := self._token(token):
                    yield message
            if self._open and self._pen:
                self._pen.level(self.now, "SCL", 0)
        elif isinstance(statement, Wait):
            if self._open:
                self._hold(self._open, statement.ns)
            self.now += statement.ns
            self._gap_due = False
            if self.now >= 2**63 - NS_PER_S:
                raise InputError("the script runs for too long.")
        elif isinstance(statement, Clock):
            self._period, self._clock_given = round(NS_PER_S / statement.hz), True
        elif isinstance(statement, Level):
            self.now += self._period if self._gap_due else 0  # not in the same instant as the STOP
            if self._pen:
                self._pen.level(self.now, *statement)
            if statement.channel not in WIRES:
                yield PinChange(self.now, *statement)
        elif isinstance(statement, Pulses):
            if self._open:
                raise InputError("pulses must come between transfers.")
            self._place(Tokens(None, []), next_ns=None)
            self._clocks(statement.bits)
            if statement.stop:
                self._condition(1)
            self._gap_due = True

    def _hold(self, message: Message, length_ns: int) -> None:
        """Note that SCL stays low for this long from now on."""
        holds, start = list(message.holds), self.now
        if holds and holds[-1].at + holds[-1].ticks == start:
            start = holds.pop().at
        message.holds = [*holds, Measurement(Hold.SCL_LOW, self.now + length_ns - start, start)]

    def _place(self, line: Tokens, next_ns: int | None) -> None:
        """Move to where a line begins, and speed the clock up if the line would not end in time."""
        self._timed_from = line.time_ns
        if line.time_ns is None:
            self.now += GAP_NS if self._gap_due else 0
        elif self.start is not None and line.time_ns < self.now:
            raise InputError(f"its time is before {self.now / NS_PER_S:.9f} s, when the line above ends.")
        else:
            self.now = line.time_ns
        self.start = self.now if self.start is None else self.start
        self._gap_due = False
        if next_ns is not None and next_ns > self.now and not self._clock_given:
            periods = sum(map(_periods, line.tokens)) or 1
            room = max((next_ns - self.now) // periods, _SHORTEST_PERIOD_NS)
            self._period = min(self._period, next((period for period in _PERIODS_NS if period <= room), room))
        self.shortest_period_ns = min(self.shortest_period_ns, self._period)

    def _clocks(self, bits: str) -> None:
        if self._pen:
            self._pen.clocks(self.now, bits, self._period)
        self.now += len(bits) * self._period

    def _condition(self, level: int) -> None:
        """Raise SCL, and then move SDA to `level`."""
        if self._pen:
            self._pen.clocks(self.now, str(1 - level), self._period)
        self.now += low_ns(self._period) + condition_ns(self._period)
        if self._pen:
            self._pen.level(self.now, "SDA", level)

    def _token(self, token: str) -> Message | Gap | None:
        message = self._open
        if self._pen and (token in GAP_RULES or token == UNKNOWN_BYTE):
            raise InputError(f"'{token.lower()}' stands for what is not known, which can't be drawn.")
        if token in GAP_RULES:
            return self._gap(token)
        if (message is None) != (token == "S"):
            raise InputError(
                f"'{token}' comes outside a transfer. Begin with S."
                if message is None
                else "S comes inside a transfer. Write Sr, or close it with P."
            )
        if message and token not in ("SR", "P"):
            self._bits(message, token)
            return None
        closed = None
        if message:
            if message.cut_bits == 8:
                raise InputError("?8 can only end a capture: the rise before a condition would be its ninth clock.")
            self._condition(int(token == "P"))
            closed = self._close("P" if token == "P" else "Sr", self.now)
            self._gap_due = token == "P"
        elif self._pen:
            self._pen.level(self.now, "SDA", 0)
        if token != "P":
            self._open = Message(self.now, self.now, b"", b"", (), repeated=token == "SR")
            self.now += condition_ns(self._period)
        return closed

    def _gap(self, token: str) -> Gap | None:
        """Within a message it is that message's, and else it stands alone."""
        gap = Gap(self.now, self.now, _GAP_TEXTS[token], "See the file that it was made from.", GAP_RULES[token])
        if not self._open:
            return gap
        self._open.gap = gap._replace(address=self._wire[0] >> 1) if self._wire and token == "?FAILED" else gap
        return None

    def _bits(self, message: Message, token: str) -> None:
        if message.cut_bits:
            raise InputError(f"'{token}' follows a cut byte, where only Sr or P can.")
        if token == UNKNOWN_BYTE:
            if not self._wire:
                raise InputError("'??' stands for an address. Write ?gap for a message whose target is not known.")
            message.unknown += 1
            self.now += 9 * self._period
            return
        if message.unknown and token[0] != "?":
            raise InputError(f"'{token}' follows an unknown byte, so it can't be placed. Write ?? for it too.")
        if token[0] == "?":
            message.cut_bits = int(token[1])
            self._clocks("10101010"[: message.cut_bits])
            return
        value, is_address = int(token[:2], 16), len(token) == 4
        if is_address == bool(self._wire):
            raise InputError(
                f"'{token}' is an address, but no START comes before it."
                if is_address
                else f"'{token}' follows a START, so it must be an address, such as {token[:2]}W{token[2]}."
            )
        if is_address and value > 0x7F:
            raise InputError(f"'{token}' has an 8-bit address. Its 7-bit form is {value >> 1:02X}.")
        value, nack = value << 1 | (token[2] == "R") if is_address else value, token[-1] == "-"
        self._wire.append(value)
        self._nacks.append(nack)
        self._ticks.append(self.now + 8 * self._period + low_ns(self._period))
        self._clocks(f"{value << 1 | nack:09b}")

    def _close(self, closing: Closing, end: int) -> Message:
        message, self._open = self._open, None
        assert message is not None
        message.wire, message.nacks, message.ticks = bytes(self._wire), bytes(self._nacks), self._ticks
        message.closing, message.end = closing, end
        if self._timed_from is not None and not self._clock_given:  # the real clock may have been as fast as 1 MHz
            message.slack = max((end - self._timed_from) * (self._period - 1000) // self._period, 1)
        self._wire, self._nacks, self._ticks = bytearray(), bytearray(), []
        return message
