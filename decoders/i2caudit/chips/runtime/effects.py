"""Carries out what a command or a register's access does."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import reduce
from operator import or_

from i2caudit.actions import Action
from i2caudit.chips.access import Access
from i2caudit.chips.chip import BaseChip
from i2caudit.chips.formula import Formula
from i2caudit.chips.register import Effect, Target
from i2caudit.chips.runtime import checks, outputs, timers
from i2caudit.chips.state import BY_POWER_UP, BY_RESET
from i2caudit.model import Cycle, Finding, Message

_SETTLED_WITHIN_S = 0.5
_RULES_ON_LENGTH = ("incomplete-write", "frame-length")
"""These don't apply to an access that a NACK or the capture's end has cut short."""


def due(chip: BaseChip, effects: Iterable[Effect]) -> list[Effect]:
    """Return the effects whose condition is known to hold."""
    return [effect for effect in effects if chip.state.holds(effect.when)]


def undecided(chip: BaseChip, effects: Iterable[Effect]) -> list[str]:
    """Return what an effect may have changed, where its condition can't be decided."""
    unsure = (each for each in effects if each.when and each.changed and chip.state.number(each.when) is None)
    return [name for each in unsure for name in _names(chip, each.changed)]


def _names(chip: BaseChip, names: Iterable[str]) -> list[str]:
    return [each for name in names for each in (chip.spec.registers if name == "*" else [name])]


def forget_undecided(chip: BaseChip, effects: Iterable[Effect]) -> None:
    """Forget what an effect may have changed."""
    for name in undecided(chip, effects):
        chip.state.forget(name)


def report(chip: BaseChip, access: Access, tick: int, name: str, effects: Iterable[Effect]) -> None:
    """Report the findings among the `effects` of an access to `name`."""
    for effect in effects:
        if effect.notice:
            chip.say_once(effect.notice, effect.notice)
        if effect.rule in _RULES_ON_LENGTH and not access.whole:
            continue
        if effect.rule and chip.is_first(access, effect.says or name):
            what = effect.says.replace("{name}", name) or _unmet(chip, name, effect)
            if "{value}" in what and name in chip.spec.registers:
                what = what.replace("{value}", chip.spell(name, chip.state.fresh[name][0]))
            facts = {"reason": effect.reason.replace("{name}", name) or effect.says or name, "byte_tick": tick}
            if effect.rule == "reserved-bits" and effect.when and name in chip.spec.registers:
                bits = chip.state.fresh[name][0] & reduce(or_, (m for each, m in effect.when.reads if each == name), 0)
                facts["byte_tick"] = checks.first_byte_with(bits, chip.spec.registers[name], access, tick)
            finding = chip.finding(effect.rule, access.message, what, effect.remedy, effect.section, **facts)
            if effect.unless_written:
                _hold_back(chip, finding, effect.unless_written)
            else:
                chip.blame(finding)


def _hold_back(chip: BaseChip, finding: Finding, settled_by: tuple[str, ...]) -> None:
    """Give the firmware time to deal with a flag. It has not done so if it comes back for the same value later."""
    held, _ = chip.state.unsettled.setdefault(finding.reason, (finding, settled_by))
    if chip.host.timed and chip.host.timebase.duration_s(finding.tick - held.tick) > _SETTLED_WITHIN_S:
        chip.state.unsettled[finding.reason] = finding, settled_by
        chip.blame(held)


def settle(chip: BaseChip, written: str) -> None:
    """Drop the findings that the write of a register deals with."""
    chip.state.unsettled = {reason: each for reason, each in chip.state.unsettled.items() if written not in each[1]}


def finish(chip: BaseChip) -> None:
    """Report the findings that nothing has settled."""
    unsettled, chip.state.unsettled = chip.state.unsettled, {}
    for finding, _ in unsettled.values():
        chip.blame(finding)


def _unmet(chip: BaseChip, name: str, effect: Effect) -> str:
    reads = effect.when.reads if effect.when else frozenset()
    known = sorted({each for each, _ in reads if each != name and chip.state.values.get(each) is not None})
    state = " and ".join(_as_it_is(chip, each, {mask for other, mask in reads if other == each}) for each in known)
    verb = "is written" if name in chip.spec.registers else "comes"
    return f"{name} {verb} while {state}, and the chip does not take it then." if state else f"{name} is not allowed."


def _as_it_is(chip: BaseChip, name: str, masks: set[int]) -> str:
    """Return `MODE.SLEEP is 0` for the fields that have these masks, or else the whole value."""
    register, value = chip.spec.registers.get(name), chip.state.values[name]
    named = [each for each in register.fields if each.name and each.mask in masks] if register else []
    fields = " and ".join(f"{name}.{each.name} is {each.code(value)}" for each in named)
    return fields or f"{name} is {chip.state.spell(name)}"


