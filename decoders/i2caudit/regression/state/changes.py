"""Compares two final states."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from i2caudit.actions import EEPROM, PROBED, READ, WRITE, Action, accepts, is_range
from i2caudit.regression.align import Edit, Kind
from i2caudit.regression.compare import Comparison
from i2caudit.regression.outcome import Change
from i2caudit.regression.state.cells import UNKNOWN, Cell, Content, FinalState
from i2caudit.regression.steps import Steps
from i2caudit.validator.patterns.devices import Devices

_Pair = tuple[Content | None, Content | None]


class Side(NamedTuple):
    """A final state, and the steps that led to it."""

    state: FinalState
    steps: Steps


class Scope(NamedTuple):
    """Which cells count, and how."""

    reads: bool
    hidden: set[Cell]
    unread: set[Cell]
    """Their reads are skipped."""
    contradicted: set[str]
    """The devices whose reads have shown that a write did not hold."""


def _is_known(content: Content | None) -> bool:
    return content is not None and content.words != UNKNOWN


def _agree(cell: Cell, pair: _Pair, devices: Devices) -> bool:
    expected, seen = pair
    if not (expected and seen):
        return expected == seen
    idle_bits = next(devices.idle_bits(Action(cell.target, device=cell.device)))
    values = zip(expected.values, seen.values, strict=False)
    return len(expected.values) == len(seen.values) and all(accepts(*each, idle_bits) for each in values)


def _to_compare(cell: Cell, golden: FinalState, actual: FinalState, scope: Scope, devices: Devices) -> _Pair | None:
    """Return the two contents that decide a cell, or None if it does not count.

    Where both sides write a cell, a later read of it counts only if it has shown a fault: some bits change by right.
    """
    written = golden.written.get(cell), actual.written.get(cell)
    whole = golden.whole.get(cell), actual.whole.get(cell)
    is_bounded = bool(whole[0]) and whole[0] != written[0] and any(map(is_range, whole[0].values if whole[0] else ()))
    if (scope.reads or is_bounded) and cell not in scope.unread:
        return whole
    if not any(written):
        return None
    if not all(map(_is_known, written)):
        return whole
    is_in_doubt = cell.device in scope.contradicted or not _is_known(whole[1])
    return whole if is_in_doubt and _agree(cell, written, devices) else written


class _Places:
    """Where in its steps a side last set each cell."""

    def __init__(self, steps: Steps, reads: bool) -> None:
        self._named: dict[tuple[str, str | int, bool], tuple[float, str]] = {}
        self._commands: dict[str, float] = {}
        self._writes: dict[str, float] = {}
        self.storing = {action.device for action in set(steps.actions) if action.eeprom}
        for action, place in zip(steps.actions, steps.places, strict=True):
            if action.had_no_effect or action.is_command(PROBED):
                continue
            if action.direction != READ:
                self._writes[action.device] = place
            if not action.direction or action.register == EEPROM:
                self._commands[action.device] = place
            for name, words in _named(action):
                if action.direction == WRITE or reads or (action.device, name, False) not in self._named:
                    self._named[action.device, name, False] = place, words
                if action.eeprom:
                    self._named[action.device, name, True] = place, words

    def of(self, cell: Cell, content: Content) -> float:
        name = int(cell.target[1:-1], 16) if cell.target.startswith("[0x") else cell.target
        place, words = self._named.get((cell.device, name, cell.stored), (None, ""))
        command = self._commands.get(cell.device, -inf)
        if place is not None and (words == content.words or command < place):
            return place
        return command if command > -inf else self._writes.get(cell.device, 0)


def _named(action: Action) -> Iterator[tuple[str | int, str]]:
    if action.offset is None:
        yield action.register, action.spelt
    else:
        yield from enumerate(action.words, action.offset)


def state_changes(
    golden: Side, actual: Side, scope: Scope, comparison: Comparison, devices: Devices
) -> tuple[list[Change], int]:
    """Return the differences, in the order of the golden side, and how many cells were compared."""
    places = _Places(golden.steps, scope.reads), _Places(actual.steps, scope.reads)
    cells = {**golden.state.whole, **golden.state.written, **actual.state.whole, **actual.state.written}
    found, compared = [], 0
    for cell in (cell for cell in cells if cell not in scope.hidden):
        if not (pair := _to_compare(cell, golden.state, actual.state, scope, devices)):
            continue
        compared += 1
        both_may_store = not any(map(_is_known, pair)) and all(cell.device in side.storing for side in places)
        if _agree(cell, pair, devices) or both_may_store:
            continue
        expected, seen = (_as_steps(cell, content, side) for content, side in zip(pair, places, strict=True))
        kind: Kind = "changed" if expected and seen else "missing" if expected else "extra"
        change = comparison.change(Edit(kind, 0, 0), expected, seen)
        name = f"{devices.label(cell.device)} {cell.target} {'in EEPROM ' if cell.stored else ''}= "
        change.golden, change.actual = (content and name + content.words for content in pair)
        found.append(((not expected, (expected or seen).places[0]), change))
    return [change for _, change in sorted(found, key=lambda each: each[0])], compared


def _as_steps(cell: Cell, content: Content | None, places: _Places) -> Steps:
    if content is None:
        return Steps()
    action = Action(cell.target, WRITE, content.values, content.words, device=cell.device)
    return Steps([action], [places.of(cell, content)], [0])
