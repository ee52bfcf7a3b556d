"""Expands `*.sr` and `~` where the shell has not, as on Windows."""

import glob
import os
from collections.abc import Sequence

from i2caudit.errors import InputError


def _matches(name: str) -> list[str]:
    """Return a pattern's files. A name that exists or matches nothing stays, so that opening it says what is wrong."""
    if os.path.lexists(name):
        return [name]
    pattern = os.path.expanduser(name)  # noqa: PTH111 (Path would respell the name)
    for attempt in (pattern, pattern.replace("[", "[[]")):
        if found := glob.glob(attempt, recursive=True):  # noqa: PTH207
            return sorted(found)
    return [name]


def expand(names: Sequence[str]) -> list[str]:
    """Return the files and folders that `names` stand for."""
    return [path for name in names for path in _matches(name)]


def expand_one(name: str) -> str:
    """Return the one file that `name` stands for."""
    first, *others = _matches(name)
    if others:
        raise InputError(f"{name}: this matches {len(others) + 1} files, and the command takes one, such as {first}.")
    return first
