"""The loop that follows the pointer from register to register."""

from i2caudit.actions import READ, WRITE, Action
from i2caudit.chips.access import Access
from i2caudit.chips.address_map import Step
from i2caudit.chips.chip import BaseChip
from i2caudit.chips.register import Register
from i2caudit.chips.runtime import checks, registers, timers
from i2caudit.chips.runtime.plans import Plans
from i2caudit.chips.runtime.registers import Sample
from i2caudit.chips.spec import Unlisted


def take(chip: BaseChip, plans: Plans, access: Access, reading: bool, start: int, end: int) -> bool:
    """Take the bytes from `start` to `end` at the pointer. Return False, and take none, if they make a frame."""
    state, at = chip.state, start
    values, first_pointer = state.values, state.pointer
    while at < end and (pointer := state.pointer) is not None:
        kind = pointer, reading, at, end, plans.version and plans.version(values)
        steps, routines, unpack, version, assumed = plans.known.get(kind) or plans.make(chip, kind)
        if not steps:
            return False
        if assumed:
            _assume_place(chip, assumed)
        for step, routine, value in zip(steps, routines, unpack(access.data)):  # noqa: B905 (a keyword is slow here)
            state.pointer, at = step.following, step.end
            if routine and routine.take(access, access.ticks[at - 1], value):
                if not routine.is_watched:
                    continue
            elif not _take_step(chip, access, step, value, start):
                return True
            if not reading and (
                state.pointer != step.following or (plans.version and plans.version(values)) != version
            ):
                break
    if at < end:
        chip.raw(access, at, "pointer unknown" if reading else "after the reset")
    elif chip.spec.pointer_kept and start < end:
        restarts = reading and access.message.closing == "Sr" and chip.host.shows_conditions
        state.pointer = step.address if restarts else first_pointer
    return True


def _assume_place(chip: BaseChip, name: str) -> None:
    """Note that the register which the access at hand reaches rests on the power-on value of `name`."""
    chip.state.place_assumed = True
    if chip.host.emit:
        chip.say_once(name, f"is taken to have its power-on {name}, which its addresses depend on, until that is seen.")


def _take_step(chip: BaseChip, access: Access, step: Step, value: int, first: int) -> bool:
    """Take one step of a burst whose data begin at the byte `first`. Return whether the burst can be followed."""
    spec, reading, register = chip.spec, access.message.reading, step.register
    data, tick = access.data[step.start : step.end], access.ticks[step.end - 1]
    if chip.state.pending:
        timers.advance(chip, tick)
    take = registers.read if reading else registers.write
    if step.group:
        at = 0
        samples = [Sample.of(each, data[at : (at := at + each.size_bytes)]) for each in step.group.members]
        take(chip, access, tick, step.group.name, samples)
    elif not register:
        return _unlisted(chip, access, step, first)
    elif len(data) == register.size_bytes:
        take(chip, access, tick, register.name, [Sample(register, data, value, register.all_bits)])
    elif reading and register.short_read and not step.offset:
        _piece(chip, register, data, 0, reading)
        take(chip, access, tick, register.name, [Sample.of(register, data)])
    elif not reading and register.short_write and not step.offset:
        take(chip, access, tick, register.name, [_piece(chip, register, data, 0, reading)])
    elif spec.takes_pieces:
        is_repeated = step.following == step.address and step.start > first
        if reading and is_repeated and register.access == "read-only" and chip.is_first(access, "repeated"):
            what = f"The burst reads {register.piece_name(step.offset)} over and over: the pointer does not move on."
            chip.report("frame-length", access.message, what, "Switch auto-increment on.", "", severity="warning")
        take(chip, access, tick, register.piece_name(step.offset), [_piece(chip, register, data, step.offset, reading)])
    elif reading and spec.takes_short_reads:
        take(chip, access, tick, register.name, [Sample.of(register, data)])
    else:
        _raw(chip, access, step, f"part of {register.name}")
        if not reading:
            chip.state.forget(register.name)  # some chips take the part, and some drop it
            if step.offset + len(data) < register.size_bytes:
                checks.report_incomplete(chip, access, register.name, step.offset + len(data), register.size_bytes)
    return True


def _piece(chip: BaseChip, register: Register, data: bytes, offset: int, reading: bool) -> Sample:
    """Add some bytes of a register to those that came just before, or to what it is known to hold."""
    key, touched = (register.name, reading), register.span(len(data), offset)
    value, known = chip.state.pieces.pop(key, (0, 0))
    if known & touched:
        value = known = 0
    if not register.volatile:
        value, known = chip.state.known(register)
    value, known = value & ~touched | register.place(data, offset), known | touched
    if register.volatile and known != register.all_bits:
        chip.state.pieces[key] = value, known
    return Sample(register, data, value, known, touched)


def _raw(chip: BaseChip, access: Access, step: Step, detail: str) -> None:
    direction = READ if access.message.reading else WRITE
    action = Action.of_bytes(direction, access.data[step.start : step.end], step.address)
    chip.emit("raw", access.ticks[step.end - 1], action, detail)


def _unlisted(chip: BaseChip, access: Access, step: Step, first: int) -> bool:
    """Take a step at an address that the spec does not list. Return whether the burst goes on."""
    unlisted, reading = chip.spec.unlisted, access.message.reading
    if unlisted is Unlisted.ENDS_BURST:
        chip.state.pointer = None
        chip.raw(access, 0 if step.start == first else step.start, f"reserved register 0x{step.address:02X}")
    else:
        _raw(chip, access, step, "not in the chip file" if unlisted is Unlisted.UNKNOWN else "reserved")
    if unlisted is not Unlisted.UNKNOWN and chip.is_first(access, "unlisted"):
        what = f"{'Read of' if reading else 'Write to'} the reserved register 0x{step.address:02X}"
        what += ", by a burst that runs on." if step.start > first else "."
        facts = {"reason": READ if reading else WRITE, "byte_tick": access.ticks[step.start]}
        chip.report("reserved-register", access.message, what, chip.spec.unlisted_remedy, "", **facts)
    return unlisted is not Unlisted.ENDS_BURST
