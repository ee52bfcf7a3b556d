"""Which patterns and golden lines a chip takes, and which of its events they stand for."""

import pytest

from i2caudit import InputError
from i2caudit.actions.syntax import parse_action
from i2caudit.chips import Cells, Eeprom, Settings
from i2caudit.chips.base import Chip
from i2caudit.validator.board.declare import Declared, declare_option
from i2caudit.validator.board.guard import guarded
from i2caudit.validator.patterns.devices import Devices
from i2caudit.validator.patterns.pattern import read_pattern


class Clock(Chip):
    """A user's own chip."""

    part = "CLOCK"
    addresses = (0x30,)

    def vocabulary(self):
        return ["TIME ←", "HOURS ←", "MINUTES ←", "EEPROM ←", "[0x00] ←"]

    def pieces(self, name):
        return ("HOURS", "MINUTES") if name == "TIME" else (name,)

    def volts(self, register, code):
        return code / 10


class PartlyReplayed(Clock):
    def replay(self, told):
        return () if told.name == "HOURS" else None


class WithStoredValues(Clock):
    def describe(self, state):
        state.eeprom["SETTINGS"] = None


class WithMemory(Clock):
    def describe(self, state):
        state.memory_bytes = 16


class WithCells(Clock):
    def setup(self):
        self.cells = Cells(self, Eeprom(5))


def own(kind, part="CLOCK"):
    kind = guarded(kind)
    return Devices([Declared(kind, Settings(part, min(kind.spec.addresses), None, None, {}))])


def board(*options):
    return Devices(map(declare_option, options))


def matches(devices, pattern, event, stores=False):
    sought = read_pattern(pattern, devices)
    return sought.matches(parse_action(sought.action.device, event), stores)


@pytest.mark.parametrize(
    ("pattern", "event", "expected"),
    [
        ("0x30 *", "← 01 02", True),
        ("ISL76534 *", "DAC1 → 0x100", True),
        ("ISL76534 *", "RESET", True),
        ("ISL76534 * ← *", "RESET", True),
        ("ISL76534 * → *", "RESET", False),
        ("ISL76534 RESET ← *", "RESET", True),
        ("SSD1306 COLUMN_RANGE ← 00", "COLUMN_RANGE ← 00 7F", True),
        ("0x30 ← 00", "← 00 7F", False),
    ],
)
def test_what_a_pattern_stands_for(pattern, event, expected):
    assert matches(board("ISL76534", "SSD1306@0x3C"), pattern, event) is expected


@pytest.mark.parametrize(("pattern", "expected"), [("HOURS ← *", True), ("HOURS ← 0x01", False)])
def test_a_wider_event_writes_a_register_but_does_not_show_its_value(pattern, expected):
    assert matches(own(Clock), f"CLOCK {pattern}", "TIME ← 0x0102") is expected


@pytest.mark.parametrize(
    ("pattern", "event", "expected"),
    [
        ("HOURS ← * +EEPROM", "EEPROM ← HOURS", True),
        ("HOURS ← * +EEPROM", "EEPROM ← MINUTES", False),
        ("HOURS ← * +EEPROM", "MINUTES ← 0x01 +EEPROM", False),
        ("HOURS ← 0x01 +EEPROM", "HOURS ← 0x01 +EEPROM", True),
    ],
)
def test_a_store_counts_only_for_the_register_that_it_stores(pattern, event, expected):
    assert matches(own(WithStoredValues), f"CLOCK {pattern}", event, stores=True) is expected


@pytest.mark.parametrize("kind", [WithStoredValues, WithMemory, WithCells])
def test_a_store_may_be_sought_on_any_chip_that_keeps_something(kind):
    assert matches(own(kind), "CLOCK HOURS ← * +EEPROM", "HOURS ← 0x01 +EEPROM", stores=True)


def test_a_store_is_refused_on_a_chip_that_keeps_nothing():
    with pytest.raises(InputError, match="no such event programs an EEPROM of the CLOCK"):
        read_pattern("CLOCK HOURS ← * +EEPROM", own(Clock))


@pytest.mark.parametrize(
    ("pattern", "complaint"),
    [
        ("ISL76534 RESET → *", "but only RESET"),
        ("ISL76534 RESET ← 0x01", "but only RESET"),
        ("ISL76534 probed ← *", "no register or command 'probed'"),
        ("MCP4725 STATUS ← *", "but only STATUS →"),
        ("SSD1306 [0x000] → *", r"but only \[0x000\] ←"),
        ("SSD1306 BRIGHTNESS ← *", "no register or command 'BRIGHTNESS'"),
    ],
)
def test_a_pattern_that_no_event_could_match_is_refused(checked, tmp_path, pattern, complaint):
    (tmp_path / "board.toml").write_text(f'[[require]]\nnever = "{pattern}"', "utf-8")
    with pytest.raises(InputError, match=complaint):
        checked(["ISL76534", "MCP4725@0x60", "SSD1306@0x3C"], "S 74W+ P", board=tmp_path / "board.toml")


@pytest.mark.parametrize(
    ("kind", "pattern", "verified"),
    [
        (Clock, "MINUTES ← 0x01", True),
        (PartlyReplayed, "MINUTES ← 0x01", False),
        (PartlyReplayed, "HOURS ← 0x01", True),
        (PartlyReplayed, "HOU* ← 0x01", True),
        (PartlyReplayed, "[0x00] ← 01", True),
    ],
)
def test_a_pattern_is_in_doubt_only_if_its_chip_cannot_replay_that_very_register(kind, pattern, verified):
    assert read_pattern(f"CLOCK {pattern}", own(kind)).verified is verified


def test_a_chip_named_like_an_address_does_not_hide_that_address():
    assert board("ISL76534,name=0x30").read("0x30 ← 01").device == "0x30"


@pytest.mark.parametrize("line", ["ISL76534 DAC1 ← high", "LM75 CONF ← 0x1*"])
def test_a_misspelt_value_of_a_library_part_is_refused(line):
    with pytest.raises(InputError, match="is no value"):
        board("ISL76534", "LM75@0x48").read(line)


def test_a_users_chip_may_tell_its_values_in_any_words():
    assert own(Clock).read("CLOCK TIME ← 2*noon").values == ("2*noon",)


def test_a_users_variant_of_a_built_in_part_may_have_events_of_its_own():
    class Variant(declare_option("ISL76534").kind):
        pass

    assert own(Variant, "ISL76534").read("ISL76534 SELF_TEST").register == "SELF_TEST"


@pytest.mark.parametrize(
    ("device", "text", "volts"),
    [
        ("CLOCK@0x30", "HOURS ← 0x05", 0.5),
        ("CLOCK@0x30", "HOURS ← 05 06", None),
        ("CLOCK@0x30", "[0x00] ← 05", None),
        ("CLOCK@0x30", "← 05", None),
        ("0x31", "HOURS ← 0x05", None),
    ],
)
def test_only_one_value_in_a_register_of_a_known_chip_has_volts(device, text, volts):
    assert own(Clock).volts(parse_action(device, text)) == volts
