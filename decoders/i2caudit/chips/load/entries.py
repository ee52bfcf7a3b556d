"""The keys of registers, groups and commands."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

from i2caudit.chips.field import reading_name
from i2caudit.chips.load.effects import EFFECT_KEYS, read_effects, read_write_effects
from i2caudit.chips.load.fields import MEANING_KEYS, NEWER_MEANING_KEYS, named_reading, read_fields, read_readings
from i2caudit.chips.load.names import Names
from i2caudit.chips.load.results import read_faults, read_saturation
from i2caudit.chips.load.toml_table import Table
from i2caudit.chips.register import Command, Group, Register
from i2caudit.chips.spec import POINTER
from i2caudit.errors import nearest

SHAPE_KEYS = ("width_bits", "byte_order", "auto_increment")
"""A register takes these from the top level, unless it has its own."""
_WIDTHS_BITS = (8, 16, 24, 32, 40, 48, 56, 64)
_REGISTER_KEYS = (*SHAPE_KEYS, "address", "next_address", "access", "volatile", "eeprom", "reserved_mask", "fields")
_ACTION_KEYS = (*EFFECT_KEYS, "needs", "remedy", "on_write", "section")
_NEWER_REGISTER_KEYS = (
    *("bank", "mirror", "words", "block", "power_on", "paged", "checksum", "short_read", "check_reads"),
    *("zero_mask", "unused_mask", "readings", "on_read", "holds_when", "first_word", "read_in_write", "while_busy"),
    *("layout", "factory", "short_write", "unacknowledged"),
    *("value_bits", "volts", "outputs", "stale_when", "saturates", "faults", *_ACTION_KEYS, *NEWER_MEANING_KEYS),
)
_OTHER_WORDS_FOR_POWER_ON = ("reset", "reset_value", "default", "por", "initial")
_MOST_WORDS = 64
_MOST_OPERAND_BITS = 8


def shape(table: Table, top: Table) -> tuple[bool, int, bool]:
    """Return whether a register is little-endian, the bytes of its word, and whether the pointer advances after it."""
    width, order, increment = (table if key in table else top for key in SHAPE_KEYS)
    return (
        order.choice("byte_order", "big", "little") == "little",
        width.choice("width_bits", *_WIDTHS_BITS) // 8,
        increment.flag("auto_increment", True),
    )


def _addresses(table: Table, last: int) -> tuple[tuple[int | None, int], ...]:
    """Return its addresses, each with its bank. A list has an address for each bank."""
    bank = table.whole("bank", 0, 0, 0xFFFF) if "bank" in table else None
    found: list[tuple[int | None, int]] = []
    for key in filter(table.__contains__, ("address", "mirror")):
        if isinstance(table.items[key], list) and table.format > 1:
            found += enumerate(table.wholes(key, 0, last))
        else:
            found.append((bank, table.whole(key, 0, 0, last)))
    return tuple(found)


def _next_address(table: Table, top: Table, step: int, last: int) -> int | None:
    """Return where the pointer goes after the register, or None where in format 2 the top level decides."""
    if table.format > 1 and "next_address" not in table and "auto_increment" not in table:
        return None
    address = _addresses(table, last)[0][1] if _addresses(table, last) else 0
    return table.whole("next_address", (address + shape(table, top)[2] * step) & last, 0, last)


def _name(table: Table, key: str) -> str:
    if (name := table.text(key)) and not (name.isascii() and name.isidentifier()):
        raise table.wrong(key, "a name of letters, digits and _")
    return name


def read_register(name: str, table: Table, top: Table, last: int, counts_bytes: bool, names: Names) -> Register:
    """Return the register that `table` describes. `last` is the highest address."""
    if key := next((key for key in table.items if key in _OTHER_WORDS_FOR_POWER_ON), None):
        raise table.error(f"unknown key '{key}'. Did you mean 'power_on'?")
    table.allow(*_REGISTER_KEYS, *MEANING_KEYS, required=["address"] * (top.format == 1), newer=_NEWER_REGISTER_KEYS)
    little_endian, word_bytes, _ = shape(table, top)
    words, block = table.whole("words", 1, 1, _MOST_WORDS), table.flag("block")
    if words > 1 and little_endian:
        raise table.error('a value of several words needs byte_order = "big". Else list registers, and a group.')
    if "value_bits" in table and (words > 1 or block or (counts_bytes and word_bytes > 1)):
        raise table.error("value_bits needs a register of one word that always comes whole.")
    all_bits = (1 << 8 * word_bytes * words) - 1
    access: Any = table.choice("access", "read-write", "read-only", "write-only")
    fields = () if block else read_fields(name, table, 8 * word_bytes, words, names)
    on_write = read_write_effects(table, name, names)
    stores = any(field.stores for field in fields) or any(effect.stores for effect in on_write)
    if isinstance(table.items.get("eeprom"), str):
        wanted = 'true or false. For a condition, write on_write = [{ when = "...", stores = true }]'
        raise table.wrong("eeprom", wanted)
    if (table.flag("eeprom") or stores) and "eeprom" not in top:
        raise table.error("it is stored in EEPROM, so the file needs a table [eeprom] with write_time_ms.")
    if block and (table.flag("eeprom") or "fields" in table):
        raise table.error("a block has no fixed length, so it has no fields and is not kept.")
    if "paged" in table and "page_by" not in top:
        raise table.error('it is paged, so the top level needs page_by, such as "PAGE".')
    reading = named_reading(table) if "reading" in table else reading_name(name)
    return Register(
        name=name,
        addresses=_addresses(table, last),
        word_bytes=1 if block else word_bytes,
        words=words,
        little_endian=little_endian,
        value_bits=table.whole("value_bits", 0, 1, 8 * word_bytes),
        block=block,
        text=block and table.choice("encoding", "binary", "ascii") == "ascii",
        next_address=_next_address(table, top, word_bytes * words if counts_bytes else 1, last),
        access=access,
        volatile=table.flag("volatile", access == "read-only" or not top.flag("checks", True)),
        eeprom=table.flag("eeprom"),
        power_on=table.whole("power_on", 0, 0, all_bits) if "power_on" in table else None,
        factory=table.whole("factory", 0, 0, all_bits) if "factory" in table else None,
        paged=table.choice("paged", False, True, "maybe"),
        checksum=table.items.get("checksum") == "running" or table.flag("checksum", True),
        running_checksum=table.items.get("checksum") == "running",
        short_write=table.flag("short_write"),
        unacknowledged=names.optional(table, "unacknowledged", name),
        short_read=table.flag("short_read"),
        short_name=_name(table, "first_word"),
        read_in_write=table.flag("read_in_write"),
        while_busy=table.flag("while_busy"),
        check_reads=table.flag("check_reads", True),
        reserved_mask=table.whole("reserved_mask", 0, 0, all_bits),
        zero_mask=table.whole("zero_mask", 0, 0, all_bits),
        unused_mask=table.whole("unused_mask", 0, 0, all_bits),
        fields=fields,
        readings=read_readings(table, name, names),
        on_write=on_write,
        on_read=read_effects(table, "on_read", name, names),
        stale_when=names.condition(table, "stale_when", name),
        saturation=read_saturation(table, name, fields, names),
        faults=tuple(read_faults(table, fields)),
        volts=names.optional(table, "volts", name),
        volts_reading=reading if "volts" in table else "",
        outputs=tuple(output.upper() for output in table.texts("outputs")),
        section=table.text("section"),
    )


def read_pointer(table: Table, bits: int, names: Names) -> Register:
    """Return the pointer, as a register that may have fields."""
    table.allow("fields", "power_on", "reserved_mask", "polled", "kept", "section")
    return Register(
        name=POINTER,
        word_bytes=bits // 8,
        power_on=table.whole("power_on", 0, 0, (1 << bits) - 1) if "power_on" in table else None,
        reserved_mask=table.whole("reserved_mask", 0, 0, (1 << bits) - 1),
        fields=read_fields(POINTER, table, bits, 1, names),
        section=table.text("section"),
    )


def register_named(table: Table, name: str, registers: Mapping[str, Register]) -> Register:
    """Return the register that `table` refers to."""
    if name not in registers:
        raise table.error(f"unknown register '{name}'. {nearest(name, registers)}")
    return registers[name]


def read_group(name: str, table: Table, registers: Mapping[str, Register], names: Names) -> Group:
    table.allow("readings", required=["registers"])
    members = tuple(register_named(table, each, registers) for each in table.texts("registers"))
    if len({member.name for member in members}) < max(2, len(members)):
        raise table.wrong("registers", "two or more different registers, in the order of their addresses")
    return Group(name, members, read_readings(table, "", names))


def read_command(
    name: str, table: Table, bits: int, registers: Mapping[str, Register], names: Names, reply_ms: float
) -> Command:
    """Return the command that `table` describes. Its own fields are named in formulas as a register's are."""
    newer = (*_ACTION_KEYS, "takes", "gives", "fields", "readings", "may_refuse", "unacknowledged", "reply_ms")
    table.allow("sets", "resets", required=["address"], newer=(*newer, "needs_argument"))
    if table.format > 1 and name in names.registers:
        raise table.error(f"a register is called {name} too. Rename one of them.")
    owner = name if table.format > 1 else ""
    fields, readings = read_fields(name, table, bits, 1, names), read_readings(table, owner, names)
    operand = Register(
        name=owner, word_bytes=bits // 8, fields=fields, readings=readings, section=table.text("section")
    )
    if sum(field.width_bits for field in fields) > _MOST_OPERAND_BITS:
        raise table.error(f"the fields in a command's code can have {_MOST_OPERAND_BITS} bits in all.")
    if fields:
        names.registers[name] = operand
    takes, gives = (register_named(table, table.text(k), registers) if k in table else None for k in ("takes", "gives"))
    return Command(
        name,
        table.whole("address", 0, 0, (1 << bits) - 1),
        operand,
        takes,
        gives,
        read_write_effects(table, owner, names),
        table.flag("may_refuse"),
        names.optional(table, "unacknowledged", owner),
        table.text("section"),
        table.number("reply_ms", reply_ms, 0),
        table.flag("needs_argument", not gives),
    )


