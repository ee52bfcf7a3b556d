"""GT911: the byte order of its pointer, and the checksum without which it keeps its old configuration."""

from i2caudit.chips.access import Access
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.state import BY_WRITE

CONFIGURATION = range(0x8047, 0x8100)
"""With its checksum, which brings the sum of the bytes to 0."""
_REMEDY = "Make the bytes from 0x8047 to 0x80FF sum to 0."


class GT911(ChipModel):
    def setup(self) -> None:
        self._knows_order = False
        """A pointer has come in the right order. After that, a firmware update's only look swapped."""

    def on_write(self, access: Access) -> None:
        super().on_write(access)
        if self._knows_order or len(pointer := access.data[:2]) < 2:
            return
        sent, meant = (self.register_at(int.from_bytes(each), reading=True) for each in (pointer, pointer[::-1]))
        self._knows_order = sent is not None
        if meant and not sent:
            what = f"The pointer 0x{pointer.hex().upper()} is no register, but with its bytes swapped is {meant.name}."
            self.report("reserved-register", access.message, what, "Send the high byte first.", "2.1")

    def after_access(self, access: Access, tick: int, name: str) -> None:
        if name != "CONFIG_FRESH" or access.message.reading or not self.value(name):
            return
        registers = [each for each in self.spec.registers.values() if each.addresses[0][1] in CONFIGURATION]
        values = [self.state.values[each.name] for each in registers]
        is_changed = any(self.state.set_by(each.name) == BY_WRITE for each in registers)
        if None in values and is_changed and self.state.set_by("CONFIG_CHECKSUM") != BY_WRITE:
            what = "The configuration is changed without a new CONFIG_CHECKSUM, so the chip may keep the old one."
            self.report("checksum", access.message, what, _REMEDY, "3.2", severity="warning", reason="missing")
        elif None in values:
            self.host.give_up("checksum", f"the capture does not show all of the configuration of {self.device}")
        elif total := sum(sum(int(value or 0).to_bytes(64)) for value in values) % 256:
            sent = self.value("CONFIG_CHECKSUM")
            measured, limit = f"0x{sent:02X}", f"0x{(sent - total) % 256:02X}"
            what = f"CONFIG_CHECKSUM is {measured}, but should be {limit}, so the chip keeps its old configuration."
            self.report("checksum", access.message, what, _REMEDY, "3.2", measured=measured, limit=limit)
