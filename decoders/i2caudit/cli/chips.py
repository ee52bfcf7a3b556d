"""`i2caudit chips`."""

from typing import Annotated

import typer

from i2caudit.cli.console import out_style, write
from i2caudit.cli.shared import Load, complete_chip
from i2caudit.validator.board.catalogue import Catalogue
from i2caudit.writers.catalogue.part_pages import chip_text, chips_text
from i2caudit.writers.catalogue.sheet import Sheet, all_sheets


def command(
    part: Annotated[str | None, typer.Argument(autocompletion=complete_chip, help="One part.")] = None,
    load: Load = None,
) -> None:
    """List the known parts by kind, or give one's keys, registers, readings and rules.

    Example: i2caudit chips ISL76534
    """
    catalogue = Catalogue.load(load or ())
    if part is None:
        write(chips_text(all_sheets(catalogue), out_style()))
    else:
        write(chip_text(Sheet.of(catalogue.chip_class(part)), out_style()))
