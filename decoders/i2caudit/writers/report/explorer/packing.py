"""Columns of numbers and of text, packed for the page. `script/unpack.js` undoes this."""

import json
from base64 import b64encode
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from isal import isal_zlib
from numpy.typing import ArrayLike, NDArray

_LARGEST_FLOAT = 3e38
_TEXTS_AT_A_TIME = 4096


class Packed(NamedTuple):
    """A column. In JSON it is a list."""

    kind: str
    """`json`, or the NumPy type of its numbers."""
    first: int | None
    """Where the numbers are differences: what they start from."""
    text: str

    def since(self, origin: int) -> "Packed":
        """Return a column of ticks that counts from `origin`, and so stays exact in a browser."""
        return self._replace(first=(self.first or 0) - origin)


def _deflated(parts: Iterable[bytes]) -> str:
    packer = isal_zlib.compressobj(2)
    return b64encode(b"".join([*map(packer.compress, parts), packer.flush()])).decode()


def _planes(values: NDArray[Any], first: int | None) -> Packed:
    """The lowest byte of each number comes first, then the next of each: the high ones are nearly all alike."""
    data = values.astype(values.dtype.newbyteorder("<"), copy=False).view(np.uint8).reshape(-1, values.itemsize)
    return Packed(values.dtype.name, first, _deflated(plane.tobytes() for plane in data.T))


def integers(values: ArrayLike) -> Packed:
    """Pack whole numbers, as their differences."""
    numbers = np.asarray(values, np.int64)
    steps = np.diff(numbers, prepend=numbers[:1])
    widest = max(int(steps.max(initial=0)), -int(steps.min(initial=0)))
    kind = next((kind for kind in (np.int8, np.int16, np.int32) if widest <= np.iinfo(kind).max), np.float64)
    return _planes(steps.astype(kind), int(numbers[0]) if len(numbers) else 0)


def floats(values: ArrayLike) -> Packed:
    """Pack numbers to seven digits. None becomes NaN."""
    return _planes(np.asarray(values, np.float64).clip(-_LARGEST_FLOAT, _LARGEST_FLOAT).astype(np.float32), None)


def octets(values: Iterable[bytes]) -> Packed:
    """Pack bytes, one after another."""
    return Packed("uint8", None, _deflated([b"".join(values)]))


def _json_list(values: Iterator[object]) -> Iterator[bytes]:
    yield b"["
    separator = b""
    while some := list(islice(values, _TEXTS_AT_A_TIME)):
        yield separator + json.dumps(some, ensure_ascii=False, separators=(",", ":"))[1:-1].encode("utf-8", "replace")
        separator = b","
    yield b"]"


def texts(values: Iterable[object]) -> Packed:
    """Pack text, or anything that JSON holds."""
    return Packed("json", None, _deflated(_json_list(iter(values))))
