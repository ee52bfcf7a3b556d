"""Finds the I2C controllers in a device tree, and the enabled targets on each."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from i2caudit.errors import InputError
from i2caudit.importers.register_map import DEEPEST
from i2caudit.importers.tree_source import Node, read_tree

_I2C = re.compile(r"(?i)i2c|twi|iic|smbus|i3c")
_CHANNEL = re.compile(r"(?i).*(i2c|channel$)")
_MOST_TARGETS = 256


class Target(NamedTuple):
    """An enabled child of a controller, or of a switch's channel."""

    node: Node
    address: int | None
    """None where it has no 7-bit address."""
    behind: tuple[int, int] | None
    """The address of its switch, and the channel."""

    @property
    def compatible(self) -> list[str]:
        return [str(each) for each in self.node.properties["compatible"]]


class Bus(NamedTuple):
    """A controller."""

    names: list[str]
    """Its labels, its aliases and its node's name."""
    clock_hz: int | None
    targets: list[Target]


def _enabled(node: Node) -> Iterator[Node]:
    children = (child for name, child in node.children.items() if name != "__dormant__")
    return (child for child in children if child.first("status") in (None, "okay", "ok"))


def _address(node: Node) -> int | None:
    """Where `reg` is an include's macro, the node's name has the number."""
    reg, unit = node.first("reg"), re.fullmatch(r".*@(?:0x)?([0-9A-Fa-f]{1,2})", node.name)
    number = reg if isinstance(reg, int) else int(unit[1], 16) if unit and re.fullmatch(r"\w+", str(reg)) else None
    return number if number is not None and number <= 0x7F else None


def _targets(bus: Node, behind: tuple[int, int] | None, depth: int) -> Iterator[Target]:
    for node in _enabled(bus) if depth < DEEPEST else ():
        if node.name == "i2c-bus":
            yield from _targets(node, behind, depth + 1)
        elif node.first("compatible") and "reg" in node.properties:
            yield Target(node, address := _address(node), behind)
            for channel in _enabled(node.children.get("i2c-mux", node)):
                is_channel = _CHANNEL.match(str(channel.first("compatible") or channel.name))
                if is_channel and address is not None and (number := _address(channel)) is not None:
                    yield from _targets(channel, (address, number), depth + 1)


def _buses(parent: Node, depth: int = 0) -> Iterator[Bus]:
    for node in _enabled(parent) if depth < DEEPEST else ():
        names, clock = [*node.labels, node.name.lstrip("&")], node.first("clock-frequency")
        kinds = [str(each) for each in node.properties.get("compatible", ())]
        is_i2c = any(map(_I2C.search, [*names, *kinds])) or (node.name.startswith("&") and clock and not kinds)
        targets = list(_targets(node, None, 0)) if is_i2c else []
        if any(target.address for target in targets):
            yield Bus(list(dict.fromkeys(names)), clock if isinstance(clock, int) else None, targets)
        else:
            yield from _buses(node, depth + 1)


def read_buses(path: str) -> tuple[list[Bus], list[str]]:
    """Return the enabled controllers that have targets, and notices on how the file was read."""
    root, notices = read_tree(path)
    if not (buses := list(_buses(root))):
        sought = "an enabled node with i2c in its name, label or compatible, whose children have compatible and reg"
        raise InputError(" ".join([f"{path}: it has no I2C bus with a target. One would be {sought}.", *notices[:1]]))
    if sum(len(bus.targets) for bus in buses) > _MOST_TARGETS:
        raise InputError(f"{path}: it has over {_MOST_TARGETS} I2C targets.")
    return buses, notices
