"""PCA9546 and PCA9548: the last byte written connects the channels, at the STOP."""

from i2caudit.chips.access import Access
from i2caudit.chips.machine import ChipModel
from i2caudit.model import Event, Message


class PCA954x(ChipModel):
    def _channels(self, byte: int) -> list[int]:
        return [channel for channel in range(self.spec.channel_count) if byte >> channel & 1]

    def on_read(self, access: Access) -> None:
        for byte, tick in zip(access.data, access.ticks, strict=False):
            self.read_register(access, tick, "CHANNELS", byte, mask=(1 << self.spec.channel_count) - 1)

    def on_stop(self, message: Message) -> None:
        if (byte := self.state.values["CHANNELS"]) is not None:
            self.state.open_channels = frozenset(self._channels(byte))

    def on_power_up(self, tick: int, certain: bool) -> None:
        super().on_power_up(tick, certain)
        self.state.open_channels = frozenset() if certain else None

    def interpret(self, name: str, event: Event) -> None:
        event.detail = "open: " + (", ".join(map(str, self._channels(event.value or 0))) or "none")
