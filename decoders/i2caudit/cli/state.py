"""`i2caudit state`."""

from collections import deque
from enum import StrEnum
from typing import Annotated

import typer

from i2caudit.cli.console import notify, out_style, progress_bar, write
from i2caudit.cli.shared import Ascii, Capture, reads_captures
from i2caudit.errors import InputError
from i2caudit.run.options import Options
from i2caudit.run.pipeline import open_run
from i2caudit.run.saving import saving
from i2caudit.units import parse_time
from i2caudit.writers.dump import dump, the_memory
from i2caudit.writers.narrowing import Narrowing
from i2caudit.writers.records import json_text
from i2caudit.writers.state import state_record, state_text

Format = StrEnum("Format", "text json")


@reads_captures
def command(
    options: Options,
    capture: Capture,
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
    ascii: Ascii = False,
) -> None:
    """Print each chip's registers, EEPROM and latest readings, as far as the capture shows them.

    Example: i2caudit state boot.sr --board board.toml --at 120ms
    """
    until_s = None if at is None else parse_time(at)
    board = options.resolve()
    with progress_bar(capture) as progress, open_run(capture, board, notify, True, progress) as run:
        deque(run.batches(until_s), maxlen=0)
        states = run.result().chips
    if only:
        narrowing = Narrowing(board, only)
        devices, states = [state.device for state in states], narrowing.chips(states)
        if unused := narrowing.notices():
            raise InputError(f"{capture}: {unused[0]} The chips are: {', '.join(devices) or 'none'}.")
    if dump_to is not None:
        content, notice = dump(the_memory(capture, states), dump_to)
        with saving(dump_to, [capture, *board.files]) as file:
            file.write(content)
        notify(notice)
    style = out_style(ascii)
    if not states:
        notify("No chip is declared or recognised. Name one with --chip.")
    if format == Format.json:
        time_s = None if until_s is None else float(until_s)
        write(json_text({"path": capture, "time_s": time_s, "chips": [state_record(state) for state in states]}, style))
    else:
        write("\n".join(state_text(state, style) for state in states))
