"""Weighs the evidence that a constant is a register's address, and no mask, setting or ID with the same number."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from itertools import groupby, pairwise
from operator import or_
from statistics import mode

from i2caudit.importers.constants import Constant, Driver, Form, words_of
from i2caudit.importers.names import ADDRESS_WORDS, REGISTER_WORDS, Names

ENOUGH = 3
"""The weight that makes a register."""
_WIDEST_STEP = 0x20
_VALUE_ENDING = re.compile(
    r"(^|_)(MASK|MSK|BITS?|POS|SHIFT|SHFT|SFT|LEN|LENGTH|SIZE|WIDTH|DEFAULT|DEF|VAL|VALUE|MIN|MAX|FLAG|BM|BP|GM|GC"
    r"|ON|OFF|ENABLED|DISABLED?|CNT|NUM|END|LAST|FIRST|BASE|DELAY|RESPONSE|\d+([MUN]?S|[KM]?HZ|[MU]?[AV]|X|G|DPS|SPS))$"
    r"|\d_([MUN]_?[SAV]|[KM]?_?HZ)$"
    r"|^(BITS?|MASK|DEFAULT|NUM|MAX|MIN|VAL)_"
)
_REGISTER_ENDING = re.compile(
    r"(CTRL|CTL|CNTL|CONTROL|CONFIG|CONFIGURATION|CONF|CFG|STATUS|STAT|DATA|WHO_?AM_?I|THRESHOLD|THRESH|THRS?|THS"
    r"|MSB|LSB|_[HL]|OUT|MGMN?T|DIV|SRC|SOURCE|INT_ENABLE)(_?\d+|_[A-Z])?$"
)
_CHIP_ADDRESS = re.compile(
    r"(^|I2C|IIC|SLAVE|DEV|DEVICE|DEFAULT|CHIP|BASE)_?(ADDR?|ADR)(ESS)?(_|\d|$)|ADDR(ESS)?_(I2C|DEF)"
)
_OF_REGISTERS = re.compile(r"\b(REGS?|REGISTERS?|REGMAP|OPCODES|SUBADDRESS(ES)?)\b")
_OF_SEVERAL = re.compile(r"(?i)regs|registers|opcodes|addr|offset|map|list|table|defin|set\b")
_BOUND = re.compile(r"MAX|NUM|NR|FIRST|BASE|TOTAL|NUMBER_OF|NUM_OF|NO|NONE|(.*_)?(END|LAST|INVALID)")
_OF_VALUES = re.compile(
    r"\b(BITS?|BITMASKS?|BITFIELDS?|MASKS?|FIELDS?|VALUES?|FLAGS?|OPTIONS?|DEFAULTS?|MODES|PARAMETERS|CODES|ERRORS?"
    r"|SETTINGS|IDS|(I2C|SLAVE|DEVICE) ADDRESS(ES)?)\b"
)
_VALUE_WORDS = frozenset({"ERR", "ERROR", "EV", "EVENT", "ID", "STATE", "MODE", "FUNC", "FUNCTION", "TYPE", "RANGE"})
_FORMS = {Form.BITS: -6, Form.BINARY: -3, Form.DECIMAL: -2, Form.COUNTED: -2, Form.ALIAS: -3, Form.HEX: 0}


def _topic(text: str) -> int:
    """Return 1 if a comment or the name of a scope speaks of registers, and -1 if of what they hold."""
    words = " ".join(words_of(text))
    if re.search(r"\bREG(ISTERS?)? (ADDR|MAP)", words):
        return 1
    return -1 if _OF_VALUES.search(words) else 1 if _OF_REGISTERS.search(words) else 0


def _children(constants: Sequence[Constant], names: Names) -> dict[Constant, Constant]:
    """Return the parent of each that is named after an earlier constant, and does not continue a list of addresses."""
    by_words = {names.core(each): each for each in reversed(constants)}
    found: dict[Constant, Constant] = {}
    for before, each in pairwise(constants):
        core = names.core(each)
        parent = next(filter(None, (by_words.get(core[:count]) for count in range(len(core) - 1, 0, -1))), None)
        if parent and parent.line < each.line and not names.ends_in_affix(each):
            is_odd = before not in found and before.value > 8 and each.value.bit_count() > 1
            is_next = is_odd and 0 < each.value - before.value <= 8
            if not (is_next or (parent.value > 2 and 0 < each.value - parent.value < 4)):
                found[each] = parent
    return found


def _continues(run: Sequence[Constant], each: Constant) -> bool:
    """Settings such as `GAIN_1` to `GAIN_8` end where their shared words do."""
    stem = run[0].words[:-1]
    are_settings = (
        2 < len(run) <= 16 and run[0].number == (0, Form.DECIMAL, 0) and all(one.words[:-1] == stem for one in run)
    )
    is_step = 0 < each.value - run[-1].value <= _WIDEST_STEP and each.group == run[-1].group
    return is_step and not (are_settings and each.words[: len(stem)] != stem)


def runs(constants: Sequence[Constant]) -> Iterator[list[Constant]]:
    """Yield the stretches in which the numbers rise by small steps."""
    run: list[Constant] = []
    for each in constants:
        if run and not _continues(run, each):
            yield run
            run = []
        run.append(each)
    yield from [run] if run else []


def _weight_of_run(run: Sequence[Constant], names: Names) -> int:
    """Settings count up from 0 or 1 in some bits, and flags double. Addresses do neither, or have unlike names."""
    values, cores = [each.value for each in run], [names.core(each) for each in run]
    if len(run) < 2:
        return 0
    if all(value.bit_count() <= 1 for value in values):
        return -1 if values[-1] > 2 else 0
    unit = min(value & -value for value in values if value)
    stems, endings = ({core[end] if core else "" for core in cores} for end in (0, -1))
    is_alike = 1 in (len(stems), len(endings))
    is_count = values[0] <= unit and values[-1] <= unit * (len(run) + 1)
    if unit > 4 or (is_count and is_alike) or (len(stems) == 1 and stems <= _VALUE_WORDS):
        return -2
    if is_count:
        return min(3, 1 + len(run) // 5) if run[0].number.form is Form.HEX else 0
    return (
        3 if len(run) > 3 else 2 if values[1] - values[0] <= 2 and (not is_alike or values[-1] - values[0] < 5) else 1
    )


def _flags(constants: Sequence[Constant], names: Names) -> Iterator[Constant]:
    """Yield neighbours whose names begin alike, and whose numbers have no bit in common."""
    for _, grouped in groupby((each for each in constants if each.value), lambda each: names.core(each)[:1]):
        group = list(grouped)
        values = [each.value for each in group]
        if len(group) > 2 and sum(values) == reduce(or_, values):
            yield from group


def _marks(constants: Sequence[Constant], names: Names, listed: int) -> set[Constant]:
    """Return those whose names, or the names of whose scopes, say that they are registers.

    `ADDR` says so only in a file that has it on most of its `listed` constants.
    """
    marked = {each for each in constants if REGISTER_WORDS & set(names.affixes(each)) or _topic(each.scope) > 0}
    addressed = {each for each in constants if ADDRESS_WORDS & set(names.affixes(each))}
    plain = {each for each in addressed if not _CHIP_ADDRESS.search("_".join(names.bare(each)))}
    return marked | addressed if len({each.value for each in plain}) > max(3, len(marked), listed // 2) else marked


def _sections(constants: Sequence[Constant]) -> Iterator[tuple[Constant, int]]:
    """Yield the weight of each one's heading. One on several registers also counts a little for those below it."""
    latest = 0
    for _, grouped in groupby(constants, lambda each: each.heading_line):
        section = list(grouped)
        topic, is_plural = _topic(section[0].heading), _OF_SEVERAL.search(section[0].heading)
        latest = topic if topic < 0 or (topic and is_plural) else latest
        is_mixed = 4 * (len(section) - len({each.value for each in section})) > len(section) // 2
        is_list = topic and is_plural and not is_mixed and len(section) > 2
        weight = -2 if topic < 0 else 3 if is_list else int(latest > 0)
        yield section[0], max(weight, 1) if topic > 0 else weight
        yield from ((each, weight) for each in section[1:])


