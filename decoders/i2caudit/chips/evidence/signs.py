"""What a part says of how its traffic is told from another chip's."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from i2caudit.chips.evidence.shapes import compiled
from i2caudit.errors import InputError, nearest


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


_KINDS = {str: "text", int: "a whole number above 0", list: "a list of texts", dict: "a list of tables"}
_PROOF_KEYS = {"says": str, "any": list, "all": list, "times": int, "gives": str}
_SIGNS_KEYS = {"proofs": dict, "suggests": list, "unless": list, "beats": list, "testifies": list}


def _is_kind(value: object, kind: type) -> bool:
    if kind in (list, dict):
        return isinstance(value, list) and all(isinstance(item, str if kind is list else dict) for item in value)
    return type(value) is kind and (not isinstance(value, int) or value > 0)


def _checked(table: object, kinds: Mapping[str, type]) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise InputError("it must be a table.")
    for key, value in table.items():
        if key not in kinds:
            raise InputError(f"unknown key '{key}'. {nearest(key, list(kinds))}")
        if not _is_kind(value, kinds[key]):
            raise InputError(f"'{key}' must be {_KINDS[kinds[key]]}.")
    return table


def _proof(table: object) -> Proof:
    proof = Proof(**{"says": "", **_checked(table, _PROOF_KEYS)})
    if not proof.says or not (proof.any or proof.all):
        raise InputError("""a proof needs words and traffic, as in { says = "its ID", any = ["W D0, R 60"] }.""")
    if proof.times > 1 and not proof.any:
        raise InputError("'times' counts the traffic under 'any', which this proof lacks.")
    return proof


def read_signs(table: object, where: str, check_shapes: bool = True) -> Signs:
    """Return the signs in an `[evidence]` table. `where` names the file in an `InputError`."""
    try:
        keys = _checked(table, _SIGNS_KEYS)
        signs = Signs(**{**keys, "proofs": [_proof(proof) for proof in keys.get("proofs", ())]})
        if check_shapes:
            for shape in signs.shapes():
                compiled(shape)
    except InputError as error:
        raise InputError(f"{where}, [evidence]: {error}") from None
    return signs
