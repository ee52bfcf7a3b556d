"""From the annotations of sigrok's I2C decoder to messages."""

import heapq
import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from i2caudit.model import Evidence, Timebase
from i2caudit.readers.capture import ReadOptions, Table
from i2caudit.readers.decoded.addresses import ALWAYS_7, MOSTLY_7, DefaultWidth, address_bits
from i2caudit.readers.decoded.assembly import messages
from i2caudit.readers.decoded.line_reader import LineReader
from i2caudit.readers.decoded.steps import ACK, ADDRESS, CUT, DATA, NACK, START, STOP, Step
from i2caudit.readers.text.omissions import Lost, NonRow, Omissions
from i2caudit.readers.text.times import MAX_TICKS

_TEXT = re.compile(r"(start repeat|start|stop|ack|nack)|(address|data) (read|write): (?:0x)?([0-9a-f]{2})")
_LABELS = re.compile(r"^(?:(?!(?:address|data) (?:read|write): (?:0x|\w?\w\b))[a-z][a-z/ -]*: )+")
_QUOTED = re.compile(r'"([^"]*)"(?: "[^"]*")*')
_IRRELEVANT = re.compile(r"[01]|read|write")
_WINDOW, _PIPE_WINDOW = 200_000, 16
"""How many annotations are held to bring them into the order of their samples."""
_TEN_BIT_HEADS = {*range(0x78, 0x7C), *range(0xF0, 0xF8)}
"""With 7 bits and with 8."""
_QUARTER_CLOCKS_PER_BYTE = 32


class Annotation(NamedTuple):
    """One annotation. They sort by time, a START before what begins with it."""

    start: int
    is_no_start: bool
    line: int
    end: int
    word: str
    read: bool
    value: int


class Dialect(NamedTuple):
    """What is particular to one program that writes annotations."""

    format: str
    default_width: DefaultWidth
    timebase: Timebase
    timed: bool
    counts_samples: bool


def sample_dialect(format: str, rate_hz: Fraction | None) -> Dialect:
    """Return the dialect of sigrok's own programs, which count samples."""
    return Dialect(format, MOSTLY_7, Timebase(1 / Fraction(rate_hz or 1)), timed=bool(rate_hz), counts_samples=True)


def parse_annotation(line: int, start: int, end: int, content: str) -> Annotation | None:
    """Return an annotation, or None for one that adds nothing. Row and class names may come before its text."""
    if (meaning := _meaning(content[:400])) is None:
        return None
    return Annotation(start, not meaning[0].startswith("start"), line, end, *meaning)


@lru_cache(maxsize=4096)
def _meaning(content: str) -> tuple[str, bool, int] | None:
    plain = re.sub(r" ?: ?", ": ", " ".join(content.lower().split()))
    words = _LABELS.sub("", plain)
    words = quoted[1] if (quoted := _QUOTED.fullmatch(words)) else words
    if found := _TEXT.fullmatch(words):
        return found[1] or found[2], found[3] == "read", int(found[4] or "0", 16)
    if _IRRELEVANT.fullmatch(words) or plain.startswith("warning"):
        return None
    raise ValueError(f"{content.strip()[:60]!r} is no annotation of sigrok's I2C decoder.")


def annotation_table(
    reader: LineReader, unsorted: Iterable[Annotation | NonRow], dialect: Dialect, options: ReadOptions
) -> Table:
    """Return the capture. Its first annotations tell which kinds were exported."""
    text = reader.text
    slow = text.source.pauses(0.25)
    first, anns = reader.look_ahead(_with_ten_bit_addresses(_sorted(unsorted, _PIPE_WINDOW if slow else _WINDOW)))
    words = [ann.word for ann in first]
    starts, lost_count = words.count("start"), reader.omissions.lost_count
    openings = starts + words.count("start repeat") + lost_count
    conditions = starts > 0 and ("stop" in words or starts == 1) and openings >= words.count("address")
    evidence = Evidence.TIME if dialect.timed else Evidence.NONE
    evidence |= Evidence.CONDITIONS if conditions else Evidence.NONE
    evidence |= Evidence.ACKS if "ack" in words or ("nack" in words and "data" not in words) else Evidence.NONE
    seen = {(ann.value, ann.read) for ann in first if ann.word == "address"}
    bits = address_bits(text.name, seen, options, ALWAYS_7 if "second address" in words else dialect.default_width)
    return Table(
        name=text.name,
        format=dialect.format,
        timebase=dialect.timebase,
        evidence=evidence,
        traffic=messages(reader, _steps(anns, "ack" in words, reader.omissions), bits, conditions),
        sample_ticks=(1 if dialect.counts_samples else _quarter_clock(first)) if conditions and dialect.timed else None,
    )


