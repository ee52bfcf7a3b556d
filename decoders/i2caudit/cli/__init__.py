"""The command line. Each command is one module, with no logic of its own."""

import gc
import os
import signal
import sys
import traceback

from i2caudit.cli.application import build
from i2caudit.cli.console import complain
from i2caudit.cli.streams import guarded_streams
from i2caudit.errors import InputError

COMMANDS = (
    "decode",
    "check",
    "report",
    "view",
    "baseline",
    "diff",
    "state",
    "info",
    "import",
    "simulate",
    "synth",
    "record",
    "sigrok",
    "rules",
    "chips",
)
"""Each module has `command`: a function, or a `typer.Typer` of subcommands."""

EXIT_STATUS = {"pass": 0, "fail": 1, "error": 2}
_INTERRUPTED = 130


@guarded_streams()
def run(arguments: list[str]) -> int:
    """Run one command line, and return its exit status. Only the command that is named is imported."""
    try:
        build([name for name in arguments[:1] if name in COMMANDS] or COMMANDS)(arguments, prog_name="i2caudit")
    except SystemExit as end:
        return int(end.code or 0)
    except InputError as error:
        complain(str(error))
        return EXIT_STATUS["error"]
    except MemoryError:
        complain("out of memory.")
        return EXIT_STATUS["error"]
    return EXIT_STATUS["pass"]


def _interrupt_on_signals() -> list[int]:
    """Make a plain `kill` and a closed terminal act as Ctrl-C, and return a list that gains them. `nohup` holds."""
    caught: list[int] = []

    def interrupt(number: int, frame: object) -> None:
        caught.append(number)
        if len(caught) == 1:  # a closing terminal may send two, and the second must not break into the cleaning up
            raise KeyboardInterrupt

    for number in (getattr(signal, name, None) for name in ("SIGTERM", "SIGHUP")):
        if number and signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, interrupt)
    return caught


def main() -> None:
    """The entry point."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy would start threads for algebra that is never used
    signals = _interrupt_on_signals()
    try:
        status = run(sys.argv[1:])
    except KeyboardInterrupt:
        status = _INTERRUPTED
    except Exception:  # Python's own status for this is 1, which would say that the traffic failed
        with guarded_streams():
            traceback.print_exc()
            print("i2caudit: this is a fault of the tool. Please report it, with the capture.", file=sys.stderr)
        status = EXIT_STATUS["error"]
    gc.freeze()  # spares the interpreter a last collection
    sys.exit(128 + signals[0] if signals else status)
