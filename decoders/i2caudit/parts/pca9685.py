"""PCA9685: what depends on a whole access or on the capture's end. pca9685.toml has the registers."""

from i2caudit.chips.access import Access
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.runtime.meaning import quantity
from i2caudit.model import Event, Message

MODE1 = "7.3.1 Mode register 1, MODE1"
WAKES_WITHIN_S = 0.1
"""Firmware that loads its channels in sleep mode is taken to end it this soon."""


class PCA9685(ChipModel):
    def setup(self) -> None:
        self.last_register = ""
        """Of the write at hand."""
        self.loaded_asleep: Message | None = None
        """A write that turned a channel on, if the chip has slept ever since."""

    def on_write(self, access: Access) -> None:
        data = access.data
        if len(data) > 2 and data[0]:  # a burst from MODE1 may set AI
            self._check_burst(access, f"{len(data) - 1} bytes is written")
        last = self.register_at(data[0] + len(data) - 2, reading=False) if len(data) > 1 else None
        self.last_register = last.name if last else ""
        super().on_write(access)
        self.last_register = ""

    def on_read(self, access: Access) -> None:
        if len(access.data) > 1:
            self._check_burst(access, f"{len(access.data)} bytes is read")
        super().on_read(access)

    def _check_burst(self, access: Access, words: str) -> None:
        if self.value("MODE1.AI") == 0:
            what = f"A burst of {words} while AI is 0, so all are of one register."
            self.report("wrong-state", access.message, what, "Set AI in MODE1 first.", MODE1)

    def interpret(self, name: str, event: Event) -> None:
        """Give a channel's duty with its ON register too, where its OFF register does not follow."""
        off = self.spec.registers.get(name.replace("_ON", "_OFF")) if name == self.last_register else None
        if off and off.name != name:
            duties = ((each, self.state.number(each.formula)) for each in off.readings)
            event.readings += [quantity(each.name, duty, each.unit) for each, duty in duties if duty is not None]

    def after_access(self, access: Access, tick: int, name: str) -> None:
        if not self.value("MODE1.SLEEP"):
            self.loaded_asleep = None
        elif name.endswith("_OFF") and not access.message.reading and 0 < (self.value(name) or 0) < 0x1000:
            self.loaded_asleep = self.loaded_asleep or access.message

    def on_end(self, tick: int) -> None:
        super().on_end(tick)
        message, host = self.loaded_asleep, self.host
        if message and host.timed and host.timebase.duration_s(tick - message.end) > WAKES_WITHIN_S:
            what = "A duty is set in sleep mode, and the chip is never woken, so there is no PWM."
            self.report("wrong-state", message, what, "Clear SLEEP in MODE1.", MODE1, reason="asleep")
