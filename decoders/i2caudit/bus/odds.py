"""How much each stretch between two conditions speaks for I2C, and against chance or another protocol.

Every figure is in bits: log2 of how much likelier a trait is on an I2C bus than on two other channels. So they add up.
The framing and the ninth bits follow from counting; the rest are round estimates, which tests/bus/test_foreign.py
holds against drawn traffic of other protocols, and tests/bus/test_crops.py against pieces of real captures.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from i2caudit.bus.segments import Segments
from i2caudit.bus.wires import SCL, SDA, Flags, Ticks

Bits = NDArray[np.float64]

_WHOLE = 3
"""Whole bytes and then the rise before a condition: one count of clocks in nine."""
_ONE_CLOCK_OFF = -1
"""A clock more or less is a habit of some bit-banged and simulated controllers."""
_EMPTY = -2
"""A START with no clock after it, with which some controllers begin a STOP."""
_BROKEN = -3
"""That also goes for clocks outside a transfer, with a bit more for each byte's worth. One or two count a bit each,
since some controllers park SCL low."""
_MOST_AGAINST = -10
"""No one segment counts for less, since a single missed START explains it."""
_FROM_REST, _TO_REST = 1, 2
"""No clock comes before the START, or after the STOP."""
_READS_BACK = 4
"""A read follows a write to its address, with seven bits that agree."""
_RESERVED_ADDRESS = -2
_USUAL_ADDRESSES = range(0x08, 0x7C)
_PROMPT, _SLACK = 1, -2
_PROMPT_CLOCKS = 4
"""A START and a STOP lie within this many periods of their message's clocks. Unrelated edges come at any time."""
_EVEN, _UNEVEN, _RAGGED = 1, -1, -4
_MOST_JITTER = 3
"""The longest period among the bits of a byte, over the shortest. The pauses of other word lengths exceed it."""
_MOST_SPREAD = 1.8
"""The same without the two longest, which may be interrupts. A data line that is taken for a clock exceeds it."""
_PAUSE = 1
_SHORTEST_PAUSE_CLOCKS = 1.2
"""The clock is slower around the ninth bit than anywhere else in the byte, by this much."""
_HANDOVER = 2
"""SDA springs up between the driver of the byte and that of its ACK, and nowhere else in the byte."""
_SELECTED = -5
"""Another channel is active for each message and for nothing else, as a chip select is."""
_NO_SET_UP = -4
_SAMPLES_TO_SEE_SET_UP = 6
"""With this many samples to a clock, data that moves just as SCL rises is meant for the other edge."""

_NACKED_ADDRESS, _NACKED_DATA, _NACKED_LAST_WRITE, _NACKED_LAST_READ, _NACKED_AGAIN = 0.4, 0.03, 0.1, 0.8, 0.97
"""How often a byte is NACKed on a bus. Some controllers go on after a NACK, with nobody listening."""
_GOES_ON = -1
_LEAST_CHANCE = 0.25
"""So that no ninth bit counts for more than two bits."""


def _chances_of_the_ninth_bit() -> Bits:
    """Return, by byte and ninth bit, how likely that is if it is just more data: like the rest, or like the last."""
    bits = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1)
    one = (bits.sum(axis=1) + 0.25) / 8.5
    stays = ((bits[:, 1:] == bits[:, :-1]).sum(axis=1) + 0.25) / 7.5
    one_after = np.where(bits[:, -1], stays, 1 - stays)
    chances = np.column_stack((np.maximum(1 - one, 1 - one_after), np.maximum(one, one_after)))
    return chances.clip(_LEAST_CHANCE, 1 - _NACKED_DATA)


_BY_CHANCE = _chances_of_the_ninth_bit()


