"""Puts the changes of the channels that requirements name in their place among the events."""

from collections import deque
from collections.abc import Sequence

from i2caudit.model import PinChange
from i2caudit.validator.patterns.pattern import Pattern, PinPattern
from i2caudit.validator.requirements.monitors import Match, Monitor

_MOST_HELD = 4096


class PinEvents:
    """A change inside a message arrives before that message's events, so it is held until their time."""

    def __init__(self) -> None:
        self._watchers: dict[tuple[str, int], list[tuple[Monitor, bool, bool]]] = {}
        self.levels: dict[str, int] = {}
        """The latest, by channel."""
        self.held: deque[PinChange] = deque()

    def watch(self, monitor: Monitor, patterns: Sequence[Pattern]) -> None:
        """Give `monitor` the changes that its patterns match."""
        levels = [(each.channel, each.level) if isinstance(each, PinPattern) else None for each in patterns]
        for level in filter(None, dict.fromkeys(levels)):
            self._watchers.setdefault(level, []).append((monitor, level == levels[0], level in levels[1:]))

    def take(self, change: PinChange) -> None:
        """Take a level of any channel."""
        before, self.levels[change.channel] = self.levels.get(change.channel), change.level
        watchers = self._watchers.get((change.channel, change.level), ())
        for monitor, is_a, _ in watchers if before is None else ():
            monitor.begin_with(f"{change.channel}={change.level}", is_a)
        if watchers and before not in (None, change.level):
            self.held.append(change)
        if len(self.held) > _MOST_HELD:
            self.release(self.held[0].tick)

    def release(self, until: float) -> None:
        """Pass on the changes up to a tick."""
        while self.held and self.held[0].tick <= until:
            tick, channel, level = self.held.popleft()
            for monitor, is_a, is_b in self._watchers[channel, level]:
                monitor.match(Match(tick, f"{channel}={level}", True), is_a, is_b)
