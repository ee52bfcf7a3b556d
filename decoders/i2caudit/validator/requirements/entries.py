"""The names and values of an end state, as text: from a table of the board file, a sheet or an image."""

import re
from collections.abc import Callable, Iterator, Mapping
from difflib import get_close_matches
from pathlib import PurePath
from typing import NamedTuple

from i2caudit.errors import InputError
from i2caudit.files import sheets
from i2caudit.validator.patterns.fields import whole_number

_UNIT = re.compile(r"(?<![a-z])(mv|millivolts?)(?![a-z])|(?<![a-z])(v|vout|volts?|voltage)(?![a-z])")
_NAMES = re.compile(r"addr|adresse|offset|reg|name|output|channel|dac|field|cell")
_VALUES = re.compile(r"val|wert|code|target|soll|expect|want|nominal|hex|dec|data|byte|setting")
_OTHERS = re.compile(
    r"addr|adresse|offset|default|reset|note|comment|remark|descr|measur|actual|error|index|^(#|n[or]\.?)$"
)
_ENDS = re.compile(r"\b(min|low)"), re.compile(r"\b(max|high|upp)")
_TOLERANCE = re.compile(r"^tol|±|\+/?-")
_HEX_LETTERS = re.compile(r"[0-9a-f]*[a-f][0-9a-f]*", re.I)


class Entry(NamedTuple):
    """One name, and what it must hold."""

    place: str
    """The file and the row."""
    name: str
    ends: list[str]
    """One value, or the two ends of a range."""
    unit: str = ""
    """Of a bare number: `V`, `mV`, `hex`, or nothing for decimal."""
    tolerance: str = ""


def table_entries(place: str, table: Mapping[str, object], prefix: str = "") -> Iterator[Entry]:
    """Yield a TOML table's entries. A dotted key that has no quotes arrives as a table."""
    for name, value in table.items():
        if isinstance(value, dict) and value:
            yield from table_entries(place, value, f"{prefix}{name}.")
        elif isinstance(value, list) and len(value) != 2:
            raise InputError(f"{place}: the range of {name} must be a lowest and a highest value, such as [496, 528].")
        else:
            ends = value if isinstance(value, list) else value.split("..") if isinstance(value, str) else [value]
            yield Entry(place, prefix + name, [f"{end:#x}" if _is_code(end) else str(end).strip() for end in ends])


def _is_code(value: object) -> bool:
    """A number in TOML is never the name of a code."""
    return isinstance(value, int) and value >= 0


def is_sheet(path: str) -> bool:
    """Whether a file's name is that of a sheet, and not of an image."""
    return PurePath(path).suffix.lower() in sheets.SUFFIXES


def sheet_entries(path: str, names: list[str], is_name: Callable[[str], bool], wants_volts: bool) -> Iterator[Entry]:
    """Yield a sheet's entries. A row begins with one of the chip's `names`, or where none does, with an address."""
    found = sheets.read_sheets(path)
    for is_key in (is_name, _is_address):
        counts = [sum(_has_value(row, is_key) for row in each.rows) for each in found]
        if any(counts):
            break
    else:
        example = f"{names[0]};0x12" if names else "0x10;0xCA"
        raise InputError(f"{path}: no row has a name or an address of the chip, and a value. Write one like {example}.")
    if len(titles := [each.title for each, count in zip(found, counts, strict=True) if count and each.title]) > 1:
        raise InputError(f"{path}: the sheets '{titles[0]}' and '{titles[1]}' both have values. Hide all but one.")
    rows, line = found[counts.index(max(counts))].rows, "row"
    if (width := max(map(len, rows))) * len(rows) > sheets.MAX_CELLS:
        raise InputError(f"{path}: the sheet has more than the limit of {sheets.MAX_CELLS:,} cells.")
    rows = [row + [""] * (width - len(row)) for row in rows]
    if max(sum(map(is_name, row)) for row in rows) > max(max(counts), 2):
        rows, line = list(map(list, zip(*rows, strict=True))), "column"
    listed = [(f"{path}, {line} {number}", row) for number, row in enumerate(rows, 1) if _has_content(row)]
    if not any(_has_value(row, is_key) for _, row in listed):
        raise InputError(f"{path}: a row has names, and no row below it has their values.")
    yield from _entries(listed, is_key, names, wants_volts)


def _is_address(cell: str) -> bool:
    return whole_number(cell, 16) is not None and (cell[0].isdigit() or len(cell) == 2)


