"""GT911: the checksum of its configuration, without which it keeps the old one."""

from i2caudit.chips.access import Access
from i2caudit.chips.machine import ChipModel

CONFIGURATION = range(0x8047, 0x8100)
"""With its checksum, which brings the sum of the bytes to 0."""


class GT911(ChipModel):
    def after_access(self, access: Access, tick: int, name: str) -> None:
        if name != "CONFIG_FRESH" or access.message.reading or not self.value(name):
            return
        registers = [each for each in self.spec.registers.values() if each.addresses[0][1] in CONFIGURATION]
        values = [self.state.values[each.name] for each in registers]
        if None in values:
            self.host.give_up("checksum", f"the capture does not show all of the configuration of {self.device}")
        elif total := sum(sum(int(value or 0).to_bytes(64)) for value in values) % 256:
            sent = self.value("CONFIG_CHECKSUM")
            measured, limit = f"0x{sent:02X}", f"0x{(sent - total) % 256:02X}"
            what = f"CONFIG_CHECKSUM is {measured}, but should be {limit}, so the chip keeps its old configuration."
            remedy = "Make the bytes from 0x8047 to 0x80FF sum to 0."
            self.report("checksum", access.message, what, remedy, "3.2", measured=measured, limit=limit)
