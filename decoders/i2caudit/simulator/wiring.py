"""The channels that the pins of simulated chips are on, and their levels."""

from collections.abc import Sequence

from i2caudit.chips.pins import PinLevels
from i2caudit.errors import InputError, nearest
from i2caudit.validator.board.declare import Declared


class Wiring:
    """Each channel starts at the level that lets its chip work.

    A pin that the board leaves out is called as its key is. A supply gets its chip's number too, and so does a pin that
    needs another level than the channel of that name has.
    """

    def __init__(self, chips: Sequence[Declared]) -> None:
        self.pins: list[dict[str, tuple[str, ...]]] = [{} for _ in chips]
        """For each chip, the channels of each key."""
        self.levels: dict[str, int] = {}
        self._undeclared: dict[str, list[str]] = {}
        """By key: the channels that were made up for it."""
        keys = [(at, key) for at, chip in enumerate(chips) for key in chip.kind.spec.all_keys]
        for at, key in sorted(keys, key=lambda pair: pair[1] not in chips[pair[0]].settings.keys):
            if chips[at].kind.spec.all_keys[key].kind == "channel":
                self._connect(at, chips[at], key)

    def _connect(self, at: int, chip: Declared, key: str) -> None:
        level = chip.kind.spec.wp.writable_level if key == "wp" else int(key == "power")
        if not (given := chip.settings.keys.get(key)):
            is_shared = key != "power" and self.levels.get(key.upper(), level) == level
            given = key.upper() if is_shared else f"{key.upper()}{at + 1}"
            self._undeclared.setdefault(key.upper(), []).append(given)
        self.pins[at] |= PinLevels({key: given}).channels
        self.levels |= {channel: level for channel in self.pins[at][key] if channel not in self.levels}

    def channels(self, name: str) -> list[str]:
        """Return the channel of this name, and those of the undeclared pins that have it as their key."""
        found = [each for each in self.levels if each.upper() == name.upper()] + self._undeclared.get(name.upper(), [])
        if not found:
            raise InputError(f"no chip has a pin '{name}'. {nearest(name, self.levels)}")
        return list(dict.fromkeys(found))
