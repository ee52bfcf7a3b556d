"""Ties each finding to the events that show it, and picks the events that the page lists."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from i2caudit.model import Finding
from i2caudit.validator.ledger import SEVERITIES
from i2caudit.writers.report.collect import Collected
from i2caudit.writers.report.event_log import Kind, Listed
from i2caudit.writers.report.pictures.focus import focus_on

_CONTEXT_EVENTS = 3


class Occurrence(NamedTuple):
    """One time that a finding's fault came."""

    finding: Finding
    event: int | None
    """The number of its event, from 0."""
    event_s: float = 0
    is_own: bool = False
    """The event comes from the message at fault, and is not just the nearest."""


class Card(NamedTuple):
    """A folded finding, as the page shows it."""

    number: int
    worst: Occurrence
    first: list[Occurrence]

    @property
    def finding(self) -> Finding:
        """The folded finding."""
        return self.worst.finding


class Row(NamedTuple):
    """A line of the event table."""

    number: int
    event: Listed
    kind: Kind
    skipped: int
    """How many events before it are left out."""
    cards: list[Card]


def ranked(findings: Iterable[Finding]) -> list[Finding]:
    """Return the gravest first, and the waived last."""
    return sorted(findings, key=lambda finding: (finding.waived is not None, SEVERITIES.index(finding.severity)))


def by_need(findings: Sequence[Finding]) -> tuple[list[int], list[int]]:
    """Return the places of the first finding of each rule and severity, and those of the others."""
    leading: dict[object, int] = {}
    for place, finding in enumerate(findings):
        leading.setdefault((finding.rule, finding.severity, finding.waived is None), place)
    return list(leading.values()), sorted(set(range(len(findings))) - set(leading.values()))


def occurrence(finding: Finding, collected: Collected) -> Occurrence:
    """Find the event that a fault belongs to, or for a fault outside any message the nearest."""
    focus = focus_on(finding, collected.messages)
    if not focus:
        return Occurrence(finding, None)
    log, message = collected.log, focus.message
    tick = min(focus.end, message.end) if message else focus.end

    def distance(number: int) -> tuple[bool, bool, bool, float]:
        at = log.events[number].tick
        inside = message and message.start <= at <= message.end
        return finding.device not in ("", log.device(number)), not inside, bool(message) and at < tick, abs(at - tick)

    if (number := min(log.events.near(tick, 4), key=distance, default=None)) is None:
        return Occurrence(finding, None)
    at = log.events[number].tick
    is_own = bool(message and message.start <= at <= message.end)
    return Occurrence(finding, number, collected.clock.timebase.seconds(at), is_own)


def rows(collected: Collected, cards: Iterable[Card], most: int) -> Iterator[Row]:
    """Yield the events of the findings, and `most` others from the start and the end of the capture."""
    count = len(collected.log.events)
    linked: dict[int, dict[int, Card]] = defaultdict(dict)
    numbers = {*range(most - most // 5), *range(count - most // 5, count)}
    for card in cards:
        for _, event, *_ in (card.worst, *card.first):
            if event is not None:
                linked[event][card.number] = card
        if most and card.worst.event is not None:
            numbers.update(range(card.worst.event - _CONTEXT_EVENTS, card.worst.event + _CONTEXT_EVENTS + 1))
    before = -1
    for number in sorted(number for number in numbers | linked.keys() if 0 <= number < count):
        listed = collected.log.events[number]
        yield Row(
            number, listed, collected.log.kinds[listed.kind], number - before - 1, list(linked.get(number, {}).values())
        )
        before = number
