"""Messages through switches."""

import pytest

from traffic import SWITCH, TWO_BEHIND, read, refused, write

STORE, SET, RESERVED = write(0x74, "01 41 00"), write(0x74, "01 01 00"), write(0x74, "20 00 00")
MIXED = (*TWO_BEHIND[:2], "ISL24006@0x74,behind=0x70:1")
EACH = [write(0x70, "01"), "S 74W+ P", write(0x70, "02"), "S 74W+ P"]
NESTED = (SWITCH, "PCA9546@0x71,behind=0x70:0", "ISL76534@0x74,behind=0x71:1", "ISL76534@0x74,behind=0x70:1")


def channels(mask, switch=0x70):
    return write(switch, f"{mask:02X}")


@pytest.mark.parametrize(
    ("chips", "lines", "faults"),
    [
        (TWO_BEHIND, [SET], []),
        (TWO_BEHIND, [RESERVED], ["reserved-register"]),
        (MIXED, [RESERVED], []),
        (TWO_BEHIND, [STORE, refused(0x74)], ["eeprom-busy"]),
        (TWO_BEHIND, [STORE, SET], ["eeprom-busy"]),
        (TWO_BEHIND, [refused(0x74)], ["address-nack"]),
        (TWO_BEHIND, [SET, read(0x74, "02 00", "01")], ["readback-mismatch"]),
        (TWO_BEHIND, [write(0x74, "00 08")], []),
        (TWO_BEHIND, ["S 74W+ 01+ ?4 P"], ["cut-byte"]),
        (MIXED, ["S 74W+ 01+ Sr 74R+ 00+ 00+ P"], ["missing-nack"]),
    ],
)
def test_an_unknown_switch_is_checked_by_what_all_candidates_agree_on(checked, chips, lines, faults):
    found = checked(chips, *lines, "wait 50ms", *EACH)
    assert (found.faults, found.notes) == (faults, ["not-checked"])
    assert found.texts[0].startswith("0x74 ")


def test_an_agreed_finding_names_no_channel(checked):
    assert checked(TWO_BEHIND, RESERVED, *EACH).finding("reserved-register").device == "ISL76534@0x74"
    finding = checked(MIXED, refused(0x74), *EACH).finding("address-nack")
    assert (finding.chip, finding.device, finding.behind) == (None, "0x74", "")


def test_candidates_keep_their_own_pins_and_limits(checked):
    chips = (SWITCH, *(f"{chip},wp=WP" for chip in TWO_BEHIND[1:]))
    assert checked(chips, "WP=0", SET, *EACH).faults == ["write-protected"]
    assert checked(chips, "WP=1", SET, "WP=0", SET, *EACH).faults == ["write-protected"]
    assert checked((*chips[:2], TWO_BEHIND[2]), "WP=0", SET, *EACH).faults == []


def test_a_switch_that_stays_unknown_is_no_pass_in_silence(checked):
    found = checked(TWO_BEHIND, write(0x74, "00 08"))
    assert sorted(found.faults) == ["chip-unused?"] * 3 + ["outputs-disabled?"]
    assert sum("may have been meant" in finding.message for finding in found.findings) == 2


def test_what_an_unknown_switch_hid_is_not_held_against_a_chip(checked):
    found = checked(TWO_BEHIND, SET, channels(1), read(0x74, "02 00", "01"), *EACH)
    assert (found.faults, found.live("DAC1", 1), found.live("DAC1", 2)) == ([], 0x200, None)


def test_stand_ins_end_when_a_switch_moves(checked):
    chips = (SWITCH, "PCA9546@0x71", "ISL76534@0x74,behind=0x70:0", "ISL76534@0x74,behind=0x70:1")
    assert "readback-mismatch" in checked(chips, SET, "S 71W+ P", read(0x74, "02 00", "01")).faults
    assert "readback-mismatch" not in checked(chips, SET, channels(1, 0x71), read(0x74, "02 00", "01")).faults


