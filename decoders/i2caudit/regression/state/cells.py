"""A chip's state as a flat table of cells."""

from collections.abc import Iterator
from typing import NamedTuple

from i2caudit.actions import Value
from i2caudit.chips.snapshot import ChipState

UNKNOWN = "unknown"
"""What a cell holds that was programmed with a value which the capture does not show."""


class Cell(NamedTuple):
    """A register, its copy in EEPROM, one byte of a memory, or one row of a display."""

    device: str
    target: str
    stored: bool = False


class Content(NamedTuple):
    """What a cell holds, and how that is spelt."""

    values: tuple[Value, ...]
    words: str


Cells = dict[Cell, Content]


class FinalState(NamedTuple):
    """One side's final state."""

    written: Cells
    """As its writes alone leave it."""
    whole: Cells
    """With all that its reads show too."""


def cells_of(device: str, state: ChipState) -> Iterator[tuple[Cell, Content]]:
    """Yield the cells that are known."""
    for stored, readings in ((False, state.registers), (True, state.eeprom)):
        for name, reading in readings.items():
            if reading.value is None:
                if stored and name in state.eeprom_writes:
                    yield Cell(device, name, True), Content((UNKNOWN,), UNKNOWN)
            elif stored and state.memory_bytes:
                yield Cell(device, f"[{name}]"), Content((reading.value,), f"{reading.value:02X}")
            else:
                yield Cell(device, name, stored), Content((reading.value,), str(reading))
    for number, row in enumerate(state.picture):
        if row.strip("?"):
            yield Cell(device, f"ROW{number}"), Content((row,), row)
