"""`i2caudit info`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from i2caudit.cli.console import notify, out_style, progress_bar, write
from i2caudit.cli.shared import Capture, reads_captures
from i2caudit.errors import InputError
from i2caudit.run.options import Options
from i2caudit.run.pipeline import survey
from i2caudit.run.saving import save_new
from i2caudit.validator.naming.guess import NamingNotice
from i2caudit.writers.board_draft import board_draft
from i2caudit.writers.info import info_record, info_text
from i2caudit.writers.records import json_text
from i2caudit.writers.register_use import RegisterUse

Format = StrEnum("Format", "text json")


def _notify_of_reading(notice: str) -> None:
    if not isinstance(notice, NamingNotice):  # the output says more of that
        notify(notice)


@reads_captures
def command(
    options: Options,
    capture: Capture,
    board_out: Annotated[
        str | None, typer.Option(metavar="FILE", help="Draft a board file from what was found.")
    ] = None,
    registers: Annotated[
        bool, typer.Option("--registers", help="Also list each register's writes, reads, period and values.")
    ] = False,
    format: Annotated[Format, typer.Option("--format", "-f")] = Format.text,
) -> None:
    """Print the channels, the sample rate, the lines found, the addresses and the likely chips.

    Example: i2caudit info boot.sr --board-out board.toml
    """
    board, style = options.resolve(), out_style()
    use = RegisterUse() if registers else None
    with progress_bar(capture) as progress:
        result = survey(capture, board, _notify_of_reading, progress, use.take if use else None)
    if format == Format.json:
        write(json_text(info_record(result, board, use), style))
    else:
        write(style.block(info_text(result, board, use)))
    if result.error is not None:
        raise InputError(result.error)
    if board_out:
        save_new(board_out, board_draft(result, board, Path(board_out).parent).encode(errors="replace"))
        notify(f"The draft is in {board_out}.")
