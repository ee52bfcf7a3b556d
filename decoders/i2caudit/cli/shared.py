"""The options that several commands share."""

from collections.abc import Callable
from functools import partial, wraps
from inspect import Parameter, Signature, signature
from typing import Annotated, Any

import typer

from i2caudit.files.patterns import expand, expand_one
from i2caudit.run.options import Options
from i2caudit.validator.board.library import listings
from i2caudit.validator.ledger import SEVERITIES
from i2caudit.validator.rules import RULES
from i2caudit.validator.wires.limits import MODES

Command = Callable[..., None]

Capture = Annotated[
    str,
    typer.Argument(
        metavar="CAPTURE", help="A capture file, or - for standard input.", show_default=False, callback=expand_one
    ),
]
Captures = Annotated[
    list[str],
    typer.Argument(metavar="CAPTURE...", help="Files, folders and patterns.", show_default=False, callback=expand),
]
Ascii = Annotated[bool, typer.Option("--ascii", help="Print <- and -> for the arrows.")]
Anywhere = Annotated[bool, typer.Option("--anywhere", help="Let a capture begin inside the golden file's main loop.")]
Jobs = Annotated[
    int | None, typer.Option("--jobs", "-j", min=1, metavar="N", help="Processes to use.", show_default="all cores")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Send the work to this Dask cluster.")]


def complete_chip() -> list[str]:
    """Offer the built-in parts. Typer keeps those that fit."""
    return [listing.name for listing in listings().values()]


def complete_rule() -> list[str]:
    """Offer the rules."""
    return list(RULES)


def _option(panel: str, kind: Any, flag: str, metavar: str, help: str, offer: Callable[[], Any] | None = None) -> Any:
    option = typer.Option(flag, metavar=metavar, help=help, rich_help_panel=panel, autocompletion=offer)
    return Annotated[kind | None, option]


_reading, _board, _policy = (partial(_option, panel) for panel in ("Reading the capture", "The board", "Policy"))

Load = Annotated[
    list[str] | None,
    typer.Option(
        metavar="FILE",
        help="Make the chips in this Python file or chip file known by name. Repeatable.",
        rich_help_panel="The board",
    ),
]

_BOARD = {
    "chips": _board(
        list[str],
        "--chip",
        "PART@ADDRESS,KEY=VALUE",
        "A chip on the bus, such as ISL76534@0x74,refin_v=14.75, regs.h@0x34 or generic@0x34. Repeatable.",
        complete_chip,
    ),
    "board": _board(str, "--board", "FILE", "The same settings, and the policy, in a TOML file; or a device tree."),
    "board_bus": _board(str, "--board-bus", "LABEL", "Which of the board's buses was captured."),
    "load": Load,
    "no_guess": _board(bool, "--no-guess", "", "Name no chip from its traffic."),
    "mode": _board(
        str, "--mode", "MODE", "The bus mode, whose limits then bind: standard, fast or fast-plus.", lambda: MODES
    ),
}
_READING = {
    "scl": _reading(str, "--scl", "NAME", "The clock's channel. Found by itself if not given."),
    "sda": _reading(str, "--sda", "NAME", "The data's channel. Found by itself if not given."),
    "samplerate": _reading(str, "--samplerate", "RATE", "Such as 4MHz, for a file that states none or a wrong one."),
    "glitch": _reading(str, "--glitch", "TIME", "Filter out pulses shorter than this, such as 100ns."),
    "threshold": _reading(float, "--threshold", "VOLTS", "The logic threshold of analog channels."),
    "address_bits": _reading(int, "--address-bits", "7|8", "How an analyzer export spells addresses."),
    "bus": _reading(str, "--bus", "NAME", "The analyzer or adapter to read, where a table or log has several."),
}
_POLICY = {
    "select": _policy(list[str], "--select", "RULES", "Run only these rules, separated by commas.", complete_rule),
    "ignore": _policy(list[str], "--ignore", "RULES", "Don't run these rules.", complete_rule),
    "fail_on": _policy(
        str,
        "--fail-on",
        "SEVERITY",
        "The least severity that fails: error (the default), warning or note.",
        lambda: SEVERITIES,
    ),
    "strict": _policy(bool, "--strict", "", "Also fail on what the capture leaves undecided."),
}


def reads_captures(command: Command) -> Command:
    """Give a command the options of every command that reads a capture. It gets them as its parameter `options`."""
    return _with_options(command, _BOARD | _READING | _POLICY)


def declares_board(command: Command) -> Command:
    """Give a command those options, but for the ones on reading a capture."""
    return _with_options(command, _BOARD | _POLICY)


def _with_options(command: Command, shared: dict[str, Any]) -> Command:
    @wraps(command)
    def gather(**arguments: Any) -> None:
        given = {name: value for name in shared if (value := arguments.pop(name, None)) is not None}
        command(options=Options(guess=not given.pop("no_guess", False), **given), **arguments)

    own = [parameter for parameter in signature(command).parameters.values() if parameter.name != "options"]
    added = [Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=kind) for name, kind in shared.items()]
    set_parameters(gather, own + added)
    return gather


def set_parameters(command: Command, parameters: list[Parameter]) -> None:
    """Make Typer see these parameters on a command that takes any keywords."""
    command.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
