"""What is told of one part, gathered from its class and its card."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

from i2caudit.chips.machine import ChipModel
from i2caudit.chips.outline import outline_of
from i2caudit.chips.settings import Settings
from i2caudit.errors import InputError
from i2caudit.validator.board.catalogue import Catalogue, installed_classes, library_class
from i2caudit.validator.board.declare import Declared
from i2caudit.validator.board.library import Member, by_kind, listings

_TESTED = {"capture": "a real capture", "driver": "a driver's traffic"}
_RULE_OF_KEY = {"limits": "reading-limit", "limits_v": "voltage-limit"}
_SHORTEST_RANGE = 3


@dataclass(frozen=True)
class Sheet:
    """One part."""

    kind: type[ChipModel]
    member: Member | None = None
    """Its entry in the library; a user's chip has none."""

    @classmethod
    def of(cls, kind: type[ChipModel]) -> "Sheet":
        """Return the sheet of any class. A user's may have a library part's name, and takes nothing from its card."""
        listing = listings().get(kind.spec.part.upper())
        return cls(
            kind, listing.member if listing and library_class(listing.card, listing.member.part) is kind else None
        )

    @cached_property
    def _chip(self) -> ChipModel | None:
        """One with its pins probed, unless it needs settings that only a board can give."""
        pins = {name: name for name, key in self.kind.spec.keys.items() if key.kind == "channel"}
        settings = Settings(
            self.kind.spec.part, self.kind.spec.default_address or min(self.kind.spec.addresses), keys=pins
        )
        with suppress(InputError, KeyError):
            return Declared(self.kind, settings).trial()
        return None

    @property
    def addresses(self) -> str:
        """Such as `0x20 to 0x27 or 0x38`."""
        if len(self.kind.spec.addresses) >= 0x70:
            return "any"
        ranked = groupby(enumerate(sorted(self.kind.spec.addresses)), lambda pair: pair[1] - pair[0])
        runs = [[f"0x{address:02X}" for _, address in run] for _, run in ranked]
        *most, last = (
            word for run in runs for word in (run if len(run) < _SHORTEST_RANGE else [f"{run[0]} to {run[-1]}"])
        )
        return " or ".join(filter(None, (", ".join(most), last)))

    @property
    def aliases(self) -> str:
        """The other names that `--chip` takes."""
        return ", ".join(self.member.aliases if self.member else ())

    @property
    def tested(self) -> str:
        """What it was tested on, in a word or two."""
        return "" if self.member is None else ", ".join(self.member.tested) or "neither"

    @property
    def tested_in_full(self) -> str:
        """The same as a phrase."""
        if self.member and not self.member.tested:
            return "synthetic traffic alone: neither a real capture nor a driver's traffic"
        return " and ".join(_TESTED[source] for source in (self.member.tested if self.member else ()))

    @property
    def keys(self) -> dict[str, str]:
        """What each setting means."""
        keys = self.kind.spec.all_keys.items()
        return {name: key.help + (f": {', '.join(key.choices)}" if key.choices else "") for name, key in keys}

    @property
    def outline(self) -> Sequence[Sequence[str]]:
        """Its registers and commands. A class that lists none still names its registers in its state."""
        if listed := outline_of(self.kind.spec):
            return listed
        registers = self._chip.snapshot().registers if self._chip else {}
        return [(name, f"{reading.bits} bits") for name, reading in registers.items()]

    @property
    def readings(self) -> str:
        """Such as `x, y (g); temperature (°C)`."""
        groups = groupby(self.kind.spec.reading_units.items(), lambda pair: pair[1])
        return "; ".join(", ".join(name for name, _ in pairs) + f" ({unit})" * bool(unit) for unit, pairs in groups)

    @property
    def rules(self) -> list[str]:
        """The chip rules that it can raise."""
        rules = {rule.name for rule in self.kind.spec.own_rules} | (self._chip.rules if self._chip else set())
        return sorted(rules | {rule for key, rule in _RULE_OF_KEY.items() if key in self.keys})

    @property
    def timing(self) -> str:
        """Its own limits."""
        spec = self.kind.spec
        limits = [*spec.timing_ns.items(), *((f"{name} (Hs)", value) for name, value in spec.high_speed_ns.items())]
        limits += [("fSCL (lowest)", spec.lowest_clock_khz)] * bool(spec.lowest_clock_khz)
        found = [f"{name} {value:,g} {'kHz' if name.startswith('fSCL') else 'ns'}" for name, value in limits]
        return ", ".join(found + [f"timeout ({hold}) {each.least_ms:,g} ms" for hold, each in spec.timeouts.items()])


def library_sheets() -> dict[str, list[Sheet]]:
    """Return the library by kind. This loads every part."""
    return {
        kind: [Sheet(library_class(card, member.part), member) for card in cards for member in card.members]
        for kind, cards in by_kind().items()
    }


def all_sheets(catalogue: Catalogue) -> dict[str, list[Sheet]]:
    """Return the library, and then the user's chips."""
    theirs = {"Installed": list(installed_classes()), "Loaded": list(catalogue.loaded)}
    return library_sheets() | {title: list(map(Sheet, kinds)) for title, kinds in theirs.items() if kinds}
