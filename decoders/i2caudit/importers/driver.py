"""Makes a register map of a driver's constants. Where the file leaves a name open, the register gets none."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from i2caudit.errors import InputError
from i2caudit.importers.addresses import ENOUGH, runs, weigh
from i2caudit.importers.constants import Constant, Driver, words_of
from i2caudit.importers.masks import add_fields
from i2caudit.importers.names import PART_NUMBER, Names
from i2caudit.importers.register_map import Entry, RegisterMap

_LONGEST_NAME = 120
_FEWEST_IN_BANKS = 16
_CLEAR_LEAD = 3
"""By how much one name must outweigh another for the same address."""


def register_map(driver: Driver, file: str, prefix: str, pointer_bits: int | None, first_bank: bool) -> RegisterMap:
    """Return the registers of the file's main chip, or of the one whose names begin with `prefix`."""
    start, wanted = words_of(prefix), prefix.strip("_").upper()
    short = (each for each in driver.constants if len(each.name) <= _LONGEST_NAME)
    constants = [each for each in short if each.name.strip("_").upper().startswith(wanted)]
    names = Names(constants, Path(file).stem, start)
    weights = weigh(driver, constants, names)
    likely = [each for each, weight in weights.items() if weight >= ENOUGH]
    found = RegisterMap()
    reasons = dict.fromkeys(constants, "it seems to be a mask, a setting or an ID")

    def keep(chosen: Sequence[Constant], reason: str) -> list[Constant]:
        reasons.update(dict.fromkeys(set(likely) - set(chosen), reason))
        return list(chosen)

    found.prefix = _main_chip(likely, names, file)
    family = _family(likely, names, found.prefix)
    likely = keep([each for each in likely if _chip_of(each, names) in family], "it is another chip's")
    long = sum(each.value > 0xFF or each.number.digits > 2 for each in likely)
    if not (pointer_bits == 16 or (2 * long > len(likely) and any(each.value > 0xFF for each in likely))):
        likely = keep([each for each in likely if each.value <= 0xFF], "it needs pointer_bits=16")
    later, found.is_banked = _other_banks(likely, weights)
    first = [each for each in likely if each not in later]
    undisputed = _undisputed(first if first_bank else likely, weights, names)
    likely = keep(first, "it is in another bank, or counts something else")
    likely = keep([each for each in undisputed if each not in later], "another name has its address")
    entries = {}
    for each, name in names.spell(likely).items():
        declared = each.declared or Entry("", 0, 0)
        entries[each] = replace(declared, name=name, address=each.value, line=each.line, fields=dict(declared.fields))
    others = [each for each in constants if each not in entries]
    used = set(add_fields(entries, [each for each in others if _chip_of(each, names) in family], names))
    taken = {entry.address for entry in entries.values()}
    found.entries = [*entries.values(), *(entry for entry in driver.entries if entry.address not in taken)]
    found.left_out = [(each.line, each.name, reasons[each]) for each in others if each not in used]
    wide = [entry for entry in entries.values() if not entry.width_bits and sum(entry.fields.values()) > 0xFF]
    if any(entry.address + 1 in taken and len(entry.fields) > 1 for entry in wide):
        found.layout["width_bits"] = 16
    return found


def _chip_of(constant: Constant, names: Names) -> str:
    return next((word for word in reversed(names.chip(constant)) if PART_NUMBER.fullmatch(word)), "")


def _family(registers: Sequence[Constant], names: Names, main: str) -> set[str]:
    """Return the part numbers whose names count: the main one, and like ones that only add to its registers."""
    addresses: dict[str, set[int]] = defaultdict(set)
    for each in registers:
        addresses[_chip_of(each, names)].add(each.value)
    own = addresses[main]
    return {"", main} | {chip for chip, its in addresses.items() if chip[:2] == main[:2] and its.isdisjoint(own)}


def _main_chip(registers: Sequence[Constant], names: Names, file: str) -> str:
    """Return the part number in the names of the chip that the file is called after, or else of most registers."""
    counts = Counter(_chip_of(each, names) for each in registers).most_common()
    own = [chip for chip, count in counts if chip and chip in Path(file).stem.upper() and 4 * count > counts[0][1]]
    rivals = [chip for chip, count in counts if chip and 2 * count > counts[0][1]]
    if not own and len(rivals) > 1 and not _family(registers, names, rivals[0]).issuperset(rivals):
        prefixes = {_chip_of(each, names): names.chip(each) for each in registers}
        choices = " or ".join(f"prefix={'_'.join(prefixes[chip])}_" for chip in rivals[:9])
        raise InputError(f"{file}: it has the registers of several chips. Pick one with {choices}.")
    return own[0] if own else counts[0][0] if counts else ""


def _other_banks(registers: Sequence[Constant], weights: dict[Constant, int]) -> tuple[set[Constant], bool]:
    """Return the later lists that give many addresses a second name, and whether they are enough to be banks.

    Otherwise they count something else. Whatever follows a second bank is in no first one.
    """
    firsts: dict[int, int] = {}
    later: list[Constant] = []
    count = 0
    for run in runs(registers):
        seconds = sum(weights[each] <= firsts.get(each.value, 0) for each in run)
        if seconds > max(2, len(run) // 4):
            later, count = later + run, count + seconds
        firsts = {each.value: weights[each] for each in run} | firsts
    is_banked = count >= _FEWEST_IN_BANKS
    return set(registers[registers.index(later[0]) :] if is_banked else later), is_banked


def _undisputed(registers: Sequence[Constant], weights: dict[Constant, int], names: Names) -> list[Constant]:
    rivals: dict[int, list[Constant]] = defaultdict(list)
    for each in sorted(registers, key=lambda each: -weights[each]):
        rivals[each.value].append(each)
    return [
        best
        for best, *others in rivals.values()
        if all(weights[best] - weights[each] >= _CLEAR_LEAD or names.core(each) == names.core(best) for each in others)
    ]
