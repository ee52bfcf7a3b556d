"""The table `[evidence]`: how a part's traffic is told from another chip's."""

from i2caudit.chips.evidence import Proof, Signs
from i2caudit.chips.evidence.shapes import compiled
from i2caudit.chips.load.toml_table import Table
from i2caudit.errors import InputError

_MOST_TIMES = 1_000_000


def _texts(table: Table, key: str) -> list[str]:
    """Return the texts under `key`, which unlike a file's others may run over several lines."""
    return table.several(key, str, "text in quotes, or a list of such")


def _proof(table: Table) -> Proof:
    table.allow(*Proof._fields)
    times = table.whole("times", 1, 1, _MOST_TIMES)
    says, gives = (" ".join(_texts(table, key)) for key in ("says", "gives"))
    proof = Proof(says, _texts(table, "any"), _texts(table, "all"), times, gives)
    if not proof.says or not (proof.any or proof.all):
        raise table.error("""a proof needs words and traffic, as in { says = "its ID", any = ["W D0, R 60"] }.""")
    if proof.times > 1 and not proof.any:
        raise table.error("'times' counts the traffic under 'any', which this proof lacks.")
    return proof


def read_signs(table: Table, check_shapes: bool = True) -> Signs:
    """Return the signs in the table."""
    table.allow(*Signs._fields)
    lists = {key: _texts(table, key) for key in Signs._fields if key != "proofs"}
    signs = Signs([_proof(row) for row in table.rows("proofs")], **lists)
    for shape in signs.shapes() if check_shapes else ():
        try:
            compiled(shape)
        except InputError as error:
            raise table.error(str(error)) from None
    return signs
