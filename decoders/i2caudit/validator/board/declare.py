"""Declaring chips: the value of `--chip`, and the same settings from a board file."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from i2caudit.chips.access import Host
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.settings import Branch, Settings, read_address, read_range, spell_choices
from i2caudit.chips.spec import Spec
from i2caudit.errors import InputError, located, nearest
from i2caudit.importers.chip import is_imported
from i2caudit.model import SECONDS
from i2caudit.validator.board.catalogue import LIBRARY, Catalogue, library_names
from i2caudit.validator.board.library import SWITCHES


class Declared(NamedTuple):
    """A chip that the user says is on the board."""

    kind: type[ChipModel]
    settings: Settings

    def trial(self) -> ChipModel:
        """Return a chip that is connected to nothing."""
        return self.kind(self.settings, Host(SECONDS, False, None, lambda finding: None, lambda notice: None))


def declare(table: Mapping[str, Any], catalogue: Catalogue = LIBRARY) -> Declared:
    """Check the keys of one chip."""
    table = dict(table)
    part = table.pop("part", None)
    if not isinstance(part, str) or not part.strip():
        raise InputError(f'it names no part. Add one, such as part = "{library_names()[0]}".')
    part, kind = catalogue.find(part.strip(), table)
    address = _address(kind.spec, table.pop("address", None))
    name, behind = table.pop("name", None), table.pop("behind", None)
    for key in table.keys() - kind.spec.all_keys.keys():
        known = ["part", "address", "name", "behind", *kind.spec.all_keys]
        raise InputError(f"unknown key '{key}' for the {kind.spec.part}. {nearest(key, known)}")
    keys = {key: kind.spec.all_keys[key].read(key, value) for key, value in table.items()}
    branch = None if behind is None else Branch.read(behind)
    declared = Declared(kind, Settings(part, address, None if name is None else str(name), branch, keys))
    declared.trial()  # the chip checks that its settings go together
    return declared


def _address(spec: Spec, given: object) -> int:
    if given is None:
        if spec.default_address is None and len(spec.addresses) > 1:
            raise InputError(f"the {spec.part} needs an address.")
        return min(spec.addresses) if spec.default_address is None else spec.default_address
    address = read_address(given)
    if address in spec.addresses:
        return address
    if str(given).isdecimal() and int(str(given), 16) in spec.addresses:
        raise InputError(f"the address {given} is decimal, which is 0x{address:02X}. Did you mean 0x{given}?")
    if address >> 1 in spec.addresses:
        raise InputError(f"0x{address:02X} is an 8-bit address. Give its 7-bit form, 0x{address >> 1:02X}.")
    raise InputError(f"the {spec.part} can't be at 0x{address:02X}. Its address is {spell_choices(spec.addresses)}.")


def split_option(option: str) -> dict[str, Any]:
    """Return the keys in `PART[@ADDRESS][,key=value...]`."""
    head, *pairs = re.split(r",(?=[^,]*=|\s*[A-Za-z_][^,]*$|\s*$)", option)
    part, at, address = head.rpartition("@")
    table: dict[str, Any] = {"part": part, "address": address} if at else {"part": head}
    for pair in filter(str.strip, pairs):
        key, equals, value = (text.strip() for text in pair.partition("="))
        if not equals:
            raise InputError(f"'{pair}' has no value. Write key=value.")
        key, _, inner = key.partition(".")
        if inner and isinstance(table.setdefault(key, {}), dict):
            table[key][inner] = _both(f"{key}.{inner}", table[key].get(inner, value), value)
        elif key == "power" and key in table:
            table[key] = [*table[key], value] if isinstance(table[key], list) else [table[key], value]
        elif key in table:
            raise InputError(f"{key} is given twice.")
        else:
            table[key] = value
    return table


def declare_option(option: str, catalogue: Catalogue = LIBRARY) -> Declared:
    """Read the value of `--chip`."""
    with located(f"--chip {option}"):
        return declare(split_option(option), catalogue)


def _both(name: str, first: str, second: str) -> str:
    """Return the range that two limits on one output leave."""
    if first == second:
        return first
    lows, highs = zip(read_range(name, first), read_range(name, second), strict=True)
    if max(lows) > min(highs):
        raise InputError(f"{name} is given twice, and no value is in both {first} and {second}.")
    return f"{max(lows)!r}..{min(highs)!r}"


def merge(board: Iterable[Declared], options: Iterable[Declared]) -> list[Declared]:
    """Return the board's chips and those of the options. An option adds to, or replaces, the chip in its place."""
    chips = list(board)
    places = [(chip.settings.address, chip.settings.behind) for chip in chips]
    for new in options:
        if (place := (new.settings.address, new.settings.behind)) in places:
            at = places.index(place)
            chips[at] = _laid_over(chips[at], new)
        else:
            chips.append(new)
    _check_places(chips)
    return chips


def _laid_over(old: Declared, new: Declared) -> Declared:
    """Return `new`, with the name and the keys that it leaves out if `old` is the same part."""
    if old.settings.part != new.settings.part and old.kind is not new.kind:
        return new
    keys = {**old.settings.keys, **new.settings.keys}
    settings = replace(new.settings, name=new.settings.name or old.settings.name, keys=keys)
    has_old_layout = is_imported(old.settings.part) and new.kind.spec.keys.keys() & old.settings.keys.keys()
    return Declared(LIBRARY.find(old.settings.part, keys)[1] if has_old_layout else new.kind, settings)


def _check_places(declared: list[Declared]) -> None:
    chips = [chip.trial() for chip in declared]
    channel_counts = {chip.settings.address: chip.spec.channel_count for chip in chips if chip.spec.channel_count}
    for number, chip in enumerate(chips):
        behind = chip.settings.behind
        if behind and (behind.switch not in channel_counts or behind.switch == chip.settings.address):
            switches = " or ".join(library_names(SWITCHES))
            raise InputError(f"{chip.device}: no switch is declared at 0x{behind.switch:02X}. Add a {switches} there.")
        if behind and behind.channel >= channel_counts[behind.switch]:
            raise InputError(f"{chip.device}: that switch has channels 0 to {channel_counts[behind.switch] - 1}.")
        for other in chips[:number]:
            apart = behind and other.settings.behind and behind != other.settings.behind
            if not apart and set(chip.answers_at) & set(other.answers_at):
                raise InputError(
                    f"{other.device} and {chip.device} share an address. If a switch parts them, give behind=."
                )
