"""Declaring chips and waivers, and what follows from a declaration."""

import re
from dataclasses import replace

import pytest

from i2caudit import InputError
from i2caudit.chips.machine import class_of
from i2caudit.validator.board.catalogue import chip_class
from i2caudit.validator.board.declare import declare_option, merge
from i2caudit.validator.board.library import listings
from i2caudit.validator.wires.limits import limits_for
from traffic import SWITCH, TWO_BEHIND


@pytest.fixture
def merged(checked, tmp_path):
    """The chips of a board file with these lines and of these options."""

    def chips(board, options):
        (tmp_path / "board.toml").write_text(f"[bus]\n{board}")
        return checked(options, "S 30W+ P", board=tmp_path / "board.toml").chips

    return chips


def table(part, address, name):
    return f'[[chip]]\npart = "{part}"\naddress = {address}\nname = "{name}"'


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        (" @0x50", "it names no part"),
        ("24C02@50", "Did you mean 0x50?"),
        ("24C02@20", "can't be at 0x14"),
        ("24C02@0x20", "can't be at 0x20"),
        ("ISL76534,limits_v=1..2,limits_v.OUT1=1..2", "limits_v is given twice"),
        ("PCA9546@0x70,behind=0x70:0", "no switch is declared at 0x70"),
    ],
)
def test_a_bad_declaration_is_told_by_its_cause(merged, option, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        merged("", [option])


@pytest.mark.parametrize(
    "places", [("", ",behind=0x70:0"), (",behind=0x70:0", ""), (",behind=0x70:0", ",behind=0x70:0")]
)
def test_only_different_channels_part_two_chips_at_one_address(merged, places):
    with pytest.raises(InputError, match="share an address"):
        merged("", [SWITCH, *(f"ISL76534{place}" for place in places)])
    assert len(merged("", TWO_BEHIND)) == 3


@pytest.mark.parametrize(("addition", "name"), [("", "gamma"), (",name=left", "left")])
def test_an_option_keeps_the_name_from_the_board_unless_it_gives_one(merged, addition, name):
    [chip] = merged(table("ISL76534", 0x74, "gamma"), [f"ISL76534{addition}"])
    assert chip.name == name


def test_an_option_adds_to_the_same_part_under_an_alias(merged):
    [chip] = merged(table("TCS3472x", 0x29, "left"), ["TCS34725@0x29"])
    assert chip.name == "left"


def test_an_option_adds_to_a_part_of_the_same_name_whose_class_was_made_again():
    old = declare_option("ISL76534,name=gamma")
    [chip] = merge([old._replace(kind=type("Again", (old.kind,), {}))], [declare_option("ISL76534")])
    assert chip.settings.name == "gamma"


@pytest.mark.parametrize(("addition", "live"), [("", False), (",behind=0x70:0", True), (",power=VDD", True)])
def test_an_address_conflict_can_show_only_where_the_chip_can_be_cut_off(checked, addition, live):
    chips = [f"ISL76534{addition}"] + [SWITCH] * ("behind" in addition)
    assert ("address-conflict" not in checked(chips, "VDD=1", "S 74W+ P").result.idle_rules) == live


@pytest.mark.parametrize(("speed", "own"), [("fast", True), ("high-speed", False)])
def test_a_high_speed_chip_keeps_its_own_limits_at_lower_speeds(speed, own):
    kind = class_of(replace(chip_class("ISL76534").spec, high_speed=True))
    assert any(limit.own for limit in limits_for(kind, speed, None)) == own


def test_a_family_says_part_by_part_what_was_tested():
    assert [listings()[part].member.tested for part in ("BME280", "BMP280")] == [("capture", "driver"), ("driver",)]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [("", "needs a rule and a reason"), ('rule = "requirement"\nparameter = " "', "as a name with the rule")],
)
def test_a_waiver_that_names_nothing_is_refused(merged, keys, cause):
    with pytest.raises(InputError, match=cause):
        merged(f'[[waive]]\nreason = "Known."\n{keys}', [])
