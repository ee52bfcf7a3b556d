"""Columns of numbers and of text, packed for the page. `script/unpack.js` undoes this."""

import json
import zlib
from base64 import b64encode
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

_LARGEST_FLOAT = 3e38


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


def _deflated(data: bytes) -> str:
    return b64encode(zlib.compress(data, 1 if len(data) > 1 << 15 else 6)).decode()


def _planes(values: NDArray[Any], first: int | None) -> Packed:
    """The lowest byte of each number comes first, then the next of each: the high ones are nearly all alike."""
    data = values.astype(values.dtype.newbyteorder("<"), copy=False).view(np.uint8).reshape(-1, values.itemsize)
    return Packed(values.dtype.name, first, _deflated(b"".join(plane.tobytes() for plane in data.T)))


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


def octets(data: bytes) -> Packed:
    """Pack bytes."""
    return Packed("uint8", None, _deflated(data))


def texts(values: Sequence[object]) -> Packed:
    """Pack text, or anything that JSON holds."""
    text = json.dumps(values, ensure_ascii=False, separators=(",", ":"))
    return Packed("json", None, _deflated(text.encode("utf-8", "replace")))
