"""A Construct field for bursts, which seldom repeat whole although their words do."""

import io
from typing import Any

from construct import GreedyRange

from i2caudit.chips.grammar import memoised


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
