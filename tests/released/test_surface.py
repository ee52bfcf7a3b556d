"""Today's public surface holds all of the released one."""

import dataclasses
import enum
import inspect
import json
import re
import typing
from fractions import Fraction
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

import i2caudit
from i2caudit.chips import Cells, Chip, Eeprom, Host, Registers, Settings
from i2caudit.model import SECONDS
from released.releases import HERE, recorded
from support import run

GOLDEN = HERE / "golden"
RELEASED = recorded("surface.json")
REQUIRED = "required"


def default(value):
    if value is inspect.Parameter.empty:
        return REQUIRED
    return (
        repr(value) if value is None or type(value) in (bool, int, float, str, bytes, tuple, Fraction) else "optional"
    )


def parameters(function):
    """Each parameter's name, kind and default. Those of a dataclass are its fields, in order."""
    return [[p.name, p.kind.name, default(p.default)] for p in inspect.signature(function).parameters.values()]


def public(names):
    return sorted(name for name in set(names) if not name.startswith("_"))


def samples(fixture):
    """An instance of each class that a program is handed, wherever that class lives."""
    audit = i2caudit.audit(GOLDEN / "guesses.i2c")
    diff = i2caudit.diff(GOLDEN / "plain.golden", GOLDEN / "plain-changed.i2c")
    chip = Chip(Settings("", 0x30), Host(SECONDS, False, None, print, print))
    timed = i2caudit.audit(GOLDEN / "timing.i2c", ["ISL76534@0x74,behind=0x70:1", "PCA9546@0x70"], mode="fast")
    return {
        "Audit": audit,
        "Result": audit.result,
        "Layout": audit.result.layout,
        "Guess": audit.result.guesses[0],
        "AddressCount": audit.result.addresses[0x74],
        "TimingResult": timed.result.timing[0],
        "Baseline": i2caudit.baseline(GOLDEN / "raw.i2c"),
        "Diff": diff,
        "Change": diff.changes[0],
        "Shown": next(shown for change in diff.changes for shown in (*change.before, *change.after)),
        "Chip": chip,
        "Registers": Registers(chip, {"A": 8}),
        "Cells": Cells(chip, Eeprom(5)),
        "Assertions": fixture,
    }


def describe(thing, constructed=True):
    """What a program can rely on in a function, a class, an instance or a constant."""
    if inspect.isfunction(thing):
        return {"calls": {"": parameters(thing)}}
    if typing.get_origin(thing) is typing.Literal:
        return {"members": list(typing.get_args(thing))}
    if type(thing) is tuple:
        return {"members": list(thing)}
    if typing.is_typeddict(thing):
        return {"members": list(thing.__annotations__)}
    if constructed and not inspect.isclass(thing):
        return {}
    kind = thing if constructed else type(thing)
    if issubclass(kind, enum.Enum):
        return {"members": list(kind.__members__)}
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    inherited = [name for base in (tuple, Exception) if issubclass(kind, base) for name in dir(base)]
    members = public({*dir(thing), *fields} - set(inherited))
    methods = {name: getattr(kind, name, None) for name in members}
    calls = {name: parameters(f) for name, f in methods.items() if inspect.isfunction(f) or inspect.ismethod(f)}
    if constructed and not issubclass(kind, Exception):
        calls[""] = parameters(kind)
    return {"members": members, "calls": calls, "fields": fields, "tuple": list(getattr(kind, "_fields", ()))}


def named(name):
    module, _, attribute = name.partition(":")
    return getattr(import_module(module), attribute)


def flags(command):
    code, out, err = run(*command.split(), "--help")
    assert code == 0, err
    plain = re.sub(r"\x1b\[[\d;]*m", "", out)
    return sorted(set(re.findall(r"(?<![\w-])(?:--[a-z][a-z-]*|-[a-zA-Z])(?![\w-])", plain)))


def paths(value, prefix=""):
    """Every key in a JSON value, such as `.captures.findings.rule`."""
    if isinstance(value, list):
        return {path for each in value for path in paths(each, prefix)}
    if not isinstance(value, dict):
        return set()
    return {path for key, each in value.items() for path in (f"{prefix}.{key}", *paths(each, f"{prefix}.{key}"))}


def json_keys(command):
    out = run(*command.split()).out
    return sorted(paths([json.loads(text) for text in (out.splitlines() if "jsonl" in command else [out])]))


def columns(table):
    if table.startswith("report"):
        with TemporaryDirectory() as folder:
            run(*table.split(), "-o", report := Path(folder, "report.csv"))
            return report.read_text("utf-8-sig").splitlines()[0].split(",")
    if " " in table:
        return run(*table.split()).out.splitlines()[0].split(",")
    return list(getattr(i2caudit.audit("plain.i2c"), table).columns)


