"""The top level of a chip file, and its small tables."""

import re
from collections import Counter
from collections.abc import Mapping
from math import inf
from typing import Any

from i2caudit.actions import Direction
from i2caudit.actions.syntax import tidy
from i2caudit.chips.checksum import SMBUS_POLYNOMIAL, Crc
from i2caudit.chips.load import entries
from i2caudit.chips.load.effects import RULES, read_reset_effects
from i2caudit.chips.load.evidence import read_signs
from i2caudit.chips.load.fields import is_setting
from i2caudit.chips.load.names import Names
from i2caudit.chips.load.sharing import CARD_KEYS
from i2caudit.chips.load.simulation import read_conduct
from i2caudit.chips.load.summary import reading_units, rules_of
from i2caudit.chips.load.toml_table import Table
from i2caudit.chips.numbered import RegisterFile
from i2caudit.chips.register import Register
from i2caudit.chips.settings import LIMITS_V, WP, Key, read_address, read_range
from i2caudit.chips.spec import (
    POINTER,
    Checksum,
    Eeprom,
    GroupAddress,
    Range,
    Recall,
    Spec,
    Timeout,
    Unlisted,
    Variable,
    WriteProtect,
)
from i2caudit.errors import InputError, nearest
from i2caudit.model import PARAMETERS, SHORTEST_HOLDS_S, Hold

_TOP_KEYS = (
    *("format", "part", "summary", "datasheet", "addresses", "pointer_bits", "pointer_counts", "partial"),
    *("reset_time_ms", *entries.SHAPE_KEYS, "registers", "commands", "eeprom", "wp", "timing", "evidence"),
)
_NEWER_TOP_KEYS = (
    *(*CARD_KEYS, "default_address", "assumptions", "warnings", "extends", "uses", "variants", "templates"),
    *("pointer", "next_address", "bank_by", "page_by", "bursts", "needs_restart", "gives", "checksum"),
    *("power_up_time_ms", "general_call_reset", "battery_backed", "nack_optional", "any_address"),
    *("all_pages", "nacks_unsupported", "nacks_idle_reads", "timeout", "on_reset", "group_addresses"),
    *("groups", "variables", "settings", "formulas", "recall", "power_on_certain"),
    *("class", "simulation", "one_byte_messages", "strict"),
    *("numbered", "checks"),
    *("address_by", "whole_words", "reply_ms"),
)
_TIMING_KEYS = {
    f"{name.replace(';', '_')}_{'khz' if name == 'fSCL' else 'ns'}": name
    for name, *_ in map(str.split, PARAMETERS)
    if name != "tVD;DAT"  # only the bus mode sets it
}
_GENERAL_CALL = 0x00
_IF_UNDOCUMENTED = "The datasheet does not list it: check the driver, and that this is the right part."
_IF_UNLISTED = "If it exists, add it to the chip file, or set partial = true."


def read_spec(top: Table, default_part: str, in_library: bool) -> Spec:
    """Return the spec that a file describes. The library's files, which have tests, skip the checks across tables."""
    top.allow(*_TOP_KEYS, newer=_NEWER_TOP_KEYS)
    names = Names()
    spec = Spec(**_registers(top, names, in_library), **_supply(top), **_format(top), **_facts(top, default_part))
    spec.on_reset = read_reset_effects(top, names)
    rows = (row.allow("when", required=["address"]) for row in top.rows("group_addresses"))
    spec.group_addresses = [GroupAddress(names.condition(row, "address"), names.condition(row, "when")) for row in rows]
    spec.unlisted_remedy = _IF_UNDOCUMENTED if in_library else _IF_UNLISTED
    if not in_library:
        _check_whole(top, spec)
    keys = _keys(top, spec.registers)
    names.settings = [name for name, key in keys.items() if key.kind in ("number", "positive", "count")]
    names.finish()
    spec.keys = keys
    of_class = top.table("class").allow("events", "readings", "rules", "listens_at", "channels")
    spec.class_events = [_event_name(text) for text in of_class.texts("events")]
    listens_at = of_class.wholes("listens_at", 0, 0x7F)
    spec.listens_at = (_GENERAL_CALL, *listens_at) if spec.general_call_reset else listens_at
    spec.channel_count = of_class.whole("channels", 0, 1, 10)
    units = of_class.table("readings")
    spec.reading_units = reading_units(top, spec) | {name: units.text(name) for name in units.items}
    rules = rules_of(spec).union(of_class.texts("rules"), ["readback-mismatch"] if top.format == 1 else [])
    spec.rules = frozenset(rules if spec.checks else ())
    by_address = sorted(spec.registers.values(), key=lambda each: each.addresses[0][1] if each.addresses else inf)
    is_as_listed = top.format == 1 or ("class" in top and not all(each.addresses for each in by_address))
    listed = spec.registers.values() if is_as_listed else by_address
    spec.state_order = [each.name for each in listed if not each.block]
    spec.conduct = read_conduct(top.table("simulation"), spec, names)
    if "evidence" in top:
        evidence = top.table("evidence")
        own = evidence.table(spec.part) if spec.part in evidence else evidence
        spec.evidence = read_signs(own, check_shapes=not in_library)
    return spec