def _quarter_clock(anns: list[Annotation]) -> float | None:
    """Return the longest sample period at which the bytes could have been decoded."""
    lengths = [b.start - a.start for a, b in pairwise(anns) if b.word in ("ack", "nack") and b.start > a.start]
    return min(lengths) / _QUARTER_CLOCKS_PER_BYTE if lengths else None


class _PlacedLoss(NamedTuple):
    """Sorts among the annotations, behind the line above it."""

    start: int
    is_no_start: bool
    line: int
    lost: Lost


def _sorted(anns: Iterable[Annotation | NonRow], size: int) -> Iterator[Annotation | NonRow]:
    def in_order() -> Iterator[Annotation | _PlacedLoss]:
        window: list[Annotation | _PlacedLoss] = []
        start = -MAX_TICKS
        for ann in anns:
            assert isinstance(ann, Annotation | Lost)
            entry = ann if isinstance(ann, Annotation) else _PlacedLoss(start, True, ann.line, ann)
            start = entry.start
            if len(window) < size:
                heapq.heappush(window, entry)
            else:
                yield heapq.heappushpop(window, entry)
        yield from sorted(window)

    return (entry if isinstance(entry, Annotation) else entry.lost for entry in in_order())


def _with_ten_bit_addresses(anns: Iterable[Annotation | NonRow]) -> Iterator[Annotation | NonRow]:
    """Mark the second byte of each 10-bit address, which newer decoders also call an address."""
    head: Annotation | None = None
    shows_starts = False
    for ann in anns:
        if isinstance(ann, NonRow):
            head = None
        elif ann.word == "address" and head and head.read == ann.read and (shows_starts or not _scans(head, ann)):
            ann, head = ann._replace(word="second address"), None
        elif ann.word not in ("ack", "nack") or (ann.word == "nack" and not shows_starts):
            head = ann if ann.word == "address" and ann.value in _TEN_BIT_HEADS else None
            shows_starts |= ann.word == "start"
        yield ann


def _scans(earlier: Annotation, later: Annotation) -> bool:
    """Tell whether two addresses may be those of a retry or a scan, with 7 bits or 8."""
    return 0 <= later.value - earlier.value <= 2


def _steps(anns: Iterable[Annotation | NonRow], every_ack: bool, omissions: Omissions) -> Iterator[Step | NonRow]:
    """Join each byte with its ACK. Where ACKs are listed, a byte that lacks one was cut."""
    whole_row = "Export the whole row of annotations."
    byte: Step | None = None
    begun = False
    for ann in anns:
        if isinstance(ann, NonRow):
            if byte and not every_ack:
                yield byte
            byte = None
            yield ann
        elif ann.word in ("ack", "nack"):
            if byte:
                answer = NACK if ann.word == "nack" else ACK
                yield byte._replace(answer=answer, duration=max(0, ann.start - byte.tick))
            elif begun:
                yield omissions.out_of_sequence(ann.line, f"an ACK or NACK has no byte before it. {whole_row}")
            byte = None
        else:
            kind = {"address": ADDRESS, "stop": STOP}.get(ann.word, DATA if ann.is_no_start else START)
            if byte and every_ack and kind == DATA:
                yield omissions.out_of_sequence(byte.line, f"the byte has no ACK or NACK after it. {whole_row}")
            elif byte:
                yield byte
            byte, begun = None, True
            if kind in (START, STOP):
                yield Step(ann.line, ann.start, kind)
            else:
                answer, duration = CUT if every_ack else ACK, max(0, ann.end - ann.start)
                byte = Step(ann.line, ann.start, kind, ann.value, ann.read, answer, duration)
    if byte:
        yield byte
