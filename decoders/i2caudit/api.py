"""The Python API."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from i2caudit.errors import InputError
from i2caudit.files.patterns import expand
from i2caudit.model import Event, Finding, Message
from i2caudit.readers import find_captures
from i2caudit.run.options import ChipOption, Options, StrPath
from i2caudit.run.pipeline import open_run
from i2caudit.run.result import Result, Verdict
from i2caudit.units import parse_time
from i2caudit.writers import readings, unit_states
from i2caudit.writers.bus import tokens

if TYPE_CHECKING:
    import pandas as pd

_MESSAGE_KEYS = ("time_s", "end_s", "address", "read", "acked", "data", "repeated", "tokens")
_DTYPES = {
    **dict.fromkeys(("time_s", "end_s", "worst_time_s", "volts"), "float64"),
    **dict.fromkeys(("address", "value", "count"), "Int64"),
    **dict.fromkeys(("eeprom", "read", "acked"), "boolean"),
    **dict.fromkeys(("assumed", "repeated"), "bool"),
}


def _frame(rows: list[dict[str, Any]], keys: Sequence[str]) -> pd.DataFrame:
    import pandas as pd

    columns = {key: [row[key] for row in rows] for key in keys}
    too_wide = any(abs(value or 0) >= 1 << 63 for value in columns.get("value", ()))
    dtypes = _DTYPES | ({"value": "object"} if too_wide else {})
    return pd.DataFrame({key: pd.Series(column, dtype=dtypes.get(key, "object")) for key, column in columns.items()})


class Audit:
    """A checked capture. The tables are made when they are first used."""

    def __init__(self, result: Result, events: list[Event], messages: list[Message]) -> None:
        self.result = result
        """Everything that `check`, `state` and `info` print."""
        self._events = events
        self._messages = messages

    def __repr__(self) -> str:
        return f"<Audit {self.result.path!r}: {self.verdict}, {len(self.result.findings)} findings>"

    @property
    def verdict(self) -> Verdict:
        """`pass` or `fail`."""
        return self.result.verdict

    @property
    def passed(self) -> bool:
        """Whether `check` would exit with 0."""
        return self.verdict == "pass"

    @property
    def not_run(self) -> dict[str, str]:
        """The rules that were not run, each with the reason."""
        return self.result.not_run

    @property
    def notices(self) -> list[str]:
        """How the file was read, and what was guessed."""
        return self.result.notices

    @cached_property
    def events(self) -> pd.DataFrame:
        """A row for each event, with the keys of `decode --format jsonl` as columns."""
        return _frame([event.record() for event in self._events], Event.KEYS)

    @cached_property
    def readings(self) -> pd.DataFrame:
        """A row for each reading, as in `decode --format readings`. A clock's has a `date` in place of a `value`."""
        import pandas as pd

        frame = pd.DataFrame(readings.rows(self._events), columns=list(readings.COLUMNS), dtype="object")
        frame["date"] = pd.to_datetime(frame["date"], format="ISO8601", errors="coerce")
        return frame.astype({name: _DTYPES[name] for name in frame if name in _DTYPES} | {"value": "float64"})

    @cached_property
    def findings(self) -> pd.DataFrame:
        """A row for each folded finding, with the keys of `check --format json` as columns."""
        return _frame([finding.record() for finding in self.result.findings], Finding.KEYS)

    @cached_property
    def messages(self) -> pd.DataFrame:
        """A row for each START or repeated START, with the bytes as they were on the wire."""
        seconds = self.result.layout.timebase.seconds
        rows = []
        for message in self._messages:
            head = (message.address, message.reading, message.answered) if message.wire else (None,) * 3
            span = seconds(message.start), seconds(message.end)
            values = *span, *head, message.wire[1:], message.repeated, tokens(message)
            rows.append(dict(zip(_MESSAGE_KEYS, values, strict=True)))
        return _frame(rows, _MESSAGE_KEYS)


def audit(capture: StrPath, chips: Sequence[ChipOption] = (), board: StrPath | None = None, **options: Any) -> Audit:
    """Decode and check a capture. `options` are the fields of `Options`. Bad input raises `InputError`."""
    events: list[Event] = []
    messages: list[Message] = []
    with open_run(capture, Options(chips=chips, board=board, **options).resolve()) as run:
        for batch in run.batches():
            events += [item for item in batch if isinstance(item, Event)]
            messages += [item for item in batch if isinstance(item, Message)]
        return Audit(run.result(), events, messages)


def decode(
    capture: StrPath, chips: Sequence[ChipOption] = (), board: StrPath | None = None, **options: Any
) -> Iterator[Event]:
    """Yield the events of a capture while it is read, in flat memory. Notices go to the logger `i2caudit`."""
    notify = logging.getLogger("i2caudit").info
    with open_run(capture, Options(chips=chips, board=board, **options).resolve(), notify) as run:
        for batch in run.batches():
            yield from (item for item in batch if isinstance(item, Event))


def states(
    captures: StrPath | Iterable[StrPath],
    chips: Sequence[ChipOption] = (),
    board: StrPath | None = None,
    *,
    at: str | float | None = None,
    only: Sequence[str] = (),
    jobs: int | None = 1,
    scheduler: str | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Return the rows of `state --format csv` for files, folders and patterns. `jobs=None` takes all cores.

    Bad input raises `InputError`, and so does a capture that can't be read.
    """
    names = [captures] if isinstance(captures, str | os.PathLike) else captures
    paths = find_captures(expand([os.fspath(name) for name in names]))
    query = unit_states.StateQuery(None if at is None else parse_time(str(at)), only, readings=False)
    rows = []
    for result in query.read_all(paths, Options(chips=chips, board=board, **options), jobs, scheduler):
        if result.error is not None:
            raise InputError(result.error)
        rows += [row._asdict() for row in unit_states.rows(result.path, result.chips)]
    return _frame(rows, unit_states.Row._fields)