def _format(top: Table) -> dict[str, Any]:
    """Return what differs between the formats. `strict` has the verdicts of format 1."""
    is_new = top.format > 1
    is_strict = top.flag("strict", not is_new)
    for rule in top.texts("warnings"):
        if rule not in RULES:
            raise top.error(f"warnings names '{rule}', which is no rule of a chip file. {nearest(rule, RULES)}")
    reserved = Unlisted.ENDS_BURST if is_strict else Unlisted.RESERVED
    return {
        "takes_pieces": is_new and top.choice("pointer_counts", "registers", "bytes") == "bytes",
        "takes_short_reads": is_new,
        "full_details": not is_new,
        "reset_bits_linger": is_new,
        "unlisted": Unlisted.UNKNOWN if top.flag("partial") or top.flag("numbered") else reserved,
        "checks": top.flag("checks", True),
        "early_answer_warns": not is_strict,
        "warnings": frozenset(top.texts("warnings")).union([] if is_strict else ["reserved-register"]),
    }


def _facts(top: Table, default_part: str) -> dict[str, Any]:
    """Return how the part is named, where it is on the bus, and what a board may say of it."""
    addresses, settings = _addresses(top), dict(top.tables("settings"))
    return {
        "part": top.text("part", re.sub(r"\W", "_", default_part).upper()),
        "summary": top.text("summary", "described by a chip file"),
        "datasheet": top.text("datasheet"),
        "assumptions": top.texts("assumptions"),
        "addresses": range(0x80) if top.flag("any_address") else addresses,
        "address_by": top.text("address_by"),
        "default_address": top.choice("default_address", *addresses) if "default_address" in top else None,
        **_timing(top.table("timing")),
        "timeouts": _timeouts(top.table("timeout")),
        "without_timeouts": top.table("timeout").texts("not_on"),
        "one_byte_messages": top.flag("one_byte_messages"),
        "nack_optional": top.flag("nack_optional"),
        "defaults": {name: table.number("default", 0) for name, table in settings.items() if "default" in table},
        "ranges": {name: _range(table) for name, table in settings.items() if "range" in table},
    }


def _timing(timing: Table) -> dict[str, Any]:
    """Return the chip's own limits. `high_speed` is a flag, or a table of the limits in that mode."""

    def limits(table: Table) -> dict[str, float]:
        given = {key: name for key, name in _TIMING_KEYS.items() if key in table}
        return {name: table.number(key, 0, 0.001 if key == "fSCL_khz" else 0) for key, name in given.items()}

    timing.allow(*_TIMING_KEYS, newer=["section", "high_speed", "fSCL_min_khz"])
    has_table = isinstance(timing.items.get("high_speed"), dict)
    return {
        "timing_ns": limits(timing),
        "timing_source": timing.text("section"),
        "high_speed": has_table or timing.flag("high_speed"),
        "high_speed_ns": limits(timing.table("high_speed").allow(*_TIMING_KEYS)) if has_table else {},
        "lowest_clock_khz": timing.number("fSCL_min_khz", 0, 0),
    }


def _timeouts(table: Table) -> dict[Hold, Timeout]:
    table.allow(*(f"{hold}_ms" for hold in Hold), "section", "not_on")
    found = {}
    for hold in Hold:
        if (key := f"{hold}_ms") in table:
            given, least = table.items[key], 1000 * SHORTEST_HOLDS_S.get(hold, 0)
            ends = given if isinstance(given, list) else [given, given]
            times = [Table({key: end}, table.file, "timeout").number(key, 0, least) for end in ends]
            if len(times) != 2 or times[0] > times[1]:
                raise table.wrong(key, "a time, or the shortest and the longest, such as [25, 35]")
            found[hold] = Timeout(times[0], times[1], table.text("section"))
    return found


