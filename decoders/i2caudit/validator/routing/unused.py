"""Declared chips that took no part in a capture, and so were not checked."""

from collections.abc import Mapping, Sequence
from enum import Enum

from i2caudit.chips.machine import ChipModel
from i2caudit.model import Finding
from i2caudit.units import plural
from i2caudit.validator.targets.target import Target

_MOST_ADDRESSES = 16
"""Where a part can have more, an answer at one of them says little."""


class Doubt(Enum):
    """Why a chip may have been addressed, though no message is known to have reached it."""

    SWITCH = "addressed only while another chip may have been meant"
    GAP = "not addressed in what the record shows"


def _at_another_address(chip: ChipModel, answering: Sequence[ChipModel]) -> str:
    """Return a sentence on the undeclared targets that may be this chip, at another address of its part."""
    spec = chip.spec
    found = {each.address for each in answering if each.part in ("", chip.part) and each.address in spec.addresses}
    if not (found := found - set(chip.answers_at)) or len(spec.addresses) > _MOST_ADDRESSES:
        return ""
    listed = " or ".join(f"0x{address:02X}" for address in sorted(found))
    picks = f": {spec.address_by} picks it" if spec.address_by else ""
    return f"The {chip.part} can also be at {listed}, which answers{picks}. Correct the address, or the board."


def report_absent(
    declared: Sequence[Target], every: Sequence[Target], doubts: Mapping[Target, Doubt], end: int
) -> None:
    """Report `chip-silent` and `chip-unused` on the `declared` among `every` target."""
    answering = sorted({f"0x{target.chip.address:02X}" for target in every if target.acks.has_answered})
    others = f"These addresses answer: {', '.join(answering)}." if answering else "No address answers."
    undeclared = [target.chip for target in every if target.acks.has_answered and target not in declared]
    any_addressed = Doubt.SWITCH in doubts.values() or any(target.first_message for target in declared)
    for target in declared:
        chip, first, doubt = target.chip, target.first_message, doubts.get(target)
        elsewhere = "" if target.acks.has_answered else _at_another_address(chip, undeclared)
        if first:
            if not target.acks.has_answered and not 0 < target.acks.start_up_refusals == target.refusals:
                what = f"The {chip.label} is addressed {plural(target.refusals, 'time')} and never answers. {others}"
                remedy = chip.reach.unreachable or elsewhere or "Check its power and its address."
                chip.blame(Finding("chip-silent", first.start, first.end, what, remedy, reason="refused"))
        elif any_addressed:
            unseen = doubt.value if doubt else "never addressed"
            what = f"The {chip.label} is declared but {unseen}, so it was not checked."
            chip.blame(Finding("chip-unused", end, end, what, elsewhere or "Capture the part of the run that uses it."))
        elif doubt:
            what = f"The {chip.label} is {doubt.value}, so it was not checked."
            chip.blame(Finding("chip-silent", end, end, what, "Mend the gaps in the record first.", cause="gap"))
        else:
            what = f"No declared chip is addressed, so the {chip.label} was not checked. {others}"
            remedy = elsewhere or "Check the declared address, and that this is the right bus."
            chip.blame(Finding("chip-silent", end, end, what, remedy))
