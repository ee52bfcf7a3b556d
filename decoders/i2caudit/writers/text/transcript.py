"""The text of `decode`: a line for each event, and each finding once, in the order of time."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf

from i2caudit.actions import PROBED, READ, WRITE
from i2caudit.model import Event, Evidence, Finding, Message, Output
from i2caudit.run.result import Layout, Result
from i2caudit.units import format_time, plural
from i2caudit.validator.board.declare import Declared
from i2caudit.writers.readings import meaning
from i2caudit.writers.style import Style
from i2caudit.writers.subjects import LONGEST_POINTER, is_raw
from i2caudit.writers.text import TIME_WIDTH, TextWriter, whole_message
from i2caudit.writers.text.folding import Folding
from i2caudit.writers.text.order import Line, Order, Turns
from i2caudit.writers.text.tags import Tags

_HOLD_S = 10
_LONGEST_PAUSE_S = 0.1
"""Transfers that are further apart never share a line."""
_EVENT_WIDTHS = (31, 36)
"""The column of events widens, and stays so, once a longer one has readings to show."""
_SENTENCE_END = re.compile(r"(?<=[.\]]) (?=[A-Z0-9`\[])")
_SCAN = "bus-scan"


def _is_probe(event: Event) -> bool:
    return event.op == "refused" or event.action.is_command(PROBED)


class Transcript:
    """Writes one capture. Pass each batch to `take`, and end with `flush` and `ending`."""

    def __init__(
        self,
        style: Style,
        width: int | None,
        layout: Layout,
        declared: Sequence[Declared] = (),
        fold: bool = False,
        delta: bool = False,
    ) -> None:
        self._tags, self._folding, self._delta = Tags(declared), Folding() if fold else None, delta
        self._style = style
        self._writer = TextWriter(style, width)
        self._writer.fit(layout)
        self._seconds = layout.timebase.seconds
        self._timed = timed = Evidence.TIME in layout.evidence
        self._order = Order(_HOLD_S if timed else inf)
        self._longest_pause_s = _LONGEST_PAUSE_S if timed else inf
        self._message: Message | None = None
        self._open: Line | None = None
        """The line of the latest event, if the next may join it."""
        self._said: dict[tuple[object, ...], str] = {}
        """The message that each folded finding was printed with."""
        self._shown_s = -inf
        self._event_width = _EVENT_WIDTHS[0]

    def take(self, batch: Sequence[Output]) -> str:
        """Take outputs, and return the text that is settled. A scan and its finding always come in one batch."""
        scans = [item for item in batch if type(item) is Finding and item.rule == _SCAN]
        scanning, lines = False, [self._open] if self._open else []
        for item in batch:
            if type(item) is Message:
                while scans and scans[0].end < item.end:
                    del scans[0]
                scanning, self._message = bool(scans) and scans[0].tick <= item.start, item
            elif type(item) is Event:
                if not (scanning and _is_probe(item)) and not (self._open and self._joins(self._open, item)):
                    line = Line(item.time_s, item, item.time_s)
                    self._order.add(line)
                    self._open = line if item.op in ("raw", "refused") else None
                    lines.append(line)
            elif type(item) is Finding:
                self._finding(item)
        for line in () if self._folding else lines:  # text is much cheaper to hold back than events are
            if line is not self._open and type(line.item) is Event:
                line.item = self._event_text(line, line.item)
        return self._text(self._order.take())

    def _joins(self, line: Line, event: Event) -> bool:
        """Put `event` on the line of the one before it, if it repeats a refusal or reads at a pointer."""
        before, message = line.item, self._message
        assert isinstance(before, Event)
        if event.device != before.device or event.time_s < line.until_s or not message:
            return False
        soon = self._seconds(message.start) - line.until_s <= self._longest_pause_s
        if soon and event.op == before.op == "refused" and event.detail == before.detail:
            line.count, line.until_s = line.count + 1, event.time_s
            return True
        if not (message.wire and message.reading):
            return False
        is_pointer = message.repeated or (soon and len(before.action.values) <= LONGEST_POINTER)
        if is_pointer and is_raw(before, WRITE) and is_raw(event, READ):
            line.read, self._open = event.action, None
            return True
        return False

    def _finding(self, finding: Finding) -> None:
        if finding.rule == _SCAN:
            self._order.add(Line(finding.time_s, finding))
            self._open, self._said[finding.fold_key] = None, ""
        elif finding.fold_key not in self._said:
            line = Line(self._seconds(finding.end), replace(finding))
            self._order.add(line)
            self._said[finding.fold_key] = whole_message(finding)
            if self._open and line.place_s - self._open.place_s >= self._order.hold_s:
                self._open = None

    def flush(self) -> str:
        """Return all the text that is held back."""
        return self._text(self._order.take(everything=True), is_last=True)

    def _text(self, lines: list[Line], is_last: bool = False) -> str:
        if self._open and any(line is self._open for line in reversed(lines)):
            self._open = None
        style, pieces, shown_s = self._style, [], self._shown_s
        margin = style.paint(f"%{TIME_WIDTH}.{self._writer.decimals}f", "dim") + "  "
        for line in self._folding.take(lines, is_last) if self._folding else lines:
            item, before_s = line.item, shown_s
            time_s = item.time_s if type(item) is Finding else line.place_s
            if time_s > shown_s and not line.late:  # a finding may begin before the event that it follows
                shown_s = time_s
            pieces.append(self._writer.margin("") if line.late else margin % shown_s)
            if self._delta:
                is_known = before_s > -inf and not line.late
                pieces.append(self._writer.margin(f"+{self._writer.time(shown_s - before_s)}" * is_known))
            if line.depth:
                pieces.append(style.paint("| " * line.depth, "dim"))
            if isinstance(item, str):
                pieces.append(item)
            elif isinstance(item, Event):
                pieces.append(self._event_text(line, item))
            elif isinstance(item, Finding):
                pieces.append(self._finding_text(line, item))
            else:
                pieces.append(style.paint(f"repeat {self._turns_text(item)}", "bold") + "\n")
        self._shown_s = shown_s
        return "".join(pieces)

    def _turns_text(self, turns: Turns) -> str:
        period = format_time(turns.period_s, 4) if self._timed else f"{turns.period_s:.6g}"
        until = "" if turns.until_s is None else f", until {self._writer.time(turns.until_s)}"
        return f"{turns.least:,}{f'..{turns.most:,}' * (turns.most > turns.least)} times, every {period}{until}"

    def _event_text(self, line: Line, event: Event) -> str:
        text, words, style = event.text, meaning(event), self._style
        if line.read:
            text += f" {line.read.bus_text}"
        if line.turns:
            words.append(self._turns_text(line.turns))
        if line.count > 1:
            words.append(f"{line.count:,} times, until {self._writer.time(line.until_s)}")
        if line.late:
            words.append(f"at {self._writer.time(event.time_s)}")
        if words and self._event_width < len(text) <= _EVENT_WIDTHS[-1]:
            self._event_width = next(width for width in _EVENT_WIDTHS if width >= len(text))
        if event.chip:
            words += self._tags.of(event)
        if words:
            text = text.ljust(self._event_width - 2 * line.depth) + "  "
        if style.colour:
            return f"{style.paint(text, event.op)}{style.paint('  '.join(words), 'dim')}\n"
        return style.plain(text + "  ".join(words)) + "\n"

    def _finding_text(self, line: Line, finding: Finding) -> str:
        writer, when = self._writer, f"at {self._writer.time(finding.time_s)}" * line.late
        if finding.rule == _SCAN:
            return writer.heading(finding, f"{whole_message(finding)}  {when}".rstrip())
        return writer.heading(finding, when) + writer.paragraph(whole_message(finding))

    def ending(self, result: Result, hidden_events: int | None = None) -> Iterator[str]:
        """Yield the counts, and the verdict on the whole capture. `hidden_events` is for output that was narrowed."""
        writer, unshown = self._writer, []
        for finding in result.findings:
            if finding.fold_key in self._said:
                yield self._overall(finding, self._said[finding.fold_key])
            elif hidden_events is None:
                yield self._overall(finding, "")
            else:
                unshown.append(finding)
        if hidden_events or unshown:
            rules = ", ".join(dict.fromkeys(finding.rule for finding in unshown))
            findings = f" and {plural(len(unshown), 'finding')} ({rules})" * bool(unshown)
            yield self._style.paint(f"Not shown: {plural(hidden_events or 0, 'event')}{findings}.", "dim") + "\n"
        yield writer.not_run(result)
        yield writer.verdict(result)

    def _overall(self, finding: Finding, said: str) -> str:
        """Return a folded finding's count, and what its message has gained since it was `said`."""
        writer = self._writer
        news = " ".join(part for part in _SENTENCE_END.split(whole_message(finding)) if part not in said)
        if (finding.count == 1 and not news) or finding.rule == _SCAN:
            return ""
        heading = writer.heading(finding, writer.repeats(finding))
        return writer.margin("overall") + heading + (writer.paragraph(news) if news else "")
