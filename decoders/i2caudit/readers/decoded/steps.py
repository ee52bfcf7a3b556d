"""What a decoder lists: conditions, addresses and data."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

from i2caudit.model import Evidence, Notify
from i2caudit.readers.decoded.addresses import Seen
from i2caudit.readers.text.omissions import NonRow

if TYPE_CHECKING:
    from numpy.typing import NDArray

START, STOP, ADDRESS, DATA, UNSHOWN = range(5)
"""The kinds of step. The value of `UNSHOWN` counts bytes that were on the bus, but are not in the file."""
ACK, NACK, CUT = range(3)
"""The answers to a byte. With `CUT`, the ninth clock never came."""


class Step(NamedTuple):
    """One thing that a decoder saw."""

    line: int
    tick: int
    kind: int
    value: int = 0
    read: bool = False
    answer: int = ACK
    duration: int = 0


@dataclass
class StepBatch(NonRow):
    """Many steps at once."""

    columns: "NDArray[Any]"
    """A row of whole numbers for each field of `Step`."""

    def steps(self, begin: int, end: int | None = None) -> Iterator[Step]:
        """Return some of them one by one."""
        return map(Step._make, self.columns[:, begin:end].T.tolist())


def addresses_in(steps: list[Step]) -> Seen:
    """Return the addresses from which to judge their width."""
    return {(step.value, step.read) for step in steps if step.kind == ADDRESS}


def time_evidence(name: str, first: list[Step], notify: Notify) -> Evidence:
    """Return `Evidence.TIME`, unless the first steps show that the times were rounded."""
    shared = [b.line for a, b in pairwise(first) if a.tick == b.tick and a.line != b.line and b.kind == DATA]
    if len(shared) < 2:
        return Evidence.TIME
    notify(f"{name}, line {shared[0]}: bytes share a time, so the times were rounded. Rules that need time can't run.")
    return Evidence.NONE
