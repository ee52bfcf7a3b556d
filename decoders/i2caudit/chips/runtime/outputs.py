"""The rules on analog outputs: the board's `limits_v`, and the order of a gamma curve."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

from i2caudit.chips.access import Access
from i2caudit.chips.cells import StoredCells
from i2caudit.chips.chip import BaseChip
from i2caudit.chips.state import KnownValues
from i2caudit.errors import InputError, nearest

Spell = Callable[[str, int], str]
"""Takes a register's name and a value."""


def read_limits(chip: BaseChip, outputs: Mapping[str, Sequence[str]]) -> None:
    """Fill in the chip's `limits_v`. `outputs` has the registers that each name in that key stands for."""
    limits_v: dict[str, list[tuple[float, float]]] = {}
    for output, limits in chip.settings.keys.get("limits_v", {}).items():
        if output.upper() not in outputs:
            offer = nearest(output, outputs)
            raise InputError(f"limits_v names '{output}', which is no output of the {chip.part}. {offer}")
        for name in outputs[output.upper()]:
            if chip.volts(name, 0) is None:
                see = f"See `i2caudit chips {chip.part}`."
                raise InputError(f"limits_v needs the keys that give {name} its volts. {see}")
            limits_v.setdefault(name, []).append(limits)
        if not chip.limits_v:  # a class of the first kit comes here again after each power-up
            chip.unseen_outputs[output] = outputs[output.upper()]
    chip.limits_v |= limits_v


def check_limits(
    chip: BaseChip, access: Access, tick: int, name: str, value: int, spell: Spell, verb: str = "is set to"
) -> None:
    """Report `voltage-limit` if `value` puts the register outside any of the board's `limits_v` that cover it."""
    if name not in chip.limits_v or (volts := chip.volts(name, value)) is None:
        return
    if chip.unseen_outputs:
        chip.unseen_outputs = {output: names for output, names in chip.unseen_outputs.items() if name not in names}
    excess, low, high = max((max(low - volts, volts - high), low, high) for low, high in chip.limits_v[name])
    if excess > 1e-9:
        measured, limit = f"{volts:.3f} V", f"{low:g} V to {high:g} V"
        what = f"{name} {verb} {spell(name, value)}, which is {measured}; the board allows {limit}."
        facts = {"measured": measured, "limit": limit, "reason": name, "badness": excess, "byte_tick": tick}
        chip.report("voltage-limit", access.message, what, "Correct the code, or limits_v.", "", **facts)


def check_order(
    chip: BaseChip, known: KnownValues, names: Sequence[str], spell: Spell, cells: StoredCells | None = None
) -> None:
    """Report `gamma-order` if these registers, or their copies in `cells`, neither only fall nor only rise."""
    if chip.reach.cut_off and not set(names) <= set(chip.reach.spared):
        return
    live, ticks = [known.values[name] for name in names], [known.set_at(name) for name in names]
    _check_curve(chip, "gamma curve", names, live, ticks, spell)
    if cells and (stored := [cells.values[name] for name in names]) != live:
        ticks = [cells.stored_at(name) or tick for name, tick in zip(names, ticks, strict=True)]
        _check_curve(chip, "stored gamma curve", names, stored, ticks, spell)


def check_flat(chip: BaseChip, names: Sequence[str], factory_code: int, section: str) -> None:
    """Report `gamma-order` if the stored copies of these registers all have one value."""
    cells = chip.state.cells
    code, *others = {cells.values[name] for name in names}
    if code is None or others or chip.reach.cut_off:
        return
    what = f"The stored gamma curve is flat: {names[0]} to {names[-1]} all hold {chip.spell(names[0], code)}"
    what += ", the factory's value." if code == factory_code else "."
    tick = max(cells.stored_at(name) or chip.state.set_at(name) for name in names)
    remedy = "A flat curve shows no picture. Store the panel's."
    chip.report("gamma-order", tick, what, remedy, section if code == factory_code else "", reason="flat")


def _check_curve(
    chip: BaseChip, title: str, names: Sequence[str], values: Sequence[int | None], ticks: list[int], spell: Spell
) -> None:
    codes = [code for code in values if code is not None]
    steps = [after - before for before, after in pairwise(codes)]
    if len(codes) < len(names) or min(steps) >= 0 or max(steps) <= 0:
        return
    falling = sum(step < 0 for step in steps) >= sum(step > 0 for step in steps)
    at = next(number for number, step in enumerate(steps) if (step > 0 if falling else step < 0))
    pair = [f"{names[n]} ({spell(names[n], codes[n])})" for n in (at, at + 1)]
    what = (
        f"The {title} {'falls' if falling else 'rises'} from {names[0]} to {names[-1]}, "
        f"but {'rises' if falling else 'falls'} from {pair[0]} to {pair[1]}."
    )
    tick = max(ticks[at : at + 2])
    chip.report("gamma-order", tick, what, "Check the order of the table.", reason=f"{title} {names[0]}")
