"""The keys that say what a register's bits mean."""

import re
from typing import Any

from i2caudit.chips.field import VOLTS_PER_UNIT, Derived, Field, reading_name
from i2caudit.chips.load.names import Names
from i2caudit.chips.load.toml_table import Table

_SCALE_KEYS = ("scale", "scale_by", "offset", "unit")
MEANING_KEYS = ("signed", "values", *_SCALE_KEYS)
NEWER_MEANING_KEYS = ("encoding", "formula", "reading", "valid", "reserved", "id")
"""These go on a field, or on a register that has no fields."""
_FLAG_KEYS = ("read_only", "volatile", "stores", "resets")
TAKEN_SETTINGS = ("part", "address", "name", "behind", "wp", "limits_v")
_USUAL_UNITS = {"C": "°C", "degC": "°C", "ºC": "°C", "RH": "%RH", "lux": "lx", "dps": "°/s"}
_WIDEST_NUMBER_BITS = 64


def is_setting(name: str) -> bool:
    """Whether a chip file may add a setting of this name."""
    return name not in TAKEN_SETTINGS and re.fullmatch(r"[a-z][a-z0-9_]*", name) is not None


def read_fields(name: str, register: Table, word_bits: int, words: int, names: Names) -> tuple[Field, ...]:
    """Return the fields of the register `name`, from the highest bit down."""
    own = [key for key in (*MEANING_KEYS, *NEWER_MEANING_KEYS) if key in register]
    if "volts" in register and "reading" in own:  # it names the volts
        own.remove("reading")
    if "layout" in register:
        _lay_out(register, word_bits * words)
    if own and "fields" in register:
        raise register.error(f"it has fields, so {own[0]} belongs on one of them.")
    if own:
        meaning = _meaning(register, word_bits * words, name, "", names)
        when = names.optional(register, "holds_when", name)
        return (Field(name="", low_bit=0, width_bits=word_bits * words, when=when, **meaning),)
    fields: list[Field] = []
    for called, table in register.tables("fields"):
        newer = (*NEWER_MEANING_KEYS, "word", "when", "self_clearing")
        table.allow("bits", *MEANING_KEYS, *_FLAG_KEYS, required=["bits"] * ("word" not in table), newer=newer)
        low_bit, width = _bits(table, word_bits, words)
        flags: dict[str, Any] = {key: table.flag(key) for key in (*_FLAG_KEYS, "self_clearing")}
        flags |= _meaning(table, width, name, called, names) | {"when": names.optional(table, "when", name, called)}
        field = Field(name=called, low_bit=low_bit, width_bits=width, **flags)
        if field.mask & register.whole("reserved_mask", 0, 0, (1 << word_bits * words) - 1):
            raise table.error("its bits are also in reserved_mask.")
        _check_beside(table, field, fields)
        fields.append(field)
    return tuple(sorted(fields, key=lambda field: -field.low_bit))


def _lay_out(register: Table, width_bits: int) -> None:
    """Add the fields that `layout` names, from the highest bit down, to those under `fields`."""
    fields, top = dict(register.table("fields").items), width_bits
    named: set[str] = set()
    for word in register.text("layout").split():
        if not (match := re.fullmatch(r"(-|\w+)(?::([1-9][0-9]{0,3}))?", word, re.A)) or match[1] in named:
            raise register.wrong("layout", 'names from the highest bit down, such as "ENABLE GAIN:2 -:4 RESET"')
        name, high, top = match[1], top - 1, top - int(match[2] or 1)
        if name != "-":
            named.add(name)
            fields[name] = {"bits": f"{high}:{top}"} | register.table("fields").table(name).items
    if top:
        raise register.error(f"its layout has {width_bits - top} bits, but the register has {width_bits}.")
    register.items = register.items | {"fields": fields}


def _check_beside(table: Table, field: Field, others: list[Field]) -> None:
    if len(others) >= 256:
        raise table.error("a register can have 256 fields.")
    for other in others:
        if other.mask & field.mask and not (other.when and field.when):
            advice = " Correct the bits; or if the two share them, give each a `when`." if table.format > 1 else ""
            raise table.error(f"its bits are also those of {other.name}.{advice}")
        if table.format == 1 and other.unit in VOLTS_PER_UNIT and field.unit in VOLTS_PER_UNIT:
            raise table.error(f"a register can have one voltage, and {other.name} is one already.")


def _bits(table: Table, word_bits: int, words: int) -> tuple[int, int]:
    """Return the lowest bit and the width in `7` or `"6:4"`. With `word`, they count within that word."""
    width_bits = word_bits if "word" in table else word_bits * words
    below = word_bits * (words - 1 - table.whole("word", words - 1, 0, words - 1))
    given = table.items.get("bits", f"{word_bits - 1}:0")
    text = given if isinstance(given, str) else str(given) if type(given) is int and abs(given) < 10_000 else ""
    ends = [int(end) for end in text.split(":")] if re.fullmatch(r"[0-9]{1,4}(:[0-9]{1,4})?", text) else []
    if not ends or max(ends) >= width_bits:
        wanted = f'a bit such as 7 or a range such as "6:4", in the register\'s {width_bits - 1}:0'
        raise table.wrong("bits", f"{wanted}. For a wider register, set width_bits" if ends else wanted)
    return below + min(ends), max(ends) - min(ends) + 1


