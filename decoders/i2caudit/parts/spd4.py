"""A DDR4 module's SPD: an EEPROM of two pages, which commands at other addresses choose for all modules at once."""

from binascii import crc_hqx
from collections.abc import Sequence

from i2caudit.actions import Action
from i2caudit.chips.access import Access, Sent
from i2caudit.chips.field import from_ascii
from i2caudit.chips.snapshot import ChipState
from i2caudit.model import Message
from i2caudit.parts._memory import Contents
from i2caudit.parts.eeprom24 import Eeprom24

PAGE_BYTES, BLOCK_BYTES = 256, 128
SET_PAGE = 0x36
"""And the next address for page 1. A read of it is ACKed on page 0."""
PROTECTION = {0x31: 0, 0x34: 1, 0x35: 2, 0x30: 3}
"""The block that each address protects."""
CLEAR_PROTECTION = 0x33
MODULE_FACTS, PART_NUMBER = slice(14), slice(329, 349)
SIMULATED_MODULE = bytes.fromhex("23 11 0C 02 85 21 00 08 00 00 00 03 01 03")
MODULES = {1: "RDIMM", 2: "UDIMM", 3: "SO-DIMM", 4: "LRDIMM"}


class SPD4(Eeprom24):
    def setup(self) -> None:
        super().setup()
        self.size_bytes = self.memory_bytes = 2 * PAGE_BYTES
        self.contents = Contents(self.size_bytes)
        self.rules.add("checksum")
        self.chosen: int | None = None
        """The page, once the capture has shown it."""

    def on_broadcast(self, message: Message) -> str | None:
        address, answered = message.address, message.answered
        if address == SET_PAGE and message.reading:
            if self.chosen is None and not answered:
                self.forget()  # it was not page 0
            return f"SPD4 is on page {self._choose(int(not answered))}"
        if address in PROTECTION and message.reading:
            return f"SPD4 block {PROTECTION[address]} is {'writable' if answered else 'protected'}"
        if message.reading or not answered:
            return None
        if address in PROTECTION:
            return f"SPD4 protects block {PROTECTION[address]}"
        if address == CLEAR_PROTECTION:
            return "SPD4 clears its protection"
        if self.chosen is None:
            self.doubt(range(PAGE_BYTES) if self.contents.values[2] not in (0x0C, 0x0E) else ())
        return f"SPD4 page {self._choose(address - SET_PAGE)}"

    def _choose(self, page: int) -> int:
        self.chosen = page
        self.counter = None if self.counter is None else page * PAGE_BYTES + self.counter % PAGE_BYTES
        return page

    def block_at(self, address: int) -> int:
        return self.chosen or 0

    def contradictions(self, places: Sequence[int], data: bytes) -> list[int]:
        """Naming tries it on its own address alone, which hides the changes of page."""
        return [] if self.guessed and self.chosen is None else super().contradictions(places, data)

    def span(self, start: int, count: int) -> Sequence[int]:
        return [self.following(start, step) for step in range(min(count, self.size_bytes))]

    def following(self, start: int, count: int) -> int:
        return start - start % PAGE_BYTES + (start + count) % PAGE_BYTES

    def on_power_up(self, tick: int, certain: bool) -> None:
        super().on_power_up(tick, certain)
        self.chosen = 0 if certain else None

    def make_known(self) -> None:
        """A new one is an invented module of 8 GiB."""
        super().make_known()
        if set(self.memory) == {None}:
            blocks = SIMULATED_MODULE.ljust(BLOCK_BYTES - 2, b"\0"), bytes(BLOCK_BYTES - 2)
            page = b"".join(block + crc_hqx(block, 0).to_bytes(2, "little") for block in blocks)
            self.memory[:] = page.ljust(self.size_bytes, b"\0")
            self.memory[PART_NUMBER] = b"SIMULATED".ljust(20)

    def acks_broadcast(self, address: int, reading: bool) -> bool:
        is_status = address in PROTECTION or (address == SET_PAGE and not self.chosen)
        return is_status if reading else address in (SET_PAGE, SET_PAGE + 1)

    def on_gap(self, access: Access | None = None) -> None:
        super().on_gap(access)
        self.chosen = self.chosen if access else None

    def _known(self, places: slice) -> bytes:
        """Return these bytes, or none unless all are known."""
        cells = self.contents.values[places]
        return b"" if None in cells else bytes(cell or 0 for cell in cells)

    def _crcs(self, start: int, count: int) -> dict[int, tuple[int, int]]:
        """Return the stored and the right CRC of each known block of page 0 that ends in this read."""
        ends = (n for n in (0, 1) if (n + 1) * BLOCK_BYTES - 1 in self.span(start, count))
        blocks = ((n, self._known(slice(n * BLOCK_BYTES, (n + 1) * BLOCK_BYTES))) for n in ends)
        is_sure = self.chosen is not None or self.contents.values[2] in (0x0C, 0x0E)
        return {n: (int.from_bytes(b[-2:], "little"), crc_hqx(b[:-2], 0)) for n, b in blocks if b and is_sure}

    def _module(self) -> str:
        """Return the kind and size of a DDR4 module whose dies are not stacked."""
        head = self._known(MODULE_FACTS)
        if not head or head[2] != 0x0C or head[4] & 0x0F > 7 or head[6] & 3 == 2:
            return ""
        dies = ((head[12] >> 3 & 7) + 1) * (8 << (head[13] & 7)) / (4 << (head[12] & 7))
        return f"DDR4 {MODULES.get(head[3] & 0x0F, 'module')}, {dies * (32 << (head[4] & 0x0F)) / 1024:g} GiB"

    def _part_number(self) -> str:
        return from_ascii(self._known(PART_NUMBER)).strip()

    def explain(self, start: int, count: int) -> str:
        places, crcs = self.span(start, count), self._crcs(start, count).items()
        words = [self._module() if MODULE_FACTS.stop - 1 in places else ""]
        words += [self._part_number() if PART_NUMBER.stop - 1 in places else ""]
        words += [f"CRC of block {n} {'right' if stored == right else 'wrong'}" for n, (stored, right) in crcs]
        return ", ".join(filter(None, words))

    def on_read(self, access: Access) -> None:
        start = self.counter
        super().on_read(access)
        for number, (stored, right) in ({} if start is None else self._crcs(start, len(access.data))).items():
            if stored != right:
                what = f"The CRC of SPD block {number} is 0x{stored:04X}, but should be 0x{right:04X}."
                remedy = "Unless a byte was misread, program the SPD again with its CRC."
                facts = {"measured": f"0x{stored:04X}", "limit": f"0x{right:04X}", "reason": str(number)}
                self.report("checksum", access.message, what, remedy, **facts)

    def encode(self, action: Action) -> Sequence[Sent] | None:
        if not (messages := super().encode(action)) or action.offset is None:
            return messages
        page = action.offset // PAGE_BYTES
        return [Sent(b"\0", False, SET_PAGE + page), *(each._replace(address=None) for each in messages)]

    def describe(self, snapshot: ChipState) -> None:
        super().describe(snapshot)
        snapshot.notes[:0] = filter(None, (self._module(), self._part_number()))
