"""Traffic that may be for any of several chips, behind a switch whose state the capture has not shown."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from i2caudit.chips.access import Host
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.settings import Settings
from i2caudit.model import Finding, Message, PinChange
from i2caudit.validator.targets.target import Addressee, Target

Report = Callable[[Finding], None]
_MOST_VOTES = 1024


class AmbiguousTarget(Target):
    """Decodes the traffic raw, runs a stand-in for each chip on it, and reports the faults that all of them find."""

    def __init__(self, real: Sequence[ChipModel], to: Addressee, host: Host, as_is: Report) -> None:
        self._votes: dict[tuple[str, int, str], dict[int, Finding]] = {}
        self._count = len(real)
        self._label = to.label
        self.stand_ins = []
        for number, chip in enumerate(real):
            quiet = replace(host, emit=None, report=self._if_all_agree(number, host.report))
            stand_in = Target(type(chip)(chip.settings, quiet), True, self._if_all_agree(number, as_is))
            stand_in.acks.has_answered = True  # a refusal is a lost access, and no `chip-silent`
            for channel, level in chip.levels.latest.items():
                stand_in.chip.take_pin(PinChange(0, channel, level))
            self.stand_ins.append(stand_in)
        raw = Settings("", to.address)
        super().__init__(ChipModel(raw, host), False, as_is)
        self.chips = [stand_in.chip for stand_in in self.stand_ins]
        self._decoder = Target(ChipModel(raw, replace(host, report=_drop)), False, _drop)

    def _if_all_agree(self, number: int, report: Report) -> Report:
        """Return a `report` for one stand-in, which passes a finding on once each of them has made it."""

        def vote(finding: Finding) -> None:
            if finding.rule == "power-cycle":  # the chips themselves have noted it
                return
            key = finding.rule, finding.tick, finding.parameter
            votes = self._votes.setdefault(key, {})
            votes[number] = finding
            if len(votes) == self._count:
                report(self._agreed(list(self._votes.pop(key).values())))
            elif len(self._votes) > _MOST_VOTES:
                del self._votes[next(iter(self._votes))]

        return vote

    def _agreed(self, findings: list[Finding]) -> Finding:
        """Return the mildest, as a finding on the address."""
        agreed = max(findings, key=lambda finding: finding.severity != "error")
        one_part = len({finding.chip for finding in findings}) == 1
        agreed.chip, agreed.behind = agreed.chip if one_part else None, ""
        agreed.device = f"{agreed.chip}@{self._label}" if one_part else self._label
        return agreed

    def take(self, message: Message, to: Addressee) -> str | None:
        for stand_in in self.stand_ins:
            stand_in.take(message, to)
        return self._decoder.take(message, to)

    def finish(self, end: int) -> None:
        for stand_in in self.stand_ins:
            stand_in.finish(end)

    def retire(self, now: int) -> None:
        """Finish before the capture does, so that no state is judged as final."""
        for chip in self.chips:
            chip.reach.cut_off = True
        self.finish(now)


def _drop(finding: Finding) -> None:
    pass
