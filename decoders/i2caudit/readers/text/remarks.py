"""Tells a remark that someone typed into a capture from its data.

The rule: a remark stands on a line of its own, or after a complete row or cell, and could not be data of that file.
Text that opens with a mark such as `#` or `<-` could not. Text that is mostly numbers could, unless it follows a row
that has no room for more.
"""

import re
from collections.abc import Iterator

from i2caudit.readers.text.times import DATE
from i2caudit.units import NUMBER

ERROR_CELL = re.compile(r"#(?:[¡¿]?[\w/ ]{2,12}(?<=[A-ZА-Я0])[!?]|N/[ADB]|NV)|Err:\d{3}")
"""What a spreadsheet puts in place of a value, in any language: `#VALUE!`, `#N/A`."""
_COMMENT = re.compile(rf'\s*"?(?!{ERROR_CELL.pattern}|#+"?[,;\t|]+\w)(#+|//+|/\*+|;(?= )|<!--)')
_MARK = re.compile(r"#|//|/\*|<|[-=]+>|--|[←→⇐⇒]")
_BREAK = re.compile(rf"(?<![\s#/<=>-])(?:\s|{_MARK.pattern})|[,;|]")
_CELL = re.compile(
    rf"(?:(0x\w\w|{NUMBER.pattern}|z|true|false|n?ack|nak|read|write)(?:\s+|(?=\())(?![kmuµμn]?(?:v(?:olts?)?|s)$)"
    rf"|([^\s#/<=>]*?)\s*(?={_MARK.pattern}))(.+)",
    re.IGNORECASE,
)
"""A value, and what follows it. A unit is no remark, since it may scale the number."""
_BRACKETED = re.compile(r"\([^()]*\)")
_WORD = re.compile(r"[-+]?\d[\d.]*(?:e[-+]?\d+)?(?![^\W_])|[^\W_]+", re.IGNORECASE)
_TRAFFIC_WORD = re.compile(
    rf"{NUMBER.pattern}|0x\w*|x[0-9a-f]{{2}}|[0-9a-f]\d|\d[a-f]|(?-i:[A-F]{{2}})|i.c"
    r"|n?ack|nak|start|stop|read|write|address|data|true|false|byte|word|command|pec|smbus",
    re.IGNORECASE,
)
_PROSE = re.compile(r".*[^\W\d_]{2}.*|(?![+-]?[.,]?$)\D+")
"""A word, or a rule of dashes; but not the sign of a time that was cut off."""
_ELISION = re.compile(r"\W*(?:\.\.\.|…|⋮)\W*|\W+(?:snip|cut)\W+|.*\b(?:omitted|snipped|truncated)\b.*", re.IGNORECASE)
LONGEST = 2000
"""How much of a line is searched for the end of its row."""
_MOST_REMARK_WORDS = 100


def uncommented(line: str) -> str | None:
    """Return what follows the mark that makes a line a comment, or None if it has none."""
    mark = _COMMENT.match(line)
    return line[mark.end() :].strip() if mark else None


def is_elision(text: str) -> bool:
    """Tell whether the text stands for something that was cut out."""
    return bool(_ELISION.fullmatch(text[:200]))


def reads_like_traffic(text: str) -> bool:
    """Tell whether text in a table or log could be data: mostly numbers, bytes and the names of what decoders find."""
    words = _WORD.findall(text[:LONGEST])
    return 2 * sum(bool(_TRAFFIC_WORD.fullmatch(word)) for word in words) > len(words) or is_elision(text)


def is_value(cell: str) -> bool:
    """Tell whether a cell holds a number or a date, or did until a spreadsheet lost it."""
    return any(pattern.fullmatch(cell) for pattern in (NUMBER, DATE, ERROR_CELL))


def reads_like_samples(cells: list[str]) -> bool:
    """Tell whether cells in a waveform could be data, whole or damaged: one is a value, or none has a word."""
    has_value = any(is_value(cell) or cell.lower() in ("z", "x") for cell in cells)
    return has_value or not _PROSE.fullmatch("".join(cells)[:LONGEST])


def may_be_values(rest: str) -> bool:
    """Tell whether what follows a value could be more values."""
    return not _MARK.match(rest) and reads_like_traffic(_BRACKETED.sub("", rest))


def split_cell(cell: str) -> tuple[str, str]:
    """Return a cell's value, and the text after it."""
    parts = _CELL.fullmatch(cell[:LONGEST])
    return (parts[1] or parts[2], parts[3]) if parts and not is_value(cell) and cell.strip("#") else (cell, "")


def split_line(line: str) -> Iterator[tuple[str, str]]:
    """Yield each way to part a line into a row and the text after it, the longest row first."""
    for found in reversed(list(_BREAK.finditer(line, 0, LONGEST))[-_MOST_REMARK_WORDS:]):
        if rest := line[found.start() :].lstrip(' \t,;|"'):
            yield line[: found.start()], rest
