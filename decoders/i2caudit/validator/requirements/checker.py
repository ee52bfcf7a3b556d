"""Holds the events of one capture against the board's requirements, in one pass."""

from collections.abc import Callable, Mapping
from functools import cache, lru_cache, partial
from math import inf

from i2caudit.actions import PROBED, READ, UNKNOWN_PLACE, WRITE, Action, Outcome
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.snapshot import ChipState
from i2caudit.model import Event, Finding, Gap, Message, Output, Role, Timebase
from i2caudit.validator.board.board_file import Board
from i2caudit.validator.ledger import Ledger
from i2caudit.validator.patterns.devices import Devices
from i2caudit.validator.patterns.index import PatternIndex
from i2caudit.validator.patterns.pattern import Pattern
from i2caudit.validator.requirements.checked import Checked, OnEndState, OnTraffic, read_requirements
from i2caudit.validator.requirements.end_states import Ending
from i2caudit.validator.requirements.monitors import Match
from i2caudit.validator.requirements.outcome import RequirementOutcome
from i2caudit.validator.requirements.pins import PinEvents
from i2caudit.validator.rules.requirement_rule import REQUIREMENT, UNDECIDED

RULE = REQUIREMENT.name
_REMEMBERED = 4096
_TEN_BIT_LABEL = len("0x123")
_LONGEST_TEXT = 80


_Match = tuple[OnTraffic, bool, bool, bool, str]
"""A requirement; whether an event matches its A, matches its B, and had its effect; and a remark on it."""


def _concerned(running: list[OnTraffic], kind: Action) -> PatternIndex[OnTraffic]:
    """Return the requirements that an action of this device and register could match, by its values."""
    return PatternIndex(((each, each.patterns) for each in running), kind)


def _find_matches(
    concerned: Callable[[Action], PatternIndex[OnTraffic]], action: Action, stores: bool
) -> tuple[list[_Match], list[OnTraffic]]:
    """Return what an action matches, and the requirements of whose pattern it may hold a part."""
    matches, unsure, meanings = [], [], [action]
    if action.meant_as:  # it also stands for that command, ignored
        meanings.append(Action(action.meant_as, outcome=Outcome.IGNORED, device=action.device))
    name = UNKNOWN_PLACE if action.in_memory else action.register
    for checked in concerned(Action(name, device=action.device, meant_as=action.meant_as)).find(action):
        found = [each.first_match(meanings, stores) for each in checked.patterns]
        if matched := [(each, meaning) for each, meaning in zip(checked.patterns, found, strict=True) if meaning]:
            checked.unproven -= {each.text for each, _ in matched}
            pattern, meaning = matched[-1]
            effective = not meaning.had_no_effect or pattern.action.had_no_effect
            matches.append((checked, bool(found[0]), any(found[1:]), effective, pattern.remark(meaning)))
        elif any(each.action.device == action.device and each.may_be_part_of(action) for each in checked.patterns):
            unsure.append(checked)
    return matches, unsure


