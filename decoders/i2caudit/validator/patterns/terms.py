"""The terms of `--skip` and `--only`: a target, a register or a field, and perhaps only the reads or the writes."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache, partial, reduce
from io import BytesIO
from operator import or_
from typing import NamedTuple

from i2caudit.actions import READ, WRITE, Action
from i2caudit.model import Event, Finding
from i2caudit.validator.patterns.devices import Devices
from i2caudit.validator.patterns.fields import members_of, size_bytes

_DIRECTION = re.compile(r"(.+?)\s*(?:(:reads?|→|->)|(:writes?|←|<-))", re.I)
_LONGEST_POINTER = 2
_REMEMBERED = 4096


def split_terms(given: str | Iterable[str]) -> list[str]:
    """Return each term of an option that may be repeated, and may hold several with commas between."""
    joined = given if isinstance(given, str) else ",".join(given)
    return [" ".join(word.split()) for word in joined.split(",") if word.strip()]


def is_directed(word: str) -> bool:
    """Whether a term stands for reads alone, or for writes alone."""
    return _DIRECTION.fullmatch(word) is not None


def _plain(name: str) -> str:
    """Return a name in one spelling: upper case, and numbers without leading zeros or brackets."""
    name = name.strip("[] ").upper()
    return f"0X{int(name, 16):X}" if re.fullmatch(r"0X[0-9A-F]+", name) else name


class _Subject(NamedTuple):
    """What a term is held against."""

    device: str
    register: str = ""
    direction: str = ""
    pointer: str = ""
    """On an unknown target: the pointer that this write sets, or that this read follows."""


class _Term(NamedTuple):
    word: str
    whole: str
    """All of it but the direction, for a term that names a target."""
    owner: str
    register: str
    direction: str

    @classmethod
    def read(cls, word: str) -> "_Term":
        directed = _DIRECTION.fullmatch(word)
        rest, direction = (directed[1], READ if directed[2] else WRITE) if directed else (word, "")
        owner, _, register = rest.rpartition(":" if ":" in rest else " ")
        return cls(word, _plain(rest), _plain(owner), _plain(register), direction)

    def covers(self, names: set[str], subject: _Subject, is_numbered: bool) -> bool:
        if subject.pointer and self.direction == READ and self.owner in names and self.register == subject.pointer:
            return True
        if self.direction not in ("", subject.direction):
            return False
        owned = self.owner in names if self.owner else is_numbered or not subject.register.startswith("[")
        return self.whole in names or (owned and bool(subject.register) and self._names(_plain(subject.register)))

    def _names(self, register: str) -> bool:
        return register.startswith(self.register[:-1]) if self.register.endswith("*") else register == self.register


class Terms:
    """Each word names a target (`0x50`, a part, a board's name), a register (`DAC15`, `DAC*`), or both (`0x74:DAC15`).

    `:reads` or `:writes` may follow. Give events or actions in the order of the bus: on an unknown target,
    `0x48:0x01:reads` stands for a write of that pointer alone, and for the reads that follow it.
    """

    def __init__(self, words: Sequence[str], devices: Devices) -> None:
        """A chip that `devices` lacks, such as a guessed one, is learnt from its events."""
        self._terms = list(map(_Term.read, words))
        self._has_fields = any("." in term.register for term in self._terms)
        self._devices = devices
        self._names: dict[str, set[str]] = {}
        self._pointers: dict[str, str] = {}
        self._covers = lru_cache(_REMEMBERED)(self._match)
        self.unused = list(words)
        """The words that have matched nothing so far."""

    def __bool__(self) -> bool:
        return bool(self._terms)

    def _learn(self, device: str, address: int | None = None, part: str | None = None) -> None:
        if device in self._names:
            return
        names = {device, part or device, *map(hex, self._devices.addresses(device))}
        if chip := self._devices.chips.get(device):
            names |= {chip.label, chip.settings.part, chip.settings.name or device}
        self._names[device] = set(map(_plain, names if address is None else {*names, hex(address)}))

    def _match(self, subject: _Subject) -> bool:
        self._learn(subject.device)
        chip, names = self._devices.chips.get(subject.device), self._names[subject.device]
        matched = [term.word for term in self._terms if term.covers(names, subject, bool(chip and chip.register_file))]
        self.unused = [word for word in self.unused if word not in matched]
        return bool(matched)

    def covers(self, device: str, register: str = "", direction: str = "") -> bool:
        """Whether a term stands for a register, or without one for the whole device; perhaps in one direction."""
        return self._covers(_Subject(device, register, direction))

    def covers_action(self, action: Action) -> bool:
        """Whether a term stands for the next action."""
        if action.register:
            return self.covers(action.device, action.register, action.direction or WRITE)
        if action.direction == WRITE:
            is_pointer = len(action.values) <= _LONGEST_POINTER and not action.patterned
            self._pointers[action.device] = _plain("0x" + "".join(action.words)) if is_pointer else ""
        return self._covers(_Subject(action.device, "", action.direction, self._pointers.get(action.device, "")))

    def covers_event(self, event: Event) -> bool:
        """Whether a term stands for the next event."""
        self._learn(event.device, event.address, event.chip)
        if event.op == "pin":
            return self.covers(event.device, event.target or "")
        if event.op == "refused":
            return self.covers(event.device)
        return self.covers_action(event.action) or (self._has_fields and self._covers_a_field(event))

    def _covers_a_field(self, event: Event) -> bool:
        action, chip = event.action, self._devices.chips.get(event.device)
        members = members_of(chip.spec, action.register)[0] if chip else ()
        names = [f"{each.name}.{field.name}" for each in members for field in each.fields]
        names += (f"{action.register}.{field}" for field in event.fields)
        return any(self.covers(event.device, name, action.direction or WRITE) for name in names)

    def skipped_bits(self, action: Action) -> list[int]:
        """Return, for each value of an action, the bits of the skipped fields, and of a group's skipped registers."""
        chip = self._devices.chips.get(action.device)
        members, at = members_of(chip.spec, action.register) if chip and self else ((), 0)
        covers = partial(self.covers, action.device, direction=action.direction or WRITE)
        masks = [
            each.all_bits
            if covers(each.name)
            else reduce(or_, (field.mask for field in each.fields if covers(f"{each.name}.{field.name}")), 0)
            for each in members
        ]
        if not any(masks) or (len(action.values) <= 1 and action.register == members[0].name):
            return masks
        data = BytesIO(b"".join(mask.to_bytes(r.size_bytes, r.order) for mask, r in zip(masks, members, strict=True)))
        data.seek(at)
        return [int.from_bytes(data.read(size_bytes(word)), members[0].order) for word in action.words]

    def names_of(self, device: str, address: int | None, part: str | None) -> set[str]:
        """Return each word, in upper case, that names a target."""
        self._learn(device, address, part)
        return self._names[device]

    def covers_finding(self, finding: Finding) -> bool:
        """Whether a term stands for the whole of the target that a finding is about."""
        if finding.address is None:
            return False
        device = finding.device or f"0x{finding.address:02X}"
        self._learn(device, finding.address, finding.chip)
        return self.covers(device)
