"""`i2caudit diff`."""

from enum import StrEnum
from typing import Annotated, NoReturn

import typer

from i2caudit.cli import EXIT_STATUS
from i2caudit.cli.baseline import From, Skip, To
from i2caudit.cli.console import batch_notices, notify, out_style, out_width, progress_bar, write
from i2caudit.cli.shared import Anywhere, Ascii, Captures, Jobs, Scheduler, reads_captures
from i2caudit.errors import InputError
from i2caudit.readers.folders import find_captures, is_batch
from i2caudit.regression import Criteria, Diff, diff
from i2caudit.regression.batch import Reference, diff_all
from i2caudit.run.options import Options
from i2caudit.run.result import overall
from i2caudit.units import plural
from i2caudit.writers.batch_diff import batch_document, closing, unit_line
from i2caudit.writers.diff import diff_text
from i2caudit.writers.diff_junit import diff_junit
from i2caudit.writers.records import json_text
from i2caudit.writers.style import Style

Format = StrEnum("Format", "text json junit")


@reads_captures
def command(
    options: Options,
    golden: Annotated[str, typer.Argument(metavar="GOLDEN", help="A golden file, or a capture.", show_default=False)],
    captures: Captures,
    format: Annotated[Format, typer.Option("--format", "-f")] = Format.text,
    reads: Annotated[bool, typer.Option("--reads", help="Also compare the values read.")] = False,
    state: Annotated[bool, typer.Option("--state", help="Compare only the final registers and EEPROM.")] = False,
    per_address: Annotated[
        bool, typer.Option("--per-address", help="Let traffic to different targets interleave freely.")
    ] = False,
    gaps: Annotated[
        str | None, typer.Option(metavar="PERCENT", help="Also compare the waits, to within such as 20%.")
    ] = None,
    anywhere: Anywhere = False,
    skip: Skip = None,
    start: From = None,
    end: To = None,
    update: Annotated[
        bool, typer.Option("--update", help="Rewrite the golden file, keeping its comments and patterns.")
    ] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    ascii: Ascii = False,
) -> None:
    """Compare what the firmware did with a golden file or another capture. Exit with 1 if a capture differs.

    Example: i2caudit diff boot.golden boot.sr --skip 0x48
    """
    criteria = Criteria(
        reads=reads,
        state=state,
        per_address=per_address,
        gaps=gaps,
        skip=skip or (),
        start=start,
        end=end,
        anywhere=anywhere,
    )
    style, capture = out_style(ascii), captures[0]
    try:
        if update and (scheduler or is_batch(captures)):
            raise InputError("--update takes one capture, on this machine: the good unit's.")
        if is_batch(captures):
            _batch(Reference(golden, options, criteria), find_captures(captures), format, jobs, scheduler, style)
        with progress_bar(capture) as progress:
            if scheduler:
                [result] = diff_all(Reference(golden, options, criteria), captures, jobs, scheduler, progress, notify)
            else:
                settings = vars(criteria)
                result = diff(golden, capture, options=options, update=update, jobs=jobs, progress=progress, **settings)
        if result.error is not None:
            raise InputError(result.error)
    except InputError as error:
        if format == Format.junit:
            write(diff_junit([Diff(golden=golden, capture=capture, error=str(error))]))
        raise
    for notice in result.notices:
        notify(notice)
    if format == Format.text:
        write(diff_text(result, style, out_width()))
    else:
        write(json_text(result.record(), style) if format == Format.json else diff_junit([result]))
    raise typer.Exit(EXIT_STATUS["pass" if update else result.verdict])


def _batch(
    reference: Reference, paths: list[str], format: Format, jobs: int | None, scheduler: str | None, style: Style
) -> NoReturn:
    results = []
    with progress_bar(plural(len(paths), "capture")) as progress, batch_notices() as tell:
        for result in diff_all(reference, paths, jobs, scheduler, progress, notify):
            tell(result.capture, result.notices, result.error)
            write(unit_line(result, style) if format == Format.text else ())
            results.append(result)
    if format == Format.text:
        write(closing(results, style))
    else:
        write(json_text(batch_document(results), style) if format == Format.json else diff_junit(results))
    raise typer.Exit(EXIT_STATUS[overall({result.verdict for result in results})])
