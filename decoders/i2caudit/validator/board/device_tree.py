"""The board file that a device tree stands for."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from i2caudit.errors import InputError, located, nearest
from i2caudit.importers.generic import GENERIC
from i2caudit.validator.board.declare import Declared, declare, merge
from i2caudit.validator.board.library import cards

if TYPE_CHECKING:
    from i2caudit.importers.tree import Bus, Target

_MODES = {100_000: "standard", 400_000: "fast", 1_000_000: "fast-plus"}
"""By their fastest clock in Hz."""


def is_tree(path: str) -> bool:
    """Whether a file's name is that of a device tree."""
    return Path(path).suffix.lower() in (".dts", ".dtsi", ".dtso", ".overlay", ".dtb", ".dtbo")


def pick_bus(names: Sequence[Sequence[str]], wanted: str | None) -> int | None:
    """Return which of a board's buses, each with all its names, `--board-bus` means. None if it has no named bus."""
    first_names = [each[0] for each in names]
    offer = ", ".join(first_names)
    if wanted is None:
        if len(names) > 1:
            raise InputError(f"it has several buses. Pick the captured one with --board-bus: {offer}.")
        return 0 if names else None
    for at, each in enumerate(names):
        if wanted.lstrip("&") in each:
            return at
    hint = f"Those that have are {offer}. {nearest(wanted, first_names)}" if names else "No chip has a `bus` key."
    raise InputError(f"--board-bus is '{wanted}', but no such bus has a chip. {hint}")


def tree_board(path: str, wanted: str | None, every_bus: bool = False) -> tuple[dict[str, Any], list[str]]:
    """Return the tables of a board file, and notices. With `every_bus`, none need be `wanted`."""
    from i2caudit.importers.tree import read_buses  # its parsers take long to load

    buses, notices = read_buses(path)
    if wanted or not every_bus:
        with located(path):
            buses = [buses[pick_bus([bus.names for bus in buses], wanted) or 0]]
    mode, *others = {_mode_of(bus.clock_hz) for bus in buses}
    chips = [
        chip | ({"bus": bus.names[0]} if len(buses) > 1 else {}) for bus in buses for chip in _chips(bus, path, notices)
    ]
    bus = {"mode": mode} if mode and not others else {}
    return {"bus": bus, "chip": chips, "rules": {"chip-unused": "note"}}, notices


def _mode_of(clock_hz: float | None) -> str | None:
    return next((mode for top_hz, mode in _MODES.items() if clock_hz and clock_hz <= top_hz), None)


def _model(target: "Target") -> str:
    return re.sub(r"[^\w-]", "_", target.compatible[0].rpartition(",")[2][:60])


def _choices(target: "Target", name: str, behind: dict[str, str]) -> Iterator[dict[str, Any]]:
    """Yield the ways to declare a target, the best first."""
    parts = {each: member.part for card in cards() for member in card.members for each in member.compatible}
    label = {"name": target.node.labels[0]} if target.node.labels else {}
    for part in filter(None, map(parts.get, target.compatible)):
        yield {"part": part, "address": target.address, **label, **behind}
    pointer = {"pointer_bits": 16} if target.node.first("address-width") == 16 else {}
    yield {"part": GENERIC, "address": target.address, "name": name, **behind, **pointer}


def _chips(bus: "Bus", path: str, notices: list[str]) -> Iterator[dict[str, Any]]:
    """Yield each target's keys. What is behind a switch that the library lacks is taken to be always in reach."""
    declared: list[Declared] = []
    models = Counter(map(_model, bus.targets))
    for target in bus.targets:
        name, reason = _model(target), "it has no 7-bit address."
        if models[name] > 1:
            name += f"_{target.address or 0:02x}"
        switches = {each.settings.address for each in declared if each.kind.spec.channel_count}
        behind = {"behind": "0x{:02X}:{}".format(*at)} if (at := target.behind) and at[0] in switches else {}
        for chip in () if target.address is None else _choices(target, name, behind):
            try:
                declared = merge([*declared, declare(chip)], ())
            except InputError as error:
                reason = str(error)
            else:
                yield chip
                break
        else:
            notices.append(f"{path}: {target.node.name} is left out: {reason}")
