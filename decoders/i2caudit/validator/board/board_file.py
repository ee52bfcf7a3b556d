"""The board file: the bus, its chips, what its firmware must do, and the policy for findings."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from i2caudit.chips.rule import Rule
from i2caudit.errors import InputError, nearest
from i2caudit.files import parse_toml, read_text
from i2caudit.validator.board.catalogue import LIBRARY, Catalogue, is_file, with_own_rules
from i2caudit.validator.board.declare import Declared, declare
from i2caudit.validator.board.device_tree import is_tree, pick_bus, tree_board
from i2caudit.validator.board.requirement import Requirement, read_requirement
from i2caudit.validator.board.waivers import WAIVER_KEYS, Waiver, read_waiver

BUS_KEYS = ("scl", "sda", "mode", "samplerate", "glitch", "address_bits", "threshold", "bus")
"""The keys of `[bus]`. Each is also an option."""
_SEVERITIES = ("error", "warning", "note", "off")


@dataclass
class Board:
    """What is known of a board before its capture is read."""

    bus: dict[str, Any] = field(default_factory=dict)
    chips: list[Declared] = field(default_factory=list)
    severities: dict[str, str] = field(default_factory=dict)
    """By rule: `error`, `warning`, `note` or `off`."""
    waivers: list[Waiver] = field(default_factory=list)
    fail_on: str = "error"
    """The least severity that fails a check."""
    notices: list[str] = field(default_factory=list)
    """On how its file was read."""
    guess: bool = True
    """Chips that are not declared may be named from their traffic."""
    catalogue: Catalogue = LIBRARY
    """The chips that are known by name."""
    requirements: list[Requirement] = field(default_factory=list)
    files: tuple[str, ...] = ()
    """Every file that these settings were read from."""

    @property
    def rules(self) -> dict[str, Rule]:
        """The tool's rules, and those of the chips that are loaded or declared."""
        return with_own_rules([*self.catalogue.loaded, *(chip.kind for chip in self.chips)])

    @property
    def strict(self) -> bool:
        """Whether what is undecided counts as a fault."""
        return self.severities.get("undecided") in ("error", "warning")

    def add_requirement(self, requirement: Requirement) -> None:
        """Add one whose name is its own, since findings and waivers go by it."""
        if any(other.name == requirement.name for other in self.requirements):
            raise InputError(f"name: two requirements are called '{requirement.name[:60]}'.")
        self.requirements.append(requirement)


def load_board(path: str | os.PathLike[str], catalogue: Catalogue = LIBRARY, bus: str | None = None) -> Board:
    """Read a board file or a device tree. Of a board with several, only what is on that `bus` counts."""
    if is_tree(name := str(path)):
        document, notices = tree_board(name, bus)
        return replace(_board(document, "", name, Path(), catalogue, None), notices=notices)
    notices = []
    text = read_text(path, notices.append)
    if not text.strip():
        raise InputError(f"{path}: the board file is empty.")
    return replace(parse_board(text, name, Path(path).parent, catalogue, bus), notices=notices)


def parse_board(text: str, name: str, folder: Path, catalogue: Catalogue = LIBRARY, bus: str | None = None) -> Board:
    """Read the text of a board file. Chip files are looked for in `folder`."""
    return _board(parse_toml(text, name), text, name, folder, catalogue, bus)


def _board(
    document: dict[str, Any], text: str, name: str, folder: Path, catalogue: Catalogue, bus: str | None
) -> Board:
    board = Board(catalogue=catalogue)

    @contextmanager
    def place(header: str, number: int = 0) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{name}{_line(text, header, number, str(error))}: {error}") from None

    with place(""):
        top = _table(document, "the file", ("bus", "chip", "rules", "waive", "require"))
        buses = list(dict.fromkeys(filter(None, map(_bus_of, _entries(top, "chip")))))
        bus = None if (at := pick_bus([[each] for each in buses], bus)) is None else buses[at]

    def on_the_bus(header: str) -> Iterator[tuple[int, Any]]:
        for number, entry in enumerate(_entries(top, header)):
            with place(header, number):
                if (own := _bus_of(entry)) and own not in buses:
                    raise InputError(f"bus is '{own}', but no chip is on that. {nearest(own, buses)}")
            if own in (None, bus):
                yield number, {key: item for key, item in entry.items() if key.lower() != "bus"} if own else entry

    with place("bus"):
        board.bus = _table(top.get("bus", {}), "[bus]", (*BUS_KEYS, "guess"))
        board.guess = board.bus.pop("guess", True)
        if not isinstance(board.guess, bool):
            raise InputError("guess must be true or false.")
    with place("rules"):
        for rule, severity in _table(top.get("rules", {}), "[rules]").items():
            if str(severity).lower() not in _SEVERITIES:
                raise InputError(f"'{rule}' is set to '{severity}'. {nearest(str(severity), _SEVERITIES)}")
            board.severities[catalogue.rule_named(rule).name] = str(severity).lower()
    for number, entry in on_the_bus("chip"):
        with place("chip", number):
            chip = _table(entry, "[[chip]]")
            if isinstance(part := chip.get("part"), str) and is_file(part):
                chip["part"] = str(folder / part)
            board.chips.append(declare(chip, catalogue))
    for number, entry in on_the_bus("waive"):
        with place("waive", number):
            board.waivers.append(read_waiver(_table(entry, "[[waive]]", WAIVER_KEYS), catalogue))
    for number, entry in on_the_bus("require"):
        with place("require", number):
            table = _table(entry, "[[require]]")
            places = {key: name + _line(text, "require", number, key) for key in table}
            board.add_requirement(read_requirement(table, places, folder))
    return board


def _bus_of(entry: object) -> str | None:
    keys = entry if isinstance(entry, dict) else {}
    return next((str(item) for key, item in keys.items() if key.lower() == "bus"), None)


def _entries(document: Mapping[str, Any], key: str) -> list[Any]:
    entries = document.get(key, [])
    return entries if isinstance(entries, list) else [entries]


def _table(value: object, title: str, known: tuple[str, ...] | None = None) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{title} must be a table of keys.")
    table = {key.lower(): item for key, item in value.items()}
    if len(table) < len(value):
        raise InputError(f"{title} has a key twice, in different letter case.")
    for key in table:
        if known is not None and key not in known:
            raise InputError(f"unknown key '{key}' in {title}. {nearest(key, known)}")
    return table


def _line(text: str, header: str, number: int, message: str) -> str:
    """Return `, line 12`: of the key that `message` is about, or else of the table's header."""
    headers = list(re.finditer(rf"^[ \t]*\[+[ \t]*{header}[ \t]*\]", text, re.M | re.I)) if header else []
    if header and number >= len(headers):
        return ""
    start = headers[number].end() if header else 0
    body = re.split(r"^[ \t]*\[", text[start:], maxsplit=1, flags=re.M)[0] if header else text
    subject = re.match(r"(?:unknown \w+ )?'?([\w-]*)", message)
    word = re.escape(subject[1]) if subject else ""
    forms = (rf"^[ \t]*{word}[ \t]*=", rf"^[^#\n]*?(?<![\w-]){word}\b") if word else ()
    key = next(filter(None, (re.search(form, body, re.M | re.I) for form in forms)), None)
    return f", line {text.count(chr(10), 0, start + (key.end() if key else 0)) + 1}"
