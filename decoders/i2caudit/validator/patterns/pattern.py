"""A pattern of a requirement. One that no event of the board could match is refused."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from i2caudit.actions import (
    ANY,
    EEPROM,
    EEPROM_MARK,
    POWER_UP,
    PROBED,
    READ,
    WRITE,
    Action,
    Direction,
    Outcome,
    Span,
    Value,
    accepts,
)
from i2caudit.actions.syntax import checked_value, parse_action, tidy
from i2caudit.chips.field import Field
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.register import Register
from i2caudit.chips.snapshot import ChipState
from i2caudit.errors import InputError, nearest
from i2caudit.validator.patterns.devices import Devices, has_places, is_plain
from i2caudit.validator.patterns.fields import Codes, bits_in, find_field, is_among, read_codes

_PIN = re.compile(r"([^=←→]+?) ?= ?([01]|low|high)", re.I)
_MORE = " ..."
_NO_ACCESS = (PROBED, POWER_UP)


@dataclass(frozen=True)
class Pattern:
    """A golden file's line, and more: `*` for a name or its end, a lone `*` for any data, and `...` for more bytes."""

    text: str
    action: Action
    chip: ChipModel | None
    """None for an address, whose bytes are matched as they are on the wire."""
    open_ended: bool
    """More values may follow its own. So it is for all events of a chip, whose length may depend on the driver."""

    @property
    def addresses(self) -> Sequence[int]:
        """Where its target answers."""
        return self.chip.answers_at if self.chip else [int(self.action.device, 16)]

    @cached_property
    def verified(self) -> bool:
        """Whether it is known to be able to match: its chip lists such events, and could be sent its values."""
        chip, action = self.chip, self.action
        if chip is None or not (names := chip.event_names()):
            return chip is None
        if not (action.values and chip.can_encode and (action.register, action.direction) in names):
            return True
        lows = tuple(value.low if isinstance(value, Span) else value for value in action.values)
        return action.in_memory or chip.encode(action._replace(values=lows, eeprom=False)) is not None

    def may_concern(self, action: Action) -> bool:
        """Whether an action of this device and register could match it or hold a part of it."""
        name = self.action.register
        if action.device != self.action.device:
            return False
        if action.in_memory or action.register == EEPROM or _is_named(name, action.meant_as or action.register):
            return True
        return _is_named(name, action.register) or any(own & carried for own, carried in self._pieces_beside(action))

    def first_match(self, actions: Sequence[Action], stores: bool) -> Action | None:
        """Return the first of an event's meanings that it stands for. `stores`: the event programs an EEPROM."""
        own = (action for action in actions if action.device == self.action.device)
        return next((action for action in own if self.matches(action, stores)), None)

    def matches(self, action: Action, stores: bool) -> bool:
        """Whether it stands for an event of its device."""
        wanted = self.action
        if wanted.eeprom and not stores:
            return False
        if wanted.outcome and wanted.outcome != action.outcome:
            return False
        if not action.direction:
            return self._is_command(action.register)
        if wanted.direction != action.direction and not wanted.is_command("*"):
            return False
        if self._is_stored_by(action):
            return not wanted.values
        if wanted.offset is not None:
            return self._is_within(wanted.offset, action)
        if _is_named(wanted.register, action.register):
            return self._has_values(action.values, action.register)
        return not wanted.values and any(own <= carried for own, carried in self._pieces_beside(action))

    def may_be_part_of(self, action: Action) -> bool:
        """Whether an event of another name, which it does not match, carries some of the same bytes."""
        is_other = action.direction == self.action.direction and not _is_named(self.action.register, action.register)
        overlaps = is_other and any(own & carried for own, carried in self._pieces_beside(action))
        return overlaps or self._is_stored_by(action)

    def remark(self, action: Action) -> str:
        """Return what a message must add to the text of an action that it matches."""
        return ""

    def _is_stored_by(self, action: Action) -> bool:
        """Whether it asks for a store of the register that an event such as `EEPROM ← DCP` copies."""
        copies = action.register == EEPROM and _is_named(self.action.register, action.spelt)
        return copies and self.action.eeprom

    def _pieces_beside(self, action: Action) -> Iterator[tuple[set[str], set[str]]]:
        """Yield what each register that it names is made of, along with what an event carries."""
        if chip := self.chip:
            carried = set(chip.pieces_of(action.register))
            yield from ((set(chip.pieces_of(name)), carried) for name in self._named)

    @cached_property
    def _named(self) -> list[str]:
        return list(_names(self.chip, self.action)) if self.chip else []

    def _is_command(self, name: str) -> bool:
        """A command is a write too, so that `* ← *` leaves none out."""
        wanted = self.action
        if not wanted.direction:
            return _is_named(wanted.register, name)
        takes_any_write = wanted.direction == WRITE and not wanted.values
        return takes_any_write and name not in _NO_ACCESS and _is_named(wanted.register, name)

    def _is_within(self, offset: int, action: Action) -> bool:
        """In a memory, an access counts if it covers the place, wherever it starts."""
        if action.offset is None or not 0 <= offset - action.offset < len(action.values):
            return False
        return self._has_values(action.values[offset - action.offset :][: len(self.action.values)], action.register)

    def _has_values(self, values: tuple[Value, ...], register: str) -> bool:
        wanted, idle_bits = self.action.values, self.chip.idle_bits(register) if self.chip else 0
        long_enough = len(values) >= len(wanted) if self.open_ended else len(values) == len(wanted)
        return long_enough and all(accepts(*pair, idle_bits) for pair in zip(wanted, values, strict=False))


