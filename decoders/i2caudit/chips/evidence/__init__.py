"""How a part states the evidence that names it. docs/naming.md describes it."""

from collections.abc import Sequence
from typing import NamedTuple


class Proof(NamedTuple):
    """Traffic that names the part, where the part's own model finds nothing wrong with it."""

    says: str
    """The evidence in words, such as `its ID, 0x60`."""
    any: Sequence[str] = ()
    """Shapes of which `times` different sightings are needed."""
    all: Sequence[str] = ()
    """Shapes that must each be seen."""
    times: int = 1
    gives: str = ""
    """The unit of a reading that the traffic must give, such as `date`."""


class Signs(NamedTuple):
    """A part's evidence."""

    proofs: Sequence[Proof] = ()
    """Any one of them names it."""
    suggests: Sequence[str] = ()
    """Shapes of which one makes it a candidate."""
    unless: Sequence[str] = ()
    """Shapes of which one rules it out."""
    beats: Sequence[str] = ()
    """Parts that it is a special case of, whose proof does not count against its own."""
    testifies: Sequence[str] = ()
    """For an `InferredChip`: shapes of which one makes it worth asking for its proof."""

    def shapes(self) -> list[str]:
        """Return every shape in it."""
        in_proofs = (shape for proof in self.proofs for shape in (*proof.any, *proof.all))
        return [*in_proofs, *self.suggests, *self.unless, *self.testifies]
