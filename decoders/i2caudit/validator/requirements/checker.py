"""Holds the events of one capture against the board's requirements, in one pass."""

from collections.abc import Callable
from functools import lru_cache, partial

from i2caudit.actions import PROBED, READ, UNKNOWN_PLACE, WRITE, Action, Outcome
from i2caudit.errors import InputError
from i2caudit.model import Event, Finding, Gap, Message, Output, Role, Timebase
from i2caudit.validator.board.board_file import Board
from i2caudit.validator.board.requirement import Requirement
from i2caudit.validator.ledger import Ledger
from i2caudit.validator.patterns.devices import Devices
from i2caudit.validator.patterns.index import PatternIndex
from i2caudit.validator.patterns.pattern import Pattern, read_pattern
from i2caudit.validator.requirements.monitors import Breach, Match, monitor_class
from i2caudit.validator.requirements.outcome import RequirementOutcome
from i2caudit.validator.rules.requirement_rule import REQUIREMENT

RULE = REQUIREMENT.name
_REMEMBERED = 4096
_TEN_BIT_LABEL = len("0x123")
_LONGEST_TEXT = 80


def read_patterns(board: Board) -> list[list[Pattern]]:
    """Read the patterns of each requirement. Raise `InputError`, with the place, for one that could never match."""
    devices = Devices(board.chips if board.requirements else ())

    def read(requirement: Requirement, key: str) -> Pattern:
        try:
            return read_pattern(requirement.patterns[key], devices)
        except InputError as error:
            raise InputError(f"{requirement.places.get(key, requirement.name)}: {str(error).strip()}") from None

    return [[read(requirement, key) for key in requirement.patterns] for requirement in board.requirements]


class _Checked:
    """One requirement, with its patterns and its monitor."""

    def __init__(
        self, requirement: Requirement, patterns: list[Pattern], ledger: Ledger, timebase: Timebase, timed: bool
    ) -> None:
        self.name = requirement.name
        self.patterns = patterns
        self.addresses = {address for each in patterns for address in each.addresses}
        self.monitor = monitor_class(requirement)(requirement, timebase, timed, self._report)
        self.unproven = {each.text for each in self.patterns if not each.verified}
        """The patterns that may be unable to match."""
        self.not_run = ledger.not_run.get(RULE, "")
        if requirement.time_s and not timed:
            self.not_run = self.not_run or "it needs time, and the capture has none"
        self._address = patterns[0].addresses[0]
        self._ledger = ledger
        self._first_breach = ""
        self.doubt = "the capture was not read to its end"

    def _report(self, breach: Breach) -> None:
        self._first_breach = self._first_breach or breach.what
        what = f'"{self.name}" is broken: {breach.what}'
        finding = Finding(RULE, breach.tick, breach.end, what, measured=breach.measured, limit=breach.limit)
        finding.reason = finding.parameter = self.name
        finding.address, finding.device = self._address, self.patterns[0].action.device
        if chip := self.patterns[0].chip:
            finding.chip, finding.claims, finding.behind = chip.part, chip.answers_at, str(chip.settings.behind or "")
        self._ledger.report(finding)

    def finish(self, end: int) -> None:
        self.doubt = self.not_run or self.monitor.finish(end)
        if self.unproven and not self.doubt:
            self.doubt = f"nothing shows that {min(self.unproven)} can match"

    def outcome(self) -> RequirementOutcome:
        if self._first_breach:
            return RequirementOutcome(self.name, "broken", self._first_breach)
        return RequirementOutcome(self.name, "undecided" if self.doubt else "met", self.doubt)


_Match = tuple[_Checked, bool, bool, bool]
"""A requirement, and whether an event matches its A, matches its B, and had its effect."""


def _concerned(running: list[_Checked], kind: Action) -> PatternIndex[_Checked]:
    """Return the requirements that an action of this device and register could match, by its values."""
    return PatternIndex(((each, each.patterns) for each in running), kind)


def _find_matches(
    concerned: Callable[[Action], PatternIndex[_Checked]], action: Action, stores: bool
) -> tuple[list[_Match], list[_Checked]]:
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
            matches.append((checked, bool(found[0]), any(found[1:]), effective))
        elif any(each.action.device == action.device and each.may_be_part_of(action) for each in checked.patterns):
            unsure.append(checked)
    return matches, unsure


class RequirementChecker:
    """Hands each event to the requirements whose patterns it matches."""

    def __init__(
        self, board: Board, ledger: Ledger, timebase: Timebase, timed: bool, emit: Callable[[Output], None] | None
    ) -> None:
        self._devices = devices = Devices(board.chips if board.requirements else ())
        stated = zip(board.requirements, read_patterns(board), strict=True)
        self._all = [_Checked(requirement, patterns, ledger, timebase, timed) for requirement, patterns in stated]
        self._running = [checked for checked in self._all if not checked.not_run]
        self._ledger, self._emit = ledger, emit
        named = {each.action.device for checked in self._running for each in checked.patterns}
        self._by_events = {device for device in named if device in devices.chips or len(device) == _TEN_BIT_LABEL}
        self._by_messages = {int(device, 16): device for device in named - self._by_events}
        self._chip_addresses = {at for device in named & devices.chips.keys() for at in devices.addresses(device)}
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
        if event.op in ("refused", "pin"):
            return
        if event.address in self._chip_addresses and _is_undecoded(event):
            self._undecoded(event)
        if event.device in self._by_events:
            self._take_action(event.action, bool(event.eeprom), event.tick)

    def _take_action(self, action: Action, stores: bool, tick: int) -> None:
        matches, unsure = self._matches(action, stores)
        for checked in unsure:
            checked.monitor.lose(tick, f"its register also comes as {action.register}, which its pattern does not name")
        for checked, is_a, is_b, effective in matches:
            spelt = self._devices.spell(action)
            spelt = spelt if len(spelt) <= _LONGEST_TEXT else f"{spelt[:_LONGEST_TEXT].rpartition(' ')[0]} ..."
            checked.monitor.take(Match(tick, spelt, effective), is_a, is_b)

    def _undecoded(self, event: Event) -> None:
        """Bytes that were given no meaning may have been an event that is sought."""
        for checked in self._running:
            if any(_may_hide(event, pattern) for pattern in checked.patterns):
                checked.monitor.lose(event.tick, f"some traffic to 0x{event.address:02X} could not be decoded")

    def lose(self, gap: Gap) -> None:
        """Learn that the record does not show some traffic."""
        for checked in self._running:
            if gap.address is None or gap.address in checked.addresses:
                checked.monitor.lose(gap.tick, "the record does not show all of the traffic")

    def finish(self, end: int) -> None:
        """Judge what is left, and list the undecided requirements as not run."""
        for checked in self._all:
            checked.finish(end)
        if undecided := [outcome for outcome in self.outcomes() if outcome.status == "undecided"]:
            self._ledger.give_up(RULE, "; ".join(f'"{each.name}" is undecided: {each.detail}' for each in undecided))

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
