"""A 24-series EEPROM of unknown size. The traffic tells its address width, and a wrapped write its page."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from i2caudit.actions import WRITE, Action, spell
from i2caudit.chips.access import Access, Sent
from i2caudit.chips.inferred import InferredChip
from i2caudit.chips.snapshot import ChipState
from i2caudit.chips.state import BY_WRITE
from i2caudit.errors import InputError
from i2caudit.model import Message
from i2caudit.parts._memory import ERASED, Contents, PageWrite, PossiblePage
from i2caudit.parts.eeprom24 import Eeprom24
from i2caudit.units import plural

PAGES = {1: (4, 8, 16), 2: (32, 64, 128, 256)}
"""The page sizes that are made, by the bytes of the address."""
SIZES = {1: (128,), 2: (4096, 8192, 16384, 32768)}
"""The sizes at which a part ignores some bits of its address."""

_SHORTEST_CYCLE_S = 0.0005
"""No EEPROM stores faster. Registers and FRAM answer at once."""
_RUN_GIVEN_BACK = 8
"""Longer than a clock's date, which also reads as it was written."""
_DISTINCT_VALUES = 4
"""So many different bytes do not match by chance."""
_CELLS_GIVEN_BACK = 3
"""Enough where they were erased before, or have addresses of two bytes."""


def _width_of_pointers(messages: Sequence[Message]) -> Iterator[int]:
    """Yield the length of each write that only says where to read."""
    for write, read in pairwise(messages):
        if write.is_access and not write.reading and read.is_access and read.reading and len(write.wire) <= 3:
            yield len(write.wire) - 1


def _width_of_writes(messages: Sequence[Message]) -> Iterator[int]:
    """Yield the width with which a write goes on where the last one ended, or leaves room for its data."""
    writes = [message.wire[1:] for message in messages if message.is_access and not message.reading]
    for earlier, later in pairwise(writes):
        for width in PAGES:
            count = len(earlier) - width
            if count > 0 and int.from_bytes(later[:width]) - int.from_bytes(earlier[:width]) == count:
                yield width
    if writes and all(len(write) == 2 for write in writes):
        yield 1


@dataclass
class EepromEvidence:
    """What speaks for and against an EEPROM."""

    refusals: int = 0
    """In the busy times that have ended with an answer."""
    pauses: int = 0
    """Writes after which it was busy, or was left alone."""
    instant_answers: int = 0
    changes: int = 0
    """Reads that differ from an earlier one, with no write between."""
    has_given_a_run: bool = False
    erased: set[int] = field(default_factory=set)
    given_back: set[int] = field(default_factory=set)

    def take_answer(self, refusals: int, is_instant: bool) -> None:
        """Take its first answer after a write."""
        self.refusals += refusals
        self.instant_answers += is_instant
        self.pauses += not is_instant

    def take_read(self, read: Mapping[int, int], before: Contents, is_wide: bool) -> None:
        """Take the bytes of a read by their place. Its address `is_wide` with two bytes."""
        written = {place: value for place, value in read.items() if before.origins[place].how == BY_WRITE}
        back = {place: value for place, value in written.items() if before.values[place] == value}
        self.changes += any(before.values[at] not in (None, read[at]) for at in read.keys() - written.keys())
        self.has_given_a_run |= len(back) >= _RUN_GIVEN_BACK and len(set(back.values())) >= _DISTINCT_VALUES
        self.given_back.update(at for at, value in back.items() if value != ERASED and (is_wide or at in self.erased))
        self.erased.update(place for place, value in read.items() if value == ERASED)

    def proof(self) -> str | None:
        """Return what proves an EEPROM, if anything does."""
        if self.changes > 1 or self.instant_answers > self.pauses:
            return None
        if self.refusals > 1:
            return "it is polled after a write, and answers once that is stored"
        if self.has_given_a_run or len(self.given_back) >= _CELLS_GIVEN_BACK:
            return "it gives back what was written; FRAM or RAM would look alike"
        return None


