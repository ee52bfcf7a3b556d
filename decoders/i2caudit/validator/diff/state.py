"""`--state`: what the steps leave in registers and EEPROM.

The state is replayed from the steps, so that a golden file needs no second copy of it, and its patterns carry over.
"""

from collections.abc import Iterator
from typing import NamedTuple

from i2caudit.validator.diff.actions import EEPROM, IGNORED, READ, RESET, WRITE, Action, accepts, parse_action
from i2caudit.validator.diff.align import Edit, Kind
from i2caudit.validator.diff.compare import Comparison
from i2caudit.validator.diff.devices import Devices
from i2caudit.validator.diff.outcome import Change
from i2caudit.validator.diff.skips import Skips
from i2caudit.validator.diff.steps import Steps


class Cell(NamedTuple):
    """A register, its copy in EEPROM, or one byte of a memory."""

    device: str
    target: str
    stored: bool = False


class Content(NamedTuple):
    """What a cell holds."""

    word: str
    place: float
    written: bool
    """False if it was only read."""


def final_state(steps: Steps, devices: Devices, reads: bool) -> dict[Cell, Content]:
    """Return the cells that the steps show. A read fills an unknown cell; with `reads`, it counts like a write."""
    cells: dict[Cell, Content] = {}
    for action, place in zip(steps.actions, steps.places, strict=True):
        if not action.target or action.suffix.endswith(IGNORED):
            continue
        if action.text == RESET or (action.target, action.arrow) == ("EEPROM", WRITE):
            _copy(cells, action, place)
            continue
        for cell, word in _touched(action, devices):
            if action.arrow != READ or reads or cell not in cells:
                cells[cell] = Content(word, place, action.arrow != READ or reads)
    return cells


def _touched(action: Action, devices: Devices) -> Iterator[tuple[Cell, str]]:
    words = action.words()
    if not action.in_memory:
        for stored in (False, True)[: bool(words) + (EEPROM in action.suffix)]:
            yield Cell(action.device, action.target, stored), " ".join(words)
    elif (start := action.offset) is not None:
        wrap_bytes = devices.fact(action.device, "size_bytes" if action.arrow == READ else "page", 1 << 32)
        for step, word in enumerate(words):
            offset = start - start % wrap_bytes + (start + step) % wrap_bytes
            yield Cell(action.device, f"[0x{offset:0{len(action.target) - 4}X}]"), word


def _copy(cells: dict[Cell, Content], action: Action, place: float) -> None:
    """Take a store, which copies registers to EEPROM, or a reset, which copies them back and forgets the others."""
    storing = action.text != RESET
    own = {cell: content for cell, content in cells.items() if cell.device == action.device}
    if not storing:
        for cell in (cell for cell in own if not cell.stored):
            del cells[cell]
    source = Cell(action.device, " ".join(action.words()))
    if storing and source not in own:
        cells[source._replace(stored=True)] = Content("unknown", place, True)
    for cell, content in own.items():
        if cell.stored != storing and (cell == source or source not in own):
            cells[cell._replace(stored=storing)] = Content(content.word, place, True)


def state_changes(
    golden: dict[Cell, Content], actual: dict[Cell, Content], comparison: Comparison, skips: Skips
) -> tuple[list[Change], int]:
    """Return the differences, and how many cells were compared: those that either side wrote."""
    changes, compared = [], 0
    for cell in golden | actual:
        contents = golden.get(cell), actual.get(cell)
        if skips.covers(cell.device, cell.target) or not any(content and content.written for content in contents):
            continue
        compared += 1
        expected, seen = (_as_steps(cell, content) for content in contents)
        if expected and seen:
            wanted, found = expected.actions[0].values, seen.actions[0].values
            if len(wanted) == len(found) and all(map(accepts, wanted, found)):
                continue
        kind: Kind = "changed" if expected and seen else "missing" if expected else "extra"
        change = comparison.change(Edit(kind, 0, 0), expected, seen)
        change.golden, change.actual = (
            text and text.replace(f" {WRITE} ", " in EEPROM = " if cell.stored else " = ", 1)
            for text in (change.golden, change.actual)
        )
        changes.append(change)
    return changes, compared


def _as_steps(cell: Cell, content: Content | None) -> Steps:
    if content is None:
        return Steps()
    return Steps([parse_action(cell.device, f"{cell.target} {WRITE} {content.word}")], [content.place], [0])
