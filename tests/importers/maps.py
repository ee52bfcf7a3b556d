"""Imports a source, and says what came of it in one line."""

from textwrap import dedent

from i2caudit.importers.chip import import_map, imported_spec


def summary(path, source, encoding="utf-8", **keys):
    """The address, the name, the other keys' values and the fields of each register."""
    path.write_bytes(dedent(source).encode(encoding))
    registers = import_map(str(path), keys).table["registers"]
    assert list(imported_spec(str(path), keys).registers) == list(registers)
    rows = []
    for name, its in registers.items():
        fields = sorted(f"{field}={bits['bits']}" for field, bits in its.pop("fields", {}).items())
        rows.append(" ".join([f"{its.pop('address'):02X}", name, *map(str, its.values()), *fields]))
    return "; ".join(rows)
