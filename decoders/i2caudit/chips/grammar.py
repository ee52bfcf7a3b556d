"""Parsing with a Construct grammar, at the pace of the bus stage."""

from collections.abc import Callable
from functools import lru_cache
from types import SimpleNamespace
from typing import Any

_MOST_PAYLOADS = 1 << 13
_LONGEST_PAYLOAD = 64


def _plain(parsed: Any) -> Any:
    """Strip Construct's containers, which keep their stream alive."""
    if isinstance(parsed, dict):
        return SimpleNamespace(**{key: _plain(value) for key, value in parsed.items() if key[0] != "_"})
    return tuple(map(_plain, parsed)) if isinstance(parsed, list) else parsed


def memoised(grammar: Any) -> Callable[[bytes], Any]:
    """Return `grammar.parse`, remembering recent payloads: firmware repeats itself. Don't change what it returns."""

    def parse(payload: bytes) -> Any:
        return _plain(grammar.parse(payload))

    remembered = lru_cache(_MOST_PAYLOADS)(parse)
    return lambda payload: remembered(payload) if len(payload) <= _LONGEST_PAYLOAD else parse(payload)
