"""The exception that the tool raises for what a user gave it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(Exception):
    """A file, option or setting can't be used. The message names the file, the place and the cause."""


class NoBusError(InputError):
    """The file can be read, but it holds no one I2C bus with a transfer."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of the message of an `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}".rstrip()) from None


def nearest(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the known word closest to `word`, or else lists them all."""
    from difflib import get_close_matches

    by_lower = {name.lower(): name for name in known}
    if close := get_close_matches(word.lower(), by_lower, n=1):
        return f"Did you mean '{by_lower[close[0]]}'?"
    return f"Choose from: {', '.join(by_lower.values())}." if by_lower else "There are none to choose from."
