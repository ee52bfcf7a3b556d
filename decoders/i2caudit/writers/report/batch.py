"""What the page says of all units together: the yield, why they failed, and what holds for several."""

from collections.abc import Sequence
from typing import NamedTuple

from i2caudit.run.result import Result
from i2caudit.writers.remarks import Remarks
from i2caudit.writers.report.coverage import coverage
from i2caudit.writers.report.section import Section


class Unit(NamedTuple):
    """One capture of the page. One that could not be read has no section."""

    number: int
    name: str
    result: Result
    section: Section | None

    @property
    def outcome(self) -> str:
        """Its verdict; `differs` where that is a pass, but it is not as the golden side."""
        verdict = self.result.verdict
        return "differs" if verdict == "pass" and self.section and self.section.differs else verdict


def failures(units: Sequence[Unit]) -> list[tuple[tuple[str, str], list[Unit]]]:
    """Return each reason for which units failed, with those units. The commonest comes first."""
    found: dict[tuple[str, str], list[Unit]] = {}
    for unit in units:
        for failure in unit.section.failures if unit.section else [("error", "")]:
            found.setdefault(failure, []).append(unit)
    return sorted(found.items(), key=lambda pair: -len(pair[1]))


def remarks(units: Sequence[Unit]) -> list[str]:
    """Return what limits the verdicts, each thing once."""
    found = Remarks()
    for _, name, result, _ in (unit for unit in units if unit.section):
        not_run = coverage(result).not_run.items()
        sentences = [f"Not run: {', '.join(f'`{rule}`' for rule in rules)} ({reason})." for reason, rules in not_run]
        found.take(name, [*sentences, *map(str, result.guesses), *result.notices, *result.assumptions])
    return list(found)
