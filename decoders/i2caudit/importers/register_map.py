"""What every source of register names is read into, and the chip file that says the same."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from i2caudit.actions import EEPROM
from i2caudit.chips.spec import POINTER
from i2caudit.errors import InputError
from i2caudit.importers import generic

MOST_BYTES = 1 << 20
MOST_ITEMS = 150_000
"""Words and signs in code, values in a manifest, or rows in a sheet."""
DEEPEST = 200
MOST_REGISTERS = 4096
_UNNAMED_BITS = re.compile(r"(?i)(not_?used|unused|reserved|rsvd?|rsrvd|res|rfu|dummy|n_?a)?[_\d]*")


@dataclass(eq=False)
class Entry:
    """One register."""

    name: str
    address: int
    line: int
    width_bits: int = 0
    """0 where the source does not say."""
    keys: dict[str, Any] = field(default_factory=dict)
    """Other keys of a register in a chip file, such as `access`."""
    fields: dict[str, int] = field(default_factory=dict)
    """Each one's mask."""

    def add_field(self, name: str, mask: int) -> None:
        """Add a field, unless its name says that it is none, or its bits are apart or taken."""
        name = identifier(name).lower()
        if is_run_of_bits(mask) and not (_UNNAMED_BITS.fullmatch(name) or mask & sum(self.fields.values())):
            self.fields.setdefault(name, mask)


@dataclass
class RegisterMap:
    """What one file says of one chip."""

    entries: list[Entry] = field(default_factory=list)
    layout: dict[str, Any] = field(default_factory=dict)
    """Those keys of `generic` that the file shows."""
    prefix: str = ""
    is_banked: bool = False
    notices: list[str] = field(default_factory=list)
    left_out: list[tuple[int, str, str]] = field(default_factory=list)
    """The line, the name and the reason."""

    def keep_prefix(self, prefix: str) -> None:
        """Keep the entries whose names begin so, and take that off."""
        self.entries = [entry for entry in self.entries if entry.name.upper().startswith(prefix.upper())]
        for entry in self.entries:
            entry.name = entry.name[len(prefix) :]

    def table(self, part: str, given: Mapping[str, Any]) -> dict[str, Any]:
        """Return the chip file, and drop the entries that it can't have. The keys that are `given` come first."""
        layout = {**self._shown_layout(), **self.layout, **given}
        self._keep_distinct(layout.get("pointer_mask") or (1 << (layout.get("pointer_bits") or 8)) - 1)
        usual_bits, taken = layout.get("width_bits", 8), {entry.address for entry in self.entries}
        registers = {}
        for entry in self.entries:
            bits: int = entry.width_bits if entry.width_bits in range(8, 65, 8) else usual_bits
            if usual_bits == 8 and taken.intersection(range(entry.address + 1, entry.address + bits // 8)):
                bits = 8  # its other bytes have names of their own
            keys = {"address": entry.address, **({"width_bits": bits} if bits != usual_bits else {}), **entry.keys}
            if bits == 8 or keys.get("byte_order") == layout.get("byte_order", "big"):
                keys.pop("byte_order", None)
            if keys.get("power_on", 0) >> bits:
                del keys["power_on"]
            is_cut = bits < entry.width_bits
            fields = {name: {"bits": _bits(mask)} for name, mask in entry.fields.items() if not mask >> bits}
            registers[entry.name] = keys | ({"fields": fields} if fields and not is_cut else {})
        counts_bytes = usual_bits == 8 and any("width_bits" in keys for keys in registers.values())
        top = generic.table(layout) | {"part": part, "summary": "an imported register map"}
        return top | ({"pointer_counts": "bytes"} if counts_bytes else {}) | {"registers": registers}

    def _shown_layout(self) -> dict[str, Any]:
        """Wide registers that would overlap show that the pointer counts words."""
        wide = {entry.address: entry for entry in self.entries if entry.width_bits in range(16, 65, 8)}
        layout: dict[str, Any] = {"pointer_bits": 16} if any(entry.address > 0xFF for entry in self.entries) else {}
        if any(at + n in wide for at, entry in wide.items() for n in range(1, entry.width_bits // 8)):
            layout["width_bits"] = Counter(entry.width_bits for entry in wide.values()).most_common(1)[0][0]
            orders = Counter(entry.keys.get("byte_order", "big") for entry in wide.values())
            layout["byte_order"] = orders.most_common(1)[0][0]
        return layout

    def _keep_distinct(self, last: int) -> None:
        """Two registers can share an address only if one is read and the other written."""
        entries = list({(entry.name, entry.address): entry for entry in reversed(self.entries)}.values())
        for entry in entries:
            entry.name = identifier(entry.name) + "_REG" * (entry.name in (EEPROM, POINTER))
        names = Counter(entry.name.upper() for entry in entries)
        ways = ("read-only", "write-only")
        users = Counter((each.address, way) for each in entries for way in ways if each.keys.get("access") != way)
        self.entries = []
        for entry in sorted(entries, key=lambda entry: (entry.address, entry.line)):
            reasons = {
                "the pointer does not reach its address": not 0 <= entry.address <= last,
                "another register has its address": max(users[entry.address, way] for way in ways) > 1,
                "another register has its name": names[entry.name.upper()] > 1,
                "it has no name": not entry.name,
            }
            if reason := next(filter(reasons.get, reasons), None):
                self.left_out.append((entry.line, entry.name, reason))
            else:
                self.entries.append(entry)


def check_size(file: str, *, depth: int = 0, items: int = 0) -> None:
    """Refuse a file that would take long to read."""
    if depth > DEEPEST:
        raise InputError(f"{file}: it is nested over {DEEPEST} deep.")
    if items > MOST_ITEMS:
        raise InputError(f"{file}: it has over {MOST_ITEMS:,} words, signs or rows. Keep only the part on the chip.")


def identifier(text: str) -> str:
    """Return `text` as a name that a chip file takes."""
    return re.sub(r"[^A-Za-z0-9_]+", "_", text[:80]).strip("_")


def mask_of(high: int, low: int) -> int:
    """Return the mask of the bits from `high` to `low`; 0 if no register has those."""
    return (2 << high) - (1 << low) if 0 <= low <= high < 64 else 0


def is_run_of_bits(mask: int) -> bool:
    """Whether it has ones, and no zero between them."""
    return mask > 0 and not mask & (mask + (mask & -mask))


def _bits(mask: int) -> int | str:
    high, low = mask.bit_length() - 1, (mask & -mask).bit_length() - 1
    return high if high == low else f"{high}:{low}"
