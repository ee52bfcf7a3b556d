"""Reads that don't give what they seem to: cut short, too soon, at the end of the range, or with a fault flag."""

from i2caudit.chips.access import Access, ShortRead
from i2caudit.chips.chip import BaseChip
from i2caudit.chips.register import Register, Saturation, Target
from i2caudit.units import format_time

_NO_COUNT = 0xFF


def check_length(chip: BaseChip, access: Access, register: Register, data: bytes) -> None:
    """Take a read that may have stopped inside a word or a block. Drivers fetch a block's count alone on purpose."""
    came, size = (len(data) - 1, data[0]) if register.block else (len(data) % register.word_bytes, register.word_bytes)
    is_ended = access.whole and not register.read_in_write and 1 not in access.message.nacks[:-1]
    if not (is_ended and 0 < came < size) or (register.block and size == _NO_COUNT):
        return
    word = f"a word of {register.name}" if register.words > 1 else register.name
    whole = f"that {register.name} counts" if register.block else f"of {word}"
    chip.reach.short_read = short = ShortRead(access.message, f"{came} of the {size} bytes {whole}")
    if register.block or (chip.spec.whole_words and not register.short_read):
        remedy = "Read as many as its count says." if register.block else "Read whole words."
        facts = {"reason": register.name, "measured": str(came), "limit": str(size)}
        chip.report("frame-length", access.message, f"The read takes only {short.what}.", remedy, "", **facts)


def check_pause(chip: BaseChip, access: Access, command: str, end: int, time_ms: float, section: str) -> None:
    """Report an access that comes sooner after the `end` of a command than the chip allows."""
    gap_s = chip.host.timebase.duration_s(access.message.start - end)
    if gap_s >= time_ms / 1000 or not chip.host.timed:
        return
    measured, limit = format_time(gap_s), format_time(time_ms / 1000)
    kind, risk = ("The reply is read", "wrong") if access.message.reading else ("A request comes", "lost")
    what = f"{kind} {measured} after {command}, but the chip needs {limit}, so it may be {risk}."
    facts = {"measured": measured, "limit": limit, "reason": f"{kind} {limit}", "badness": -gap_s}
    chip.report("not-ready", access.message, what, f"Wait {limit}.", section, **facts)


def flags(chip: BaseChip, register: Register, value: int, known: int) -> dict[str, str]:
    """Return the fault flags in the `known` bits of a value, each with its words."""
    return {
        field.name or register.name: words
        for field, code, words in register.faults
        if not field.mask & ~known
        and (value & field.mask if code is None else field.code(value) == code)
        and chip.state.holds(field.when)
    }


def check_flags(chip: BaseChip, access: Access, tick: int, register: Register, value: int, known: int) -> None:
    """Report the fault flags of a read. All ones are what an unsupported command gives."""
    if (found := flags(chip, register, value, known)) and value != register.all_bits:
        listed = "; ".join(f"{words} ({name})" for name, words in found.items())
        what = f"{register.name} reads {register.spell(value)}, by which the chip reports {listed}."
        remedy = "See what sets that flag."
        chip.report("chip-fault", access.message, what, remedy, register.section, reason=listed, byte_tick=tick)


def check_range(chip: BaseChip, access: Access, tick: int, name: str, saturation: Saturation, value: int) -> None:
    """Report a result at the end of its range."""
    if value & saturation.field.mask not in saturation.ends or not chip.state.holds(saturation.when):
        return
    reading = saturation.field.reading or saturation.field.name or name
    what = f"{name} reads {chip.spell(name, value)}, the end of its range: {reading} is a bound, and no measurement."
    settings = [words for each, widest in saturation.widest.items() if (words := _if_narrower(chip, each, widest))]
    remedy = f"Widen the range with {' or '.join(settings)}." if settings else "No setting widens the range further."
    section = chip.spec.registers[name].section
    chip.report("saturated", access.message, what, remedy, section, reason=name, byte_tick=tick)


def _if_narrower(chip: BaseChip, setting: Target, widest: int) -> str:
    """Return a setting with its present value, unless that is known to give the widest range already."""
    field, held = setting.field, chip.state.values[setting.name]
    name = f"{setting.name}.{field.name}" if field else setting.name
    if held is None:
        return name
    code = int((field.code(held) or 0) if field else held)
    now = field.names.get(code, code) if field else chip.state.spell(name)
    return "" if code == widest else f"{name} (now {now})"
