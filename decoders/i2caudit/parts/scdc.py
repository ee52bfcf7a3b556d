"""HDMI's SCDC: the 1/40 clock ratio without scrambling, which is legal only on the way to another setting."""

from i2caudit.chips.access import Access
from i2caudit.chips.machine import ChipModel

_LONGEST_CHANGE_S = 0.1
"""The time in which a source must send its clock again after a change of the ratio."""


class SCDC(ChipModel):
    def setup(self) -> None:
        self._unscrambled: Access | None = None

    def after_access(self, access: Access, tick: int, name: str) -> None:
        if self.host.timed:
            self._judge(tick)
        if name == "TMDS_CONFIG":
            self._unscrambled = (self._unscrambled or access) if self.value("TMDS_CONFIG & 3") == 2 else None

    def on_end(self, tick: int) -> None:
        super().on_end(tick)
        self._judge(tick)

    def _judge(self, tick: int) -> None:
        if not (since := self._unscrambled):
            return
        if not self.host.timed or self.host.timebase.duration_s(tick - since.message.end) > _LONGEST_CHANGE_S:
            self._unscrambled = None
            what = "TMDS_CONFIG stays at the 1/40 clock ratio without scrambling, which rates over 340 MHz require."
            self.report("wrong-state", since.message, what, "Set both bits, or neither.", severity="warning")
