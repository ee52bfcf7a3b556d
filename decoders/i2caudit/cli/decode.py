"""`i2caudit decode`."""

from collections.abc import Iterable, Iterator, Sequence
from enum import StrEnum
from math import inf
from typing import TYPE_CHECKING, Annotated

import typer

from i2caudit.cli.console import notify, out_style, out_width, progress_bar, transcribing, write, write_csv
from i2caudit.cli.shared import Ascii, Capture, reads_captures
from i2caudit.errors import InputError
from i2caudit.model import Event, Output
from i2caudit.run.options import Options
from i2caudit.run.pipeline import Run, open_run
from i2caudit.run.traffic import open_traffic
from i2caudit.validator.board.board_file import Board
from i2caudit.writers import readings
from i2caudit.writers.bus import bus_text
from i2caudit.writers.changes import transfers_with_events
from i2caudit.writers.pin_events import PinEvents
from i2caudit.writers.records import csv_rows, event_rows, json_lines
from i2caudit.writers.subjects import Subjects
from i2caudit.writers.text.transcript import Transcript

if TYPE_CHECKING:
    from i2caudit.writers.narrowing import Narrowing

Format = StrEnum("Format", "text jsonl csv readings bus")
_MOST_RECORDS = 4096
_PANEL = "What is printed"


@reads_captures
def command(
    options: Options,
    capture: Capture,
    format: Annotated[
        Format, typer.Option("--format", "-f", help="`readings` is CSV with a row for each; `bus` is the bytes alone.")
    ] = Format.text,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="WHAT",
            help="Such as 0x48, a part, DAC*, 0x74:DAC15 or 0x48:reads. Repeatable.",
            rich_help_panel=_PANEL,
        ),
    ] = None,
    skip: Annotated[
        list[str] | None, typer.Option(metavar="WHAT", help="Leave this out. Repeatable.", rich_help_panel=_PANEL)
    ] = None,
    start: Annotated[
        str | None, typer.Option("--from", metavar="TIME", help="Begin here, such as 35ms.", rich_help_panel=_PANEL)
    ] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="TIME", help="End here.", rich_help_panel=_PANEL)] = None,
    fold: Annotated[
        bool, typer.Option("--fold", help="Each loop once, with its count, period and ranges.", rich_help_panel=_PANEL)
    ] = False,
    changes: Annotated[
        bool, typer.Option("--changes", help="Only the events that change a register.", rich_help_panel=_PANEL)
    ] = False,
    pin: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Add this channel's edges. Repeatable.", rich_help_panel=_PANEL),
    ] = None,
    delta: Annotated[
        bool, typer.Option("--delta", help="Add the time since the line before.", rich_help_panel=_PANEL)
    ] = False,
    ascii: Ascii = False,
) -> None:
    """Print what the traffic meant to each chip, with the findings in line.

    Example: i2caudit decode boot.sr --chip ISL76534@0x74,refin_v=14.75
    """
    if (fold or delta) and format != Format.text:
        raise InputError(f"{'--fold' if fold else '--delta'} is for text, and can't go with --format {format}.")
    board, narrowing, pins = options.resolve(), None, pin or ()
    if only or skip or changes or start is not None or end is not None:
        from i2caudit.writers.narrowing import Narrowing  # all of regression/

        narrowing = Narrowing(board, only or (), skip or (), start, end, changes)
    is_bare = format == Format.bus and not changes
    with progress_bar(capture, streams=True) as progress:
        if is_bare:
            with open_traffic(capture, board, notify, progress, pins) as source:
                traffic, timebase = source.batches(), source.capture.timebase
                write(bus_text(narrowing.traffic(traffic, timebase) if narrowing else traffic, timebase, pins))
        else:
            with open_run(capture, board, notify, progress=progress, pins=pins) as run:
                batches = _batches(run, board, narrowing, pins)
                if format == Format.text:
                    transcript = Transcript(out_style(ascii), out_width(), run.layout(), board.chips, fold, delta)
                    with transcribing(transcript, run.source.capture.streaming and not fold) as show:
                        for batch in batches:
                            show(batch)
                    write(transcript.ending(run.result(), narrowing.hidden_events if narrowing else None))
                elif format == Format.bus:
                    write(bus_text(transfers_with_events(batches), run.source.capture.timebase, pins))
                else:
                    _records(batches, format, ascii)
    for notice in narrowing.notices() if narrowing else ():
        notify(f"{notice} --format bus knows only addresses and declared chips." if is_bare else notice)


def _batches(run: Run, board: Board, narrowing: "Narrowing | None", pins: Sequence[str]) -> Iterator[list[Output]]:
    batches, seconds = run.batches(), run.source.capture.timebase.seconds
    if narrowing:
        batches = (narrowing.outputs(*batch, seconds) for batch in Subjects(run.chips).of(batches))
    if pins:
        batches = PinEvents(run, board, pins, notify).merged(batches, narrowing.window_s if narrowing else (-inf, inf))
    return batches


def _events(batches: Iterable[list[Output]]) -> Iterator[list[Event]]:
    """Yield the events in short lists. Naming may release very many at once, whose records would all be in memory."""
    for batch in batches:
        events = [item for item in batch if isinstance(item, Event)]
        yield from (events[at : at + _MOST_RECORDS] for at in range(0, len(events), _MOST_RECORDS))


def _records(batches: Iterable[list[Output]], format: Format, ascii: bool) -> None:
    style = out_style(ascii)
    if format == Format.jsonl:
        for events in _events(batches):
            for event in events if ascii else ():
                event.text, event.detail = style.plain(event.text), style.plain(event.detail)
            write(json_lines(events, style))
        return
    columns, rows = (readings.COLUMNS, readings.rows) if format == Format.readings else (Event.KEYS, event_rows)
    write_csv(csv_rows([columns]), style)
    for events in _events(batches):
        write_csv(csv_rows(rows(events)), style)
