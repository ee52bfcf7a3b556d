"""The rule `not-ready`: while a chip works on a command, it may refuse its address, and its results are old."""

from collections.abc import Mapping
from dataclasses import replace

from i2caudit.chips.access import Access
from i2caudit.chips.chip import BaseChip
from i2caudit.chips.register import Register, Target
from i2caudit.model import Cycle, Message
from i2caudit.units import format_time

BUSY_TIMES_EXPLAINED = 10
"""A refusal later than this many busy times has another cause."""
_RETRY_WITHIN_MS = 100
_ONE_USE_MS, _LONGEST_USE_MS = 100, 1000
"""Drivers read one result several times, for one quantity after another: each so soon, and all within so long."""


def busy_time(chip: BaseChip, cause: str, start: int, time_ms: float = 0, section: str = "") -> Cycle:
    """Return a time in which the chip works."""
    return Cycle("not-ready", cause, time_ms, chip.cite(section), start, start=start)


def _elapsed_ms(chip: BaseChip, start: int, tick: int) -> float:
    return 1000 * chip.host.timebase.duration_s(tick - start) if chip.host.timed else 0


def await_results(
    chip: BaseChip, results: tuple[str, ...], cycle: Cycle, when_ready: Mapping[Target, float | None]
) -> None:
    """Have `results` old during `cycle`, and set `when_ready` after it."""
    chip.state.pending |= dict.fromkeys(results, cycle)
    chip.state.when_ready = dict(when_ready)
    for name in results:
        chip.state.fetched.pop(name, None)
    if not chip.host.timed:
        ready(chip, cycle.start)


def prolong(chip: BaseChip, results: tuple[str, ...], cycle: Cycle) -> None:
    """Learn from the chip that `results` are not there yet: they are old during `cycle`, if not for longer."""
    pending, cycle.answered = chip.state.pending, True
    for name in results if chip.host.timed else ():
        known = pending.get(name)
        if not known or known.time_ms - _elapsed_ms(chip, known.start, cycle.start) < cycle.time_ms:
            pending[name] = cycle


def ready(chip: BaseChip, tick: int) -> None:
    """Learn that the results are there."""
    state = chip.state
    for target, value in state.when_ready.items():
        state.assign(target, value, "the result", tick)
    state.pending, state.when_ready = {}, {}


def advance(chip: BaseChip, tick: int) -> None:
    """End the waits for results whose time is over."""
    state = chip.state
    state.pending = {
        name: each for name, each in state.pending.items() if _elapsed_ms(chip, each.start, tick) < each.time_ms
    }
    if not state.pending:
        ready(chip, tick)


def report_old_result(chip: BaseChip, name: str, message: Message, tick: int) -> None:
    """Report the read of a register that is pending."""
    cycle = chip.state.pending[name]
    what = f"{name} is read {{}} after {cycle.cause}, but a new result takes at least {{}}; this is the old one."
    if cycle.answered:
        what = f"{name} is read {{}} after {cycle.cause}, in which the chip says that it is not done."
        cycle = replace(cycle, time_ms=0)
    what += f" That is if {cycle.rests_on} has its power-on value." if cycle.rests_on else ""
    _report(chip, message, tick, cycle, what, "Wait longer, or until the chip says that it is ready.", name)


def check_stale(chip: BaseChip, access: Access, tick: int, register: Register, is_same: bool) -> None:
    """Take the read of a result that has `stale_when`, and report an old one that is read again."""
    state, name, condition = chip.state, register.name, register.stale_when
    first, last = state.fetched.pop(name, (tick, tick))
    if not condition or name in state.pending or not state.holds(condition):
        return
    if not is_same or any(state.set_at(source) > first for source in condition.sources):
        first = last = tick
    state.fetched[name] = first, tick
    is_new_use = _elapsed_ms(chip, last, tick) >= _ONE_USE_MS or _elapsed_ms(chip, first, tick) >= _LONGEST_USE_MS
    if is_new_use and chip.is_first(access, "stale"):
        what = f"{name} is read again after {{}}, but the chip has not measured since; this is the old result."
        cycle = busy_time(chip, name, first, 0, register.section)
        _report(chip, access.message, tick, cycle, what, "Start a measurement before each read.", "stale")


