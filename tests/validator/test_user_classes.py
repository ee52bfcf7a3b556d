"""A user's chip classes: how they are found, and which are refused."""

import importlib.metadata
import inspect
import re
from types import SimpleNamespace

import pytest

from i2caudit import InputError, Options
from i2caudit.chips import Chip, Key, Rule
from i2caudit.model import Finding
from i2caudit.validator.board.catalogue import LIBRARY, Catalogue
from i2caudit.validator.board.guard import guarded

HEAD = "from i2caudit.chips import Chip\n\nclass Base(Chip):\n    addresses = (0x30,)\n"
NO_CHIP = "must be a subclass of i2caudit.chips.ChipModel whose spec has a `part`"


def chip(**members):
    return type("Mine", (Chip,), {"part": "MINE", "addresses": (0x30,), **members})


NOT_CHIPS = {"no class": 3, "another class": type("Other", (), {"part": "MINE"}), "no part": chip(part="")}


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("part", 7),
        ("part", "A@B"),
        ("addresses", ()),
        ("addresses", (0x80,)),
        ("addresses", ("0x30",)),
        ("listens_at", ""),
        ("keys", ["gain"]),
        ("keys", {"gain": 2}),
        ("keys", {1: Key("positive", "the gain")}),
    ],
    ids=lambda value: str(value)[:12],
)
def test_an_attribute_of_the_wrong_form_is_named(name, value):
    with pytest.raises(InputError, match=f"in the class Mine, {name} must"):
        Options(load=[chip(**{name: value})]).resolve()


@pytest.mark.parametrize("source", NOT_CHIPS.values(), ids=NOT_CHIPS)
def test_only_a_chip_class_with_a_part_can_be_loaded(source):
    with pytest.raises(InputError, match=NO_CHIP):
        Options(load=[source]).resolve()


def test_a_class_that_overrides_nothing_has_nothing_wrapped():
    assert [name for name, member in vars(guarded(chip()).kind).items() if inspect.isfunction(member)] == ["blame"]


def test_an_unknown_rule_is_refused_even_with_no_line_to_point_at():
    kind = guarded(chip(own_rules=[Rule("locked", "error", "It is locked.")]))
    with pytest.raises(InputError, match=r"^Mine reports the unknown rule 'lockd'\. Did you mean 'locked'\?"):
        kind.kind.blame(None, Finding("lockd", 0, 0, "It is locked."))


def parts_in(folder, source):
    (folder / "mine.py").write_text(source)
    return [kind.spec.part for kind in Catalogue.load([folder / "mine.py"]).loaded]


def test_a_file_gives_its_own_classes_that_have_a_part(tmp_path):
    source = (
        f"from i2caudit.parts.isl76534 import ISL76534\n{HEAD}"
        "class One(Base):\n    part = 'ONE'\nclass Two(One):\n    part = 'TWO'\n"
    )
    assert parts_in(tmp_path, source) == ["ONE", "TWO"]


def test_two_unrelated_classes_cannot_share_a_part(tmp_path):
    with pytest.raises(InputError, match="a second chip is called ONE"):
        parts_in(tmp_path, f"{HEAD}class One(Base):\n    part = 'ONE'\nclass Two(Base):\n    part = 'ONE'\n")


@pytest.mark.parametrize(
    ("source", "place"),
    [("compile('(', 'other.py', 'exec')", "other.py, line 1"), ("raise SyntaxError('bad')", "mine.py")],
)
def test_a_syntax_error_is_placed_in_its_own_file_if_it_has_one(tmp_path, source, place):
    with pytest.raises(InputError, match=re.escape(f"{place}: this is not valid Python")):
        parts_in(tmp_path, source)


@pytest.fixture
def install(monkeypatch):
    def register(name, found):
        entry = SimpleNamespace(name=name, value="package:Mine", load=lambda: found)
        monkeypatch.setattr(importlib.metadata, "entry_points", lambda group: [entry])

    return register


@pytest.mark.parametrize("found", NOT_CHIPS.values(), ids=NOT_CHIPS)
def test_an_entry_point_must_be_a_chip_class_with_a_part(install, found, checked):
    install("MINE", found)
    with pytest.raises(InputError, match=f"package:Mine {NO_CHIP}"):
        checked("MINE", "S 30W+ P")


@pytest.mark.parametrize(
    ("part", "catalogue", "ours"),
    [("BME280", LIBRARY, False), ("ISL76534", LIBRARY, True), ("BME280", LIBRARY.for_naming, True)],
    ids=["an open name", "a reserved name", "a guess"],
)
def test_where_an_installed_class_takes_the_place_of_a_part(install, part, catalogue, ours):
    mine = chip(part=part)
    install(part, mine)
    kind = catalogue.chip_class(part)
    assert issubclass(getattr(kind, "kind", kind), mine) != ours
