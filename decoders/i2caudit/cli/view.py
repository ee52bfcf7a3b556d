"""`i2caudit view`."""

import inspect
import shutil
import tempfile
import webbrowser
from pathlib import Path
from typing import Annotated, Any

import typer

from i2caudit.cli import report
from i2caudit.cli.console import notify, out_style, write
from i2caudit.cli.shared import set_parameters
from i2caudit.errors import InputError

Output = Annotated[
    str | None,
    typer.Option("--output", "-o", metavar="FILE", help="Keep the page here.", show_default="a temporary file"),
]


def command(output: str | None, **arguments: Any) -> None:
    """Open the report in a browser, to explore the capture. It takes the options of `report`.

    Example: i2caudit view boot.sr --board board.toml
    """
    if output and Path(output).suffix.lower() == ".csv":
        raise InputError(f"{output}: `view` opens an .html report. For a table, use `report`.")
    page = Path(output or Path(tempfile.mkdtemp(prefix="i2caudit-"), "audit.html")).absolute()
    try:
        report.command(output=str(output or page), **arguments)
    except typer.Exit:  # some captures could not be read, and the page names them
        _open(page)
        raise
    except BaseException:
        if not output:
            shutil.rmtree(page.parent)
        raise
    _open(page)


def _open(page: Path) -> None:
    write(out_style().plain(str(page)) + "\n")
    if not webbrowser.open(page.as_uri()):
        notify("No browser was found. Open that file in one.")


_shared = inspect.signature(report.command).parameters
_output = _shared["output"].replace(annotation=Output, default=None)
set_parameters(command, [each.replace(kind=each.KEYWORD_ONLY) for each in {**_shared, "output": _output}.values()])
