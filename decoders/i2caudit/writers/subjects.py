"""The register that each event is about. On an unknown target that is its pointer, which belongs to the read."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from i2caudit.actions import READ, WRITE, Direction, Value
from i2caudit.chips.machine import ChipModel
from i2caudit.model import Event, Message, Output

LONGEST_POINTER = 2
_REMEMBERED = 4096


class Subject(NamedTuple):
    """What an event is about."""

    device: str
    register: str
    """Its name; `[0x82]` for a pointer or a place in a memory; nothing where there is none."""
    direction: Direction
    members: tuple[str, ...] = ()
    """The registers in it, such as those of a `TIME`."""
    pointer_bytes: int = 0
    """How many of the event's values are the pointer."""
    is_paged: bool = False

    @property
    def is_pointer(self) -> bool:
        """Whether the event only sets the pointer for the read that follows it."""
        return self.direction == READ and self.pointer_bytes > 0


Batch = tuple[Sequence[Output], list[Subject]]
"""Outputs, and the subject of each event among them."""


def is_raw(event: Event, direction: Direction) -> bool:
    """Whether an unknown target took or gave these bytes."""
    action = event.action
    return event.op == "raw" and event.chip is None and action.direction == direction and not action.had_no_effect


def _place(pointer: Sequence[Value]) -> str:
    return f"[0x{''.join(f'{byte:02X}' for byte in pointer)}]"


class Subjects:
    """Follows one capture. `chips` gives its chips so far, the guessed ones too."""

    def __init__(self, chips: Callable[[], Iterable[ChipModel]]) -> None:
        self._chips = chips
        self._pointers: dict[str, str] = {}
        self._widths: dict[str, int] = {}
        """By device: the bytes in the pointer of its latest read."""
        self._named = lru_cache(_REMEMBERED)(self._look_up)

    def of(self, batches: Iterable[Sequence[Output]]) -> Iterator[Batch]:
        """Yield the batches with their subjects. A write that may be a pointer waits for what follows it."""
        held: Sequence[Output] = ()
        for batch in batches:
            outputs = [*held, *batch]
            cut = _undecided(outputs)
            outputs, held = outputs[:cut], outputs[cut:]
            yield outputs, self._subjects(outputs)
        yield held, self._subjects(held)

    def _subjects(self, outputs: Sequence[Output]) -> list[Subject]:
        named = self._named
        return [
            named(item.device, item.action.register, item.action.direction)
            if item.op != "raw" or item.chip
            else self._raw(item, _is_read_next(outputs, at, item.address))
            for at, item in enumerate(outputs)
            if type(item) is Event
        ]

    def _look_up(self, device: str, register: str, direction: Direction) -> Subject:
        chip = next((chip for chip in self._chips() if chip.device == device), None)
        members = chip.spec.members(register)[0] if chip else ()
        names = tuple(each.name for each in members if each.name != register)
        return Subject(device, register, direction, names, is_paged=any(each.paged for each in members))

    def _raw(self, event: Event, is_read_next: bool) -> Subject:
        device, values = event.device, event.action.values
        if not is_raw(event, WRITE):
            return Subject(device, self._pointers.get(device, "") * is_raw(event, READ), event.action.direction)
        self._pointers[device] = _place(values) if 0 < len(values) <= LONGEST_POINTER else ""
        if is_read_next and self._pointers[device]:
            self._widths[device] = len(values)
            return Subject(device, self._pointers[device], READ, (), len(values))
        width = self._widths.get(device, 1)
        return (
            Subject(device, _place(values[:width]), WRITE, (), width) if values[width:] else Subject(device, "", WRITE)
        )


def _is_read_next(outputs: Sequence[Output], at: int, address: int) -> bool:
    """Whether the message after the output `at` reads from `address`."""
    for later in range(at + 1, len(outputs)):
        if type(message := outputs[later]) is Message:
            return message.is_access and message.reading and message.address == address
    return False


def _undecided(outputs: Sequence[Output]) -> int:
    """Return where the last message begins if it is a write to an unknown target, and else the end."""
    for at in reversed(range(len(outputs))):
        if type(outputs[at]) is Message:
            return at if any(type(item) is Event and is_raw(item, WRITE) for item in outputs[at:]) else len(outputs)
    return len(outputs)
