"""`--state` runs both sides through the chips' own models."""

import pytest

import i2caudit
import i2caudit.chips
from support import ROOT

GAMMA, RELEASED = "ISL76534@0x74", ROOT / "tests" / "released" / "golden"
DAC7, STORED, RESET = "S 74W+ 07+ 01+ A3+ P", "S 74W+ 07+ 41+ A3+ P\nwait 36ms", "S 74W+ 00+ 06- P\nwait 7ms"


def read_dac7(low):
    return f"S 74W+ 07+ Sr 74R+ 01+ {low}- P"


def test_a_store_needs_its_stop(bench):
    assert bench.changes(STORED, "S 74W+ 07+ 41+ A3+", GAMMA, state=True) == [
        ("missing", "ISL76534 DAC7 in EEPROM = 0x1A3", None)
    ]
    assert bench.changes(STORED, "S 74W+ 07+ 41+ A3+ Sr 30R+ 00- P", GAMMA, state=True) == []


def test_a_read_after_a_recall_shows_the_eeprom(bench, request):
    lost = f"{STORED}\n{RESET}\n{read_dac7('00')}"
    assert bench.changes(STORED, lost, GAMMA, state=True) == [
        ("changed", "ISL76534 DAC7 = 0x1A3", "ISL76534 DAC7 = 0x100"),
        ("changed", "ISL76534 DAC7 in EEPROM = 0x1A3", "ISL76534 DAC7 in EEPROM = 0x100"),
    ]
    request.getfixturevalue("i2caudit").assert_register(bench.capture(lost), "DAC7", 0x100, eeprom=True, chips=[GAMMA])


def test_a_store_of_what_was_only_read(bench):
    before, after = (f"S 4FR+ {code}- P\nS 4EW+ 80+ P" for code in ("7E", "70"))
    assert bench.changes(before, after, "ISL24211", state=True) == [
        ("changed", "ISL24211 DCP in EEPROM = 0x7E", "ISL24211 DCP in EEPROM = 0x70")
    ]
    assert bench.changes("S 4EW+ 80+ P", "S 4EW+ P", "ISL24211", state=True) == [
        ("missing", "ISL24211 DCP in EEPROM = unknown", None)
    ]


def test_a_store_that_was_assumed_and_did_not_happen(bench):
    script = "S 28W+ 00+ 9C+ P\nS 28W+ 00+ 9D+ P"
    assert bench.changes(script, script, "ISL78419", state=True) == []


def test_what_is_only_read_counts_with_reads_or_a_range(bench):
    before, after = (f"S 74W+ 00+ 00+ P\n{read_dac7(low)}" for low in ("A3", "00"))
    assert bench.changes(before, after, GAMMA, state=True) == []
    assert len(bench.changes(before, after, GAMMA, state=True, reads=True)) == 1
    assert bench.changes(before, after, GAMMA, state=True, reads=True, skip="DAC7:reads") == []
    assert len(bench.against(bench.golden(before, GAMMA, edits=[("0x1A3", "0x1A0..0x1AF")]), after, state=True)) == 1
    assert bench.against(bench.golden(before, GAMMA, edits=[("0x1A3", "*")]), after, state=True, reads=True) == []


def test_a_star_on_a_read_does_not_hide_the_write(bench):
    golden = bench.golden(f"{DAC7}\n{read_dac7('A3')}", GAMMA, edits=[("→ 0x1A3", "→ *")])
    assert len(bench.against(golden, f"{DAC7.replace('A3', 'A4')}\n{read_dac7('A4')}", state=True)) == 1
    assert len(bench.against(golden, read_dac7("A4"), state=True)) == 1


@pytest.mark.parametrize(("pattern", "count"), [("*", 0), ("0x1A0..0x1A4", 0), ("0x000..0x001", 2), ("0xFFFF", 2)])
def test_a_pattern_carries_over_a_recall(bench, pattern, count):
    script = f"{STORED}\nS 74W+ 07+ 00+ 00+ P\n{RESET}"
    golden = bench.golden(script, GAMMA, edits=[("0x1A3", pattern)])
    assert bool(bench.against(golden, script.replace("A3", "A4"), state=True)) == bool(count)


