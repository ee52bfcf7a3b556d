"""`i2caudit state`."""

from collections.abc import Iterable
from enum import StrEnum
from typing import Annotated

import typer

from i2caudit.cli import EXIT_STATUS
from i2caudit.cli.console import batch_notices, notify, out_style, progress_bar, write, write_csv
from i2caudit.cli.shared import Ascii, Captures, Jobs, Scheduler, reads_captures
from i2caudit.errors import InputError
from i2caudit.readers.folders import find_captures, is_batch
from i2caudit.run.options import Options
from i2caudit.run.result import Result
from i2caudit.run.saving import saving
from i2caudit.units import parse_time, plural
from i2caudit.writers.dump import dump, the_memory
from i2caudit.writers.records import csv_rows, json_text
from i2caudit.writers.state import state_record, state_text
from i2caudit.writers.stores import doubtful_stores, end_state_requirements
from i2caudit.writers.style import Style
from i2caudit.writers.unit_states import NO_CHIP, Row, StateQuery, rows

Format = StrEnum("Format", "text json csv")


@reads_captures
def command(
    options: Options,
    captures: Captures,
    at: Annotated[str | None, typer.Option(metavar="TIME", help="Such as 35ms.", show_default="the end")] = None,
    format: Annotated[Format, typer.Option("--format", "-f")] = Format.text,
    only: Annotated[
        list[str] | None, typer.Option(metavar="CHIP", help="Keep to this address, part or name. Repeatable.")
    ] = None,
    dump_to: Annotated[
        str | None,
        typer.Option(
            "--dump", metavar="FILE", help="Save a memory's bytes: as Intel HEX for .hex, and else as binary."
        ),
    ] = None,
    require: Annotated[
        bool, typer.Option("--require", help="Print the end state as requirements, for a board file.")
    ] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    ascii: Ascii = False,
) -> None:
    """Print each chip's registers, EEPROM and latest readings, as far as the capture shows them.

    Example: i2caudit state boot.sr --board board.toml --at 120ms
    """
    query = StateQuery(None if at is None else parse_time(at), only or (), readings=format != Format.csv)
    style, capture = out_style(ascii), captures[0]
    if require and (is_batch(captures) or format != Format.text):
        raise InputError("--require takes the capture of one good unit, and no --format.")
    if is_batch(captures):
        if dump_to is not None:
            raise InputError("--dump takes one capture. For the memories of many, use --format csv.")
        paths = find_captures(captures)
        with progress_bar(plural(len(paths), "capture")) as progress:
            failed = _batch(query.read_all(paths, options, jobs, scheduler, progress, notify), query, format, style)
        raise typer.Exit(EXIT_STATUS["error" if failed else "pass"])
    board = options.resolve()
    with progress_bar(capture) as progress:
        if scheduler:
            [result] = query.read_all(captures, options, jobs, scheduler, progress, notify)
        else:
            result = query.read(capture, board, notify, progress)
    if result.error is not None:
        raise InputError(result.error)
    states = result.chips
    if dump_to is not None:
        content, notice = dump(the_memory(capture, states), dump_to)
        with saving(dump_to, [capture, *board.files]) as file:
            file.write(content)
        notify(notice)
    for notice in result.notices if scheduler else [NO_CHIP] * (not states):
        notify(notice)
    if require:
        if not (blocks := end_state_requirements(states)):
            raise InputError(f"{capture}: it shows no value that a chip keeps, so there is nothing to require.")
        for notice in doubtful_stores(states):
            notify(notice)
        write(blocks)
    elif format == Format.json:
        write(json_text(_record(result, query), style))
    elif format == Format.csv:
        write_csv(csv_rows([Row._fields, *rows(capture, states)]), style)
    else:
        write(_text(result, style))


def _record(result: Result, query: StateQuery) -> dict[str, object]:
    time_s = None if query.until_s is None else float(query.until_s)
    error = {} if result.error is None else {"error": result.error}
    return {"path": result.path, "time_s": time_s, **error, "chips": list(map(state_record, result.chips))}


def _text(result: Result, style: Style) -> str:
    return "\n".join(state_text(state, style) for state in result.chips)


def _batch(results: Iterable[Result], query: StateQuery, format: Format, style: Style) -> bool:
    """Print each unit as it comes. Return whether one could not be read."""
    records, failed = [], False
    with batch_notices() as tell:
        for number, result in enumerate(results):
            tell(result.path, result.notices, result.error)
            failed |= result.error is not None
            if format == Format.json:
                records.append(_record(result, query))
            elif format == Format.csv:
                header = [] if number else [Row._fields]
                write_csv(csv_rows([*header, *rows(result.path, result.chips)]), style)
            else:
                title = style.paint(f"== {result.path}{'' if result.error is None else ': not read'}", "bold")
                write(("\n" if number else "") + f"{title}\n{_text(result, style)}")
    write(json_text({"captures": records}, style) if format == Format.json else ())
    return failed
