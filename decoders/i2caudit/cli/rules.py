"""`i2caudit rules`."""

from typing import Annotated

import typer

from i2caudit.cli.console import out_style, write
from i2caudit.cli.shared import Load, complete_rule
from i2caudit.validator.board.catalogue import Catalogue
from i2caudit.writers.catalogue.rule_pages import rule_text, rules_text


def command(
    name: Annotated[str | None, typer.Argument(autocompletion=complete_rule, help="One rule.")] = None,
    load: Load = None,
) -> None:
    """List the rules, or explain one with a bad and a good example.

    Example: i2caudit rules eeprom-busy
    """
    catalogue = Catalogue.load(load or ())
    if name is None:
        write(rules_text(out_style(), list(catalogue.own_rules().values())))
    else:
        loading = [word for file in catalogue.files for word in ("--load", file)]
        write(rule_text(catalogue.rule_named(name), out_style(), loading))
