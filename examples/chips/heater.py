"""A class with a rule of its own: the set point needs the key A5 first."""

from dataclasses import replace

from i2caudit.chips import Access, ChipModel, Rule, load_spec

LOCKED = Rule("locked-write", "error", "The set point is written without the key.")


class Heater(ChipModel):
    spec = replace(load_spec("heater.toml"), own_rules=[LOCKED])

    def on_write(self, access: Access) -> None:
        is_locked = self.value("KEY") not in (0xA5, None)  # None: the capture has not shown it
        if is_locked and len(access.data) == 2 and access.data[0] == 1:
            self.write_register(access, access.ticks[1], "SET_POINT", access.data[1], ignored="locked")
            self.report(LOCKED.name, access.message, "The heater is locked.", "Write A5 to KEY first.")
        else:
            super().on_write(access)
