"""Finds stretches of traffic that are too fast for the sample rate, so that what they garble is not blamed on the bus.

Two or three samples per clock can decode without a fault, so coarse sampling alone spoils nothing. It takes a broken
message as well, and a sign that it broke in the analyzer: a clock is missing, or its neighbours break in other ways.
A slower clock loses pulses too, if one of its phases lasts about one sample.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import TypeGuard

import numpy as np

from i2caudit.bus.grid import is_off_grid
from i2caudit.bus.lost_pulses import has_short_phases, lost_pulses
from i2caudit.bus.segments import rises_of
from i2caudit.bus.wires import CLOCKS_OF_A_BYTE, SCL, SDA, Flags, Indices, Ticks, Wires
from i2caudit.model import Gap, Message, Oddity, Traffic

SHORTEST_PHASE_S = Fraction(260, 10**9)
"""tHIGH of Fast-mode Plus. A finer sample period misses no pulse of a clock up to that speed."""
_FEWEST_SAFE_SAMPLES = 4
"""With this many samples per clock, even a high phase of a quarter of the period is seen."""
SAMPLES_FOR_ANY_DUTY = 8
"""With fewer per clock, the short phase of a clock that is a little too fast may fall between two samples."""
_NEIGHBOURS = 4
"""How many segments on each side count as evidence. Under aliasing, about one in five is whole by chance."""
_REACH = 2 * _NEIGHBOURS
"""A fault can mark a neighbour as aliased, and that counts for the neighbour's neighbours."""
_NEVER = np.iinfo(np.int64).max
_LEAD_SAMPLES = 8
"""A segment is judged with this much before it, since an empty one has but two edges."""
_MOST_ROWS = 1024
"""A longer segment is judged by its end."""
_KEPT_ROWS = 16 * _MOST_ROWS
"""More than the decoder holds back."""
_TIGHT_SHARE = 0.1
"""Of the edges that end a pulse, or a condition's margin, of one sample. With four samples per clock there are none."""
_BUSY_SAMPLES, _BUSY_SHARE = 4, 0.7
"""Most edges follow the one before within that many samples. Ringing on each edge of a slow clock reaches 0.6."""
_FEWEST_LOST_OF_NINE = 4
"""Nine lost pulses leave whole bytes. Those around an ACK can't be told from pauses."""
_MOST_RINGING_PULSES = 5
"""Ringing dies within a microsecond, which is four samples at most."""
_WHAT = "The traffic here is too fast for the sample rate, so its bytes are not known and were not checked."
_REMEDY = "Sample at ten times the fastest clock or more."


@dataclass(slots=True, eq=False, repr=False)
class _Segment:
    """A message, or clocks that were framed as none."""

    item: Message | Oddity
    coarse: bool
    """Its edges come about as fast as the samples."""
    fault: tuple[int, int] | None
    """How it is broken: its bytes, and its clocks."""
    narrow: bool = False
    """A line has a pulse of one sample, so it may have had others that were missed."""
    skips: bool = False
    """Its clock has phases of one sample, and leaves a pulse out."""
    short_highs: bool = False
    """Only SCL's high phases are that short. A lost one makes no false condition, so it harms no other message."""
    aliased: bool = False


