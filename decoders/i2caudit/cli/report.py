"""`i2caudit report`."""

from typing import Annotated

import typer

from i2caudit.cli import EXIT_STATUS
from i2caudit.cli.console import batch_notices, notify, progress_bar
from i2caudit.cli.shared import Anywhere, Captures, Jobs, Scheduler, reads_captures
from i2caudit.errors import InputError
from i2caudit.readers import find_captures
from i2caudit.regression.batch import Reference
from i2caudit.regression.criteria import Criteria
from i2caudit.run.options import Options
from i2caudit.writers.report import Only, Request, write_report


def _pair(text: str) -> tuple[str, str]:
    key, equals, value = map(str.strip, text.partition("="))
    if not (key and equals):
        raise InputError(f"--meta {text[:60]}: write KEY=VALUE, such as serial=A1042.")
    return key, value


@reads_captures
def command(
    options: Options,
    captures: Captures,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="The report: .html or .csv.", show_default=False)
    ],
    golden: Annotated[
        str | None, typer.Option(metavar="FILE", help="Include the diff against this golden file or capture.")
    ] = None,
    anywhere: Anywhere = False,
    only: Annotated[Only | None, typer.Option(help="Keep only these rows of a CSV report.")] = None,
    start: Annotated[
        str | None, typer.Option("--from", metavar="TIME", help="Begin the page's explorer here, such as 90s.")
    ] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="TIME", help="End it here.")] = None,
    meta: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="Such as serial=A1042, for the head of the report. Repeatable."),
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Write an audit report. Exit with 0 whatever it found, and with 2 if a capture could not be read.

    Example: i2caudit report boot.sr --board board.toml -o audit.html
    """
    if anywhere and golden is None:
        raise InputError("--anywhere needs --golden.")
    paths, pairs = find_captures(captures), list(map(_pair, meta or ()))
    reference = None if golden is None else Reference(golden, options, Criteria(anywhere=anywhere))
    window_s = Criteria(start=start, end=end).window_s
    several = len(paths) > 1
    with progress_bar(f"{len(paths)} captures" if several else paths[0]) as progress:
        request = Request(paths, options, reference, only, jobs, scheduler, progress, notify, pairs, window_s)
        results = write_report(output, request)
    with batch_notices() as tell:
        for result in results:
            tell(result.path, result.notices, result.error)
    if any(result.error is not None for result in results):
        raise typer.Exit(EXIT_STATUS["error"])
