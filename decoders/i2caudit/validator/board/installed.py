"""The chip classes that installed packages register."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from i2caudit.chips.machine import ChipModel
from i2caudit.errors import InputError
from i2caudit.validator.board.guard import guarded, part_of

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

ENTRY_POINT_GROUP = "i2caudit.chips"


def _declarations(folder: str) -> Iterator[bytes]:
    with suppress(OSError):
        for entry in os.scandir(folder):
            if entry.name.lower().endswith(("dist-info", "egg-info")):
                with suppress(OSError):
                    yield Path(entry.path, "entry_points.txt").read_bytes()


def _may_have_any() -> bool:
    """Most installations have none, and this look takes a tenth of the time of importing `importlib.metadata`."""
    if "importlib.metadata" in sys.modules:
        return True
    group = ENTRY_POINT_GROUP.encode()
    places = (place or "." for place in sys.path)
    return any(Path(place).is_file() or any(group in text for text in _declarations(place)) for place in places)


def _entries() -> "dict[str, EntryPoint]":
    if not _may_have_any():
        return {}
    from importlib.metadata import entry_points

    return {entry.name.upper(): entry for entry in reversed(list(entry_points(group=ENTRY_POINT_GROUP)))}


def installed_names() -> list[str]:
    """Return the names that are registered."""
    return sorted(entry.name for entry in _entries().values())


def installed_class(name: str) -> type[ChipModel] | None:
    """Return the class that is registered as `name`, in any letter case."""
    if not (entry := _entries().get(name.upper())):
        return None
    try:
        found = entry.load()
    except Exception as error:
        raise InputError(f"the chip '{entry.name}' could not be loaded from {entry.value}: {error!r}.") from error
    if not part_of(found):
        raise InputError(f"{entry.value} must be a subclass of i2caudit.chips.ChipModel whose spec has a `part`.")
    return guarded(found)
