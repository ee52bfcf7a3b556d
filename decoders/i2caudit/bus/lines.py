"""Finds SCL and SDA. Names are a hint; the waveforms decide."""

import re
from collections.abc import Callable
from itertools import permutations
from typing import NamedTuple

from i2caudit.bus.fit import Fit
from i2caudit.bus.glitch import EDGES_OF_A_BYTE
from i2caudit.errors import InputError, NoBusError, nearest

_SCL_NAMES = (re.compile(r"scl(?!k)"), re.compile(r"sclk|sck|clk|clock"))
_SDA_NAMES = (re.compile(r"sda"), re.compile(r"sdi|dat"))
_FEW_MESSAGES = 8


class Lines(NamedTuple):
    """The channels of the bus."""

    scl: int
    sda: int
    notice: str = ""


def channel_number(name: str, channels: dict[int, str], aliases: dict[str, int]) -> int:
    """Return the channel that a user means by `name`: its name in any letter case, or its number."""
    known = aliases | {label: number for number, label in reversed(channels.items())}
    folded = {label.lower(): number for label, number in known.items()}
    numbered = {match[1]: n for n, label in channels.items() if (match := re.fullmatch(r"\D*(\d+)", label))}
    for table, key in ((known, name), (folded, name.strip().lower()), (numbered, name)):
        if key in table:
            return table[key]
    if name.isdecimal() and int(name) in channels:
        return int(name)
    raise InputError(f"it has no channel '{name}'. {nearest(name, channels.values())}")


def name_rank(label: str, role: str) -> int:
    """Return 2 for a name that says `role` outright, 1 for one that suggests it, and else 0."""
    strong, weak = _SCL_NAMES if role == "scl" else _SDA_NAMES
    return 2 if strong.search(label.lower()) else 1 if weak.search(label.lower()) else 0


class LineFinder:
    """Chooses among the pairs of channels in the look-ahead."""

    def __init__(
        self, channels: dict[int, str], scl: int | None, sda: int | None, hint: tuple[int, int] | None
    ) -> None:
        """`scl` and `sda` are the user's choice, and `hint` that of the file's own decoder settings."""
        self._channels = channels
        self._scl, self._sda = scl, sda
        self._hint = hint

    def _rank(self, scl: int, sda: int) -> tuple[int, int]:
        labels = self._channels[scl], self._channels[sda]
        rank = name_rank(labels[0], "scl") + name_rank(labels[1], "sda") + ((scl, sda) == self._hint)
        return rank, -len(labels[0] + labels[1]) if rank else 0

    def _allowed(self, channels: list[int]) -> list[tuple[int, int]]:
        pairs = permutations(channels, 2)
        return [(scl, sda) for scl, sda in pairs if self._scl in (None, scl) and self._sda in (None, sda)]

    def _options(self, scl: int, sda: int) -> str:
        quoted = (
            f"'{label}'" if re.search(r"[^\w./-]", label) else label
            for label in map(self._channels.get, (scl, sda))
            if label
        )
        return "--scl {} --sda {}".format(*quoted)

    def _named(self) -> tuple[int, int] | None:
        """Return the pair that the names call SCL and SDA, unless there is none."""
        pairs = [pair for pair in self._allowed(list(self._channels)) if self._says_both(*pair)]
        return max(pairs, key=lambda pair: self._rank(*pair), default=None)

    def _says_both(self, scl: int, sda: int) -> bool:
        says_scl = scl == self._scl or name_rank(self._channels[scl], "scl") == 2
        return says_scl and (sda == self._sda or name_rank(self._channels[sda], "sda") == 2)

    def find(self, edge_counts: dict[int, int], fit: Callable[[int, int], Fit]) -> Lines | None:
        """Return the bus, or None if no pair behaves as one so far."""
        if self._scl is not None and self._sda is not None:
            return self._obey(self._scl, self._sda, fit)
        active = [channel for channel, count in edge_counts.items() if count >= 2]
        named = self._named()
        pairs = [
            (scl, sda)
            for scl, sda in self._allowed(active)
            if edge_counts[scl] >= EDGES_OF_A_BYTE and (edge_counts[sda] <= 2 * edge_counts[scl] or (scl, sda) == named)
        ]
        fits = [found for pair in pairs if (found := fit(*pair)).is_bus]
        fits.sort(
            key=lambda f: (self._rank(f.scl, f.sda)[0], len(f.starts), f.acks, self._rank(f.scl, f.sda)), reverse=True
        )
        buses: list[Fit] = []
        for candidate in fits:
            if not any(self._same_bus(candidate, bus) for bus in buses):
                buses.append(candidate)
        if len(buses) > 1:
            choices = " or ".join(self._options(bus.scl, bus.sda) for bus in buses)
            raise NoBusError(f"it holds {len(buses)} I2C buses. Choose one with {choices}.")
        if not buses:
            return None
        scl, sda = buses[0].scl, buses[0].sda
        if named is None or self._says_both(scl, sda):
            return Lines(scl, sda)
        truth = f"SCL is channel '{self._channels[scl]}' and SDA is '{self._channels[sda]}'"
        return Lines(scl, sda, f"The waveforms contradict the channel names: {truth}.")

    @staticmethod
    def _same_bus(candidate: Fit, bus: Fit) -> bool:
        shares_a_line = {candidate.scl, candidate.sda} & {bus.scl, bus.sda}
        by_chance = len(candidate.starts) < 3 and (shares_a_line or candidate.broken >= len(candidate.starts))
        return bool(by_chance) or candidate.repeats(bus) or bus.repeats(candidate)

    def _obey(self, scl: int, sda: int, fit: Callable[[int, int], Fit]) -> Lines:
        given = fit(scl, sda)
        if given.is_bus:
            return Lines(scl, sda)
        if fit(sda, scl).is_bus:
            return Lines(scl, sda, f"SCL and SDA look swapped. Decoding as told; try {self._options(sda, scl)}.")
        doubt = "The channels given for SCL and SDA do not behave as I2C. Decoding as told."
        return Lines(scl, sda, doubt if given.broken > _FEW_MESSAGES else "")

    def fall_back(self, edge_counts: dict[int, int], fit: Callable[[int, int], Fit]) -> Lines:
        """Settle for the named pair where its waveforms, though faulty, don't rule out I2C."""
        if named := self._named():
            found = fit(*named)
            if found.broken <= max(_FEW_MESSAGES, 4 * len(found.starts)):
                return Lines(*named)
            total = found.broken + len(found.starts)
            raise NoBusError(
                f"the channels named SCL and SDA do not carry I2C: {found.broken:,} of {total:,} messages are not "
                f"whole bytes. To decode them anyway, give {self._options(*named)}."
            )
        activity = ", ".join(f"{self._channels[channel]} ({count:,})" for channel, count in edge_counts.items())
        raise NoBusError(
            f"no I2C transfer was found: no two channels behave as SCL and SDA. Edges seen: {activity}. "
            "To decode a pair anyway, give --scl and --sda."
        )