def check_wait(chip: BaseChip, name: str, value: int, message: Message, tick: int) -> None:
    """Report the write of a register or a command that comes before a wait is over."""
    cycle, mask = chip.state.waits.get(name, (None, 0))
    must_wait = chip.host.timed and (value & mask or not mask)
    if cycle and must_wait and _elapsed_ms(chip, cycle.start, tick) < cycle.time_ms:
        register = chip.spec.registers.get(name)
        fields = [each.name for each in register.fields if each.mask & mask & value] if register else []
        subject = f"{name}.{fields[0]} is set" if fields else f"{name} is written" if register else f"{name} comes"
        what = f"{subject} {{}} after {cycle.cause}, but the chip needs {{}}."
        _report(chip, message, tick, cycle, what, "Wait longer.", f"wait after {cycle.cause}")


def explains(chip: BaseChip, message: Message) -> bool:
    """Take a refused address, if the chip may be working."""
    cycle = chip.state.working
    if not cycle or _elapsed_ms(chip, cycle.start, message.start) > BUSY_TIMES_EXPLAINED * cycle.time_ms:
        return False
    chip.state.waits = {}  # the refusal speaks for this time, and the next answer ends it
    if message.reading:
        expect_retry(chip, message, cycle)
    elif cycle.assumed:
        return False
    else:
        what = f"A write comes {{}} after {cycle.cause}, which takes up to {{}}; the chip refuses it."
        _report(chip, message, message.start, cycle, what, "Wait until the chip is done.", "write")
    return True


def expect_retry(chip: BaseChip, message: Message, cycle: Cycle) -> None:
    """Take a read that gave no result, which is no fault if it is tried again."""
    chip.state.is_polled |= chip.state.refused_read is not None
    chip.state.refused_read = message, cycle


def read_answered(chip: BaseChip) -> None:
    """Learn that a read is answered."""
    state = chip.state
    state.is_polled |= state.refused_read is not None
    state.working = state.refused_read = None


def write_answered(chip: BaseChip, keep_polling: bool = False) -> None:
    """Learn that a write is answered, with which the firmware may `keep_polling` or turn to something else."""
    state = chip.state
    state.working = None
    if keep_polling or not state.refused_read:
        return
    (message, cycle), state.refused_read = state.refused_read, None
    if message.answered:
        what = f"{cycle.cause} is read while the chip is busy, and not read again, so the result is lost."
    elif cycle.assumed:
        return
    else:
        when = f"{{}} after {cycle.cause}, which takes up to {{}}," if cycle.time_ms else f"after {cycle.cause}"
        what = f"The read {when} is refused and not tried again, so the result is lost."
    remedy = "Wait longer, or repeat the read until the result is there."
    _report(chip, message, message.start, cycle, what, remedy, "read")


def excuse_refusals(chip: BaseChip, message: Message, time_ms: float) -> None:
    """Let reads be refused for `time_ms` with no finding: their cause is before the capture, or is reported."""
    cycle = busy_time(chip, "an earlier command", message.start, time_ms / BUSY_TIMES_EXPLAINED)
    cycle.assumed, chip.state.working = True, cycle if time_ms else None


def finish(chip: BaseChip, end: int) -> None:
    """Judge the last refused read. A capture that ends while the firmware polls shows no fault."""
    if chip.state.refused_read:
        message, cycle = chip.state.refused_read
        if not chip.state.is_polled or _elapsed_ms(chip, message.end, end) > max(_RETRY_WITHIN_MS, cycle.time_ms):
            write_answered(chip)


def _report(chip: BaseChip, message: Message, tick: int, cycle: Cycle, what: str, remedy: str, reason: str) -> None:
    """Report `not-ready`. In `what`, the first `{}` takes the time that has passed, and the second the cycle's."""
    elapsed_ms = _elapsed_ms(chip, cycle.start, tick)
    measured = format_time(elapsed_ms / 1000) if chip.host.timed else ""
    limit = format_time(cycle.time_ms / 1000) if cycle.time_ms > 0 else ""
    facts = {"measured": measured, "limit": limit, "reason": reason, "badness": cycle.time_ms - elapsed_ms}
    chip.report("not-ready", message, what.format(measured or "soon", limit), remedy, "", source=cycle.source, **facts)
