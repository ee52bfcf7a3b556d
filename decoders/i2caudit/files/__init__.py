"""Opening input: pipes, gzip, zip, encodings and TOML. Writing output whole or not at all."""

import os

from i2caudit.errors import InputError
from i2caudit.files.source import Source, open_source
from i2caudit.files.text import Block, Text
from i2caudit.files.toml import parse_toml
from i2caudit.model import Notify

__all__ = ["Block", "Source", "Text", "open_source", "parse_toml", "read_bytes", "read_text"]

MAX_TEXT_BYTES = 256 << 20


def read_bytes(path: str | os.PathLike[str], limit_bytes: int) -> bytes:
    """Return the whole of a file."""
    with open_source(path) as source:
        if len(content := source.read(limit_bytes + 1)) > limit_bytes:
            raise InputError(f"{source.name}: the file is larger than the limit of {limit_bytes:,} bytes.")
    return content


def read_text(path: str | os.PathLike[str], notify: Notify | None = None, limit_bytes: int = MAX_TEXT_BYTES) -> str:
    """Return the whole of a text file, or of standard input for `-`, with LF line ends and no byte-order mark."""
    with open_source(path) as source:
        text, content = Text(source), bytearray()
        for block in text.blocks():
            content += block.data[:-1] if block.unterminated else block.data
            if len(content) > limit_bytes:
                raise InputError(f"{source.name}: the file is larger than the limit of {limit_bytes:,} bytes.")
    if text.damage:
        raise InputError(f"{text.name}, {text.damage}. Restore it, or delete them if nothing is missing.")
    if notify and text.legacy_line:
        notify(
            f"{text.name}, line {text.legacy_line} is not UTF-8, and was read as Windows-1252. Names may be garbled."
        )
    return content.decode()
