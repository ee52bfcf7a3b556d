"""Findings and verdicts for people."""

from collections import Counter
from collections.abc import Iterator, Sequence
from textwrap import fill

from i2caudit.model import Evidence, Finding
from i2caudit.printable import one_line
from i2caudit.run.result import Layout, Result, overall
from i2caudit.units import plural
from i2caudit.validator.ledger import SEVERITIES
from i2caudit.writers.remarks import Remarks
from i2caudit.writers.style import Style

TIME_WIDTH = 12
_INDENT = " " * (TIME_WIDTH + 2)
_MOST_RULES_NAMED = 2


class TextWriter:
    """Writes for one stream. `width` is where to wrap messages; without it each stays on one line."""

    def __init__(self, style: Style, width: int | None = None) -> None:
        self._style = style
        self._width = width
        self.decimals = 6

    def fit(self, layout: Layout) -> None:
        """Print times as suits this capture: to the microsecond, as sample numbers, or on a simulator's fine scale."""
        tick_s = layout.timebase.tick_s
        self.decimals = 0 if tick_s == 1 else 10 if Evidence.TIME not in layout.evidence and layout.clock_hz else 6

    def time(self, time_s: float) -> str:
        """Return a time for a sentence."""
        return f"{time_s:.{self.decimals}f}"

    def margin(self, text: str) -> str:
        """Return the column of times, with `text` in it."""
        return self._style.paint(f"{text:>{TIME_WIDTH}}", "dim") + "  "

    def paragraph(self, text: str) -> str:
        """Return a message, to stand below its heading."""
        text = self._style.plain(text)
        if self._width is None:
            return f"{_INDENT}{text}\n"
        width = max(self._width, 60)
        return fill(text, width, initial_indent=_INDENT, subsequent_indent=_INDENT, break_on_hyphens=False) + "\n"

    def heading(self, finding: Finding, suffix: str = "") -> str:
        """Return the line above a finding's message, without its margin."""
        paint = self._style.paint
        severity = (
            paint(f"waived {finding.severity}", "dim") if finding.waived else paint(finding.severity, finding.severity)
        )
        where = finding.device or ("" if finding.address is None else f"0x{finding.address:02X}")
        words = (f"{severity} {paint(finding.rule, 'bold')}", paint(where, "dim"), self._style.plain(suffix))
        return "  ".join(filter(None, words)) + "\n"

    def repeats(self, finding: Finding) -> str:
        """Return how often a folded finding came, if more than once."""
        worst = f", worst at {self.time(finding.worst_time_s)}" * (finding.worst_time_s != finding.time_s)
        return f"{finding.count:,} times{worst}" * (finding.count > 1)

    def finding(self, finding: Finding) -> str:
        """Return a finding: its heading, and its message below."""
        heading = self.heading(finding, self.repeats(finding))
        return self.margin(self.time(finding.time_s)) + heading + self.paragraph(whole_message(finding))

    def not_run(self, result: Result) -> str:
        """Return one line that says, for each reason, how many rules were not run, or which."""
        by_reason: dict[str, list[str]] = {}
        for rule, reason in result.not_run.items():
            by_reason.setdefault(reason, []).append(rule)
        parts = [
            f"{', '.join(rules) if len(rules) <= _MOST_RULES_NAMED else plural(len(rules), 'rule')} ({reason})"
            for reason, rules in by_reason.items()
        ]
        return self._style.paint(f"Not run: {'; '.join(parts)}.", "dim") + "\n" if parts else ""

    def requirements(self, result: Result) -> str:
        """Return how many of the board's requirements are met, broken and undecided."""
        counts = Counter(requirement.status for requirement in result.requirements)
        tally = ", ".join(f"{counts[status]} {status}" for status in ("met", "broken", "undecided") if counts[status])
        return f"Requirements: {tally}.\n" * bool(counts)

    def verdict(self, result: Result) -> str:
        """Return the one line that sums a capture up."""
        paint = self._style.paint
        word = paint(result.verdict.upper(), result.verdict)
        if result.error is not None:
            return f"{word}  {self._style.plain(result.path)}: not checked\n"
        counts = result.severities()
        parts = [plural(counts[severity], severity) for severity in SEVERITIES if counts[severity]]
        if waived := sum(finding.waived is not None for finding in result.findings):
            parts.append(f"{waived} waived")
        summary = f"{result.path}: {', '.join(parts) or 'no findings'} in {plural(result.message_count, 'message')}"
        return f"{word}  {self._style.plain(summary)}\n"

    def check(self, result: Result, titled: bool = False) -> Iterator[str]:
        """Yield a capture's findings and its verdict."""
        self.fit(result.layout)
        if titled and result.findings:
            yield self._style.paint(result.path, "bold") + "\n"
        yield from map(self.finding, result.findings)
        yield self.not_run(result) * (not titled) + self.requirements(result)
        yield self.verdict(result)
        yield "\n" * (titled and bool(result.findings))

    def total(self, results: Sequence[Result]) -> str:
        """Return the rules that were not run on several captures, and the line that sums them up."""
        remarks = Remarks()
        for result in (result for result in results if result.error is None):
            remarks.take(result.path, TextWriter(Style()).not_run(result).splitlines())
        not_run = "".join(self._style.paint(remark, "dim") + "\n" for remark in remarks)
        counts = Counter(result.verdict for result in results)
        verdict = overall(set(counts))
        parts = [f"{counts['pass']} passed", f"{counts['fail']} failed"] + [f"{counts['error']} not checked"] * bool(
            counts["error"]
        )
        word = self._style.paint(verdict.upper(), verdict)
        return f"{not_run}{word}  {plural(len(results), 'capture')}: {', '.join(parts)}\n"


def whole_message(finding: Finding) -> str:
    """Return a finding's message, with the reason of its waiver."""
    return f"{finding.message} Waived: {finding.waived}" if finding.waived else finding.message


def columns(rows: Sequence[Sequence[str]], indent: str = "") -> str:
    """Return rows of cells, aligned."""
    rows = [list(map(one_line, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "".join((indent + "  ".join(map(str.ljust, row, widths))).rstrip() + "\n" for row in rows)
