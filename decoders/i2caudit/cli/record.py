"""`i2caudit record`."""

from typing import Annotated

import typer

from i2caudit.cli import EXIT_STATUS
from i2caudit.cli.console import complain, notify, out_style, out_width, transcribing, write
from i2caudit.cli.shared import Ascii, reads_captures
from i2caudit.integrations.sigrok.driver import Request
from i2caudit.run.options import Options
from i2caudit.writers.text import TextWriter
from i2caudit.writers.text.transcript import Transcript


@reads_captures
def command(
    options: Options,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="The .sr file to save.", show_default=False)
    ],
    driver: Annotated[
        str | None, typer.Option("--driver", "-d", metavar="NAME", help="sigrok's driver, such as fx2lafw.")
    ] = None,
    replay: Annotated[
        str | None, typer.Option("--input-file", "-i", metavar="FILE", help="Replay this file in place of a driver.")
    ] = None,
    channels: Annotated[
        str | None, typer.Option("--channels", "-C", metavar="LIST", help="Such as D0=SCL,D1=SDA,D2=WP.")
    ] = None,
    config: Annotated[
        list[str] | None, typer.Option("--config", "-c", metavar="KEY=VALUE", help="A driver's setting. Repeatable.")
    ] = None,
    time: Annotated[
        str | None, typer.Option("--time", metavar="TIME", help="Such as 10s or 8h.", show_default="until Ctrl-C")
    ] = None,
    until_error: Annotated[bool, typer.Option("--until-error", help="Stop soon after the check first fails.")] = False,
    ascii: Ascii = False,
) -> None:
    """Capture through sigrok-cli at --samplerate, and check as it goes. Exit as `check` does.

    Example: i2caudit record --driver fx2lafw --samplerate 4MHz --time 10s -o boot.sr
    """
    from i2caudit.integrations.sigrok.live import record  # NumPy

    board = options.resolve()
    request = Request.of(driver, replay, channels, config or (), board.bus.get("samplerate"), time)
    style, width = out_style(ascii), out_width()
    result = record(
        request,
        output,
        board,
        lambda layout: transcribing(Transcript(style, width, layout, board.chips), live=True),
        notify,
        until_error,
    )
    if result.error is not None:
        complain(result.error)
    write(("\n" if result.findings else "", *TextWriter(style, width).check(result)))
    raise typer.Exit(EXIT_STATUS[result.verdict])
