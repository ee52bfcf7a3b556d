"""Reads a register map from a sheet: a row for each register, and perhaps for each of its fields."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from itertools import groupby, islice

from i2caudit.errors import InputError
from i2caudit.importers.register_map import Entry, RegisterMap, check_size, mask_of

_COLUMNS = {
    "address": r"(reg(ister)?|sub|hex)?(addr(ess)?|adr|offset)(hex|h|dec|decimal)?|hex",
    "field": r"(bit)?field(name)?|bitname",
    "name": r"(reg(ister)?)?(name|symbol|mnemonic|acronym)|reg(ister)?",
    "bits": r"bits?(range|position|field|s)?|position",
    "width": r"(reg(ister)?)?(width|size)(bits)?",
    "access": r"access(type)?|rw|rwtype|type|mode|readwrite",
    "reset": r"(reset|default|por|poweron|initial)(value|val|state)?(hex|h|dec)?",
    **{f"bit {n}": rf"(bit|b|d)?{n}" for n in range(16)},
}
_ACCESS = {"read-only": ("r", "ro", "read", "readonly"), "write-only": ("w", "wo", "write", "writeonly")}
_HEADER_LINES, _MOST_COLUMNS = 50, 200


def _key(cell: str) -> str:
    return re.sub("[^a-z0-9]", "", cell.lower())


def _rows(text: str, name: str) -> Iterator[tuple[int, dict[str, str]]]:
    """Yield the header, and then each row, by column."""
    check_size(name, items=text.count("\n"))
    for at, line in enumerate(islice(io.StringIO(text), _HEADER_LINES)):
        separator = max(",;\t|", key=line.count)
        reader = csv.reader(islice(io.StringIO(text), at, None), delimiter=separator, skipinitialspace=True)
        try:
            header = next(reader, [])[:_MOST_COLUMNS]
            keys = list(map(_key, header))
            found = {
                role: [n for n, key in enumerate(keys) if re.fullmatch(form, key)] for role, form in _COLUMNS.items()
            }
            if len(found["name"]) > 1 and not (found["address"] and found["field"]):  # `Register` beside `Name`
                found["field" if found["address"] else "address"] = [found["name"].pop(-bool(found["address"]))]
            columns = {role: places[0] for role, places in found.items() if places}
            if {"address", "name"} <= columns.keys():
                yield at + 1, {role: header[n] for role, n in columns.items()}
                for row in filter(any, reader):
                    yield at + reader.line_num, {role: "".join(row[n : n + 1]).strip() for role, n in columns.items()}
                return
        except csv.Error as error:
            raise InputError(f"{name}, line {at + reader.line_num}: {error}.") from None
    raise InputError(f"{name}: no row in its first {_HEADER_LINES} names a column Address and a column Name.")


def _number(cell: str, base: int) -> int | None:
    """Read `0x1F`, `1Fh`, `8'h1F`, `0b101`, or digits in the `base` of their column."""
    forms = {r"(?:0x|\$|\d*'h)([0-9a-f]+)|([0-9a-f]+)h": 16, r"(?:0b|\d*'b)([01]{3,})|([01]{4,})b": 2}
    for form, its_base in (forms | {rf"([0-{'9a-f' if base == 16 else '9'}]+)(?:\.0+)?": base}).items():
        if match := re.fullmatch(form, re.sub("[ _]", "", cell[:80].lower())):
            return int(match[match.lastindex or 0], its_base)
    return None


def _base(title: str, cells: list[str]) -> int:
    is_hex = re.search(r"(?i)hex|\(h\)", title) or any(
        re.fullmatch(r"(?i)(?=.*[a-f]|0\d)[0-9a-f]{1,4}", c) for c in cells
    )
    return 16 if is_hex and "dec" not in title.lower() else 10


def read(text: str, name: str) -> RegisterMap:
    """Return the registers of a sheet. A row with no address, or the same one, adds a field to the register above."""
    (_, titles), *rows = _rows(text, name)
    bases = {role: _base(title, [row[role] for _, row in rows]) for role, title in titles.items()}
    found, entry = RegisterMap(), None
    for line, row in rows:
        address, called = _number(row["address"], bases["address"]), row["name"]
        ends = _ends(row.get("bits", ""))
        if row["address"] and address is None:
            entry = None
            found.left_out += [(line, called, f"'{row['address'][:40]}' is no address")] * bool(called)
        elif address is not None and not (entry and entry.address == address and (row.get("bits") or not called)):
            entry = Entry("" if _key(called) == "reserved" else called, address, line)
            entry.width_bits = _number(row.get("width", ""), 10) or 0
            entry.width_bits = 8 * entry.width_bits if entry.width_bits in range(1, 8) else entry.width_bits
            found.entries.append(entry)
        if not entry or not any(row.values()):
            continue
        field = row.get("field") or (called if entry.line != line and called != entry.name else "")
        mask = mask_of(max(ends), min(ends)) if ends else 0
        if not field and len(ends) == 1 and entry.line == line and ends[0] in (8, 16, 24, 32):
            entry.width_bits = ends[0]
        elif mask > 0xFF:
            entry.width_bits = max(entry.width_bits, (mask.bit_length() + 7) // 8 * 8)
        entry.add_field(field, mask)
        _add_bit_columns(entry, row)
        _add_facts(entry, row, mask if field else 0, _number(row.get("reset", ""), bases.get("reset", 10)), line)
    bare = [int(row["address"]) for _, row in rows if re.fullmatch("[0-9]{2,5}", row["address"])]
    if bare and bases["address"] == 10 and "dec" not in titles["address"].lower():
        found.notices.append(
            f"{name}: addresses such as {bare[0]} are taken as decimal. Say which in the title: Address (hex) or (dec)."
        )
    return found


def _ends(cell: str) -> list[int]:
    """Read `3`, `[7:4]`, `D7-D4`, or `07:04:00`, the time that a spreadsheet makes of it."""
    match = re.fullmatch(
        r"(?i)(?:bits?|b|d)?\W*(\d\d?)(?:(?:\W+|to)[bd]?(\d\d?)(?::00)?(?:AM)?)?\W*", cell[:40].replace(" ", "")
    )
    return [int(end) for end in match.groups() if end] if match else []


def _add_bit_columns(entry: Entry, row: Mapping[str, str]) -> None:
    """Take a row with a column for each bit. `MODE[2:0]` is in each of its cells, or in the first of merged ones."""
    cells = {n: row[f"bit {n}"] for n in range(15, -1, -1) if f"bit {n}" in row}
    entry.width_bits = entry.width_bits or 16 * (len(cells) == 16)
    for cell, (high, *lower) in ((cell, list(bits)) for cell, bits in groupby(cells, cells.__getitem__)):
        if len(cells) in (8, 16) and (match := re.fullmatch(r"([A-Za-z]\w*) *([\[<].*)?", cell)):
            ends = _ends(match[2] or "") or [0, len(lower)]
            mask = mask_of(high, high - max(ends) + min(ends))
            entry.add_field(match[1], mask if mask.bit_count() < len(cells) else 0)


def _add_facts(entry: Entry, row: dict[str, str], mask: int, reset: int | None, line: int) -> None:
    """A register whose rows are all fields has their common access, and their reset values side by side."""
    access = next((access for access, words in _ACCESS.items() if _key(row.get("access", "")) in words), None)
    if line == entry.line and access:
        entry.keys["access"] = access
    elif row.get("access") and access != entry.keys.get("access") and mask in entry.fields.values():
        entry.keys.pop("access", None)
    if reset is not None and (mask or line == entry.line):
        shifted = reset * (mask & -mask or 1)
        entry.keys["power_on"] = entry.keys.get("power_on", 0) | (reset if mask and shifted & ~mask else shifted)
