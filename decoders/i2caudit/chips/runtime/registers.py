"""Takes the values that are written and read: their events, their checks, and what they change.

One event stands for one register, for a piece of one, or for a whole group. Every part's values come through here.
"""

from collections.abc import Sequence
from typing import NamedTuple

from i2caudit.actions import READ, RESET, WRITE, Action, Outcome, spell
from i2caudit.chips.access import Access
from i2caudit.chips.chip import BaseChip
from i2caudit.chips.register import Effect, Group, Register
from i2caudit.chips.runtime import checks, effects, groups, outputs, results, timers
from i2caudit.chips.runtime.meaning import Meaning
from i2caudit.chips.state import BY_POWER_UP, BY_READ, BY_RESET, BY_WRITE, Phase
from i2caudit.model import Event, Severity

_WIDEST_VALUE_BYTES = 8


class Sample(NamedTuple):
    """A register's value, as far as one access shows it."""

    register: Register
    data: bytes
    """The bytes on the wire."""
    value: int
    known: int
    """The mask of the bits of `value` that count."""
    touched: int = -1
    """The mask of those that came now."""

    @classmethod
    def of(cls, register: Register, data: bytes) -> "Sample":
        """Return what an access gives that begins with the register, and may stop inside it."""
        if len(data) == register.size_bytes:
            return cls(register, data, int.from_bytes(data, register.order), register.all_bits)
        known = register.all_bits if register.short_read else register.span(len(data))
        return cls(register, data, register.place(data), known)

    @classmethod
    def whole(cls, register: Register, value: int) -> "Sample":
        """Return what an access to all of the register gives."""
        return cls(register, value.to_bytes(register.size_bytes, register.order), value, register.all_bits)

    @property
    def is_whole(self) -> bool:
        return self.known == self.register.all_bits


def protection(chip: BaseChip, access: Access, tick: int, stores: bool) -> str:
    """Return why WP makes the chip ignore a write, if it does."""
    is_protected = chip.pins and (stores or not chip.spec.wp.eeprom_only) and chip.protected(access, tick)
    return f"WP {chip.spec.wp.blocking_level}" if is_protected else ""


def write(
    chip: BaseChip,
    access: Access,
    tick: int,
    name: str,
    samples: Sequence[Sample],
    fault: str = "",
    eeprom: bool = False,
) -> bool:
    """Take a write, which a `fault` makes the chip ignore. Return whether it counts. `eeprom` marks it as a store."""
    state = chip.state
    if not fault and samples[0].register.access == "read-only":
        _wrong_way(chip, access, tick, name, samples)
        return False
    _show_to_formulas(chip, samples)
    due = [(each, effects.due(chip, each.register.on_write)) for each in samples]
    stores = [
        each.register.eeprom or bool(each.value & each.register.storing_mask) or any(effect.stores for effect in found)
        for each, found in due
    ]
    eeprom = eeprom or any(stores)
    fault = fault or protection(chip, access, tick, eeprom)
    if not fault and any(effect.ignored for _, found in due for effect in found):
        fault = "not in this state"
    group = None if fault else _completed_group(chip, samples, tick, reading=False)
    if chip.wants_events:
        event = _event(chip, tick, name, samples, eeprom, fault and f"ignored: {fault}")
        _explain(chip, event, samples, group)
    for sample, found in due:
        register = sample.register
        effects.report(chip, access, tick, register.name, found)
        checks.report(chip, access, tick, register, checks.write_faults(chip, register, sample.value, sample.known))
    if group:
        groups.check_dates(chip, access, tick, group, at_once=len(samples) > 1)
    for (sample, found), programs in () if fault else zip(due, stores, strict=True):
        if state.waits and not state.command:
            timers.check_wait(chip, sample.register.name, sample.value, access.message, tick)
        if state.unsettled:
            effects.settle(chip, sample.register.name)
        effects.forget_undecided(chip, sample.register.on_write)
        _store(chip, access, tick, sample, programs)
        effects.carry_out(chip, access, tick, sample.register.name, found)
        chip.after_access(access, tick, sample.register.name)
    state.fresh = {}
    if not fault and any(each.value & each.register.resetting_mask for each in samples):
        with effects.restarting(chip, tick, RESET):
            effects.reset(chip, access.message, tick)
    state.turn_page()
    return not fault


