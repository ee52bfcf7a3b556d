"""The settings of a run as a user gives them, and their merging with the board file."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

from i2caudit.chips.settings import Key
from i2caudit.errors import InputError, located, nearest
from i2caudit.files.reads import listing_reads
from i2caudit.units import parse_frequency, parse_time
from i2caudit.validator.board.board_file import Board, load_board
from i2caudit.validator.board.catalogue import Catalogue, Loadable
from i2caudit.validator.board.declare import Declared, declare_option, merge
from i2caudit.validator.board.guard import UserClass, part_of
from i2caudit.validator.ledger import SEVERITIES
from i2caudit.validator.requirements.checked import read_requirements
from i2caudit.validator.wires.limits import MODES

StrPath = str | os.PathLike[str]
ChipOption = str | UserClass | tuple[UserClass, int | str]
"""A value of `--chip`, a class, or a class with what would follow the `@`."""


@dataclass(frozen=True, kw_only=True)
class Options:
    """Each field is the command-line option of the same name; `chips` is `--chip`, and `guess=False` `--no-guess`."""

    chips: Sequence[ChipOption] = ()
    board: StrPath | None = None
    scl: str | int | None = None
    sda: str | int | None = None
    samplerate: str | float | None = None
    mode: str | None = None
    glitch: str | float | None = None
    address_bits: int | None = None
    threshold: float | None = None
    bus: str | None = None
    select: Sequence[str] = ()
    ignore: Sequence[str] = ()
    fail_on: str = "error"
    guess: bool = True
    load: Sequence[Loadable] = ()
    strict: bool = False
    board_bus: str | None = None

    def catalogue(self) -> Catalogue:
        """Return the library with what `load` names, and the classes in `chips`. This runs their code."""
        return Catalogue.load(self.loadables)

    @property
    def loadables(self) -> list[Loadable]:
        """What `load` names, and the classes in `chips`."""
        classes = (_class_of(chip) for chip in self._chips if not isinstance(chip, str))
        sources = [self.load] if isinstance(self.load, str | os.PathLike | type) else self.load
        return [*sources, *classes]

    @property
    def _chips(self) -> Sequence[ChipOption]:
        return [self.chips] if isinstance(self.chips, str | type) else self.chips

    def _declared(self, board: Board) -> list[Declared]:
        """Read `chips`. A class by itself is at its one address, unless another entry or the board places it."""
        given = (chip for chip in self._chips if not isinstance(chip, type))
        options = (chip if isinstance(chip, str) else _option(*chip) for chip in given)
        chips = [declare_option(option, board.catalogue) for option in options]
        placed = {chip.kind.spec.part for chip in (*board.chips, *chips)}
        alone = (part for kind in self._chips if (part := part_of(kind)) and part not in placed)
        return chips + [declare_option(part, board.catalogue) for part in alone]

    def resolve(self, base: Board | None = None) -> Board:
        """Return the board file, or else `base`, with these options laid over it. Everything in it is checked."""
        with listing_reads() as read:
            board = self._laid_over(base)
        files = [*read, *board.catalogue.files, *(base.files if base else ())]
        return replace(board, files=tuple(dict.fromkeys(files)))

    def _laid_over(self, base: Board | None) -> Board:
        catalogue = self.catalogue()
        if self.board_bus and not self.board:
            raise InputError(
                "--board-bus picks a bus of the file that --board names. For a bus of the capture, use --bus."
            )
        board = load_board(self.board, catalogue, self.board_bus) if self.board else base or Board()
        board = replace(board, catalogue=catalogue)
        bus = {}
        for key, read in _BUS_READERS.items():
            given = getattr(self, key)
            if (value := board.bus.get(key) if given is None else given) is not None:
                with located(f"{self.board}: [bus] {key}" if given is None else f"--{key.replace('_', '-')}"):
                    bus[key] = read(value)
        board.chips = merge(board.chips, self._declared(board))
        read_requirements(board)
        severities = self._severities(board)
        with located("--fail-on"):
            fail_on = _choice(SEVERITIES, self.fail_on)
        return replace(board, bus=bus, severities=severities, fail_on=fail_on, guess=board.guess and self.guess)

    def _severities(self, board: Board) -> dict[str, str]:
        selected = _rule_names("--select", self.select, board.catalogue)
        off = _rule_names("--ignore", self.ignore, board.catalogue)
        if selected:
            off |= board.rules.keys() - selected
        kept = {rule: level for rule, level in board.severities.items() if level != "off" or rule not in selected}
        return kept | dict.fromkeys(sorted(off), "off") | ({"undecided": "error"} if self.strict else {})


def _class_of(chip: object) -> UserClass:
    kind = chip[0] if isinstance(chip, tuple) and len(chip) == 2 else chip
    if not isinstance(kind, type):
        raise InputError(f"chips takes 'PART@0x1A', a chip class, or a pair of a class and its address, not {chip!r}.")
    return kind


def _option(kind: UserClass, place: int | str) -> str:
    return f"{part_of(kind)}@{place:#04x}" if isinstance(place, int) else f"{part_of(kind)}@{place}"


def _rule_names(option: str, values: Sequence[str], catalogue: Catalogue) -> set[str]:
    joined = values if isinstance(values, str) else ",".join(values)
    with located(option):
        return {catalogue.rule_named(name).name for name in joined.split(",") if name.strip()}


def _choice(choices: Sequence[str], value: object) -> str:
    if str(value).lower() not in choices:
        raise InputError(f"'{value}' is not known. {nearest(str(value), choices)}")
    return str(value).lower()


def _glitch(value: object) -> object:
    seconds = value if isinstance(value, Fraction) else parse_time(str(value))
    if not 0 <= seconds < 1:
        raise InputError(f"'{value}' is no width of a glitch. Write it like 50ns.")
    return seconds


_BUS_READERS: dict[str, Callable[[Any], Any]] = {
    "scl": str,
    "sda": str,
    "mode": partial(_choice, MODES),
    "samplerate": lambda value: value if isinstance(value, Fraction) else parse_frequency(str(value)),
    "glitch": _glitch,
    "address_bits": lambda value: int(_choice(("7", "8"), value)),
    "threshold": lambda value: Key("number", "").read("it", value),
    "bus": str,
}
