"""The chip classes that installed packages register."""

from typing import TYPE_CHECKING

from i2caudit.chips.machine import ChipModel
from i2caudit.errors import InputError
from i2caudit.validator.board.guard import guarded, part_of

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

ENTRY_POINT_GROUP = "i2caudit.chips"


def _entries() -> "dict[str, EntryPoint]":
    from importlib.metadata import entry_points  # slow to load, and most runs name only reserved parts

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
