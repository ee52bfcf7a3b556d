"""`--only`, `--skip`, `--changes`, `--from` and `--to`: which outputs are printed. The chips see all the traffic."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import repeat

from i2caudit.actions import READ, WRITE
from i2caudit.chips.snapshot import ChipState
from i2caudit.model import Event, Finding, Message, Output, Timebase, Traffic
from i2caudit.regression.criteria import Criteria
from i2caudit.validator.board.board_file import Board
from i2caudit.validator.patterns.devices import Devices
from i2caudit.validator.patterns.terms import Terms, split_terms
from i2caudit.writers.changes import KnownValues
from i2caudit.writers.subjects import Subject


class Narrowing:
    """The terms are those of `diff --skip`. What both `only` and `skip` name is left out."""

    def __init__(
        self,
        board: Board,
        only: Sequence[str],
        skip: Sequence[str] = (),
        start: str | None = None,
        end: str | None = None,
        changes: bool = False,
    ) -> None:
        self.window_s = self._start_s, self._end_s = Criteria(start=start, end=end).window_s
        self._known = KnownValues() if changes else None
        self._devices = Devices(board.chips)
        self._only, self._skip = (Terms(split_terms(words), self._devices) for words in (only, skip))
        self.hidden_events = 0

    def _keeps(self, covers: Callable[..., bool], *subject: object) -> bool:
        """Both lists of terms see every subject, since they follow an unknown target's pointer."""
        skipped = bool(self._skip) and covers(self._skip, *subject)
        return (not self._only or covers(self._only, *subject)) and not skipped

    def chips(self, states: Iterable[ChipState]) -> list[ChipState]:
        """Return the chips that are not left out."""
        stand_ins = ((s, Finding("", 0, 0, "", address=s.address, chip=s.part, device=s.device)) for s in states)
        return [state for state, finding in stand_ins if self._keeps(Terms.covers_finding, finding)]

    def outputs(
        self, batch: Sequence[Output], subjects: Sequence[Subject], seconds: Callable[[int], float]
    ) -> list[Output]:
        """Return the batch without the events and findings that are left out. `subjects` are those of its events."""
        changes = self._known.changes(batch, subjects) if self._known else repeat(True)
        kept, facts = [], zip(subjects, changes, strict=False)
        for item in batch:
            if type(item) is Event:
                subject, is_change = next(facts)
                if not (self._lists(item, subject) and is_change and self._start_s <= item.time_s <= self._end_s):
                    self.hidden_events += 1
                    continue
            elif type(item) is Finding and not self._shows(item, seconds(item.end)):
                continue
            kept.append(item)
        return kept

    def _lists(self, event: Event, subject: Subject) -> bool:
        """`only` also finds a register inside a group, and keeps a pointer with its read."""
        skipped = bool(self._skip) and self._skip.covers_event(event)
        if not self._only or (self._only.covers_event(event) and not subject.is_pointer):
            return not skipped
        names = (subject.register, *subject.members) if subject.direction else ()
        return any(self._only.covers(event.device, name, subject.direction) for name in names) and not skipped

    def _shows(self, finding: Finding, end_s: float) -> bool:
        """A fault of the bus as a whole concerns every target."""
        concerned = finding.address is None or self._keeps(Terms.covers_finding, finding)
        return concerned and finding.time_s <= self._end_s and end_s >= self._start_s

    def traffic(self, batches: Iterable[list[Traffic]], timebase: Timebase) -> Iterator[list[Traffic]]:
        """Yield the traffic that begins in the window, by its address alone. A transfer ends where it is cut."""
        unfinished: Message | None = None
        for batch in batches:
            kept: list[Traffic] = []
            for item in batch:
                if not isinstance(item, Message):
                    kept += [item] * (self._start_s <= timebase.seconds(item.end) <= self._end_s)
                    continue
                wanted = self._reaches(item) and self._start_s <= timebase.seconds(item.start) <= self._end_s
                if unfinished:
                    kept.append(unfinished if wanted else replace(unfinished, closing=""))
                unfinished = item if wanted and item.closing == "Sr" else None
                kept += [item] * (wanted and not unfinished)
            yield kept
        yield [unfinished] if unfinished else []

    def _reaches(self, message: Message) -> bool:
        if not message.wire:
            return not self._only
        devices = [device for device, chip in self._devices.chips.items() if message.address in chip.answers_at]
        arrow = READ if message.reading else WRITE
        return any(self._keeps(Terms.covers, device, "", arrow) for device in devices or [f"0x{message.address:02X}"])

    def notices(self) -> list[str]:
        """Return a sentence on each term that has matched nothing."""
        unused = {"--only": self._only.unused, "--skip": self._skip.unused}
        return [f"{option} {word} matched nothing." for option, words in unused.items() for word in words]
