"""The bytes of a file or a pipe, unpacked if they are gzip."""

import gzip
import io
import os
import select
import stat
import sys
import tempfile
import time
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, cast

from i2caudit.errors import InputError
from i2caudit.files.reads import note_read

_GATHER_S = 0.05
"""How long the pieces from a pipe are gathered into one block."""


class Source:
    """A stream of bytes that can be peeked at, and whose every failure is an `InputError`."""

    def __init__(self, name: str, file: io.BufferedIOBase, resources: ExitStack) -> None:
        self.name = name
        self.resources = resources
        """What is entered here is closed along with the source."""
        self.streaming = not _is_regular(file)
        self._file = self._stream = file
        self._size_bytes = 0 if self.streaming else os.fstat(file.fileno()).st_size
        self._peeked = b""
        if self.peek(2) == b"\x1f\x8b":
            packed = _Rejoined(self._peeked, file)
            self._stream, self._peeked = gzip.GzipFile(fileobj=packed, mode="rb"), b""

    def peek(self, size: int) -> bytes:
        """Return the next `size` bytes, or all that are left, without using them up."""
        pieces, missing = [self._peeked], size - len(self._peeked)
        while missing > 0 and (piece := self._take(missing)):
            pieces.append(piece)
            missing -= len(piece)
        self._peeked = b"".join(filter(None, pieces))
        return self._peeked[:size]

    def read(self, size: int) -> bytes:
        """Return the next `size` bytes, or all that are left."""
        data = self.peek(size)
        self._peeked = self._peeked[size:]
        return data

    def read_arrived(self, size: int) -> bytes:
        """Like `read`, but from a pipe return what has arrived, waiting only for the first byte."""
        if not self.streaming:
            return self.read(size)
        data = bytearray(self.read(min(size, len(self._peeked))) or self._take(size))
        deadline = time.monotonic() + _GATHER_S
        while 0 < len(data) < size and (left_s := deadline - time.monotonic()) > 0 and not self.pauses(left_s):
            if not (piece := self._take(size - len(data))):
                break
            data += piece
        return bytes(data)

    def pauses(self, wait_s: float) -> bool:
        """Tell whether this is a pipe on which nothing comes within `wait_s`."""
        if not self.streaming or self._peeked:
            return False
        try:
            return not select.select([self._file], [], [], wait_s)[0]
        except (OSError, ValueError):  # Windows can't wait on a pipe
            return True

    def seekable(self) -> IO[bytes]:
        """Return everything as a file with random access. Nothing may have been read yet."""
        if self._stream is self._file and not self.streaming:
            return cast(IO[bytes], self._file)
        try:
            copy = self.resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            while data := self.read(1 << 20):
                copy.write(data)
        except OSError as error:
            raise InputError(f"{self.name}: can't make a temporary copy: {error.strerror}.") from None
        return copy

    def progress(self) -> float | None:
        """Return how much of a file has been read, from 0 to 1."""
        if not self._size_bytes or self._file.closed:
            return None
        return min(1.0, self._file.tell() / self._size_bytes)

    def _take(self, size: int) -> bytes:
        try:
            return self._stream.read1(min(size, 1 << 24))
        except EOFError:
            raise InputError(f"{self.name}: the gzip data is cut off. Copy the file again.") from None
        except (OSError, zlib.error) as error:
            raise InputError(f"{self.name}: can't be read: {error}.") from None


class _Rejoined(io.BytesIO):
    """Some bytes that were taken from a stream, and then the rest of it."""

    def __init__(self, taken: bytes, rest: io.BufferedIOBase) -> None:
        super().__init__(taken)
        self._rest = rest

    def read(self, size: int | None = -1) -> bytes:
        return super().read(size) or self._rest.read(size)


def _is_regular(file: io.BufferedIOBase) -> bool:
    try:
        return stat.S_ISREG(os.fstat(file.fileno()).st_mode)
    except (OSError, ValueError):
        return False


@contextmanager
def open_source(path: str | os.PathLike[str]) -> Iterator[Source]:
    """Open a file, or standard input for `-`."""
    name = os.fspath(path)
    note_read(name)
    with ExitStack() as resources:
        if name == "-":
            if not hasattr(sys.stdin, "buffer"):
                raise InputError("-: standard input is closed.")
            file = cast(io.BufferedIOBase, sys.stdin.buffer)
        else:
            try:
                file = resources.enter_context(Path(name).open("rb"))
            except FileNotFoundError:
                raise InputError(f"{name}: no such file.") from None
            except IsADirectoryError:
                raise InputError(f"{name}: this is a folder, not a file.") from None
            except (OSError, ValueError) as error:
                if {"*", "?"} & set(name) and not os.path.lexists(name):  # Windows calls such a name invalid
                    raise InputError(f"{name}: no such file.") from None
                raise InputError(f"{name}: can't be opened: {getattr(error, 'strerror', error)}.") from None
        yield Source(name, file, resources)