def _has_content(row: list[str]) -> bool:
    """Neither a spreadsheet's `#REF!` nor the `#` above an index begins a comment. `---` is a rule."""
    first = next(filter(None, row), "//")
    is_index = first == "#" and sum(map(bool, row)) > 2
    return is_index or not re.match(r"//|:?-{3,}:?$|#(?![A-Z0/]+[!?]$|N/[AV]$)", first)


def _has_value(row: list[str], is_key: Callable[[str], bool]) -> bool:
    return any(map(is_key, row)) and sum(map(bool, row)) > 1 and _has_content(row)


def _entries(
    rows: list[tuple[str, list[str]]], is_key: Callable[[str], bool], names: list[str], wants_volts: bool
) -> Iterator[Entry]:
    """The header is the row above the first value, unless that is one with a misspelt name."""
    first = next(number for number, (_, row) in enumerate(rows) if _has_value(row, is_key))
    place, sample = rows[first]
    above = rows[first - 1][1] if first else [""] * len(sample)
    keyed = [at for at, cell in enumerate(sample) if is_key(cell)]
    key = next((at for at in keyed if _NAMES.search(above[at].lower())), keyed[0])
    is_like_a_name = get_close_matches(above[key].upper(), names, 1, 0.9) or re.fullmatch(r"\w+\.\w+", above[key])
    if is_like_a_name or (above[key] and _is_number(next(filter(None, above[key + 1 :]), ""))):
        first, above = first - 1, [""] * len(sample)
    is_header = any(above[key + 1 :]) or sum(map(bool, above)) > 1
    header = [cell.lower().replace("_", " ") if is_header else "" for cell in above]
    if not (ranges := _value_columns(header, sample, key, wants_volts)):
        raise InputError(f"{place}: no column has a value for {sample[key]}. Head one with Code or Volts.")
    units, untitled = list(map(_unit, header)), [at for at, title in enumerate(header) if at > key and not title]
    tolerance = next((at for at, title in enumerate(header) if _TOLERANCE.search(title)), None)
    for place, row in rows[first:]:
        if row == above or _is_remark(row, is_key):
            continue
        for cell in (row[at] for at in untitled if any(header) and _is_number(row[at])):
            raise InputError(f"{place}: '{cell[:60]}' is under no heading. Quote a value that has a comma.")
        name, own = row[key], "" if tolerance is None else row[tolerance].lstrip("±+/- ")
        if is_key is _is_address and units[key] == "hex" and (address := whole_number(name, 16)) is not None:
            name = hex(address)
        elif is_key is _is_address and _HEX_LETTERS.fullmatch(name):
            raise InputError(f"{place}: '{name[:60]}' looks like hex. Write 0x before it, or hex in the header.")
        if tolerance is not None and own[-1:].isdigit():
            own += " codes" if re.search("code|lsb", header[tolerance]) else f" {units[tolerance]}"
        for columns in ranges:
            ends = [end.strip() for at in columns for end in row[at].split("..")]
            yield Entry(place, name, ends, units[columns[0]], own)


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?(0x[0-9a-f]+|[\d.,]*\d)\s*(m?v|h)?", cell, re.I))


def _is_remark(row: list[str], is_key: Callable[[str], bool]) -> bool:
    """A sentence that stands alone, such as a signature below the table."""
    first, *others = filter(None, row)
    return not others and " " in first and not is_key(re.split(r"[\s,;|=:]", first)[0])


def _unit(title: str) -> str:
    if found := _UNIT.search(title):
        return "mV" if found[1] else "V"
    return "hex" if re.search(r"hex|\(h\)|\[h\]|0x", title) else ""


def _value_columns(header: list[str], sample: list[str], key: int, wants_volts: bool) -> list[list[int]]:
    """Return the columns of each value or range that a row gives. Where there are several, they must agree."""
    titles = {
        at: each
        for at, each in enumerate(header)
        if at != key and not (_OTHERS.search(each) or _TOLERANCE.search(each))
    }
    low, high = (next((at for at, title in titles.items() if end.search(title)), None) for end in _ENDS)
    if low is not None and high is not None:
        return [[low, high]]
    following = [at for at in titles if (at > key or not any(sample[key + 1 :])) and sample[at]]
    found = [at for at, title in titles.items() if _VALUES.search(title) or _UNIT.search(title)]
    found = found or [at for at in following if _is_number(sample[at])] or following[:1]
    preferred = [at for at in found if _unit(header[at]).endswith("V") == wants_volts]
    return [[at] for at in preferred or found]