def test_a_chip_behind_an_unknown_switch_may_have_got_a_write_to_another(checked):
    chips = (SWITCH, "PCA9546@0x71", "ISL76534@0x74,behind=0x70:0", "ISL76534@0x74,behind=0x71:0")
    lines = [channels(0), SET, channels(1), "S 74W+ P"]
    assert checked(chips, *lines).live("DAC1") == 0x100
    assert checked(chips, *lines, write(0x74, "01 02 00")).live("DAC1") is None


def test_a_write_to_two_channels_makes_both_busy(checked):
    for mask in (1, 2):
        found = checked(TWO_BEHIND, channels(3), STORE, channels(mask), refused(0x74))
        assert found.finding("eeprom-busy").behind == f"0x70:{mask - 1}"


def test_a_read_of_two_channels_is_a_conflict_and_teaches_nothing(checked):
    found = checked(TWO_BEHIND, channels(3), SET, read(0x74, "00 00", "01"), channels(1), read(0x74, "00 07"))
    assert (found.faults, found.live("DAC1", 1)) == (["address-conflict"], 0x100)
    assert found.texts[-3:] == ["0x74 → 00 00", "PCA9546 CHANNELS ← 0x01", "ISL76534 → 00 07"]


@pytest.mark.parametrize(("line", "faults"), [("S 74R+ P", []), ("S 74R- P", ["address-nack"] * 2)])
def test_a_read_of_no_bytes_is_no_conflict(checked, line, faults):
    assert checked(TWO_BEHIND, channels(3), SET, line).faults == faults


@pytest.mark.parametrize(("line", "rule"), [(SET, "address-conflict"), (refused(0x74), "address-nack")])
def test_traffic_to_a_closed_channel(checked, line, rule):
    found = checked(TWO_BEHIND, *EACH, channels(0), line)
    assert (found.faults, "no open channel" in found.finding(rule).message.lower()) == ([rule], True)


def test_a_refusal_on_a_closed_channel_is_blamed_on_the_chip_that_was_in_use(checked):
    found = checked(TWO_BEHIND, channels(2), SET, channels(0), refused(0x74))
    assert found.finding("address-nack").behind == "0x70:1"


def test_a_closed_channel_does_not_end_a_busy_time(checked):
    found = checked(TWO_BEHIND[:2], channels(1), STORE, channels(0), refused(0x74), channels(1), SET)
    assert found.faults == ["address-nack", "eeprom-busy"]


@pytest.mark.parametrize(
    ("outer", "inner", "reached"),
    [(1, 2, [0x100, None]), (2, 2, [None, 0x100]), (3, 2, [0x100] * 2), (3, 0, [None, 0x100])],
)
def test_switches_in_series(checked, outer, inner, reached):
    found = checked(NESTED, channels(1), channels(inner, 0x71), channels(outer), SET)
    assert [found.live("DAC1", chip) for chip in (2, 3)] == reached


def test_switches_that_are_declared_behind_each_other_reach_nothing(checked):
    chips = ("PCA9546@0x70,behind=0x71:0", "PCA9546@0x71,behind=0x70:0")
    assert "address-conflict" in checked(chips, channels(1)).faults


@pytest.mark.parametrize(
    ("between", "forgets"),
    [
        ([channels(1), channels(2)], True),
        ([channels(1)], False),
        (["S 70W+ 02+ Sr 70R+ 00- P"], False),
        (["S 70R+ 02- P"], False),
        (["S 70W+ P"], False),
        ([write(0x70, "01 02"), channels(2)], False),
        ([write(0x60, "02")], False),
    ],
)
def test_an_undeclared_switch_may_put_another_chip_in_a_guessed_ones_place(checked, between, forgets):
    found = checked(
        (), write(0x74, "08 01 00"), channels(1), write(0x74, "09 01 A3"), *between, read(0x74, "02 00", "09")
    )
    assert found.faults == ([] if forgets else ["readback-mismatch?"])


def test_only_a_switch_among_declared_chips_moves_a_guessed_one(checked):
    lines = [write(0x74, "09 01 A3"), channels(2, 0x75), read(0x74, "02 00", "09")]
    assert checked("PCA9546@0x75", *lines).faults == []
    assert checked("ISL24006@0x75", *lines).faults == ["readback-mismatch?"]
