"""The annotations of sigrok's I2C decoder, as sigrok-cli prints them and PulseView exports them."""

import re

from i2caudit.files import Text
from i2caudit.readers.capture import ReadOptions, Table
from i2caudit.readers.decoded.annotations import Annotation, annotation_table, parse_annotation, sample_dialect
from i2caudit.readers.decoded.buses import BusChoice, Named
from i2caudit.readers.decoded.line_reader import LineReader

_SAMPLES = r"\s*([0-9]{1,18})-([0-9]{1,18})\s+"
_NAME = r"i[^\s:]{1,3}c(?:[-\s#][^:]{0,40})?|[^:]{1,40}(?=: Address/Data:)"
_LINE = re.compile(rf"(?:{_SAMPLES}|\s*)((?![\d\s]*-){_NAME}):(.*)", re.IGNORECASE)
_OTHER_DECODER = re.compile(rf"{_SAMPLES}[^:]{{1,40}}: |\w+-\d+: ")
_LOG_LINE = re.compile(r"(?:sr|srd|cli): ")
_I2C_WORDS = re.compile(r"\b(?:address|data) (?:read|write): \w\w\b", re.IGNORECASE)
_ROW = re.compile(r"^\s*(?:[0-9]+-[0-9]+\b(?!-)|i2c-\d)|\b(?:address|data) (?:read|write):", re.IGNORECASE)
_ANY_DECODER = re.compile(
    rf'{_SAMPLES}[^:]{{1,40}}: |i2c(?:-\d+)?: (?:[a-z-]+: )?"?(?:start|stop|n?ack|address|data|[01]$)', re.IGNORECASE
)


def matches(head: list[str]) -> bool:
    """Tell whether any of the first lines is an annotation."""
    return any(map(_ANY_DECODER.match, head))


def read(text: Text, options: ReadOptions, _matched: bool) -> Table:
    """Open the file. Without sample numbers, a tick is a line."""
    rows = [parts for line in text.head if (parts := _LINE.fullmatch(line[:400]))]
    numbered = 2 * sum(bool(parts[1]) for parts in rows) >= len(rows) and any(re.match(_SAMPLES, s) for s in text.head)
    reader = LineReader(text, options.notify, _ROW.search, fixed=True)

    def named_annotation(line: int, content: str) -> Named[Annotation] | None:
        if not (parts := _LINE.fullmatch(content[:400])):
            if _LOG_LINE.match(content):
                reader.omissions.pass_over(line, "line", "of sigrok's own log")
                return None
            if not _OTHER_DECODER.match(content) or _I2C_WORDS.search(content):
                raise ValueError(f"{content.strip()[:60]!r} is no annotation of a decoder.")
            reader.omissions.pass_over(line, "annotation", "of other decoders")
            return None
        if bool(parts[1]) != numbered:
            raise ValueError("some lines have sample numbers and some have none.")
        start, end = (int(parts[1]), int(parts[2])) if numbered else (line, line)
        ann = parse_annotation(line, start, end, parts[4])
        return ann and Named(line, parts[3].strip(), ann.word == "address", ann)

    anns = BusChoice(text, options.bus, "decoder").rows(reader.rows(named_annotation))
    dialect = sample_dialect("sigrok decoded text", options.samplerate_hz if numbered else None)
    return annotation_table(reader, anns, dialect, options)
