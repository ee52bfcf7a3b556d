"""Finds the captures in folders."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from i2caudit.errors import InputError

EXPORTED_CHANNEL = re.compile(r"(digital|analog)_(\d{1,4})\.bin(?:\.gz)?", re.IGNORECASE)
"""The name of a file in a Saleae binary export."""

_NO_CAPTURE = r"""(?ix)
    .*~ | index\.[ct]sv | thumbs\.db | desktop\.ini
    | (readme|license|licence|copying|notice|changelog|makefile|notes) (\.txt)?
    | .*\.( tokens | golden | toml | json | jsonl | ya?ml | ini | cfg | xml | md | rst | html? | css | js | pdf
          | png | jpe?g | gif | svg | bmp | py | pyc | sh | bat | c | h | cpp | ino | v | sv | vhdl? | pvs | gtkw )
"""


def find_captures(paths: Iterable[str | os.PathLike[str]]) -> list[str]:
    """Return the files among `paths` as given, and the captures under the folders, in sorted order.

    A file is left out only if its name shows it to be something else, so that a damaged capture is reported.
    """
    captures = []
    for name in (os.fspath(path) for path in paths):
        if name == "-" or not os.path.isdir(name):  # noqa: PTH112 (Path.is_dir raises for some names)
            captures.append(name)
        elif found := list(_walk(Path(name), set())):
            captures += found
        else:
            raise InputError(f"{name}: there is no capture in this folder.")
    return captures


def is_batch(paths: Sequence[str]) -> bool:
    """Whether these name several captures, or a folder of them, however few it holds."""
    return len(paths) > 1 or not capture_files(paths[0])


def capture_files(path: str) -> list[Path]:
    """Return the files of one capture. A Saleae binary export has several."""
    if path == "-":
        return [Path("/dev/stdin")]
    folder = Path(path).parent if EXPORTED_CHANNEL.fullmatch(Path(path).name) else Path(path)
    try:
        return sorted(file for file in folder.iterdir() if EXPORTED_CHANNEL.fullmatch(file.name))
    except (OSError, ValueError):
        return [Path(path)]


def list_folder(folder: Path) -> list[os.DirEntry[str]]:
    """Return what a folder holds, sorted by name."""
    try:
        with os.scandir(folder) as entries:
            return sorted(entries, key=lambda entry: entry.name)
    except OSError as error:
        raise InputError(f"{folder}: can't be listed: {error.strerror}.") from None


def _walk(folder: Path, seen: set[Path]) -> Iterator[str]:
    if folder.resolve() in seen:
        return
    seen.add(folder.resolve())
    try:
        entries = list_folder(folder)
    except InputError:
        yield str(folder)  # opening it gives the error again, as this one capture's verdict
        return
    if any(EXPORTED_CHANNEL.fullmatch(entry.name) for entry in entries):
        yield str(folder)
    for entry in entries:
        if entry.name.startswith(".") or EXPORTED_CHANNEL.fullmatch(entry.name):
            continue
        if os.path.isdir(entry):  # noqa: PTH112
            if entry.name != "__pycache__":
                yield from _walk(folder / entry.name, seen)
        elif not re.fullmatch(_NO_CAPTURE, entry.name) and (entry.is_symlink() or entry.is_file()):
            yield str(folder / entry.name)
