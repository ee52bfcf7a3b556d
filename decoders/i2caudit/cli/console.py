"""Results go to standard output; notices, errors and progress go to standard error."""

import shutil
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from threading import Event, Lock, Thread, Timer
from typing import TYPE_CHECKING

from i2caudit.errors import InputError
from i2caudit.writers.remarks import Remarks
from i2caudit.writers.style import Style

if TYPE_CHECKING:
    from rich.progress import Progress

    from i2caudit.model import Output
    from i2caudit.writers.text.transcript import Transcript

_PROGRESS_AFTER_S = 1
_LIVE_WAIT_S = 0.5


def write(pieces: str | Iterable[str]) -> None:
    """Print each piece as it comes."""
    for piece in [pieces] if isinstance(pieces, str) else pieces:
        sys.stdout.write(piece)


def write_csv(text: str, style: Style) -> None:
    """Print rows that end in CR LF already, to which Windows would add a second CR."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(newline="")
    write(style.spelt(text))


@contextmanager
def transcribing(transcript: "Transcript", live: bool) -> Iterator[Callable[[list["Output"]], None]]:
    """Give a function that prints a batch. The lines of a `live` input are not held back for more than a moment."""
    lock, printed, ended = Lock(), Event(), Event()
    failures: list[BaseException] = []

    def show(batch: list["Output"]) -> None:
        with lock:
            if failures:
                raise failures[0]
            if text := transcript.take(batch):
                write(text)
                printed.set()

    def flush_when_quiet() -> None:
        while not ended.wait(_LIVE_WAIT_S):
            with lock:
                try:
                    write("" if printed.is_set() else transcript.flush())
                except (InputError, SystemExit) as failure:
                    failures.append(failure)
                printed.clear()

    if live:
        Thread(target=flush_when_quiet, daemon=True).start()
    try:
        yield show
        show([])
    finally:
        ended.set()
        with lock:
            write(transcript.flush())


def out_style(ascii: bool = False) -> Style:
    """Return what standard output can show."""
    return Style.of(sys.stdout, ascii)


def out_width() -> int | None:
    """Return where to wrap text: only on a terminal."""
    return min(shutil.get_terminal_size().columns, 140) if sys.stdout.isatty() else None


def _print_labelled(label: str, role: str, text: str) -> None:
    style = Style.of(sys.stderr)
    sys.stderr.write(f"{style.paint(label, role)} {style.plain(text)}\n")


def notify(notice: str) -> None:
    """Print a notice."""
    _print_labelled("notice:", "note", notice)


def complain(message: str) -> None:
    """Print why a job could not be done."""
    _print_labelled("error:", "error", message)


@contextmanager
def batch_notices() -> Iterator[Callable[[str, Iterable[str], str | None], None]]:
    """Give a function that takes a capture's path, notices and error. An error is told at once, and notices at the end.

    A notice is told once, with the captures that it holds for unless those are all.
    """
    remarks = Remarks()

    def tell(path: str, notices: Iterable[str], error: str | None) -> None:
        if error is None:
            remarks.take(path, notices)
        else:
            complain(error)

    yield tell
    for remark in remarks:
        notify(remark)


@contextmanager
def progress_bar(title: str, streams: bool = False) -> Iterator[Callable[[float | None], None] | None]:
    """Give a function that takes the share done, and shows a bar after a second. None where no bar belongs.

    A command that `streams` its results to the terminal shows its progress by them.
    """
    if not sys.stderr.isatty() or (streams and sys.stdout.isatty()):
        yield None
        return
    bars: list[Progress] = []
    timer = Timer(_PROGRESS_AFTER_S, lambda: bars.append(_start_bar(title)))

    def advance(share: float | None) -> None:
        for bar in bars:
            bar.update(bar.task_ids[0], completed=share or 0, total=None if share is None else 1)

    timer.start()
    try:
        yield advance
    finally:
        timer.cancel()
        timer.join()
        for bar in bars:
            bar.stop()


def _start_bar(title: str) -> "Progress":
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    console = Console(file=sys.stderr, soft_wrap=True)
    bar = Progress(console=console, transient=True, redirect_stdout=sys.stdout.isatty())
    bar.add_task(escape(Style.of(sys.stderr).plain(title[-50:])), total=None)
    bar.start()
    return bar
