"""`i2caudit baseline`."""

from typing import Annotated

import typer

from i2caudit.cli.console import notify, out_style, progress_bar, write
from i2caudit.cli.shared import Capture, reads_captures
from i2caudit.regression import baseline
from i2caudit.run.options import Options
from i2caudit.units import plural

Skip = Annotated[
    list[str] | None,
    typer.Option(
        metavar="WHAT", help="Leave out an address or a register: 0x48, DAC15, 0x74:DAC15 or STATUS:reads. Repeatable."
    ),
]
From = Annotated[str | None, typer.Option("--from", metavar="TIME", help="Leave out what comes before, such as 35ms.")]
To = Annotated[str | None, typer.Option("--to", metavar="TIME", help="Leave out what comes after.")]


@reads_captures
def command(
    options: Options,
    capture: Capture,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="The golden file, or - for standard output.")
    ],
    waits: Annotated[bool, typer.Option("--waits", help="Also record the waits, for `diff --gaps`.")] = False,
    loops: Annotated[
        bool, typer.Option("--loops", help="Fold polling and the main loop into `repeat` blocks.")
    ] = False,
    skip: Skip = None,
    start: From = None,
    end: To = None,
) -> None:
    """Save what the firmware did as a golden file, along with the settings that `diff` needs.

    Example: i2caudit baseline boot.sr --chip ISL76534@0x74 -o boot.golden
    """
    path = None if output == "-" else output
    with progress_bar(capture) as progress:
        made = baseline(
            capture,
            path,
            options=options,
            waits=waits,
            loops=loops,
            progress=progress,
            skip=skip or (),
            start=start,
            end=end,
        )
    for notice in made.notices:
        notify(notice)
    write(made.text if path is None else out_style().plain(f"{path}: {plural(made.event_count, 'event')} saved") + "\n")
