"""The comparison of many units: a line for each, then the ways in which they differ, then a verdict."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from i2caudit.regression.batch import groups
from i2caudit.regression.outcome import Diff
from i2caudit.run.result import Result, Verdict, overall
from i2caudit.units import plural, some_of
from i2caudit.writers.diff import counts, sentence
from i2caudit.writers.remarks import Remarks
from i2caudit.writers.style import Style
from i2caudit.writers.text import TextWriter

_WORDS = {"pass": "SAME", "fail": "DIFFERENT", "error": "ERROR"}
_MOST_SENTENCES, _MOST_UNITS = 5, 10
"""For each group."""


def _word(verdict: Verdict, style: Style) -> str:
    return style.paint(f"{_WORDS[verdict]:9}", verdict)


def unit_line(diff: Diff, style: Style) -> str:
    """Return one unit's verdict."""
    outcome = counts(diff) if diff.error is None else "not compared"
    return f"{_word(diff.verdict, style)}  {style.plain(f'{diff.capture}: {outcome}')}\n"


def _sentences(diff: Diff) -> list[str]:
    changes = {change.way: change for change in reversed(diff.changes)}
    first = sorted(changes.values(), key=diff.changes.index)
    return [*map(sentence, first), *(f"New {each.severity} {each.rule}: {each.what}" for each in diff.failing)]


def closing(diffs: Sequence[Diff], style: Style) -> Iterator[str]:
    """Yield what follows the units' lines."""
    for group in groups(diffs):
        alike = f"{len(group):,} differ in the same way" if len(group) > 1 else "1 differs in this way"
        yield "\n" + style.paint(f"{alike}: {some_of([diff.capture for diff in group], _MOST_UNITS)}", "bold") + "\n"
        sentences = _sentences(group[0])
        yield from (f"  {style.plain(each)}\n" for each in sentences[:_MOST_SENTENCES])
        if len(sentences) > _MOST_SENTENCES or group[0].unlisted:
            yield style.plain("  … and more, which `diff` shows on one capture alone.") + "\n"
    yield "\n"
    remarks, writer = Remarks(), TextWriter(Style())
    for diff in (diff for diff in diffs if diff.error is None):
        checked = Result(path=diff.capture, not_run=diff.not_run, requirements=diff.requirements)
        notes = (writer.not_run(checked) + writer.requirements(checked)).splitlines()
        remarks.take(diff.capture, [*notes, *(f"Not compared: {gap}" for gap in diff.gaps)])
    yield from (style.paint(remark, "dim") + "\n" for remark in remarks)
    tally = Counter(diff.verdict for diff in diffs)
    parts = f"{tally['pass']:,} same, {tally['fail']:,} different"
    parts += f", {tally['error']:,} not compared" * bool(tally["error"])
    total = style.plain(f"{plural(len(diffs), 'capture')} against {diffs[0].golden}: {parts}")
    yield f"{_word(overall(set(tally)), style)}  {total}\n"


def batch_document(diffs: Sequence[Diff]) -> dict[str, Any]:
    """Return what `diff --format json` prints for a batch."""
    return {
        "same": all(diff.same for diff in diffs),
        "verdict": overall({diff.verdict for diff in diffs}),
        "groups": [[diff.capture for diff in group] for group in groups(diffs)],
        "captures": [
            {"path": diff.capture, "verdict": diff.verdict}
            | ({} if diff.error is None else {"error": diff.error})
            | diff.record()
            | {"unlisted_changes": sum(diff.unlisted.values()), "notices": diff.notices}
            for diff in diffs
        ],
    }
