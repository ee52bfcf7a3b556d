"""`i2caudit rules`."""

from typing import Annotated

import typer

from i2caudit.cli.console import out_style, write
from i2caudit.cli.shared import complete_rule
from i2caudit.validator.rules import rule_named
from i2caudit.writers.catalogue import rule_text, rules_text


def command(name: Annotated[str | None, typer.Argument(autocompletion=complete_rule, help="One rule.")] = None) -> None:
    """List the rules, or explain one with a bad and a good example.

    Example: i2caudit rules eeprom-busy
    """
    write(rules_text(out_style()) if name is None else rule_text(rule_named(name), out_style()))
