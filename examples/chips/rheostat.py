"""A class that adds a reading, from two registers."""

from i2caudit.chips import ChipModel, Event, Quantity, load_spec


class Rheostat(ChipModel):
    spec = load_spec("../../captures/ad5258.toml")
    spec.reading_units |= {"resistance": "Ω"}

    def interpret(self, name: str, event: Event) -> None:
        if name != "RDAC":
            return
        if (percent := self.value("TOLERANCE.whole")) is None:
            self.withhold("resistance", "TOLERANCE has not been read")
            return
        track_ohm = 10_000 * (1 + (percent if self.value("TOLERANCE.sign") == 0 else -percent) / 100)
        event.readings.append(Quantity(name="resistance", value=track_ohm * self.value("RDAC.position") / 64, unit="Ω"))
