"""Stretches of time on the timeline, of which only so many can be drawn."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

_MOST_KEPT = 8192


def _joined(pairs: NDArray[np.float64], most: int) -> NDArray[np.float64]:
    """Close the shortest gaps, until `most` stretches or fewer are left."""
    pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
    starts, ends = pairs[:, 0], np.maximum.accumulate(pairs[:, 1])
    gaps = starts[1:] - ends[:-1]
    widest_closed = max(np.sort(gaps)[-most] * 1.001, 0) if len(gaps) >= most else 0
    kept = np.flatnonzero(gaps > widest_closed)
    return np.column_stack((starts[np.append(0, kept + 1)], ends[np.append(kept, len(gaps))]))


class Spans:
    """A set of stretches in bounded memory. It may come to cover more time than was added, but never less."""

    def __init__(self) -> None:
        self._pairs = np.empty((0, 2))
        self._singles: list[tuple[float, float]] = []

    def add(self, start_s: float, end_s: float) -> None:
        """Add one stretch."""
        self._singles.append((start_s, end_s))
        if len(self._singles) >= _MOST_KEPT:
            self.extend(())

    def extend(self, pairs: ArrayLike) -> None:
        """Add rows of a start and an end."""
        self._pairs = np.concatenate([np.reshape(part, (-1, 2)) for part in (self._pairs, self._singles, pairs)])
        self._singles = []
        if len(self._pairs) > 2 * _MOST_KEPT:
            self._pairs = _joined(self._pairs, _MOST_KEPT)

    def pairs(self, most: int = _MOST_KEPT) -> NDArray[np.float64]:
        """Return at most `most` rows of a start and an end, in order."""
        self.extend(())
        return _joined(self._pairs, most) if len(self._pairs) else self._pairs
