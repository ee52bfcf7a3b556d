"""Finds SCL and SDA. Names are a hint; the waveforms decide."""

import math
import re
from collections.abc import Callable
from itertools import permutations
from typing import NamedTuple

from i2caudit.bus.fit import Fit
from i2caudit.bus.names import name_bits, names_role
from i2caudit.bus.wires import EDGES_OF_A_BYTE
from i2caudit.errors import NoBusError

_SURE_BITS = 4
"""The least odds that make a bus, 16 to 1. A lone address that nobody answers has about 7 bits."""
_ODDS_PER_PAIR = 2
"""Each pair that is tried is one more chance of a fluke, so among many the odds must grow with their number."""
_ONLY_PAIR_BITS = 1
"""Enough where just two channels move and nothing speaks against them, as in a scope's shot of one address."""
_RULED_OUT_BITS = -18
"""Channels that are named or given as SCL and SDA are believed down to this: six broken messages and no whole one."""
_SHARED_LINE_BITS = 15
"""The odds that make a second bus of a pair with one line of the first, which does half the work: two transfers."""
_HINT_BITS = 4
"""For the pair in the file's own decoder settings, which is sometimes swapped."""
_MOST_DATA_EDGES_PER_CLOCK_EDGE = 2
"""Data moves half as often as its clock at most. The rest is room for handovers and noise."""

Pair = tuple[int, int]
Fitter = Callable[[int, int], Fit]


class Lines(NamedTuple):
    """The channels of the bus."""

    scl: int
    sda: int
    notice: str = ""


class LineFinder:
    """Chooses among the pairs of channels in the look-ahead."""

    def __init__(self, channels: dict[int, str], scl: int | None, sda: int | None, hint: Pair | None) -> None:
        """`scl` and `sda` are the user's choice, and `hint` that of the file's own decoder settings."""
        self._channels = channels
        self._scl, self._sda = scl, sda
        self._hint = hint
        named = (pair for pair in self._allowed(list(channels)) if self._is_named(*pair))
        self._named = sorted(named, key=lambda pair: self._rank(*pair), reverse=True)

    def _name_bits(self, scl: int, sda: int) -> float:
        names = name_bits(self._channels[scl], "scl") + name_bits(self._channels[sda], "sda")
        return names + _HINT_BITS if (scl, sda) == self._hint else names

    def _rank(self, scl: int, sda: int) -> tuple[float, int]:
        """Of two names that say as much, the shorter is the line itself: `sda` before `sda_in`."""
        bits = self._name_bits(scl, sda)
        return bits, -len(self._channels[scl] + self._channels[sda]) if bits > 0 else 0

    def _allowed(self, channels: list[int]) -> list[Pair]:
        pairs = permutations(channels, 2)
        return [(scl, sda) for scl, sda in pairs if self._scl in (None, scl) and self._sda in (None, sda)]

    def _options(self, scl: int, sda: int) -> str:
        labels = (self._channels[channel] or str(channel) for channel in (scl, sda))
        return "--scl {} --sda {}".format(*(f"'{name}'" if re.search(r"[^\w./-]", name) else name for name in labels))

    def _is_named(self, scl: int, sda: int) -> bool:
        named_scl = scl == self._scl or names_role(self._channels[scl], "scl")
        return named_scl and (sda == self._sda or names_role(self._channels[sda], "sda"))

    def _could_be_lines(self, scl: int, sda: int, edge_counts: dict[int, int]) -> bool:
        calm = edge_counts[sda] <= _MOST_DATA_EDGES_PER_CLOCK_EDGE * edge_counts[scl]
        return edge_counts[scl] >= EDGES_OF_A_BYTE and (calm or (scl, sda) in self._named)

    def find(self, edge_counts: dict[int, int], fit: Fitter) -> Lines | None:
        """Return the bus, or None if no pair behaves as one so far."""
        if self._scl is not None and self._sda is not None:
            return self._as_given(self._scl, self._sda, fit)
        active = [channel for channel, count in edge_counts.items() if count >= 2]
        fits = [fit(*pair) for pair in self._allowed(active) if self._could_be_lines(*pair, edge_counts)]
        needed = max(_SURE_BITS, math.log2(_ODDS_PER_PAIR * len(fits) or 1))
        sure = [found for found in fits if found.bits + self._name_bits(found.scl, found.sda) >= needed]
        buses = [self._best_first(views) for views in _by_bus(sure)]
        if len(buses) > 1:
            buses.sort(key=lambda views: self._rank(views[0].scl, views[0].sda), reverse=True)
            choices = " or ".join(self._options(views[0].scl, views[0].sda) for views in buses)
            raise NoBusError(f"it holds {len(buses)} I2C buses. Choose one with {choices}.")
        return Lines(buses[0][0].scl, buses[0][0].sda, self._notice(buses[0])) if buses else None

    def _best_first(self, views: list[Fit]) -> list[Fit]:
        """Order the views of one bus. Names and the amount of traffic decide, unless one shows the wires better."""
        until = min(view.until for view in views)
        fair = max(view.bits for view in views) / 2
        views = sorted(views, key=lambda v: (self._rank(*v[:2]), v.bits >= fair, v.counts(until)[0], -v.scl, -v.sda))
        best = views[-1]
        for view in reversed(views):
            best = view if _advantage(view, best) else best
        return [best, *(view for view in reversed(views) if view is not best)]

    def _notice(self, views: list[Fit]) -> str:
        """Say what was chosen, if there was a choice or the names say otherwise."""
        best, *others = views
        chosen = self._chosen(best.scl, best.sda)
        if others:
            rivals = dict.fromkeys(line for view in others for line in view[:2] if line not in best[:2])
            names = ", ".join(f"'{self._channels[line]}'" for line in rivals)
            why = next((f", which show {reason}" for view in others if (reason := _advantage(best, view))), "")
            return f"{chosen}{why}. The same bus seems to be on {names}; --scl and --sda choose other channels."
        if self._named and (best.scl, best.sda) not in self._named:
            return f"The waveforms contradict the channel names: {chosen}."
        return ""

    def _as_given(self, scl: int, sda: int, fit: Fitter) -> Lines:
        given = fit(scl, sda)
        if given.bits >= _SURE_BITS:
            return Lines(scl, sda)
        if fit(sda, scl).bits >= _SURE_BITS:
            return Lines(scl, sda, f"SCL and SDA look swapped. Decoding as told; try {self._options(sda, scl)}.")
        doubt = "The channels given for SCL and SDA do not behave as I2C. Decoding as told."
        return Lines(scl, sda, doubt if given.plain_bits < _RULED_OUT_BITS else "")

    def fall_back(self, edge_counts: dict[int, int], fit: Fitter) -> Lines:
        """Settle for a named pair whose waveforms, though faulty, don't rule out I2C, or for the only pair there is."""
        if not self._named:
            return self._only_pair(edge_counts, fit)
        scl, sda = max(self._named, key=lambda pair: all(edge_counts.get(line) for line in pair))
        found = fit(scl, sda)
        if found.plain_bits < _RULED_OUT_BITS:
            raise NoBusError(
                "no I2C transfer was found: the channels named SCL and SDA carry something else, or are sampled too "
                f"coarsely. {len(found.faults):,} of {len(found.faults) + len(found.starts):,} stretches of activity "
                f"are no I2C message. To decode them anyway, give {self._options(scl, sda)}."
            )
        choice = f"No two channels clearly behave as I2C. Going by the names, {self._chosen(scl, sda)}."
        return Lines(scl, sda, choice if len(self._named) > 1 or found.plain_bits < 0 else "")

    def _only_pair(self, edge_counts: dict[int, int], fit: Fitter) -> Lines:
        moving = [channel for channel, count in edge_counts.items() if count]
        for pair in self._allowed(moving) if len(moving) == 2 else ():
            found = fit(*pair)
            if found.bits + self._name_bits(*pair) >= _ONLY_PAIR_BITS and not len(found.faults):
                return Lines(*pair, f"There is too little traffic to be sure of the lines. {self._chosen(*pair)}.")
        activity = ", ".join(f"{self._channels[channel]} ({count:,})" for channel, count in edge_counts.items())
        raise NoBusError(
            f"no I2C transfer was found: no two channels behave as SCL and SDA. Edges seen: {activity}. "
            "To decode a pair anyway, give --scl and --sda."
        )

    def _chosen(self, scl: int, sda: int) -> str:
        return f"SCL is channel '{self._channels[scl]}' and SDA is '{self._channels[sda]}'"


