"""What traffic means to each chip. Pure Python: chips know messages, never samples.

The names here are all that a chip class of one's own needs.
"""

from i2caudit.chips.base import Access, Chip, ChipState, Host, Reading
from i2caudit.chips.eeprom import Cells, Eeprom
from i2caudit.chips.grammar import memoised
from i2caudit.chips.registers import Registers
from i2caudit.chips.settings import Key, Settings

__all__ = [
    "Access",
    "Cells",
    "Chip",
    "ChipState",
    "Eeprom",
    "Host",
    "Key",
    "Reading",
    "Registers",
    "Settings",
    "memoised",
]
