"""Every CSV that sigrok-cli writes: with or without comments, labels, a time column and repeated rows."""

import math
import re
from dataclasses import replace

from i2caudit.files import Text
from i2caudit.model import SECONDS, Evidence
from i2caudit.readers.capture import ReadOptions, Waveform
from i2caudit.readers.edges.samples import Ticks as Ticks
from i2caudit.readers.edges.samples import changes as changes
from i2caudit.readers.edges.samples import stated_rate
from i2caudit.readers.rows.columns import choose_columns
from i2caudit.readers.rows.layout import LEVELS, Column, Layout
from i2caudit.readers.rows.layout import Rows as Rows
from i2caudit.readers.rows.order import refuse_backwards as refuse_backwards
from i2caudit.readers.rows.parser import parse_rows as parse_rows
from i2caudit.readers.rows.waveform import sampled_rows
from i2caudit.readers.text.delimited import SEPARATORS, Header, headers, key
from i2caudit.readers.waveforms.sigrok_csv.times import sample_numbers, whole_numbers
from i2caudit.units import NUMBER, TIME_EXPONENTS
from i2caudit.units import to_float as to_float

_SIGNATURE = re.compile(r"\W{0,4}CSV\W{1,3}generated\sby\slibsigrok(?!4DSL)", re.IGNORECASE)
_CHANNELS = re.compile(r"\W{0,4}Channels\s\(\d+/\d+\):(.*)", re.IGNORECASE)
_RATE = re.compile(r"(?:\W{0,4}|META )sample ?rate:\s*([\d.]+\s*(?:[kMG]?Hz)?)", re.IGNORECASE)
_BOILERPLATE = re.compile(
    r"META |FRAME-(BEGIN|END)|[^,;\t]{1,40}: -?\d+\.\d+ |\W{1,4}(CSV|from\s|Channels\s\(|Sample ?rate)"
)
_SEPARATOR = re.compile(r"(?:\d+|[a-z]+)([^\w.]{1,4})(?:[01]|logic)(?:\1(?:[01]|logic))*\W*")
"""In a row of levels, or in the labels above them. With `value=`, it is any text."""
_TIME_LABELS = {"time", "samples", *(unit for unit in TIME_EXPONENTS if unit.endswith("seconds"))}
_LONGEST_PERIOD_UNITS = 1000
"""sigrok takes the largest unit of time that is no longer than a sample."""


def matches(head: list[str]) -> bool:
    """Tell whether the first lines are sigrok's comments, its labels, or its bare rows."""
    if any(map(_SIGNATURE.match, head)):
        return not any(re.match(r"\W?time ?\(s\)", line, re.IGNORECASE) for line in head)
    if (found := _other_separator(head)) and "logic" in head[found[1] - 1]:
        return True
    labels, first = _start(head)
    if labels and "logic" in labels.keys:
        return True
    if not first:
        return False
    rows = [row for _, row in _layout(labels, first).rows(head[first.line - 1 :], first.line)][:20]
    if not rows:  # what looked like the first one is a comment
        return False
    timed = labels.keys[0] in _TIME_LABELS if labels else any(row[0] not in LEVELS for row in rows)
    if labels and not timed and any(re.match(r"time|sample", name) for name in labels.keys):
        return False
    if timed:  # Its first time is one period, and every other is a multiple of that.
        times = whole_numbers(rows, 0)
        is_periodic = len(times) == len(rows) and 0 < times[0] == math.gcd(*times) < _LONGEST_PERIOD_UNITS
        is_all_zero = len(times) == len(rows) > 1 and not any(times[1:])
        if not (is_periodic or is_all_zero):
            return False
    return all(cell in LEVELS or not cell for row in rows[:3] for cell in row[timed:])


def _other_separator(head: list[str]) -> tuple[str, int] | None:
    """Return a separator that no other CSV has, and the first line below the comments."""
    body = [number for number, line in enumerate(head, 1) if line.strip() and not _BOILERPLATE.match(line)][:3]
    found = next(filter(None, (_SEPARATOR.fullmatch(head[number - 1][:4000]) for number in body)), None)
    return (found[1], body[0]) if found and found[1].strip(' "') not in tuple(SEPARATORS) else None


