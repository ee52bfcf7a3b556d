"""DSView's export of what its I2C decoder found: a row for each annotation, in the decoder's display format."""

import re
from collections.abc import Callable
from typing import NamedTuple

from i2caudit.files import Text
from i2caudit.readers.capture import ReadOptions, Table
from i2caudit.readers.decoded.addresses import MOSTLY_8
from i2caudit.readers.decoded.annotations import Annotation, Dialect, annotation_table, parse_annotation
from i2caudit.readers.decoded.radixes import Radix, byte_in
from i2caudit.readers.decoded.sheet import Cells, Sheet
from i2caudit.readers.text.delimited import Header, headers
from i2caudit.readers.text.times import clock_for

_TIME = "time[ns]"
_DECODER = re.compile(r"i.{1,3}c:(?!bits|warn)")
_BYTE = re.compile(r"(.*\b(?:address|data)\s+(?:read|write)\s*:)\s*(\S*)", re.IGNORECASE)


def _radix(pattern: str, value: Callable[[str], int]) -> Radix:
    spelling = re.compile(pattern)
    return lambda cell: byte if spelling.fullmatch(cell) and (byte := value(cell)) <= 0xFF else None


_RADIXES = {
    "hexadecimal": _radix(r"(?i)(0x)?[0-9a-f]{2}", lambda cell: int(cell, 16)),
    "octal": _radix(r"[0-7]{3}", lambda cell: int(cell, 8)),
    "decimal": _radix(r"0|[1-9][0-9]{0,2}", int),
    "binary": _radix(r"[01]{8}", lambda cell: int(cell, 2)),
    "ASCII": _radix(r"[!-~]|\[[0-9A-Fa-f]{2}\]", lambda cell: int(cell[1:3], 16) if cell[1:] else ord(cell)),
}
"""In the order in which they are taken where several fit."""


class _Row(NamedTuple):
    """An annotation whose byte, if it has one, is still text."""

    line: int
    ann: Annotation
    byte: str


def matches(head: list[str]) -> Header | None:
    """Return the export's header."""
    return next((h for h in headers(head) if _TIME in h.keys and any(map(_DECODER.search, h.keys))), None)


def read(text: Text, options: ReadOptions, header: Header) -> Table:
    column = next(filter(_DECODER.search, header.keys))
    clock, timebase = clock_for("0", unit_exponent=-9)

    def row(line: int, cells: Cells) -> _Row | None:
        tick, words, byte = clock.ticks(cells[_TIME]), cells[column], ""
        if parts := _BYTE.fullmatch(words[:400]):
            words, byte = f"{parts[1]} 00", parts[2] or ","  # ASCII has its comma unquoted, so that the cell ends
            if all(radix(byte) is None for radix in _RADIXES.values()) or (line == text.cut_line and len(byte) < 2):
                raise ValueError(f"{byte[:40]!r} is not a byte.")
        ann = parse_annotation(line, tick, tick, words)
        return ann and _Row(line, ann, byte)

    sheet = Sheet(text, options.notify, header)
    first, rows = sheet.look_ahead(sheet.table_rows(row))
    radix = _choose_radix(text.name, [row for row in first if row.byte], options)
    anns = sheet.converted(rows, lambda r: r.ann._replace(value=byte_in(radix, r.byte)) if r.byte else r.ann)
    dialect = Dialect("DSView decoded CSV", MOSTLY_8, timebase, timed=True, counts_samples=False)
    return annotation_table(sheet, anns, dialect, options)


def _choose_radix(name: str, rows: list[_Row], options: ReadOptions) -> Radix:
    """Return the display format that fits most bytes. Among several, a declared chip's address decides."""
    counts = {kind: sum(radix(row.byte) is not None for row in rows) for kind, radix in _RADIXES.items()}
    fitting = [kind for kind, count in counts.items() if count == max(counts.values())]
    addresses = {row.byte for row in rows if row.ann.word == "address"}

    def declared(kind: str) -> int:
        values = filter(None, map(_RADIXES[kind], addresses))
        return sum(bool({value, value >> 1} & options.addresses) for value in values)

    taken = max(fitting, key=declared)
    if rows and (others := [kind for kind in fitting if kind != taken]):
        options.notify(
            f"{name}: the bytes were read as {taken}, but may be {others[0]}, since DSView exports in the decoder's "
            "display format. A declared chip's address decides."
        )
    elif taken != "hexadecimal":
        options.notify(f"{name}: the bytes are in {taken}.")
    return _RADIXES[taken]
