"""What a capture leaves open about a chip: stores that it does not see through, and limits that it never tests."""

from i2caudit.chips.machine import ChipModel
from i2caudit.chips.runtime.eeprom import cut_short, store_under_way
from i2caudit.chips.snapshot import Reading
from i2caudit.model import Finding
from i2caudit.units import some_of
from i2caudit.validator.rules.requirement_rule import UNDECIDED


def report_undecided(chip: ChipModel, end: int) -> None:
    """Report `undecided` when the capture ends. Most guessed chips' write times are guesses too, and give nothing."""
    if chip.reach.refusals_count:
        _report_unknown(chip, end, _report_unfinished(chip, end))
    if unseen := [*chip.unseen_outputs, *chip.readings.unseen]:
        what = f"The capture never shows {some_of(unseen)}, so the board's limit is undecided."
        remedy = "Capture the part of the run that sets or reads it."
        chip.blame(Finding(UNDECIDED.name, end, end, what, remedy, reason="limit"))


def _report_unfinished(chip: ChipModel, end: int) -> set[str]:
    """Report a store that the end of the capture cuts off, and return its cells."""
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
        what = f"What the store of {some_of(unknown)} leaves in the EEPROM is unknown, so it is undecided."
        remedy = "Store it again, or read it back."
        chip.blame(Finding(UNDECIDED.name, end, end, what, remedy, reason="unknown"))
