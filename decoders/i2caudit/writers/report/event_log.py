"""A capture's events as the page lists them, and their readings, kept in a temporary file."""

from collections.abc import Iterable, Sequence
from math import isfinite, nan
from typing import IO, Any, NamedTuple

from i2caudit.actions import POWER_UP
from i2caudit.model import Event
from i2caudit.writers.readings import meaning
from i2caudit.writers.report.spool import Spool
from i2caudit.writers.subjects import Subject


class Kind(NamedTuple):
    """What many events share."""

    subject: Subject
    op: str
    address: int
    assumed: bool
    part: str | None
    is_power_up: bool


class Listed(NamedTuple):
    """One event."""

    tick: int
    kind: int
    text: str
    detail: str


class Source(NamedTuple):
    """A numeric reading of one chip."""

    device: str
    name: str
    unit: str
    register: str | None
    """The first that gave it."""


class Sample(NamedTuple):
    """One value of a source. NaN stands for a reset of its chip."""

    tick: int
    source: int
    value: float


class EventLog:
    """`events` count in `kinds`, and `samples` in `sources`."""

    def __init__(self, scratch: IO[bytes]) -> None:
        self.events = Spool(scratch, Listed, Listed.__annotations__)
        self.samples = Spool(scratch, Sample, Sample.__annotations__)
        self.kinds: list[Kind] = []
        self.sources: list[Source] = []
        self.written: set[int] = set()
        """The sources that the controller sets."""
        self._kinds: dict[object, int] = {}
        self._sources: dict[str, dict[str, int]] = {}

    def take(self, events: Iterable[Event], subjects: Sequence[Subject]) -> None:
        """Add events, each with its subject."""
        kinds, sources = self._kinds, self._sources
        rows: list[Any] = []
        samples: list[Any] = []
        for event, subject in zip(events, subjects, strict=True):
            op, tick = event.op, event.tick
            if (kind := kinds.get(key := (subject, op, event.address, event.assumed))) is None:
                kind = kinds[key] = len(self.kinds)
                self.kinds.append(Kind(*key, event.chip, event.action.is_command(POWER_UP)))
                sources.setdefault(event.device, {})
            rows += tick, kind, event.text, " · ".join(meaning(event))
            if op == "reset" and not event.ignored:
                samples += [field for source in sources[event.device].values() for field in (tick, source, nan)]
            for reading in () if event.ignored else event.readings:
                if not isinstance(value := reading["value"], str) and isfinite(value):
                    if (source := sources[event.device].get(reading["name"])) is None:
                        source = sources[event.device][reading["name"]] = len(self.sources)
                        self.sources.append(Source(event.device, reading["name"], reading["unit"], event.target))
                    if op == "write":
                        self.written.add(source)
                    samples += tick, source, value
        self.events.add_flat(rows)
        self.samples.add_flat(samples)

    def device(self, number: int) -> str:
        """Return the target of an event."""
        return self.kinds[self.events[number].kind].subject.device
