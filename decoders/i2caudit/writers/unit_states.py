"""The end state of each unit of a batch, and its values as the rows of one table."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from i2caudit.chips.snapshot import ChipState
from i2caudit.errors import InputError
from i2caudit.model import Notify
from i2caudit.run.fleet import run_all
from i2caudit.run.options import Options
from i2caudit.run.pipeline import open_run
from i2caudit.run.result import Result
from i2caudit.run.traffic import Progress
from i2caudit.validator.board.board_file import Board
from i2caudit.writers.narrowing import Narrowing

NO_CHIP = "No chip is declared or recognised. Name one with --chip."


class Row(NamedTuple):
    """One value that a capture shows."""

    capture: str
    device: str
    register: str
    """For a memory, the byte's address in hex."""
    store: str
    """`register` or `eeprom`."""
    value: int
    volts: float | None


def rows(capture: str, states: Iterable[ChipState]) -> Iterator[Row]:
    """Yield each value that is known."""
    for state in states:
        for store, readings in (("register", state.registers), ("eeprom", state.eeprom)):
            for name, reading in readings.items():
                if reading.value is not None:
                    yield Row(capture, state.device, name, store, reading.value, reading.volts)


@dataclass(frozen=True)
class StateQuery:
    """What `state` asks of each capture."""

    until_s: Fraction | None = None
    only: Sequence[str] = ()
    readings: bool = True
    """The latest readings are wanted, which takes longer."""

    def read(self, path: str, board: Board, notify: Notify | None = None, progress: Progress | None = None) -> Result:
        """Return a result with only the chips and the notices. Bad input raises `InputError`."""
        with open_run(path, board, notify, self.readings, progress) as run:
            deque(run.batches(self.until_s), maxlen=0)
            states = run.result().chips
        if self.only:
            narrowing = Narrowing(board, self.only)
            devices, states = [state.device for state in states], narrowing.chips(states)
            if unused := narrowing.notices():
                raise InputError(f"{path}: {unused[0]} The chips are: {', '.join(devices) or 'none'}.")
        return Result(path=path, chips=states, notices=[*run.notices, *[NO_CHIP] * (not states)])

    def read_all(
        self,
        paths: Sequence[str],
        options: Options,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress | None = None,
        notify: Notify = lambda notice: None,
    ) -> Iterator[Result]:
        """Yield the result of each capture in order. One that can't be read has an `error`."""
        import i2caudit.bus  # noqa: F401 (loaded once here, and not again in each worker)

        return run_all(self._job, paths, options, options.resolve(), _unread, jobs, scheduler, progress, notify)

    def _job(self, path: str, options: Options) -> Result:
        try:
            return self.read(path, options.resolve())
        except InputError as error:
            return _unread(path, str(error))


def _unread(path: str, reason: str) -> Result:
    return Result(path=path, error=reason)
