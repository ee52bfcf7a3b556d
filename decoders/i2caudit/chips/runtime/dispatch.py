"""Takes an access that is no burst: as one register's frame, as a pointer, or as bytes that the spec can't place."""

from i2caudit.actions import READ, Action
from i2caudit.chips.access import Access
from i2caudit.chips.chip import BaseChip
from i2caudit.chips.register import Register
from i2caudit.chips.runtime import checks, frames, results
from i2caudit.chips.spec import Unlisted


def write(chip: BaseChip, access: Access, register: Register | None, code: int) -> None:
    """Take a write whose pointer, `code`, reaches `register`."""
    spec, size = chip.spec, chip.spec.pointer_bytes
    has_data, is_partial = len(access.data) > size, spec.unlisted is Unlisted.UNKNOWN
    if register and register.read_in_write and (has_data or access.refused):
        frames.read_in_write(chip, access, size, register)
    elif register and has_data:
        frames.write(chip, access, size, register)
    elif register or (is_partial and not has_data):
        chip.hold_pointer(access)
    elif is_partial:
        chip.raw(access, 0, "not in the chip file")
    else:
        chip.raw(access, 0, "unknown command")
        access.explained = True
        what = f"The {chip.part} has no command 0x{code:0{2 * size}X}."
        remedy = checks.swapped_command(chip, code) or spec.unlisted_remedy
        chip.report("reserved-register", access.message, what, remedy, reason=f"{code}")


def read(chip: BaseChip, access: Access, register: Register | None) -> None:
    """Take a read of the `register` that the latest pointer or command has chosen."""
    state = chip.state
    if register:
        if (command := state.command) and command.reply_ms:
            results.check_pause(chip, access, command.name, state.command_end, command.reply_ms, command.section)
        frames.read(chip, access, register)
    elif state.pointer is not None:
        action = Action.of_bytes(READ, access.data, state.pointer)
        chip.emit("raw", access.ticks[len(access.data) - 1], action, "not in the chip file")
    else:
        chip.raw(access, 0, "pointer unknown" if chip.spec.bursts else "no command asks for it")


def check_restart(chip: BaseChip, access: Access, register: Register | None) -> bool:
    """Report a read that a STOP has parted from its command, and return whether its bytes mean nothing."""
    if not register or not chip.host.shows_conditions:
        return False
    if frames.has_right_checksums(chip, access, register):
        outcome, severity = "This chip answers all the same, but another may not.", "warning"
    else:
        outcome, severity = "The chip forgets the command at the STOP, so these bytes are not its value.", "error"
    what = f"A STOP comes between the command for {register.name} and its read. {outcome}"
    chip.report("needs-restart", access.message, what, "Use a repeated START.", severity=severity)
    return severity == "error"
