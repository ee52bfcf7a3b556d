"""Lists the files that a piece of work opens, however one file leads to the next."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
_lists: ContextVar[tuple[list[str], ...]] = ContextVar("lists", default=())


@contextmanager
def listing_reads() -> Iterator[list[str]]:
    """Give a list that gains each file that the block opens, but for the tool's own."""
    names: list[str] = []
    token = _lists.set((*_lists.get(), names))
    try:
        yield names
    finally:
        _lists.reset(token)


def note_read(name: str) -> None:
    """Add a file to the lists that are being kept."""
    if not Path(name).is_relative_to(PACKAGE):
        for names in _lists.get():
            names.append(name)
