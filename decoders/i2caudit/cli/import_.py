"""`i2caudit import`."""

from collections import Counter
from typing import Annotated

import typer

from i2caudit.cli.console import notify, write
from i2caudit.errors import InputError, nearest
from i2caudit.importers.chip import MAP_KEYS, READERS, import_map, is_map
from i2caudit.run.saving import save_new
from i2caudit.units import plural
from i2caudit.validator.board.declare import split_option
from i2caudit.validator.board.device_tree import is_tree, tree_board
from i2caudit.writers.imported import board_file_text, chip_file_text


def command(
    source: Annotated[
        str,
        typer.Argument(metavar="FILE[,KEY=VALUE]", help="A register map, with the keys of --chip, or a device tree."),
    ],
    output: Annotated[
        str | None, typer.Option("--output", "-o", metavar="FILE", help="A new file.", show_default="standard output")
    ] = None,
    board_bus: Annotated[str | None, typer.Option(metavar="LABEL", help="Only this bus of a device tree.")] = None,
) -> None:
    """Turn a driver's register map into a chip file, or a device tree into a board file.

    Example: i2caudit import regs.h,prefix=AXP_ -o pmic.toml
    """
    text, notices = _board(source, board_bus) if is_tree(source) else _chip(source)
    if output and output != "-":
        save_new(output, text.encode())
    else:
        write(text)
    for notice in notices:
        notify(notice)


def _board(path: str, board_bus: str | None) -> tuple[str, list[str]]:
    tables, notices = tree_board(path, board_bus, every_bus=True)
    return board_file_text(tables, path, notices), [*notices, f"{path} gives {plural(len(tables['chip']), 'chip')}."]


def _chip(option: str) -> tuple[str, list[str]]:
    keys = split_option(option)
    if not is_map(path := keys.pop("part")):
        raise InputError(f"{path}: only a device tree (.dts, .dtb, .overlay) or {', '.join(READERS)} can be imported.")
    for key in keys.keys() - MAP_KEYS.keys() - {"address"}:
        raise InputError(f"unknown key '{key}' for a register map. {nearest(key, MAP_KEYS)}")
    imported = import_map(path, keys)
    reasons = Counter(reason for _, _, reason in imported.left_out)
    notices = [f"{path} gives {plural(len(imported.lines), 'register')}."]
    notices += [f"Left out, as {why}: {plural(count, 'name')}, listed at the end." for why, count in reasons.items()]
    return chip_file_text(imported, path), [*notices, *imported.notices]
