"""The simulated bus: passes each message to the chips, in the time that bus text gives it, and keeps the record."""

import os
import sys
import sysconfig
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from pathlib import Path
from threading import RLock
from types import FrameType
from typing import NamedTuple

from i2caudit.chips.access import Access
from i2caudit.chips.machine import ChipModel
from i2caudit.model import Hold, Measurement, Message, PinChange
from i2caudit.script.schedule import LEAD_NS, condition_ns, low_ns
from i2caudit.script.syntax import NS_PER_S
from i2caudit.simulator.target import Target

__tracebackhide__ = True  # pytest shows the driver's frames only
EREMOTEIO = 121
"""Linux's number, which `errno` lacks elsewhere."""
FAULTS = ("absent", "data-nack", "checksum", "flip-bit")
COUNTED = -1
"""As the length of a read: its first byte says how many follow. One less adds a PEC."""
LONGEST_BLOCK = 32
_OURS = str(Path(__file__).parents[1]) + os.sep
_INSTALLED = tuple({sysconfig.get_path(name) + os.sep for name in ("stdlib", "purelib", "platlib")})

Request = tuple[int, bytes | int]
"""An address, with the bytes to write or the number to read."""


class Change(NamedTuple):
    """A test has changed a chip directly, with no traffic."""

    device: str
    forget: Callable[[ChipModel], None]
    """Makes that unknown to the audit's model."""


@dataclass
class Fault:
    """One that a test has asked for."""

    target: Target
    kind: str
    after: int
    times: float


@cache
def _is_installed(file: str) -> bool:
    return file.startswith((*_INSTALLED, "<frozen")) or "site-packages" in file


def _sender() -> tuple[str, int]:
    """Return the innermost line of the user's own code; failing that, of an installed driver."""
    frame: FrameType | None = sys._getframe(2)
    driver = None
    while frame:
        if not (file := frame.f_code.co_filename).startswith(_OURS):
            if not _is_installed(file):
                return file, frame.f_lineno
            driver = driver or (file, frame.f_lineno)
        frame = frame.f_back
    return driver or ("", 0)


