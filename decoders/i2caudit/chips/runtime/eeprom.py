"""The rules on an EEPROM: its write cycle, the pin WP during it, and wear."""

from i2caudit.chips.cells import StoredCells
from i2caudit.chips.chip import BaseChip
from i2caudit.chips.spec import Eeprom
from i2caudit.model import Cycle, Message
from i2caudit.units import format_span

WEAR_WRITES = 10


def begin_store(
    chip: BaseChip, cells: StoredCells, eeprom: Eeprom, message: Message, cause: str = "", assumed: bool = False
) -> None:
    """Start the write cycle of the pending cells, at the end of `message`."""
    cells.commit(message.end)
    count = len(cells.latest)
    time_ms = min(eeprom.write_time_ms * count, eeprom.write_all_time_ms or eeprom.write_time_ms)
    cause = f"the EEPROM write of {cause or (cells.latest[0] if count == 1 else f'{count} registers')}"
    programming = cells.programming
    if chip.pins:
        programming.supply = {0: "off", 1: "on", None: ""}[chip.levels.level("power", message.end)]
        programming.wp = {0: "low", 1: "high", None: ""}[chip.levels.level("wp", message.end)]
    if chip.reach.off:
        chip.lose_store()
        what = f"The supply is off before the STOP that would begin {cause}, so what is stored is unknown."
        chip.report("power-lost", message, what, f"Keep it on for {time_ms:g} ms after the STOP.", reason="STOP")
        return
    cycle = Cycle("eeprom-busy", cause, time_ms, chip.cite(eeprom.section), cells.since, eeprom.typical, assumed)
    chip.begin(cycle, message.end, message.slack)
    programming.cycle = cycle
    if (tick := chip.protected_since(cells.since, message.end)) is not None:
        chip.lose_store()
        programming.wp = "changed"
        what = f"WP goes {chip.spec.wp.blocking_level} before the STOP that begins {cause}, which is then in doubt."
        chip.report("wp-changed", tick, what, "Hold WP until after the STOP.", eeprom.section, cycle=cycle)


def store_under_way(chip: BaseChip, tick: int) -> Cycle | None:
    """Return the EEPROM write that is sure not to have had its time at `tick`."""
    cycle = chip.write_cycle
    return cycle if cycle and chip.host.timed and tick < cycle.end - cycle.slack else None


def cut_short(chip: BaseChip, tick: int, by: str, **pins: str) -> Cycle | None:
    """Note what comes at `tick`, if that is inside an EEPROM write, and what the `pins` do. Return that write."""
    if cycle := store_under_way(chip, tick):
        cycle.cut = cycle.cut or (by, tick)
        for cells in (cells for cells in chip.all_cells if cells.programming.cycle is cycle):
            for pin, word in pins.items():
                setattr(cells.programming, pin, word)
    return cycle


def check_wp_holds(chip: BaseChip, tick: int, level: int) -> None:
    """Report a change of WP during an EEPROM write."""
    if cycle := cut_short(chip, tick, "WP changes", wp="changed"):
        chip.lose_store()
        measured, limit = f"{chip.host.timebase.duration_s(tick - cycle.start) * 1000:.3g} ms", f"{cycle.time_ms:g} ms"
        what = f"WP {'rises' if level else 'falls'} {measured} into {cycle.cause}, so the stored value is in doubt."
        remedy = f"Hold WP for {limit} after the STOP."
        chip.report("wp-changed", tick, what, remedy, chip.spec.wp.section, measured=measured, limit=limit, cycle=cycle)


def check_wear(chip: BaseChip, cells: StoredCells, eeprom: Eeprom) -> None:
    """At the capture's end, report the cell that was programmed most, if that is ten times or more."""
    cells.values |= dict.fromkeys(cells.pending)  # the capture ended before their STOP
    if not (worn := {name: wear for name, wear in cells.wear.items() if wear.writes >= WEAR_WRITES}):
        return
    name = max(worn, key=lambda name: worn[name].writes)
    wear, endurance = worn[name], eeprom.endurance_cycles
    what = f"The EEPROM cell of {name} is programmed {wear.writes:,} times"
    what += f", and {len(worn) - 1:,} more ten times or over." if len(worn) > 1 else "."
    if endurance and chip.host.timed:
        life_s = chip.host.timebase.duration_s(wear.last - wear.first) / (wear.writes - 1) * endurance
        what += f" At this rate its {endurance:,} cycles are used up in {format_span(life_s)}."
    elif endurance:
        what += f" It lasts {endurance:,} cycles."
    remedy = "Store a value only when it must outlast the power."
    limit = f"{endurance:,} cycles" if endurance else ""
    chip.report("eeprom-wear", wear.last, what, remedy, measured=f"{wear.writes:,} writes", limit=limit)
