"""The files that a report is made from."""

import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from i2caudit.errors import InputError
from i2caudit.readers.folders import EXPORTED_CHANNEL
from i2caudit.regression.checks import holds_golden, load_golden
from i2caudit.run.options import Options
from i2caudit.validator.board.board_file import Board
from i2caudit.validator.board.catalogue import is_chip_file
from i2caudit.writers.report.request import Request


def capture_files(path: str) -> list[Path]:
    """Return the files of one capture. A Saleae binary export has several."""
    if path == "-":
        return [Path("/dev/stdin")]
    folder = Path(path).parent if EXPORTED_CHANNEL.fullmatch(Path(path).name) else Path(path)
    try:
        return sorted(file for file in folder.iterdir() if EXPORTED_CHANNEL.fullmatch(file.name))
    except (OSError, ValueError):
        return [Path(path)]


def board_for(options: Options, golden: str | None) -> Board:
    """Return the settings in force. As in `diff`, the options lie over those that a golden file holds."""
    if golden is None or Path(golden).is_dir():
        return options.resolve()
    if golden == "-" or _is_pipe(golden):
        raise InputError("--golden must be a file, since it is read more than once.")
    return options.resolve(
        load_golden(golden, None, options.catalogue()).header.board if holds_golden(golden) else None
    )


def settings_files(options: Options, board: Board) -> list[str]:
    """Return the board file, the chip files and what is loaded."""
    chips = [chip.settings.part for chip in board.chips if is_chip_file(chip.settings.part)]
    chips += board.catalogue.files
    return list(dict.fromkeys([os.fspath(options.board), *chips] if options.board else chips))


def input_files(request: Request) -> list[str | Path]:
    """Return all that the report may not overwrite."""
    captures = [path for path in (*request.paths, request.golden) if path]
    settings = settings_files(request.options, board_for(request.options, request.golden))
    return [*settings, *(file for path in captures for file in capture_files(path))]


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
