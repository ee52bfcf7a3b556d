"""The settings at the top of a golden file: all that `diff` needs to run with no options."""

import os
import re
import tomllib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import Any

from i2caudit.errors import InputError, nearest
from i2caudit.model import Finding
from i2caudit.printable import as_option_value, one_line
from i2caudit.validator.board.board_file import BUS_KEYS, Board
from i2caudit.validator.board.catalogue import Catalogue, is_chip_file, is_file
from i2caudit.validator.board.declare import Declared, declare_option, merge
from i2caudit.validator.board.requirement import read_requirement
from i2caudit.validator.board.waivers import Waiver, narrowed, parameter_of
from i2caudit.validator.naming.candidates import nameable_parts
from i2caudit.validator.patterns.devices import Devices
from i2caudit.validator.patterns.terms import is_directed
from i2caudit.validator.rules.requirement_rule import UNDECIDED

VERSION = 3
VERSION_WITHOUT_LOOPS = 2
"""Format 3 adds nothing to a file that has no block."""
KEYWORDS = frozenset(
    (*BUS_KEYS, "chip", "guess", "rule", "waive", "accept", "require", "skip", "fail_on", "waits", "gap")
)
_BUS_UNITS = {"samplerate": "Hz", "glitch": "s"}
_SCOPE = (
    r"(?P<rule>\S+)(?: at (?P<address>0[xX][0-9A-Fa-f]{1,3}))?(?: behind (?P<behind>\S+:\d))?"
    r'(?: for (?P<parameter>"(?:[^"\\]|\\["\\])+"|[\w;]+))?'
)
_FORMS = {
    "rule": (r"(\S+) (error|warning|note|off)", "rule gamma-order error"),
    "waive": (_SCOPE + r": (?P<reason>.+)", "waive address-nack at 0x3C: The display is optional."),
    "accept": (r"(error|warning) " + _SCOPE, "accept warning timing at 0x50 for tBUF"),
    "require": (r"(\{.*\})", 'require { name = "It is fed.", event = "0x30 <- 01 *", every = "100ms" }'),
    "fail_on": (r"(error|warning|note)", "fail_on warning"),
    "waits": (r"(recorded)", "waits recorded"),
}


def _scope(match: re.Match[str], catalogue: Catalogue) -> Waiver:
    address, parameter = match["address"], match["parameter"]
    waiver = Waiver(catalogue.rule_named(match["rule"]).name, "", int(address, 16) if address else None)
    is_quoted = parameter and parameter[0] == '"'
    return narrowed(waiver, match["behind"], re.sub(r"\\(.)", r"\1", parameter[1:-1]) if is_quoted else parameter)


def _scopes(finding: Finding) -> list[Waiver]:
    """Return what an `accept` line for this finding can say, the narrowest first."""
    narrowings = product((finding.behind, ""), (parameter_of(finding), ""))
    return [Waiver(finding.rule, "", finding.home, *narrowing) for narrowing in narrowings]


