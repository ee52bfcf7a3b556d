"""What the page says of all units together: the yield, why they failed, and what holds for several."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from i2caudit.run.result import Result
from i2caudit.validator.ledger import SEVERITIES, fails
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


def failures(units: Sequence[Unit]) -> list[tuple[str, list[str], list[Unit]]]:
    """Return each failure's kind, names and units, the commonest first. Differences in the same units are one."""
    found: dict[tuple[str, str], list[Unit]] = {}
    for unit in units:
        for failure in unit.section.failures if unit.section else [("error", "")]:
            found.setdefault(failure, []).append(unit)
    rows: dict[object, tuple[str, list[str], list[Unit]]] = {}
    for (kind, name), failed in found.items():
        key = frozenset(unit.number for unit in failed) if kind == "difference" else (kind, name)
        rows.setdefault(key, (kind, [], failed))[1].append(name)
    return sorted(rows.values(), key=lambda row: -len(row[2]))


def remarks(units: Sequence[Unit]) -> list[str]:
    """Return what limits the verdicts, each thing once."""
    found = Remarks()
    for _, name, result, _ in (unit for unit in units if unit.section):
        not_run = coverage(result).not_run.items()
        sentences = [f"Not run: {', '.join(f'`{rule}`' for rule in rules)} ({reason})." for reason, rules in not_run]
        found.take(name, [*sentences, *map(str, result.guesses), *result.notices, *result.assumptions])
    return list(found)


def commonest(results: Sequence[Result]) -> list[dict[Any, Any]]:
    """Return a row for each rule and severity that is not waived and fails no unit: the gravest, then the commonest."""
    import pandas as pd

    rows = [
        (finding.rule, finding.severity, SEVERITIES.index(finding.severity), number, finding.count)
        for number, result in enumerate(results, 1)
        for finding in result.findings
        if finding.waived is None and not fails(finding, result.fail_on)
    ]
    findings = pd.DataFrame(rows, columns=["rule", "severity", "rank", "capture", "count"])
    by_rule = findings.groupby(["rule", "severity", "rank"], as_index=False).agg(
        captures=("capture", "nunique"), occurrences=("count", "sum"), first=("capture", "min")
    )
    return by_rule.sort_values(["rank", "captures", "rule"], ascending=[True, False, True]).to_dict("records")
