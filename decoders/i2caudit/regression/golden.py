"""Reads a golden file. Every version that was ever released must stay readable."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from math import nan
from pathlib import Path

from i2caudit.actions import ANY, READ, Action
from i2caudit.actions.syntax import tidy
from i2caudit.errors import InputError
from i2caudit.regression.header import KEYWORDS, VERSION, Header
from i2caudit.regression.loops.tree import DEEPEST, MOST_EVENTS
from i2caudit.regression.marks import Counts, Pace, Varies, read_mark, split_mark
from i2caudit.regression.steps import Block, Steps
from i2caudit.units import parse_time
from i2caudit.validator.board.board_file import BUS_KEYS, Board
from i2caudit.validator.board.catalogue import Catalogue
from i2caudit.validator.patterns.devices import Devices

MARK = "i2caudit golden"
SIGNATURE = r"(?ima)^[^\w\n#]{0,8}i2caudit[ \t]+golden"

_COMMENT = re.compile(r"(?:^|\s+)#.*")
_COUNT = re.compile(r"(?:(\d{1,9})(\.\.(?:(\d{1,9})|\*)?)?(?: times?)?)?")


@dataclass
class Golden:
    """The side that a capture is compared with: a golden file, or another capture."""

    name: str
    header: Header = field(default_factory=Header)
    steps: Steps = field(default_factory=Steps)
    lines: list[str] = field(default_factory=list)
    """Of a file, as they stand. A capture has none."""

    @property
    def has_waits(self) -> bool:
        """Whether it tells the wait before any event."""
        return self.header.waits or any(wait_s >= 0 for wait_s in self.steps.waits_s)


def split_comment(line: str) -> tuple[str, str]:
    """Return what a line says, and its comment with the space before it."""
    if "#" not in line:
        return line.strip(), ""
    start = comment.start() if (comment := _COMMENT.search(line)) else len(line)
    return line[:start].strip().replace("\\#", "#"), line[start:]


def escaped(text: str) -> str:
    """Return `text` so that no part of it reads as a comment."""
    return re.sub(r"(?<=[\s\\])#", r"\\#", text) if "#" in text else text


def is_golden(head: str) -> bool:
    """Whether a file that starts so is meant to be a golden file."""
    return re.search(SIGNATURE, head) is not None


def parse_golden(
    text: str, name: str, folder: Path, check_board: Callable[[Board], object], catalogue: Catalogue
) -> Golden:
    """Read the text of a golden file. Chip files are looked for in `folder`. `check_board` raises for a bad value."""
    golden = Golden(name, Header(Board(catalogue=catalogue)), lines=text.removesuffix("\n").split("\n"))
    reader = _Reader(golden, folder, check_board)
    try:
        reader.read()
    except InputError as error:
        raise InputError(f"{name}, line {reader.number}: {str(error).strip()}") from None
    return golden


class _Reader:
    def __init__(self, golden: Golden, folder: Path, check_board: Callable[[Board], object]) -> None:
        self._golden = golden
        self._folder = folder
        self._check_board = check_board
        self.number = 1
        """The line that is being read."""
        self._devices: Devices | None = None
        """Known from the first event on."""
        self._wait_s: tuple[float, float] | None = None
        self._open: list[Block] = []
        self._lengths = [0]
        """How many events the file, and one turn of each open block, stand for so far at the least."""

    def _statements(self) -> Iterator[str]:
        for number, line in enumerate(self._golden.lines, 1):
            if statement := split_comment(line)[0]:
                self.number = number
                yield statement

    def read(self) -> None:
        statements = self._statements()
        self._golden.header.version = _version(next(statements, ""))
        known: dict[str, Action] = {}
        for whole in statements:
            statement, mark = (whole, "") if whole in known or whole.split()[0] in KEYWORDS else split_mark(whole)
            if statement and statement not in known and not self._take_keyword(*(*statement.split(None, 1), "")[:2]):
                known[statement] = self._known_devices().read(tidy(statement))
            if action := known.get(statement):
                self._event(action)
            if mark:
                self._mark(mark)
        self._finish()

    def _take_keyword(self, keyword: str, rest: str) -> bool:
        """Take a line that is no event. Return whether it is such a line."""
        if keyword == "wait":
            (least_s, most_s), earlier_s = _wait_s(rest), self._wait_s or (0, 0)
            self._wait_s = earlier_s[0] + least_s, earlier_s[1] + most_s
        elif keyword == "repeat":
            self._repeat(rest)
        elif keyword == "end":
            self._end(rest)
        elif keyword in KEYWORDS:
            if self._devices:
                raise InputError(f"a `{keyword}` line belongs above the first event.")
            self._setting(keyword, rest)
        else:
            return False
        return True

    def _known_devices(self) -> Devices:
        if self._devices is None:
            self._golden.header.check_chips()
            self._devices = self._golden.header.devices()
        return self._devices

    def _check_strides(self, action: Action) -> None:
        turns = self._open[-1].most if self._open else None
        if turns is None:
            raise InputError("a rising byte, such as 00+08, belongs in a block that states its most turns.")
        ends = zip(action.values, action.strides, strict=True)
        if any(isinstance(first, int) and first + (turns - 1) * by > 0xFF for first, by in ends):
            raise InputError(f"a byte rises past FF in {turns:,} turns.")

    def _event(self, action: Action) -> None:
        if action.strides:
            self._check_strides(action)
        steps, unstated_s = self._golden.steps, 0 if self._golden.header.waits else nan
        least_s, most_s = self._wait_s or (unstated_s, unstated_s)
        steps.add(action, self.number, least_s)
        if most_s > least_s:
            steps.spreads_s[self.number] = most_s - least_s
        self._wait_s = None
        self._lengths[-1] += 1

    def _mark(self, text: str) -> None:
        """Take the mark of the latest `repeat` or event. It ends that line, or has the next to itself."""
        if self._golden.header.version < VERSION:
            raise InputError(f"`{text[:60]}` needs format {VERSION}. Begin the file with '{MARK} {VERSION}'.")
        mark, steps = read_mark(text), self._golden.steps
        ended = steps.blocks[-1].last if steps.blocks else 0
        follows_event = bool(self._open and steps) and steps.places[-1] > max(self._open[-1].first, ended)
        if isinstance(mark, Pace):
            if not self._open or self._open[-1].pace or (steps and steps.places[-1] > self._open[-1].first):
                raise InputError("a pace follows a `repeat`, once.")
            self._open[-1] = self._open[-1]._replace(pace=mark)
            return
        if not follows_event or steps.places[-1] in steps.marks:
            raise InputError(f"{text} follows an event inside a block, once.")
        action = steps.actions[-1]
        if isinstance(mark, Varies) and action.direction != READ:
            raise InputError("only a read can be marked (varies).")
        if isinstance(mark, Counts) and len(mark.steps) != action.values.count(ANY):
            raise InputError(f"{text} needs a `*` in the event for each of its steps.")
        steps.marks[steps.places[-1]] = mark

    def _repeat(self, count: str) -> None:
        self._known_devices()
        if len(self._open) == DEEPEST:
            raise InputError(f"blocks nest at most {DEEPEST} deep.")
        if not (match := _COUNT.fullmatch(count)):
            raise InputError(f"'{count[:60]}' is no count. Write `repeat` alone, or with 3, 2..5 or 0.. after it.")
        least = int(match[1] or 1)
        most = int(match[3]) if match[3] else least if match[1] and not match[2] else None
        if most is not None and most < max(least, 1):
            raise InputError(f"no number of turns fits `repeat {count}`. Give the least first, and a most above 0.")
        self._open.append(Block(self.number, 0, least, most))
        self._lengths.append(0)

    def _end(self, rest: str) -> None:
        if rest or not self._open:
            raise InputError("`end` stands alone on its line." if rest else "this `end` has no `repeat` above it.")
        block, steps = self._open.pop()._replace(last=self.number), self._golden.steps
        length = self._lengths.pop() * block.least
        if not steps or steps.places[-1] < block.first:
            raise InputError(f"the block from line {block.first} has no event.")
        if length > MOST_EVENTS:
            raise InputError(f"the block from line {block.first} stands for more than {MOST_EVENTS:,} events.")
        self._lengths[-1] += length
        steps.blocks.append(block)

    def _finish(self) -> None:
        steps = self._golden.steps
        if self._open:
            self.number = self._open[-1].first
            raise InputError("this `repeat` has no `end`.")
        if steps.blocks and steps.blocks[-1].last > steps.places[-1]:
            steps.blocks[-1] = steps.blocks[-1]._replace(final=True)
            if self._golden.header.version >= VERSION and steps.blocks[-1].first < steps.places[0]:
                self._golden.steps = steps.with_open_start()

    def _setting(self, keyword: str, rest: str) -> None:
        self._golden.header.read(keyword, rest, self._folder, f"{self._golden.name}, line {self.number}")
        if keyword in BUS_KEYS:
            try:
                self._check_board(Board({keyword: rest}))
            except InputError as error:
                raise InputError(str(error).partition("[bus] ")[2] or str(error)) from None


def _wait_s(text: str) -> tuple[float, float]:
    ends = [float(parse_time(end)) for end in text.split("..", 1)]
    if not 0 <= ends[0] <= ends[-1]:
        raise InputError("a wait can't be negative, and a range of waits begins with the shortest.")
    return ends[0], ends[-1]


def _version(statement: str) -> int:
    match = re.fullmatch(r"i2caudit\s+golden\s+([1-9]\d{0,8})", statement)
    if not match:
        raise InputError(f"a golden file starts with '{MARK} {VERSION}'. Make one with `i2caudit baseline`.")
    if int(match[1]) > VERSION:
        raise InputError(
            f"this golden file is of version {match[1]}, and this release reads up to version {VERSION}. "
            "Update i2caudit."
        )
    return int(match[1])
