"""A chip as far as the capture has shown it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from i2caudit.model import Quantity


class Reading(NamedTuple):
    """What a register or an EEPROM cell holds."""

    value: int | None
    """None where the capture has not shown it."""
    bits: int = 8
    volts: float | None = None

    def __str__(self) -> str:
        return "unknown" if self.value is None else f"0x{self.value:0{(self.bits + 3) // 4}X}"


class Store(NamedTuple):
    """How often an EEPROM cell was programmed, and how the last time went."""

    writes: int
    time_s: float | None
    had_time: bool | None
    """None in a capture that has no time."""
    cut_short: str
    """What came too early, and when."""
    supply: str
    wp: str
    """Both are empty for a pin that is not probed."""
    read_back: bool
    assumed: bool
    """That it was a store at all rests on state from before the capture."""


class Target(NamedTuple):
    """Where a requirement wants an output."""

    codes: tuple[float, float]
    volts: tuple[float, float] | None
    met: bool


@dataclass
class ChipState:
    """A chip as far as the capture has shown it."""

    device: str
    part: str
    address: int
    name: str | None
    guessed: bool
    registers: dict[str, Reading] = field(default_factory=dict)
    eeprom: dict[str, Reading] = field(default_factory=dict)
    """By register; for a memory, the known bytes by their address in hex."""
    eeprom_writes: dict[str, int] = field(default_factory=dict)
    endurance_cycles: int | None = None
    memory_bytes: int = 0
    """The size of a memory; 0 for other chips."""
    curves: dict[str, list[str]] = field(default_factory=dict)
    """The registers of each gamma curve, in order."""
    vcom: str | None = None
    """The register that sets VCOM."""
    notes: list[str] = field(default_factory=list)
    readings: list[Quantity] = field(default_factory=list)
    """The latest of each name. They are kept only in a run that makes events."""
    limits: dict[str, tuple[float, float]] = field(default_factory=dict)
    """The board's, by reading."""
    fields: dict[str, dict[str, int | str]] = field(default_factory=dict)
    """The named bit fields of each known register."""
    picture: list[str] = field(default_factory=list)
    """What a display shows, row by row from the top: `1` is lit, `0` dark and `?` unknown."""
    stores: dict[str, Store] = field(default_factory=dict)
    """By cell. They are kept only in a run that makes events."""
    configured: dict[str, tuple[int, bool]] = field(default_factory=dict)
    """The registers and fields that the controller can set and the capture shows, and whether each was read back."""
    targets: dict[str, list[Target]] = field(default_factory=dict)
    """By register, for the outputs of a curve."""
