"""Power cycles, from a probed supply and from the lines."""

import pytest

import i2caudit
from traffic import BLACKOUT, CYCLE, TWO_BEHIND, read, refused, write

GAMMA, PROBED = "ISL76534", "ISL76534,power=VDD"
ON, STORE, SET = "VDD=1", write(0x74, "03 42 80"), write(0x74, "03 01 11")
SWAPPED = write(0x74, "01 " + " ".join(f"00 {code:02X}" for code in (9, 7, 8, *range(6, 0, -1), 0, 0, 0, 0, 0)))


@pytest.mark.parametrize(("value", "faults"), [("02 80", []), ("01 11", ["readback-mismatch"])])
def test_a_probed_supply_recalls_the_eeprom(checked, value, faults):
    found = checked(PROBED, ON, STORE, "wait 40ms", SET, CYCLE, read(0x74, value, "03"))
    assert (found.faults, found.notes) == (faults, ["power-cycle"])
    assert found.texts[2:5] == ["ISL76534 POWER = 0", "ISL76534 POWER = 1", "ISL76534 POWER-UP"]
    assert (found.live("CONTROL"), found.chips[0].notes[-1][:21]) == (0, "Its supply came on at")


def test_the_lines_alone_make_registers_unknown_and_keep_the_eeprom(checked):
    found = checked(GAMMA, STORE, "wait 40ms", write(0x74, "00 08"), SET, BLACKOUT, write(0x74, "01 00 00"))
    assert (found.faults, found.notes) == ([], ["power-cycle"])
    assert (found.live("DAC3"), found.live("CONTROL"), found.stored("DAC3")) == (None, None, 0x280)
    assert list(found.audit.events.assumed[found.audit.events.op == "reset"]) == [True]
    assert found.chips[0].notes[-1].startswith("The lines suggest")


@pytest.mark.parametrize(
    ("chip", "lines", "faults"),
    [
        (PROBED, [ON, STORE, "wait 34ms", CYCLE], ["power-lost"]),
        (PROBED, [ON, STORE, "wait 36ms", CYCLE], []),
        (PROBED, [ON, write(0x74, "00 06")[:-3] + "- P", CYCLE], []),
        (PROBED, [ON, STORE, BLACKOUT], []),
        (GAMMA, [STORE, "wait 5ms", BLACKOUT], ["power-lost?"]),
        (GAMMA, [STORE, "wait 5ms", "SCL=0", "SDA=0", "wait 100ms"], ["power-lost?", "bus-stuck?"]),
        (GAMMA, [STORE, "wait 5ms", "SCL=0", "wait 100ms"], ["bus-stuck"]),
        (GAMMA, [STORE, "wait 5ms", "S 50W+", "SCL=0", "SDA=0", "wait 100ms"], ["bus-stuck"]),
        (PROBED, [ON, SET, "VDD=0", "SCL=0", "SDA=0", "wait 100ms"], []),
        (PROBED, [ON, SET, CYCLE, "SCL=0", "SDA=0", "wait 100ms"], ["bus-stuck?"]),
        ("ISL24211,power=VDD", [ON, write(0x4E, "80"), "wait 99ms", CYCLE], ["power-lost"]),
        ("ISL78419,power=VDD", [ON, write(0x28, "02 00"), write(0x28, "00 9C"), CYCLE], ["power-lost?"]),
        ("24C02,power=VDD", [ON, write(0x50, "00 11"), CYCLE], ["power-lost"]),
        ("24C02,power=VDD", [ON, write(0x50, "00 11"), "S 50W+ P", CYCLE], []),
    ],
)
def test_a_cut_inside_a_store(checked, chip, lines, faults):
    assert sorted(checked(chip, *lines).faults) == sorted(faults)


def test_what_a_cut_store_leaves_is_unknown(checked):
    found = checked(PROBED, ON, STORE, "wait 5ms", CYCLE)
    assert (found.live("DAC3"), found.stored("DAC3")) == (None, None)
    found = checked("ISL78419,power=VDD", ON, write(0x28, "02 00"), write(0x28, "00 9C"), CYCLE)
    assert (found.live("WR"), found.stored("IVR")) == (None, None)


def test_the_start_up_time_is_busy(checked):
    assert checked(PROBED, "VDD=0", "wait 1ms", ON, "wait 1ms", refused(0x74), "wait 9ms", SET).faults == ["reset-busy"]


def test_a_supply_that_comes_on_once_is_no_cycle(checked):
    found = checked(PROBED, "VDD=0", "wait 1ms", ON, "wait 9ms", read(0x74, "01 23", "03"))
    assert (found.notes, found.stored("DAC3")) == ([], 0x123)


def test_a_cycle_that_both_show_is_one_note(checked):
    found = checked(PROBED, ON, SET, "VDD=0", "SCL=0", "SDA=0", "wait 99ms", ON, "SDA=1", "SCL=1", "wait 9ms", SET)
    assert (found.faults, found.finding("power-cycle").chip) == ([], "ISL76534")


def test_a_chip_whose_supply_is_off(checked):
    found = checked(PROBED, ON, write(0x74, "00 08"), SET, "VDD=0", refused(0x74))
    assert (found.faults, found.live("DAC3")) == (["address-nack"], None)
    assert "supply is off" in found.finding("address-nack").message
    assert checked(PROBED, ON, SET, "VDD=0", SET).faults == ["address-conflict?"]
    assert "supply is off" in checked(PROBED, "VDD=0", refused(0x74)).finding("chip-silent").message


