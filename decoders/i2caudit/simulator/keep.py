"""The file of `--keep`: what the chips' EEPROMs hold, from one run to the next."""

import json
from contextlib import AbstractContextManager
from os.path import lexists
from typing import Any, BinaryIO

from i2caudit.errors import InputError, located
from i2caudit.files import read_text
from i2caudit.model import Notify
from i2caudit.run.saving import saving
from i2caudit.simulator.simulation import Simulation

_MARK = "i2caudit_eeprom"
_MOST_BYTES = 1 << 24


def load(sim: Simulation, path: str, notify: Notify) -> dict[str, Any]:
    """Boot the chips from the file, unless it is missing or empty. Return what it holds, also of other chips."""
    if not (text := lexists(path) and read_text(path, notify, _MOST_BYTES)):
        return {}
    try:
        document = json.loads(text)
        kept: dict[str, Any] = dict(document["chips"])
        if document[_MARK] != 1:
            raise ValueError
        for device, chip in sim.chips.items():
            if isinstance(stored := kept.get(device, {}), str):
                stored = dict(enumerate(bytes.fromhex(stored)))
            with located(path):
                chip.eeprom.update({key: value for key, value in stored.items() if chip.eeprom[key] != value})
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"{path}: --keep did not write this for these chips. Name another file, or delete it."
        ) from None
    for device in kept.keys() - sim.chips.keys():
        notify(f"{path}: {device} is not on this board. Its memory stays in the file.")
    sim.boot()
    return kept


def opened(sim: Simulation, path: str) -> AbstractContextManager[BinaryIO]:
    """Return the new file, which replaces the old one whole or not at all."""
    return saving(path, sim.board.files, _MARK.encode(), precious=True)


def write(sim: Simulation, file: BinaryIO, kept: dict[str, Any]) -> None:
    """Write the file: a memory as hex, and other stored values by name."""
    for device, chip in sim.chips.items():
        if stored := dict(chip.eeprom):
            kept[device] = bytes(stored.values()).hex() if 0 in stored else stored
    file.write(f"{json.dumps({_MARK: 1, 'chips': kept}, indent=1)}\n".encode())
