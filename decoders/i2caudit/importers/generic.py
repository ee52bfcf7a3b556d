"""`generic`: a register file with no names. Every imported map starts from its table, and takes its keys."""

import re
from collections.abc import Mapping
from typing import Any

from i2caudit.chips.settings import Key
from i2caudit.errors import InputError

GENERIC = "generic"
KEYS = {
    "pointer_bits": Key("choice", "the size of the register pointer; 8 by default", ("0", "8", "16")),
    "pointer_mask": Key("text", "the bits of the pointer that pick the register, such as 0x7F"),
    "width_bits": Key("choice", "the size of a register; 8 by default", tuple(map(str, range(8, 65, 8)))),
    "byte_order": Key("choice", "of a wide register; big by default", ("big", "little")),
    "auto_increment": Key("choice", "the pointer moves on after each register; true by default", ("true", "false")),
}


def read_layout(keys: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of `KEYS` that are given, as numbers, flags and text."""
    given = {name: key.read(name, keys[name]) for name, key in KEYS.items() if name in keys}
    if mask := given.get("pointer_mask"):
        given["pointer_mask"] = bits = int(mask, 0) if re.fullmatch(r"0[xX][0-9A-Fa-f]{1,4}|[1-9]\d{0,4}", mask) else 0
        if not bits or bits & (bits + 1):
            raise InputError(f"pointer_mask is '{mask}', but must be the pointer's lowest bits, such as 0x7F or 0x1F.")
    given |= {name: int(given[name]) for name in ("pointer_bits", "width_bits") if name in given}
    return given | {name: given[name] == "true" for name in ["auto_increment"] if name in given}


def table(layout: Mapping[str, Any]) -> dict[str, Any]:
    """Return the chip file of a register file with this layout."""
    top = {"format": 2, "part": GENERIC, "summary": "a register file with no names", "numbered": True, "checks": False}
    top |= {name: layout[name] for name in KEYS if name in layout}
    if mask := layout.get("pointer_mask"):
        if mask >> layout.get("pointer_bits", 8):
            raise InputError(f"pointer_mask is 0x{mask:X}, but the pointer has {layout.get('pointer_bits', 8)} bits.")
        del top["pointer_mask"]
        top["pointer"] = {"fields": {"address": {"bits": f"{mask.bit_length() - 1}:0"}}}
    return top
