"""What is written once and used again: `extends`, `uses`, `variants`, `like` and `count`."""

import os
from pathlib import Path
from typing import Any

from i2caudit.chips.load import library
from i2caudit.chips.load.toml_table import BORROWED, Table
from i2caudit.errors import nearest
from i2caudit.model import Notify

FORMAT = 2
CARD_KEYS = ("parts", "aliases", "compatible", "kind", "rank", "watched", "lookalikes", "tested", "reserved", "marked")
"""What the catalogue reads of a library part."""
_NOT_INHERITED = (*CARD_KEYS, "part", "evidence", "variants")
_PLACE_KEYS = ("address", "mirror", "count", "stride", "first")
_MOST_FILES = 16
_MOST_ENTRIES = 4096
_MOST_VALUES = 200_000
"""In all the copies that `like` and `count` make."""
_DEEPEST_TABLE = 8

Document = dict[str, Any]


def assemble(path: Path, part: str | None, notify: Notify | None = None) -> Table:
    """Return the file as if it had everything spelt out."""
    top = _with_borrowings(path, part, [], notify)
    if top.format > 1:
        budget = [_MOST_VALUES]
        for key in ("registers", "commands"):
            if isinstance(top.items.get(key), dict):
                top.items[key] = _spelt_out(top, key, budget)
        top.items.pop("templates", None)
    return top


def _merged(base: Document, over: Document, depth: int = 0) -> Document:
    """Tables merge key by key, and `false` in place of a table removes it."""
    merged = dict(base)
    for key, value in over.items():
        if not isinstance(merged.get(key), dict) or depth > _DEEPEST_TABLE or key == "values":
            merged[key] = value
        elif value is False:
            del merged[key]
        else:
            merged[key] = _merged(merged[key], value, depth + 1) if isinstance(value, dict) else value
    return merged


def _with_borrowings(path: Path, part: str | None, opened: list[Path], notify: Notify | None = None) -> Table:
    opened.append(path)
    top = Table(dict(library.read_document(path, notify)), str(path))
    top.format = top.whole("format", 1, 1, 1 << 32)
    if top.format > FORMAT:
        raise top.error(f"the file has format {top.format}, and this release reads up to {FORMAT}. Upgrade i2caudit.")
    if top.format == 1:
        return top
    base = _borrowed(top, path, top.text("extends"), opened) if "extends" in top else {}
    base = {key: value for key, value in base.items() if key not in _NOT_INHERITED}
    uses = top.table("uses")
    for name in uses.items:
        source = _borrowed(top, path, name, opened)
        for place in uses.texts(name):
            base = _merged(base, _picked(uses, name, source, place))
    own = {key: value for key, value in top.items.items() if key not in ("extends", "uses", "variants")}
    top.items = _merged(_merged(base, own), _variant(top, part))
    if isinstance(base.get("simulation"), dict) and isinstance(top.items.get("simulation"), dict):
        top.items["simulation"] = top.items["simulation"] | {BORROWED: base["simulation"]}
    return top


def _variant(top: Table, part: str | None) -> Document:
    """Return what sets one member of a family apart. Without `part`, that is the first."""
    members, variants = top.texts("parts"), top.table("variants")
    variants.allow(*members)
    if part and members and part not in members:
        raise top.error(f"it describes no {part}. {nearest(part, members)}")
    return {"part": part or members[0]} | variants.table(part or members[0]).items if members else {}


def _borrowed(top: Table, path: Path, name: str, opened: list[Path]) -> Document:
    if len(opened) >= _MOST_FILES:
        raise top.error(f"it builds on itself, or on over {_MOST_FILES} files.")
    if name.lower().endswith(".toml"):
        places = [folder / name for folder in (path.parent, library.FOLDER)]
        if not (other := next(filter(os.path.isfile, places), None)):
            raise top.error(f"it builds on '{name[:80]}', but there is no such file in {path.parent} or the library.")
    elif name.upper() in (files := library.files()):
        other = files[name.upper()]
    else:
        raise top.error(f"it builds on '{name}', which is no FILE.toml and not in the library. {nearest(name, files)}")
    document = _with_borrowings(other, None, opened).items
    return _marked(document) if other.parent == library.FOLDER != path.parent else document