def surface(fixture, like):
    """The surface as it is today, for the entries of `like`. Call it in the folder `golden`."""
    return like | {
        "names": {name: describe(named(name)) for name in like["names"]},
        "instances": {name: describe(thing, False) for name, thing in samples(fixture).items()},
        "flags": {command: flags(command) for command in like["flags"]},
        "json": {command: json_keys(command) for command in like["json"]},
        "columns": {table: columns(table) for table in like["columns"]},
    }


def call_breaks(old, new):
    """The parameters by which a call that was right could now be wrong."""
    known = {each[0] for each in old}
    today = {each[0]: (place, *each[1:]) for place, each in enumerate(new)}
    for place, (name, kind, given) in enumerate(old):
        if kind.startswith("VAR_"):
            fits = any(each[1] == kind for each in new)
        elif fits := name in today:
            new_place, new_kind, new_given = today[name]
            fits = kind == "KEYWORD_ONLY" or (new_place, new_kind) == (place, kind)
            fits &= given in (REQUIRED, new_given) or (given == "optional" and new_given != REQUIRED)
        if not fits:
            yield name
    yield from (name for name, kind, given in new if name not in known and given == REQUIRED and kind[:4] != "VAR_")


def breaks(old, new):
    found = [f"{name} is gone" for name in old.get("members", ()) if name not in new.get("members", ())]
    for name, call in old.get("calls", {}).items():
        found += [f"{name}({each})" for each in call_breaks(call, new.get("calls", {}).get(name, []))]
    if (fields := old.get("fields")) and new.get("fields", [])[: len(fields)] != fields:
        found.append("the order of the fields")
    if old.get("tuple") and new.get("tuple") != old["tuple"]:
        found.append("the fields of the tuple")
    return found


def each_of(section):
    """Run a test for each entry of a section of each release's surface, with its `key` and its `old` value."""
    entries = {
        f"{release} {key}": (key, old) for release, kept in RELEASED.items() for key, old in kept[section].items()
    }
    return pytest.mark.parametrize(("key", "old"), entries.values(), ids=entries)


each_release = pytest.mark.parametrize("released", RELEASED.values(), ids=RELEASED)


@pytest.fixture(autouse=True)
def _in_golden(monkeypatch):
    monkeypatch.chdir(GOLDEN)


@each_of("names")
def test_a_name_can_be_used_as_before(key, old):
    assert breaks(old, describe(named(key))) == []


@each_of("all")
def test_a_star_import_gives_the_same_names(key, old):
    assert set(old) <= set(import_module(key).__all__)


@each_release
def test_what_a_program_is_handed_can_be_used_as_before(released, i2caudit):
    today = samples(i2caudit)
    for name, old in released["instances"].items():
        lazy = [member for member in old["members"] if hasattr(today[name], member)]
        new = describe(today[name], False)
        assert breaks(old, new | {"members": lazy}) == [], name


@each_of("flags")
def test_a_command_keeps_its_flags(key, old):
    """A flag that the help no longer lists must still be taken."""
    unlisted = set(old) - set(flags(key))
    assert [flag for flag in unlisted if run(*key.split(), "--help", flag, "1").code] == []


@each_of("choices")
def test_a_flag_keeps_its_choices(key, old, tmp_path):
    output = ["-o", tmp_path / "report.csv"] * key.startswith("report")
    assert [choice for choice in old if run(*key.split(), choice, *output).code] == []


@each_release
def test_every_rule_keeps_its_name(released):
    assert set(released["rules"]) <= set(i2caudit.audit("plain.i2c", ignore=released["rules"]).not_run)


@each_release
def test_every_part_keeps_its_name(released):
    assert [part for part in released["parts"] if run("chips", part).code] == []


@each_of("json")
def test_json_keeps_its_keys(key, old):
    assert set(old) <= set(json_keys(key))


@each_of("columns")
def test_a_table_gains_columns_only_at_its_end(key, old):
    assert columns(key)[: len(old)] == old


@pytest.mark.parametrize(
    ("today", "broken"),
    [
        (lambda a, b=1, c=2, *, d=3: None, []),
        (lambda a, c=2, b=1: None, ["b"]),
        (lambda a, b=2: None, ["b"]),
        (lambda x, b=1: None, ["a", "x"]),
        (lambda a, b=1, *, c: None, ["c"]),
    ],
)
def test_the_comparison_tells_a_break_from_an_addition(today, broken):
    assert list(call_breaks(parameters(lambda a, b=1: None), parameters(today))) == broken


def test_the_types_in_the_first_kits_signatures_come_with_its_base_class():
    names = "Cycle Event Finding Message Op PinChange Quantity Rule Sent Signs Timebase Told"
    assert set(names.split()) <= set(dir(import_module("i2caudit.chips.base")))
