"""24-series EEPROMs: a memory with an address counter. eeprom24.toml has each part's size and page."""

from collections.abc import Sequence

from construct import BytesInteger, GreedyBytes, Optional, Struct

from i2caudit.actions import READ, UNKNOWN_PLACE, WRITE, Action, Direction
from i2caudit.chips.access import Access, Sent, at_pointer
from i2caudit.chips.chip import outcome_of
from i2caudit.chips.grammar import memoised
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.runtime.answers import ValueOf
from i2caudit.chips.runtime.checks import report_mismatch
from i2caudit.chips.runtime.encoding import numbers
from i2caudit.chips.snapshot import ChipState, Reading
from i2caudit.chips.state import BY_READ, BY_WRITE
from i2caudit.errors import InputError
from i2caudit.model import Message
from i2caudit.parts._memory import ERASED, Contents, Origin, PageWrite
from i2caudit.units import plural

WRITES = {size: Struct("pointer" / Optional(BytesInteger(size)), "data" / GreedyBytes) for size in (1, 2)}
"""By the number of address bytes. The pointer is None in a write that stops inside it."""
_parse_pointer = {size: memoised(grammar) for size, grammar in WRITES.items()}


class Eeprom24(ChipModel):
    def setup(self) -> None:
        self.size_bytes = self.memory_bytes = int(self.value("size_bytes"))
        self.page_bytes = int(self.value("page_bytes"))
        self.page: int = self.settings.keys.get("page", self.page_bytes)
        if self.page & (self.page - 1) or self.page > self.size_bytes:
            raise InputError(f"page is {self.page}, but must be a power of two up to {self.size_bytes}.")
        self.address_bytes = 1 if self.size_bytes <= 2048 else 2
        self.blocks = max(self.size_bytes >> 8 * self.address_bytes, 1)
        if self.settings.address % self.blocks:
            first = self.settings.address // self.blocks * self.blocks
            raise InputError(f"the {self.part} takes {self.blocks} addresses. Give the first of them, 0x{first:02X}.")
        self.contents = Contents(self.size_bytes)
        self.answers_at = range(self.settings.address, self.settings.address + self.blocks)
        self.counter: int | None = None
        self.predicted = self.mispredicted = 0
        self._cause = ""
        self._half_address: Message | None = None
        """The latest write, if it had one of two address bytes and no read has followed yet."""
        self._stored: Sequence[int] = ()
        """The places of the latest write."""
        self._read_back: set[int] = set()

    def place(self, offset: int) -> str:
        """Return `0x04`, or `0x0004` with two address bytes."""
        return f"0x{offset:0{2 * self.address_bytes}X}"

    def block_at(self, address: int) -> int:
        """Return the bits of a place above its address bytes, in a message to `address`."""
        return address - self.settings.address

    def on_write(self, access: Access) -> None:
        self._half_address = None
        if not access.data:
            return
        parsed = _parse_pointer[self.address_bytes](access.data[: self.address_bytes])
        if parsed.pointer is None:
            self.counter = None
            self._half_address = access.message if access.whole and not self.guessed else None
            self.raw(access, 0, "half an address")
            return
        self.counter = (self.block_at(access.address) << 8 * self.address_bytes | parsed.pointer) % self.size_bytes
        if len(access.data) > self.address_bytes or access.message.unknown:
            self._write_data(access, self.counter, access.data[self.address_bytes :])
        else:
            self.hold_pointer(access)

    def _write_data(self, access: Access, start: int, data: bytes) -> None:
        message, tick = access.message, access.ticks[len(access.data) - 1]
        is_sure = access.whole or (bool(message.unknown) and message.closing != "")
        values = [*(data if is_sure else [None] * len(data)), *[None] * message.unknown]
        write = PageWrite(message, start, values, Origin(BY_WRITE, tick))
        self.counter = start - start % self.page + (start + len(values)) % self.page
        protected = self.protected(access, tick)
        dropped = message.closing == "Sr"
        detail = "ignored: WP high" if protected else "ignored: no STOP" if dropped else ""
        self.emit_bytes(tick, WRITE, start, data, detail, ignored=bool(detail))
        if dropped and is_sure and not protected:
            what = f"The write to {self.place(start)} ends in a repeated START, so the chip drops it."
            self.report("incomplete-write", message, what, "End a write with a STOP.")
        if detail:
            return
        places = write.places(self.page)
        self.store(write, places)
        self._read_back.difference_update(places)
        self.state.cells.program_all(access, [self.place(place) for place in dict.fromkeys(places)])
        if write.overrun(self.page):
            self.report_wrap(write, self.page)

    def store(self, write: PageWrite, places: Sequence[int]) -> None:
        """Take a write that the chip acts on."""
        self.contents.put(places, write.values, write.origin)
        self._stored, self._cause = places, self._extent(write)

    def _extent(self, write: PageWrite) -> str:
        return f"{plural(len(write.values), 'byte')} at {self.place(write.start)}"

    def report_wrap(self, write: PageWrite, page: int) -> None:
        """Report a write that runs over the end of a page of this size."""
        over, message = write.overrun(page), write.message
        self.report(
            "page-wrap",
            message,
            f"The write of {self._extent(write)} runs {plural(over, 'byte')} over the end of its {page}-byte page, "
            f"and lands on {self.place(write.start - write.start % page)}.",
            "Split writes at page boundaries.",
            measured=plural(len(write.values), "byte"),
            limit=plural(len(write.values) - over, "byte"),
            badness=over,
            byte_tick=message.ticks[min(1 + self.address_bytes + len(write.values) - over, len(message.ticks) - 1)],
        )

    def emit_bytes(
        self, tick: int, direction: Direction, start: int | None, data: bytes, detail: str = "", ignored: bool = False
    ) -> None:
        """Emit a write or a read from the place `start` on, which may be unknown."""
        if not self.wants_events:
            return
        action = Action.of_bytes(direction, data, start, 2 * self.address_bytes)
        is_write, target = direction == WRITE, None if start is None else self.place(start)
        place = action.register or UNKNOWN_PLACE
        action = action._replace(register=place, eeprom=is_write, outcome=outcome_of(ignored))
        value = data[0] if target and len(data) == 1 else None
        self.emit(
            "write" if is_write else "read", tick, action, detail, target=target, value=value, eeprom=is_write or None
        )

    def span(self, start: int, count: int) -> Sequence[int]:
        """Return the places of a read, up to where it comes round to its first."""
        return [(start + step) % self.size_bytes for step in range(min(count, self.size_bytes))]

    def following(self, start: int, count: int) -> int | None:
        """Return the place after a read."""
        return (start + count) % self.size_bytes

    def contradictions(self, places: Sequence[int], data: bytes) -> list[int]:
        """Return which bytes of a read are not what they should be."""
        return self.contents.contradicted(places, data)

    def on_read(self, access: Access) -> None:
        start, data, message = self.counter, access.data, access.message
        tick = access.ticks[len(data) - 1]
        if start is None:
            self.emit_bytes(tick, READ, None, data, "address unknown")
            if half := self._half_address:
                self._half_address = None
                what = f"A read follows one address byte, but the {self.part} needs two, so its place is unknown."
                self.report(
                    "incomplete-write", half, what, "Send both address bytes.", severity="warning", reason="half"
                )
            return
        laps = range(0, len(data), self.size_bytes)
        mismatches = [self._compare(access, start, first) for first in laps]
        is_ended = message.unknown or message.nacks[len(data)]
        self.counter = self.following(start, len(data) + message.unknown) if is_ended else None
        self.emit_bytes(tick, READ, start, data, self.explain(start, len(data)))
        if mismatch := next(filter(None, mismatches), None):
            report_mismatch(self, access, *mismatch)

    def _compare(self, access: Access, start: int, first: int) -> tuple[int, str, str, str, Origin] | None:
        """Learn a read's bytes from `first` on, once round the memory. Return the first that was known otherwise."""
        places = self.span(start, len(access.data) - first)
        data = access.data[first : first + len(places)]
        wrong = self.contradictions(places, data)
        self._read_back.update(places)
        values, origins = self.contents.values, self.contents.origins
        mismatch = None
        if wrong:
            at = wrong[0]
            place, tick = places[at], access.ticks[first + at]
            mismatch = tick, self.place(place), f"0x{data[at]:02X}", f"0x{values[place]:02X}", origins[place]
        news = {place: value for place, value in zip(places, data, strict=True) if values[place] != value}
        self.predicted += len(data) - len(news)
        self.mispredicted += len(wrong)
        self.contents.put(news, news.values(), Origin(BY_READ, access.ticks[len(access.data) - 1]))
        return mismatch

    def is_read_back(self, cell: str) -> bool:
        return cell.startswith("0x") and int(cell, 16) in self._read_back

    def explain(self, start: int, count: int) -> str:
        """Return the detail of a read, now that its bytes are in `contents`."""
        return ""

    def doubt(self, places: Sequence[int]) -> None:
        """Forget what these places hold."""
        self.contents.doubt(places)

    def on_gap(self, access: Access | None = None) -> None:
        """Forget all, unless the hidden bytes follow a known address: `on_read` and `on_write` allow for those."""
        if not access or (not access.message.reading and len(access.data) < self.address_bytes):
            self.forget()
        elif not access.data and self.counter is not None:
            self.counter = self.following(self.counter, access.message.unknown)

    def forget(self) -> None:
        """Make the counter and the contents unknown."""
        self.counter = None
        self.doubt(range(self.size_bytes))

    def on_power_up(self, tick: int, certain: bool) -> None:
        self.counter = None

    def lose_store(self) -> None:
        super().lose_store()
        self.doubt(self._stored)

    def on_stop(self, message: Message) -> None:
        self.begin_store(message, self._cause)

    def answer(self, length: int, value_of: ValueOf) -> bytes:
        start, cells = self.counter or 0, self.contents.values
        lap = bytes(ERASED if (cell := cells[at]) is None else cell for at in self.span(start, length))
        return lap * (length // len(lap) + 1)

    def make_known(self) -> None:
        self.counter = 0

    @property
    def memory(self) -> list[int | None]:
        return self.contents.values

    def encode(self, action: Action) -> Sequence[Sent] | None:
        if action.offset is None or action.offset >= self.size_bytes:
            return ()
        block, offset = divmod(action.offset, 1 << 8 * self.address_bytes)
        pointer = WRITES[self.address_bytes].build({"pointer": offset, "data": b""})
        return at_pointer(pointer, bytes(numbers(action)), action.direction == READ, self.settings.address + block)

    def describe(self, snapshot: ChipState) -> None:
        super().describe(snapshot)
        cells = enumerate(self.contents.values)
        snapshot.eeprom = {self.place(at): Reading(value) for at, value in cells if value is not None}
        if total := self.predicted + self.mispredicted:
            snapshot.notes.append(f"The model predicted {self.predicted:,} of the {total:,} bytes read that it knew.")