@dataclass
class Header:
    """A board, and what was learnt from the golden capture."""

    board: Board = field(default_factory=Board)
    guesses: list[Declared] = field(default_factory=list)
    accepted: dict[Waiver, str] = field(default_factory=dict)
    """The gravest severity of each kind of finding."""
    skips: list[str] = field(default_factory=list)
    waits: bool = False
    """Every wait is recorded, so that no `wait` line means no wait."""
    version: int = VERSION_WITHOUT_LOOPS
    gaps: list[str] = field(default_factory=list)
    """What the record of the golden capture did not show."""

    def devices(self) -> Devices:
        """Return the declared and the guessed chips."""
        return Devices([*self.guesses, *self.board.chips])

    def _accepting(self, finding: Finding) -> Waiver | None:
        """An accepted warning does not cover an error."""
        return next(
            (scope for scope in _scopes(finding) if self.accepted.get(scope) in (finding.severity, "error")), None
        )

    def is_new(self, finding: Finding) -> bool:
        """Whether this is an error or a warning that was not accepted."""
        return finding.waived is None and finding.severity != "note" and not self._accepting(finding)

    def accept(self, findings: Iterable[Finding], earlier: "Header | None" = None) -> None:
        """Accept these findings: each as narrowly as can be said, unless an `earlier` line covers it."""
        for finding in (each for each in findings if self.is_new(each) and each.rule != UNDECIDED.name):
            self.accepted[(earlier and earlier._accepting(finding)) or _scopes(finding)[0]] = finding.severity

    @property
    def fits_format_1(self) -> bool:
        """Whether that format can say all of it."""
        is_narrowed = any(scope.behind or scope.parameter for scope in (*self.accepted, *self.board.waivers))
        has_new_lines = self.board.requirements or self.gaps or not self.board.guess
        return not (is_narrowed or has_new_lines or any(map(is_directed, self.skips)))

    def lines(self, folder: Path) -> Iterator[str]:
        """Yield the settings, in one order however they were given. Chip files are named from `folder`."""
        board = self.board
        for key in (key for key in BUS_KEYS if key in board.bus):
            value = board.bus[key]
            yield f"{key} {float(value):.15g}{_BUS_UNITS[key]}" if isinstance(value, Fraction) else f"{key} {value}"
        files = _loaded_files(board.catalogue)
        for keyword, chips in (("chip", board.chips), ("guess", self.guesses)):
            for chip in sorted(chips, key=lambda chip: (chip.settings.address, chip.settings.behind or ())):
                yield f"{keyword} {_option(chip, folder, files)}"
        if not board.guess:
            yield "guess off"
        yield from (f"require {requirement.inline(folder)}" for requirement in board.requirements)
        yield from (f"rule {rule} {severity}" for rule, severity in sorted(board.severities.items()))
        yield from (f"waive {waiver}: {one_line(' '.join(waiver.reason.split()))}" for waiver in board.waivers)
        if board.fail_on != "error":
            yield f"fail_on {board.fail_on}"
        yield from (f"skip {word}" for word in sorted(set(self.skips)))
        if self.waits:
            yield "waits recorded"
        yield from (f"gap {one_line(' '.join(gap.split()))}" for gap in self.gaps)
        yield from sorted(f"accept {severity} {scope}" for scope, severity in self.accepted.items())

    def read(self, keyword: str, rest: str, folder: Path, place: str) -> None:
        """Take one line, which stands at `place`."""
        form, example = _FORMS.get(keyword, (r"(.+)", f"{keyword} VALUE"))
        if not (match := re.fullmatch(form, rest)):
            raise InputError(f"this `{keyword}` line can't be read. Write it like: {example}")
        board, rule_named = self.board, self.board.catalogue.rule_named
        if keyword == "chip":
            board.chips.append(_declare(rest, folder, board.catalogue))
        elif (keyword, rest) == ("guess", "off"):
            board.guess = False
        elif keyword == "require":
            table = _inline_table(rest)
            board.add_requirement(read_requirement(table, dict.fromkeys(table, place), folder))
        elif keyword == "guess":
            self.guesses.append(_guess(rest, folder, board.catalogue))
        elif keyword == "rule":
            board.severities[rule_named(match[1]).name] = match[2]
        elif keyword == "waive":
            board.waivers.append(_scope(match, board.catalogue)._replace(reason=match["reason"]))
        elif keyword == "accept":
            self.accepted[_scope(match, board.catalogue)] = match[1]
        elif keyword == "skip":
            self.skips.append(rest)
        elif keyword == "fail_on":
            board.fail_on = rest
        elif keyword == "gap":
            self.gaps.append(rest)
        elif keyword == "waits":
            self.waits = True
        elif keyword in board.bus:
            raise InputError(f"{keyword} is set twice.")
        else:
            board.bus[keyword] = rest

    def check_chips(self) -> None:
        """Raise `InputError` if the chips don't go together."""
        merge([*self.board.chips, *self.guesses], ())


def _inline_table(text: str) -> dict[str, Any]:
    try:
        return dict(tomllib.loads(f"table = {text}")["table"])
    except (ValueError, RecursionError):
        raise InputError(f"this `require` line can't be read. Write it like: {_FORMS['require'][1]}") from None


def _declare(option: str, folder: Path, catalogue: Catalogue) -> Declared:
    file = next((option[: end.start()] for end in re.finditer("[@,]|$", option) if is_file(option[: end.start()])), "")
    try:
        return declare_option(f"{folder / file}{option[len(file) :]}" if file else option, catalogue)
    except InputError as error:
        raise InputError(str(error).removeprefix("--")) from None


def _guess(option: str, folder: Path, catalogue: Catalogue) -> Declared:
    chip = _declare(option, folder, catalogue.for_naming)
    parts = nameable_parts(catalogue, chip.settings.address)
    if not (chip.settings.part in parts or is_chip_file(chip.settings.part)) or chip.settings.keys:
        raise InputError(f"'{option}' is no guess that the tool makes; use a `chip` line. {nearest(option, parts)}")
    return chip


def _loaded_files(catalogue: Catalogue) -> dict[str, str]:
    """Return the chip file that `--load` gave for each part, so that `diff` finds it with no options."""
    parts = {file: Catalogue.load([file]).loaded for file in catalogue.files if is_chip_file(file)}
    return {kinds[0].spec.part: file for file, kinds in parts.items() if len(kinds) == 1}


def _option(chip: Declared, folder: Path, files: dict[str, str]) -> str:
    settings = replace(chip.settings, part=files.get(chip.settings.part, chip.settings.part))
    if settings.name:
        settings = replace(settings, name=as_option_value(settings.name))
    if is_file(settings.part):
        file = Path(settings.part).resolve()
        on_one_drive = file.drive == folder.resolve().drive
        relative = Path(os.path.relpath(file, folder.resolve())) if on_one_drive else file
        settings = replace(settings, part=relative.as_posix())
    return settings.option()
