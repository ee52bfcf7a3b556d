"""The cards of the library, and which class a name leads to."""

import os
import subprocess
import sys
from collections import Counter
from operator import itemgetter

import pytest

import i2caudit.parts
from i2caudit.validator.board import catalogue
from i2caudit.validator.board import library as cards
from i2caudit.validator.board.declare import declare_option
from support import PROGRAM, python_path, run

LISTINGS = cards.listings()


def test_no_two_parts_share_a_name():
    members = [member for card in cards.cards() for member in card.members]
    names = Counter(name.upper() for member in members for name in (member.part, *member.aliases))
    assert [name for name, count in names.items() if count > 1] == []


def test_the_index_is_up_to_date():
    assert cards.INDEX.read_text("utf-8") == cards.index_text(), "Run docs/generate.py."


@pytest.mark.parametrize("card", cards.cards(), ids=lambda card: card.path.stem)
def test_a_card_agrees_with_its_classes(card):
    kinds = [catalogue.library_class(card, part) for part in card.parts]
    assert [kind.spec.part for kind in kinds] == list(card.parts)
    assert set(card.addresses) <= {address for kind in kinds for address in kind.spec.addresses}
    assert (card.kind in cards.KINDS, all(kind.spec.summary and kind.spec.datasheet for kind in kinds)) == (True, True)


@pytest.mark.parametrize(
    "listing", [each for each in LISTINGS.values() if each.name != each.member.part], ids=itemgetter(0)
)
def test_an_alias_declares_its_part(listing):
    chip = declare_option(f"{listing.name.lower()}@{listing.card.addresses[0]}")
    assert (chip.kind.spec.part, chip.settings.part) == (listing.member.part, listing.name)


@pytest.fixture
def shelf(tmp_path, monkeypatch):
    """One more folder of parts."""
    monkeypatch.setattr(i2caudit.parts, "__path__", [*i2caudit.parts.__path__, str(tmp_path)])
    cached = (cards.cards, cards.listings)
    for function in cached:
        function.cache_clear()
    yield tmp_path
    for function in cached:
        function.cache_clear()


def test_a_new_part_is_one_file(shelf):
    card = 'format = 2\npart = "NEW1"\naliases = ["NEW1A"]\nkind = "Locks"\naddresses = [0x1A]\n'
    (shelf / "new.toml").write_text(card + "[commands.WAKE]\naddress = 0xA5")
    (shelf / "_shared.toml").write_text("no card")
    (shelf / "a.i2c").write_text("S 1AW+ A5+ P")
    assert "NEW1 WAKE" in run("decode", shelf / "a.i2c", "--chip", "new1a").out
    assert "Locks\n  NEW1" in run("chips").out


def test_a_part_is_loaded_only_when_it_is_needed(tmp_path):
    (tmp_path / "a.i2c").write_text("S 3CW+ 00+ AF+ P")
    code = (
        "import sys, i2caudit; list(i2caudit.decode('a.i2c', ['SSD1306']))\n"
        "print(*(name for name in sys.modules if name.startswith('i2caudit.parts.')))"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.split() == ["i2caudit.parts._display_ram", "i2caudit.parts.ssd1306"], done.stderr


@pytest.mark.parametrize(("part", "says"), [("SSD1306", "mine"), ("ISL76534", "gamma"), ("24C02", "EEPROM")])
def test_an_installed_class_wins_unless_the_name_was_always_taken(tmp_path, part, says):
    source = f"from i2caudit.chips import Chip\nclass Mine(Chip):\n    part, summary = '{part}', 'mine'"
    (tmp_path / "my_chips.py").write_text(source)
    (info := tmp_path / "my_chips-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: my-chips\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(f"[i2caudit.chips]\n{part} = my_chips:Mine\n")
    env = os.environ | python_path(tmp_path)
    done = subprocess.run([*PROGRAM, "chips", part.lower()], env=env, capture_output=True, text=True)
    assert says in done.stdout.splitlines()[0]
