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

MAP_KEYS = generic.KEYS | {
    "prefix": Key("text", "how the names of one chip of several begin, such as AXP_"),
    "bank": Key("choice", "of a file with several banks, name the registers of this one", ("first",)),
}
READERS = {
    **dict.fromkeys((".h", ".hh", ".hpp", ".hxx", ".c", ".cc", ".cpp", ".cxx", ".ino"), "c"),
    ".py": "python",
    **dict.fromkeys((".csv", ".tsv"), "sheet"),
    **dict.fromkeys((".yaml", ".yml"), "manifest"),
}
"""The module for each suffix."""
_IF_FIRST_BANK = "If the firmware stays in the first, add bank=first."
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
    notices: list[str]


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
    first_bank = "bank" in keys and bool(MAP_KEYS["bank"].read("bank", keys["bank"]))
    text = read_text(path, limit_bytes=register_map.MOST_BYTES)
    found = import_module(f"{__package__}.{kind}").read(text, path)
    if isinstance(found, register_map.RegisterMap):
        found.keep_prefix(prefix)
    else:
        found = driver.register_map(found, path, prefix, layout.get("pointer_bits"), first_bank)
    if len(found.entries) > register_map.MOST_REGISTERS:
        raise InputError(f"{path}: it has over {register_map.MOST_REGISTERS:,} registers.")
    table = found.table(names.part_name(Path(path), prefix, found.prefix), layout)
    if not found.entries:
        scope = f" whose name begins with {prefix}" * bool(prefix)
        hint = " To run a chip class, give its file to --load." * (kind == "python")
        hint = f" It has several banks. {_IF_FIRST_BANK}" if found.is_banked else hint
        raise InputError(f"{path}: it gives no register{scope}. One would be {_SOUGHT[kind]}.{hint}")
    if found.is_banked and not first_bank:
        found.notices.append(f"{path} has several banks, so shared addresses keep their numbers. {_IF_FIRST_BANK}")
    lines = {entry.name: entry.line for entry in found.entries}
    return Imported(table, lines, sorted(found.left_out), found.notices)


def imported_spec(part: str, keys: Mapping[str, Any]) -> Spec:
    """Return the spec of a chip for which `is_imported` holds."""
    imported = import_map(part, keys) if is_map(part) else None
    spec = from_table(imported.table if imported else generic.table(generic.read_layout(keys)), part)
    spec.keys, spec.notices = (MAP_KEYS, imported.notices) if imported else (generic.KEYS, [])
    return spec
