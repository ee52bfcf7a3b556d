"""Fills in a `ChipState`: the registers, what the controller has configured, and how each store went."""

from collections.abc import Iterator, Mapping

from i2caudit.chips.chip import BaseChip
from i2caudit.chips.runtime.meaning import fields_of
from i2caudit.chips.snapshot import ChipState, Reading, Store
from i2caudit.chips.state import BY_POWER_UP, BY_RESET, BY_WRITE


def describe(chip: BaseChip, snapshot: ChipState) -> None:
    """Fill in what follows from the spec."""
    spec, state, listed = chip.spec, chip.state, chip.spec.registers
    shown = spec.state_order
    if chip.register_file:
        known = [name for name in chip.register_file.numbered if state.values.get(name) is not None]
        shown = sorted([*shown, *known], key=lambda name: [address for _, address in listed[name].addresses])
    snapshot.registers = {name: chip.reading_of(name, state.values[name]) for name in shown}
    stored = state.cells.values.items()
    snapshot.eeprom = {name: chip.reading_of(name, value) for name, value in stored if name in listed}
    for name in spec.state_order if chip.host.emit else ():
        if state.values[name] is not None and any(field.name for field in listed[name].shown_fields):
            snapshot.fields[name] = fields_of(chip, listed[name], state.values[name])
    for page, held in state.other_pages.items():
        for name, (value, _) in held.items():
            snapshot.registers[f"PAGE{page:g}.{name}"] = Reading(value, listed[name].width_bits)
    if "mode" in spec.variables and state.values["mode"] is not None:
        snapshot.notes.append(f"Its mode is {state.spell('mode').replace('_', ' ')}.")
    snapshot.vcom = next((name for name in spec.state_order if "VCOM" in listed[name].outputs), None)
    snapshot.eeprom_writes, snapshot.memory_bytes = state.cells.writes(), chip.memory_bytes
    snapshot.endurance_cycles = spec.eeprom.endurance_cycles if spec.eeprom else None


def configured(chip: BaseChip, shown: Mapping[str, Reading]) -> Iterator[tuple[str, tuple[int, bool]]]:
    """Yield the entries of `ChipState.configured`. A register with bits that move by themselves goes by its fields."""
    for name, (value, bits, _) in shown.items():
        register, read = chip.spec.registers.get(name), chip.state.read_masks.get(name, 0)
        if value is None or (chip.spec.registers and not register):
            continue
        how = chip.state.set_by(name)
        is_default = how in (BY_RESET, BY_POWER_UP) and not chip.spec.eeprom
        moves = register and register.volatile and (chip.spec.checks or how != BY_WRITE)  # a bare map can't tell
        if register and (is_default or moves or register.block or register.access == "read-only"):
            continue
        fields = register.shown_fields if register else ()
        steady = [each for each in fields if not (each.volatile or each.read_only)]
        if len(steady) == len(fields):
            yield name, (value, not (1 << bits) - 1 & ~read)
            continue
        for each in (each for each in steady if each.name and isinstance(each.code(value), int)):
            yield f"{name}.{each.name}", (int(each.code(value) or 0), not each.mask & ~read)


def stores(chip: BaseChip) -> dict[str, Store]:
    """Return how each cell that the capture programs was last programmed."""
    timebase, timed, found = chip.host.timebase, chip.host.timed, {}
    for name, wear in (pair for cells in chip.all_cells for pair in cells.wear.items() if pair[1].writes):
        cycle, fault = wear.programming.cycle, "the supply is off"
        if cycle and cycle.cut:
            given = chip.host.format_ticks(max(cycle.cut[1] - cycle.start, 0))
            fault = f"{cycle.cut[0]} after {given} of {cycle.time_ms:g} ms"
        found[name] = Store(
            wear.writes,
            timebase.seconds(wear.last) if timed else None,
            False if not cycle or cycle.cut else timed or None,
            fault if not cycle or cycle.cut else "",
            wear.programming.supply,
            wear.programming.wp,
            chip.is_read_back(name),
            bool(cycle and cycle.assumed),
        )
    return found
