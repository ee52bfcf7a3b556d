"""The probed pins of one chip, and their recent levels."""

from collections import deque
from collections.abc import Iterable, Mapping

from i2caudit.model import PinChange

_HISTORY = 4096


class PinLevels:
    """The levels, by each pin's key. Two pins may share a channel. A key of several is low while any one is."""

    def __init__(self, channels: Mapping[str, str | tuple[str, ...]]) -> None:
        self.channels = {key: (given,) if isinstance(given, str) else given for key, given in channels.items()}
        self.latest: dict[str, int] = {}
        """By channel."""
        self._history: dict[str, deque[PinChange]] = {key: deque(maxlen=_HISTORY) for key in channels}

    def level(self, key: str, tick: int | None = None) -> int | None:
        """Return the level at `tick`, or the latest."""
        return next((c.level for c in reversed(self._history.get(key, ())) if tick is None or c.tick <= tick), None)

    def take(self, change: PinChange) -> list[str]:
        """Note a level, and return the keys of the pins that it moved."""
        moved, is_first = [], change.channel not in self.latest
        for key, tied in self.channels.items():
            if change.channel in tied:
                self.latest[change.channel] = change.level
                level = min(self.latest.get(channel, 1) for channel in tied)
                if not is_first and level != self.level(key):
                    moved.append(key)
                self._history[key].append(change._replace(level=level))
        return moved

    def changes(self, key: str, after: int, until: int) -> Iterable[PinChange]:
        """Return the changes of one pin in a stretch of time."""
        return (change for change in self._history.get(key, ()) if after < change.tick <= until)
