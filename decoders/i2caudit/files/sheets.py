"""The cells of a sheet: a workbook, or text with any of the separators that spreadsheets save."""

import csv
import io
from pathlib import PurePath
from typing import NamedTuple

from i2caudit.errors import InputError
from i2caudit.files import read_bytes, read_text

WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
SUFFIXES = (".csv", ".tsv", ".tab", ".txt", *WORKBOOKS)
MAX_BYTES = 4 << 20
MAX_CELLS = 1 << 20
_SEPARATORS = "\t;,|"


class Sheet(NamedTuple):
    """Rows of cells, without the spaces around them."""

    title: str
    """Of a workbook's sheet."""
    rows: list[list[str]]


def read_sheets(path: str) -> list[Sheet]:
    """Return each sheet of a workbook, or each way to split a text."""
    if PurePath(path).suffix.lower() in WORKBOOKS:
        return _workbook(path)
    text = read_text(path, limit_bytes=MAX_BYTES)
    readers = (csv.reader(io.StringIO(text), delimiter=each, skipinitialspace=True) for each in _SEPARATORS)
    try:
        return [Sheet("", [list(map(_text, row)) for row in reader]) for reader in readers]
    except csv.Error as error:
        raise InputError(f"{path}: this is no sheet: {error}.") from None


def _workbook(path: str) -> list[Sheet]:
    import python_calamine as calamine

    try:
        book = calamine.load_workbook(io.BytesIO(read_bytes(path, MAX_BYTES)))
        shown = (each.name for each in book.sheets_metadata if each.visible == calamine.SheetVisibleEnum.Visible)
        sheets = [sheet for name in shown if (sheet := book.get_sheet_by_name(name, load_merged_cells=False)).end]
        if any((end[0] + 1) * (end[1] + 1) > MAX_CELLS for sheet in sheets if (end := sheet.end)):
            raise InputError(f"{path}: a sheet has more than the limit of {MAX_CELLS:,} cells.")
        return [Sheet(each.name, [list(map(_text, row)) for row in each.to_python(False)]) for each in sheets]
    except calamine.CalamineError as error:
        raise InputError(f"{path}: this workbook can't be read: {error}.") from None


def _text(cell: object) -> str:
    """Return a cell as text. A fourth decimal keeps the float `14.289` from looking like thousands."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else f"{cell:.9f}"
    text = str(cell).strip().replace("\N{MINUS SIGN}", "-")
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")
