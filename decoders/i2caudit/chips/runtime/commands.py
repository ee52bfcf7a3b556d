"""Takes a command: its event, its argument and its effects."""

from i2caudit.actions import WRITE, Action
from i2caudit.chips.access import Access
from i2caudit.chips.chip import BaseChip, outcome_of
from i2caudit.chips.register import Command, Effect
from i2caudit.chips.runtime import checks, effects, frames, registers, timers
from i2caudit.chips.runtime.meaning import Meaning
from i2caudit.model import Op

_IGNORED_REPLY_MS = 1000
"""For this long, the refused read of an ignored command's reply is no second fault."""


def is_forbidden(chip: BaseChip, command: Command) -> bool:
    """Whether the chip's state is known to rule the command out."""
    return any(effect.ignored for effect in effects.due(chip, command.effects))


def take(chip: BaseChip, access: Access, command: Command, code: int) -> None:
    """Take a write that begins with a command's `code`."""
    operand, listed, state = command.operand, chip.spec.registers, chip.state
    size, tick = operand.size_bytes, access.ticks[operand.size_bytes - 1]
    state.fresh = fresh = {operand.name: (code, operand.all_bits)}
    state.command_end = access.message.end
    due = effects.due(chip, command.effects)
    stores = any(target.name in listed and listed[target.name].eeprom for each in due for target in each.sets)
    fault = registers.protection(chip, access, tick, stores) if any(each.sets or each.resets for each in due) else ""
    if not fault and any(effect.ignored for effect in due):
        fault = "not in this state"
    if chip.wants_events:
        _emit(chip, tick, command, code, due, stores, fault)
    effects.report(chip, access, tick, command.name, due)
    checks.report(chip, access, tick, operand, checks.write_faults(chip, operand, code, operand.all_bits))
    if state.waits and not fault:
        timers.check_wait(chip, command.name, code, access.message, tick)
    if fault:
        timers.excuse_refusals(chip, access.message, _IGNORED_REPLY_MS)
    if len(access.data) < size:
        taken = False
    elif command.takes and (command.needs_argument or len(access.data) > size):
        taken = frames.write(chip, access, size, command.takes, fault)
    else:
        taken = frames.command(chip, access, size, command.name) and not fault
    if taken:
        state.fresh = fresh
        effects.forget_undecided(chip, command.effects)
        effects.carry_out(chip, access, access.ticks[len(access.data + access.refused) - 1], command.name, due)
        chip.after_access(access, tick, command.name)
    state.fresh = {}
    state.turn_page()


def _emit(chip: BaseChip, tick: int, command: Command, code: int, due: list[Effect], stores: bool, fault: str) -> None:
    operand, listed = command.operand, chip.spec.registers.keys()
    action = Action(command.name, outcome=outcome_of(fault), device=chip.device)
    if operand.fields:
        action = action._replace(direction=WRITE, values=(code,), spelt=operand.spell(code))
    op: Op = "reset" if any(effect.resets for effect in due) else "store" if stores else "write"
    event = chip.new_event(op, tick, action, fault and f"ignored: {fault}")
    event.target, event.value, event.eeprom = command.name, code if operand.fields else None, stores
    meaning = Meaning(chip, event.readings, event.fields)
    meaning.add(operand, code)
    sets = ((target.name, source.text) for effect in due for target, source in effect.sets.items())
    meaning.finish(event, *(f"{to} ← {source}" for to, source in sets if {to, source} <= listed and source != to))
    chip.send(event)
