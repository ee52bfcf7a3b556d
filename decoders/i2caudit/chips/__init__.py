"""What traffic means to each chip. Pure Python: chips know messages, never samples.

The names here are all that a chip class of one's own needs. docs/chip-classes.md describes them.
"""

from i2caudit.actions import Action, Direction, spell
from i2caudit.chips.access import Access, Exchange, Host, Sent
from i2caudit.chips.evidence import Proof, Signs
from i2caudit.chips.grammar import memoised
from i2caudit.chips.load import load_spec
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.released import Cells, Chip, Registers, Switch, Told, chip_file
from i2caudit.chips.rule import Rule
from i2caudit.chips.settings import Key, Settings
from i2caudit.chips.snapshot import ChipState, Reading
from i2caudit.chips.spec import Eeprom, Spec
from i2caudit.errors import InputError
from i2caudit.model import Cycle, Event, Evidence, Finding, Message, Quantity

__all__ = [
    "Access",
    "Action",
    "Cells",
    "Chip",
    "ChipModel",
    "ChipState",
    "Cycle",
    "Direction",
    "Eeprom",
    "Event",
    "Evidence",
    "Exchange",
    "Finding",
    "Host",
    "InputError",
    "Key",
    "Message",
    "Proof",
    "Quantity",
    "Reading",
    "Registers",
    "Rule",
    "Sent",
    "Settings",
    "Signs",
    "Spec",
    "Switch",
    "Told",
    "chip_file",
    "load_spec",
    "memoised",
    "spell",
]
