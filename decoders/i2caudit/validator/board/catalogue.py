"""Finds a chip class or a rule by what a user calls it. A part's file is loaded only when it is needed."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from i2caudit.chips import stacked
from i2caudit.chips.load import load
from i2caudit.chips.machine import ChipModel, class_of
from i2caudit.chips.rule import Rule
from i2caudit.errors import InputError, nearest
from i2caudit.importers.chip import imported_spec, is_imported, is_map
from i2caudit.validator.board.guard import UserClass, guarded, part_of
from i2caudit.validator.board.installed import installed_class, installed_names
from i2caudit.validator.board.library import Card, cards, listing_of, listings, watched_parts
from i2caudit.validator.board.loading import load_file
from i2caudit.validator.rules import RULES

SIGROK_PREFIX = "sigrok:"

Loadable = str | os.PathLike[str] | UserClass
"""A Python file, a chip file, or a class."""


def is_chip_file(part: str) -> bool:
    """Whether `part` names a TOML description."""
    return part.lower().endswith(".toml")


def is_file(part: str) -> bool:
    """Whether `part` names a chip file or a register map."""
    return is_chip_file(part) or is_map(part)


def library_names(kind: str | None = None) -> list[str]:
    """Return the parts in `parts/`, or those of one `kind`."""
    return [part for card in cards() if kind in (None, card.kind) for part in card.parts]


@cache
def library_class(card: Card, part: str) -> type[ChipModel]:
    """Return one part of a card: its spec, on the class that lies beside its file if one does."""
    base = ChipModel
    if card.path.with_suffix(".py").exists():
        module = import_module(f"i2caudit.parts.{card.path.stem}")
        own = (each for each in vars(module).values() if isinstance(each, type) and each.__module__ == module.__name__)
        base = next(each for each in own if issubclass(each, ChipModel))
    return class_of(load(card.path, part), base)


def with_own_rules(kinds: Iterable[type[ChipModel]]) -> dict[str, Rule]:
    """Return the tool's rules and those of these chips, by name."""
    rules = dict(RULES)
    for kind in kinds:
        for rule in kind.spec.own_rules:
            if rules.setdefault(rule.name, rule) != rule:
                raise InputError(f"the {kind.spec.part} and another chip each have their own rule '{rule.name}'.")
    return rules


class Catalogue(NamedTuple):
    """The chips that a run knows by name. What the user has loaded comes first, then what is installed."""

    loaded: tuple[type[ChipModel], ...] = ()
    files: tuple[str, ...] = ()
    """Where they came from."""
    with_installed: bool = True

    @property
    def for_naming(self) -> "Catalogue":
        """The one that a guess is looked up in. Installed classes take no part in naming."""
        return self._replace(with_installed=False)

    @classmethod
    def load(cls, sources: Iterable[Loadable]) -> "Catalogue":
        """Return the library with these added. This runs their code."""
        kinds: dict[str, type[ChipModel]] = {}
        distinct = dict.fromkeys(os.fspath(each) if isinstance(each, os.PathLike) else each for each in sources)
        for source in distinct:
            for kind in _chips_of(source):
                if kinds.setdefault(kind.spec.part.upper(), kind) is not kind:
                    place = source if isinstance(source, str) else kind.__name__
                    raise InputError(f"{place}: a second chip is called {kind.spec.part}. Give each its own `part`.")
        return cls(tuple(kinds.values()), tuple(source for source in distinct if isinstance(source, str)))

    def find(self, part: str, keys: Mapping[str, Any] | None = None) -> tuple[str, type[ChipModel]]:
        """Return the proper spelling and the class of a name, an alias, the path of a file, or `sigrok:NAME`.

        The chip's `keys` give the layout of `generic` and of a register map.
        """
        if kind := next((kind for kind in self.loaded if kind.spec.part.upper() == part.upper()), None):
            return kind.spec.part, kind
        if is_chip_file(part):
            return part, class_of(load(Path(part)))
        if part.lower().startswith(SIGROK_PREFIX):
            return part, stacked.load(part[len(SIGROK_PREFIX) :])
        listing = listing_of(part)
        is_open = self.with_installed and not (listing and listing.name in listing.card.reserved)
        if is_open and (kind := installed_class(part)):
            return part, kind
        if listing:
            return listing.name, library_class(listing.card, listing.member.part)
        if is_imported(part):
            return part, class_of(imported_spec(part, keys or {}))
        raise InputError(self._unknown(part))

    def _unknown(self, part: str) -> str:
        names = [*(listing.name for listing in listings().values()), *installed_names()]
        offer = nearest(part, [*names, *(kind.spec.part for kind in self.loaded)])
        return (
            f"unknown chip '{part}'. {offer if offer.endswith('?') else '`i2caudit chips` lists the library.'} "
            f"Other chips can be generic, a driver's FILE.h, FILE.toml, {SIGROK_PREFIX}NAME, "
            "or in a file that --load names."
        )

    def chip_class(self, part: str) -> type[ChipModel]:
        """Return the class that `find` gives."""
        return self.find(part)[1]

    def nameable_at(self, address: int) -> list[type[ChipModel]]:
        """Return the parts that undeclared traffic at `address` may be named after."""
        taken = {kind.spec.part.upper() for kind in self.loaded}
        listed = watched_parts(address).items()
        library = (library_class(card, part) for part, card in listed if part.upper() not in taken)
        return [*(kind for kind in self.loaded if address in kind.spec.addresses), *library]

    def own_rules(self) -> dict[str, Rule]:
        """Return the rules of the installed and the loaded classes, by name."""
        return {rule.name: rule for kind in (*installed_classes(), *self.loaded) for rule in kind.spec.own_rules}

    def rule_named(self, name: str) -> Rule:
        """Return the rule that a user means: the tool's, or that of a loaded or installed class."""
        wanted = name.strip().lower()
        rules = RULES if wanted in RULES else RULES | self.own_rules()
        if wanted not in rules:
            raise InputError(f"unknown rule '{name}'. {nearest(name, rules)}")
        return rules[wanted]


def installed_classes() -> Iterator[type[ChipModel]]:
    """Yield the installed classes that load. One that doesn't says why when it is named."""
    for name in installed_names():
        with suppress(InputError):
            yield from filter(None, [installed_class(name)])


def _chips_of(source: Loadable) -> tuple[type[ChipModel], ...]:
    if isinstance(source, str | os.PathLike):
        return load_file(Path(source))
    if not part_of(source):
        raise InputError(f"{source!r} must be a subclass of i2caudit.chips.ChipModel whose spec has a `part`.")
    return (guarded(source),)


LIBRARY = Catalogue()
"""With nothing loaded."""
chip_class = LIBRARY.chip_class
