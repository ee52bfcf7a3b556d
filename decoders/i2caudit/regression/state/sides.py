"""Works out the final state of both sides, and which of its cells count."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from i2caudit.actions import ANY, READ, WRITE, Action
from i2caudit.regression.state.cells import Cell, Cells, FinalState
from i2caudit.regression.state.models import KeptTraffic, Replay, last_values
from i2caudit.validator.board.board_file import Board
from i2caudit.validator.board.declare import Declared
from i2caudit.validator.patterns.devices import has_places
from i2caudit.validator.patterns.terms import Terms


def _by_device(actions: Iterable[Action]) -> defaultdict[str, list[Action]]:
    found = defaultdict(list)
    for action in actions:
        found[action.device].append(action)
    return found


def with_raw_writes(actions: Iterable[Action]) -> set[str]:
    """Return the devices that took bytes with no meaning, such as half a word. A golden file can't replay those."""
    writes = (each for each in set(actions) if each.direction == WRITE and not each.had_no_effect)
    return {each.device for each in writes if each.in_memory or not each.register}


class Models:
    """The chips of one comparison."""

    def __init__(self, chips: Iterable[Declared], board: Board) -> None:
        """Of two chips with one `device`, the later counts."""
        self._chips = {chip.trial().device: chip for chip in chips}
        self._board = Board(chips=list(self._chips.values()), guess=False, catalogue=board.catalogue)
        self._unmodelled = {device for device, chip in self._chips.items() if not _holds_anything(chip)}
        states = {device: chip.trial().snapshot() for device, chip in self._chips.items()}
        self._registers = {Cell(device, name) for device, state in states.items() for name in state.registers}
        self._unreplayed: set[tuple[str, str]] = set()

    def of_traffic(self, traffic: KeptTraffic) -> tuple[FinalState, set[str]]:
        """Return what a capture leaves, and the chips that read back something else than was known."""
        return traffic.run(self._board)

    def of_lines(self, actions: Sequence[Action], reads: bool) -> FinalState:
        """Return what a golden file leaves. Without `reads`, a read of `*` says nothing."""
        informative = [action for action in actions if reads or action.direction != READ or set(action.values) != {ANY}]
        writes = [action for action in actions if action.direction != READ]
        self._unmodelled |= {device for device, chip in self._chips.items() if not chip.trial().can_encode}
        return FinalState(self._replayed(writes, learn=True), self._replayed(informative, learn=True))

    def _replayed(self, actions: Iterable[Action], learn: bool = False) -> Cells:
        cells: Cells = {}
        for device, own in _by_device(actions).items():
            if device in self._chips and device not in self._unmodelled:
                replay = Replay(self._chips[device], device, self._board)
                cells |= replay.cells(own)
                if learn:
                    self._unreplayed |= {(device, target) for target in replay.unreplayed}
                    self._unmodelled |= set() if replay.is_whole else {device}
        return cells

    def completed(self, state: FinalState, actions: Sequence[Action], raw_devices: set[str]) -> FinalState:
        """Return a state in which what the models can't hold on both sides has the last value of its events.

        So has a register of a `raw_devices` device that its model no longer knows.
        """
        in_memory = {device for device, chip in self._chips.items() if has_places(chip.trial())}

        def is_unmodelled(device: str, target: str) -> bool:
            is_unlisted = target.startswith("[") and device not in in_memory
            return device in self._unmodelled or (device, target) in self._unreplayed or is_unlisted

        rest = last_values(
            each for each in actions if each.device in self._chips and is_unmodelled(each.device, each.register)
        )
        modelled = ({cell: held for cell, held in cells.items() if not is_unmodelled(*cell[:2])} for cells in state)
        written = last_values(each for each in actions if each.device in raw_devices).written
        earlier = {cell: held for cell, held in written.items() if cell in self._registers}
        return FinalState(*(earlier | cells | more for cells, more in zip(modelled, rest, strict=True)))

    def skipped(self, actions: Iterable[Action], skips: Terms) -> tuple[set[Cell], set[Cell]]:
        """Return the cells that the skipped writes reach, and those that the skipped reads do."""
        left_out = [action for action in actions if skips and skips.covers_action(action)]
        writes, reads = (
            [each for each in left_out if (each.direction == READ) == reading] for reading in (False, True)
        )
        return set(self._replayed(writes)), {*self._replayed(reads), *last_values(reads).whole}


def _holds_anything(chip: Declared) -> bool:
    state = chip.trial().snapshot()
    return bool(state.registers or state.eeprom or state.memory_bytes or chip.trial().can_encode)
