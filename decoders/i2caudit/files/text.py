"""Text in any common encoding, as blocks of whole UTF-8 lines."""

import codecs
import io
import json
import re
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

from i2caudit.errors import InputError
from i2caudit.files.source import Source

MAX_LINE_BYTES = 1 << 20
HEAD_LINES = 200
_BLOCK_BYTES = 1 << 19
"""One odd row leaves its whole block to be parsed row by row."""
_MAX_HEAD_BYTES = 16 << 20
_PAUSE_S = 0.25
_PADDING = "\0\x1a\ufffd"
"""What instruments, old editors and a cut character leave after the last line."""
_STRAY_NUL = re.compile(r"^\0(?!\0)|(?<!\0)\0$", re.MULTILINE)
"""What a serial port receives when the board is reset, and what ends a string in C."""
_STRAY_START = re.compile(rb"^\0(?=[^\0]{3})")
_WINDOWS_1252 = dict(enumerate(bytes(range(128, 256)).decode("cp1252", "replace"), 0xDC80))
"""For the bytes that are no UTF-8, which `surrogateescape` keeps."""


@dataclass(eq=False, repr=False)
class Block:
    """Whole lines of UTF-8, each ending in LF."""

    line: int
    """The number of the first, from 1."""
    data: bytes
    unterminated: bool = False
    """This is the file's last line alone, and its LF was added: it may have been cut off."""

    @cached_property
    def line_count(self) -> int:
        """How many lines there are."""
        return self.data.count(b"\n")

    def lines(self) -> list[str]:
        """Return the lines without their ends."""
        return self.data.decode().split("\n")[:-1]


class Text:
    """A text file, which can be read once. `head` holds its first lines, to tell its format by."""

    def __init__(self, source: Source, block_bytes: int = 1 << 20) -> None:
        self.source = source
        self.name = source.name
        self.head: list[str] = []
        self.cut_line = 0
        """The number of the last line, once that has been reached and found to have no line end."""
        self.damage = ""
        """Once the end has been reached: how it shows that the rest of the file was lost, if it does."""
        self.legacy_line = 0
        """The number of the first line that is not UTF-8. What is not is read as Windows-1252."""
        self._block_bytes = max(1, min(block_bytes, _BLOCK_BYTES))
        self._unread: Iterator[Block] = self._split()
        self._held: deque[Block] = deque()
        self._head_bytes = 0

    def error(self, line: int, cause: str) -> InputError:
        """Return the error for a fault in a line."""
        return InputError(f"{self.name}, line {line}: {cause}")

    def look_ahead(self) -> bool:
        """Fill `head`, or from a pipe until it pauses. Return whether more may be added by another call."""
        while len(self.head) < HEAD_LINES and (block := next(self._unread, None)):
            self._held.append(block)
            lines = block.data.split(b"\n", HEAD_LINES - len(self.head))[:-1]
            self.head += [line.decode() for line in lines]
            self._head_bytes += sum(map(len, lines))
            if self._head_bytes > _MAX_HEAD_BYTES:
                raise InputError(f"{self.name}: the header is larger than the limit of {_MAX_HEAD_BYTES >> 20} MB.")
            if len(self.head) < HEAD_LINES and self.source.pauses(_PAUSE_S):
                return True
        return False

    def rewrite(self, change: Callable[[str], str], first_line: int = 1) -> None:
        """Pass the blocks, and `head` from `first_line` on, through a function that keeps the ends of the lines."""

        def changed(block: Block) -> Block:
            return Block(block.line, change(block.data.decode()).encode(), block.unterminated)

        self.head[first_line - 1 :] = map(change, self.head[first_line - 1 :])
        self._held, self._unread = deque(map(changed, self._held)), map(changed, self._unread)

    def blocks(self, first_line: int = 1) -> Iterator[Block]:
        """Yield the text from `first_line` on."""
        while block := (self._held.popleft() if self._held else next(self._unread, None)):
            if block.line < first_line:
                *skipped, rest = block.data.split(b"\n", first_line - block.line)
                block = Block(block.line + len(skipped), rest, block.unterminated)
            if block.data:
                yield block

    def lines(self, first_line: int = 1) -> Iterator[tuple[int, str]]:
        """Yield each line from `first_line` on, with its number."""
        for block in self.blocks(first_line):
            yield from enumerate(block.lines(), block.line)

    def _split(self) -> Iterator[Block]:
        line, partial = 1, ""
        for text in decoded(self.source, self._block_bytes):
            end = text.rfind("\n") + 1
            if len(partial) + (text.find("\n") if end else len(text)) > MAX_LINE_BYTES:
                self._block(line, partial)  # binary data has its own error
                raise self.error(line, f"the line is longer than the limit of {MAX_LINE_BYTES >> 20} MB.")
            if end:
                yield (block := self._block(line, partial + text[:end]))
                line, partial = line + block.line_count, ""
            partial += text[end:]
        if (zeros := partial.count("\0")) > 1:  # one ends a string in C
            self.damage = f"line {line}: the file ends in {zeros:,} NUL bytes, as one does whose writer crashed"
        if partial.strip(_PADDING + " \t"):
            self.cut_line = line
            yield self._block(line, partial.rstrip(_PADDING) + "\n", unterminated=True)

    def _block(self, line: int, text: str, unterminated: bool = False) -> Block:
        if "\0" in text and (at := (text := _STRAY_NUL.sub("", text)).find("\0")) >= 0:
            raise self.error(line + text.count("\n", 0, at), "this is binary data, not text.")
        try:
            return Block(line, text.encode(), unterminated)
        except UnicodeEncodeError as error:
            self.legacy_line = self.legacy_line or line + text.count("\n", 0, error.start)
            return Block(line, text.translate(_WINDOWS_1252).encode(), unterminated)


def decoded(source: Source, block_bytes: int) -> Iterator[str]:
    """Yield the text as it arrives, with LF line ends."""
    encoding = json.detect_encoding(_STRAY_START.sub(b"", source.peek(4)))
    errors = "surrogateescape" if encoding.startswith("utf-8") else "replace"
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(errors), translate=True)
    ended = False
    while not ended:
        ended = not (data := source.read_arrived(block_bytes))
        yield decoder.decode(data, final=ended)
