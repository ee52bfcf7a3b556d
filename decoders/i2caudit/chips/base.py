"""An import path of the first kit for chip classes. `released.py` keeps that working."""

from i2caudit.actions import spell
from i2caudit.chips.access import Access, Exchange, Host
from i2caudit.chips.released import Chip, spell_addresses
from i2caudit.chips.settings import Key, Settings
from i2caudit.chips.snapshot import ChipState, Reading

__all__ = ["Access", "Chip", "ChipState", "Exchange", "Host", "Key", "Reading", "Settings", "spell", "spell_addresses"]