def test_a_line_that_is_no_event_of_the_chip_is_missing(bench):
    golden = bench.golden(DAC7, GAMMA, edits=[("0x1A3", "0x1A3\nISL76534 DCA8 <- 0x01")])
    assert bench.against(golden, DAC7, state=True) == [("missing", "ISL76534 DCA8 = 0x01", None)]


def test_a_skipped_access_leaves_out_all_of_its_bytes():
    found = i2caudit.diff(RELEASED / "skips.golden", RELEASED / "skips.i2c", state=True)
    assert (found.changes, found.compared) == ([], 2)


def test_half_a_write_leaves_a_register_in_doubt(bench):
    whole, half, chip = "S 20W+ 01+ 02+ P\n", "S 20W+ 03+ P", "PCF8575@0x20"
    assert bench.changes(whole + half, whole + half, chip, state=True) == []
    assert bench.changes(whole, whole + half, chip, state=True) == [
        ("missing", "PCF8575 OUTPUT = 0x0201", None),
        ("extra", None, "PCF8575 [0x00] = 03"),
    ]


def test_a_window(bench):
    before, after = (f"0.01 S 74W+ 08+ 00+ {low}+ P\n0.02 {DAC7}\n0.03 S 74W+ 09+ 00+ {low}+ P" for low in ("01", "02"))
    found = i2caudit.diff(bench.capture(before), bench.capture(after), [GAMMA], state=True, start=0.015, end=0.025)
    assert (found.changes, found.compared) == ([], 1)


def test_a_class_that_cannot_replay_is_compared_by_its_last_values(bench):
    class Plain(i2caudit.chips.Chip):
        part = "PLAIN"

        def write(self, access):
            self.event("write", access.ticks[0], f"OUT ← 0x{access.data[0]:02X}")

    golden = bench.golden("S 30W+ 01+ P\nS 30W+ 02+ P", "PLAIN@0x30", load=[Plain])
    found = [bench.against(golden, f"S 30W+ {last}+ P", state=True, load=[Plain]) for last in ("02", "01")]
    assert found == [[], [("changed", "PLAIN OUT = 0x02", "PLAIN OUT = 0x01")]]


def test_a_display_is_compared_by_its_picture(bench):
    before, after = (f"S 3CW+ 00+ 20+ 00+ 21+ 00+ 7F+ 22+ 00+ 07+ P\nS 3CW+ 40+ {byte}+ P" for byte in ("01", "03"))
    assert bench.changes(before, before, "SSD1306@0x3C", state=True) == []
    assert len(bench.changes(before, after, "SSD1306@0x3C", state=True)) == 1


def test_a_changed_write_shows_even_if_the_chip_contradicts_it(bench):
    after = f"{DAC7.replace('A3', 'A4')}\n{read_dac7('A3')}"
    assert bench.changes(DAC7, after, GAMMA, state=True) == [
        ("changed", "ISL76534 DAC7 = 0x1A3", "ISL76534 DAC7 = 0x1A4")
    ]


def test_a_value_that_was_only_read_has_the_time_of_its_read(bench):
    capture = bench.capture(f"1 {read_dac7('00')}\n2 S 74W+ 00+ 00+ P")
    found = i2caudit.diff(bench.golden(f"{DAC7}\nS 74W+ 00+ 00+ P", GAMMA), capture, state=True)
    assert [round(change.time_s) for change in found.changes] == [1]


def test_reads_alone_count_only_when_asked_for(bench):
    assert len(bench.changes(read_dac7("A3"), read_dac7("00"), GAMMA, state=True, reads=True)) == 1
    with pytest.raises(i2caudit.InputError, match="--reads"):
        bench.changes(read_dac7("A3"), read_dac7("00"), GAMMA, state=True)


def test_two_captures_use_the_model_of_a_class_that_cannot_replay(bench):
    class Counter(i2caudit.chips.Chip):
        part, total = "COUNTER", 0

        def write(self, access):
            self.total += access.data[0]
            self.event("write", access.ticks[0], f"ADD ← 0x{access.data[0]:02X}")

        def describe(self, state):
            state.registers = {"TOTAL": i2caudit.chips.Reading(self.total)}

    before, after = bench.capture("S 30W+ 01+ P\nS 30W+ 02+ P"), bench.capture("S 30W+ 03+ P")
    found = i2caudit.diff(before, after, ["COUNTER@0x30"], state=True, load=[Counter])
    assert (found.changes, found.compared) == ([], 1)
