"""SH1106: the SSD1306's stream of commands and data, on a wider RAM that is written page by page and can be read."""

from i2caudit.chips.access import Access
from i2caudit.parts._display_ram import PAGED
from i2caudit.parts.ssd1306 import SSD1306, WITHOUT_ARGUMENTS


class SH1106(SSD1306):
    columns = 132
    without_arguments = (*(name for name in WITHOUT_ARGUMENTS if name != "SCROLL"), "PUMP_VOLTAGE", "MODIFY", "END")

    def setup(self) -> None:
        super().setup()
        self._modifies_from: int | None = None

    def addressing(self) -> tuple[int, bool]:
        return PAGED, False

    def after_access(self, access: Access, tick: int, name: str) -> None:
        if name == "MODIFY":
            self._modifies_from = self.ram.column
        elif name == "END":
            self.ram.column, self._modifies_from = self._modifies_from, None
        else:
            super().after_access(access, tick, name)

    def on_read(self, access: Access) -> None:
        if not self.in_data:
            return super().on_read(access)
        if self._modifies_from is None:
            self.ram.column = None  # its dummy read may or may not move the pointer
        return self.raw(access, detail="display data")