def carry_out(chip: BaseChip, access: Access, tick: int, name: str, effects: Iterable[Effect]) -> None:
    """Change the chip as the `effects` of an access to `name` say."""
    state, message = chip.state, access.message
    cause = f"the {'read of' if message.reading else 'write to'} {name}" if name in chip.spec.registers else name
    for effect in effects:
        values = _values(chip, effect.sets)
        if effect.resets:
            reset(chip, message, tick)
        for forgotten in _names(chip, effect.forgets):
            state.forget(forgotten)
        for target, value in values.items():
            _assign(chip, access, tick, target, value, cause)
        if effect.try_again:
            timers.expect_retry(chip, message, timers.busy_time(chip, name, tick, 0, effect.section))
        if effect.ready:
            timers.ready(chip, tick)
            state.waits = {}
        _begin_waits(chip, effect, cause, tick, message.start if message.slack else tick)


def _begin_waits(chip: BaseChip, effect: Effect, cause: str, tick: int, earliest: int) -> None:
    """Begin the times of an effect that happens at `tick`, or where the file does not tell, from `earliest` on."""
    state = chip.state

    def cycle(time_ms: Formula, start: int) -> Cycle:
        state.assumed = ""
        found = timers.busy_time(chip, cause, start, state.number(time_ms, assuming=True) or 0, effect.section)
        found.rests_on = state.assumed
        return found

    if effect.busy_ms and (working := cycle(effect.busy_ms, tick)).time_ms:
        state.working = working
    if effect.ready_ms:
        timers.await_results(chip, effect.results, cycle(effect.ready_ms, earliest), _values(chip, effect.when_ready))
    if effect.unready_ms:
        timers.prolong(chip, effect.results, cycle(effect.unready_ms, tick))
    if effect.wait_ms:
        wait = cycle(effect.wait_ms, earliest)
        state.waits |= {name: (wait, mask) for name, mask in effect.before.items()}


def changes_nothing(chip: BaseChip, effect: Effect) -> bool:
    """Whether an effect that is due says nothing and leaves all as it is, while no result is pending."""
    if not effect.only_sets or (effect.ready and chip.spec.watched_writes):
        return False
    values = _values(chip, effect.sets).items()
    return all(each.name in chip.spec.variables and chip.state.values[each.name] == value for each, value in values)


def _values(chip: BaseChip, sets: Mapping[Target, Formula]) -> dict[Target, float | None]:
    return {target: chip.state.number(formula) for target, formula in sets.items()}


def _assign(chip: BaseChip, access: Access, tick: int, target: Target, number: float | None, cause: str) -> None:
    state = chip.state
    state.assign(target, number, cause, tick)
    state.when_ready.pop(target, None)
    if register := chip.spec.registers.get(target.name):
        if (value := state.values[target.name]) is not None:
            outputs.check_limits(chip, access, tick, target.name, value, chip.spell)
        if register.eeprom:
            state.cells.program(access, target.name, value)


@contextmanager
def restarting(chip: BaseChip, tick: int, name: str, detail: str = "", assumed: bool = False) -> Iterator[None]:
    """Emit a reset or a power-up, which the block carries out. The event then gains the outputs that it has left."""
    if unstored := [] if assumed else chip.unstored():
        values = ", ".join(f"{each} = {chip.state.spell(each)}" for each in unstored)
        discards = f"discards what was written and not stored: {values}"
        detail = f"{detail}; {discards}" if detail else discards
    event = chip.new_event("reset", tick, Action(name), detail, assumed=assumed)
    chip.send(event)
    yield
    chip.readings.forget(chip.spec.set_readings)
    if chip.wants_events:
        event.readings = [reading for reading in chip.output_readings().values() if reading]
        if len(event.readings) > 1:  # too many for a line of text
            event.readings_in_detail = tuple(reading["name"] for reading in event.readings)
        chip.readings.latest |= {reading["name"]: reading for reading in event.readings}


def reset(chip: BaseChip, message: Message, tick: int) -> None:
    """Take a reset in `message`."""
    chip.readings.forget(chip.spec.set_readings)
    chip.state.restart(BY_RESET, tick)
    for effect in chip.spec.on_reset:
        _begin_waits(chip, effect, BY_RESET, tick, message.start if message.slack else tick)
    if cycle := _start_up(chip, BY_RESET, chip.spec.reset_time_ms, message.start):
        chip.begin(cycle, message.end, message.slack)


def power_up(chip: BaseChip, tick: int, certain: bool) -> None:
    """Take the return of the supply, after the state was cleared."""
    spec, state = chip.spec, chip.state
    for name, value in state.cells.values.items():
        if name in spec.registers and spec.registers[name].eeprom:
            state.set(name, value, "its EEPROM", tick)
    if not certain and spec.recall:
        state.may_recall(state.cells)
    if certain and not spec.battery_backed:
        state.restart(BY_POWER_UP, tick)
        for effect in spec.on_reset:
            _begin_waits(chip, effect, BY_POWER_UP, tick, tick)
    if certain and (cycle := _start_up(chip, BY_POWER_UP, spec.power_up_time_ms, tick)):
        chip.begin(cycle, tick)


def _start_up(chip: BaseChip, cause: str, time_ms: float, since: int) -> Cycle | None:
    if (recall := chip.spec.recall) and recall.time_ms > time_ms:
        return Cycle("reset-busy", cause, recall.time_ms, chip.cite(recall.section), since, typical=True)
    return Cycle("reset-busy", cause, time_ms, "", since) if time_ms else None
