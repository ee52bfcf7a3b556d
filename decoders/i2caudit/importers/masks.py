"""Gives registers the fields that a driver's masks show, where a name or a comment ties the two."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from i2caudit.importers.constants import Constant, Form, words_of
from i2caudit.importers.names import Names
from i2caudit.importers.register_map import Entry, mask_of

Words = tuple[str, ...]
_MASK, _POSITION = {"MASK", "MSK", "BM", "GM"}, {"POS", "SHIFT", "SHFT", "SFT", "OFFSET"}
_FILLER = frozenset(words_of("bit bits field fields mask masks reg register definitions the for of in"))


def _by_comment(heading: str, registers: Mapping[Words, Entry]) -> Entry | None:
    """Return the register in `Status bit fields` or `ENABLE (0x80): ...`."""
    if numbered := re.match(r"\W*([\w ]+?) *\((0[xX][0-9A-Fa-f]+)\)", heading):
        heading = numbered[1]
    words = words_of(heading)
    entry = registers.get(tuple(word for word in words if word not in _FILLER))
    return entry if entry and (entry.address == int(numbered[2], 16) if numbered else _FILLER & set(words)) else None


def _masks(own: Mapping[Words, Constant]) -> Iterator[tuple[Words, int]]:
    """Yield the fields among the constants of one register, the surest first."""
    named = {words[:-1]: each.value for words, each in own.items() if words[-1] in _MASK}
    positions = {words[:-1]: each.value for words, each in own.items() if words[-1] in _POSITION and each.value < 64}
    for words, mask in sorted(named.items(), key=lambda pair: pair[1].bit_count()):
        yield words, mask << positions.get(words, 0) if mask & 1 else mask
    rest = {words: each for words, each in own.items() if words[-1] not in _MASK | _POSITION}
    for words, each in rest.items():
        if words[-1] == "BIT" and each.number.form is Form.DECIMAL and (length := rest.get((*words[:-1], "LENGTH"))):
            yield words[:-1], mask_of(each.value, each.value + 1 - length.value)
    rest = {words: each for words, each in rest.items() if each.number.form in (Form.HEX, Form.BINARY, Form.BITS)}
    values = {each.value for each in rest.values()}
    are_flags = len(values - {0}) > 1 + (0 in values) and all(value.bit_count() <= 1 for value in values)
    for words, each in rest.items():
        is_setting = any(other[:-1] == words[:-1] != () and rest[other].value.bit_count() != 1 for other in rest)
        if each.value.bit_count() == 1 and (are_flags or (each.number.form is Form.BITS and not is_setting)):
            yield words[:-1] if words[-1] == "BIT" else words, each.value


def add_fields(entries: Mapping[Constant, Entry], others: Sequence[Constant], names: Names) -> Iterator[Constant]:
    """Look for the fields of the `entries` among the `others`, and yield the constants that give one."""
    registers = {names.core(constant): entry for constant, entry in entries.items()}
    owned: dict[Entry, dict[Words, Constant]] = defaultdict(dict)
    for each in others:
        core = names.core(each)
        count = next((count for count in range(len(core) - 1, 0, -1) if core[:count] in registers), 0)
        entry = registers[core[:count]] if count else _by_comment(each.heading, registers)
        words = core[count + (core[count : count + 1] == ("REG",)) :]
        if entry and words and len(owned[entry]) < 256:
            owned[entry][words] = each
    for entry, own in owned.items():
        for words, mask in () if entry.fields else _masks(own):
            entry.add_field("_".join(words), mask)
        for words, each in own.items():
            stem = words[:-1] if words[-1] in (*_MASK, *_POSITION, "BIT", "LENGTH") else words
            yield from [each] * ("_".join(stem).lower() in entry.fields)
