"""`i2caudit check`."""

from enum import StrEnum
from typing import Annotated

import typer

from i2caudit.cli import EXIT_STATUS
from i2caudit.cli.console import batch_notices, notify, out_style, out_width, progress_bar, write, write_csv
from i2caudit.cli.shared import Ascii, Captures, Jobs, Scheduler, reads_captures
from i2caudit.readers import find_captures
from i2caudit.run.options import Options
from i2caudit.run.pipeline import check_all
from i2caudit.run.result import Result, overall
from i2caudit.writers.junit import check_junit
from i2caudit.writers.records import CHECK_COLUMNS, check_document, check_rows, csv_rows, json_text
from i2caudit.writers.text import TextWriter

Format = StrEnum("Format", "text json csv junit")


@reads_captures
def command(
    options: Options,
    captures: Captures,
    format: Annotated[Format, typer.Option("--format", "-f")] = Format.text,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    ascii: Ascii = False,
) -> None:
    """Print the findings and a verdict. Exit with 1 if the traffic failed, and 2 if a capture could not be read.

    Example: i2caudit check captures/ --board board.toml --fail-on warning
    """
    paths = find_captures(captures)
    several = len(paths) > 1
    style = out_style(ascii)
    writer = TextWriter(style, out_width())
    results: list[Result] = []
    with progress_bar(f"{len(paths)} captures" if several else paths[0]) as progress, batch_notices() as tell:
        for result in check_all(paths, options, jobs, scheduler, progress, notify):
            tell(result.path, result.notices, result.error)
            if format == Format.text and (several or result.error is None):
                write("".join(writer.check(result, titled=several)))
            elif format == Format.csv:
                header = [] if results else [CHECK_COLUMNS]
                write_csv(csv_rows([*header, *check_rows(result)]), style)
            result.chips.clear()  # a fleet's memory maps would add up
            results.append(result)
    if format == Format.json:
        write(json_text(check_document(results), style))
    elif format == Format.junit:
        write(check_junit(results))
    elif format == Format.text and several:
        write(writer.total(results))
    raise typer.Exit(EXIT_STATUS[overall({result.verdict for result in results})])
