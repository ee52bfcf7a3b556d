"""JUnit XML for `diff`."""

from collections.abc import Sequence

from i2caudit.printable import one_line
from i2caudit.regression.outcome import Diff
from i2caudit.writers.diff import diff_text, headline
from i2caudit.writers.junit import Case, document, requirement_cases
from i2caudit.writers.style import Style


def diff_junit(diffs: Sequence[Diff]) -> str:
    """Return what `diff --format junit` prints."""
    return document("diff", [case for diff in diffs for case in _diff_cases(diff)])


def _diff_cases(diff: Diff) -> list[Case]:
    if diff.error is not None:
        return [Case(diff.capture, "error", "unreadable", diff.error, one_line(diff.error))]
    outcome = None if diff.same or diff.updated else "failure"
    kind = diff.changes[0].kind if diff.changes else "new finding"
    case = Case(diff.capture, outcome, kind, headline(diff), diff_text(diff, Style()), diff.notices)
    return [case, *requirement_cases(diff.requirements, diff.failing if outcome else (), diff.capture)]
