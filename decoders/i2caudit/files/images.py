"""The image of a memory: Intel HEX, or its bytes as they are."""

import re
from pathlib import PurePath

from i2caudit.errors import InputError
from i2caudit.files import read_bytes, read_text

HEX_SUFFIXES = (".hex", ".ihex", ".ihx")
MAX_BYTES = 4 << 20
DATA, END, SEGMENT, UPPER_ADDRESS = 0, 1, 2, 4
_START_ADDRESSES = 3, 5
_RECORD = re.compile(r":((?:[0-9A-Fa-f]{2}){5,})")
_DIGITS = re.compile(r"(?=.*\n)[\s\dA-Fa-fSx,@]{6,}", re.ASCII)
"""Lines of S-records, or of bytes in hex."""
_OF_ENCODINGS = b"\0\xef\xbb\xbf\xfe\xff"
"""What a byte-order mark and UTF-16 add to ASCII."""


def read_image(path: str) -> dict[int, int]:
    """Return the bytes by their offset."""
    content = read_bytes(path, MAX_BYTES)
    suffix, plain = PurePath(path).suffix.lower(), content.translate(None, _OF_ENCODINGS).decode("latin-1")
    if suffix in HEX_SUFFIXES or _RECORD.match(plain.lstrip()):
        return _intel_hex(path, read_text(path))
    if suffix != ".bin" and _DIGITS.fullmatch(content.decode("latin-1")):
        raise InputError(
            f"{path}: this is text, but no Intel HEX. Convert it; or name it .bin, if these are the bytes."
        )
    return dict(enumerate(content))


def _intel_hex(path: str, text: str) -> dict[int, int]:
    image: dict[int, int] = {}
    base, ended = 0, False
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line.startswith(("#", ";", "//")):
            continue
        record = bytes.fromhex(found[1]) if (found := _RECORD.fullmatch(line)) else b""
        if fault := "a record follows the end record" if ended else _fault(record):
            raise InputError(f"{path}, line {number}: {fault}.")
        kind, data = record[3], record[4:-1]
        for place, byte in enumerate(data if kind == DATA else b"", base + int.from_bytes(record[1:3])):
            if image.setdefault(place, byte) != byte:
                raise InputError(f"{path}, line {number}: the byte at 0x{place:X} is given twice, with two values.")
        if kind in (SEGMENT, UPPER_ADDRESS):
            base = int.from_bytes(data) << (4 if kind == SEGMENT else 16)
        ended = kind == END
    if not ended:
        raise InputError(f"{path}: the end record :00000001FF is missing, so the file may be cut off.")
    return image


def _fault(record: bytes) -> str:
    if not record or len(record) != record[0] + 5:
        return "this is no whole record of Intel HEX"
    if sum(record) & 0xFF:
        return f"the checksum is {record[-1]:02X}, but should be {-sum(record[:-1]) & 0xFF:02X}"
    is_known = record[3] in (DATA, END, SEGMENT, UPPER_ADDRESS, *_START_ADDRESSES)
    return "" if is_known else f"Intel HEX has no record of the type {record[3]:02X}"