@dataclass(frozen=True)
class FieldPattern(Pattern):
    """An access that gives a field one of some codes. Its action has the register, and no value."""

    chip: ChipModel
    register: Register
    field: Field
    codes: Codes
    """None of them for `*`."""

    def _bits(self, action: Action) -> tuple[int, int]:
        value, known = bits_in(self.chip.spec, action, self.register)
        return value, known & self.field.mask if action.direction == self.action.direction else 0

    def matches(self, action: Action, stores: bool) -> bool:
        value, known = self._bits(action)
        has_marks = (stores or not self.action.eeprom) and self.action.outcome in (Outcome.TAKEN, action.outcome)
        is_wanted = not self.codes or is_among(self.field.code(value), self.codes)
        return has_marks and known == self.field.mask and is_wanted

    def may_be_part_of(self, action: Action) -> bool:
        return 0 < self._bits(action)[1] < self.field.mask

    def remark(self, action: Action) -> str:
        code = self.field.code(self._bits(action)[0])
        return f" ({self.field.name} = {self.field.names.get(int(code or 0), code)})"


@dataclass(frozen=True)
class PinPattern(Pattern):
    """A channel that takes a level. It matches no event of a target."""

    channel: str
    level: int

    @property
    def addresses(self) -> Sequence[int]:
        return ()


def pin_in(text: str) -> tuple[str, int] | None:
    """Return the channel and the level in `INT=0`."""
    found = _PIN.fullmatch(tidy(text))
    return (found[1], int(found[2].lower() in ("1", "high"))) if found else None


def _is_named(pattern: str, name: str) -> bool:
    return name.startswith(pattern[:-1]) if pattern.endswith("*") else name == pattern


def read_pattern(text: str, devices: Devices) -> Pattern:
    """Read a pattern. Raise `InputError` if it is malformed, or names what the board doesn't have."""
    text = tidy(text)
    if pin := pin_in(text):
        if devices.split(text):
            raise InputError(f"'{text[:60]}' reads as a channel's level. For a write, put <- in place of =.")
        return PinPattern(text, Action(), None, False, *pin)
    if not (found := devices.split(text)):
        label = text.partition(" ")[0][:60]
        if text == label:
            raise InputError(
                f"'{label}' is no event. Write it like 0x30 <- 01 *, INT=0, or with a chip and a register."
            )
        raise InputError(f"'{label}' is no address, and no chip that the board declares. {devices.offer(label)}")
    device, rest = found
    chip = devices.chips.get(device)
    action = devices.by_address(parse_action(device, rest.replace(_MORE, "", 1)))
    if chip and action.direction and (place := find_field(chip.spec, action.register)):
        whole = action._replace(register=place[0].name, values=(), spelt="", offset=None)
        _check_against(chip, whole)
        codes = () if action.spelt == "*" else read_codes(action.register, place[1], action.spelt.split(".."))
        return FieldPattern(text, whole, chip, True, *place, codes)
    if _MORE in rest and not rest.removesuffix(action.outcome).removesuffix(EEPROM_MARK).endswith(_MORE):
        raise InputError("`...` stands for any further bytes, so it comes after the last value.")
    any_data = action.values == (ANY,) or action.is_command("*")
    if any_data:
        action = action._replace(values=())
    if not chip:
        _check_raw(action)
    elif chip.event_names():
        _check_against(chip, action)
    return Pattern(text, action, chip, any_data or _MORE in rest or chip is not None)


