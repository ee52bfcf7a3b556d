"""Writes an output file whole, or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from i2caudit.errors import InputError


def _put_in_place(temporary: Path, target: Path, path: str | os.PathLike[str], precious: bool) -> None:
    """Rename the file. On Windows that fails if another program has the target open."""
    try:
        temporary.replace(target)
    except PermissionError as error:
        message = f"{path}: can't be replaced: {error.strerror}. It may be open in another program."
        if precious:
            kept = temporary.rename(target.with_name(f"{target.stem[:100]}-{secrets.token_hex(4)}{target.suffix}"))
            message += f" The new file is beside it, as {kept.name}."
        raise InputError(message) from None


@contextmanager
def replacing(path: str | os.PathLike[str], precious: bool = False) -> Iterator[BinaryIO]:
    """Give a file that takes the place of `path` if the block ends well. Commands reach this through `run.saving`.

    A `precious` file can't be made again, so it gets another name if it can't have this one.
    """
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        if Path(path).exists() and not Path(path).is_file():
            if target.is_dir():
                raise InputError(f"{path}: this is a folder. Give a file's name.")
            with Path(path).open("wb") as device:
                yield device
            return
        with temporary.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        _put_in_place(temporary, target, path, precious)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{path}: can't be written: {error.strerror or error}.") from None
    finally:
        with suppress(OSError):
            temporary.unlink()
