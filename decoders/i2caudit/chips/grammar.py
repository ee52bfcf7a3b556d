"""The Construct grammars of a spec, which both parse and build, and two aids for a part's own grammar."""

import io
import struct
from collections.abc import Callable, Iterable
from functools import lru_cache
from types import SimpleNamespace
from typing import Any

from construct import (
    Array,
    BitsInteger,
    Bitwise,
    Byte,
    Bytes,
    ByteSwapped,
    ExprAdapter,
    GreedyBytes,
    GreedyRange,
    Optional,
    Pointer,
    Rebuild,
    Select,
    Sequence,
    Struct,
    Subconstruct,
)

from i2caudit.chips.address_map import Step
from i2caudit.chips.checksum import Crc
from i2caudit.chips.field import Field, from_ascii, from_bcd, from_float, from_linear11
from i2caudit.chips.register import Register

_MOST_PAYLOADS = 1 << 14
_LONGEST_PAYLOAD = 34
_MOST_GRAMMARS = 4096


def _to_linear11(number: float) -> int:
    """Return the most precise encoding of a number."""
    exponent = next((each for each in range(-16, 15) if -1024 <= round(number / 2**each) <= 1023), 15)
    return (exponent & 0x1F) << 11 | round(number / 2.0**exponent) & 0x7FF


class _UnlessNone(Subconstruct):  # type: ignore[misc]
    """Builds nothing from None."""

    def _build(self, code: Any, stream: io.BytesIO, context: Any, path: str) -> Any:
        return code if code is None else super()._build(code, stream, context, path)


def _field_grammar(field: Field) -> Any:
    bits, size = BitsInteger(field.width_bits, signed=field.signed), field.width_bits // 8
    codecs: dict[str, tuple[Callable[[int], Any], Callable[[Any], int]]] = {
        "bcd": (from_bcd, lambda number: int(str(number), 16)),
        "linear11": (from_linear11, _to_linear11),
        "float": (from_float, lambda number: int.from_bytes(struct.pack(">f", number))),
        "ascii": (
            lambda number: from_ascii(number.to_bytes(size)),
            lambda text: int.from_bytes(text.encode().ljust(size, b"\0")),
        ),
    }
    if field.encoding not in codecs:
        return bits
    decode, encode = codecs[field.encoding]
    return ExprAdapter(bits, lambda number, _: decode(number), lambda code, _: encode(code))


@lru_cache(_MOST_GRAMMARS)
def register_grammar(register: Register) -> Any:
    """Return the grammar of a register: its whole value, and then the code of each field.

    Each field is found from the top bit, since two may share bits. In building, a field that is None keeps the bits of
    the whole value.
    """
    width_bits = 8 * register.size_bytes
    fields = (
        _UnlessNone(Pointer(width_bits - each.low_bit - each.width_bits, _field_grammar(each)))
        for each in register.fields
    )
    grammar = Bitwise(Sequence(BitsInteger(width_bits), *fields))
    return ByteSwapped(grammar) if register.little_endian else grammar


def build_register(register: Register, value: int = 0, **codes: Any) -> bytes:
    """Return the bytes of a register that has this value, but for the fields that are named."""
    return bytes(register_grammar(register).build([value, *(codes.get(each.name) for each in register.fields)]))


def burst_grammar(steps: Iterable[Step]) -> Any:
    """Return the grammar of an access's data: a register's own where it comes whole and alone, and else bytes."""
    return Sequence(*(register_grammar(step.register) if step.is_whole else Bytes(step.size) for step in steps))


@lru_cache(_MOST_GRAMMARS)
def frame_grammar(size: int, per_checksum: int, crc: Crc) -> Any:
    """Return the grammar of a value with a checksum after every so many bytes. A frame that is cut short parses too."""
    checksum = Rebuild(Optional(Byte), lambda word: crc.of(word.data))
    return Array(size // per_checksum, Struct("data" / Select(Bytes(per_checksum), GreedyBytes), "checksum" / checksum))


def _plain(parsed: Any) -> Any:
    """Strip Construct's containers, which keep their stream alive."""
    if isinstance(parsed, dict):
        return SimpleNamespace(**{key: _plain(value) for key, value in parsed.items() if key[0] != "_"})
    return tuple(map(_plain, parsed)) if isinstance(parsed, list) else parsed


def memoised(grammar: Any) -> Callable[[bytes], Any]:
    """Return `grammar.parse`, remembering recent short payloads. Don't change what it returns."""

    def parse(payload: bytes) -> Any:
        return _plain(grammar.parse(payload))

    remembering = lru_cache(_MOST_PAYLOADS)(parse)
    return lambda payload: (remembering if len(payload) <= _LONGEST_PAYLOAD else parse)(payload)


class Repeated(GreedyRange):  # type: ignore[misc]
    """A `GreedyRange` of an item of fixed size that needs no context. Each distinct item is parsed once."""

    def __init__(self, item: Any) -> None:
        super().__init__(item)
        self._size: int = item.sizeof()
        self._parse_item = memoised(item)

    def _parse(self, stream: io.BytesIO, context: Any, path: str) -> tuple[Any, ...]:
        data, size = stream.read(), self._size
        stream.seek(-(len(data) % size), io.SEEK_CUR)
        return tuple(self._parse_item(data[at : at + size]) for at in range(0, len(data) - size + 1, size))
