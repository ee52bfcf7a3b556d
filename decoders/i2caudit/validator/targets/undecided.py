"""What a capture leaves open about a chip: stores that it does not see through, and limits that it never tests."""

from collections.abc import Sequence

from i2caudit.chips.machine import ChipModel
from i2caudit.chips.runtime.eeprom import cut_short, store_under_way
from i2caudit.chips.snapshot import Reading
from i2caudit.model import Finding
from i2caudit.validator.rules.requirement_rule import UNDECIDED

_MOST_NAMED = 16


def listed(names: Sequence[str]) -> str:
    """Return the first names of perhaps very many."""
    return ", ".join(names[:_MOST_NAMED]) + f" and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)


def report_undecided(chip: ChipModel, end: int) -> None:
    """Report all of it when the capture ends. Most guessed chips' write times are guesses too, and give nothing."""
    if chip.reach.refusals_count:
        _report_unknown(chip, end, _report_unfinished(chip, end))
    if unseen := [*chip.unseen_outputs, *chip.readings.unseen]:
        what = f"The capture never shows {listed(unseen)}, so the board's limit is undecided."
        remedy = "Capture the part of the run that sets or reads it."
        chip.blame(Finding(UNDECIDED.name, end, end, what, remedy, reason="limit"))


def _report_unfinished(chip: ChipModel, end: int) -> set[str]:
    """Return the cells of the store that it reports."""
    if (cycle := store_under_way(chip, end)) and not cycle.cut:
        cut_short(chip, end, "the capture ends")
        measured, limit = chip.host.format_ticks(max(end - cycle.start, 0)), f"{cycle.time_ms:g} ms"
        takes = "about" if cycle.typical else "up to"
        what = f"The capture ends {measured} into {cycle.cause}, which takes {takes} {limit}, so that is undecided."
        remedy = "Capture until it is over."
        chip.blame(Finding(UNDECIDED.name, end, end, what, remedy, cycle.source, measured, limit, "end", cycle=cycle))
        return {name for cells in chip.all_cells for name in cells.latest}
    return set()


def _report_unknown(chip: ChipModel, end: int, reported: set[str]) -> None:
    stored = dict.fromkeys(name for cells in chip.all_cells for name in (*cells.writes(), *cells.pending))
    for name, register in chip.spec.registers.items() if stored else ():
        if register.eeprom and not chip.spec.is_on_the_map(register):  # it stands for what a command saves
            stored.pop(name, None)
    held = chip.snapshot().eeprom if stored else {}
    if unknown := [name for name in stored if name not in reported and held.get(name, Reading(None)).value is None]:
        what = f"What the store of {listed(unknown)} leaves in the EEPROM is unknown, so it is undecided."
        remedy = "Store it again, or read it back."
        chip.blame(Finding(UNDECIDED.name, end, end, what, remedy, reason="unknown"))