class RequirementChecker:
    """Hands each event to the requirements whose patterns it matches."""

    def __init__(
        self, board: Board, ledger: Ledger, timebase: Timebase, timed: bool, emit: Callable[[Output], None] | None
    ) -> None:
        self._devices = devices = Devices(board.chips if board.requirements or board.strict else ())
        self._all: list[Checked] = [
            OnTraffic(each, read, ledger, timebase, timed) if isinstance(read, list) else OnEndState(each, read, ledger)
            for each, read in zip(board.requirements, read_requirements(board), strict=True)
        ]
        self._running = [each for each in self._all if isinstance(each, OnTraffic) and not each.not_run]
        self._ledger, self._emit, self._strict = ledger, emit, board.strict
        self.pins = PinEvents()
        for checked in self._running:
            self.pins.watch(checked.monitor, checked.patterns)
        self._gaps_at: dict[int | None, int] = {}
        """When the record last failed to show the traffic to each address, or to any."""
        named = {each.action.device for checked in self._running for each in checked.patterns} - {""}
        self._by_events = {device for device in named if device in devices.chips or len(device) == _TEN_BIT_LABEL}
        self._by_messages = {int(device, 16): device for device in named - self._by_events}
        self._chip_addresses = {at for chip in devices.chips.values() for at in chip.answers_at}
        concerned = lru_cache(_REMEMBERED)(partial(_concerned, self._running))
        self._matches = lru_cache(_REMEMBERED)(partial(_find_matches, concerned))

    def take(self, item: Output) -> None:
        """Take an output, and pass it on."""
        if self._emit:
            self._emit(item)
        if type(item) is Event:
            self._event(item)
        elif type(item) is Message and item.wire and not item.gap:
            self._message(item)

    def _message(self, message: Message) -> None:
        """An address's patterns match the wire, so that it makes no difference what its chip is taken for."""
        if (device := self._by_messages.get(message.address)) and message.answered:
            outcome = Outcome.NOT_ACKED if not message.reading and 1 in message.nacks else Outcome.TAKEN
            data = message.wire[1:]
            action = Action.of_bytes(READ if message.reading else WRITE, data) if data else Action(PROBED)
            self._take_action(action._replace(device=device, outcome=outcome), False, message.ticks[len(data)])
        if message.unknown:
            self.lose(Gap(message.start, message.end, "", address=message.address))

    def _event(self, event: Event) -> None:
        if event.op in ("refused", "pin") or event.role is Role.EFFECT:
            return
        if event.address in self._chip_addresses and _is_undecoded(event):
            self._undecoded(event)
        if event.device in self._by_events:
            self._take_action(event.action, bool(event.eeprom), event.tick)

    def _take_action(self, action: Action, stores: bool, tick: int) -> None:
        matches, unsure = self._matches(action, stores)
        if self.pins.held:
            self.pins.release(tick)
        for checked in unsure:
            checked.monitor.lose(tick, f"its register also comes as {action.register}, which its pattern does not name")
        for checked, is_a, is_b, effective, remark in matches:
            spelt = self._devices.spell(action)
            spelt = spelt if len(spelt) <= _LONGEST_TEXT else f"{spelt[:_LONGEST_TEXT].rpartition(' ')[0]} ..."
            checked.monitor.match(Match(tick, spelt + remark, effective), is_a, is_b)

    def _undecoded(self, event: Event) -> None:
        """Bytes that were given no meaning may have been an event that a pattern matches."""
        self.pins.release(event.tick)
        if event.chip is None:  # a switch leaves open which chip was meant
            self._gaps_at[event.address] = event.tick
        self._unchecked(event.tick, event.address, "could not be decoded")
        for checked in self._running:
            if any(_may_hide(event, pattern) for pattern in checked.patterns):
                checked.monitor.lose(event.tick, f"some traffic to 0x{event.address:02X} could not be decoded")

    def lose(self, gap: Gap) -> None:
        """Learn that the record does not show some traffic."""
        self.pins.release(gap.tick)
        self._gaps_at[gap.address] = gap.end
        if self._chip_addresses and gap.address in (None, *self._chip_addresses):
            self._unchecked(gap.tick, gap.address, "may be missing from the record")
        for checked in self._running:
            if gap.address is None or gap.address in checked.addresses:
                checked.monitor.lose(gap.tick, "the record does not show all of the traffic")

    def _unchecked(self, tick: int, address: int | None, why: str) -> None:
        if self._strict:
            what = f"Traffic to a declared chip {why}, so it is undecided."
            self._ledger.report(Finding(UNDECIDED.name, tick, tick, what, reason=why, address=address))

    def finish(self, end: int, chips: Mapping[str, ChipModel]) -> None:
        """Judge what is left, and list the undecided requirements as not run. `chips` are the declared, by device."""
        self.pins.release(inf)
        ending = cache(lambda device: self._ending(chips[device]))
        for checked in self._all:
            if isinstance(checked, OnEndState):
                checked.finish(end, ending(checked.device))
            elif isinstance(checked, OnTraffic):
                checked.finish(end, self.pins.levels)
            if self._strict and checked.outcome().status == "undecided" and RULE not in self._ledger.not_run:
                checked.report(Finding(UNDECIDED.name, end, end, f'"{checked.name}" is undecided: {checked.doubt}.'))
        if undecided := [outcome for outcome in self.outcomes() if outcome.status == "undecided"]:
            self._ledger.give_up(RULE, "; ".join(f'"{each.name}" is undecided: {each.detail}' for each in undecided))

    def _ending(self, chip: ChipModel) -> Ending:
        gaps_at = (self._gaps_at[at] for at in (None, *chip.answers_at) if at in self._gaps_at)
        return Ending(chip, max(gaps_at, default=None))

    def describe(self, state: ChipState) -> ChipState:
        """Add where the requirements want a chip's outputs to its `state`."""
        for checked in self._all:
            if isinstance(checked, OnEndState) and checked.device == state.device:
                for name, target in checked.targets:
                    state.targets.setdefault(name, []).append(target)
        return state

    def outcomes(self) -> list[RequirementOutcome]:
        """Return each requirement as met, broken or undecided."""
        return [checked.outcome() for checked in self._all]


def _is_undecoded(event: Event) -> bool:
    if event.op != "raw":
        return event.action.register == UNKNOWN_PLACE
    return bool(event.action.direction) and not event.ignored and event.role is Role.DATA


def _may_hide(event: Event, pattern: Pattern) -> bool:
    if not pattern.chip or event.address not in pattern.chip.answers_at:
        return False
    may_be_its = event.chip is None or event.device == pattern.action.device
    return may_be_its and (pattern.action.direction or WRITE) == event.action.direction
