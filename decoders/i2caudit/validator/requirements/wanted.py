"""What an end state wants of a chip. A value that the chip could never hold is refused."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from i2caudit.chips.field import VOLTS_PER_UNIT, Field
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.snapshot import Reading
from i2caudit.errors import InputError, located, nearest
from i2caudit.files.images import read_image
from i2caudit.printable import as_option_value
from i2caudit.units import NUMBER, to_float
from i2caudit.validator.board.requirement import STORES, Requirement
from i2caudit.validator.patterns.devices import Devices
from i2caudit.validator.patterns.fields import Codes, codes_called, find_field, named, read_codes, whole_number
from i2caudit.validator.requirements.entries import Entry, is_sheet, sheet_entries, table_entries

_VOLTS = re.compile(rf"({NUMBER.pattern})\s*(m?V)?", re.I)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_BYTES = re.compile(r"(?:0x)?[0-9A-F]{2}(?: +(?:0x)?[0-9A-F]{2})+", re.I)
_BYTE = Field(name="", low_bit=0, width_bits=8)


class Wanted(NamedTuple):
    """One value of an end state."""

    stored: bool
    cell: str | int
    """A register, an EEPROM cell, or an offset in a memory."""
    field: Field
    """Without a name, it is the whole value."""
    codes: Codes = ()
    volts: tuple[float, float] | None = None
    """In place of `codes`."""
    tolerance_v: float = 0

    @property
    def title(self) -> str:
        """`DAC3`, `CONFIG.MODE` or `0x12`."""
        if isinstance(self.cell, int):
            return f"0x{self.cell:02X}"
        return f"{self.cell}.{self.field.name}" if self.field.name else self.cell


class EndState(NamedTuple):
    """A requirement on how a chip ends up."""

    chip: ChipModel
    values: list[Wanted]


def step_v(chip: ChipModel, name: str) -> float:
    """Return what one code more adds to a register's output."""
    output = register.output if (register := chip.spec.registers.get(name)) else None
    return (chip.volts(name, 1 << (output.low_bit if output else 0)) or 0) - (chip.volts(name, 0) or 0)


def read_end_state(requirement: Requirement, devices: Devices) -> EndState:
    """Read its tables, sheets and images."""
    keys, places = requirement.keys, requirement.places
    chip = _chip(keys.get("chip"), devices, places.get("chip") or next(iter(places.values())))
    values: dict[tuple[bool, str], Wanted] = {}
    for key in (key for key in STORES if key in keys):
        reader = _Reader(chip, key == "eeprom", str(keys.get("tolerance", "")), places[key])
        found = list(reader.of_file(requirement.files[key]) if key in requirement.files else reader.of_table(keys[key]))
        for place, wanted in found:
            first = values.setdefault((wanted.stored, wanted.title), wanted)
            if (first.codes, first.volts, first.tolerance_v) != (wanted.codes, wanted.volts, wanted.tolerance_v):
                raise InputError(f"{place}: {first.title} is given two values. Keep one.")
    if "tolerance" in keys and not any(each.volts for each in values.values()):
        raise InputError(f"{places['tolerance']}: tolerance is for values in volts, and there is none. Give ranges.")
    for each in values.values() if keys.get("verified") else ():
        if (register := chip.spec.registers.get(str(each.cell))) and register.access == "write-only":
            raise InputError(f"{places['verified']}: {each.cell} is write-only, so it can't be verified.")
    return EndState(chip, list(values.values()))


def _chip(given: object, devices: Devices, place: str) -> ChipModel:
    word, address = str(given).casefold(), whole_number(str(given))
    chips = list(devices.chips.values())

    def is_meant(chip: ChipModel) -> bool:
        names = chip.device, chip.label, chip.part, chip.settings.part
        return given is None or address in chip.answers_at or word in map(str.casefold, names)

    called = (word, as_option_value(word))
    found = [each for each in chips if (each.settings.name or "").casefold() in called] or list(filter(is_meant, chips))
    if len(found) == 1:
        return found[0]
    if found:
        choices = " or ".join(f'"{each.settings.name or each.device}"' for each in found)
        raise InputError(f"{place}: chip must say which one is meant: {choices}.")
    spelt = f"0x{given:02X}" if isinstance(given, int) else str(given or "")[:60]
    offer = nearest(spelt, (each.settings.name or each.device for each in chips)) if chips else "Add a [[chip]]."
    raise InputError(f"{place}: the board declares no chip{spelt and f' {spelt!r}'}. {offer}")


