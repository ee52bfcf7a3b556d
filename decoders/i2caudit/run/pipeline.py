"""Joins the stages: reader, bus and validator."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction

from i2caudit.chips.machine import ChipModel
from i2caudit.errors import InputError, NoBusError
from i2caudit.model import Evidence, Message, Notify, Output, Timebase, Traffic
from i2caudit.readers import ReadOptions, Table, Waveform, open_capture
from i2caudit.run.options import Options, StrPath
from i2caudit.run.result import Layout, Result
from i2caudit.run.traffic import Progress, TrafficSource, read_options
from i2caudit.validator.board.board_file import Board
from i2caudit.validator.engine import Validator

_ITEMS_AT_A_TIME = 64
"""Few enough that their events are written while they are still in the processor's cache."""


class Run:
    """One pass over an open capture. Iterate over `batches`, and then take the `result`."""

    def __init__(
        self,
        capture: Waveform | Table,
        board: Board,
        reading: ReadOptions,
        outputs: bool = True,
        progress: Progress | None = None,
    ) -> None:
        """Without `outputs` the batches are empty, which is faster."""
        self._board = board
        self.source = source = TrafficSource(capture, board, reading, progress)
        sample_ticks = source.bus.sample_ticks if source.bus else capture.sample_ticks
        self.validator = Validator(board, capture.timebase, source.evidence, sample_ticks, reading.notify, outputs)
        self._undeclared_pins: dict[str, dict[str, list[str]]] = {}
        self.notices: list[str] = []
        """`open_run` keeps them here, for the result."""
        self.tap: Callable[[list[Traffic]], None] | None = None
        """Is given each batch of traffic before the validator, and may take items out."""

    def batches(self, until_s: Fraction | None = None) -> Iterator[list[Output]]:
        """Yield messages, events, busy times and each occurrence of a finding. `until_s` stops the chips there."""
        source, validator = self.source, self.validator
        timebase = source.capture.timebase
        last = None if until_s is None else (until_s - timebase.origin_s) // timebase.tick_s
        for batch in source.batches(validator.thresholds):
            if self.tap:
                self.tap(batch)
            items = batch if last is None else list(_up_to(batch, last))
            for at in range(0, len(items), _ITEMS_AT_A_TIME):
                validator.feed(*items[at : at + _ITEMS_AT_A_TIME])
                yield validator.drain()
            if source.capture.streaming:
                validator.hurry(source.end)
            yield validator.drain()
        if last is None:
            validator.finish(source.end, source.bus.worst() if source.bus else None)
            channels = source.capture.channels.values() if isinstance(source.capture, Waveform) else ()
            self._undeclared_pins = validator.offer_pins(channels)
        else:
            validator.pause(min(last, source.end))
        yield validator.drain()

    def chips(self) -> list[ChipModel]:
        """Return the model of each target so far."""
        return [target.chip for target in self.validator.router.targets()]

    def layout(self) -> Layout:
        """Return what is known of the file so far."""
        source, capture, bus = self.source, self.source.capture, self.source.bus
        layout = Layout(format=capture.format, timebase=capture.timebase, evidence=source.evidence)
        layout.start, layout.end = source.start, source.end
        if bus and isinstance(capture, Waveform):
            layout.channels, layout.scl, layout.sda = capture.channels, bus.scl, bus.sda
            layout.samplerate_inferred = capture.sample_ticks is None
            if Evidence.TIME in capture.evidence:
                layout.samplerate_hz = _rate_hz(capture.timebase, bus.sample_ticks)
                layout.clock_hz = _rate_hz(capture.timebase, bus.clock.period)
        return layout

    def result(self) -> Result:
        """Return the outcome so far."""
        validator, chips = self.validator, self.chips()
        return Result(
            path=self.source.capture.name,
            layout=self.layout(),
            findings=validator.ledger.findings(),
            fail_on=self._board.fail_on,
            not_run=validator.ledger.given_up | validator.ledger.not_run,
            idle_rules=validator.idle_rules(),
            own_rules=list({rule.name: rule for chip in chips for rule in chip.spec.own_rules}.values()),
            chips=validator.states(),
            guesses=list(validator.identifier.guesses.values()),
            candidates=validator.identifier.candidates,
            hints=validator.identifier.hints,
            assumptions=list(dict.fromkeys(f"{chip.part}: {text}" for chip in chips for text in chip.spec.assumptions)),
            timing=validator.timing.results,
            stretches=validator.stretching.results(),
            addresses=validator.tally.by_address(),
            notices=self.notices,
            requirements=validator.requirements.outcomes(),
            undeclared_pins=self._undeclared_pins,
        )


