"""Carries out what a command or a register's access does."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import reduce
from operator import or_

from i2caudit.actions import Action
from i2caudit.chips.access import Access
from i2caudit.chips.chip import BaseChip
from i2caudit.chips.formula import Formula
from i2caudit.chips.runtime import checks, outputs, timers
from i2caudit.chips.spec import Effect, Target
from i2caudit.chips.state import BY_POWER_UP, BY_RESET
from i2caudit.model import Cycle, Message


def due(chip: BaseChip, effects: Iterable[Effect]) -> list[Effect]:
    """Return the effects whose condition is known to hold."""
    return [effect for effect in effects if chip.state.holds(effect.when)]


def undecided(chip: BaseChip, effects: Iterable[Effect]) -> list[str]:
    """Return what an effect may have changed, where its condition can't be decided."""
    unsure = (each for each in effects if each.when and each.changed and chip.state.number(each.when) is None)
    return [name for each in unsure for name in _names(chip, each.changed)]


def _names(chip: BaseChip, names: Iterable[str]) -> list[str]:
    return [each for name in names for each in (chip.spec.registers if name == "*" else [name])]


def doubt(chip: BaseChip, effects: Iterable[Effect]) -> None:
    """Forget what an effect may have changed."""
    for name in undecided(chip, effects):
        chip.state.forget(name)


def report(chip: BaseChip, access: Access, tick: int, name: str, effects: Iterable[Effect]) -> None:
    """Report the findings among the `effects` of an access to `name`."""
    for effect in effects:
        if effect.notice:
            chip.say_once(effect.notice, effect.notice)
        if effect.rule and chip.is_first(access, effect.says or name):
            what = effect.says.replace("{name}", name) or _unmet(chip, name, effect)
            if "{value}" in what and name in chip.spec.registers:
                what = what.replace("{value}", chip.spell(name, chip.state.fresh[name][0]))
            facts = {"reason": effect.reason.replace("{name}", name) or effect.says or name, "byte_tick": tick}
            if effect.rule == "reserved-bits" and effect.when and name in chip.spec.registers:
                bits = chip.state.fresh[name][0] & reduce(or_, (m for each, m in effect.when.reads if each == name), 0)
                facts["byte_tick"] = checks.first_byte_with(bits, chip.spec.registers[name], access, tick)
            chip.report(effect.rule, access.message, what, effect.remedy, effect.section, **facts)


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
            timers.expect_retry(chip, message, timers.work(chip, name, tick, 0, effect.section))
        if effect.ready:
            timers.ready(chip, tick)
        if effect.busy_ms and (time_ms := state.number(effect.busy_ms, assuming=True)):
            state.working = timers.work(chip, cause, tick, time_ms, effect.section)
        if effect.ready_ms:
            state.assumed = ""
            time_ms = state.number(effect.ready_ms, assuming=True) or 0
            cycle = timers.work(chip, cause, message.start if message.slack else tick, time_ms, effect.section)
            cycle.rests_on = state.assumed
            timers.await_results(chip, effect.results, cycle, _values(chip, effect.when_ready))


def changes_nothing(chip: BaseChip, effect: Effect) -> bool:
    """Whether an effect that is due says nothing and leaves all as it is, while no result is pending."""
    if not effect.only_sets:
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
        detail += "; " * bool(detail) + f"discards what was written and not stored: {values}"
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
    if certain and (cycle := _start_up(chip, BY_POWER_UP, spec.power_up_time_ms, tick)):
        chip.begin(cycle, tick)


def _start_up(chip: BaseChip, cause: str, time_ms: float, since: int) -> Cycle | None:
    if (recall := chip.spec.recall) and recall.time_ms > time_ms:
        return Cycle("reset-busy", cause, recall.time_ms, chip.cite(recall.section), since, typical=True)
    return Cycle("reset-busy", cause, time_ms, "", since) if time_ms else None