class Aliasing:
    """Takes each chunk of the wires, with the traffic that has been framed so far."""

    def __init__(self, sample_ticks: float) -> None:
        self._sample_ticks = sample_ticks
        self._wires = Wires(np.empty(0, np.int64), np.empty(0, np.uint8))
        self._held: list[Traffic] = []
        self._segments: list[_Segment] = []
        """The latest that were passed on, and then those that are held."""
        self._passed = 0

    def feed(self, wires: Wires, items: list[Traffic], final: bool) -> list[Traffic]:
        """Return the items, with a gap for what is garbled. Unless `final`, it holds back those that may yet be."""
        self._wires = self._wires.rows(slice(-_KEPT_ROWS, None)).followed_by(wires).changes_only()
        fresh = [item for item in items if type(item) is Message or _is_segment(item)]
        broken = self._broken(fresh)
        doubtful = len(fresh) <= 2 * _REACH or broken.any() or any(segment.fault for segment in self._segments)
        if doubtful or has_short_phases(*self._rows_of(fresh), SCL, self._sample_ticks).any():
            return self._judge(items, fresh, broken, final)
        count = self._count_before(items, 2 * _REACH)  # no fault can reach these, so they need no closer look
        sound, self._held, self._segments, self._passed = self._held + items[:count], [], [], 0
        return sound + self._judge(items[count:], fresh[-2 * _REACH :], broken[-2 * _REACH :], final)

    def _broken(self, items: list[Message | Oddity]) -> Flags:
        """Tell for each whether it is anything but whole bytes, followed by a rise of SCL and a condition."""
        ninths = [
            item.ticks[-1] if type(item) is Message and item.wire and not item.cut_bits else _NEVER for item in items
        ]
        ticks = self._wires.ticks
        return np.asarray(np.searchsorted(ticks, [item.end for item in items]) - np.searchsorted(ticks, ninths) <= 1)

    def _judge(self, items: list[Traffic], fresh: list[Message | Oddity], broken: Flags, final: bool) -> list[Traffic]:
        segments = self._segments
        segments += self._measured(fresh, broken) if fresh else []
        items, self._held = self._held + items, []
        due = len(segments)
        if not final:
            doubtful = (n for n in range(max(due - _REACH, self._passed), due) if _is_doubtful(segments[n]))
            due = next(doubtful, due)
            count = self._count_before(items, len(segments) - due)
            items, self._held = items[:count], items[count:]
        if any(segment.skips or (segment.coarse and segment.fault) for segment in segments):
            items = self._with_gaps(items)
        dropped = max(due - _REACH, 0)
        self._segments, self._passed = segments[dropped:], due - dropped
        return items

    @staticmethod
    def _count_before(items: list[Traffic], held_segments: int) -> int:
        """Return how many items come before the last few segments, and the glitches that lead them."""
        count = len(items)
        while count and (held_segments or _is_glitch(items[count - 1])):
            count -= 1
            held_segments -= _is_segment(items[count])
        return count

    def _rows_of(self, items: list[Message | Oddity]) -> tuple[Wires, Indices, Indices]:
        """Return the wires around these segments, and the first row and the end of each."""
        leads = np.array(list(map(_start, items)), np.int64) - round(_LEAD_SAMPLES * self._sample_ticks)
        wires = self._wires.rows(slice(max(int(np.searchsorted(self._wires.ticks, leads.min())) - 2, 0), None))
        ends = np.searchsorted(wires.ticks, [item.end for item in items], "right")
        return wires, np.maximum(np.searchsorted(wires.ticks, leads), ends - _MOST_ROWS), ends

    def _measured(self, items: list[Message | Oddity], broken: Flags) -> list[_Segment]:
        wires, firsts, ends = self._rows_of(items)
        dense = self._coarse(wires, firsts, ends)
        short_highs, short_lows = (
            has_short_phases(wires, firsts, ends, level, self._sample_ticks) for level in (SCL, 0)
        )
        coarse = dense | short_highs | short_lows
        faults = [_fault(item) if is_broken else None for item, is_broken in zip(items, broken.tolist(), strict=True)]
        segments = list(map(_Segment, items, coarse.tolist(), faults))
        for number in np.flatnonzero((coarse & broken) | short_highs).tolist():
            segment, own = segments[number], wires.rows(slice(firsts[number], ends[number]))
            rises = own.ticks[rises_of(own)]
            rises = rises[rises > _start(segment.item)]
            pulses = np.concatenate([np.diff(own.ticks[own.edges(line)]) for line in (SCL, SDA)])
            segment.narrow = bool((np.rint(pulses / self._sample_ticks) <= 1).any())
            segment.short_highs = bool(short_highs[number])
            if not (short_highs[number] or short_lows[number]):
                segment.skips = _is_swallowed_clock(segment.item) or self._skips(rises)
                continue
            lost = lost_pulses(np.append(max(_start(segment.item), own.ticks[0]), rises))
            if broken[number]:
                segment.skips = bool(lost.any()) or len(own.ticks) == _MOST_ROWS
            elif lost.any():
                within_bytes = lost[::-1][np.arange(len(lost)) % CLOCKS_OF_A_BYTE > 1].sum()
                segment.skips = bool(within_bytes >= _FEWEST_LOST_OF_NINE)
        return segments

    def _coarse(self, wires: Wires, firsts: Indices, ends: Indices) -> Flags:
        """Tell for each range of rows whether its edges come about as fast as the samples."""
        steps = np.diff(wires.ticks, prepend=wires.ticks[:1])
        if not (steps[1:] < 2 * self._sample_ticks).any():
            return np.zeros(len(firsts), np.bool_)
        off_grid = is_off_grid(steps, self._sample_ticks)  # then the sample period was inferred too long
        changed, steps = wires.changed(), np.rint(steps / self._sample_ticks)
        condition = (changed == SDA) & (wires.levels & SCL != 0)
        tight = (steps == 1) & ((changed & np.roll(changed, 1) != 0) | condition | np.roll(condition, 1))
        busy = steps <= _BUSY_SAMPLES
        tights, busies, off_grids = (np.cumsum(np.append(False, flags)) for flags in (tight, busy, off_grid))
        rows = np.maximum(ends - firsts - 1, 1)
        coarse = (tights[ends] - tights[firsts] >= _TIGHT_SHARE * rows) & (off_grids[ends] == off_grids[firsts])
        return np.asarray(coarse & (busies[ends] - busies[firsts] >= _BUSY_SHARE * rows))

    def _skips(self, rises: Ticks) -> bool:
        """Tell whether a fast clock has a period of twice the shortest, as a lost pulse makes it."""
        periods = np.rint(np.diff(rises) / self._sample_ticks)
        return len(periods) > 1 and periods.min() < _FEWEST_SAFE_SAMPLES and periods.max() >= 2 * periods.min()

    def _near(self, number: int) -> list[_Segment]:
        return self._segments[max(number - _NEIGHBOURS, 0) : number + _NEIGHBOURS + 1]

    def _with_gaps(self, items: list[Traffic]) -> list[Traffic]:
        for number, segment in enumerate(self._segments):
            if segment.coarse and segment.fault and not segment.aliased:
                faulty = [near for near in self._near(number) if near.coarse and near.fault]
                varied = len({near.fault for near in faulty}) > 1 and any(near.narrow for near in faulty)
                segment.aliased = segment.skips or varied
        marked: list[Traffic] = []
        number = self._passed
        for item in items:
            if _is_segment(item):
                item = _as_undersampled(self._segments[number].item) if self._is_garbled(number) else item
                number += 1
            elif _is_glitch(item) and any(near.aliased for near in self._segments[max(number - 2, 0) : number + 1]):
                continue
            marked.append(item)
        return marked

    def _is_garbled(self, number: int) -> bool:
        """Tell whether to distrust a segment. A whole one must be among several aliased: a lost pulse harms but one."""
        segment = self._segments[number]
        if segment.short_highs and not segment.fault:
            return segment.skips
        aliased_count = sum(near.aliased for near in self._near(number))
        if segment.coarse:
            return aliased_count >= (1 if segment.fault else 2)
        return _is_fragment(segment) and aliased_count >= 2


