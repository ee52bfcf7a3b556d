"""JSON and CSV."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter

from i2caudit.model import Event, Finding
from i2caudit.printable import one_line, to_json
from i2caudit.run.result import Result, overall
from i2caudit.writers.style import Style

SCHEMA = 1
CHECK_COLUMNS = ("capture", "verdict", *Finding.KEYS)
_PLAIN_TYPES = frozenset({int, float, type(None)})
_FORMULA_MARKS = ("=", "+", "-", "@")


def json_text(document: dict[str, object], style: Style) -> str:
    """Return a JSON document with its schema number."""
    return to_json({"schema": SCHEMA, **document}, style.ascii, indent=2) + "\n"


def json_lines(events: Iterable[Event], style: Style) -> str:
    """Return one object a line."""
    return "".join(to_json(event.record(), style.ascii) + "\n" for event in events)


def event_rows(events: Iterable[Event]) -> Iterator[tuple[object, ...]]:
    """Yield the `Event.KEYS` of each event."""
    return map(attrgetter(*Event.KEYS), events)


def _cell(value: object) -> object:
    """Keep text to one line, and a spreadsheet from taking it for a formula. Numbers stay numbers."""
    if isinstance(value, str):
        value = one_line(value)
        return "'" + value if value.lstrip(" ").startswith(_FORMULA_MARKS) else value
    if isinstance(value, (list, dict)):
        return to_json(value) if value else ""
    return str(value).lower() if isinstance(value, bool) else value


def csv_rows(rows: Iterable[Iterable[object]]) -> str:
    """Return rows as CSV. Every CSV table that the tool writes goes through here."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\r\n").writerows(
        [value if type(value) in _PLAIN_TYPES else _cell(value) for value in row] for row in rows
    )
    return text.getvalue()


def check_document(results: Sequence[Result]) -> dict[str, object]:
    """Return what `check --format json` prints."""
    return {
        "verdict": overall({result.verdict for result in results}),
        "captures": [result.record() for result in results],
    }


def check_rows(result: Result) -> list[list[object]]:
    """Return a row for each finding; for a capture that has none, one row with its verdict."""
    records = [finding.record() for finding in result.findings] or [
        dict.fromkeys(Finding.KEYS) | {"message": result.error}
    ]
    return [[result.path, result.verdict, *record.values()] for record in records]