def test_the_acr_does_not_survive(checked):
    head = [ON, write(0x28, "02 00"), write(0x28, "00 44"), "wait 30ms", write(0x28, "02 80"), write(0x28, "00 55")]
    found = checked("ISL78419,power=VDD", *head, CYCLE)
    assert (found.live("ACR"), found.live("WR"), found.stored("IVR")) == (0, 0x44, 0x44)
    for chip, cycle in (("ISL78419,power=VDD", CYCLE), ("ISL78419", BLACKOUT)):
        found = checked(chip, *head, cycle, write(0x28, "00 66"))
        assert found.texts[-1] == "ISL78419 WR ← 0x66 +EEPROM"


def test_a_store_under_an_assumed_acr_is_not_held_against_the_next_power_up(checked):
    found = checked("ISL78419,power=VDD", ON, write(0x28, "00 44"), "wait 30ms", CYCLE, read(0x28, "80", "00"))
    assert (found.faults, found.live("WR"), found.stored("IVR")) == ([], 0x80, 0x80)


@pytest.mark.parametrize(("value", "faults"), [("80", []), ("20", ["readback-mismatch"])])
def test_the_isl24211_powers_up_with_what_it_stored(checked, value, faults):
    lines = [ON, write(0x4E, "81"), write(0x4E, "80"), "wait 101ms", write(0x4E, "21"), CYCLE, read(0x4E, value)]
    found = checked("ISL24211,power=VDD", *lines)
    assert (found.faults, found.stored("DCP")) == (faults, int(value, 16))


def test_the_isl24006_powers_up_on_bank_a(checked):
    found = checked("ISL24006,power=VDD", ON, write(0x74, "06" + " 10" * 14), CYCLE, read(0x74, "20 " * 14))
    assert (found.faults, found.live("A.OUT1"), found.live("B.OUT1")) == ([], 0x20, None)
    assert not found.audit.events.assumed.any()


def test_a_curve_is_judged_before_the_power_takes_it(checked):
    assert checked(PROBED, ON, SWAPPED, CYCLE).faults == ["gamma-order?"]
    assert checked("ISL24006", write(0x74, "00 09 07 08" + " 00" * 11), BLACKOUT).faults == ["gamma-order?"]


def test_wear_adds_up_over_power_cycles(checked):
    assert checked(PROBED, ON, *[STORE, "wait 40ms", CYCLE] * 10).faults == ["eeprom-wear?"]


def test_a_switch_powers_up_closed(checked):
    chips = ("PCA9546@0x70,power=VDD", *TWO_BEHIND[1:])
    both = [write(0x70, "03"), SET]
    assert checked(chips, ON, *both, CYCLE, SET).faults == ["address-conflict"]
    assert checked(TWO_BEHIND, *both, BLACKOUT, SET).notes == ["power-cycle", "not-checked"]


def test_wp_may_be_tied_to_the_supply(checked):
    found = checked("ISL76534,wp=VDD,power=VDD", ON, STORE, "wait 40ms", CYCLE, read(0x74, "00 00", "03"))
    assert (found.faults, found.texts.count("ISL76534 WP = 0")) == (["readback-mismatch"], 1)


def test_a_supply_that_the_file_lacks_is_listed(checked):
    not_run = checked(PROBED, SET).audit.not_run
    assert ("'VDD'" in not_run["power-lost"], "write-protected" in not_run) == (True, False)


@pytest.mark.parametrize(
    ("chip", "head", "cell"),
    [(PROBED, "S 74W+ 03+ 42+ 80+", "DAC3"), ("ISL78419,power=VDD", "S 28W+ 02+ 00+ P\nS 28W+ 00+ 44+", "IVR")],
)
def test_a_supply_that_goes_before_the_stop_stores_nothing(checked, chip, head, cell):
    found = checked(chip, ON, head, "wait 1ms", "VDD=0", "wait 1ms", "P", "wait 99ms", ON, "wait 9ms")
    assert (found.faults, found.stored(cell)) == (["power-lost"], None)


def test_candidates_behind_an_unknown_switch_agree_on_a_cut(checked):
    probed = (TWO_BEHIND[0], *(f"{chip},power=VDD" for chip in TWO_BEHIND[1:]))
    found = checked(probed, ON, STORE, CYCLE)
    assert ("power-lost" in found.faults, found.notes.count("power-cycle")) == (True, 2)
    assert "power-lost?" in checked(TWO_BEHIND, STORE, "wait 1ms", BLACKOUT).faults


def test_a_capture_that_ends_with_the_supply_off_has_the_state_of_its_golden_file(checked, tmp_path):
    capture = checked(PROBED, ON, SET, "VDD=0", "wait 9ms").audit.result.path
    i2caudit.baseline(capture, tmp_path / "a.golden", [PROBED])
    assert i2caudit.diff(tmp_path / "a.golden", capture, state=True).same


@pytest.mark.parametrize("survives", [True, False])
@pytest.mark.parametrize(
    ("chip", "store", "reading", "cell", "value"),
    [
        (GAMMA, STORE, "S 74W+ 03+ Sr 74R+ 02+ {}- P", "DAC3", 0x280),
        ("ISL24211", "S 4EW+ 81+ P\nwait 1ms\nS 4EW+ 80+ P", "S 4ER+ {}- P", "DCP", 0x80),
    ],
)
def test_a_read_that_differs_after_the_lines_fell_puts_the_cell_in_doubt(
    checked, chip, store, reading, cell, value, survives
):
    found = checked(chip, store, "wait 200ms", BLACKOUT, reading.format("80" if survives else "10"))
    assert (found.faults, found.stored(cell)) == ([], value if survives else None)