def _store(chip: BaseChip, access: Access, tick: int, sample: Sample, programs: bool) -> None:
    state, register, name = chip.state, sample.register, sample.register.name
    if register.paged == "maybe" or (register.paged and state.page in (None, chip.spec.all_pages)):
        state.forget(name)
    still_read = state.read_masks.get(name, 0) & ~sample.touched
    state.learn(register, sample.value & register.kept_mask, sample.known, BY_WRITE, tick)
    state.read_masks[name] = still_read
    if (value := state.values[name]) is not None:
        outputs.check_limits(chip, access, tick, name, value, chip.spell)
    if programs:
        state.cells.program(access, name, value)
    if programs and chip.spec.recall:
        state.stored(state.cells, name)


def read(
    chip: BaseChip, access: Access, tick: int, name: str, samples: Sequence[Sample], remark: str = "", mask: int = -1
) -> None:
    """Take a read. If it differs from the known value only outside `mask`, it teaches nothing."""
    state = chip.state
    if samples[0].register.access == "write-only":
        _wrong_way(chip, access, tick, name, samples)
        return
    _show_to_formulas(chip, samples)
    due = [(each, effects.due(chip, each.register.on_read)) for each in samples if each.register.on_read]
    if due and any(effect.ready for _, found in due for effect in found):
        timers.ready(chip, tick)
        state.busy = None if samples[0].register.while_busy else state.busy
    old = next(filter(state.pending.__contains__, state.fresh), "") if state.pending else ""
    group = _completed_group(chip, samples, tick, reading=True)
    if chip.wants_events:
        _explain(chip, _event(chip, tick, name, samples), samples, group, remark or ("old result" if old else ""))
    if state.phase is Phase.ASSUMED:
        state.fresh = {}
        return
    if old:
        timers.report_old_result(chip, old, access.message, tick)
    for sample in samples:
        if (register := sample.register).stale_when and sample.is_whole:
            timers.check_stale(chip, access, tick, register, sample.value == state.values[register.name])
    for sample in samples:
        if (register := sample.register).zero_mask or register.checked_fields:
            checks.report(chip, access, tick, register, checks.read_faults(chip, register, sample.value, sample.known))
        if register.faults:
            results.check_flags(chip, access, tick, register, sample.value, sample.known)
        if register.saturation and sample.is_whole:
            results.check_range(chip, access, tick, register.name, register.saturation, sample.value)
        if len(sample.data) < register.size_bytes and not chip.spec.takes_pieces:
            results.check_length(chip, access, register, sample.data)
        _compare(chip, access, tick, sample, mask)
    if group:
        groups.check_dates(chip, access, tick, group, at_once=len(samples) > 1)
    for sample, found in due:
        if found:
            effects.report(chip, access, tick, sample.register.name, found)
            effects.carry_out(chip, access, tick, sample.register.name, found)
    for sample in samples:
        chip.after_access(access, tick, sample.register.name)
    state.fresh = {}
    state.turn_page()


def _compare(chip: BaseChip, access: Access, tick: int, sample: Sample, mask: int) -> None:
    """Report a read that contradicts what is known, and note its value."""
    state, register, name = chip.state, sample.register, sample.register.name
    came = register.span(len(sample.data)) if register.short_read and sample.touched < 0 else sample.known
    is_resetting = sample.value & register.resetting_mask and chip.spec.reset_bits_linger
    if is_resetting or (register.volatile and came != register.all_bits):
        return
    state.note_read(name, came & sample.touched)
    if register.eeprom:
        state.cells.read_back.add(name)
    held, known = state.known(register)
    value = (held & ~came | sample.value & came) & register.value_mask
    is_whole = known | came == register.all_bits
    if is_whole and (value != held or known != register.all_bits):
        outputs.check_limits(chip, access, tick, name, value, chip.spell, "reads")
    if not (held ^ value) & mask and known | came == known:
        return
    if (held ^ value) & known & register.steady_mask:
        got, due = (_spell_known(register, each, known) for each in (value, held))
        is_default = state.set_by(name) in (BY_RESET, BY_POWER_UP) and not chip.spec.power_on_certain
        severity: Severity = "warning" if is_default else "error"  # a second source may differ from the datasheet
        checks.report_mismatch(chip, access, tick, name, got, due, state.origins[name], severity)
    if not is_whole:
        state.learn(register, value, known | came, BY_READ, tick)
        return
    state.learn_by_read(name, value, tick, mask)
    if register.eeprom:
        state.cells.values[name] = value


