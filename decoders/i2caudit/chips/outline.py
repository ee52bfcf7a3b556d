"""A spec's table of registers and commands, as `i2caudit chips PART` lists it."""

from i2caudit.chips.register import Command, Register
from i2caudit.chips.spec import Spec


def _register_words(register: Register) -> str:
    size = "a block" if register.block else f"{register.size_bytes} bytes" if register.size_bytes > 1 else ""
    size = f"{register.value_bits} bits" if register.value_bits else size
    names = ", ".join(dict.fromkeys(field.name for field in register.fields if field.name))
    facts = (size, "" if register.access == "read-write" else register.access, "EEPROM" if register.eeprom else "")
    return "; ".join(filter(None, (*facts, names and f"fields {names}")))


def _command_words(command: Command) -> str:
    takes = f"takes {command.takes.name}" if command.takes else ""
    gives = f"gives {command.gives.name}" if command.gives else ""
    resets = "resets" if any(effect.resets for effect in command.effects) else ""
    return "; ".join(filter(None, ("command", resets, takes, gives)))


def outline_of(spec: Spec) -> list[tuple[str, str, str]]:
    """Return the code, the name and a few words of each register and command."""
    digits = 2 * (spec.pointer_bytes or 1)
    rows = [
        (f"0x{each.addresses[0][1]:0{digits}X}" if each.addresses else "", each.name, _register_words(each))
        for each in spec.registers.values()
    ]
    rows += [(f"0x{each.address:0{digits}X}", each.name, _command_words(each)) for each in spec.distinct_commands]
    return list(spec.outline) or sorted(rows, key=lambda row: (not row[0], row[0]))