def _check_raw(action: Action) -> None:
    if action.is_command("*") and not action.outcome:
        return
    parse_action(action.device, action.text, strict=True)
    if not action.is_command(PROBED) and (action.register or action.eeprom or action.outcome is Outcome.IGNORED):
        raise InputError(f"an address has only bytes, as in {action.device} <- 01 *. For more, name a declared chip.")


def _check_against(chip: ChipModel, action: Action) -> None:
    state = chip.snapshot()
    if action.eeprom and (action.direction == READ or not _has_eeprom(chip, state, action.register)):
        raise InputError(f"no such event programs an EEPROM of the {chip.part}.")
    if action.register.startswith("[") and action.direction in _directions_in_memory(chip):
        parse_action(action.device, action.text, strict=True)
        size_bytes = chip.memory_bytes or state.memory_bytes
        if size_bytes and (action.offset or 0) + max(len(action.values), 1) > size_bytes:
            raise InputError(f"{action.register} is beyond the {size_bytes:,} bytes of the {chip.part}.")
        return
    if not (names := list(_names(chip, action))):
        raise InputError(_lacks(chip, action))
    if action.values and names != [EEPROM]:
        numbered = chip.register_file.numbered if chip.register_file else {}
        widths = {name: each.width_bits for name, each in numbered.items()}
        widths |= {name: reading.bits for name, reading in state.registers.items()}
        _check_values(action, is_plain(chip), [widths.get(name) for name in names])


def _directions_in_memory(chip: ChipModel) -> set[Direction]:
    return {direction for name, direction in chip.event_names() if name.startswith("[") and has_places(chip)}


def _names(chip: ChipModel, action: Action) -> Iterator[str]:
    """Yield the registers and commands that a pattern can match."""
    for name, direction in (*chip.event_names(), *((name, Direction.NONE) for name in _NO_ACCESS)):
        as_write = not direction and action.direction == WRITE and not action.values and name not in _NO_ACCESS
        same_kind = direction == action.direction or as_write
        if same_kind and _is_named(action.register, name):
            yield name


def _has_eeprom(chip: ChipModel, state: ChipState, target: str) -> bool:
    """A register that is stored under another name is not told from one that is never stored."""
    by_own_name = state.eeprom.keys() <= state.registers.keys()
    if by_own_name and target in state.registers:
        return target in state.eeprom
    return bool(state.eeprom or state.memory_bytes or chip.has_eeprom)


def _lacks(chip: ChipModel, action: Action) -> str:
    name = action.register[:60]
    if forms := [(each, way) for each, way in chip.event_names() if name and each.split()[:1] == name.split()[:1]]:
        spelt = " or ".join(f"{each} {way} *" if way else each for each, way in forms)
        return f"the {chip.part} has no event '{action.text[:60]}', but only {spelt}."
    names = dict.fromkeys(each for each, _ in chip.event_names())
    return f"the {chip.part} has no register or command '{name}'. {nearest(name, names)}"


def _check_values(action: Action, plain: bool, widths: list[int | None]) -> None:
    """`widths` are those of the registers that it names, and None for what is no register."""
    bits = [width for width in widths if width]
    only_registers = len(bits) == len(widths)
    values = [checked_value(word, False if plain else None) for word in action.words]
    if not only_registers:
        return
    if len(values) > max(max(bits) // 8, 1):
        raise InputError(f"{action.register} takes fewer values than '{action.spelt[:60]}'.")
    if (values[0].low if isinstance(values[0], Span) else int(values[0])) >> max(bits):
        raise InputError(f"{action.words[0][:60]} is more than the {max(bits)} bits of {action.register} hold.")
