"""A display's EDID, in a 24C02. Follows the layout of VESA's E-EDID 1.4."""

from collections import deque

from construct import BitsInteger, BitStruct, Byte, Bytes, Const, ConstructError, Flag, Int16ul, Nibble, Padding, Struct

from i2caudit.actions import READ, spell
from i2caudit.chips.access import Access
from i2caudit.chips.snapshot import ChipState
from i2caudit.model import Message
from i2caudit.parts.eeprom24 import Eeprom24

BLOCK_BYTES = 128
HEADER = bytes.fromhex("00FFFFFFFFFFFF00")
Base = Struct(
    Const(HEADER),
    "maker" / BitStruct(Padding(1), "letters" / BitsInteger(5)[3]),
    "product" / Int16ul,
    Padding(42),
    "descriptors" / Bytes(18)[4],
)
HighBits = BitStruct("active" / Nibble, "blank" / Nibble)
Axis = Struct("active" / Byte, "blank" / Byte, "high" / HighBits)
Timing = Struct(
    "clock_10khz" / Int16ul, "axes" / Axis[2], Padding(9), "mode" / BitStruct("interlaced" / Flag, Padding(7))
)
EXTENSIONS = {0x02: "CTA-861", 0x70: "DisplayID", 0xF0: "block map"}
NAME_TAG = bytes.fromhex("000000FC00")


def _identity(block: bytes) -> str:
    try:
        base = Base.parse(block)
    except ConstructError:
        return "no EDID header"
    maker = "".join(chr(0x40 + letter) for letter in base.maker.letters)
    names = [descriptor[len(NAME_TAG) :] for descriptor in base.descriptors if descriptor.startswith(NAME_TAG)]
    name = "".join(filter(str.isprintable, names[0].split(b"\n")[0].decode("cp437"))).strip() if names else ""
    identity = f"{maker} {name or f'product 0x{base.product:04X}'}"
    timing = Timing.parse(base.descriptors[0])
    width, height = (axis.high.active << 8 | axis.active for axis in timing.axes)
    blank_x, blank_y = (axis.high.blank << 8 | axis.blank for axis in timing.axes)
    if timing.clock_10khz and width and height:
        interlaced = timing.mode.interlaced  # the descriptor then counts the whole lines of one field
        rate_hz = timing.clock_10khz * 1e4 / (width + blank_x) / (height + blank_y + interlaced / 2)
        identity += f", {width}x{f'{2 * height}i' if interlaced else height} at {rate_hz:.0f} Hz"
    return identity


def _sample_block() -> bytes:
    """Return the EDID of an invented display of 1920 × 1080 at 60 Hz."""
    axes = [
        {"active": active & 0xFF, "blank": blank & 0xFF, "high": {"active": active >> 8, "blank": blank >> 8}}
        for active, blank in ((1920, 280), (1080, 45))
    ]
    timing = Timing.build({"clock_10khz": 14850, "axes": axes, "mode": {"interlaced": False}})
    descriptors = [timing, NAME_TAG + b"Simulated\n   ", *[b"\0\0\0\x10".ljust(18, b"\0")] * 2]
    block = bytearray(Base.build({"maker": {"letters": [19, 9, 13]}, "product": 1, "descriptors": descriptors}))
    block[18:20] = 1, 4  # its version
    return bytes([*block, 0, -sum(block) % 256])


def _detail(blocks: dict[int, bytes]) -> str:
    return "; ".join(
        (f"extension 0x{block[0]:02X}" if number else _identity(block))
        + f", checksum {'wrong' if sum(block) % 256 else 'right'}"
        for number, block in blocks.items()
    )


def _cause(number: int, block: bytes) -> str:
    """Return what a faulty block's own bytes say about the fault, if anything."""
    if len(set(block)) == 1:
        return f"All its bytes are 0x{block[0]:02X}: the memory is blank there, or nothing drives SDA."
    if number:
        is_base = block.startswith(HEADER)
        return "It is block 0 again: the memory has no extension, or it drops the offset or segment." if is_base else ""
    if extension := EXTENSIONS.get(block[0]):
        return (
            f"It is a {extension} extension block, so the display did not read from offset 0. "
            "Join the offset and the read with a repeated START: some displays drop the offset at a STOP."
        )
    is_shifted = HEADER in block[1:] or (block[0] == 0xFF and block[:7].lstrip(b"\xff")[:1] == b"\0")
    return "The header is shifted, so the read did not begin at offset 0." if is_shifted else ""


