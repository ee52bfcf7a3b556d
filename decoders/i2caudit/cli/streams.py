"""Standard output and error that may be closed, full, or short of characters."""

import errno
import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast

from i2caudit.errors import InputError

PIPE_CLOSED = 141
"""The status that a shell gives a program ended by SIGPIPE."""


class _Guarded:
    """A stream that sends text at once, and hands a failure to `on_failure`."""

    def __init__(self, stream: TextIO, on_failure: Callable[[OSError], None]) -> None:
        self._stream, self._on_failure = stream, on_failure

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        stream = self._stream
        try:
            try:
                stream.write(text)
            except UnicodeEncodeError:
                stream.write(text.encode(stream.encoding, "backslashreplace").decode(stream.encoding))
            stream.flush()
        except OSError as error:
            with suppress(io.UnsupportedOperation):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())  # or Python would try again at exit
            self._on_failure(error)
        return len(text)

    def writelines(self, pieces: Iterable[str]) -> None:
        self.write("".join(pieces))


def _end_run(error: OSError) -> None:
    if isinstance(error, BrokenPipeError) or (sys.platform == "win32" and error.errno == errno.EINVAL):
        sys.exit(PIPE_CLOSED)
    cause = "it is closed" if error.errno == errno.EBADF else error.strerror
    raise InputError(f"standard output can't be written: {cause}.") from None


@contextmanager
def guarded_streams() -> Iterator[None]:
    """End the run if a result can't be printed. A notice that can't be printed is dropped, and the verdict stands."""
    with ExitStack() as stack:

        def guard(stream: TextIO | None, on_failure: Callable[[OSError], None]) -> TextIO:
            # Python has None for a closed stream. Writing to what stands in for it fails as it would on a closed one.
            stream = stream or stack.enter_context(os.fdopen(os.open(os.devnull, os.O_RDONLY), "w", encoding="utf-8"))
            return cast(TextIO, _Guarded(stream, on_failure))

        with redirect_stdout(guard(sys.stdout, _end_run)), redirect_stderr(guard(sys.stderr, lambda error: None)):
            yield
