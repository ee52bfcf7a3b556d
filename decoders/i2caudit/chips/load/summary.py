"""What a spec's registers and commands amount to: the readings that it gives, and the rules that it can raise."""

from i2caudit.chips.field import VOLTS_PER_UNIT
from i2caudit.chips.load.toml_table import Table
from i2caudit.chips.spec import Spec, Unlisted


def reading_units(top: Table, spec: Spec) -> dict[str, str]:
    """Return the unit of each reading, by name."""
    registers = [*spec.registers.values(), *(each.operand for each in spec.distinct_commands)]
    found = [(field.reading, field.unit) for each in registers for field in each.fields if field.reading]
    found += [(each.volts_reading, "V") for each in registers if each.volts_reading]
    found += [(reading.name, reading.unit) for each in registers for reading in each.readings]
    found += [(reading.name, reading.unit) for group in spec.groups for reading in group.readings]
    units: dict[str, str] = {}
    for name, given in found:
        unit = "V" if given in VOLTS_PER_UNIT else given
        if units.setdefault(name, unit) != unit and top.format > 1:
            raise top.error(f"the reading {name} has two units, '{units[name]}' and '{unit}'. Rename one of them.")
    return units


def rules_of(spec: Spec) -> set[str]:
    """Return the rules that a chip can raise by its spec alone."""
    listed, effects, commands = spec.registers.values(), spec.effects, spec.distinct_commands
    judged = [*listed, *filter(None, [spec.pointer]), *(command.operand for command in commands)]
    stores = any(each.can_be_stored for each in listed)
    has_a_wrong_way = any(each.access != "read-write" and spec.is_on_the_map(each) for each in listed)
    applies = {
        "readback-mismatch": stores or any(each.steady_mask for each in listed),
        "reserved-register": spec.unlisted is not Unlisted.UNKNOWN or has_a_wrong_way,
        "reserved-bits": any(each.reserved_mask for each in judged),
        "incomplete-write": any(each.size_bytes > 1 for each in judged),
        "frame-length": commands or not spec.bursts or spec.whole_words or (spec.takes_pieces and spec.next_address),
        "reset-busy": spec.reset_time_ms or spec.power_up_time_ms or (spec.recall and spec.recall.time_ms),
        "checksum": spec.checksum,
        "needs-restart": spec.needs_restart,
        "wrong-id": any(field.ids for each in listed for field in each.fields),
        "invalid-value": any(each.zero_mask or any(field.has_limits for field in each.fields) for each in judged),
        "not-ready": any(each.busy_ms or each.results or each.wait_ms for each in effects)
        or any(each.may_refuse or each.reply_ms for each in commands)
        or any(each.stale_when for each in listed),
        "bus-timeout": spec.timeouts,
        "saturated": any(each.saturation for each in listed),
        "chip-fault": any(each.faults for each in listed),
        "eeprom-busy": stores,
        "eeprom-wear": stores,
    }
    return {rule for rule, live in applies.items() if live} | {effect.rule for effect in effects if effect.rule}