def _start(head: list[str]) -> tuple[Header | None, Header | None]:
    """Return the line of labels and the first row, as far as they are there."""
    labels = None
    for line in headers(head):
        if _BOILERPLATE.match(head[line.line - 1]) or not any(line.names) or (labels and labels.line == line.line):
            continue
        numbers, filled = sum(NUMBER.fullmatch(name) is not None for name in line.names), sum(map(bool, line.names))
        labelled = labels and labels.separator == line.separator and len(line.names) >= sum(map(bool, labels.names))
        numbered = line.names[:3] in (["0", "1", "2"], ["1", "2", "3"])  # channels that are named by number
        if (labelled and numbers) or (numbers == filled and not numbered):
            return labels if labels and labels.separator == line.separator else None, line
        labels = line
    return labels, None


def _layout(labels: Header | None, first: Header) -> Layout:
    width = len((labels or first).names)
    return Layout(
        first_line=(labels.line + 1) if labels else first.line,
        separator=first.separator,
        width=width,
        boilerplate=_BOILERPLATE,
    )


def read(text: Text, options: ReadOptions, _matched: bool) -> Waveform:
    if other := _other_separator(text.head):
        separator, first_line = other
        text.rewrite(lambda lines: lines.replace(separator, ","), first_line)
    while not _start(text.head)[1] and text.look_ahead():
        pass
    labels, first = _start(text.head)
    if not first:
        raise text.error(
            len(text.head), "no rows of two or more channels follow sigrok's header. Pick the logic channels with -C."
        )
    comments = text.head[: (labels or first).line - 1]
    listed = next((match[1] for line in comments if (match := _CHANNELS.match(line))), "")
    names = [name for part in re.split(r"[,;\t]", listed) if (name := part.strip(' "'))]
    stated_hz = next((stated_rate(match[1]) for line in comments if (match := _RATE.match(line))), None)
    if labels and names and not {"logic", "vdc", *map(key, names)} & set(labels.keys):  # a title, or a damaged row
        first, labels = labels if LEVELS.keys() & labels.names else first, None
    if not labels and first.names == names:  # channels named 0 and 1
        labels = first
    layout = _layout(labels, first)
    rows = layout.preview(text)
    if labels:
        layout.time = next((at for at, name in enumerate(labels.keys) if name in _TIME_LABELS), None)
    elif any(row[0] not in LEVELS for row in rows):
        layout.time = 0 if layout.width > len(names) else None
    elif layout.width > len(names) > 0 and all(row[0] == "0" for row in rows):  # either times or a trigger column
        layout.time = None if any("Samplerate" in line for line in comments) else 0
    choose_columns(text, layout, _columns(layout, labels, names), options)
    if labels and {"logic", "vdc"} <= set(labels.keys):
        options.notify(f"{text.name}: sigrok-cli can drop rows when it exports analog channels too. Prefer the .sr.")
    unit = labels.keys[layout.time] if labels and layout.time is not None else ""
    rising, keeps_time = sample_numbers(text, layout, rows, unit, stated_hz, options)
    capture = sampled_rows(text, layout, "sigrok CSV", stated_hz, options, rising)
    if keeps_time:
        return capture
    return replace(capture, evidence=Evidence.ALL & ~Evidence.TIME, timebase=SECONDS, sample_ticks=0)


def _columns(layout: Layout, labels: Header | None, names: list[str]) -> list[Column]:
    positions = [position for position in range(layout.width) if position != layout.time]
    if not labels:
        names = names or [f"D{index}" for index in range(len(positions))]
        return [Column(position, name) for position, name in zip(positions, names, strict=False)]
    keys = labels.keys
    positions = [at for at in positions if keys[at] and not (keys[at] == "trigger" and labels.names[at] not in names)]
    if not any(name in ("logic", "vdc", "v") for name in keys):
        return [Column(position, labels.names[position]) for position in positions]
    names = names + [f"D{index}" for index in range(len(names), len(positions))]
    return [Column(at, name, analog=keys[at] != "logic") for at, name in zip(positions, names, strict=False)]