class Odds:
    """Weighs the segments of a piece. A `joined` first segment is the end of a message."""

    def __init__(self, piece: Segments, joined: bool, sample_ticks: float) -> None:
        self._piece, self._joined, self._sample_ticks = piece, joined, sample_ticks
        self.clocks = np.diff(piece.first_rises)
        self._sizes = np.diff(piece.first_bytes)
        self._firsts = piece.first_bytes[:-1]
        self._owners = np.repeat(np.arange(len(self._sizes)), self._sizes)
        """For each byte, its segment."""
        self._heads = np.append(piece.values, 0)[self._firsts]
        self._reading = self._heads & 1 == 1
        varied = self._sum((piece.values != 0) | (piece.nacks != 0)) > 0  # a chip select reads as zeros
        self.is_message: Flags = varied.copy()
        """It has a START and a byte."""
        self.is_message[0] &= not joined
        self._one_word = varied & (self.clocks == 9)
        """All that a nine-bit protocol shows, so its traits say nothing."""
        self._whole = varied & (self.clocks % 9 <= 2) & ~self._one_word
        """It is whole bytes, give or take a clock."""
        self._whole[-1] = varied[-1]  # it is still under way
        of_messages = self._message_traits() + self._ninth_bits() if self.is_message.any() else 0
        self.bits = np.maximum(self._framing() + of_messages, _MOST_AGAINST)
        """For each segment."""

    def _sum(self, by_byte: Flags | Bits) -> Bits:
        return np.bincount(self._owners, by_byte, len(self._sizes)).astype(np.float64)

    def answers(self) -> Bits:
        """Return for each segment how many of its ACKs are a target's."""
        by_target = ~self._reading[self._owners]
        by_target[self._firsts[self._sizes > 0]] = True
        return self._sum(by_target & (self._piece.nacks == 0))

    def allow_for_selects(self, others: Iterable[Ticks]) -> None:
        """Count against the messages if one of the other channels, given by its edges, frames each of them."""
        piece, messages = self._piece, np.flatnonzero(self.is_message)
        if not len(messages):
            return
        rises = np.column_stack((piece.first_rises[messages], piece.first_rises[messages + 1] - 1))
        spans = piece.wires.ticks[piece.rises[rises.ravel()]]
        framing = np.arange(len(spans) - 1) % 2 * 2  # no edge within a message, and two from one to the next
        if len(messages) == 1:  # any slow signal frames that, so it takes a lone word, and edges close to it
            if self._sizes[messages[0]] > 1:
                return
            reach = _PROMPT_CLOCKS * (spans[1] - spans[0]) // self.clocks[messages[0]]
            spans, framing = np.array([spans[0] - reach, *spans, spans[1] + reach]), np.array([1, 0, 1])
        if any(np.array_equal(np.diff(np.searchsorted(edges, spans)), framing) for edges in others):
            self.bits[messages] += _SELECTED

    def _framing(self) -> Bits:
        clocks, inside = self.clocks, self._piece.inside
        within = np.where(self._whole | self._one_word, np.where(clocks % 9 == 1, _WHOLE, _ONE_CLOCK_OFF), _BROKEN)
        bits = np.where(inside, within, np.maximum(-clocks, _BROKEN) - clocks // 9).astype(np.float64)
        bits[inside & (clocks == 0)] = _EMPTY
        bits[0] *= not self._joined
        bits[-1] *= not inside[-1]
        return bits

    def _message_traits(self) -> Bits:
        """Weigh how each whole message begins, runs and ends. Other clocked protocols share some of it."""
        piece, opened = self._piece, self.is_message
        at_rest = ~piece.inside & (self.clocks == 0)
        at_rest[0] |= self.clocks[0] == 0
        addresses = self._heads >> 1
        usual = (addresses >= _USUAL_ADDRESSES.start) & (addresses < _USUAL_ADDRESSES.stop)
        bits = np.where(opened & ~usual, float(_RESERVED_ADDRESS), 0)
        bits[1:] += _FROM_REST * at_rest[:-1]
        bits[:-1] += _TO_REST * at_rest[1:]
        usual_messages = np.flatnonzero(opened & usual)
        bits[usual_messages[1:]] += _READS_BACK * (
            self._reading[usual_messages[1:]]
            & (self._heads[usual_messages[1:]] == self._heads[usual_messages[:-1]] + 1)
        )
        bits += self._clock_regularity() + self._ack_slot_signs()
        return np.where(self._whole, bits, np.minimum(bits, 0))

    def _clock_regularity(self) -> Bits:
        piece, sizes = self._piece, self._sizes.clip(min=1)
        ticks, bounds = piece.wires.ticks, piece.bounds
        rows = piece.rises[piece.byte_rises[:, None] + np.arange(8)]
        periods = np.sort(np.diff(ticks[rows]))
        uneven = periods[:, -1] > _MOST_JITTER * periods[:, 0] + self._sample_ticks
        ragged = periods[:, -3] > _MOST_SPREAD * periods[:, 0] + self._sample_ticks
        bits = self._sum(np.where(ragged, _RAGGED, np.where(uneven, _UNEVEN, _EVEN)).astype(np.float64)) / sizes

        period = self._sum(periods.mean(axis=1)) / sizes
        hold = ticks[(bounds[:-1] + 1).clip(max=len(ticks) - 1)] - ticks[bounds[:-1]]
        set_up = (ticks[bounds[1:]] - ticks[bounds[1:] - 1]) * np.append(~piece.inside[1:], False)
        hold[0] = 0
        bits += np.where(np.maximum(hold, set_up) <= _PROMPT_CLOCKS * period, _PROMPT, _SLACK)

        levels = piece.wires.levels
        moves = self._sum(np.count_nonzero(np.diff(levels[rows]), axis=1).astype(np.float64))
        late = self._sum(((levels[rows] ^ levels[rows - 1]) == SCL | SDA).sum(axis=1))
        bits += _NO_SET_UP * ((2 * late > moves) & (period >= _SAMPLES_TO_SEE_SET_UP * self._sample_ticks))
        return np.where(self._sizes > 0, bits, 0)

    def _ack_slot_signs(self) -> Bits:
        """Weigh the signs that the ninth bit is unlike the others."""
        piece = self._piece
        rises = (piece.byte_rises[:, None] + np.arange(10)).clip(max=len(piece.rises) - 1)
        rows = piece.rises[np.minimum(rises, piece.first_rises[self._owners + 1, None] - 1)]
        periods = np.diff(piece.wires.ticks[rows])
        usual = _SHORTEST_PAUSE_CLOCKS * periods[:, :7].max(axis=1) + self._sample_ticks
        pulses = np.diff(np.cumsum(piece.wires.changed() >> 1)[rows]) > 1
        handover = pulses[:, 7:].any(axis=1) & ~pulses[:, :7].any(axis=1)
        handover &= (piece.values != 0xFF) | (piece.nacks == 0)  # else nobody drives
        has_data = piece.values != piece.nacks * np.uint8(0xFF)  # else a pause speaks for the clock alone
        return self._sum(_PAUSE * (has_data & (periods[:, 7:].max(axis=1) > usual)) + _HANDOVER * handover)

    def _ninth_bits(self) -> Bits:
        piece, filled = self._piece, self._sizes > 0
        nacked = piece.nacks != 0
        of_last = np.where(self._reading, _NACKED_LAST_READ, _NACKED_LAST_WRITE)
        if self._joined:
            of_last[0] = _NACKED_ADDRESS
        if self._sizes[-1] > 1:  # its last byte may be still to come
            of_last[-1] = _NACKED_ADDRESS
        chances = np.full(len(nacked), _NACKED_DATA)
        chances[piece.first_bytes[1:][filled] - 1] = of_last[filled]
        after_nack = np.roll(nacked, 1)
        after_nack[self._firsts[filled]] = False
        chances[after_nack] = _NACKED_AGAIN
        chances[self._firsts[filled]] = _NACKED_ADDRESS
        bits = np.log2(np.where(nacked, chances, 1 - chances) / _BY_CHANCE[piece.values, piece.nacks])
        unfounded = after_nack & ~(self._whole & self.is_message)[self._owners]
        return self._sum(np.where(unfounded, np.minimum(bits, 0), bits)) + _GOES_ON * (self._sum(after_nack) > 0)
