"""`i2caudit simulate`."""

import os
import signal
import sys
from contextlib import nullcontext
from datetime import datetime
from typing import Annotated

import typer

from i2caudit.cli.console import notify
from i2caudit.cli.shared import declares_board
from i2caudit.errors import InputError, located
from i2caudit.printable import one_line
from i2caudit.regression.checks import load_golden
from i2caudit.run.options import Options
from i2caudit.simulator import capture, keep
from i2caudit.simulator.simulation import Simulation
from i2caudit.units import to_float, unambiguous
from i2caudit.writers.diff import diff_text
from i2caudit.writers.style import Style
from i2caudit.writers.text import TextWriter


def _file(help: str, *flags: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(*flags, metavar="FILE", help=help, show_default=False)
    return option


def _value(text: str) -> float | datetime:
    for read in (lambda text: int(text, 0), to_float, datetime.fromisoformat):
        try:
            if (value := read(text)) is not None:
                return value
        except ValueError:
            continue
    raise InputError(f"'{text}' is no number, and no date such as 2030-01-31T12:00.")


def _set(sim: Simulation, setting: str) -> None:
    place, equals, value = setting.rpartition("=")
    chip, _, reading = place.strip().rpartition(".")
    with located(f"--set {setting}"):
        if not (equals and chip):
            raise InputError("write CHIP.READING=VALUE, such as SHT3x.temperature=23.5.")
        sim[chip].set(**{reading: _value(unambiguous(value.strip()))})


@declares_board
def command(
    options: Options,
    program: Annotated[list[str], typer.Argument(metavar="-- COMMAND...", show_default=False)],
    inputs: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="CHIP.READING=VALUE", help="What a chip measures. Repeatable."),
    ] = None,
    output: Annotated[str | None, _file("Save the traffic: .i2c, .sr, .csv or .vcd.", "--output", "-o")] = None,
    golden: Annotated[str | None, _file("Also compare the traffic with this golden file.", "--golden")] = None,
    memory: Annotated[str | None, _file("Load the EEPROMs from this, and save them to it.", "--keep")] = None,
    device: Annotated[int, typer.Option(metavar="N", min=0, help="The command sees /dev/i2c-N.")] = 1,
    clock: Annotated[str, typer.Option(metavar="RATE", help="Of the simulated bus.")] = "100kHz",
) -> None:
    """Run a Linux program on simulated chips, and check its traffic. Exit with 1 if the audit or the program failed.

    Example: i2caudit simulate --chip 24C02@0x50 -- i2cdetect -y 1
    """
    if sys.platform != "linux":
        raise InputError("a simulated device needs Linux. In Python, i2caudit.simulate() works everywhere.")
    from i2caudit.simulator.linux.command import run

    declared = load_golden(golden, notify, options.catalogue()).header.board if golden else None
    sim = Simulation(options, clock, declared)
    kept = keep.load(sim, memory, notify) if memory else {}
    for setting in inputs or ():
        _set(sim, setting)
    files = [os.path.realpath(each) for each in (output, golden, memory) if each]
    if len(set(files)) < len(files):
        raise InputError("-o, --golden and --keep each need a file of their own.")
    # The files are opened first, so that a bad place is found before the command runs.
    with capture.opened(output, sim.board.files) if output else nullcontext() as traffic:
        with keep.opened(sim, memory) if memory else nullcontext() as stored:
            ending = run(program, sim.bus, device)
            sim.finish_stores()
            if stored:
                keep.write(sim, stored, kept)
        if traffic and output:
            capture.write(traffic, output, sim.script())
    result = sim.audit().result
    for notice in result.notices:
        notify(notice)
    compared = sim.diff(golden) if golden and result.message_count else None
    if not compared or (compared.same and result.verdict != "pass"):
        sys.stderr.writelines(TextWriter(Style()).check(result))
    else:
        sys.stderr.write(diff_text(compared, Style()))
    if golden and not compared:
        print(one_line(f"FAIL  {program[0]} sent nothing to compare with {golden}."), file=sys.stderr)
    if ending.status:
        how = f"exited with {ending.status}" if ending.status > 0 else f"was killed: {signal.strsignal(-ending.status)}"
        print(one_line(f"FAIL  {program[0]} {how}."), file=sys.stderr)
    has_failed = ending.status or result.verdict != "pass" or (golden and not (compared and compared.same))
    raise typer.Exit(128 + ending.interrupted_by if ending.interrupted_by else int(bool(has_failed)))
