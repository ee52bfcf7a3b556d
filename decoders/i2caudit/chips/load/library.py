"""The chip files in parts/."""

from functools import cache
from pathlib import Path
from typing import Any

from i2caudit.files import parse_toml, read_text
from i2caudit.model import Notify

FOLDER = Path(__file__).parents[2] / "parts"
_MOST_BYTES = 16 << 20


def read_document(path: Path, notify: Notify | None = None) -> dict[str, Any]:
    """Return a chip file's TOML. Don't change it: those of the library are kept."""
    return _kept(path) if path.parent == FOLDER else _read(path, notify)


def _read(path: Path, notify: Notify | None = None) -> dict[str, Any]:
    return parse_toml(read_text(path, notify, limit_bytes=_MOST_BYTES), str(path))


_kept = cache(_read)


def files() -> dict[str, Path]:
    """Return the library's files, by their names in upper case."""
    return {path.stem.upper(): path for path in sorted(FOLDER.glob("*.toml"))}