def _registers(top: Table, names: Names, in_library: bool) -> dict[str, Any]:
    """Return the registers and commands, and how an access reaches them."""
    pointer_bits = top.choice("pointer_bits", 8, 16, 0)
    counts_bytes = top.choice("pointer_counts", "registers", "bytes") == "bytes"
    little_endian, size_bytes, auto_increment = entries.shape(top, top)
    names.variables = {name: _variable(table) for name, table in top.tables("variables")}
    _read_formulas(top.table("formulas"), names)
    last = (1 << (pointer_bits or 8)) - 1
    registers = {
        name: entries.read_register(name, table, top, last, counts_bytes, names)
        for name, table in top.tables("registers")
    }
    if numbered := top.flag("numbered"):
        if counts_bytes and size_bytes > 1:
            raise top.error('with numbered = true and pointer_counts = "bytes", width_bits must be 8.')
        template = Register(name="", word_bytes=size_bytes, little_endian=little_endian, volatile=True)
        registers = RegisterFile(registers, template, pointer_bits)
    if not registers and not (top.format > 1 and (top.table("commands").items or "class" in top)):
        raise top.error("it describes no register. Add one, such as [registers.CONTROL] with address = 0x00.")
    if not pointer_bits and (top.table("commands").items or "pointer" in top):
        raise top.error("a command is a value of the pointer, so pointer_bits can't be 0.")
    pointer = entries.read_pointer(top.table("pointer"), pointer_bits, names) if pointer_bits else None
    names.registers = registers | ({POINTER: pointer} if pointer and "pointer" in top else {})
    reply_ms = top.number("reply_ms", 0, 0)
    commands = [
        entries.read_command(*entry, pointer_bits, registers, names, reply_ms) for entry in top.tables("commands")
    ]
    names.commands = [command.name for command in commands]
    if not in_library:
        entries.check_addresses(top, list(registers.values()), commands, counts_bytes)
    checksum = _checksum(top.table("checksum")) if "checksum" in top else None
    return {
        "registers": registers,
        "groups": tuple(entries.read_group(name, table, registers, names) for name, table in top.tables("groups")),
        "commands": {code: command for command in commands for code in entries.codes_of(command)},
        "variables": names.variables,
        "resolve": names.resolve,
        "pointer": pointer,
        "pointer_polled": top.table("pointer").flag("polled"),
        "pointer_kept": top.table("pointer").flag("kept"),
        "counts_bytes": counts_bytes,
        "auto_increment": auto_increment,
        "next_address": names.optional(top, "next_address"),
        "bank_by": names.optional(top, "bank_by"),
        "page_by": names.optional(top, "page_by"),
        "all_pages": top.whole("all_pages", 0, 0, 0xFFFF) if "all_pages" in top else None,
        "bursts": top.flag("bursts", not checksum and (numbered or any(r.addresses for r in registers.values()))),
        "whole_words": top.flag("whole_words"),
        "needs_restart": top.flag("needs_restart"),
        "gives": entries.register_named(top, top.text("gives"), registers) if "gives" in top else None,
        "checksum": checksum,
        "unlisted_bytes": size_bytes,
        "nacks_idle_reads": top.flag("nacks_idle_reads"),
        "nacks_unsupported": top.flag("nacks_unsupported"),
    }


def _supply(top: Table) -> dict[str, Any]:
    """Return what the file says of the EEPROM, the reset and the power-up."""
    required = ["protects_when"] if "wp" in top else []
    wp = top.table("wp").allow("eeprom_only", required=required, newer=["must_hold", "section"])
    writable_level = int(wp.choice("protects_when", "low", "high") == "low")
    recall = top.table("recall").allow("typical_time_ms", "section")
    return {
        "eeprom": _eeprom(top.table("eeprom")) if "eeprom" in top else None,
        "polled": top.table("eeprom").flag("polled"),
        "wp": WriteProtect(writable_level, wp.flag("eeprom_only"), wp.flag("must_hold"), wp.text("section")),
        "recall": Recall(recall.number("typical_time_ms", 0, 0), recall.text("section")) if "recall" in top else None,
        "reset_time_ms": top.number("reset_time_ms", 0, 0),
        "power_up_time_ms": top.number("power_up_time_ms", 0, 0),
        "power_on_certain": top.flag("power_on_certain"),
        "general_call_reset": top.flag("general_call_reset"),
        "battery_backed": top.flag("battery_backed"),
    }


def _event_name(text: str) -> tuple[str, Direction]:
    """Read `RESET` or `EEPROM <-`."""
    name, _, arrow = tidy(text).rpartition(" ")
    return (name, Direction(arrow)) if name and arrow in tuple(Direction) else (tidy(text), Direction.NONE)


def _range(table: Table) -> Range:
    try:
        return Range(*read_range("range", table.items["range"]), table.text("section"))
    except InputError as error:
        raise table.error(str(error)) from None


