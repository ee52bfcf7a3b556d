"""A comparison for people: the first difference in one line, then each with its context, then a verdict."""

from collections import Counter
from collections.abc import Iterator

from i2caudit.actions import EEPROM_MARK, Opening, Outcome
from i2caudit.regression.outcome import Breach, Change, Diff, Shown, WaitChange
from i2caudit.run.result import Result
from i2caudit.units import format_time, plural
from i2caudit.writers.style import Style
from i2caudit.writers.text import TextWriter

MOST_CHANGES_SHOWN = 20
_MOST_WORDS = 24
_MARKS: dict[str, tuple[str, str]] = {
    EEPROM_MARK: ("lost its +EEPROM", "gained +EEPROM"),
    Outcome.IGNORED: ("is no longer ignored by the chip", "is now ignored by the chip"),
    Outcome.NOT_ACKED: ("is now ACKed", "is no longer ACKed"),
    Opening.AFTER_STOP: ("", "now follows a STOP, in place of a repeated START"),
    Opening.AFTER_RESTART: ("", "now follows a repeated START, in place of a STOP"),
}
"""The words for losing and for gaining each."""


def _shortened(text: str, other: str | None = None) -> str:
    """Cut a long run of bytes down to its start, and the place where it parts from `other`."""
    words = text.split()
    if len(words) <= _MOST_WORDS:
        return text
    others = (other or text).split()
    at = next((n for n, (a, b) in enumerate(zip(words, others, strict=False)) if a != b), min(len(words), len(others)))
    start = max(at - 2, 6) if other else 6
    parts = [*words[:6], *([f"… {start - 6:,} more …"] if start > 6 else []), *words[start : start + 10]]
    left = len(words) - start - 11
    return " ".join([*parts, *([f"… {left:,} more …"] if left > 0 else []), *words[max(start + 10, len(words) - 1) :]])


def _times(change: Change) -> str:
    return f" ({change.count:,} times)" * (change.count > 1)


def sentence(change: Change) -> str:
    """Return one change in words."""
    golden, actual = change.golden, change.actual
    if golden is None or actual is None:
        others = f", with the next {plural(change.more_lines, 'line')}" * bool(change.more_lines)
        return f"{_shortened(golden or actual or '')} is {change.kind}{_times(change)}{others}"
    if isinstance(change.aspect, Breach):
        return f"{_shortened(actual.removesuffix(str(change.aspect)).rstrip())} {change.aspect}"
    if isinstance(aspect := change.aspect, WaitChange):
        was, now = map(format_time, aspect[1:])
        return f"The wait before {_shortened(aspect.event)} went from {was} to {now}"
    turns = f" (the first of {change.count:,} turns that differ there)" * (change.count > 1)
    if aspect:
        return f"{_shortened(aspect.event)} {_MARKS[aspect.mark][aspect.gained]}{turns}"
    return f"{_shortened(golden, actual)} became {_shortened(actual, golden)}{turns}"


def headline(diff: Diff) -> str:
    """Return the first difference, or else the first new finding that fails, in one line."""
    if not diff.changes:
        return "".join(f"New {finding.severity} {finding.rule}: {finding.what}" for finding in diff.failing[:1])
    change = diff.changes[0]
    places = [f"at {change.time_s:.6f} s"] if change.time_s is not None else []
    places += [f"{diff.golden}, line {change.line}"] if change.line else []
    return sentence(change) + (f" ({'; '.join(places)})" if places else "")


def counts(diff: Diff) -> str:
    """Return how much differs, in how much."""
    kinds = Counter(diff.unlisted)
    for change in diff.changes:
        kinds[change.kind] += change.count * (1 + change.more_lines)
    severities = Counter(finding.severity for finding in diff.new_findings)
    parts = [f"{kinds[kind]:,} {kind}" for kind in ("changed", "missing", "extra") if kinds[kind]] or ["no change"]
    parts += [plural(count, f"new {severity}") for severity, count in sorted(severities.items())]
    compared = plural(diff.compared, "final value" if diff.state else "event")
    compared += ", with gaps that were not compared" * bool(diff.gaps)
    return f"{', '.join(parts)} in {compared}"


def summary(diff: Diff) -> str:
    """Return what was compared, with the counts."""
    return f"{diff.capture} against {diff.golden}: {counts(diff)}"


def _row(sign: str, place: str, text: str, volts: float | None) -> str:
    return f"{sign}{place:>11}  {text:31}  {'' if volts is None else f'{volts:6.3f} V'}".rstrip()


def _time(time_s: float | None) -> str:
    return "" if time_s is None else f"{time_s:.6f}"


def _hunk(change: Change, style: Style) -> Iterator[str]:
    def context(events: tuple[Shown, ...]) -> Iterator[str]:
        return (style.paint(_row(" ", _time(e.time_s), _shortened(e.text), e.volts), "dim") for e in events)

    yield from context(change.before)
    if change.golden is not None:
        place = f"line {change.line}" if change.line else _time(change.golden_time_s)
        text = _shortened(change.golden, change.actual) + _times(change)
        yield style.paint(_row("-", place, text, change.golden_volts), "missing")
    if change.actual is not None:
        text = _shortened(change.actual, change.golden)
        yield style.paint(_row("+", _time(change.time_s), text, change.actual_volts), "extra")
    yield from context(change.after)


def diff_text(diff: Diff, style: Style, width: int | None = None) -> str:
    """Return what `diff` prints."""
    lines = [] if diff.same else [style.paint(headline(diff), "bold"), ""]
    for number, change in enumerate(diff.changes[:MOST_CHANGES_SHOWN]):
        lines += [""] * bool(number and change.before)
        lines += _hunk(change, style)
    if (hidden := len(diff.changes) + sum(diff.unlisted.values()) - MOST_CHANGES_SHOWN) > 0:
        where = "--format json" + " on this capture alone" * bool(diff.unlisted)
        lines.append(style.plain(f"… and {plural(hidden, 'more difference')}; {where} lists them all."))
    lines += [""] * bool(diff.changes)
    writer = TextWriter(style, width)
    if diff.new_findings:
        lines += [style.paint("New findings", "bold"), "".join(map(writer.finding, diff.new_findings))]
    lines += [style.plain(f"Not compared: {gap}") for gap in diff.gaps]
    word, role = ("UPDATED", "changed") if diff.updated else ("SAME", "pass") if diff.same else ("DIFFERENT", "fail")
    checked = Result(path=diff.capture, not_run=diff.not_run, requirements=diff.requirements)
    notes = writer.not_run(checked) + writer.requirements(checked)
    is_new = any(finding.rule == "requirement" for finding in diff.new_findings)
    if not is_new and any(requirement.status == "broken" for requirement in diff.requirements):
        notes += "What is broken is accepted or waived on the golden side.\n"
    return "\n".join([*lines, f"{notes}{style.paint(word, role)}  {style.plain(summary(diff))}\n"])
