"""What the controller has left in a chip's registers, apart from all that the chip changes by itself."""

from collections.abc import Iterator, Mapping

from i2caudit.chips.chip import BaseChip
from i2caudit.chips.snapshot import Reading
from i2caudit.chips.state import BY_POWER_UP, BY_RESET, BY_WRITE


def configured(chip: BaseChip, shown: Mapping[str, Reading]) -> Iterator[tuple[str, tuple[int, bool]]]:
    """Yield the entries of `ChipState.configured`. A register with bits that move by themselves goes by its fields."""
    for name, (value, bits, _) in shown.items():
        register, read = chip.spec.registers.get(name), chip.state.read_masks.get(name, 0)
        if value is None or (chip.spec.registers and not register):
            continue
        how = chip.state.origins.get(name, ("", 0))[0]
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
