"""The chip file or the board file that `import` writes."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from i2caudit.files.toml import toml_value
from i2caudit.importers.chip import Imported
from i2caudit.writers.board_draft import toml_comment, toml_table


def _register(name: str, keys: Mapping[str, Any], line: int) -> list[str]:
    own = {key: value for key, value in keys.items() if key != "fields"}
    fields = [
        f"fields.{field} = {{ bits = {toml_value(its['bits'])} }}" for field, its in keys.get("fields", {}).items()
    ]
    return [*toml_table(f"[registers.{name}]  # line {line}", own), *fields]


def _left_out(imported: Imported) -> Iterator[str]:
    for reason, names in groupby(sorted(imported.left_out, key=lambda each: each[2]), lambda each: each[2]):
        yield f"Left out, as {reason}:"
        yield from (f"  line {line}: {name}" for line, name, _ in names)


def chip_file_text(imported: Imported, source: str) -> str:
    """Return a chip file with each register's line in the `source`, and a list of what was left out."""
    top = {key: value for key, value in imported.table.items() if key != "registers"}
    (heading,) = toml_comment([f"Imported from {Path(source).name}. Hold it to the datasheet, then remove `checks`."])
    registers = (_register(name, keys, imported.lines[name]) for name, keys in imported.table["registers"].items())
    return _joined([toml_table(heading, top), *registers, toml_comment(list(_left_out(imported)))])


def board_file_text(tables: Mapping[str, Any], source: str, notices: Sequence[str]) -> str:
    """Return the board file of a device tree."""
    heading = f"Imported from {Path(source).name}. In place of `generic`, a part can be the driver's header."
    bus, rules = (toml_table(f"[{key}]", tables[key]) if tables[key] else [] for key in ("bus", "rules"))
    chips = (toml_table("[[chip]]", each) for each in tables["chip"])
    return _joined([toml_comment([heading, *notices]), bus, *chips, rules])


def _joined(blocks: Sequence[Sequence[str]]) -> str:
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"