def routine_effects(chip: BaseChip, register: Register, value: int, reading: bool) -> list[Effect] | None:
    """Return the effects of a whole access with this value, if it finds nothing and they only set values."""
    _show_to_formulas(chip, [Sample.whole(register, value)])
    listed = register.on_read if reading else register.on_write
    faults = (checks.read_faults if reading else checks.write_faults)(chip, register, value, register.all_bits)
    due = [effect for effect in effects.due(chip, listed) if not effects.changes_nothing(chip, effect)]
    is_routine = (
        not value & (register.resetting_mask | (0 if reading else register.storing_mask))
        and not any(faults)
        and not (reading and results.flags(chip, register, value, register.all_bits))
        and not (reading and register.stale_when and chip.state.holds(register.stale_when))
        and all(effect.only_sets for effect in due)
        and all(
            each in chip.spec.variables and chip.state.values[each] is None for each in effects.undecided(chip, listed)
        )
    )
    chip.state.fresh = {}
    return due if is_routine else None


def emit(chip: BaseChip, register: Register, reading: bool, tick: int, value: int) -> None:
    """Send the event of a routine access."""
    samples = [Sample.whole(register, value)]
    _show_to_formulas(chip, samples)
    _explain(chip, _event(chip, tick, register.name, samples, None if reading else False), samples, None)
    chip.state.fresh = {}


def _show_to_formulas(chip: BaseChip, samples: Sequence[Sample]) -> None:
    """Let formulas see the values of the access at hand."""
    chip.state.fresh = {each.register.name: (each.value, each.known) for each in samples}
    chip.state.length = len(samples[0].data)


def _completed_group(chip: BaseChip, samples: Sequence[Sample], tick: int, reading: bool) -> Group | None:
    if not chip.spec.groups:
        return None
    return groups.completed(chip, [each.register.name for each in samples if each.is_whole], tick, reading)


def _event(
    chip: BaseChip, tick: int, name: str, samples: Sequence[Sample], eeprom: bool | None = None, ignored: str = ""
) -> Event:
    """Return the bare event of a write, or with `eeprom` None of a read. `ignored` is the detail that says why."""
    register, data = samples[0][:2]
    if len(samples) == 1:
        values, spelt = register.words_of(data)
    elif all(len(each.data) == 1 for each in samples):
        row = b"".join(each.data for each in samples)
        values, spelt = tuple(row), spell(row)
    else:
        words = [each.register.words_of(each.data) for each in samples]
        values, spelt = tuple(value for own, _ in words for value in own), " ".join(text for _, text in words)
    outcome = Outcome.IGNORED if ignored else Outcome.TAKEN
    action = Action(name, READ if eeprom is None else WRITE, values, spelt, bool(eeprom), outcome, chip.device)
    event = chip.new_event("read" if eeprom is None else "write", tick, action, ignored)
    event.target, event.eeprom = name, eeprom
    if len(values) == 1 and len(data) <= _WIDEST_VALUE_BYTES:
        event.value = values[0]
    return event


def _explain(chip: BaseChip, event: Event, samples: Sequence[Sample], group: Group | None, remark: str = "") -> None:
    """Add what the values mean to their event, and send it."""
    meaning, register, ignored = Meaning(chip, event.readings, event.fields), samples[0].register, event.detail
    if register.is_output and len(samples) == 1 and samples[0].is_whole:
        event.volts = chip.rounded_volts(register.name, samples[0].value & register.value_mask)
        if register.volts_reading and event.volts is not None:
            event.readings.append({"name": register.volts_reading, "value": event.volts, "unit": "V"})
    for each in samples:
        if each.known:
            meaning.add(each.register, each.value, each.known, each.touched)
        if each.is_whole:
            chip.interpret(each.register.name, event)
    if group:
        meaning.derive(group.readings)
        chip.interpret(group.name, event)
    if register.paged and chip.state.page is not None:
        event.fields["page"] = int(chip.state.page)
    event.detail, event.assumed = ignored or event.detail, chip.state.place_assumed
    meaning.finish(event, remark)
    chip.send(event)


def _wrong_way(chip: BaseChip, access: Access, tick: int, name: str, samples: Sequence[Sample]) -> None:
    """Take a write to a read-only register, or a read of a write-only one."""
    register, reading = samples[0].register, access.message.reading
    if reading:
        event = _event(chip, tick, name, samples)
        event.detail = register.access
    else:
        event = _event(chip, tick, name, samples, eeprom=False, ignored="ignored: read-only")
        event.eeprom = None
    chip.send(event)
    what = f"{'Read of' if reading else 'Write to'} {register.name}, which is {register.access}."
    facts = {"reason": register.name, "byte_tick": tick}
    chip.report("reserved-register", access.message, what, "Check the pointer.", register.section, **facts)


def _spell_known(register: Register, value: int, known: int) -> str:
    """Return a value with `?` for each digit that is not known."""
    digits = zip(register.spell(value), register.spell(known), register.spell(register.all_bits), strict=True)
    return "".join(digit if mask == whole else "?" for digit, mask, whole in digits)
