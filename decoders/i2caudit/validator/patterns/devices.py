"""The targets that a comparison knows, and how its lines name them."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, repeat

from i2caudit.actions import WRITE, Action
from i2caudit.actions.syntax import checked_value, parse_line
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.numbered import Places
from i2caudit.errors import InputError, nearest
from i2caudit.validator.board.catalogue import library_class
from i2caudit.validator.board.declare import Declared
from i2caudit.validator.board.library import card_of

_ADDRESS = re.compile(r"0[xX]([0-7][0-9A-Fa-f]|[0-3][0-9A-Fa-f]{2})")


def is_plain(chip: ChipModel) -> bool:
    """Whether it is a built-in part whose only events are registers with one value, runs of bytes and resets."""
    card = card_of(chip.settings.part)
    return bool(card and card.reserved and chip.part in card.parts and library_class(card, chip.part) is type(chip))


def has_places(chip: ChipModel) -> bool:
    """Whether its events name places in a memory, such as `[0x04]`."""
    return not chip.register_file and any(name.startswith("[") for name, _ in chip.event_names())


class Devices:
    """Declared and guessed chips, by `Event.device`. Any other device is an address that is decoded raw."""

    def __init__(self, chips: Iterable[Declared]) -> None:
        """Of two chips with one `device`, the later counts."""
        self.chips = {chip.device: chip for chip in map(Declared.trial, chips)}
        self._places = {
            device: Places(chip.spec, chip.register_file) for device, chip in self.chips.items() if chip.register_file
        }
        self.skipped_bits: Callable[[Action], Sequence[int]] = lambda action: ()
        parts = Counter(chip.label for chip in self.chips.values())
        self._labels = {device: chip.label if parts[chip.label] == 1 else device for device, chip in self.chips.items()}
        named = {label: device for device, label in self._labels.items()} | {device: device for device in self.chips}
        names = Counter(chip.settings.name for chip in self.chips.values())
        for device, chip in self.chips.items():
            if (name := chip.settings.name) and names[name] == 1 and not _ADDRESS.fullmatch(name):
                named.setdefault(name, device)
        self._named = sorted(named.items(), key=lambda pair: -len(pair[0]))

    def label(self, device: str) -> str:
        """Return how lines name a device. Where two chips share a part, that also gives the place."""
        return self._labels.get(device, device)

    def spell(self, action: Action) -> str:
        """Return the event as `decode` prints it."""
        return f"{self.label(action.device)} {action.text}"

    def subject(self, action: Action) -> str:
        """Return what an event is about: a register, or for raw bytes the first that is written."""
        raw = " ".join([action.direction, *action.words[: action.direction == WRITE]])
        return f"{self.label(action.device)} {action.register or raw}"

    def with_address(self, action: Action) -> Action:
        """Return an action as a golden file has it: a register file's names may change, so the address comes first."""
        return places.with_address(action) if (places := self._places.get(action.device)) else action

    def by_address(self, action: Action) -> Action:
        """Return an action on an address of a register file as its chip would give it."""
        return places.by_address(action) if (places := self._places.get(action.device)) else action

    def split(self, line: str) -> tuple[str, str] | None:
        """Return the device that a line begins with, and the rest. None if it begins with no chip and no address."""
        for label, device in self._named:
            if line.startswith(label + " "):
                return device, line[len(label) + 1 :]
        label, _, text = line.partition(" ")
        if address := _ADDRESS.fullmatch(label):
            return f"0x{address[1].upper()}", text
        if alike := [device for device, chip in self.chips.items() if chip.label == label]:
            raise InputError(f"write {' or '.join(alike)}, and then the event.")
        return None

    def offer(self, label: str) -> str:
        """Return a sentence that offers the chip which `label` may have meant."""
        return nearest(label, self._labels.values()) if self.chips else ""

    def read(self, line: str) -> Action:
        """Return the action in a line of a golden file."""
        if not (found := self.split(line)):
            label = line.partition(" ")[0][:60]
            what = f"'{label}' is no setting, no address, and no chip that a `chip` line declares."
            raise InputError(f"{what} {self.offer(label)}")
        device, text = found
        chip = self.chips.get(device)
        action = self.by_address(parse_line(device, text, strict=not chip or is_plain(chip)))
        for word in action.words if chip and (chip.register_file or card_of(chip.settings.part)) else ():
            if ".." in word or "*" in word:
                checked_value(word)
        return action

    def idle_bits(self, action: Action) -> Iterator[int]:
        """Yield, for each value of an action and beyond, the bits that mean nothing to its chip or are skipped."""
        chip = self.chips.get(action.device)
        idle = chip.idle_bits(action.register) if chip else 0
        return chain((idle | mask for mask in self.skipped_bits(action)), repeat(idle))

    def all_ones(self, action: Action) -> int:
        """Return what each value of an action is with all its bits set."""
        chip = self.chips.get(action.device)
        register = chip.spec.registers.get(action.register) if chip and len(action.values) == 1 else None
        if register:
            return register.value_mask
        return int(16 ** max([2, *(len(word.removeprefix("0x")) for word in action.words if "." not in word)]) - 1)

    def addresses(self, device: str) -> Sequence[int]:
        """Return where a device answers."""
        if chip := self.chips.get(device):
            return chip.answers_at
        return [int(device, 16)] if _ADDRESS.fullmatch(device) else []

    def volts(self, action: Action) -> float | None:
        """Return the output that an action's value gives, where the board states enough."""
        chip = self.chips.get(action.device)
        if chip is None or not action.register or action.in_memory or len(action.values) != 1:
            return None
        try:
            volts = chip.volts(action.register, code) if isinstance(code := action.values[0], int) else None
        except (LookupError, ValueError, OverflowError):  # a golden file may name a register that the chip lacks
            return None
        return None if volts is None else round(volts, 4)