class EDID(Eeprom24):
    def setup(self) -> None:
        super().setup()
        self.rules |= {"edid-checksum", "needs-restart", "invalid-value"}
        self.segment = 0
        self._dropped_segment: Message | None = None
        """A write of the segment that a STOP has undone, until the next read."""
        self._follows_transfer = False
        """It has seen the first message of the transfer under way."""
        self._checked: deque[bytes] = deque(maxlen=8)
        self._numbers_checked: set[int] = set()

    def make_known(self) -> None:
        super().make_known()
        if set(self.memory) == {None}:
            self.memory[:BLOCK_BYTES] = _sample_block()

    def on_broadcast(self, message: Message) -> str | None:
        self._follows_transfer = message.closing == "Sr"
        if message.reading or len(message.wire) > 2:
            return None
        if 1 in message.nacks or not message.has_data:
            is_for_the_first = not any(message.wire[1:] + message.unsent) and message.closing == "Sr"
            return "EDID has no segment pointer" if is_for_the_first else None
        segment = message.wire[1]
        if message.closing == "P" and segment and self.host.shows_conditions:
            self._dropped_segment = message
            return f"EDID segment {segment}, until the STOP"
        self.segment, self._dropped_segment = segment, None
        return f"EDID segment {segment}"

    def on_stop(self, message: Message) -> None:
        super().on_stop(message)
        self.segment, self._follows_transfer = 0, False

    def on_write(self, access: Access) -> None:
        super().on_write(access)
        if self.guessed and access.message.repeated and not self._follows_transfer:
            self.counter = None  # naming tries it on its own address alone, and so hides a segment
        self._follows_transfer = True

    def _block(self, number: int) -> bytes | None:
        cells = self.contents.values[number * BLOCK_BYTES : (number + 1) * BLOCK_BYTES]
        known = bytes(cell for cell in cells if cell is not None)
        return known if len(known) == BLOCK_BYTES else None

    def _completed(self, start: int, count: int) -> dict[int, bytes]:
        """Return the known blocks whose last byte is in this read, but no extension that the base block denies."""
        ends = [n for n in (0, 1) if ((n + 1) * BLOCK_BYTES - 1 - start) % self.size_bytes < count]
        extensions = self.contents.values[BLOCK_BYTES - 2]
        return {n: block for n in ends if (block := self._block(n)) and (n == 0 or extensions != 0)}

    def explain(self, start: int, count: int) -> str:
        return _detail(self._completed(start, count))

    def on_read(self, access: Access) -> None:
        data, self._follows_transfer = access.data, True
        if self.counter is None and data.startswith(HEADER):
            self.counter = 0
        start = self.counter
        if dropped := self._dropped_segment:
            self._dropped_segment = None
            what = (
                f"A STOP follows the write of segment {dropped.wire[1]} and sets it back, so the read gives segment 0."
            )
            remedy = "Send the segment, the offset and the read as one transfer, with repeated STARTs."
            self.report("needs-restart", dropped, what, remedy, severity="warning")
        if start is not None and self.segment:  # beyond the first 256 bytes, which alone are remembered
            start += self.segment * self.size_bytes
            firsts = range(-start % BLOCK_BYTES, len(data) - BLOCK_BYTES + 1, BLOCK_BYTES)
            blocks = {(start + first) // BLOCK_BYTES: data[first : first + BLOCK_BYTES] for first in firsts}
            self.counter = None
            self.emit_bytes(access.ticks[len(data) - 1], READ, start, data, _detail(blocks))
        else:
            super().on_read(access)
            blocks = {} if start is None else self._completed(start, len(data))
        self._check(blocks, access.message)

    def on_gap(self, access: Access | None = None) -> None:
        super().on_gap(access)
        if access:
            self.host.give_up("edid-checksum", "the file shows only the first bytes of an access to the EDID")

    def forget(self) -> None:
        self._give_up_on_fragments()
        super().forget()
        self.segment = 0

    def on_power_up(self, tick: int, certain: bool) -> None:
        super().on_power_up(tick, certain)
        self.segment = 0

    def _give_up_on_fragments(self) -> None:
        for number in {0, 1} - self._numbers_checked:
            cells = self.contents.values[number * BLOCK_BYTES : (number + 1) * BLOCK_BYTES]
            if 0 < (known := BLOCK_BYTES - cells.count(None)) < BLOCK_BYTES:
                reason = f"the capture shows only {known} of the {BLOCK_BYTES} bytes of EDID block {number}"
                self.host.give_up("edid-checksum", reason)

    def on_end(self, tick: int) -> None:
        super().on_end(tick)
        self._give_up_on_fragments()
        if not self.reach.cut_off:  # a block may also become known by writes, or by reads out of order
            blocks = self._completed(0, self.size_bytes)
            self._check({number: block for number, block in blocks.items() if block not in self._checked}, tick)

    def _check(self, blocks: dict[int, bytes], where: Message | int) -> None:
        for number, block in blocks.items():
            self._checked.append(block)
            self._numbers_checked.add(number)
            if total := sum(block) % 256:
                what = f"EDID block {number} sums to 0x{total:02X}, not 0."
                remedy = f"Its checksum should be 0x{(block[-1] - total) % 256:02X}, unless a byte was misread."
                remedy = _cause(number, block) or remedy
                fields = {"measured": f"0x{total:02X}", "limit": "0x00", "reason": str(number)}
                self.report("edid-checksum", where, what, remedy, **fields)
            elif block.startswith(HEADER) == bool(number):
                head = "the header" if number else f"{spell(block[: len(HEADER)])}, and not with the header"
                what, remedy = f"EDID block {number} begins with {head}.", _cause(number, block)
                remedy = remedy or "Check what the memory holds."
                self.report("invalid-value", where, what, remedy, severity="warning", reason=str(number))

    def describe(self, snapshot: ChipState) -> None:
        super().describe(snapshot)
        if block := self._block(0):
            snapshot.notes.insert(0, _identity(block))
