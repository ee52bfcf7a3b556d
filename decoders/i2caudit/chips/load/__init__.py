"""Loads a chip file of any format into a `Spec`. A released key keeps its meaning, or needs a new format."""

import os
import sys
from functools import cache
from pathlib import Path
from typing import Any

from i2caudit.chips.load import library
from i2caudit.chips.load.sharing import FORMAT, assemble
from i2caudit.chips.load.toml_table import Table
from i2caudit.chips.load.top import read_spec
from i2caudit.chips.spec import Spec


def load(path: Path, part: str | None = None) -> Spec:
    """Return the spec in the file at `path`; of a family, that of the member `part`."""
    notices: list[str] = []
    spec = read_spec(assemble(path, part, notices.append), path.stem, in_library=path.parent == library.FOLDER)
    spec.notices = notices
    return spec


def from_table(table: dict[str, Any], source: str) -> Spec:
    """Return the spec in the table of a chip file that has everything spelt out. Errors name the `source`."""
    return read_spec(Table(table, source, format=FORMAT), Path(source).stem, in_library=False)


def load_spec(path: str | os.PathLike[str]) -> Spec:
    """Return the spec in a chip file. A relative path starts at the folder of the calling file."""
    return load(Path(sys._getframe(1).f_globals.get("__file__") or "").parent / path)


@cache
def library_specs_at(address: int) -> list[Spec]:
    """Return the spec of each library part that can be at `address`."""
    documents = ((path, library.read_document(path)) for path in library.files().values())
    found = ((path, document) for path, document in documents if address in document.get("addresses", ()))
    return [load(path, part) for path, document in found for part in document.get("parts", [None])]
