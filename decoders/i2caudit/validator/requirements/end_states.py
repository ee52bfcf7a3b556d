"""Holds a chip, as the capture leaves it, to the values of an end state."""

from typing import NamedTuple

from i2caudit.chips.machine import ChipModel
from i2caudit.chips.snapshot import Reading, Store, Target
from i2caudit.chips.state import BY_WRITE, Copy
from i2caudit.validator.patterns.fields import is_among
from i2caudit.validator.requirements.wanted import Wanted, step_v

_ROUNDING_V = 1e-9


class Fault(NamedTuple):
    """Why one value does not hold."""

    title: str
    words: str
    tick: int | None
    is_certain: bool


class Ending:
    """A chip at the capture's end."""

    def __init__(self, chip: ChipModel, gap_at: int | None) -> None:
        """`gap_at` is when the record last failed to show its traffic."""
        self._chip, self._gap_at, self._state = chip, gap_at, chip.snapshot()
        places = self._state.eeprom.keys() | self._state.stores.keys() if self._state.memory_bytes else ()
        self._places = {int(place, 16): place for place in places}
        self._stored_at = {name: wear.last for cells in chip.all_cells for name, wear in cells.wear.items()}

    def _name(self, wanted: Wanted) -> str:
        return self._places.get(wanted.cell, hex(wanted.cell)) if isinstance(wanted.cell, int) else wanted.cell

    def _value(self, wanted: Wanted) -> int | None:
        """Return the cell's value, if the wanted bits of it are known."""
        name, chip = self._name(wanted), self._chip
        if wanted.stored:
            return self._state.eeprom.get(name, Reading(None)).value
        if chip.reach.off:
            return None
        value = self._state.registers.get(name, Reading(None)).value
        bits, known = chip.state.partial.get(name, (0, 0))
        return bits if value is None and not wanted.field.mask & ~known else value

    def _holds(self, wanted: Wanted, value: int) -> bool:
        if wanted.volts:
            return abs(self._error_v(wanted, value)) <= wanted.tolerance_v + _ROUNDING_V
        idle = 0 if wanted.field.name else self._chip.idle_bits(self._name(wanted))
        alike = value & ~idle | int(wanted.codes[0][0]) & idle
        return any(is_among(wanted.field.code(each), wanted.codes) for each in (value, alike))

    def _error_v(self, wanted: Wanted, value: int) -> float:
        volts, (low, high) = self._chip.volts(self._name(wanted), value) or 0, wanted.volts or (0, 0)
        return volts - min(max(volts, low), high)

    def written(self, wanted: Wanted) -> tuple[str, int | None]:
        """Return what last gave the cell its value, and when."""
        name = self._name(wanted)
        if wanted.stored:
            return BY_WRITE, self._stored_at[name] if name in self._state.stores else None
        return self._chip.state.origins.get(name, ("", None))

    def fault(self, wanted: Wanted, verified: bool) -> Fault | None:
        """Return why a value is not as wanted, if it is not."""
        (how, tick), value, host = self.written(wanted), self._value(wanted), self._chip.host
        store = self._state.stores.get(self._name(wanted)) if wanted.stored else None
        is_seen = self._gap_at is None or (tick is not None and self._gap_at < tick)
        if store and store.cut_short:
            words, is_certain = f"is not given its write time ({store.cut_short}), and must be {_spell(wanted)}", True
        elif value is None:
            is_off = self._chip.reach.off and not wanted.stored
            why = "is lost with the supply" if is_off else "is never shown" if tick is None else "is unknown"
            words, is_certain = f"{why}, and must be {_spell(wanted)}", is_seen
        elif not self._holds(wanted, value):
            words, is_certain = self._wrong(wanted, value), True
        elif doubt := self._unproven(wanted, store, verified):
            words, is_certain, how = doubt[0], doubt[1] and is_seen, ""  # with no time, so that many make one sentence
        else:
            return None
        if not (is_certain or is_seen):
            words += ", but the record has a gap"
        if how and tick is not None and host.timed:
            verb = "last written" if how == BY_WRITE else f"from {how}"
            words += f" ({verb} at {host.timebase.seconds(tick):.6f} s)"
        return Fault(wanted.title, f"in the EEPROM {words}" if wanted.stored else words, tick, is_certain)

    def _wrong(self, wanted: Wanted, value: int) -> str:
        name = self._name(wanted)
        found = f"is {_spell_code(wanted, wanted.field.code(value))}"
        if not wanted.volts:
            return f"{found}, and must be {_spell(wanted)}"
        error_v, volts = self._error_v(wanted, value), self._chip.volts(name, value) or 0
        errors = f"{error_v * 1000:+.1f} mV, {error_v / step_v(self._chip, name):+.1f} codes"
        return f"{found} or {volts:.3f} V, and must be {_spell(wanted)}: off by {errors}"

    def _unproven(self, wanted: Wanted, store: Store | None, verified: bool) -> tuple[str, bool] | None:
        """Return what a right value still lacks, and whether that is certain."""
        chip, name = self._chip, self._name(wanted)
        unread = wanted.field.mask & ~chip.state.read_masks.get(name, 0)
        is_read = chip.is_read_back(name) if wanted.stored else not unread
        if store and store.assumed and (is_read or not verified):
            return "is stored only if the chip was in its power-up state", False
        if is_read:
            return None
        copy = chip.state.copies.get(name)
        if verified and wanted.stored and not unread and copy and copy[2] is Copy.PERHAPS_RECALLED:
            return "is read back after a power cycle that only the lines suggest", False
        if verified:
            how = "a recall" if wanted.stored and chip.spec.recall else self.written(wanted)[0]
            return "is never read back" + ("" if how in ("", BY_WRITE) else f" after {how}"), True
        if store and not store.had_time:
            return "may not have had its write time, since the capture has no time", False
        return None

    def target(self, wanted: Wanted, met: bool) -> tuple[str, Target] | None:
        """Return where the plot draws a value, if it belongs to a curve."""
        chip, name = self._chip, self._name(wanted)
        if wanted.field.name or not any(name in names for names in self._state.curves.values()):
            return None
        if not wanted.volts:
            low, high = (chip.volts(name, int(code)) for code in wanted.codes[0])
            return name, Target(wanted.codes[0], None if low is None or high is None else (low, high), met)
        low, high = wanted.volts[0] - wanted.tolerance_v, wanted.volts[1] + wanted.tolerance_v
        zero_v, step = chip.volts(name, 0) or 0, step_v(chip, name)
        return name, Target(((low - zero_v) / step, (high - zero_v) / step), (low, high), met)


def _spell_code(wanted: Wanted, code: float | None) -> str:
    field = wanted.field
    if code is None:
        return "no number"
    return field.names.get(int(code)) or (f"{code:g}" if field.name else str(Reading(int(code), field.width_bits)))


def _spell(wanted: Wanted) -> str:
    if wanted.volts:
        ends = " to ".join(f"{volts:.3f} V" for volts in dict.fromkeys(wanted.volts))
        return f"{ends} ± {wanted.tolerance_v * 1000:.3g} mV" if wanted.tolerance_v else ends
    return " to ".join(_spell_code(wanted, code) for code in dict.fromkeys(wanted.codes[0]))