class _Reader:
    """Reads the values for a chip's registers, or for its EEPROM."""

    def __init__(self, chip: ChipModel, stored: bool, tolerance: str, place: str) -> None:
        self._chip, self._stored, self._tolerance, self._place = chip, stored, tolerance, place
        state = chip.snapshot()
        self._cells = state.eeprom if stored else state.registers
        self._size_bytes = (chip.memory_bytes or state.memory_bytes) if stored else 0
        if not (self._cells or self._size_bytes or (chip.register_file and not stored)):
            other = "registers" if stored else "eeprom"
            lacks = "no EEPROM that a capture shows" if stored else "no registers"
            raise InputError(f"{place}: the {chip.part} has {lacks}. Did you mean `{other}`?")
        self._is_name = cache(lambda name: bool(name and (self._named(name) or self._named(name.rpartition(".")[0]))))

    def of_table(self, table: dict[str, object]) -> Iterator[tuple[str, Wanted]]:
        return self._of_entries(table_entries(self._place, table))

    def of_file(self, path: str) -> Iterator[tuple[str, Wanted]]:
        if is_sheet(path):
            return self._of_entries(sheet_entries(path, list(self._cells), self._is_name, bool(self._tolerance)))
        if not (image := read_image(path)):
            raise InputError(f"{path}: the image has no bytes.")
        return self._of_bytes(path, image)

    def _of_bytes(self, place: str, image: dict[int, int]) -> Iterator[tuple[str, Wanted]]:
        with located(place):
            for offset, byte in image.items():
                cell = self._at(offset)
                if self._bits(cell) != _BYTE.width_bits:
                    raise InputError(f"{cell} is no byte, so bytes can't give its value. Use a sheet of names.")
                yield place, Wanted(self._stored, cell, _BYTE, ((byte, byte),))

    def _of_entries(self, entries: Iterator[Entry]) -> Iterator[tuple[str, Wanted]]:
        for entry in entries:
            if (start := whole_number(entry.name.strip("[]"))) is not None and _BYTES.fullmatch("..".join(entry.ends)):
                run = (int(word, 16) for word in entry.ends[0].split())
                yield from self._of_bytes(entry.place, dict(enumerate(run, start)))
            else:
                with located(entry.place):
                    yield entry.place, self._wanted(entry)

    def _named(self, name: str) -> list[str]:
        """Return the cells that a register's name or an output's stands for."""
        chip, name = self._chip, re.sub(r"(?<=[A-Za-z]) (?=\d)", "", name)
        own = named(name, {*self._cells, *chip.spec.registers})
        registers = [own] if own else chip.spec.outputs.get(name.upper(), [])
        cells = map(chip.cell_of, registers) if self._stored else registers
        return [cell for cell in dict.fromkeys(cells) if cell in self._cells]

    def _at(self, address: int) -> str | int:
        chip = self._chip
        if self._size_bytes and not 0 <= address < self._size_bytes:
            raise InputError(f"0x{address:X} is beyond the {self._size_bytes:,} bytes of the {chip.part}.")
        if self._size_bytes:
            return address
        found = [name for name, each in chip.spec.registers.items() if address in dict(each.addresses).values()]
        if not found and chip.register_file and 0 <= address < 256 ** max(chip.spec.pointer_bytes, 1):
            return chip.register_file.at(address).name
        if len(found) != 1 or not self._named(found[0]):
            raise InputError(f"the {chip.part} has no one {self._kind} at 0x{address:02X}. Give its name.")
        return self._named(found[0])[0]

    @property
    def _kind(self) -> str:
        return "stored register" if self._stored else "register"

    def _bits(self, cell: str | int) -> int:
        if register := self._chip.spec.registers.get(str(cell)):
            return register.width_bits
        return self._cells.get(str(cell), Reading(None)).bits

    def _cell(self, name: str) -> str | int:
        if len(cells := self._named(name)) > 1:
            raise InputError(f"{name} may be {' or '.join(cells)}. Say which.")
        if cells:
            return cells[0]
        if (address := whole_number(name.strip("[]"))) is not None:
            return self._at(address)
        offer = "Give an offset, such as 0x10." if self._size_bytes else nearest(name, self._cells)
        raise InputError(f"the {self._chip.part} has no {self._kind} '{name[:60]}'. {offer}")

    def _wanted(self, entry: Entry) -> Wanted:
        spec = self._chip.spec
        place = None if self._named(entry.name) else find_field(spec, entry.name)
        cell = self._cell(place[0].name if place else entry.name)
        register = spec.registers.get(str(cell))
        unnamed = next((each for each in register.fields if not each.name), None) if register else None
        whole = Field(name="", low_bit=0, width_bits=self._bits(cell), names=unnamed.names if unnamed else {})
        wanted = Wanted(self._stored, cell, place[1] if place else whole)
        if not all(entry.ends):
            raise InputError(f"{wanted.title} has no value.")
        in_volts = entry.unit in VOLTS_PER_UNIT or ((found := _VOLTS.fullmatch(entry.ends[-1])) and found[2])
        if not in_volts or codes_called(wanted.field, entry.ends[0]):
            codes = read_codes(wanted.title, wanted.field, entry.ends, 16 if entry.unit == "hex" else 10)
            return wanted._replace(codes=codes)
        if place and place[1] is not place[0].output:
            raise InputError(f"{wanted.title} is no output, so it has no volts.")
        return self._in_volts(wanted._replace(field=whole), str(cell), entry)

    def _in_volts(self, wanted: Wanted, name: str, entry: Entry) -> Wanted:
        chip, register = self._chip, self._chip.spec.registers.get(name)
        if not (step := abs(step_v(chip, name))):
            missing = [key for key in chip.spec.keys if key not in chip.state.settings and key.endswith(("_v", "_ohm"))]
            needed = [key for key in missing if not (register and register.volts) or key in register.volts.text]
            if not needed or (register and not register.is_output):
                raise InputError(f"{wanted.title} has no volts that a code alone gives. Write the code.")
            raise InputError(f"{name} is given in volts, so the {chip.part} needs {', '.join(needed)}.")
        unit = found[2] if (found := _VOLTS.fullmatch(entry.ends[-1])) and found[2] else entry.unit
        low, high = (_volts(end, unit) for end in (entry.ends[0], entry.ends[-1]))
        if low > high or len(entry.ends) > 2:
            raise InputError(f"the range of {name} must be a lowest and then a highest value.")
        text = (entry.tolerance or self._tolerance).lstrip("±").strip()
        default = "1 code" if low == high else "0 codes"
        codes = re.fullmatch(r"(\d{1,6}) ?(?:codes?|LSBs?)", text or default, re.I)
        if not (codes or ((found := _VOLTS.fullmatch(text)) and found[2])):
            raise InputError(f"the tolerance '{text[:60]}' is not clear. Write it like 20 mV or 2 codes.")
        if (tolerance_v := step * int(codes[1]) if codes else _volts(text, "")) < 0:
            raise InputError("the tolerance is below 0.")
        return wanted._replace(volts=(low, high), tolerance_v=tolerance_v)


def _volts(text: str, unit: str) -> float:
    """Return the volts in `14.2 V`, or in a bare number of the `unit`."""
    found = _VOLTS.fullmatch(text)
    if not found or (number := to_float(found[1])) is None or not (unit := (found[2] or unit).lower()):
        raise InputError(f"'{text[:60]}' is no voltage. Write it like 14.2 V or 20 mV.")
    if unit == "mv" and _THOUSANDS.fullmatch(found[1]):
        raise InputError(f"in '{text}', the mark may part thousands or decimals. Write it without one, or in V.")
    return number / 1000 if unit == "mv" else number
