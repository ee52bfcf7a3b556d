"""The Typer application that the commands are put into."""

from collections.abc import Sequence
from importlib import import_module
from keyword import iskeyword
from typing import Annotated

import typer

from i2caudit.version import __version__


def _version(wanted: bool) -> None:
    if wanted:
        print(f"i2caudit {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Decode I2C captures into chip events, and check them against the datasheet.

    Exit status: 0 pass, 1 the traffic failed, 2 the tool could not do its job.

    Example: i2caudit check boot.sr --chip ISL76534@0x74
    """


def build(names: Sequence[str]) -> typer.Typer:
    """Return the application with these commands. A single one has been chosen already, and needs no completion."""
    app = typer.Typer(
        name="i2caudit",
        no_args_is_help=True,
        add_completion=len(names) > 1,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for name in names:
        command = import_module(f"{__package__}.{name}{'_' * iskeyword(name)}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app
