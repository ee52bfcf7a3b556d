"""What the ID registers of many parts read, from `parts/ids.csv`. Most of those parts have no description."""

import csv
from collections import defaultdict
from functools import cache

from i2caudit.chips.load.library import FOLDER


@cache
def _table() -> dict[tuple[int, int, bytes], list[str]]:
    found: dict[tuple[int, int, bytes], list[str]] = defaultdict(list)
    for row in csv.DictReader((FOLDER / "ids.csv").read_text(encoding="utf-8").splitlines()):
        for address in bytes.fromhex(row["addresses"]):
            found[address, int(row["register"], 16), bytes.fromhex(row["value"])] += row["parts"].split()
    return found


def parts_with_id(address: int, register: int, data: bytes) -> list[str]:
    """Return the parts at `address` whose ID is `data`, in this register."""
    return _table().get((address, register, data), [])
