"""The writes of Bosch's sensors, in which the pointer does not run on."""

from dataclasses import replace

from i2caudit.chips.access import Access
from i2caudit.chips.machine import ChipModel
from i2caudit.model import Role


class PairedWrites(ChipModel):
    def on_write(self, access: Access) -> None:
        """Each byte of data has a pointer of its own, by 6.2.1."""
        data = access.data
        if len(data) <= 2:
            return super().on_write(access)
        for at in range(0, len(data) - 1, 2):
            super().on_write(replace(access, data=data[at : at + 2], ticks=access.ticks[at : at + 2]))
        if len(data) % 2:
            self.state.pointer = data[-1]
            self.raw(access, len(data) - 1, "pointer only", Role.POINTER)
        if len(data) % 2 and access.whole:
            what = f"The last byte of a write, 0x{data[-1]:02X}, is taken for a pointer: writes don't run on."
            self.report("frame-length", access.message, what, "Send a pointer before each byte.", "I2C write")
        return None