class Eeprom24xx(Eeprom24, InferredChip):
    def setup(self) -> None:
        super().setup()
        self.address_bytes = 0
        self._pages: list[PossiblePage] = []
        self._evidence = EepromEvidence()
        self._refusals = 0
        if (width := self.settings.keys.get("address_bytes")) not in (None, *PAGES):
            raise InputError(f"address_bytes is {width}, but must be 1 or 2.")
        self._learn_width(width)

    def _learn_width(self, width: int | None) -> None:
        if width and not self.address_bytes:
            self.address_bytes = width
            self._pages = [] if "page" in self.settings.keys else [PossiblePage(size) for size in PAGES[width]]

    @property
    def is_unsure(self) -> bool:
        return not self.address_bytes

    def look_ahead(self, messages: Sequence[Message]) -> None:
        votes = Counter(_width_of_pointers(messages)) or Counter(_width_of_writes(messages))
        self._learn_width(max(votes, key=votes.__getitem__, default=None))

    @property
    def _reach(self) -> int:
        """How many bytes its address can tell apart."""
        return 1 << 8 * self.address_bytes

    def on_write(self, access: Access) -> None:
        if access.message.closing == "Sr" and len(access.data) in PAGES:
            self._learn_width(len(access.data))
        if self.address_bytes or not access.data:
            super().on_write(access)
        elif len(access.data) <= max(PAGES):
            self.raw(access, 0, "address width unknown")
        else:
            self.emit_bytes(access.ticks[len(access.data) - 1], WRITE, None, access.data, "address width unknown")
            self.state.cells.program_all(access, [f"{spell(access.data[:2])} …"])

    def encode(self, action: Action) -> Sequence[Sent] | None:
        if action.offset is not None:
            self._learn_width(1 if len(action.register) <= len("[0x00]") else 2)
        return super().encode(action)

    def store(self, write: PageWrite, places: Sequence[int]) -> None:
        for page in self._pages:
            page.write(write, places, self.contents)
        super().store(write, places)

    def span(self, start: int, count: int) -> Sequence[int]:
        return range(start, min(start + count, self._reach))

    def following(self, start: int, count: int) -> int | None:
        return start + count if start + count < self._reach else None

    def contradictions(self, places: Sequence[int], data: bytes) -> list[int]:
        read = dict(zip(places, data, strict=True))
        wrong = super().contradictions(places, data)
        shows_tail = any(len(page.surprises(read, self.contents)) >= _DISTINCT_VALUES for page in self._pages)
        if (wrong or shows_tail) and self._find_wrap(read):
            wrong = super().contradictions(places, data)
        if not wrong:
            self._pages = [page for page in self._pages if not page.deviations or page.score(read, self.contents) >= 0]
        for page in self._pages:
            page.drop(places)
        if self.guessed:
            self._evidence.take_read(read, self.contents, self.address_bytes == 2)
        return [at for at in wrong if not self._may_be_an_alias(places[at], data[at])]

    def _may_be_an_alias(self, place: int, value: int) -> bool:
        """Whether a later write may have reached this cell under another address."""
        values, origins = self.contents.values, self.contents.origins
        aliases = (at for size in SIZES[self.address_bytes] for at in range(place % size, self._reach, size))
        return any(values[at] == value and origins[at].tick > origins[place].tick for at in aliases)

    def _find_wrap(self, read: Mapping[int, int]) -> bool:
        """Take the page size that explains a read best. Return whether there is one."""
        scores = {page: page.score(read, self.contents) for page in self._pages if page.shows_cause(read)}
        best = max(scores.values(), default=-1)
        if not (likely := [page for page, score in scores.items() if score == best > 0]):
            return False
        page = likely[-1]
        for write in {id(cause): cause for _, cause in page.deviations.values()}.values():
            self.report_wrap(write, page.size)
        if len(likely) == 1:
            for place, (value, cause) in page.deviations.items():
                self.contents.put([place], [value], cause.origin)
            self.page, self._pages = page.size, []
        else:
            self.contents.doubt(place for each in likely for place in each.deviations)
            self._pages = [PossiblePage(each.size) for each in self._pages if each.size <= page.size]
        return True

    def doubt(self, places: Sequence[int]) -> None:
        super().doubt(places)
        for page in self._pages:
            self.contents.doubt(page.deviations)
            page.deviations.clear()

    def on_address(self, message: Message, acked: bool) -> bool:
        if (cycle := self.state.busy) and acked:
            waited_s = self.host.timebase.duration_s(message.start - cycle.start + cycle.slack)
            is_instant = self.host.timed and not self._refusals and waited_s < _SHORTEST_CYCLE_S
            self._evidence.take_answer(self._refusals, is_instant)
        self._refusals = 0 if acked else self._refusals + (cycle is not None)
        return False

    def proof(self) -> str | None:
        return self._evidence.proof()

    def describe(self, snapshot: ChipState) -> None:
        super().describe(snapshot)
        snapshot.stores = {place: store for place, store in snapshot.stores.items() if place.startswith("0x")}
        last = max((at for at, value in enumerate(self.contents.values) if value is not None), default=0)
        snapshot.memory_bytes = max(1 << last.bit_length(), SIZES[self.address_bytes or 1][0])
        width = f"addresses of {plural(self.address_bytes, 'byte')}" if self.address_bytes else "no address width"
        page = f"pages of {self.page} bytes" if self.page < self.page_bytes else "no page size"
        snapshot.notes.insert(
            0, f"It has at least {snapshot.memory_bytes:,} bytes. The capture shows {width}, and {page}."
        )
