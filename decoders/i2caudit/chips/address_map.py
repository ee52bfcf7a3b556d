"""Which register the pointer points at, and where it goes next."""

from collections.abc import Iterator
from dataclasses import dataclass

from i2caudit.chips.numbered import RegisterFile
from i2caudit.chips.register import Group, Register
from i2caudit.chips.spec import Spec
from i2caudit.chips.state import State

_BYTE_ADDRESSES = 0x100
_MOST_READS = 256


@dataclass(slots=True)
class Step:
    """The bytes of a burst that go to one place."""

    address: int
    start: int
    end: int
    following: int | None
    """The pointer after them."""
    register: Register | None = None
    offset: int = 0
    """Of the first of them, in the register."""
    group: Group | None = None
    """They are all of this group."""

    @property
    def size(self) -> int:
        return self.end - self.start

    @property
    def is_whole(self) -> bool:
        """Whether they are all of one register."""
        return self.register is not None and self.size == self.register.size_bytes


class AddressMap:
    """A chip's address map, as its banks and modes have it now."""

    def __init__(self, spec: Spec, state: State) -> None:
        self._spec = spec
        self._state = state
        self._maps: dict[tuple[float | None, bool], dict[int, tuple[Register, int]]] = {}
        self._banks = {bank for each in spec.registers.values() for bank, _ in each.addresses}
        self._groups = {group.members[0].name: group for group in spec.groups}
        self._count = 1 << 8 * spec.pointer.size_bytes if spec.pointer else _BYTE_ADDRESSES
        formulas = filter(None, (spec.bank_by, spec.next_address))
        self.sources = sorted({name for formula in formulas for name in formula.sources})
        """All that the map depends on."""
        self._reads: dict[tuple[object, ...], list[Step]] = {}

    def find(self, address: int, reading: bool) -> tuple[Register | None, int]:
        """Return the register at `address`, and which of its bytes that is."""
        bank_by = self._spec.bank_by
        bank = self._state.number(bank_by, assuming=True) if bank_by else None
        key = bank if bank in self._banks else None, reading
        if key not in self._maps:
            self._maps[key] = self._map(*key)
        if address not in self._maps[key] and isinstance(self._spec.registers, RegisterFile):
            return self._spec.registers.at(address), 0
        return self._maps[key].get(address, (None, 0))

    def _map(self, bank: float | None, reading: bool) -> dict[int, tuple[Register, int]]:
        """Where two registers share an address, the one that goes in this direction wins."""
        wrong_way = "write-only" if reading else "read-only"
        return {
            address + offset: (register, offset)
            for register in sorted(self._spec.registers.values(), key=lambda each: each.access != wrong_way)
            for own_bank, address in register.addresses
            if own_bank in (None, bank)
            for offset in range(register.size_bytes if self._spec.counts_bytes else 1)
        }

    def _after(self, address: int, register: Register | None) -> int | None:
        """Return where the pointer goes from an address."""
        if not self._spec.bursts:
            return address
        if register and register.next_address is not None:
            return register.next_address
        if not (formula := self._spec.next_address):
            return (address + self._spec.auto_increment) % self._count
        self._state.address = address
        following = self._state.number(formula, assuming=True)
        return None if following is None else int(following) % self._count

    def _step(self, address: int, start: int, length: int, reading: bool) -> Step:
        spec = self._spec
        register, offset = self.find(address, reading)
        size = register.size_bytes - offset if register else 1 if spec.counts_bytes else spec.unlisted_bytes
        end = min(start + size, length)
        if not spec.takes_pieces:
            following = self._after(address, register)
            is_sure = end - start == size or following == address
            return Step(address, start, end, following if is_sure else None, register, offset)
        for count in range(1, end - start + 1):
            last = address + count - 1
            is_inside = count < size and not spec.next_address
            following = last + 1 if is_inside else self._after(last, register if count == size else None)
            if following != last + 1:
                break
        return Step(address, start, start + count, following, register, offset)

    def _whole_group(self, first: Step, group: Group, length: int, reading: bool) -> Step | None:
        step = first
        for member in group.members[1:]:
            if not step.is_whole or step.following is None or step.end == length:
                return None
            step = self._step(step.following, step.end, length, reading)
            if step.register is not member:
                return None
        return Step(first.address, first.start, step.end, step.following, group=group) if step.is_whole else None

    def walk(self, address: int | None, start: int, length: int, reading: bool) -> Iterator[Step]:
        """Yield the steps of a burst, until its bytes end or the pointer is lost."""
        while start < length and address is not None:
            step = self._step(address, start, length, reading)
            if step.register and (group := self._groups.get(step.register.name)):
                step = self._whole_group(step, group, length, reading) or step
            yield step
            address, start = step.following, step.end

    def reading(self, address: int, length: int) -> list[Step]:
        """Return the steps of a read, remembering those of the first kinds."""
        kind = address, length, *map(self._state.values.get, self.sources)
        steps = self._reads.get(kind) or list(self.walk(address, 0, length, reading=True))
        if len(self._reads) < _MOST_READS:
            self._reads[kind] = steps
        return steps
