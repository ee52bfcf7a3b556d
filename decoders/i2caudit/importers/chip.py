"""The chip that `generic` or a register map stands for. A parser is loaded only when a file needs it."""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from i2caudit.chips.load import from_table
from i2caudit.chips.settings import Key
from i2caudit.chips.spec import Spec
from i2caudit.errors import InputError
from i2caudit.files import read_text
from i2caudit.importers import generic

MAP_KEYS = generic.KEYS | {"prefix": Key("text", "how the names of one chip of several begin, such as AXP_")}
READERS = {
    **dict.fromkeys((".h", ".hh", ".hpp", ".hxx", ".c", ".cc", ".cpp", ".cxx", ".ino"), "c"),
    ".py": "python",
    **dict.fromkeys((".csv", ".tsv"), "sheet"),
    **dict.fromkeys((".yaml", ".yml"), "manifest"),
}
"""The module for each suffix."""
_SOUGHT = {
    "c": "a #define, an enum's member or a constant whose name, place or use shows it to be an address",
    "python": "a constant whose name, place or use shows it to be an address, or a declaration of a register",
    "sheet": "a row with an address and a name",
    "manifest": "an object with `type: register` and an address, as the device-driver crate has",
}


class Imported(NamedTuple):
    """A register map, as a chip file."""

    table: dict[str, Any]
    lines: dict[str, int]
    """Where each register is in the source."""
    left_out: list[tuple[int, str, str]]
    """The line, the name and the reason."""


def is_map(part: str) -> bool:
    """Whether `part` names a file with a register map."""
    return Path(part).suffix.lower() in READERS


def is_imported(part: str) -> bool:
    """Whether the keys of a chip with this `part` decide on its spec."""
    return part.lower() == generic.GENERIC or is_map(part)


def import_map(path: str, keys: Mapping[str, Any]) -> Imported:
    """Read a register map. Of the `keys`, those in `MAP_KEYS` count."""
    from i2caudit.importers import driver, names, register_map  # most runs have no map

    kind, layout, prefix = READERS[Path(path).suffix.lower()], generic.read_layout(keys), str(keys.get("prefix", ""))
    text = read_text(path, limit_bytes=register_map.MOST_BYTES)
    found = import_module(f"{__package__}.{kind}").read(text, path)
    if isinstance(found, register_map.RegisterMap):
        found.keep_prefix(prefix)
    else:
        found = driver.register_map(found, path, prefix, layout.get("pointer_bits"))
    if len(found.entries) > register_map.MOST_REGISTERS:
        raise InputError(f"{path}: it has over {register_map.MOST_REGISTERS:,} registers.")
    table = found.table(names.part_name(Path(path), prefix, found.prefix), layout)
    if not found.entries:
        scope = f" whose name begins with {prefix}" * bool(prefix)
        hint = " To run a chip class, give its file to --load." * (kind == "python")
        raise InputError(f"{path}: it gives no register{scope}. One would be {_SOUGHT[kind]}.{hint}")
    return Imported(table, {entry.name: entry.line for entry in found.entries}, sorted(found.left_out))


def imported_spec(part: str, keys: Mapping[str, Any]) -> Spec:
    """Return the spec of a chip for which `is_imported` holds."""
    spec = from_table(import_map(part, keys).table if is_map(part) else generic.table(generic.read_layout(keys)), part)
    spec.keys = MAP_KEYS if is_map(part) else generic.KEYS
    return spec
