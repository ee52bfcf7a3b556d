"""Takes the chip's prefix, and affixes such as `REG_`, off the names in a driver."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from i2caudit.importers.constants import WORD, Constant, words_of
from i2caudit.importers.register_map import identifier

REGISTER_WORDS = frozenset({"REG", "REGS", "REGISTER", "REGISTERS", "RA", "REGADDR", "I2CREG"})
ADDRESS_WORDS = frozenset({"ADDR", "ADDRESS", "ADR", "ADD"})
_AFFIXES = REGISTER_WORDS | ADDRESS_WORDS
PART_NUMBER = re.compile(r"(?=.{5})[A-Z]{1,6}\d[A-Z0-9]*[\dX][A-Z0-9]*")


class Names:
    """The names in one file."""

    def __init__(self, constants: Sequence[Constant], file_stem: str, prefix: tuple[str, ...]) -> None:
        self._stem, self._prefix = re.sub(r"[\W_]", "", file_stem.upper()), prefix
        self._firsts = Counter(each.words[:count] for each in constants for count in (1, 2, 3, 4))
        self._total = len(constants)
        self.chip = cache(self._chip)
        self._span = cache(self._find_span)

    def _chip(self, constant: Constant) -> tuple[str, ...]:
        """Return the first words, if they name a chip."""
        words = constant.words
        count = len(self._prefix) if words[: len(self._prefix)] == self._prefix else 0
        count = count or int(re.match("k[A-Z]", constant.name) is not None)
        for at in range(count, min(3, len(words) - 1)):
            word, uses = words[at], self._firsts[words[: at + 1]]
            is_number = PART_NUMBER.fullmatch(word) and (at == count or words[at - 1] not in _AFFIXES)
            is_the_files = len(word) > 2 and word in self._stem and 3 * uses > self._total
            is_everywhere = at == 0 and uses > max(4, 0.8 * self._total)
            if word not in _AFFIXES and (
                (is_number and (word in self._stem or uses > 4 or words[at + 1] in REGISTER_WORDS))
                or is_the_files
                or is_everywhere
            ):
                count = at + 1
        for at in range(count + 1, min(4, len(words) - 1)):
            if words[at] in REGISTER_WORDS and self._firsts[words[: at + 1]] > max(4, self._total // 4):
                return words[:at]
        return words[:count]

    def bare(self, constant: Constant) -> tuple[str, ...]:
        """Return the words after the chip's."""
        return constant.words[len(self.chip(constant)) :]

    def _find_span(self, constant: Constant) -> tuple[int, int]:
        """A name has affixes at one end, so `REG_SLAVE_ADDRESS` keeps its last word."""
        words, first = constant.words, len(self.chip(constant))
        start, end = first, len(words)
        if start < end and words[start] in _AFFIXES:
            start += 1 + (end - start > 2 and words[start + 1] in _AFFIXES - {"RA"})
        if start == first and end > start and words[end - 1] in _AFFIXES:
            end -= 1 + (end - start > 2 and words[end - 2] in REGISTER_WORDS and words[end - 1] in ADDRESS_WORDS)
        return start, end

    def core(self, constant: Constant) -> tuple[str, ...]:
        """Return the words without the chip's and the affixes."""
        return constant.words[slice(*self._span(constant))]

    def affixes(self, constant: Constant) -> tuple[str, ...]:
        """Return the words between the chip's and the core, or behind the core."""
        start, end = self._span(constant)
        return constant.words[len(self.chip(constant)) : start] + constant.words[end:]

    def ends_in_affix(self, constant: Constant) -> bool:
        """Whether its name is like `CTRL_REG`, so that it can't be a field's."""
        return self._span(constant)[1] < len(constant.words)

    def spell(self, registers: Sequence[Constant]) -> dict[Constant, str]:
        """Return each one's name in its own letter case. An affix stays where it tells two apart, or is a word."""
        cores = Counter(map(self.core, registers))
        affixes = Counter(map(self.affixes, registers))
        firsts = {self.core(each)[0] for each in registers}
        shared = len(firsts) == 1 and len(registers) > 4 and all(len(self.core(each)) > 1 for each in registers)
        spelt = {}
        for each in registers:
            start, end = self._span(each)
            is_word = ADDRESS_WORDS.issuperset(self.affixes(each)) and 3 * affixes[self.affixes(each)] < len(registers)
            if cores[self.core(each)] > 1 or is_word or self.core(each)[0].isdigit():
                start, end = len(self.chip(each)), len(each.words)
            elif shared and not self.core(each)[1].isdigit():
                start += 1
            words = list(WORD.finditer(each.name))
            spelt[each] = each.name[words[start].start() : words[end - 1].end()]
        return spelt


def part_name(path: Path, *prefixes: str) -> str:
    """Return what to call the chip: the part number in a prefix that was given, in the file's name, or in its names."""
    texts = (prefixes[0], path.stem, *prefixes[1:])
    numbers = (found[0] for text in texts for word in words_of(text) if (found := PART_NUMBER.fullmatch(word)))
    stem = path.resolve().parent.name if path.stem in ("__init__", "device") else path.stem
    return next(
        numbers, identifier(prefixes[0] or re.sub(r"(?i)[_-](regs?|registers|defs)$", "", stem)).upper() or "CHIP"
    )
