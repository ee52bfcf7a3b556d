"""Live capture: takes samples from sigrok-cli, saves them, and checks them as they come."""

import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from fractions import Fraction
from math import ceil

from i2caudit.errors import InputError, NoBusError
from i2caudit.integrations.sigrok.driver import Request, try_out
from i2caudit.integrations.sigrok.stream import Stream
from i2caudit.model import Finding, Notify, Output
from i2caudit.readers import ReadOptions
from i2caudit.readers.edges.samples import sample_edges, sampled_waveform
from i2caudit.run.pipeline import Run
from i2caudit.run.result import Layout, Result
from i2caudit.run.saving import saving
from i2caudit.run.traffic import read_options
from i2caudit.units import format_frequency, format_span, plural
from i2caudit.validator.board.board_file import Board
from i2caudit.validator.ledger import fails
from i2caudit.writers.session import RECORDED, SampleFormat, session_writer

_MEMBER_BYTES = 1 << 28
"""Large, because the list of members stays in memory until the file is closed."""
_AFTER_ERROR_S = Fraction(1, 10)
_ENOUGH = 0.99
"""Of the samples that `--time` asks for. A driver that goes by the clock may send a few less."""

Show = Callable[[Layout], AbstractContextManager[Callable[[list[Output]], None]]]
"""Gives the function that prints each batch of a capture."""


def record(request: Request, path: str, board: Board, show: Show, notify: Notify, until_error: bool = False) -> Result:
    """Record to `path`, and pass the outputs to `show`. Once there are samples, the file is saved whatever happens."""
    if not path.lower().endswith(".sr"):
        raise InputError(f"{path}: the name must end in .sr.")
    with saving(path, filter(None, [request.replay, *board.files]), RECORDED, precious=True) as file:
        request, format = try_out(request)
        if request.replay:
            format = format._replace(samplerate_hz=board.bus.get("samplerate") or format.samplerate_hz)
        with session_writer(file, format, _MEMBER_BYTES) as save:
            recording = _Recording(request, format, save, notify)
            outcome = recording.run(path, board, show, until_error)
    if isinstance(outcome, BaseException):
        raise outcome
    return outcome


class _Recording:
    """One run of sigrok-cli."""

    def __init__(self, request: Request, format: SampleFormat, save: Callable[[bytes], None], notify: Notify) -> None:
        self._format, self._notify, self._time_s = format, notify, request.time_s
        rate_hz, time_s = format.samplerate_hz, request.time_s
        if time_s and not rate_hz:
            raise InputError("--time needs a sample rate, and sigrok-cli states none. Give --samplerate.")
        length = [] if request.replay else ["--continuous"]
        if length and time_s and rate_hz:  # what comes beyond the time is cut off
            length = ["--time", str(ceil(1000 * max(time_s, request.least_samples / rate_hz)))]
        self._wanted = max(round(time_s * rate_hz), 1) if time_s and rate_hz else None
        self._endless = not time_s and not request.replay
        rate = f" at {format_frequency(float(rate_hz), 'S/s')}" if rate_hz else ""
        self._notify(f"Recording {', '.join(format.channels.values())}{rate}. Ctrl-C stops.")
        self._stream = Stream(request.command(*length, "--output-format", "binary"), format.unitsize, self._notify)
        self._stream.limit = self._wanted
        self._blocks = _saved(self._stream.blocks(), save)

    def run(self, path: str, board: Board, show: Show, until_error: bool) -> Result | BaseException:
        """Return the result, or else the exception to raise once the file is safe."""
        stream = self._stream
        outcome: Result | BaseException
        with _stopping_on_signals(stream.stop):
            try:
                outcome = self._check(path, board, show, until_error)
            except (Exception, SystemExit) as error:  # a closed terminal or pipe must not cost the file
                outcome = error
            finally:
                trouble = stream.close()
        if not stream.samples:
            raise outcome if isinstance(outcome, BaseException) else InputError("sigrok-cli sent no samples.")
        if isinstance(outcome, BaseException):
            return outcome
        if self._endless and not stream.stopped and outcome.verdict == "pass":
            trouble = trouble or "sigrok-cli ended by itself"  # it says nothing when an analyzer drops out of this mode
        if self._time_s and not stream.stopped and stream.samples < _ENOUGH * (self._wanted or 0):
            trouble = trouble or f"sigrok-cli ended early, short of the {format_span(float(self._time_s))} asked for"
        if trouble:
            cause = f"{trouble}, so the recording broke off after {self._length()}. {path} holds that much."
            return replace(outcome, error=cause)
        early = " sigrok-cli ended early." if self._endless and not stream.stopped else ""
        self._notify(f"Saved {self._length()} to {path}.{early}")
        return outcome

    def _length(self) -> str:
        samples, rate_hz = self._stream.samples, self._format.samplerate_hz
        return format_span(float(samples / rate_hz)) if rate_hz else plural(samples, "sample")

    def _check(self, path: str, board: Board, show: Show, until_error: bool) -> Result:
        channels, unitsize, rate_hz, _ = self._format
        edges = sample_edges(self._blocks, unitsize, channels)
        capture = sampled_waveform(path, "live capture", channels, edges, rate_hz, ReadOptions())
        capture.streaming = True
        try:
            run = Run(capture, board, read_options(board, self._notify))
            with show(run.layout()) as print_batch:
                for batch in run.batches():
                    print_batch(batch)
                    if until_error and any(isinstance(item, Finding) and fails(item, board.fail_on) for item in batch):
                        until_error = False
                        self._wind_down()
        except NoBusError as error:
            if not self._endless:  # the rest may still be of use, with other --scl and --sda
                deque(self._blocks, maxlen=0)
            return Result(path=path, error=str(error))
        return run.result()

    def _wind_down(self) -> None:
        """Keep a little of what follows the error, and stop."""
        stream = self._stream
        last = stream.samples + int(_AFTER_ERROR_S * (self._format.samplerate_hz or 0))
        stream.limit = min(last, stream.limit or last)
        stream.stop()


def _saved(blocks: Iterator[bytes], save: Callable[[bytes], None]) -> Iterator[bytes]:
    for block in blocks:
        save(block)
        yield block


@contextmanager
def _stopping_on_signals(stop: Callable[[], None]) -> Iterator[None]:
    """Make Ctrl-C, a plain `kill` and a closed terminal end the recording in order. `nohup` still holds."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if in_main_thread else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    numbers = [n for n in numbers if n.name != "SIGHUP" or signal.getsignal(n) != signal.SIG_IGN]
    before = {number: signal.signal(number, lambda *_: stop()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
