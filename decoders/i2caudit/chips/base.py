"""An import path of the first kit for chip classes. `released.py` keeps that working."""

from i2caudit.chips import *  # noqa: F403
from i2caudit.chips import __all__ as _kit
from i2caudit.chips.released import spell_addresses
from i2caudit.model import Op, PinChange, Timebase

__all__ = [*_kit, "Op", "PinChange", "Timebase", "spell_addresses"]
