"""`i2caudit sigrok install`."""

from pathlib import Path
from typing import Annotated

import typer

from i2caudit.cli.console import notify, out_style, write
from i2caudit.integrations.sigrok.install import install as install_decoder

command = typer.Typer(
    no_args_is_help=True,
    help="Work inside PulseView and sigrok-cli.\n\nExample: i2caudit sigrok install",
)


@command.command()
def install(
    to: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="A folder of sigrok decoders.", show_default="your own, which sigrok reads"),
    ] = None,
) -> None:
    """Install the decoder `i2caudit`, which stacks on sigrok's `i2c`.

    sigrok must embed Python 3.11 or later, which PulseView's official Windows build and AppImage do not.

    Example: i2caudit sigrok install --to ~/decoders
    """
    write(out_style().plain(f"Installed {install_decoder(to, notify)}") + "\n")
