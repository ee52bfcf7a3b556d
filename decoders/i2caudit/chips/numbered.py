"""A register file: every address is a register, and one that has no name is called by its number, as in `[0x12]`."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from i2caudit.actions import Action
from i2caudit.chips.register import Register
from i2caudit.chips.spec import Spec

_PLACE = re.compile(r"\[0[xX]([0-9A-Fa-f]{1,4})(?:-0[xX]([0-9A-Fa-f]{1,4}))?\]")


class RegisterFile(dict[str, Register]):
    """The named registers. Looking up `[0x12]` gives a register too, which is made then, and is not iterated over."""

    def __init__(self, named: Mapping[str, Register], template: Register, pointer_bits: int) -> None:
        super().__init__(named)
        self._template, self._digits = template, max(2, pointer_bits // 4)
        self.numbered: dict[str, Register] = {}
        """Those that have been looked up."""
        self.at(0)

    def name_at(self, address: int) -> str:
        """Return `[0x12]`, with as many digits as the pointer has."""
        return f"[0x{address:0{self._digits}X}]"

    def at(self, address: int) -> Register:
        """Return the register without a name at `address`."""
        if (name := self.name_at(address)) not in self.numbered:
            self.numbered[name] = replace(self._template, name=name, addresses=((None, address),))
        return self.numbered[name]

    def __missing__(self, name: str) -> Register:
        if name not in self:
            raise KeyError(name)
        return self.at(int(name[1:-1], 16))

    def __contains__(self, name: object) -> bool:
        place = _PLACE.fullmatch(str(name))
        return len(place[1]) == self._digits and not place[2] if place else super().__contains__(name)

    def __bool__(self) -> bool:
        return True

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401 (this is `get`)


def _spans(spec: Spec) -> dict[str, tuple[int, int]]:
    """Return the first and the last address of each named register, and of each byte that can come alone."""
    placed = (each for each in spec.registers.values() if each.addresses)
    starts = {each.name: (each.addresses[0][1], (each.size_bytes - 1) * spec.counts_bytes) for each in placed}
    starts |= {name: (starts[each.name][0] + at, 0) for name, (each, at) in spec.pieces.items() if each.addresses}
    return {name: (first, first + more) for name, (first, more) in starts.items()}


class Places:
    """Turns a register's name into its address and back, so that a stored line outlasts a change of names."""

    def __init__(self, spec: Spec, registers: RegisterFile) -> None:
        self._registers, self._spans = registers, _spans(spec)
        self._names = {span: name for name, span in self._spans.items()}

    def with_address(self, action: Action) -> Action:
        """Return the action with its address before its name, as in `[0x33] CHARGE`."""
        if not (span := self._spans.get(action.register)):
            return action
        place = "-".join(self._registers.name_at(end)[1:-1] for end in dict.fromkeys(span))
        return action._replace(register=f"[{place}] {action.register}")

    def by_address(self, action: Action) -> Action:
        """Return an action that begins with an address under the name which that register has now."""
        place, _, name = action.register.partition(" ")
        if not (ends := _PLACE.fullmatch(place)):
            return action
        span = int(ends[1], 16), int(ends[2] or ends[1], 16)
        unnamed = self._registers.at(span[0])
        if unnamed.size_bytes > 1 and not action.patterned and not action.spelt.lower().startswith("0x"):
            return action  # the bytes of a write that stops inside a register
        name = name if self._spans.get(name) == span else self._names.get(span, unnamed.name)
        return action._replace(register=name, offset=None)
