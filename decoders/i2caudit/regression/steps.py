"""What the firmware did: the events that a comparison counts, in order."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from math import inf, isnan
from typing import NamedTuple

from i2caudit.actions import POWER_UP, READ, UNKNOWN_PLACE, Action, Opening
from i2caudit.actions.syntax import with_words
from i2caudit.regression.marks import Pace, ValueMark
from i2caudit.validator.patterns.terms import Terms

SHORTEST_WAIT_S = 100e-6
"""Shorter waits count as this long: they are the controller's own pace."""


def _in_format_1(action: Action) -> Action:
    if action.meant_as and not action.outcome:
        return Action(action.meant_as, device=action.device)
    return action._replace(opening=Opening.UNKNOWN)


class Block(NamedTuple):
    """A `repeat` of a golden file."""

    first: int
    last: int
    """The lines of its `repeat` and its `end`."""
    least: int = 1
    most: int | None = None
    final: bool = False
    """Nothing follows it, so a capture may end inside it."""
    pace: Pace | None = None
    joinable: bool = False
    """A capture may begin inside it."""

    @property
    def is_main(self) -> bool:
        """Whether it ends the file, and may turn for ever."""
        return self.final and self.most is None

    @property
    def is_task(self) -> bool:
        """Whether it turns now and then, so that its pace counts from one run to the next."""
        return (self.least, self.most) == (0, 1)


@dataclass
class Steps:
    """Actions in order. The lists run in parallel. A golden file's blocks are gone through once."""

    actions: list[Action] = field(default_factory=list)
    places: list[float] = field(default_factory=list)
    """The time in a capture, or the line in a golden file."""
    waits_s: list[float] = field(default_factory=list)
    """Since the step before, less the time that data was on the bus. NaN where a golden file does not tell."""
    spreads_s: dict[float, float] = field(default_factory=dict)
    """By line: how much longer than `waits_s` its wait may be."""
    blocks: list[Block] = field(default_factory=list)
    cut_from_s: float = inf
    """The start of a message that the capture's end cut short."""
    marks: dict[float, ValueMark] = field(default_factory=dict)
    """By line."""
    end_s: float | None = None
    """Where the capture or its window ends; None if it has no time."""
    gaps_s: list[tuple[float, float]] = field(default_factory=list)
    """The stretches that the record does not show."""

    def __len__(self) -> int:
        return len(self.actions)

    def add(self, action: Action, place: float, wait_s: float) -> None:
        """Append one step."""
        self.actions.append(action)
        self.places.append(place)
        self.waits_s.append(wait_s)

    def part(self, start: int, end: int) -> "Steps":
        """Return a slice."""
        return replace(
            self, actions=self.actions[start:end], places=self.places[start:end], waits_s=self.waits_s[start:end]
        )

    def only(self, wanted: Iterable[bool]) -> "Steps":
        """Return the wanted steps. The waits of the others go to the next that is kept."""
        kept, waited_s = self.part(0, 0), 0.0
        for keep, action, place, wait_s in zip(wanted, self.actions, self.places, self.waits_s, strict=True):
            if keep:
                kept.add(action, place, waited_s if waited_s and isnan(wait_s) else waited_s + wait_s)
                waited_s = 0
            elif not isnan(wait_s):
                waited_s += wait_s
        return kept

    def without(self, skips: Terms) -> "Steps":
        """Return the steps that `--skip` leaves."""
        return self.only(not skips.covers_action(action) for action in self.actions) if skips else self

    def with_open_start(self) -> "Steps":
        """Return a golden file's steps so that a capture may begin inside its main loop."""
        return replace(self, blocks=[block._replace(joinable=block.is_main) for block in self.blocks])

    def from_whole_access(self) -> "Steps":
        """Return a capture's steps without a first read whose pointer was set before the capture began."""
        first = self.actions[0] if len(self) > 1 else Action()
        is_unplaced = first.register == UNKNOWN_PLACE or not (first.register or first.device.startswith("0x"))
        return self.part(1, len(self)) if is_unplaced and first.direction == READ else self

    @property
    def has_power_cycle(self) -> bool:
        """Whether a chip powers up."""
        return any(action.is_command(POWER_UP) for action in set(self.actions))

    def as_format_1(self) -> "Steps":
        """Return the steps as that format has them. It records neither power cycles nor how a read opens."""
        steps = self.only(not action.is_command(POWER_UP) for action in self.actions)
        respelt = {action: _in_format_1(action) for action in set(steps.actions)}
        steps.actions = [respelt[action] for action in steps.actions]
        return steps

    def joined(self, looped: bool = False) -> "Steps":
        """Return the steps with each run of reads that walks through a memory as one read.

        Where there are loops, reads from an unknown place may be turns of one, and stay apart.
        """
        reads = {action for action in set(self.actions) if action.direction == READ and action.in_memory}
        reads = {action for action in reads if action.offset is not None or not looped}
        if not reads:
            return self
        block_edges = sorted(line for block in self.blocks for line in (block.first, block.last))
        runs: list[list[Action]] = []
        firsts, expected = [], None
        for action, place in zip(self.actions, self.places, strict=True):
            offset, stretch = action.offset if action in reads else None, bisect_left(block_edges, place)
            goes_on = action in reads and expected == (action.device, offset, stretch)
            firsts.append(not goes_on)
            if goes_on:
                runs[-1].append(action)
            else:
                runs.append([action])
            end = None if offset is None else offset + len(action.values)
            expected = (action.device, end, stretch) if action in reads else None
        steps = self.only(firsts)
        steps.actions = [
            run[0] if len(run) == 1 else with_words(run[0], [word for read in run for word in read.words])
            for run in runs
        ]
        return steps