class Bus:
    """Ticks are nanoseconds."""

    def __init__(self, targets: Sequence[Target], clock_hz: Fraction) -> None:
        self.targets, self.clock_hz, self.period = targets, clock_hz, round(NS_PER_S / clock_hz)
        self.free_ns = round(max([self.period, *(each.model.spec.timing_ns.get("tBUF", 0) for each in targets)]))
        self.now, self._free_at = 0, LEAD_NS
        self.record: list[Message | PinChange | Change] = []
        """The traffic, and what a test has changed in a chip meanwhile."""
        self.senders: dict[int, tuple[str, int]] | None = {}
        """By the start of each message. None where the senders are another program's."""
        self.faults: list[Fault] = []
        self.injected: dict[int, str] = {}
        """The kind of fault, by the start of its message."""
        self.lock = RLock()
        self._open: Message | None = None
        self._answering: dict[Target, None] = {}
        self._at = [[each for each in targets if address in each.model.answers_at] for address in range(0x80)]
        self._has_switches = any(each.model.settings.behind for each in targets)
        self._hold_ns, self._byte_ns = condition_ns(self.period), 9 * self.period
        self._ack_ns, self._close_ns = 8 * self.period + low_ns(self.period), low_ns(self.period) + self._hold_ns

    def transfer(self, *requests: Request, stop: bool = True) -> list[bytes]:
        """Send messages with repeated STARTs between them, and return the data of each. A NACK raises `OSError`."""
        messages = self.exchange(requests, stop)
        last = messages[-1]
        if last.nacks[0] or (last.nacks[-1] and not last.wire[0] & 1):
            raise OSError(EREMOTEIO, "Remote I/O error")
        return [each.wire[1:] for each in messages]

    def exchange(self, requests: Sequence[Request], stop: bool = True) -> list[Message]:
        """Return the messages as they went, up to the first that has a NACK of the target's."""
        if not requests or not all(0 <= address < 0x80 for address, _ in requests):
            raise OSError(22, "Invalid argument")
        messages, sender = [], self.senders is not None and _sender()
        with self.lock:
            for number, (address, content) in enumerate(requests, 1):
                messages.append(message := self._message(address, content, stop and number == len(requests)))
                if sender and self.senders is not None:
                    self.senders[message.start] = sender
                if message.closing == "P":
                    break
        return messages

    def _is_connected(self, target: Target, depth: int = 0) -> bool:
        if not (behind := target.model.settings.behind):
            return True
        return depth < len(self.targets) and any(
            each.is_on and each.model.connects(behind.channel) and self._is_connected(each, depth + 1)
            for each in self._at[behind.switch]
        )

    def _inject(self, kind: str, targets: Iterable[Target], start: int) -> bool:
        """Count a message that can have a fault of this kind, and return whether it has it."""
        for fault in (each for each in self.faults if each.kind == kind and each.target in targets):
            fault.after -= 1
            if fault.after < 0:
                fault.times -= 1
                self.faults = [each for each in self.faults if each.times > 0]
                self.injected[start] = kind
                return True
        return False

    def _message(self, address: int, content: bytes | int, is_last: bool) -> Message:
        opened, reading = self._open, isinstance(content, int)
        self.now = begin = self.now if opened else max(self.now, self._free_at)
        start = opened.end if opened else begin
        message = Message(start, start, bytes([address << 1 | reading]), b"\1", (), bool(opened))
        reached = list(filter(self._is_connected, self._at[address])) if self._has_switches else self._at[address]
        if self.faults and self._inject("absent", reached, start):
            reached = []
        targets = [each for each in reached if each.answers(begin, reading)]
        listeners = [] if targets else self._listeners(address, begin, reading)
        data_at = held_to = begin + self._hold_ns + self._byte_ns
        if isinstance(content, int) and (targets or listeners):
            for target in targets:
                held_to = max(held_to, target.stretches_until())
            taken = self._read(message, targets, content, held_to)
        elif isinstance(content, bytes) and (targets or listeners):
            taken = self._write(message, targets, content)
        else:
            taken = b""
        is_refused = message.nacks[0] or (message.nacks[-1] and not reading)
        self._place(message, begin, data_at, held_to, is_last or bool(is_refused))
        for target in reached:
            if target not in targets:
                target.take_refusal(message)
                continue
            self._answering[target] = None
            if message.has_data and self.injected.get(start) != "data-nack":
                refused = message.wire[1 + len(taken) :]
                access = Access(message, address, taken, message.ticks[1:], refused, not refused)
                (target.take_read if reading else target.take_write)(access)
        for target in listeners:
            target.take_broadcast(message)
        self._open = message
        if message.closing == "P":
            self.release()
        return message

    def _listeners(self, address: int, tick: int, reading: bool) -> list[Target]:
        listening = (each for each in self.targets if each.model.acks_broadcast(address, reading))
        return [each for each in listening if self._is_connected(each) and each.answers(tick, False)]

    def _read(self, message: Message, targets: list[Target], length: int, data_at: int) -> bytes:
        """Put the reply in the message, and return it as the chips sent it."""

        def reply(count: int) -> bytes:
            if len(targets) == 1:
                return targets[0].send(message.address, count)
            together = (1 << 8 * count) - 1
            for target in targets:
                together &= int.from_bytes(target.send(message.address, count))
            return together.to_bytes(count)

        for target in targets:
            target.reach(data_at + max(length, 1) * self._byte_ns)
        if length < 0:
            length = count - length if 0 < (count := reply(1)[0]) <= LONGEST_BLOCK else 1
        sent = seen = reply(length) if length else b""
        if self.faults and length and targets:
            guard = targets[0].first_checksum(length)
            if guard is not None and self._inject("checksum", targets, message.start):
                seen = sent[:guard] + bytes([sent[guard] ^ 0xFF]) + sent[guard + 1 :]
            elif self._inject("flip-bit", targets, message.start):
                at = length - 1 if guard is None else guard - 1
                seen = sent[:at] + bytes([sent[at] ^ 1]) + sent[at + 1 :]
        message.wire += seen
        message.nacks = bytes(length) + b"\1" if length else b"\0"
        return sent

    def _write(self, message: Message, targets: list[Target], data: bytes) -> bytes:
        """Put the bytes in the message up to the first that is NACKed, and return those before it."""
        refused: int | None = None
        for target in targets:  # one ACK is enough
            if (own := target.model.refused_byte(data)) is None:
                refused = None
                break
            refused = max(own, refused or 0)
        if self.faults and data and self._inject("data-nack", targets, message.start):
            refused = 0
        message.wire += data if refused is None else data[: refused + 1]
        message.nacks = bytes(len(data) + 1) if refused is None else bytes(refused + 1) + b"\1"
        return data[:refused]

    def _place(self, message: Message, begin: int, data_at: int, held_to: int, stop: bool) -> None:
        """Give a message its times: its address goes from `begin` to `data_at`, and its data follow at `held_to`."""
        first, data_end = data_at - self._byte_ns + self._ack_ns, held_to + (len(message.wire) - 1) * self._byte_ns
        message.ticks = range(first, data_end, self._byte_ns)
        if held_to > data_at:
            message.ticks = [first, *range(held_to + self._ack_ns, data_end, self._byte_ns)]
        if held_to > data_at or begin > message.start:
            waits = (message.start + self._hold_ns, begin - message.start), (data_at, held_to - data_at)
            message.holds = [Measurement(Hold.SCL_LOW, length, at) for at, length in waits if length]
        self.now = message.end = data_end + self._close_ns
        message.closing = "P" if stop else "Sr"
        self.record.append(message)

    def release(self) -> None:
        """End the transfer under way with a STOP."""
        if message := self._open:
            message.closing, self._open, self._free_at = "P", None, message.end + self.free_ns
            for target in self._answering:
                target.take_stop(message)
            self._answering.clear()

    def wait(self, seconds: float) -> None:
        """Let time pass."""
        if not seconds >= 0:
            raise ValueError("sleep length must be non-negative")
        with self.lock:
            self.now += round(seconds * NS_PER_S)

    def set_pins(self, channels: Iterable[str], level: int) -> list[PinChange]:
        """Record a level of some pins, between two transfers."""
        self.release()
        self.now = max(self.now, self._free_at)
        self.record += (changes := [PinChange(self.now, channel, level) for channel in channels])
        self._free_at = self.now + self.period
        return changes
