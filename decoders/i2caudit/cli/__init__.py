"""The command line. Each command is one module, with no logic of its own."""

import os
import sys
import traceback

from i2caudit.cli.application import build
from i2caudit.cli.console import complain
from i2caudit.errors import InputError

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


def run(arguments: list[str]) -> int:
    """Run one command line, and return its exit status. Only the command that is named is imported."""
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
    try:
        status = run(sys.argv[1:])
    except Exception:  # Python's own status for this is 1, which would say that the traffic failed
        traceback.print_exc()
        print("i2caudit: this is a fault of the tool. Please report it, with the capture.", file=sys.stderr)
        status = EXIT_STATUS["error"]
    sys.exit(status)
