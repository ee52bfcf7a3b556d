"""The keys that say what an access does."""

import fnmatch

from i2caudit.chips.formula import Formula
from i2caudit.chips.load.names import Names
from i2caudit.chips.load.toml_table import Table
from i2caudit.chips.register import Effect, Target

_WAIT_KEYS = ("busy_ms", "ready_ms", "results", "wait_ms", "before")
EFFECT_KEYS = ("sets", "resets", "forgets", *_WAIT_KEYS, "when_ready", "ready")
"""These may also stand on a command or a register itself."""
_ROW_KEYS = (
    *("when", "try_again", "unready_ms", "notice", "stores", "ignored"),
    *("rule", "says", "reason", "remedy", "unless_written", "section"),
)
RULES = (
    *("wrong-state", "not-ready", "invalid-value", "wrong-id", "reserved-bits", "reserved-register"),
    *("frame-length", "write-protected", "incomplete-write", "readback-mismatch", "checksum", "needs-restart"),
    *("reset-busy", "saturated", "chip-fault"),
)


def read_effects(table: Table, key: str, owner: str, names: Names) -> tuple[Effect, ...]:
    """Return the effects in the list under `key`."""
    rows = table.rows(key)
    for row in rows:
        needed = ["says"] * ("rule" in row) + ["rule"] * ("says" in row or "unless_written" in row)
        row.allow(*EFFECT_KEYS, *_ROW_KEYS, required=needed)
    return tuple(_row(row, owner, table.text("section"), names) for row in rows)


def read_reset_effects(top: Table, names: Names) -> tuple[Effect, ...]:
    """Return the waits that a reset and a power-up begin."""
    return tuple(_row(row.allow(*_WAIT_KEYS, "section"), "", "", names) for row in top.rows("on_reset"))


def read_write_effects(table: Table, owner: str, names: Names) -> tuple[Effect, ...]:
    """Return all that a command or a register's write does: its `needs`, its own keys, and its `on_write`."""
    found, section = [], table.text("section")
    if "needs" in table:
        text = f"not ({table.text('needs')})"
        names.formula(table, "needs", owner)  # so that a fault is reported in the file's own words
        unmet = names.formula(Table({"needs": text}, table.file), "needs", owner)
        found.append(Effect(when=unmet, rule="wrong-state", ignored=True, remedy=table.text("remedy"), section=section))
    if any(key in table for key in EFFECT_KEYS):
        found.append(_effect(table, owner, section, names))
    return (*found, *read_effects(table, "on_write", owner, names))


def _row(row: Table, owner: str, section: str, names: Names) -> Effect:
    """Return a row's effect. A borrowed one that names what the file lacks becomes one that never happens."""
    never = vars(Effect(when=Formula("0")))
    return names.unless_lacking(row, lambda: _effect(row, owner, section, names), lambda it: vars(it).update(never))


def _effect(table: Table, owner: str, section: str, names: Names) -> Effect:
    has_time = "ready_ms" in table or "unready_ms" in table
    if has_time != ("results" in table) or ("when_ready" in table and "ready_ms" not in table):
        raise table.error("ready_ms and results go together, and when_ready needs both.")
    if ("wait_ms" in table) != ("before" in table):
        raise table.error("wait_ms and before go together.")
    before: dict[str, int] = {}
    effect = Effect(
        when=names.optional(table, "when", owner),
        forgets=table.texts("forgets"),
        resets=table.flag("resets"),
        busy_ms=names.optional(table, "busy_ms", owner),
        ready_ms=names.optional(table, "ready_ms", owner),
        results=table.texts("results"),
        ready=table.flag("ready"),
        unready_ms=names.optional(table, "unready_ms", owner),
        wait_ms=names.optional(table, "wait_ms", owner),
        before=before,
        unless_written=table.texts("unless_written"),
        stores=table.flag("stores"),
        try_again=table.flag("try_again"),
        ignored=table.flag("ignored"),
        rule=table.choice("rule", *RULES) if "rule" in table else "",
        says=table.text("says"),
        reason=table.text("reason"),
        remedy=table.text("remedy"),
        notice=table.text("notice"),
        section=table.text("section", section),
        sets=_read_sets(table.table("sets"), owner, names),
        when_ready=_read_sets(table.table("when_ready"), owner, names),
    )

    def check() -> None:
        for name in (*(name for name in effect.forgets if name != "*"), *effect.results, *effect.unless_written):
            names.whole(table, name)
        for name in table.texts("before"):
            if matching := fnmatch.filter([*names.registers, *names.commands], name):
                before.update(dict.fromkeys(matching, 0))
            elif (target := names.target(table, name)).field:
                before[target.name] = before.get(target.name, 0) | target.field.mask

    names.later(check)
    return effect


def _read_sets(sets: Table, owner: str, names: Names) -> dict[Target, Formula]:
    """Return what is filled once all names are known. `STATUS.busy = 1`, a table in TOML, is `"STATUS.busy" = 1`."""
    found: dict[Target, Formula] = {}
    places = []
    for key, value in sets.items.items():
        if isinstance(value, dict) and sets.format > 1:
            places += [(f"{key}.{field}", sets.table(key), field) for field in value]
        else:
            places.append((key, sets, key))

    def check_copies() -> None:
        for target in sets.items:
            registers = [names.registers[names.target(sets, name).name] for name in (target, sets.text(target))]
            if registers[0].size_bytes != registers[1].size_bytes:
                raise sets.error(f"{target} and {sets.text(target)} differ in width.")

    if sets.format == 1:
        names.later(check_copies)
    formulas = {name: names.formula(table, key, owner) for name, table, key in places}
    names.later(lambda: found.update({names.target(sets, name): formula for name, formula in formulas.items()}))
    return found
