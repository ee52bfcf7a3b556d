"""The guard that every output file passes: it replaces no input of the run, no capture and no read-only file."""

import os
import re
import stat
import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import BinaryIO

from i2caudit.errors import InputError
from i2caudit.files.output import replacing
from i2caudit.readers import is_capture
from i2caudit.readers.folders import capture_files

_HEAD_BYTES = 1 << 16


def saving(
    path: str | os.PathLike[str],
    inputs: Iterable[str | os.PathLike[str]] = (),
    own: bytes | None = None,
    precious: bool = False,
) -> AbstractContextManager[BinaryIO]:
    """Return `replacing(path)`, or raise `InputError` if the file that is there must be kept.

    `own` is a pattern in the start of what the command writes. A file that has it may be replaced, though it reads as
    a capture.
    """
    if path == "-":
        raise InputError("-: this can't go to standard output. Give a file's name.")
    with suppress(OSError):  # writing will say what is wrong with the place
        if Path(path).is_file() and (reason := _why_kept(Path(path), inputs, own)):
            raise InputError(f"{path}: this {reason}, and will not be overwritten. Choose another name.")
    return replacing(path, precious)


def save_new(path: str, content: bytes) -> None:
    """Write a file that people go on to edit. One that holds anything else is not replaced."""
    with suppress(OSError):
        if Path(path).is_file() and (size := Path(path).stat().st_size):
            if size == len(content) and Path(path).read_bytes() == content:
                return
            raise InputError(
                f"{path}: this file exists, and will not be overwritten. Choose another name, or delete it."
            )
    with saving(path) as file:
        file.write(content)


def _why_kept(path: Path, inputs: Iterable[str | os.PathLike[str]], own: bytes | None) -> str | None:
    files = [file for name in inputs for file in capture_files(os.fspath(name))]
    if any(_is_same(path, file) for file in [*files, *_imported_files()]):
        return "is an input of the command"
    if not (path.stat().st_mode & stat.S_IWUSR and os.access(path, os.W_OK)):  # the latter always holds for root
        return "file is read-only"
    with path.open("rb") as file:
        is_own = own and re.search(own, file.read(_HEAD_BYTES).replace(b"\0", b""))  # also in UTF-16
    return "is a capture" if not is_own and is_capture(path) else None


def _imported_files() -> list[Path]:
    """Return the Python files in use. Among them are those that a loaded file imports."""
    names = (getattr(module, "__file__", None) for module in list(sys.modules.values()))
    return [Path(name) for name in names if isinstance(name, str)]


def _is_same(path: Path, other: Path) -> bool:
    try:
        return path.samefile(other)
    except (OSError, ValueError):
        return False
