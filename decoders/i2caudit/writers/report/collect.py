"""The first pass over a capture: checks it, and keeps what the page may need."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from operator import attrgetter
from typing import IO, Any, NamedTuple

from i2caudit.model import Cycle, Event, Evidence, Finding, Message
from i2caudit.run.pipeline import Run
from i2caudit.run.result import Result
from i2caudit.writers.changes import GAP_RULES
from i2caudit.writers.report.event_log import EventLog
from i2caudit.writers.report.journal import Entry, Journal, Slot
from i2caudit.writers.report.spans import Spans
from i2caudit.writers.report.spool import Spool
from i2caudit.writers.report.time_labels import Clock
from i2caudit.writers.subjects import Subjects

MOST_OCCURRENCES = 20
_MESSAGE_FIELDS = (
    *("end", "start", "wire", "nacks", "ticks", "repeated", "closing", "cut_bits"),
    *("unknown", "stretches", "stretch_starts"),
)


class Found(NamedTuple):
    """One occurrence of a finding."""

    tick: int
    end: int
    folded: int
    """The place of its `fold_key` among the `occurrences`."""
    what: str


@dataclass
class Collected:
    """A checked capture."""

    result: Result
    clock: Clock
    log: EventLog
    messages: Spool[Message]
    occurrences: dict[tuple[object, ...], list[Finding]]
    """The first ones of each folded finding, by its `fold_key`."""
    busy: dict[str, Spans]
    """By device."""
    faults: dict[str, Spans]
    """Every occurrence of a finding, by device."""
    unpowered: dict[str, Spans]
    """By device. Those of no device are the whole bus's."""
    gaps: Spans
    """Where the record does not show what was on the bus."""
    found: Spool[Found]
    slots: list[Slot]
    entries: Spool[Entry]
    """The journal of the chips' state."""
    named: dict[str, str]
    """The device of each guessed chip, by that of its address while it was decoded raw."""
    labels: dict[str, str]
    """By device: the first words of its events."""


def _message(*values: Any) -> Message:
    fields = dict(zip(_MESSAGE_FIELDS, values, strict=True))
    fields["ticks"] = array("q", fields["ticks"])
    return Message(**fields)


def _columns(messages: list[Message]) -> Iterator[Iterable[Any]]:
    """The ticks are kept as bytes, which pickle many times as fast as an array."""
    for field in _MESSAGE_FIELDS:
        values = map(attrgetter(field), messages)
        yield (array("q", ticks).tobytes() for ticks in values) if field == "ticks" else values


def collect(run: Run, scratch: IO[bytes]) -> Collected:
    """Read a capture through. Its events and messages go to `scratch`."""
    log, journal = EventLog(scratch), Journal(run)
    found, entries = Spool(scratch, Found, Found.__annotations__), Spool(scratch, Entry, Entry.__annotations__)
    faulty: list[Any] = []
    numbers: dict[object, int] = {}
    messages = Spool(scratch, _message, {field: Message.__annotations__[field] for field in _MESSAGE_FIELDS})
    occurrences: dict[tuple[object, ...], list[Finding]] = defaultdict(list)
    busy: dict[str, Spans] = defaultdict(Spans)
    faults: dict[str, Spans] = defaultdict(Spans)
    unpowered: dict[str, Spans] = defaultdict(Spans)
    gaps = Spans()
    seconds = run.source.capture.timebase.seconds
    for batch, subjects in Subjects(run.chips).of(run.batches()):
        events, sent = [], []
        for item in batch:
            if type(item) is Event:
                events.append(item)
            elif type(item) is Message:
                sent.append(item)
            elif isinstance(item, Cycle):
                busy[item.device].add(seconds(item.start), seconds(item.end))
            elif isinstance(item, Finding):
                faults[item.device].add(item.time_s, item.time_s)
                if item.rule == "power-cycle":
                    unpowered[item.device].add(item.time_s, seconds(item.end))
                elif item.rule in GAP_RULES:
                    gaps.add(item.time_s, seconds(item.end))
                if len(first := occurrences[key := item.fold_key]) < MOST_OCCURRENCES:
                    first.append(item)
                faulty += item.tick, item.end, numbers.setdefault(key, len(numbers)), item.what
        log.take(events, subjects)
        messages.add_columns(_columns(sent))
        entries.add_flat(journal.entries)
        found.add_flat(faulty)
    journal.before(None)
    entries.add_flat(journal.entries)
    result = run.result()
    layout = result.layout
    clock = Clock(layout.timebase, Evidence.TIME in layout.evidence, seconds(layout.start), seconds(layout.end))
    named = {f"0x{at:02X}": chip.device for chip in run.chips() if chip.guessed for at in chip.answers_at}
    labels = {chip.device: chip.label for chip in run.chips()}
    marks = busy, faults, unpowered, gaps
    return Collected(result, clock, log, messages, occurrences, *marks, found, journal.slots, entries, named, labels)
