"""The command line. Each command is one module, with no logic of its own."""

import gc
import os
import sys
from collections.abc import Iterable
from importlib import import_module
from typing import Annotated

import typer

from i2caudit.errors import InputError
from i2caudit.version import __version__

COMMANDS = (
    "decode",
    "check",
    "report",
    "baseline",
    "diff",
    "state",
    "info",
    "synth",
    "record",
    "sigrok",
    "rules",
    "chips",
)
"""Each module has `command`: a function, or a `typer.Typer` of subcommands."""

EXIT_STATUS = {"pass": 0, "fail": 1, "error": 2}
_INTERRUPTED = 130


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


def build(names: Iterable[str] = COMMANDS) -> typer.Typer:
    """Return the application with these commands."""
    app = typer.Typer(
        name="i2caudit",
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for name in names:
        command = import_module(f"{__name__}.{name}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def run(arguments: list[str]) -> int:
    """Run one command line, and return its exit status. Only the command that is named is imported."""
    from i2caudit.cli.console import complain

    try:
        build([name for name in arguments[:1] if name in COMMANDS] or COMMANDS)(arguments, prog_name="i2caudit")
    except SystemExit as end:
        return int(end.code or 0)
    except InputError as error:
        complain(str(error))
        return EXIT_STATUS["error"]
    except KeyboardInterrupt:
        return _INTERRUPTED
    except MemoryError:
        complain("out of memory.")
        return EXIT_STATUS["error"]
    return EXIT_STATUS["pass"]


def main() -> None:
    """The entry point."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy would start threads for algebra that is never used
    gc.set_threshold(100_000)  # messages come by the million and form no cycles
    try:
        status = run(sys.argv[1:])
    except Exception:  # Python's own status for this is 1, which would say that the traffic failed
        import traceback

        traceback.print_exc()
        print("i2caudit: this is a fault of the tool. Please report it, with the capture.", file=sys.stderr)
        status = EXIT_STATUS["error"]
    gc.freeze()  # nothing is left that the collection at exit would need to free
    sys.exit(status)
