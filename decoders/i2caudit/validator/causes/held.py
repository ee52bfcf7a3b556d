"""SCL held low just before a fault."""

from typing import NamedTuple

from i2caudit.model import Message
from i2caudit.validator.causes.context import Context, cause, phases

_SEVERAL_PERIODS = 2
_ALIKE = 2 / 3
"""A stretch that is this share of another, or more, is as long."""
_MOST_ALIKE = 2
"""With so many other stretches as long in the same message, one more is nothing new."""
_SHORTENED = 0.95
CLOCKS_OF_A_BYTE = 9
_MOST_MISSED_CLOCKS = 4 * CLOCKS_OF_A_BYTE
"""A controller that clocks on for longer would have ended its message."""
_CUT_SHORT_BY_A_STRETCH = ("fSCL", "tHIGH", "tLOW", "tSU;STA", "tSU;STO")


class Stretch(NamedTuple):
    """One low phase of SCL."""

    start: int
    length: int

    @property
    def end(self) -> int:
        """When SCL was released."""
        return self.start + self.length


def stretches(message: Message) -> list[Stretch]:
    """Return those of a message, in order."""
    return list(map(Stretch, message.stretch_starts, message.stretches))


def _long_ones(context: Context, message: Message) -> list[Stretch]:
    least = _SEVERAL_PERIODS * context.period(message)
    return [stretch for stretch in stretches(message) if stretch.length >= least]


def _is_usual(stretch: Stretch, message: Message) -> bool:
    return sum(length >= _ALIKE * stretch.length for length in message.stretches) > _MOST_ALIKE


def _shortened_high(context: Context, message: Message) -> int | None:
    """Return where a high phase begins that is shorter than the others, as after a stretch that was not waited for."""
    high = message.worst("tHIGH")
    assert high  # a bit has been clocked
    uneven = phases(message) + 2 * context.bus.sample_ticks < _SHORTENED * context.period(message)
    return high.at if uneven else None


def _covers_the_missing_clocks(context: Context, message: Message) -> bool:
    """Whether the bytes would be whole with the pulses that a controller sent while SCL was held."""
    period = context.period(message)
    return (message.cut_bits + sum(length // period for length in message.stretches)) % CLOCKS_OF_A_BYTE == 0


def _longest(found: list[Stretch]) -> Stretch | None:
    return max(found, key=lambda stretch: stretch.length, default=None)


def stretch_since(context: Context, message: Message, tick: float) -> Stretch | None:
    """Return the longest stretch that ends after `tick`, and is not usual in this message."""
    longest = _longest([stretch for stretch in _long_ones(context, message) if stretch.end > tick])
    return longest if longest and not _is_usual(longest, message) else None


def last_whole_byte(message: Message) -> int:
    return message.ticks[-1] if message.wire else message.start


def _held(context: Context, stretch: Stretch) -> str:
    return f"SCL was held low in a stretch of {context.time(stretch.length)}"


@cause("cut-byte", "stray-clock", "data-nack", example="S 28W+\nSCL=0\nwait 30us\n?6 P")
def ignored_stretch(context: Context) -> str | None:
    """The clock pulses that the byte lacks fit into a stretch, or the first after it is cut short."""
    message = context.message
    found = _long_ones(context, message)
    if not found or not message.cut_bits:
        return None
    if not _covers_the_missing_clocks(context, message):
        shortened = _shortened_high(context, message)
        found = [stretch for stretch in found if stretch.end == shortened]
    if not (stretch := _longest(found)) or stretch.length > _MOST_MISSED_CLOCKS * context.period(message):
        return None
    return (
        f"{_held(context, stretch)} before. The controller may have ignored it and clocked on, so that pulses never "
        "reached the wire. Make it wait for SCL to rise, or slow the clock."
    )


def gave_up(context: Context, stretch: Stretch) -> str:
    return (
        f"{_held(context, stretch)} just before. The controller may have ignored it, timed out or reset the bus: "
        "let it wait longer for SCL."
    )


@cause("cut-byte", example="S 28W+\nSCL=0\nwait 18ms\n?3 P")
def stretch_in_the_byte(context: Context) -> str | None:
    """SCL was held in the byte that was cut."""
    stretch = stretch_since(context, context.message, last_whole_byte(context.message))
    return gave_up(context, stretch) if stretch else None


@cause("timing", example="samplerate 20MHz\nS 28W+\nwait 50us\nSCL=1\nwait 2us\nSCL=0\n?3")
def stretch_before_a_short_phase(context: Context) -> str | None:
    """The time that is too short begins as a stretch ends."""
    finding = context.finding
    if finding.parameter not in _CUT_SHORT_BY_A_STRETCH or not (found := _stretch_near(context)):
        return None
    stretch, message = found
    if finding.parameter == "tHIGH":
        is_cause = stretch.end == _shortened_high(context, message)
    elif finding.parameter == "fSCL":
        is_cause = stretch.end == _shortened_high(context, message) and not context.came_before()
    else:
        is_cause = not _is_usual(stretch, message) and not _is_steady(context, message)
    if not is_cause:
        return None
    return f"{_held(context, stretch)} just before. The controller may have ignored it: make it wait for SCL to rise."


def _is_steady(context: Context, message: Message) -> bool:
    """Whether the clock is as short throughout, or the message before has the same fault with no stretch."""
    if context.finding.parameter == "tLOW":
        return phases(message) >= _SHORTENED * context.period(message)
    before = None if context.previous.stretches else context.previous.worst(context.finding.parameter)
    return before is not None and _ALIKE * before.ticks <= context.finding.end - context.finding.tick


@cause("timing", example="samplerate 50MHz\nS 28R+\nwait 50us\nSDA=1\nwait 40ns\nSCL=1\nwait 5us\nSCL=0\n?3")
def hasty_release(context: Context) -> str | None:
    """SDA moves only as a stretch ends."""
    finding = context.finding
    if finding.parameter != "tSU;DAT" or not (found := _stretch_near(context)) or finding.tick > found[0].end:
        return None
    return f"{_held(context, found[0])}, and released as SDA moved. Whoever holds it must set SDA first, and then wait."


def _stretch_near(context: Context) -> tuple[Stretch, Message] | None:
    """Return the stretch that the finding begins in, or within a clock period after, and its message."""
    tick = context.finding.tick
    message = next((message for message in reversed(context.bus.stretched) if message.start <= tick), None)
    if not message:
        return None
    period = context.period(message)
    near = (stretch for stretch in _long_ones(context, message) if stretch.start < tick <= stretch.end + period)
    return next(((stretch, message) for stretch in near), None)
