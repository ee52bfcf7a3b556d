"""A chip's EEPROM stores as a table, and its end state as requirements."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from i2caudit.chips.snapshot import ChipState, Reading, Store
from i2caudit.files.toml import toml_value
from i2caudit.printable import one_line

_BYTES_PER_ROW = 16
_UNKNOWN = Reading(None)


def _rows_of_memory(places: Sequence[str], alike: dict[str, Store]) -> list[list[str]]:
    """Split places where a row of the memory ends, one is missing, or their entries in `alike` differ."""

    def row(pair: tuple[int, str]) -> object:
        offset = int(pair[1], 16)
        return offset - pair[0], offset // _BYTES_PER_ROW, alike.get(pair[1])

    rising = enumerate(sorted(places, key=lambda place: int(place, 16)))
    return [[place for _, place in run] for _, run in groupby(rising, row)]


def _bytes(state: ChipState, places: Sequence[str]) -> str:
    values = (state.eeprom.get(place, _UNKNOWN).value for place in places)
    return " ".join("--" if value is None else f"{value:02X}" for value in values)


def stores_table(state: ChipState) -> list[list[str]]:
    """Return the headings and a row for each stored cell, or run of a memory. Only a probed pin has a column."""
    rows = [["Stored cell", "Value", "Stores", "Had its time", "Supply", "WP", "Read back"]]
    names = [[name] for name in dict.fromkeys([*state.eeprom, *state.stores]) if name in state.stores]
    for cells in _rows_of_memory(list(state.stores), state.stores) if state.memory_bytes else names:
        store, title = state.stores[cells[0]], " to ".join(dict.fromkeys([cells[0], cells[-1]]))
        value = _bytes(state, cells) if state.memory_bytes else str(state.eeprom.get(title, _UNKNOWN))
        had_time = {True: "yes", False: f"no: {store.cut_short}", None: "unknown"}[store.had_time]
        count = f"{store.writes:,}" + " (assumed)" * store.assumed
        rows.append([title, value, count, had_time, store.supply, store.wp, "yes" if store.read_back else "no"])
    columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
    return list(map(list, zip(*columns, strict=True)))


def _line(name: str, value: int, reading: Reading | None) -> str:
    key = name if name.isascii() and name.replace("_", "").isalnum() else toml_value(name)
    return f"{key} = {reading or value}" + (
        f"  # {reading.volts:.3f} V" if reading and reading.volts is not None else ""
    )


def _blocks(state: ChipState) -> Iterator[tuple[str, list[str], bool]]:
    """Yield the key, the lines and `verified` for the registers and for the EEPROM."""
    known = state.configured
    lines = [_line(name, value, state.registers.get(name)) for name, (value, _) in known.items()]
    yield "registers", lines, all(is_read for _, is_read in known.values())
    cells = {
        name: each.value
        for name in state.stores or state.eeprom
        if (each := state.eeprom.get(name)) and each.value is not None
    }
    if state.memory_bytes:
        runs = _rows_of_memory(list(cells), {})
        lines = [
            f'{run[0]} = "{_bytes(state, run)}"' if run[1:] else f"{run[0]} = {state.eeprom[run[0]]}" for run in runs
        ]
    else:
        lines = [_line(name, cells[name], each) for name, each in state.eeprom.items() if name in cells]
    yield "eeprom", lines, all(state.stores[name].read_back for name in cells if name in state.stores)


def end_state_requirements(states: Sequence[ChipState]) -> str:
    """Return a `[[require]]` for the registers of each chip and for its EEPROM, as far as they are known."""
    blocks, names = [], [state.name for state in states]
    for state in states:
        chip = state.name if state.name and names.count(state.name) == 1 else state.device
        guess = [f"# The chip is guessed. Declare it: --chip {one_line(state.device)}"] * state.guessed
        for key, lines, verified in (block for block in _blocks(state) if block[1]):
            name = f"{chip}: the {'EEPROM is' if key == 'eeprom' else 'registers are'} as on the good unit."
            head = ["[[require]]", *guess, f"name = {toml_value(name)}", f"chip = {toml_value(chip)}"]
            blocks.append([*head, *["verified = true"] * verified, f"[require.{key}]", *lines])
    return "".join("\n" + "\n".join(block) + "\n" for block in blocks)


def doubtful_stores(states: Sequence[ChipState]) -> Iterator[str]:
    """Yield a sentence for each chip that would not make a good unit."""
    for state in states:
        unknown = (name for name in state.stores if state.eeprom.get(name, _UNKNOWN).value is None)
        if name := next(unknown, None) or next((name for name, each in state.stores.items() if each.cut_short), None):
            yield f"{state.device}: the store of {name} was not seen through, so this may be no good unit."
