"""The files that a report is made from."""

import hashlib
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from i2caudit.errors import InputError


def sha256(path: str | Path) -> str:
    """Return a file's digest in hex."""
    try:
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path}: can't be read: {error.strerror}.") from None


@contextmanager
def rereadable(path: str) -> Iterator[str]:
    """Give a path that can be read more than once: for standard input or a pipe, that of a copy."""
    if path != "-" and not _is_pipe(path):
        yield path
        return
    if path == "-" and not hasattr(sys.stdin, "buffer"):
        raise InputError("-: standard input is closed.")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        copy = Path(folder, "capture")
        with copy.open("wb") as file, sys.stdin.buffer if path == "-" else Path(path).open("rb") as pipe:
            shutil.copyfileobj(pipe, file)
        try:
            yield str(copy)
        except InputError as error:
            raise InputError(str(error).replace(str(copy), path)) from None


def _is_pipe(path: str) -> bool:
    try:
        return Path(path).is_fifo()
    except OSError:
        return False
