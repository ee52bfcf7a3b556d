"""What a part could never have done: one such thing outweighs all that speaks for its name."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from i2caudit.chips.access import Host
from i2caudit.chips.runtime.groups import is_ahead
from i2caudit.validator.naming.trial import Outcome

_BLANK = ({0x00}, {0xFF})
"""What a chip gives that is in reset, or has let go of the bus."""
_SHORTEST_STORE = 1 / 10
"""Of the datasheet's write time."""


class Contradiction(NamedTuple):
    """Why the traffic is not a part's."""

    says: str
    certain: bool = True
    """Otherwise the part is still offered, since a fault of the firmware could look the same."""


def contradiction(outcomes: Sequence[Outcome], host: Host) -> Contradiction | None:
    """Return what contradicts the part that made these outcomes of the traffic, if anything does."""
    if any(map(_gives_another_id, outcomes)):
        return Contradiction("it gives another ID")
    if (steps := list(_clock_steps(outcomes, host))) and 2 * sum(steps) < len(steps):
        return Contradiction("its date does not run as a clock's")
    if _is_never_busy(outcomes):
        return Contradiction("it answers while that part would be writing its EEPROM", certain=False)
    return None


def _gives_another_id(outcome: Outcome) -> bool:
    is_sound = "checksum" not in outcome.rules and set(outcome.message.wire[1:]) not in _BLANK
    return "wrong-id" in outcome.rules and is_sound


def _clock_steps(outcomes: Sequence[Outcome], host: Host) -> Iterator[bool]:
    """Yield, each time that a date is read with a new value and was not set, whether a clock could have run so."""
    dates = [
        (datetime.fromisoformat(str(reading["value"])), event)
        for outcome in outcomes
        for event in outcome.events
        for reading in event.readings
        if reading["unit"] == "date"
    ]
    for (before, earlier), (after, later) in pairwise(dates):
        if later.op == "read" and (moved_s := (after - before).total_seconds()):
            too_far = is_ahead(moved_s, host.timebase.duration_s(later.tick - earlier.tick))
            yield moved_s > 0 and not (host.timed and too_far)


def _is_never_busy(outcomes: Sequence[Outcome]) -> bool:
    """Whether it answers in more of its EEPROM writes than it refuses in: in several, or in one at once."""
    early = [(each, each.cycle) for outcome in outcomes for each in outcome.findings if each.rule == "eeprom-busy"]
    refused = {cycle.since for each, cycle in early if cycle and each.reason != "answered"}
    shares = {
        cycle.since: (each.tick - cycle.start + cycle.slack) / max(cycle.end - cycle.start, 1)
        for each, cycle in reversed(early)
        if cycle and not cycle.assumed and cycle.since not in refused
    }
    return len(shares) > len(refused) and (len(shares) > 1 or min(shares.values()) < _SHORTEST_STORE)
