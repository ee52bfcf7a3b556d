"""Which chip rules had a chance to speak on one capture."""

from collections.abc import Iterable

from i2caudit.chips.machine import ChipModel
from i2caudit.validator.targets.power import supply_channel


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
        "address-conflict": chip.settings.behind or supply_channel(chip),
        "chip-silent": declared,
        "chip-unused": declared,
    }
    return own | {rule for rule, live in applies.items() if live}


def rules_on_pin(chip: ChipModel, channel: str) -> Iterable[str]:
    """Yield the rules that need to see this channel of a chip."""
    if channel == chip.settings.keys.get("wp"):
        yield from sorted({"write-protected", "wp-changed"} & chip.rules)
    if channel == supply_channel(chip):
        yield "power-lost"