def _meaning(table: Table, width_bits: int, register: str, field: str, names: Names) -> dict[str, Any]:
    signed, scale_by = table.flag("signed"), table.text("scale_by")
    if scale_by and not is_setting(scale_by):
        raise table.wrong("scale_by", 'the name of a new setting in lower case, such as "vref_v"')
    if "formula" in table and (linear := [key for key in ("scale", "scale_by", "offset") if key in table]):
        raise table.error(f"it has a formula, so {linear[0]} belongs in that.")
    if width_bits > _WIDEST_NUMBER_BITS and any(key in table for key in _SCALE_KEYS):
        raise table.error(f"a number has at most {_WIDEST_NUMBER_BITS} bits. Give the register fields.")
    lowest = -(1 << width_bits - 1) if signed else 0
    highest = lowest + (1 << width_bits) - 1
    valid = table.wholes("valid", lowest, highest)
    if "valid" in table and (len(valid) != 2 or valid[0] > valid[1]):
        raise table.wrong("valid", "the lowest and the highest code, such as [1, 12]")
    return {
        "signed": signed,
        "encoding": _encoding(table, width_bits),
        "names": _names(table, lowest, highest),
        "valid": valid or None,
        "reserved": table.wholes("reserved", lowest, highest),
        "ids": table.wholes("id", lowest, highest),
        "scale": table.number("scale", 1),
        "scale_by": scale_by,
        "offset": table.number("offset", 0),
        "formula": names.optional(table, "formula", register, field),
        "unit": _unit(table),
        "reading": _reading(table, register, field),
    }


def _unit(table: Table) -> str:
    if table.format > 1 and table.text("unit") == "date":
        raise table.error('a date is no field. Give it under readings, as date = "YEAR, MONTH, ...".')
    if table.format > 1 and (usual := _USUAL_UNITS.get(table.text("unit"))):
        raise table.wrong("unit", f"spelt '{usual}'")
    return table.text("unit")


def _encoding(table: Table, width_bits: int) -> str:
    encoding = table.choice("encoding", "binary", "bcd", "linear11", "float", "ascii")
    if encoding != "binary" and table.flag("signed"):
        raise table.error(f"{encoding} can't be signed.")
    fits = {"linear11": width_bits == 16, "float": width_bits == 32, "ascii": width_bits % 8 == 0}
    if not fits.get(encoding, True):
        raise table.error(f"{encoding} does not fit {width_bits} bits.")
    return encoding


def _names(table: Table, lowest: int, highest: int) -> dict[int, str]:
    if isinstance(table.items.get("values"), list) and table.format > 1:
        table.items = table.items | {"values": {str(code): name for code, name in enumerate(table.texts("values"))}}
    names, values = {}, table.table("values")
    for key in values.items:
        try:
            code = int(key, 0)
        except ValueError:
            raise values.error(f'\'{key}\' is no code. Write values like {{ 0 = "off", 0b10 = "fast" }}.') from None
        if highest < code <= highest - lowest:  # a signed field's code, as its bits
            code += 2 * lowest
        if not lowest <= code <= highest:
            raise values.error(f"{key} is outside these bits, which hold {lowest} to {highest}.")
        names[code] = values.text(key)
    return names


def _reading(table: Table, register: str, field: str) -> str:
    """Return the name of a field's reading. In format 1, that includes the name of its register."""
    if table.format == 1:
        whole = not field or table.text("unit") in VOLTS_PER_UNIT
        is_scaled = any(key in table for key in _SCALE_KEYS)
        return reading_name(register if whole else f"{register}_{field}") if is_scaled else ""
    if "reading" not in table:
        return reading_name(field or register) if "unit" in table else ""
    return named_reading(table)


def named_reading(table: Table) -> str:
    """Return the name under the key `reading`; nothing for `false`."""
    if table.items["reading"] is False:
        return ""
    if not re.fullmatch(r"\w+", name := table.text("reading"), re.A):
        raise table.wrong("reading", 'a name such as "temperature", or false')
    return name


def read_readings(parent: Table, owner: str, names: Names) -> tuple[Derived, ...]:
    """Return the readings that formulas give."""
    found = []
    for name, table in parent.tables("readings"):
        is_date = "date" in table
        table.allow("when", *["unit"] * (not is_date), required=["date" if is_date else "formula"])
        formula = names.formula(table, "date" if is_date else "formula", owner, is_date=is_date)
        found.append(Derived(name, "date" if is_date else _unit(table), formula, names.optional(table, "when", owner)))
    return tuple(found)
