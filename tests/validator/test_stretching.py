"""SCL held low inside a message, at any length."""

from dataclasses import replace

import pytest

from support import audit_of
from waves import FAST, SLOW, STANDARD, found, only, result


def figures(text, *args, **options):
    return [
        (each.device, each.stretches, round(each.longest_s * 1e6)) for each in result(text, *args, **options).stretches
    ]


def test_each_target_has_its_count_and_its_longest():
    text = "S 48W+ ~20us 00+ ~95us 00+ P S 21W+ P S 20R+ ~11us 00- P S 48R+ ~95us 00- P"
    assert figures(text) == [("0x20", 1, 16), ("0x48", 3, 100)]
    longest = result(text).stretches[1]
    assert (longest.total_s, longest.time_s) == pytest.approx((225e-6, 215e-6))
    assert (longest.address, longest.end - longest.tick) == (0x48, 10_000)
    assert str(longest) == "SCL held low 3 times, for up to 100 µs"
    assert result(text).findings == []


def test_a_low_phase_of_about_a_period_is_none():
    assert figures("S ~9us 48W+ ~9us 00+ ~9us P") == []


def test_nor_are_the_low_phases_of_a_slower_message():
    text = "S 48W+ 00+ 00+ P " * 3 + "low=50us high=50us S 20W+ 00+ ~200us 00+ P"
    assert figures(text, FAST) == [("0x20", 1, 250)]


def test_nor_is_a_clock_that_is_parked_between_transfers():
    assert figures("S 48W+ P SCL=0 +5ms SCL=1 +5us S 48W+ P") == []


def test_chips_behind_a_switch_have_their_own():
    chips = ["PCA9546@0x70", "ISL76534@0x74,behind=0x70:0", "ISL76534@0x74,behind=0x70:1"]
    text = "S 70W+ 01+ P S 74W+ P S 70W+ 02+ P S 74W+ ~45us P"
    assert figures(text, chips=chips) == [("ISL76534@0x74 behind 0x70:1", 1, 50)]


@pytest.mark.parametrize("pace", [SLOW, STANDARD, FAST])
def test_one_note_for_each_target(pace):
    notes = found("clock-stretch", "S 48W+ ~2ms 00+ ~500us 00+ ~12ms P S 20W+ ~3ms P S 48W+ ~4ms P", pace)
    assert [(note.address, note.count, note.severity) for note in notes] == [(0x48, 3, "note"), (0x20, 1, "note")]
    assert notes[0].measured.startswith("12")


def test_the_note_takes_over_a_millisecond():
    assert found("clock-stretch", "S 48W+ ~995us P") == []
    assert only("clock-stretch", "S 48W+ ~1005us P").measured == "1.01 ms"


def test_a_very_slow_clock_is_not_stretched():
    assert result("S 48W+ 00+ P", replace(STANDARD, low=3_000_000, high=3_000_000), 100).findings == []


def test_without_a_time_scale_or_edges_nothing_is_measured(tmp_path):
    scaled = replace(STANDARD, low=50, high=50, hold=10, start_hold=50, stop_set_up=50)
    assert figures("S 48W+ 00+ ~5ms 00+ P", scaled, 1) == []
    assert "clock-stretch" in audit_of(tmp_path, "S 48W+\nwait 5ms\n00+ P").result.not_run
