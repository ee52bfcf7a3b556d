"""Spells a golden file, with the comments of an earlier one."""

from collections.abc import Iterator, Sequence
from math import isnan
from operator import itemgetter
from pathlib import Path

from i2caudit.regression.golden import MARK, Golden, escaped, split_comment
from i2caudit.regression.header import KEYWORDS, Header
from i2caudit.regression.loops.tree import Item, Line, lines_of, loops_of, spell_count
from i2caudit.regression.marks import spell_time, split_mark
from i2caudit.regression.steps import SHORTEST_WAIT_S

_INDENT = "  "


def golden_text(header: Header, items: Sequence[Item], folder: Path, old: Golden | None = None) -> str:
    """Return a golden file for `folder`. The comments of `old` stay, and so do its lines that still match."""
    old = old or Golden("")
    settings = [f"{MARK} {header.version}", *header.lines(folder)]
    origins = _setting_origins(settings, old)
    edges = (number for loop in loops_of(items) for number in (loop.block.first, loop.block.last))
    page = _Page(header, old, {*origins.values(), *(line.number for line in lines_of(items)), *edges})
    head = [row for at, setting in enumerate(settings) for row in page.rows(setting, origins.get(at, 0))]
    body = [*page.body(items, ""), *page.last_rows]
    return "\n".join([*head, "", *body] if body else head) + "\n"


class _Page:
    def __init__(self, header: Header, old: Golden, kept: set[int]) -> None:
        self._header, self._old = header, old
        self._devices = header.devices()
        self._old_blocks = {block.first: block for block in old.steps.blocks}
        self._above: dict[int, list[str]] = {}
        """The comments, blank lines and waits above each line that is kept."""
        self.last_rows: list[str] = []
        parting = max(map(itemgetter(0), _old_settings(old)), default=0) + 1
        for number, line in enumerate(old.lines, 1):
            if number in kept:
                self._above[number], self.last_rows = self.last_rows, []
            elif number != parting or line.strip():
                self.last_rows += _remains(line, keep_waits=not header.waits)

    def rows(self, text: str | None, number: int, indent: str = "") -> list[str]:
        """Return a line with the comments of the old line `number`; without `text`, that line as it stands."""
        if not number:
            return [indent + escaped(text or "")]
        was = self._old.lines[number - 1]
        return [*self._above[number], was if text is None else indent + escaped(text) + split_comment(was)[1]]

    def body(self, items: Sequence[Item], indent: str) -> Iterator[str]:
        for item in items:
            if isinstance(item, Line):
                yield from self._event(item, indent)
                continue
            block = item.block
            old = self._old_blocks.get(block.first)
            is_old = old is not None and block[:4] == old[:4]
            head = f"repeat{spell_count(block)}"
            yield from self._marked(head, block.pace, block.first, indent, is_old, old and old.pace)
            yield from self.body(item.items, indent + _INDENT)
            yield from self.rows(None if is_old else "end", block.last, indent)

    def _marked(self, text: str, mark: object, number: int, indent: str, holds: bool, old_mark: object) -> list[str]:
        """Return a line with its mark. An old line that still `holds` stays, and gets a new mark on the next line."""
        if holds and not split_mark(split_comment(self._old.lines[number - 1])[0])[1]:
            return self.rows(None, number) + ([] if mark is None else [f"{indent}{_INDENT}{mark}"])
        whole = text if mark is None else f"{text} {mark}"
        return self.rows(None if holds and mark == old_mark else whole, number, indent)

    def _event(self, line: Line, indent: str) -> list[str]:
        text = self._devices.spell(self._devices.with_address(line.action)) + line.action.opening
        holds = line.verbatim and self._still_says(line, text)
        rows = self._marked(text, line.mark, line.number, indent, holds, self._old.steps.marks.get(line.number))
        longest_s = line.wait_s + line.spread_s
        if self._header.waits and not isnan(longest_s) and longest_s > SHORTEST_WAIT_S:
            ends = dict.fromkeys(map(_spell_wait, (line.wait_s, longest_s)))
            rows.insert(len(self._above.get(line.number, ())), f"{indent}wait {'..'.join(ends)}")
        return rows

    def _still_says(self, line: Line, text: str) -> bool:
        """A second chip of the part changes the label, and a memory's next reads may be joined to the line."""
        was = split_mark(split_comment(self._old.lines[line.number - 1])[0])[0].split()
        words = text.split()
        is_joined = line.action.in_memory and len(was) < len(words)
        return was[0].upper() == words[0].upper() and not is_joined


def _spell_wait(seconds: float) -> str:
    return spell_time(seconds, 4)


def _subject(setting: str) -> str:
    """Return what a setting is about, which stays when its value changes."""
    keyword, *words = setting.split()
    if keyword == "require":
        return " ".join(words).partition('", ')[0]
    if keyword in ("chip", "guess", "waive", "accept", "skip"):
        return f"{keyword} {' '.join(words).split(',')[0].split(': ')[0]}"
    return f"{keyword} {words[0]}" if keyword == "rule" else keyword


def _old_settings(old: Golden) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(old.lines[: int(old.steps.places[0]) if old.steps else None], 1):
        if (statement := split_comment(line)[0]) and statement.split()[0] in (*KEYWORDS, MARK.split()[0]):
            yield number, statement


def _setting_origins(settings: list[str], old: Golden) -> dict[int, int]:
    """Return the old line that each setting takes the place of."""
    numbers: dict[str, list[int]] = {}
    for number, statement in _old_settings(old):
        numbers.setdefault(_subject(statement), []).append(number)
    return {at: found.pop(0) for at, setting in enumerate(settings) if (found := numbers.get(_subject(setting)))}


def _remains(line: str, keep_waits: bool) -> Iterator[str]:
    statement, comment = split_comment(line)
    is_wait = statement.split()[:1] == ["wait"]
    if not statement or (is_wait and keep_waits):
        yield line
    elif comment and (is_wait or not split_mark(statement)[0]):
        yield comment.strip()
