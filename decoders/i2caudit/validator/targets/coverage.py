"""Which chip rules could run on one capture, and which of its channels would let more of them run."""

import re
from collections.abc import Collection, Iterable, Sequence

from i2caudit.chips.machine import ChipModel
from i2caudit.chips.settings import POWER
from i2caudit.validator.targets.power import supply_channels

_SUPPLIES = "[AD]?V(DD|CC)[AD]?"


def live_rules(chip: ChipModel, declared: bool) -> set[str]:
    """Return the rules that a chip can raise with its settings: its own, and those that the validator adds."""
    keys, own = chip.settings.keys, chip.rules
    applies = {
        "missing-nack": True,
        "power-cycle": True,
        "split-write": chip.part,
        "voltage-limit": keys.get("limits_v"),
        "reading-limit": keys.get("limits"),
        "power-lost": "eeprom-busy" in own,
        "address-conflict": chip.settings.behind or supply_channels(chip),
        "undecided": chip.part,
        "chip-silent": declared,
        "chip-unused": declared,
    }
    return own | {rule for rule, live in applies.items() if live}


def rules_on_pin(chip: ChipModel, key: str) -> list[str]:
    """Return the rules that need to see this pin of a chip."""
    stores = "eeprom-busy" in chip.rules
    if key == "wp":
        return ["wp-changed", "write-protected"] if stores else ["write-protected"]
    return ["power-lost"] if key == "power" and (stores or supply_channels(chip)) else []


def offer_pins(chips: Sequence[ChipModel], channels: Iterable[str]) -> dict[str, dict[str, list[str]]]:
    """Say which channels are named as a chip's pin, and are no chip's. Return them by device and key."""
    taken = {channel.lower() for chip in chips for channel in chip.pins}
    free = [channel for channel in dict.fromkeys(channels) if channel.lower() not in taken]
    offers = {chip: pins for chip in chips if (pins := _undeclared_pins(chip, free))}
    owners: dict[str, list[str]] = {}
    for chip, pins in offers.items():
        for key, names in pins.items():
            owners.setdefault(",".join(f"{key}={name}" for name in names), []).append(chip.device)
            for rule in () if chip.guessed else rules_on_pin(chip, key):
                chip.host.give_up(rule, f"no chip is given the channel {' or '.join(names)}")
    for option, devices in owners.items():
        notice = f"A channel is named as a pin of {' or '.join(devices)}. To have it checked, give that chip {option}."
        chips[0].host.notify(notice)
    return {chip.device: pins for chip, pins in offers.items()}


def _undeclared_pins(chip: ChipModel, channels: Collection[str]) -> dict[str, list[str]]:
    """Return the channels that are named as pins of a chip whose keys it was not given, by key."""
    found: dict[str, list[str]] = {}
    for key, about in chip.spec.all_keys.items():
        if about.kind == "channel" and key not in chip.settings.keys:
            name = _SUPPLIES if about is POWER else f"N?{re.escape(key.upper().replace('_', ''))}[NB]?"
            found[key] = [each for each in channels if re.fullmatch(name, re.sub(r"[\W_]", "", each.upper()))]
    return {key: named if key == "power" else named[:1] for key, named in found.items() if named}
