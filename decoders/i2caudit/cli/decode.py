"""`i2caudit decode`."""

from collections.abc import Iterable, Iterator
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from i2caudit.cli.console import notify, out_style, out_width, progress_bar, transcribing, write, write_csv
from i2caudit.cli.shared import Ascii, Capture, reads_captures
from i2caudit.model import Event, Output
from i2caudit.run.options import Options
from i2caudit.run.traffic import open_traffic
from i2caudit.writers.bus import bus_text
from i2caudit.writers.style import Style

if TYPE_CHECKING:
    from i2caudit.run.pipeline import Run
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
    ascii: Ascii = False,
) -> None:
    """Print what the traffic meant to each chip, with the findings in line.

    Example: i2caudit decode boot.sr --chip ISL76534@0x74,refin_v=14.75
    """
    board, narrowing = options.resolve(), None
    if only or skip or start is not None or end is not None:
        from i2caudit.writers.narrowing import Narrowing  # all of regression/

        narrowing = Narrowing(board, only or (), skip or (), start, end)
    with progress_bar(capture, streams=True) as progress:
        if format == Format.bus:
            with open_traffic(capture, board, notify, progress) as source:
                batches, timebase = source.batches(), source.capture.timebase
                write(bus_text(narrowing.traffic(batches, timebase) if narrowing else batches, timebase))
        else:
            from i2caudit.run.pipeline import open_run  # all of validator/, which the bare bytes do without

            with open_run(capture, board, notify, progress=progress) as run:
                if format == Format.text:
                    _text(run, narrowing, out_style(ascii))
                else:
                    _records(_batches(run, narrowing), format, ascii)
    for notice in narrowing.notices() if narrowing else ():
        notify(notice + " --format bus knows only addresses and declared chips." * (format == Format.bus))


def _batches(run: "Run", narrowing: "Narrowing | None") -> Iterator[list[Output]]:
    for batch in run.batches():
        yield narrowing.outputs(batch, run.source.capture.timebase.seconds) if narrowing else batch


def _text(run: "Run", narrowing: "Narrowing | None", style: Style) -> None:
    from i2caudit.writers.text.transcript import Transcript

    transcript = Transcript(style, out_width(), run.layout())
    with transcribing(transcript, run.source.capture.streaming) as show:
        for batch in _batches(run, narrowing):
            show(batch)
    write(transcript.ending(run.result(), narrowing.hidden_events if narrowing else None))


def _events(batches: Iterable[list[Output]]) -> Iterator[list[Event]]:
    """Naming may release very many events at once, and their records would all be in memory."""
    for batch in batches:
        events = [item for item in batch if isinstance(item, Event)]
        yield from (events[at : at + _MOST_RECORDS] for at in range(0, len(events), _MOST_RECORDS))


def _records(batches: Iterable[list[Output]], format: Format, ascii: bool) -> None:
    from i2caudit.writers import readings
    from i2caudit.writers.records import csv_rows, event_rows, json_lines

    style = out_style(ascii)
    columns, rows = (readings.COLUMNS, readings.rows) if format == Format.readings else (Event.KEYS, event_rows)
    if format != Format.jsonl:
        write_csv(csv_rows([columns]), style)
    for events in _events(batches):
        if format != Format.jsonl:
            write_csv(csv_rows(rows(events)), style)
            continue
        for event in events if ascii else ():
            event.text, event.detail = style.plain(event.text), style.plain(event.detail)
        write(json_lines(events, style))