def _marked(table: Document) -> Document:
    """Return a copy of the library's table with its checks marked. Those grow, and must not break a user's file."""
    copy = dict(table)
    for key, value in table.items():
        if key in ("saturates", "faults") and value:
            copy[key] = (inner := {} if value is True else value) | {BORROWED: dict.fromkeys(inner, True)}
        elif isinstance(value, dict):
            copy[key] = _marked(value)
        elif key in ("on_read", "on_write", "on_reset", "group_addresses"):
            copy[key] = [row | {BORROWED: True} for row in value]
    return copy | {BORROWED: True} if "stale_when" in copy else copy


def _picked(uses: Table, name: str, source: Document, place: str) -> Document:
    """Return a document that has only the table or key at `place`, such as `registers.STATUS`."""
    key, _, entry = place.partition(".")
    inner = source[key] if isinstance(source.get(key), dict) else {}
    if key not in source or (entry and entry not in inner):
        known = [*source, *(f"{key}.{each}" for each in inner)]
        raise uses.error(f"{name} has no '{place}'. {nearest(place, known)}")
    return {key: {entry: inner[entry]} if entry else source[key]}


def _resolve_like(table: Table, patterns: Document) -> None:
    if "like" in table:
        if (like := table.text("like")) not in patterns:
            raise table.error(f"like names '{like}', which is no template and not above. {nearest(like, patterns)}")
        inherited = {key: value for key, value in patterns[like].items() if key not in _PLACE_KEYS}
        table.items = _merged(inherited, {key: value for key, value in table.items.items() if key != "like"})


def _spelt_out(top: Table, key: str, budget: list[int]) -> Document:
    patterns: Document = {}
    for name in (templates := top.table("templates")).items:
        _resolve_like(template := templates.table(name), patterns)
        patterns[name] = _copies(name, template, budget)[0][1]
    parent = top.table(key)
    entries: Document = {}
    for name in parent.items:
        _resolve_like(table := parent.table(name), patterns)
        patterns.setdefault(name, table.items)
        for copy_name, copy in _copies(name, table, budget):
            if copy_name in entries or len(entries) >= _MOST_ENTRIES:
                raise table.error(f"{copy_name} is there twice, or the file has over {_MOST_ENTRIES:,} {key}.")
            entries[copy_name] = copy
    return entries


def _copies(name: str, table: Table, budget: list[int]) -> list[tuple[str, Document]]:
    """Return `count` entries, each with its number in place of `{n}`."""

    def numbered(value: Any, number: str, depth: int = 0) -> Any:
        budget[0] -= 1 + (len(value) // 16 if isinstance(value, str) else 0)
        if budget[0] < 0 or depth > _DEEPEST_TABLE:
            raise table.error("with its copies, the file is too large or too deep.")
        if isinstance(value, dict):
            return {numbered(key, number): numbered(item, number, depth + 1) for key, item in value.items()}
        if isinstance(value, list):
            return [numbered(item, number, depth + 1) for item in value]
        return value.replace("{n}", number) if isinstance(value, str) else value

    if "count" not in table:
        return [(name, numbered(table.items, "{n}"))]
    if "{n}" not in name:
        raise table.error('with a count, its name needs {n} for the number, as in [registers."LED{n}"].')
    count, stride = table.whole("count", 1, 1, 256), table.whole("stride", 1, 1, 256)
    address, items = table.whole("address", 0, 0, 0xFFFF), table.items
    items = {key: value for key, value in items.items() if key not in ("count", "stride", "first")}
    numbers = (str(table.whole("first", 0, 0, 0xFFFF) + n) for n in range(count))
    return [
        (name.replace("{n}", number), numbered(items, number) | {"address": address + n * stride})
        for n, number in enumerate(numbers)
    ]