class Recorded(ABC):
    """Traffic in memory, such as a simulation's. It goes wherever the path of a capture does."""

    @abstractmethod
    def __fspath__(self) -> str:
        """Return what messages call it."""

    @abstractmethod
    def open(self, board: Board, outputs: bool) -> Run:
        """Begin a pass over it."""


def _rate_hz(timebase: Timebase, period_ticks: float | None) -> float | None:
    return float(f"{1 / timebase.duration_s(period_ticks):.9g}") if period_ticks else None


def _up_to(batch: list[Traffic], last: int) -> Iterator[Traffic]:
    for item in batch:
        if item.end <= last:
            yield item
        elif isinstance(item, Message) and item.start <= last:
            count = sum(tick <= last for tick in item.ticks)
            yield replace(item, wire=item.wire[:count], nacks=item.nacks[:count], closing="", cut_bits=0)


@contextmanager
def open_run(
    path: StrPath,
    board: Board,
    notify: Notify | None = None,
    outputs: bool = True,
    progress: Progress | None = None,
    pins: Sequence[str] = (),
    opened: Callable[[Waveform | Table], None] = lambda capture: None,
) -> Iterator[Run]:
    """Open the capture at `path`. Each notice goes to `notify` at once, and into the result.

    `pins` are more channels to read. `opened` is given the capture before any of it is read.
    """
    if isinstance(path, Recorded):
        yield path.open(board, outputs)
        return
    notices: list[str] = []

    def note(notice: str) -> None:
        if notice not in notices:
            notices.append(notice)
            if notify:
                notify(notice)

    reading = read_options(board, note, pins)
    with open_capture(path, reading) as capture:
        opened(capture)
        run = Run(capture, board, reading, outputs, progress)
        run.notices = notices
        yield run


def check(path: StrPath, board: Board, progress: Progress | None = None) -> Result:
    """Check one capture. One that can't be read gets the verdict `error`."""
    try:
        with open_run(path, board, outputs=False, progress=progress) as run:
            deque(run.batches(), maxlen=0)
            return replace(run.result(), path=str(path))
    except InputError as error:
        return Result(path=str(path), error=str(error))


def survey(
    path: StrPath,
    board: Board,
    notify: Notify,
    progress: Progress | None = None,
    read: Callable[[Run], None] | None = None,
) -> Result:
    """Read a capture through, or let `read` do so. For a waveform with no bus, the result has the `error`."""
    reading = read_options(board, notify)
    with open_capture(path, reading) as capture:
        try:
            run = Run(capture, board, reading, bool(read), progress)
            if read:
                read(run)
            else:
                deque(run.batches(), maxlen=0)
        except NoBusError as error:
            layout = Layout(format=capture.format, timebase=capture.timebase, evidence=capture.evidence)
            if isinstance(capture, Waveform):
                layout.channels = capture.channels
                if Evidence.TIME in capture.evidence:
                    layout.samplerate_hz = _rate_hz(capture.timebase, capture.sample_ticks)
            return Result(path=str(path), layout=layout, error=str(error))
        return run.result()


def _check_job(path: str, options: Options) -> Result:
    return check(path, options.resolve())


def check_all(
    paths: Sequence[str],
    options: Options,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    notify: Notify = lambda notice: None,
) -> Iterator[Result]:
    """Check many captures, on all cores or on a cluster, and yield their results in order."""
    board = options.resolve()
    if len(paths) == 1 and not scheduler:
        yield check(paths[0], board, progress)
        return
    import i2caudit.bus  # noqa: F401 (loaded once here, and not again in each worker)
    from i2caudit.run.fleet import run_all

    where = jobs, scheduler, progress, notify
    yield from run_all(_check_job, paths, options, board, lambda path, reason: Result(path=path, error=reason), *where)
