"""`i2caudit synth`."""

from pathlib import Path
from typing import Annotated

import typer

from i2caudit.cli.console import notify
from i2caudit.errors import InputError
from i2caudit.files import read_text
from i2caudit.run.saving import saving
from i2caudit.script.syntax import parse, parse_rate

_MOST_SCRIPT_BYTES = 1 << 27


def command(
    script: Annotated[
        str, typer.Argument(metavar="SCRIPT", help="Bus text, or - for standard input.", show_default=False)
    ],
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="Ends in .sr, .csv or .vcd.", show_default=False)
    ],
    samplerate: Annotated[str | None, typer.Option(metavar="RATE", show_default="40 samples per clock or more")] = None,
    clock: Annotated[
        str | None, typer.Option(metavar="RATE", help="Until a `clock` line.", show_default="100kHz")
    ] = None,
) -> None:
    """Draw a synthetic capture from a script of bus text.

    Example: i2caudit synth boot.i2c -o boot.sr --clock 400kHz --samplerate 24MHz
    """
    from i2caudit.script.draw import draw  # NumPy
    from i2caudit.writers.waveforms import DRAWN, WRITERS

    suffix = Path(output).suffix.lower()
    if suffix not in WRITERS:
        raise InputError(f"{output}: the name must end in {', '.join(WRITERS)}, which picks the format.")
    samplerate_hz = None if samplerate is None else parse_rate("samplerate", samplerate)
    clock_hz = None if clock is None else parse_rate("clock", clock)
    lines = list(parse(script, enumerate(read_text(script, notify, _MOST_SCRIPT_BYTES).split("\n"), 1)))
    drawing = draw(script, lines, samplerate_hz, clock_hz)
    if drawing.origin_s and suffix != ".csv":
        notify(f"A {suffix} file starts at 0, so its times are {float(-drawing.origin_s):+.9f} s from the script's.")
    with saving(output, [script], DRAWN) as file:
        WRITERS[suffix](drawing, file)
