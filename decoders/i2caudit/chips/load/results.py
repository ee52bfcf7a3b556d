"""The keys that say when a result is only a bound, and which flags report a fault."""

from collections.abc import Iterator, Sequence
from functools import partial

from i2caudit.chips.field import Field
from i2caudit.chips.load.names import Names
from i2caudit.chips.load.toml_table import BORROWED, Table
from i2caudit.chips.register import FaultCode, Saturation, Target
from i2caudit.errors import InputError, nearest

_LARGEST_SETTING = 0xFFFF
_MOST_STEPS = 1024


def read_saturation(register: Table, name: str, fields: Sequence[Field], names: Names) -> Saturation | None:
    """Return what `saturates` says of a register's widest field. The library's is left out where it does not fit."""
    given = register.items.get("saturates")
    table = Table(given if isinstance(given, dict) else {}, register.file)
    try:
        read = partial(_saturation, register, name, fields, names)
        return names.unless_lacking(table, read, lambda it: it.ends.clear() if it else None)
    except InputError:
        if BORROWED not in table:
            raise
        return None


def _saturation(register: Table, name: str, fields: Sequence[Field], names: Names) -> Saturation | None:
    if not (given := register.items.get("saturates")) and given != {}:
        return None
    if not fields or not (given is True or isinstance(given, dict)):
        raise register.wrong("saturates", 'true or a table such as { widest = { "CONFIG.GAIN" = 0 } }, on a number')
    table = Table({}, register.file) if given is True else register.table("saturates")
    table.allow("at", "step", "when", "widest")
    field = max(fields, key=lambda each: each.width_bits)
    lowest = -(field.signed << field.width_bits - 1)
    highest = lowest + (1 << field.width_bits) - 1
    codes = table.wholes("at", lowest, highest) or ((highest, lowest) if field.signed else (highest,))
    if step := table.whole("step", 0, max(highest // _MOST_STEPS, 1), highest):
        codes = (*range(codes[0], highest, step), highest)
    settings, widest = table.table("widest"), dict[Target, int]()

    def read_widest() -> None:
        for key in settings.items:
            widest[names.target(settings, key)] = settings.whole(key, 0, 0, _LARGEST_SETTING)

    names.later(read_widest)
    ends = {code << field.low_bit & field.mask for code in codes}
    return Saturation(field, ends, names.optional(table, "when", name, field.name), widest)


def read_faults(register: Table, fields: Sequence[Field]) -> Iterator[FaultCode]:
    """Yield what `faults` says: for each field the words for any code but 0, or a table of them by code."""
    table, by_name = register.table("faults"), {field.name or "code": field for field in fields}
    borrowed = table.items.get(BORROWED, ())
    for name, given in table.items.items():
        if not (field := by_name.get(name)):
            if name not in (BORROWED, *borrowed):
                raise table.error(f"the register has no field '{name}'. {nearest(name, list(by_name))}")
        elif not isinstance(given, dict):
            yield FaultCode(field, None, table.text(name))
        elif all(code.isdecimal() and len(code) < 20 and not int(code) >> field.width_bits for code in given):
            yield from (FaultCode(field, int(code), table.table(name).text(code)) for code in given)
        elif name not in borrowed:
            wanted = 'words, or a table of them by the field\'s decimal codes, such as { 0 = "no clock" }'
            raise table.wrong(name, wanted)
