"""The registers, EEPROM and latest readings of each chip."""

from collections.abc import Iterator, Sequence

from i2caudit.chips.snapshot import ChipState, Reading
from i2caudit.writers.readings import spell_fields, spell_value
from i2caudit.writers.stores import stores_table
from i2caudit.writers.style import Style
from i2caudit.writers.text import columns

_BYTES_PER_ROW = 16
_MOST_UNKNOWN_LISTED = 8
_HALF_BLOCKS = {"00": " ", "10": "▀", "01": "▄", "11": "█"}
"""By the upper and the lower pixel."""


def state_record(state: ChipState) -> dict[str, object]:
    """Return a chip's entry in `state --format json`. An unknown value is null."""
    return {
        "chip": state.part,
        "address": state.address,
        "name": state.name,
        "device": state.device,
        "assumed": state.guessed,
        "registers": {name: reading.value for name, reading in state.registers.items()},
        "volts": {name: reading.volts for name, reading in state.registers.items() if reading.volts is not None},
        "eeprom": {name: reading.value for name, reading in state.eeprom.items()},
        "eeprom_writes": state.eeprom_writes,
        "notes": state.notes,
        "readings": state.readings,
        "limits": state.limits,
        "fields": state.fields,
        "picture": state.picture,
        "stores": {name: store._asdict() for name, store in state.stores.items()},
    }


def known_bytes(state: ChipState) -> dict[int, int]:
    """Return what the capture has shown of a memory, by address."""
    return {int(place, 16): reading.value for place, reading in state.eeprom.items() if reading.value is not None}


def memory_rows(state: ChipState) -> Iterator[tuple[str, list[str]]]:
    """Yield each row of a memory that has a known byte: its address, and its bytes in hex or as `--`."""
    known = known_bytes(state)
    for start in sorted({place - place % _BYTES_PER_ROW for place in known}):
        places = range(start, start + _BYTES_PER_ROW)
        yield f"0x{start:04X}", [f"{known[place]:02X}" if place in known else "--" for place in places]


def _cells(reading: Reading | None) -> list[str]:
    if reading is None:
        return ["", ""]
    return [str(reading), "" if reading.volts is None else spell_value(reading.volts, "V")]


def listed_registers(state: ChipState) -> tuple[list[str], int]:
    """Return the registers to list, and how many are left out: the unknown, if many and no part of a curve."""
    stored = {} if state.memory_bytes else state.eeprom
    names = list(dict.fromkeys([*state.registers, *stored, *state.fields]))
    known = {name for table in (state.registers, stored) for name, one in table.items() if one.value is not None}
    known |= state.fields.keys()
    if state.curves or len(names) - len(known) <= _MOST_UNKNOWN_LISTED:
        return names, 0
    return [name for name in names if name in known], len(names) - len(known)


def listed_fields(state: ChipState) -> dict[str, dict[str, int | str]]:
    """Return each register's fields, but for those that are only the code of a reading."""
    readings = {reading["name"] for reading in state.readings}
    listed = (
        (register, {name: code for name, code in fields.items() if name.lower() not in readings})
        for register, fields in state.fields.items()
    )
    return {register: fields for register, fields in listed if fields}


def _registers(state: ChipState) -> str:
    (names, unlisted), fields = listed_registers(state), listed_fields(state)
    stored = {} if state.memory_bytes else state.eeprom
    rows = [["Register", "Value", "", "EEPROM" if stored else "", "", ""]]
    for name in names:
        cells = *_cells(state.registers.get(name)), *_cells(stored.get(name))
        rows.append([name, *cells, spell_fields(fields.get(name, {}))])
    table = columns(list(zip(*filter(any, zip(*rows, strict=True)), strict=True)), "  ") if rows[1:] else ""
    return table + f"  {'The other' if table else 'All'} {unlisted} registers are unknown.\n" * bool(unlisted)


def _memory(state: ChipState) -> str:
    rows = "".join(f"  {start}  {' '.join(cells)}\n" for start, cells in memory_rows(state))
    return f"{rows}  {len(known_bytes(state)):,} of {state.memory_bytes:,} bytes are known.\n"


def _readings(state: ChipState) -> str:
    """The volts that stand beside a register are not given again, unless they have limits."""
    beside = {(reading.volts, "V") for reading in state.registers.values()}
    rows = []
    for name, value, unit in ((r["name"], r["value"], r["unit"]) for r in state.readings):
        limits = "{:g} to {:g}".format(*state.limits[name]) if name in state.limits else ""
        if limits or (value, unit) not in beside:
            rows.append([name, spell_value(value, unit).strip(), limits])
    return columns([["Reading", "Latest", "Limits" * bool(state.limits)], *rows], "  ") if rows else ""


def _picture(rows: Sequence[str]) -> str:
    """Draw two rows of pixels on each line."""
    if not any(set(row) - {"?"} for row in rows):
        return ""
    pairs = zip(rows[::2], [*rows[1::2], "0" * len(rows[0])], strict=False)
    lines = ("".join(_HALF_BLOCKS.get(a + b, "░") for a, b in zip(*pair, strict=True)) for pair in pairs)
    return "".join(f"  |{line}|\n" for line in lines)


def state_text(state: ChipState, style: Style) -> str:
    """Return a chip's heading, tables and notes."""
    title = " ".join(filter(None, (state.device, state.name and f"[{state.name}]", "(guessed)" * state.guessed)))
    parts = [_registers(state), _memory(state) if state.memory_bytes else "", columns(stores_table(state), "  ")]
    parts += _readings(state), _picture(state.picture)
    return f"{style.paint(title, 'bold')}\n" + style.block(
        "".join(parts) + columns([[note] for note in state.notes], "  ")
    )
