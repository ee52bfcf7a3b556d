"""The options that several commands share."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from i2caudit.files.patterns import expand, expand_one
from i2caudit.run.options import Options
from i2caudit.validator.board.library import listings
from i2caudit.validator.rules import RULES

Command = Callable[..., None]
_READING, _BOARD, _POLICY = "Reading the capture", "The board", "Policy"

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


def _option(kind: Any, flag: str, metavar: str, panel: str, help: str, **settings: Any) -> Any:
    return Annotated[
        kind | None,
        typer.Option(flag, metavar=metavar, help=help, rich_help_panel=panel, show_default=False, **settings),
    ]


def complete_chip(incomplete: str) -> list[str]:
    """Offer the built-in parts."""
    return [listing.name for name, listing in listings().items() if name.startswith(incomplete.upper())]


def complete_rule(incomplete: str) -> list[str]:
    """Offer the rules."""
    return [rule for rule in RULES if rule.startswith(incomplete)]


def _words(*words: str) -> Callable[[str], list[str]]:
    def complete(incomplete: str) -> list[str]:
        return [word for word in words if word.startswith(incomplete)]

    return complete


Load = Annotated[
    list[str] | None,
    typer.Option(
        "--load",
        metavar="FILE",
        help="Make the chips in this Python file or chip file known by name. Repeatable.",
        rich_help_panel=_BOARD,
        show_default=False,
    ),
]

_SHARED = {
    "chips": _option(
        list[str],
        "--chip",
        "PART@ADDRESS,KEY=VALUE",
        _BOARD,
        "A chip on the bus, such as ISL76534@0x74,refin_v=14.75, regs.h@0x34 or generic@0x34. Repeatable.",
        autocompletion=complete_chip,
    ),
    "board": _option(
        str, "--board", "FILE", _BOARD, "The same settings, and the policy, in a TOML file; or a device tree."
    ),
    "board_bus": _option(str, "--board-bus", "LABEL", _BOARD, "Which of the board's buses was captured."),
    "load": Load,
    "no_guess": _option(bool, "--no-guess", "", _BOARD, "Name no chip from its traffic."),
    "mode": _option(
        str,
        "--mode",
        "MODE",
        _BOARD,
        "The bus mode, whose limits then bind: standard, fast or fast-plus.",
        autocompletion=_words("standard", "fast", "fast-plus"),
    ),
    "scl": _option(str, "--scl", "NAME", _READING, "The clock's channel. Found by itself if not given."),
    "sda": _option(str, "--sda", "NAME", _READING, "The data's channel. Found by itself if not given."),
    "samplerate": _option(
        str, "--samplerate", "RATE", _READING, "Such as 4MHz, for a file that states none or a wrong one."
    ),
    "glitch": _option(str, "--glitch", "TIME", _READING, "Filter out pulses shorter than this, such as 100ns."),
    "threshold": _option(float, "--threshold", "VOLTS", _READING, "The logic threshold of analog channels."),
    "address_bits": _option(int, "--address-bits", "7|8", _READING, "How an analyzer export spells addresses."),
    "bus": _option(
        str, "--bus", "NAME", _READING, "The analyzer or adapter to read, where a table or log has several."
    ),
    "select": _option(
        list[str],
        "--select",
        "RULES",
        _POLICY,
        "Run only these rules, separated by commas.",
        autocompletion=complete_rule,
    ),
    "ignore": _option(list[str], "--ignore", "RULES", _POLICY, "Don't run these rules.", autocompletion=complete_rule),
    "fail_on": _option(
        str,
        "--fail-on",
        "SEVERITY",
        _POLICY,
        "The least severity that fails: error (the default), warning or note.",
        autocompletion=_words("error", "warning"),
    ),
    "strict": _option(bool, "--strict", "", _POLICY, "Also fail on what the capture leaves undecided."),
}


def reads_captures(command: Command, without: str = "") -> Command:
    """Give a command the options of every command that reads a capture. It gets them as its parameter `options`."""
    own = [parameter for parameter in inspect.signature(command).parameters.values() if parameter.name != "options"]
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for name, kind in _SHARED.items()
        if kind.__metadata__[0].rich_help_panel != without
    ]

    @wraps(command)
    def gather(**arguments: Any) -> None:
        given = {name: value for name in _SHARED if (value := arguments.pop(name, None)) is not None}
        command(options=Options(guess=not given.pop("no_guess", False), **given), **arguments)

    gather.__signature__ = inspect.Signature(own + shared)  # type: ignore[attr-defined]
    gather.__annotations__ = {parameter.name: parameter.annotation for parameter in own + shared}
    return gather


def declares_board(command: Command) -> Command:
    """Give a command those options, but for the ones on reading a capture."""
    return reads_captures(command, without=_READING)