def _check_whole(top: Table, spec: Spec) -> None:
    """Refuse what is wrong only beside another part of the file."""
    registers = spec.registers
    for name, register in registers.items():
        table = top.table("registers").table(name)
        if not (spec.is_on_the_map(register) or register.eeprom or "class" in top):
            raise table.error("the key 'address' is missing. Only what a command takes or gives needs none.")
        if register.block and register.addresses and spec.bursts:
            raise table.error("a block needs bursts = false at the top level.")
    if spec.checksum and spec.bursts and any(each.addresses for each in registers.values()):
        raise top.error("a checksum ends an access, so bursts can't be true.")
    kinds = ([*registers], [*spec.variables], [each.name for each in spec.groups], [POINTER])
    every = Counter(name for kind in kinds for name in kind)
    if top.format > 1 and (twice := next((name for name, count in every.items() if count > 1), None)):
        raise top.error(f"two things are called {twice}. Rename one of them.")
    modes = [(name, number) for each in spec.variables.values() for number, name in enumerate(each.names)]
    if len(dict(modes)) < len(set(modes)):
        raise top.error("two variables have a value of one name, in different places of their lists.")


def _read_formulas(table: Table, names: Names) -> None:
    """Add the named formulas, each of which may use those above it."""
    for name in table.items:
        formula = names.formula(table, name)
        names.later(lambda name=name, formula=formula: names.formulas.update({name: formula}))  # type: ignore[misc]


def _variable(table: Table) -> Variable:
    values = table.allow("values", "power_on").texts("values")
    if "power_on" not in table:
        return Variable(values, None)
    return Variable(values, values.index(table.choice("power_on", *values)) if values else _plain(table, "power_on"))


def _plain(table: Table, key: str) -> float:
    number = table.number(key, 0)
    return int(number) if number.is_integer() else number


def _checksum(table: Table) -> Checksum:
    table.allow("polynomial", "initial", "required", "section", required=["covers"])
    crc = Crc(table.whole("polynomial", SMBUS_POLYNOMIAL, 0, 0x1FF) & 0xFF, table.whole("initial", 0, 0, 0xFF))
    covers: Any = table.choice("covers", "word", "value", "transfer")
    return Checksum(crc, covers, table.flag("required", covers != "transfer"), table.text("section"))


def _eeprom(table: Table) -> Eeprom:
    known = ("write_all_time_ms", "endurance_cycles", "typical", "polled")
    write_time_ms = table.allow(*known, required=["write_time_ms"], newer=["section"]).number("write_time_ms", 0, 0.001)
    write_all_time_ms = table.number("write_all_time_ms", write_time_ms, write_time_ms)
    endurance_cycles = table.whole("endurance_cycles", 0, 1, 10**15) or None
    return Eeprom(write_time_ms, write_all_time_ms, endurance_cycles, table.flag("typical"), table.text("section"))


def _addresses(top: Table) -> tuple[int, ...]:
    given = top.items.get("addresses", list(range(0x80)))
    if not isinstance(given, list) or not given or any(type(each) is not int or abs(each) > 0xFFFF for each in given):
        raise top.wrong("addresses", "a list of 7-bit addresses, such as [0x48, 0x49]")
    try:
        return tuple(sorted(set(map(read_address, given))))
    except InputError as error:
        raise top.error(f"addresses: {error}") from None


def _keys(top: Table, registers: Mapping[str, Register]) -> dict[str, Key]:
    scaled: dict[str, list[str]] = {}
    for register in registers.values():
        for field in register.fields:
            if field.scale_by:
                scaled.setdefault(field.scale_by, []).append(register.name)
    keys = {key: Key("number", f"scales {', '.join(dict.fromkeys(names))}") for key, names in scaled.items()}
    for name, table in top.tables("settings"):
        if not is_setting(name) or name in ("power", "limits"):
            raise table.error("a setting needs a new name in lower case, such as shunt_ohm.")
        table.allow("default", "signed", "range", "section", "choices", "kind", required=["help"])
        default = f"; {table.number('default', 0):.10g} by default" if "default" in table else ""
        kind: Any = table.choice("kind", "number", "count", "channel")
        kind = "choice" if "choices" in table else "positive" if kind == "number" and not table.flag("signed") else kind
        keys[name] = Key(kind, table.text("help") + default, tuple(each.lower() for each in table.texts("choices")))
    keys |= {"wp": WP} if "wp" in top else {}
    return keys | ({"limits_v": LIMITS_V} if any(register.is_output for register in registers.values()) else {})