def codes_of(command: Command) -> list[int]:
    """Return its code with every value of its fields."""
    codes = [command.address]
    for field in command.operand.fields:
        codes = [code & ~field.mask | n << field.low_bit for code in codes for n in range(1 << field.width_bits)]
    return sorted(set(codes))


def check_addresses(top: Table, registers: list[Register], commands: list[Command], counts_bytes: bool) -> None:
    """Refuse two things at one address, unless in format 2 one is only read and the other only written."""
    banks = {bank for register in registers for bank, _ in register.addresses} - {None}
    if banks and "bank_by" not in top:
        raise top.error('its registers are in banks, so it needs bank_by, such as "CONTROL.bank".')
    if len(banks) > 256:
        raise top.error("it can have 256 banks.")

    def spans(bank: int | None, left_out: str) -> Iterator[tuple[int, int, str]]:
        yield from ((code, 1, command.name) for command in commands for code in codes_of(command))
        for each in registers:
            for own_bank, address in each.addresses if each.access != left_out else ():
                if own_bank in (None, bank):
                    yield address, each.size_bytes if counts_bytes else 1, each.name

    for bank in banks or [None]:
        for left_out in ("read-only", "write-only") if top.format > 1 else ("",):
            for (first, length, name), (address, _, other) in pairwise(sorted(spans(bank, left_out))):
                if address < first + length:
                    raise top.error(f"{name} and {other} are both at the address 0x{address:02X}.")
