"""SCL and SDA alone, as the steps of the bus stage pass them on."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ticks = NDArray[np.int64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

SCL = 1
SDA = 2
LINE_NAMES = {SCL: "SCL", SDA: "SDA"}
CLOCKS_OF_A_BYTE = 9
EDGES_OF_A_BYTE = 2 * CLOCKS_OF_A_BYTE


class Wires(NamedTuple):
    """Rows of levels. The first row is the state before; each later one changes SCL, SDA or both."""

    ticks: Ticks
    levels: NDArray[np.uint8]

    def rows(self, which: slice | Flags | Indices) -> "Wires":
        """Return some of the rows."""
        return Wires(self.ticks[which], self.levels[which])

    def followed_by(self, later: "Wires") -> "Wires":
        """Return these rows and then those of `later`."""
        return Wires(np.concatenate((self.ticks, later.ticks)), np.concatenate((self.levels, later.levels)))

    def changes_only(self) -> "Wires":
        """Drop the rows that change nothing."""
        differs = np.ones(len(self.levels), np.bool_)
        np.not_equal(self.levels[1:], self.levels[:-1], out=differs[1:])
        if differs.all():
            return self
        rows = np.flatnonzero(differs)
        return Wires(self.ticks.take(rows), self.levels.take(rows))

    def changed(self) -> NDArray[np.uint8]:
        """Return the lines that each row changes."""
        changed = np.zeros_like(self.levels)
        np.bitwise_xor(self.levels[1:], self.levels[:-1], out=changed[1:])
        return changed

    def edges(self, line: int) -> Indices:
        """Return the rows at which `line` changes."""
        return np.flatnonzero(self.changed() & line != 0)


def select(ticks: Ticks, levels: NDArray[np.unsignedinteger[Any]], scl: int, sda: int) -> Wires:
    """Take two channels out of all. Rows that change neither are still there."""
    if (scl, sda) == (0, 1):
        return Wires(ticks, levels.astype(np.uint8, copy=False) & np.uint8(SCL | SDA))
    clock = (levels & (1 << scl) != 0).view(np.uint8)
    data = (levels & (1 << sda) != 0).view(np.uint8)
    return Wires(ticks, clock + data + data)


def ramps(firsts: Indices, counts: Indices, step: int = 1) -> Indices:
    """Return `counts[n]` numbers from `firsts[n]` on, `step` apart, for each n."""
    before = np.cumsum(counts) - counts
    numbers: Indices = np.repeat(firsts - step * before, counts) + step * np.arange(counts.sum())
    return numbers
