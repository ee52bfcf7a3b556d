"""What the kit says on a chip's behalf."""

from typing import ClassVar

import pytest

from i2caudit import InputError
from i2caudit.chips import Chip, Registers
from i2caudit.chips.base import spell_addresses
from support import audit_of
from traffic import read, write

STORE = write(0x74, "03 42 80")
UNTIMED = "[0xE8+0x03+0x42+0x80+]\n"
"""A store, in a format with no time."""


class Thermostat(Chip):
    part = "THERMOSTAT"
    addresses = (0x10, 0x12, 0x14)
    reading_units: ClassVar = {"level": "°C"}

    def setup(self):
        self.registers = Registers(self, {"LEVEL": 8})

    def write(self, access):
        level, locked = access.data
        readings = [{"name": "level", "value": level if level < 0xFF else "off", "unit": "°C"}]
        detail = "ignored: locked" if locked else ""
        notes = {"ignored": bool(locked), "detail": detail, "readings": readings, "fields": {"level": level}}
        self.registers.write(access, access.ticks[1], "LEVEL", level, **notes)


@pytest.mark.parametrize(
    ("data", "faults"), [("10 00", []), ("70 00", ["reading-limit"]), ("70 01", []), ("FF 00", [])]
)
def test_only_numbers_that_take_effect_are_held_to_limits(checked, data, faults):
    found = checked("THERMOSTAT@0x10,limits.level=0..40", write(0x10, data), load=[Thermostat])
    assert found.faults == faults
    [event] = found.audit.events.itertuples()
    assert (event.fields, event.detail) == ({"level": int(data[:2], 16)}, "ignored: locked" * int(data[-1]))


def test_a_write_under_wp_says_so(checked):
    assert list(checked("ISL76534,wp=WP", "WP=0", STORE).audit.events.detail) == ["ignored: WP low"]


def test_addresses_with_gaps_are_listed():
    assert spell_addresses(Thermostat) == "0x10 or 0x12 or 0x14"


@pytest.mark.parametrize(
    ("chip", "first", "cause"),
    [
        ("ISL76534", STORE, "DAC3"),
        ("ISL76534", write(0x74, "03 42 80 42 80"), "2 registers"),
        ("ISL78419", f"{write(0x28, '02 00')}\n{write(0x28, '00 11')}", "the IVR"),
    ],
)
def test_a_busy_time_names_its_cause_and_its_source(checked, chip, first, cause):
    finding = checked(chip, first, f"{first[:5]}- P").finding("eeprom-busy")
    assert (f"EEPROM write of {cause};" in finding.what, finding.source.startswith(f"{chip} datasheet")) == (True, True)


def test_a_finding_with_no_section_and_no_switch(checked):
    finding = checked("ISL76534", write(0x74, "03 01 00"), read(0x74, "02 00", "03")).finding("readback-mismatch")
    assert (finding.source, finding.behind) == ("", "")


def test_a_raw_targets_finding_has_no_chip(checked):
    assert checked((), "S 1AR+ 00+ P").finding("missing-nack").chip is None


def test_wear_claims_no_rate_without_time_or_endurance(tmp_path, checked):
    [wear] = audit_of(tmp_path, UNTIMED * 10, "ISL76534").result.findings
    assert wear.what.endswith("10 times. It lasts 10,000 cycles.")
    wear = checked("ISL24211", *[write(0x4E, "80"), "wait 101ms"] * 10).finding("eeprom-wear")
    assert wear.what.endswith("10 times.")


@pytest.mark.parametrize(("key", "wanted"), [("mode=x", "standard or register"), ("bank_sel=", "a capture channel")])
def test_a_bad_key_says_what_it_takes(checked, key, wanted):
    with pytest.raises(InputError, match=wanted):
        checked(f"ISL24006,{key}", STORE)
