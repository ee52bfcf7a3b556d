"""Timing that can make a target miss a byte."""

from collections.abc import Iterator
from functools import cache

from i2caudit.chips.machine import ChipModel
from i2caudit.model import Message
from i2caudit.units import format_frequency, format_time
from i2caudit.validator.causes.away import absence, answers, follows_a_write
from i2caudit.validator.causes.context import Context, cause
from i2caudit.validator.wires.limits import MEANINGS, Limit, limits_for, slowest_mode
from i2caudit.validator.wires.margins import LimitCheck

_SAFE_HOLD = Limit("tHD;DAT", 300, "", "tHD;DAT controller", binding=False)
"""A target should bridge this much of SCL's fall by itself (UM10204, note to tHD;DAT), and some don't."""
_CLEARLY = 2
"""Times of two messages that differ by less than this factor are alike."""
_REFUSALS = ("address-nack", "data-nack", "chip-silent")


def _taken(context: Context) -> Iterator[Message]:
    """Yield the messages nearest to the refused one that the target answered."""
    if context.nacks:
        yield from filter(None, (context.nacks.before, context.nacks.after))


def _took_the_like(context: Context, limit: Limit, time_s: float) -> bool:
    """Whether the target answered a message that neither kept the limit nor was clearly better."""
    sample_s = context.seconds(context.bus.sample_ticks)
    taken_s = [context.seconds(worst.ticks) for message in _taken(context) if (worst := message.worst(limit.measured))]
    if limit.is_maximum:
        return any(each > max(limit.time_s, time_s / _CLEARLY) for each in taken_s)
    return any(each < min(limit.time_s + sample_s, _CLEARLY * (time_s + sample_s)) for each in taken_s)


def _breaches(context: Context, limits: list[Limit]) -> list[LimitCheck]:
    """Return the limits that the refused message surely breaks, the one that it is furthest from first."""
    measured = ((limit, context.message.worst(limit.measured)) for limit in limits if context.bus.timed)
    doubt, tick_s = context.bus.sample_ticks, context.seconds(1)
    checks = (LimitCheck(limit, worst, doubt, tick_s) for limit, worst in measured if worst)
    return sorted((check for check in checks if check.outcome == "fail"), key=_share_of_the_limit)


def _share_of_the_limit(check: LimitCheck) -> float:
    return min(check.seconds, check.limit.time_s) / max(check.seconds, check.limit.time_s)


@cache
def _limits_that_matter(mode: str) -> list[Limit]:
    """A STOP comes too late to make a target refuse anything."""
    return [limit for limit in limits_for(ChipModel, "", mode) if limit.parameter != "tSU;STO"]


def _limits_of_its_mode(context: Context) -> list[Limit]:
    if not context.message.times:
        return []
    return _limits_that_matter(slowest_mode(context.message.worst, context.bus.timebase, context.bus.sample_ticks))


def _evidence(context: Context, check: LimitCheck) -> str:
    limit = check.limit
    if limit is _SAFE_HOLD:
        after = format_time(check.seconds) if check.seconds else f"less than {context.time(max(check.doubt, 1))}"
        return f"SDA moves {after} after SCL falls (tHD;DAT), and some targets need a hold time of 300 ns."
    (measured, allowed), subject = limit.spell(check.seconds), MEANINGS[limit.parameter].subject
    return f"{subject} ({limit.parameter}) is {measured}, and the {limit.bound} is {allowed} ({limit.source})."


def _advice(context: Context, limits: list[Limit]) -> str | None:
    """Name the worst breach that the target is not known to put up with."""
    breaches = _breaches(context, limits)
    unexcused = (check for check in breaches if not _took_the_like(context, check.limit, check.seconds))
    if not (check := next(unexcused, None)):
        return None
    remedy = MEANINGS[check.limit.parameter].remedy
    if not context.history.answer:
        remedy = f"If the target is there and has power, {remedy[0].lower()}{remedy[1:]}"
    return f"{_evidence(context, check)} {remedy}"


@cause(*_REFUSALS, example="samplerate 100MHz\nS\nwait 20ns\nSDA=1\n50W- P")
def short_hold(context: Context) -> str | None:
    """The controller moves SDA just after SCL falls."""
    return _advice(context, [_SAFE_HOLD])


@cause(*_REFUSALS, example="samplerate 20MHz\nSDA=0\nwait 1us\nSCL=0\nS 29W- P\nS 30W+ P")
def broken_limit(context: Context) -> str | None:
    """The refused message breaks a limit of the slowest mode that fits its clock."""
    return _advice(context, _limits_of_its_mode(context))


@cause("address-nack", example="samplerate 100MHz\nS\nwait 20ns\nSDA=1\n50W+ P\nS\nwait 20ns\nSDA=1\n50W- P")
def busy_or_marginal(context: Context) -> str | None:
    """It answers other messages with the same poor timing, but no write has made it busy."""
    if not absence(context) or follows_a_write(context):
        return None
    if not (breaches := _breaches(context, [_SAFE_HOLD, *_limits_of_its_mode(context)])):
        return None
    return (
        f"{answers(context)}, so it is probably busy, or misses only some messages of this timing. "
        f"{_evidence(context, breaches[0])}"
    )


@cause("address-nack", example="samplerate 20MHz\nS 33W+ FE+ P\nclock 400kHz\nS 33W- P")
def faster_clock(context: Context) -> str | None:
    """It answers at a slow clock, and refuses a clearly faster one."""
    refused_s = context.seconds(context.period(context.message))
    taken_s = context.seconds(min(map(context.period, _taken(context)), default=0))
    if not 0 < _CLEARLY * refused_s <= taken_s:
        return None
    slow, fast = (format_frequency(float(f"{1 / period_s:.2g}")) for period_s in (taken_s, refused_s))
    return f"The clock is at {fast} here, and at {slow} where the target does answer. Slow the clock."
