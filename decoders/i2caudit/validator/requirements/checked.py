"""One requirement while a capture is checked: on the traffic, or on how a chip ends up."""

from collections.abc import Mapping

from i2caudit.chips.machine import ChipModel
from i2caudit.chips.snapshot import Target
from i2caudit.errors import located
from i2caudit.model import Finding, Timebase
from i2caudit.units import some_of
from i2caudit.validator.board.board_file import Board
from i2caudit.validator.board.requirement import Requirement
from i2caudit.validator.ledger import Ledger
from i2caudit.validator.patterns.devices import Devices
from i2caudit.validator.patterns.pattern import Pattern, PinPattern, pin_in, read_pattern
from i2caudit.validator.requirements.end_states import Ending, Fault
from i2caudit.validator.requirements.monitors import Breach, monitor_class
from i2caudit.validator.requirements.outcome import RequirementOutcome
from i2caudit.validator.requirements.wanted import EndState, read_end_state
from i2caudit.validator.rules.requirement_rule import REQUIREMENT

_MOST_FAULTS_LISTED = 32


def read_requirements(board: Board) -> list[list[Pattern] | EndState]:
    """Read each one's patterns or values. Raise `InputError`, with the place, for one that could never hold."""
    devices = Devices(board.chips if board.requirements else ())

    def read(requirement: Requirement, key: str) -> Pattern:
        with located(requirement.places.get(key, requirement.name)):
            return read_pattern(requirement.patterns[key], devices)

    return [[read(each, key) for key in each.patterns] or read_end_state(each, devices) for each in board.requirements]


def pins_of(board: Board) -> list[str]:
    """Return the channels that the board's requirements name."""
    return [pin[0] for each in board.requirements for text in each.patterns.values() if (pin := pin_in(text))]


class Checked:
    """What both kinds share."""

    def __init__(self, name: str, ledger: Ledger, chip: ChipModel | None, device: str, address: int | None) -> None:
        """Its findings are about this target."""
        self.name, self.chip, self.device, self._address, self._ledger = name, chip, device, address, ledger
        self.not_run = ledger.not_run.get(REQUIREMENT.name, "")
        self._first_breach = ""
        self.tick: int | None = None
        self.doubt = "the capture was not read to its end"

    def report(self, finding: Finding) -> None:
        """Report a finding as this requirement's."""
        finding.reason = finding.parameter = self.name
        finding.address, finding.device = self._address, self.device
        if chip := self.chip:
            finding.chip, finding.claims, finding.behind = chip.part, chip.answers_at, str(chip.settings.behind or "")
        self._ledger.report(finding)

    def _break(self, breach: Breach) -> None:
        self._first_breach = self._first_breach or breach.what
        tick, end, what, measured, limit = breach
        what = f'"{self.name}" is broken: {what}'
        self.report(Finding(REQUIREMENT.name, tick, end, what, measured=measured, limit=limit))

    def outcome(self) -> RequirementOutcome:
        """Return it as met, broken or undecided."""
        if self._first_breach:
            return RequirementOutcome(self.name, "broken", self._first_breach)
        return RequirementOutcome(self.name, "undecided" if self.doubt else "met", self.doubt, self.tick)


class OnTraffic(Checked):
    """A requirement with patterns, and its monitor."""

    def __init__(
        self, requirement: Requirement, patterns: list[Pattern], ledger: Ledger, timebase: Timebase, timed: bool
    ) -> None:
        first = next((each for each in patterns if each.addresses), patterns[0])
        super().__init__(requirement.name, ledger, first.chip, first.action.device, next(iter(first.addresses), None))
        self.patterns = patterns
        self.addresses = {address for each in patterns for address in each.addresses}
        self.monitor = monitor_class(requirement)(requirement, timebase, timed, self._break)
        self.unproven = {each.text for each in self.patterns if not each.verified}
        """The patterns that may be unable to match."""
        if requirement.time_s and not timed:
            self.not_run = self.not_run or "it needs time, and the capture has none"

    def finish(self, end: int, levels: Mapping[str, int]) -> None:
        """Judge what is left. `levels` has the channels that the capture has shown."""
        for each in (each for each in self.patterns if isinstance(each, PinPattern) and each.channel not in levels):
            self.not_run = self.not_run or f"the file does not show the channel '{each.channel}'"
        self.doubt, self.tick = self.not_run or self.monitor.finish(end), self.monitor.tick
        if self.unproven and not self.doubt:
            self.doubt = f"nothing shows that {min(self.unproven)} can match"


class OnEndState(Checked):
    """A requirement with values."""

    def __init__(self, requirement: Requirement, state: EndState, ledger: Ledger) -> None:
        super().__init__(requirement.name, ledger, state.chip, state.chip.device, state.chip.settings.address)
        self._values, self._verified = state.values, requirement.keys.get("verified", False)
        self.targets: list[tuple[str, Target]] = []

    def finish(self, end: int, ending: Ending) -> None:
        """Hold the chip, as the capture leaves it, to the values."""
        faults = [None if self.not_run else ending.fault(each, self._verified) for each in self._values]
        targets = (ending.target(each, not fault) for each, fault in zip(self._values, faults, strict=True))
        self.targets = list(filter(None, targets))
        wrong = [fault for fault in faults if fault and fault.is_certain]
        self.doubt = self.not_run or _listed([fault for fault in faults if fault and not fault.is_certain])
        self.tick = max(filter(None, (ending.written(each)[1] for each in self._values)), default=None)
        if wrong:
            tick = end if wrong[0].tick is None else wrong[0].tick
            self._break(Breach(tick, tick, f"{_listed(wrong)}."))


def _listed(faults: list[Fault]) -> str:
    titles: dict[str, list[str]] = {}
    for fault in faults:
        titles.setdefault(fault.words, []).append(fault.title)
    alike = list(titles.items())
    clauses = [
        f"each of {some_of(names)} {words}" if len(names) > 1 else f"{names[0]} {words}"
        for words, names in alike[:_MOST_FAULTS_LISTED]
    ]
    more = sum(len(names) for _, names in alike[_MOST_FAULTS_LISTED:])
    return "; ".join([*clauses, f"and {more:,} more"] if more else clauses)