def _is_segment(item: Traffic) -> TypeGuard[Message | Oddity]:
    if isinstance(item, Oddity):
        return item.kind == "clocks" or _is_swallowed_clock(item)
    return isinstance(item, Message)


def _start(item: Message | Oddity) -> int:
    return item.start if isinstance(item, Message) else item.tick


def _is_swallowed_clock(item: Message | Oddity) -> bool:
    """Whether the glitch filter took out more pulses in a row than ringing has, at so coarse a sample rate."""
    if not isinstance(item, Oddity) or (item.kind, item.line) != ("glitch", "SCL"):
        return False
    return item.end - item.tick > _MOST_RINGING_PULSES * item.width


def _is_glitch(item: Traffic) -> bool:
    return isinstance(item, Oddity) and item.kind == "glitch" and not _is_swallowed_clock(item)


def _is_doubtful(segment: _Segment) -> bool:
    return segment.coarse or _is_fragment(segment)


def _is_fragment(segment: _Segment) -> bool:
    """Whether it is broken and has no byte. A clock near the sample rate looks slow, and leaves many such."""
    return segment.fault is not None and segment.fault[0] == 0


def _fault(item: Message | Oddity) -> tuple[int, int] | None:
    if isinstance(item, Oddity):
        return 0, -item.clocks
    return (len(item.wire), item.cut_bits) if item.closing else None


def _as_undersampled(item: Message | Oddity) -> Traffic:
    if isinstance(item, Oddity):
        return Gap(item.tick, item.end, _WHAT, _REMEDY, "undersampled")
    item.gap = item.gap or Gap(item.start, item.end, _WHAT, _REMEDY, "undersampled")
    return item
