"""Reads a device tree into nodes: a source with tree-sitter, alone and without its includes, or a blob with fdt."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import fdt
import tree_sitter_devicetree
from tree_sitter import Language, Parser
from tree_sitter import Node as Syntax

from i2caudit.errors import InputError
from i2caudit.files import open_source, read_text
from i2caudit.importers.c import Macros, parse, text_of
from i2caudit.importers.register_map import DEEPEST, MOST_BYTES, check_size

_BLOB_MAGIC = b"\xd0\x0d\xfe\xed"
_BITRATES_HZ = {"STANDARD": 100_000, "FAST": 400_000, "FAST_PLUS": 1_000_000, "HIGH": 3_400_000, "ULTRA": 5_000_000}
"""Zephyr's `I2C_BITRATE_` macros."""


@dataclass(eq=False)
class Node:
    """A node, with all that the file adds to it in other places."""

    name: str
    labels: list[str] = field(default_factory=list)
    properties: dict[str, list[int | str]] = field(default_factory=dict)
    """A cell that the file does not work out is its text, and a reference begins with `&`."""
    children: dict[str, "Node"] = field(default_factory=dict)

    def first(self, key: str) -> int | str | None:
        """Return the first value of a property."""
        return next(iter(self.properties.get(key, ())), None)

    def at(self, path: str) -> "Node":
        """Return the node at a path below it. One that is not there yet is made."""
        node = self
        for name in filter(None, path.split("/")[:DEEPEST]):
            node = node.children.setdefault(name, Node(name))
        return node


class _Source:
    def __init__(self, name: str) -> None:
        self.root = Node("/")
        self.notices: list[str] = []
        self._name, self._macros = name, Macros(name)
        self._macros.bodies |= {f"I2C_BITRATE_{speed}": ([], str(hz)) for speed, hz in _BITRATES_HZ.items()}
        self._labelled: dict[str, Node] = {}

    def _referred(self, reference: str) -> Node:
        """A label that an include defines gets a node of its own."""
        label = reference.strip("&{}")
        if label.startswith("/"):
            return self.root.at(label)
        if label not in self._labelled:
            self._labelled[label] = self.root.children[reference] = Node(reference, [label])
        return self._labelled[label]

    def _values(self, entry: Syntax) -> Iterator[int | str]:
        for value in entry.children_by_field_name("value"):
            for cell in value.named_children if value.type == "integer_cells" else [value] * value.is_named:
                if cell.type != "comment":
                    number = cell.type not in ("string_literal", "reference") and self._macros.value(text_of(cell))
                    yield number.value if number else text_of(cell).strip('"')

    def _holds(self, entry: Syntax) -> bool:
        """Take a condition to hold if the file does not decide it."""
        if name := text_of(entry.child_by_field_name("name")):
            is_known, is_negated = name in self._macros.bodies, "ndef" in text_of(entry.children[0])
            if is_known or is_negated:
                return is_known != is_negated
        elif number := self._macros.value(text_of(entry.child_by_field_name("condition"))):
            return bool(number.value)
        elif entry.type == "preproc_else":
            return True
        self.notices.append(f"{self._name}, line {entry.start_point.row + 1}: this condition is taken to hold.")
        return True

    def take(self, syntax: Syntax, node: Node, depth: int = 0) -> None:
        """Add what is written between a node's braces."""
        check_size(self._name, depth=depth)
        for entry in (each for each in syntax.named_children if each != syntax.child_by_field_name("alternative")):
            name = "".join(text_of(each) for part in ("name", "address") for each in entry.children_by_field_name(part))
            if entry.type == "node":
                target = node.first("target") or node.first("target-path") if name == "__overlay__" else None
                reference = str(target or name)
                child = self._referred(reference) if reference[:1] in "&/" else node.at(name)
                child.labels += (labels := [text_of(each) for each in entry.children_by_field_name("label")])
                self._labelled |= dict.fromkeys(labels, child)
                self.take(entry, child, depth + 1)
            elif entry.type == "property":
                node.properties[name] = list(self._values(entry))
            elif entry.type == "delete_property":
                node.properties.pop(name, None)
            elif entry.type == "delete_node" and name.startswith("&"):
                self._referred(name).properties["status"] = ["disabled"]
            elif entry.type == "delete_node":
                node.children.pop(name, None)
            elif entry.type == "preproc_def":
                self._macros.bodies[name] = [], text_of(entry.child_by_field_name("value"))
            elif entry.type.startswith(("preproc_if", "preproc_el")):
                branch: Syntax | None = entry
                while branch and not self._holds(branch):
                    branch = branch.child_by_field_name("alternative")
                if branch:
                    self.take(branch, node, depth + 1)
            elif entry.type == "ERROR":
                self.notices.append(
                    f"{self._name}, line {entry.start_point.row + 1}: this can't be read, and is left out."
                )
                self.take(entry, node, depth + 1)

    def follow_aliases(self) -> None:
        for alias, values in self.root.at("aliases").properties.items():
            if values and re.match("[&/]", str(values[0])):
                self._referred(str(values[0])).labels.append(alias)


def _from_blob(blob: Any, name: str, depth: int = 0) -> Node:
    check_size(name, depth=depth)
    properties = {each.name: list(getattr(each, "data", ())) for each in blob.props}
    return Node(blob.name, [], properties, {each.name: _from_blob(each, name, depth + 1) for each in blob.nodes})


def _read_blob(data: bytes, name: str) -> Node:
    if len(data) > MOST_BYTES:
        raise InputError(f"{name}: the file is larger than the limit of {MOST_BYTES:,} bytes.")
    try:
        blob = fdt.parse_dtb(data).root
        assert blob
    except Exception:  # fdt raises no class of its own
        raise InputError(f"{name}: this device tree blob is damaged or cut off.") from None
    root = _from_blob(blob, name)
    for table in ("__symbols__", "__fixups__", "aliases"):
        for label, places in root.at(table).properties.items():
            for path, _, key in (str(place).partition(":") for place in places):
                if not key or key.startswith("target:"):
                    root.at(f"{path}/__overlay__" if key else path).labels.append(label)
    return root


def read_tree(path: str) -> tuple[Node, list[str]]:
    """Return the root of a source or a blob, and notices on what was unclear."""
    with open_source(path) as file:
        if file.peek(len(_BLOB_MAGIC)).startswith(_BLOB_MAGIC):
            return _read_blob(file.read(MOST_BYTES + 1), path), []
    lines = read_text(path, limit_bytes=MOST_BYTES).split("\n")
    parser, source = Parser(Language(tree_sitter_devicetree.language())), _Source(path)
    source.take(parse(parser, lines, path)[0], source.root)
    source.follow_aliases()
    return source.root, source.notices
