"""The parts that an address may be named after. Their evidence is read without loading them."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from i2caudit.chips.evidence import Signs
from i2caudit.chips.evidence.shapes import compiled
from i2caudit.chips.machine import ChipModel
from i2caudit.errors import located
from i2caudit.validator.board.catalogue import Catalogue, library_class
from i2caudit.validator.board.library import Card, cards


class Candidate(NamedTuple):
    """One part that has evidence."""

    part: str
    signs: Signs
    load: Callable[[], type[ChipModel]]
    in_code: bool
    """Its class may have evidence in `fits` and `recognise`."""


def _of_card(card: Card) -> list[Candidate]:
    signs = card.signs
    parts = [part for part in card.parts if card.watched or part in signs]
    return [
        Candidate(part, signs.get(part, Signs()), partial(library_class, card, part), in_code=part not in signs)
        for part in parts
    ]


def _of_class(kind: type[ChipModel]) -> Candidate:
    signs = kind.spec.evidence or Signs()
    with located(f"the evidence of the {kind.spec.part}"):
        for shape in signs.shapes():
            compiled(shape)
    return Candidate(kind.spec.part, signs, lambda: kind, True)


def candidates_at(catalogue: Catalogue, address: int) -> list[Candidate]:
    """Return the parts that undeclared traffic at `address` may be named after: the user's first, then by rank."""
    taken = {kind.spec.part.upper() for kind in catalogue.loaded}
    library = (candidate for card in cards() if address in card.addresses for candidate in _of_card(card))
    own = [_of_class(kind) for kind in catalogue.loaded if address in kind.spec.addresses]
    return own + [candidate for candidate in library if candidate.part.upper() not in taken]


def nameable_parts(catalogue: Catalogue, address: int) -> list[str]:
    """Return what a guess at `address` can be."""
    return [candidate.part for candidate in candidates_at(catalogue, address)]
