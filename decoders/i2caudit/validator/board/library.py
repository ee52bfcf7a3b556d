"""The index of the library: what must be known of a part before it is loaded.

`parts/index.json` has the card of each file, which is a few of its top-level keys. docs/generate.py writes it. A file
that the index lacks is read instead, and one whose name starts with `_` only serves others.
"""

import json
import re
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

import i2caudit.parts
from i2caudit.chips.evidence import Signs
from i2caudit.chips.load.evidence import read_signs
from i2caudit.chips.load.library import FOLDER, read_document
from i2caudit.chips.load.sharing import CARD_KEYS
from i2caudit.chips.load.toml_table import Table

INDEX = FOLDER / "index.json"
MEMORY, SWITCHES = "Memory", "Switches"
"""The kinds whose behaviour the validator allows for, also at an address with no chip declared."""
KINDS = (
    "Intersil display parts",
    "Clocks",
    "Temperature, humidity, air",
    "Light, motion",
    "Power and analog",
    "Ports",
    "Display",
    "SMBus",
    MEMORY,
    SWITCHES,
)
"""The order of the headings under which parts are listed. Any other kind follows these."""


class Member(NamedTuple):
    """One part on a card."""

    part: str
    """As events spell it."""
    aliases: tuple[str, ...]
    """The other names that `--chip` takes for it."""
    tested: tuple[str, ...]
    """On a real `capture`, on a `driver`'s traffic, on both or on neither."""
    marked: tuple[str, ...]
    """Regular expressions for the names on its makers' packages, without their endings for grade and package."""
    compatible: tuple[str, ...]
    """Its names in a device tree."""


@dataclass(eq=False)
class Card:
    """One part, or one family."""

    path: Path
    members: tuple[Member, ...]
    kind: str
    """The heading under which it is listed."""
    rank: int
    """Lower comes first, in lists and among candidates."""
    addresses: tuple[int, ...]
    watched: bool
    """Its class has evidence, so undeclared traffic at its addresses may be named after it."""
    reserved: tuple[str, ...]
    """An installed class can't take these names: they meant these parts before any class could have them."""
    evidence: dict[str, Any]

    @property
    def parts(self) -> tuple[str, ...]:
        """The names of its members."""
        return tuple(member.part for member in self.members)

    @cached_property
    def signs(self) -> dict[str, Signs]:
        """The evidence, by part. `[evidence]` is the first part's, and `[evidence.PART]` another's."""
        first = {key: value for key, value in self.evidence.items() if key not in self.parts}
        tables = {part: self.evidence[part] for part in self.parts if part in self.evidence}
        tables |= {self.parts[0]: first} if first else {}
        return {part: read_signs(Table(keys, self.path.name), check_shapes=False) for part, keys in tables.items()}


class Listing(NamedTuple):
    """Where a name leads."""

    name: str
    """The part's name or an alias, as the library spells it."""
    member: Member
    card: Card


def _files() -> list[Path]:
    return sorted(path for folder in i2caudit.parts.__path__ for path in Path(folder).glob("[!_.]*.toml"))


def _card_keys(path: Path) -> dict[str, Any]:
    wanted = (*CARD_KEYS, "part", "addresses", "evidence")
    return {key: value for key, value in read_document(path).items() if key in wanted}


def index_text() -> str:
    """Return what the index should hold, with a line for each file."""
    rows = (f'"{path.name}": {json.dumps(_card_keys(path), ensure_ascii=False)}' for path in _files())
    return "{\n" + ",\n".join(rows) + "\n}\n"


def _card(path: Path, keys: dict[str, Any]) -> Card:
    def of_part(key: str, part: str) -> tuple[str, ...]:
        """A family may give a key by part, as `tested.PART`."""
        given = keys.get(key, ())
        return tuple(given.get(part, ()) if isinstance(given, dict) else given)

    parts, reserved = keys.get("parts") or [keys["part"]], keys.get("reserved", ())
    return Card(
        path,
        tuple(Member(part, *(of_part(key, part) for key in Member._fields[1:])) for part in parts),
        keys.get("kind", "Other"),
        keys.get("rank", 100),
        tuple(keys["addresses"]),
        keys.get("watched", False),
        tuple(parts if reserved is True else reserved),
        keys.get("evidence", {}),
    )


@cache
def cards() -> tuple[Card, ...]:
    """Return the card of every file, by rank."""
    index = json.loads(INDEX.read_bytes())
    found = (_card(path, index.get(path.name) or _card_keys(path)) for path in _files())
    return tuple(sorted(found, key=lambda card: (card.rank, card.path.name)))


@cache
def listings() -> dict[str, Listing]:
    """Return every name and alias, by its upper case."""
    return {
        name.upper(): Listing(name, member, card)
        for card in cards()
        for member in card.members
        for name in (member.part, *member.aliases)
    }


def listing_of(name: str) -> Listing | None:
    """Return where a part's name, an alias or the name on a package leads, in any letter case."""
    marked = (
        Listing(name.upper(), member, card)
        for card in cards()
        for member in card.members
        for marking in member.marked
        if re.fullmatch(rf"(?:{marking})(?:[A-Z]\w*)?(?:-[\w/-]+)?", name, re.I | re.A)
    )
    return listings().get(name.upper()) or next(marked, None)


def card_of(part: str) -> Card | None:
    """Return the card that lists the name or alias `part`, in any letter case."""
    listing = listing_of(part)
    return listing.card if listing else None


def by_kind() -> dict[str, list[Card]]:
    """Return the cards under their headings, in the order of a list."""
    groups: dict[str, list[Card]] = {kind: [] for kind in KINDS}
    for card in cards():
        groups.setdefault(card.kind, []).append(card)
    return {kind: group for kind, group in groups.items() if group}


def watched_parts(address: int) -> dict[str, Card]:
    """Return the parts whose class may name the traffic at `address`, each with its card."""
    return {part: card for card in cards() if card.watched and address in card.addresses for part in card.parts}


@cache
def addresses_of(kind: str) -> frozenset[int]:
    """Return where the parts of one kind can be."""
    return frozenset(address for card in cards() if card.kind == kind for address in card.addresses)
