"""The registers and EEPROM of each chip."""

from collections.abc import Iterator

from i2caudit.chips.base import ChipState, Reading
from i2caudit.writers.style import Style
from i2caudit.writers.text import columns

_BYTES_PER_ROW = 16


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
    }


def memory_rows(state: ChipState) -> Iterator[tuple[str, list[str]]]:
    """Yield each row of a memory that has a known byte: its address, and its bytes in hex or as `--`."""
    known = {int(place, 16): reading.value for place, reading in state.eeprom.items()}
    for start in sorted({place - place % _BYTES_PER_ROW for place in known}):
        places = range(start, start + _BYTES_PER_ROW)
        yield f"0x{start:04X}", [f"{known[place]:02X}" if place in known else "--" for place in places]


def _cells(reading: Reading | None) -> list[str]:
    return ["", ""] if reading is None else [str(reading), "" if reading.volts is None else f"{reading.volts:6.3f} V"]


def state_text(state: ChipState, style: Style) -> str:
    """Return a chip's heading, table and notes."""
    title = " ".join(filter(None, (state.device, state.name and f"[{state.name}]", "(guessed)" * state.guessed)))
    body = ""
    if state.memory_bytes:
        body = "".join(f"  {start}  {' '.join(cells)}\n" for start, cells in memory_rows(state))
        body += f"  {len(state.eeprom):,} of {state.memory_bytes:,} bytes are known.\n"
    elif names := list(state.registers | state.eeprom):
        rows = [["Register", "Value", "", "EEPROM" if state.eeprom else "", ""]]
        body = columns(rows + [[n, *_cells(state.registers.get(n)), *_cells(state.eeprom.get(n))] for n in names], "  ")
    return f"{style.paint(title, 'bold')}\n" + style.plain(body + "".join(f"  {note}\n" for note in state.notes))
