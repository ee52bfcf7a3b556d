"""The NACKs that a datasheet accounts for: of the address while the chip is busy or asleep, and of a command."""

from i2caudit.actions import Action
from i2caudit.chips.access import Access
from i2caudit.chips.address_map import AddressMap
from i2caudit.chips.chip import BaseChip
from i2caudit.chips.register import Command, Register
from i2caudit.chips.runtime import checks, commands, effects, timers
from i2caudit.chips.spec import Spec
from i2caudit.chips.state import Phase, State
from i2caudit.model import Message


def explains_address(chip: BaseChip, message: Message) -> bool:
    """Take a refused address, if that is the chip's documented answer now."""
    state, command, is_unseen = chip.state, chip.state.command, chip.state.phase is Phase.UNSEEN
    if is_unseen and not state.working and message.reading:
        timers.excuse_refusals(chip, message, _longest_busy_ms(chip.spec))
    if timers.explains(chip, message):
        return True
    if message.reading and command and command.may_refuse:
        timers.expect_retry(chip, message, timers.busy_time(chip, command.name, message.start, 0, command.section))
        return True
    has_no_reply = state.pointer is None and (state.phase is Phase.REPLIED or not (command and command.gives))
    if message.reading and chip.spec.nacks_idle_reads and not is_unseen and has_no_reply and not state.busy:
        what = "A read is refused: no command has asked for a result, or that has been read already."
        chip.report("not-ready", message, what, "Send the command before each read.", reason="idle")
        return True
    for each in () if message.reading else chip.spec.distinct_commands:
        asleep = state.number(each.unacknowledged) if each.unacknowledged else False
        if asleep or (asleep is None and is_unseen):
            _wake(chip, Access(message, chip.address, b"", ()), each, assumed=True)
            return True
    return False


def _longest_busy_ms(spec: Spec) -> float:
    """Return the longest time for which an access may make the chip refuse its address."""
    times = (State(spec, {}).number(effect.busy_ms, assuming=True) for effect in spec.effects if effect.busy_ms)
    return max(filter(None, times), default=0)


def take_refused_code(chip: BaseChip, addresses: AddressMap, access: Access) -> bool:
    """Take a write with a NACK inside its pointer, if the spec accounts for that."""
    spec, state, size, sent = chip.spec, chip.state, chip.spec.pointer_bytes, access.data + access.refused
    if len(sent) > size:
        return False
    code, whole = int.from_bytes(sent), access.message.wire[-len(access.ticks) :]
    command = spec.commands.get(code) if len(sent) == size else None
    is_unlisted = len(sent) == size and not (spec.bursts or command or addresses.find(code, reading=False)[0])
    unacknowledged = (each for each in spec.distinct_commands if each.unacknowledged)
    if wake_up := next((each for each in unacknowledged if each.address.to_bytes(size).startswith(whole)), None):
        _wake(chip, access, wake_up, assumed=len(whole) < size)
    elif command and commands.is_forbidden(chip, command):
        state.pointer = state.command = None
        commands.take(chip, access, command, code)
    elif spec.nacks_unsupported or is_unlisted:
        state.pointer = state.command = None
        what = f"The chip NACKs the command 0x{sent.hex().upper()}: it lacks that one, or is busy."
        remedy = checks.swapped_command(chip, code) or "Check its datasheet."
        chip.report("reserved-register", access.message, what, remedy, reason="NACKed")
    else:
        return False
    access.explained = True
    return True


def take_refused_value(chip: BaseChip, register: Register | None, access: Access) -> None:
    """Count the refused last byte of a register's value as taken, where the chip takes that value without an ACK."""
    if is_unacknowledged(chip, register, (access.data + access.refused)[chip.spec.pointer_bytes :]):
        access.data, access.refused = access.data + access.refused, b""
        access.explained = access.whole = True


def is_unacknowledged(chip: BaseChip, register: Register | None, data: bytes) -> bool:
    """Whether these bytes are a whole value of the register that gets no ACK at its end."""
    if not (register and register.unacknowledged and len(data) == register.size_bytes):
        return False
    chip.state.fresh = {register.name: (register.place(data), register.all_bits)}
    holds, chip.state.fresh = chip.state.holds(register.unacknowledged), {}
    return holds


def _wake(chip: BaseChip, access: Access, command: Command, assumed: bool) -> None:
    """Take a command that gets no ACK. It is `assumed` where the controller gave up before its whole code."""
    tick, state = access.message.ticks[len(access.message.wire) - 1], chip.state
    state.pointer, state.command, state.phase = None, command, Phase.WRITTEN
    chip.emit("write", tick, Action(command.name), "never ACKed", assumed=assumed, target=command.name)
    effects.carry_out(chip, access, tick, command.name, effects.due(chip, command.effects))
