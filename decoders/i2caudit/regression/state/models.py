"""Runs a capture's traffic, or a golden file's lines, through the chips."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

from i2caudit.actions import ANY, POWER_UP, PROBED, READ, Action, Span, Value
from i2caudit.chips.access import Sent
from i2caudit.chips.machine import ChipModel
from i2caudit.errors import InputError
from i2caudit.model import SECONDS, Closing, Evidence, Message, Oddity, PinChange, Timebase, Traffic
from i2caudit.regression.state.cells import Cell, Cells, Content, FinalState, cells_of
from i2caudit.validator.board.board_file import Board
from i2caudit.validator.board.declare import Declared
from i2caudit.validator.engine import Validator
from i2caudit.validator.patterns.devices import has_places

_UNTIMED = Evidence.CONDITIONS | Evidence.ACKS


@dataclass
class KeptTraffic:
    """A capture's traffic, kept to be run again."""

    timebase: Timebase
    evidence: Evidence
    traffic: list[Traffic] = field(default_factory=list)

    def take(self, batch: list[Traffic], window_s: tuple[float, float]) -> None:
        """Keep what ends inside a window of time, and the levels that pins have before it."""
        for item in batch:
            time_s = self.timebase.seconds(item.end)
            if time_s <= window_s[1] and (time_s >= window_s[0] or isinstance(item, PinChange)):
                self.traffic.append(item)

    def without_power_cycles(self) -> "KeptTraffic":
        """Return it as the first release took it."""
        return replace(self, traffic=[item for item in self.traffic if not _is_power_cycle(item)])

    def run(self, board: Board) -> tuple[FinalState, set[str]]:
        """Return what it leaves in the chips of `board`, and the chips that read back something else than was known."""
        written, _ = self._run(board, map(_unread, self.traffic))
        whole, validator = self._run(board, self.traffic)
        findings = validator.ledger.findings()
        return FinalState(written, whole), {each.device for each in findings if each.rule == "readback-mismatch"}

    def _run(self, board: Board, traffic: Iterable[Traffic]) -> tuple[Cells, Validator]:
        validator = Validator(board, self.timebase, self.evidence, outputs=False)
        validator.feed(*traffic)
        validator.finish(self.traffic[-1].end if self.traffic else 0)
        states = (target.chip.snapshot() for target in validator.router.targets() if target.chip.part)
        return dict(pair for state in states for pair in cells_of(state.device, state)), validator


def _is_power_cycle(item: Traffic) -> bool:
    return isinstance(item, Oddity) and item.kind == "power"


def _unread(item: Traffic) -> Traffic:
    """Return a read without its data. Its STOP may still start a write cycle."""
    if isinstance(item, Message) and item.has_data and item.reading:
        return replace(item, wire=item.wire[:1], nacks=item.nacks[:1], unknown=0)
    return item


class Replay:
    """What some lines leave in one chip. Patterns carry over, since the lines are run with each end of them."""

    def __init__(self, chip: Declared, device: str, board: Board) -> None:
        self._device = device
        alone = chip._replace(settings=replace(chip.settings, behind=None))
        self._board = replace(board, chips=[alone])
        self._event_names = set(chip.trial().event_names())
        self.is_whole = True
        """The chip could replay each of its own events."""
        self.unreplayed: set[str] = set()
        """The targets of the lines that are none of its events, and of the reads that it could not replay."""

    def cells(self, actions: Sequence[Action]) -> Cells:
        """Return what these actions of its device leave."""
        actions = [action for action in actions if action.register not in ("", PROBED) and not action.had_no_effect]
        high = self._run(actions, 1)
        if not any(action.patterned for action in actions):
            return high
        low = self._run(actions, 0)
        return {cell: _between(low.get(cell, content), content) for cell, content in high.items()}

    def _run(self, actions: Sequence[Action], end: int) -> Cells:
        validator = Validator(self._board, SECONDS, _UNTIMED, outputs=False)
        chip, ticks = validator.router.declared[0].chip, count()
        is_memory = has_places(chip)
        for action in actions:
            if action.is_command(POWER_UP):
                chip.on_power_up(next(ticks), "power" in chip.settings.keys)
            elif (is_memory and action.in_memory) or (action.register, action.direction) in self._event_names:
                validator.feed(*_messages(chip, self._sent(chip, action, end), ticks))
                validator.flush()
            else:
                self.unreplayed.add(action.register)
        validator.finish(next(ticks))
        return dict(cells_of(self._device, chip.snapshot()))

    def _sent(self, chip: ChipModel, action: Action, end: int) -> Sequence[Sent]:
        values = tuple(_instance(value, end) for value in action.values if not isinstance(value, str))
        try:
            sent = chip.encode(action._replace(values=values))
        except InputError:  # the fault of a user's class
            raise
        except Exception:  # a line that was edited to a value which the chip can't be sent
            self.unreplayed.add(action.register)
            return ()
        if sent is None and action.direction == READ:
            self.unreplayed.add(action.register)
        elif sent is None:
            self.is_whole = False
        return sent or ()


def _messages(chip: ChipModel, transfer: Sequence[Sent], ticks: Iterator[int]) -> Iterator[Message]:
    for number, (data, reading, address) in enumerate(transfer, 1):
        wire = bytes([(chip.settings.address if address is None else address) << 1 | reading]) + data
        nacks = bytes(len(data)) + bytes([bool(data) and (reading or chip.nacks(data))])
        tick = next(ticks)
        closing: Closing = "P" if number == len(transfer) else "Sr"
        yield Message(tick, tick, wire, nacks, [tick] * len(wire), repeated=number > 1, closing=closing)


def _instance(value: int | Span, end: int) -> int:
    """Return one end of a pattern. The ends of `*` run downwards, which tells it from any range."""
    if isinstance(value, int):
        return value
    return 1 - end if value.high is None else (value.low, value.high)[end]


def _between(low: Content, high: Content) -> Content:
    if low == high:
        return high
    ends: tuple[Value, Value] = low.values[0], high.values[0]
    if isinstance(ends[0], int) and isinstance(ends[1], int) and ends[0] < ends[1]:
        return Content((Span(ends[0], ends[1]),), f"{low.words}..{high.words}")
    return Content((ANY,), "*")


def last_values(actions: Iterable[Action]) -> FinalState:
    """Return the last value of each target, for what no model holds."""
    state = FinalState({}, {})
    for action in actions:
        if action.register and action.direction and not action.had_no_effect:
            for stored in (False, True) if action.eeprom else (False,):
                for cells in state[action.direction == READ :]:
                    cells[Cell(action.device, action.register, stored)] = Content(action.values, action.spelt)
    return state
