"""The chip that `generic` or a register map stands for."""

from collections.abc import Mapping
from typing import Any

from i2caudit.chips.load import from_table
from i2caudit.chips.spec import Spec
from i2caudit.importers import generic


def is_imported(part: str) -> bool:
    """Whether the keys of a chip with this `part` decide on its spec."""
    return part.lower() == generic.GENERIC


def imported_spec(part: str, keys: Mapping[str, Any]) -> Spec:
    """Return the spec of such a chip."""
    spec = from_table(generic.table(generic.read_layout(keys)), part)
    spec.keys = generic.KEYS
    return spec