def weigh(driver: Driver, constants: Sequence[Constant], names: Names) -> dict[Constant, int]:
    """Return how much speaks for each of the constants. No kind of evidence decides alone."""
    numbers = [each for each in constants if 0 <= each.value <= 0xFFFF and each.number.form is not Form.BITS]
    listed = sum(len(run) for run in runs(numbers) if _weight_of_run(run, names) > 1)
    is_decimal_file = 10 * sum(each.number.form is Form.HEX for each in numbers) < listed
    forms = _FORMS | {Form.DECIMAL: 0} if is_decimal_file else _FORMS

    marked, children = _marks(numbers, names, listed), _children(numbers, names)
    children = {each: parent for each, parent in children.items() if each not in marked or parent in marked}
    parents, headings = set(children.values()), dict(_sections(constants))
    named_as_values = {each for each in numbers if _VALUE_ENDING.search("_".join(names.core(each)))}
    flags = set(_flags([each for each in numbers if each not in named_as_values and each not in parents], names))
    above_bits = {a for a, b in pairwise(constants) if b.number.form is Form.BITS and b.line - a.line < 4}

    ordered = [each for each in numbers if not forms[each.number.form] or each.number.form is Form.COUNTED]
    lists = list(runs([each for each in ordered if each not in children]))
    order = {each: weight for run in lists for weight in [_weight_of_run(run, names)] for each in run}
    in_long_list = {each for run in lists if len(run) > 7 for each in run if order[each] > 2}

    surest = [each for each in numbers if each in marked and each not in children and each not in named_as_values]
    marks_its_registers = len(surest) > 2 and 2 * len(surest) > sum(weight > 1 for weight in order.values())
    usual_form = mode([each.number.form for each in surest] or [Form.HEX])

    def weight_of(each: Constant) -> int:
        core, run, is_marked = "_".join(names.core(each)), order.get(each, 0), each in marked
        is_listed = run > 1 or (run > 0 and is_marked)
        has_register_word = is_marked and not ADDRESS_WORDS.issuperset(names.affixes(each)[:1] or [""])
        by_name = (
            (is_marked, 4),
            (marks_its_registers and not is_marked, -3),
            (_REGISTER_ENDING.search(core), 2),
            (each in named_as_values, -1 if is_listed and not is_decimal_file else -4),
            (_CHIP_ADDRESS.search("_".join(names.bare(each))) and not has_register_word, -2 if run > 1 else -8),
            (not core or _BOUND.fullmatch(core), -20),
            (each in parents, 1),
            (each in children and not is_listed, -7 if is_marked else -4),
        )
        by_place = (
            (True, max(run, -1) if is_marked else run),
            (True, max(headings[each], 0) if is_marked or each in in_long_list else headings[each]),
            (each in above_bits, 1),
            (each.group and each.scope and not is_marked, -1),
        )
        by_number = (
            (not (is_marked and each.number.form is usual_form), forms[each.number.form]),
            (each in flags, -4),
            (not is_marked and run < 3 and each.value.bit_count() <= 1 and (not run or each.value > 8), -1),
        )
        by_use = (
            (each.declared, 7),
            (driver.pointers[each.name], 5),
            (driver.values[each.name] > driver.pointers[each.name], -3),
        )
        return sum(weight for holds, weight in (*by_name, *by_place, *by_number, *by_use) if holds)

    weights = {each: weight_of(each) for each in numbers}
    return weights | {each: ENOUGH for run in lists for each in _amid_registers(run, weights)}


def _amid_registers(run: Sequence[Constant], weights: Mapping[Constant, int]) -> list[Constant]:
    """Return the doubtful ones that stand between the registers of a list."""
    sure = [at for at, each in enumerate(run) if weights[each] >= ENOUGH]
    is_list = len(sure) > max(3, len(run) // 2)
    inner = run[sure[0] : sure[-1]] if is_list else []
    return [each for each in inner if -1 <= weights[each] < ENOUGH and each.number.form is Form.HEX]