def _by_bus(fits: list[Fit]) -> list[list[Fit]]:
    """Group the pairs that show the same traffic. One that only borrows a line of a likelier bus is left out."""
    buses: list[list[Fit]] = []
    for found in sorted(fits, key=lambda found: -found.bits):
        if same := [views for views in buses if any(found.repeats(v) or v.repeats(found) for v in views)]:
            same[0].append(found)
        elif not any(_depends_on(found, views[0]) for views in buses):
            buses.append([found])
    return buses


def _depends_on(found: Fit, bus: Fit) -> bool:
    """Whether a pair owes its fit to a line of `bus`. Two buses can share a line, but then they take turns."""
    crossed = found.scl == bus.sda or found.sda == bus.scl
    shared = found.scl == bus.scl or found.sda == bus.sda
    return crossed or (shared and (found.bits < _SHARED_LINE_BITS or found.collides(bus) or not found.answers.any()))


def _advantage(view: Fit, rival: Fit) -> str:
    """Return what `view` shows better than another view of its bus, if anything."""
    same, there = view.shared(rival)
    answered, rival_answered = view.answers[same] > 0, rival.answers[there] > 0
    if answered.any() != rival_answered.any():  # a controller's own output has no ACK at all
        return "the targets' ACKs" if answered.any() else ""
    until = min(view.until, rival.until)
    (messages, faults), (rival_messages, rival_faults) = view.counts(until), rival.counts(until)
    return "less noise" if faults < rival_faults and (messages >= rival_messages or view.bits > 2 * rival.bits) else ""
