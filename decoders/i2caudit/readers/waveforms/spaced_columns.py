"""A table of levels or volts whose columns are lined up with spaces. With tabs for those, it is read as CSV."""

import re
from collections import Counter
from collections.abc import Callable

from i2caudit.files import Text
from i2caudit.readers.capture import ReadOptions, Waveform
from i2caudit.readers.text.pasted import as_printed
from i2caudit.readers.waveforms import timed_csv, untimed_csv

_CELL = r"(?:[-+]?[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?|[xXzZuU])"
_ROW = re.compile(rf"\s*{_CELL}(?:\s+{_CELL})+\s*")
_BEGINS_ROW = re.compile(rf"\s*{_CELL}\s")
_NAME = re.compile(r"(?i)(?:channel |ch )?\S+(?: [(\[]\w+[)\]](?!\S))?")
"""Such as `Channel 0` and `Time [s]`."""


def _with_tabs(head: list[str]) -> Callable[[str], str] | None:
    """Return the function that puts tabs into the rows, and into the lines above that have a name for each column."""
    lines = [as_printed(line) for line in head]
    widths = {place: len(line.split()) for place, line in enumerate(lines) if _ROW.fullmatch(line)}
    if len(widths) < 3:
        return None
    ((width, _),) = Counter(widths.values()).most_common(1)
    above = {line: _NAME.findall(line.lstrip(" \t#%;/")) for line in lines[: min(widths)] if re.search(r"\w", line)}
    headers = {line: "\t".join(names) for line, names in above.items() if len(names) == width}

    def with_tabs(line: str) -> str:
        return "\t".join(line.split(maxsplit=width)) if _BEGINS_ROW.match(line) else headers.get(line, line)

    return lambda text: "\n".join(map(with_tabs, as_printed(text).split("\n")))


def matches(head: list[str]) -> Callable[[str], str] | None:
    """Return the function that puts in the tabs, if the first lines are then those of a CSV."""
    with_tabs = _with_tabs(head)
    lines = list(map(with_tabs, head)) if with_tabs else []
    return with_tabs if timed_csv.matches(lines) or untimed_csv.matches(lines) else None


def read(text: Text, options: ReadOptions, with_tabs: Callable[[str], str]) -> Waveform:
    text.rewrite(with_tabs)
    reader = timed_csv if timed_csv.matches(text.head) else untimed_csv
    capture: Waveform = reader.read(text, options, reader.matches(text.head))
    return capture
