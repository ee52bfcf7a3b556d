"""The rules about framing and the wires, each at the edge of where it applies."""

from dataclasses import replace

import pytest

from i2caudit.chips import Host
from i2caudit.model import SECONDS, Message
from i2caudit.validator.wires.framing import WireRules
from waves import STANDARD, only, result

WRITE = "S 21W+ 10+ P"
UNTIMED = replace(STANDARD, low=50, high=50, hold=10, start_hold=50, stop_set_up=50, free=500)


def rules(text, *args):
    return [finding.rule for finding in result(text, *args).findings]


@pytest.mark.parametrize(
    ("text", "recovers"),
    [
        ("S 7FR- P", True),
        ("S 7FR- FF- =1 P", True),
        ("S 7FR+ P", False),
        ("S 7FR- =11 P", False),
        ("S 7FR-", False),
        ("S 7ER- P", False),
        ("=111111111 P", True),
        ("=111111111 +5us S 21W+ P", True),
        (f"={'1' * 20} P", True),
        ("=11111111 P", True),
        ("=1111111 P", False),
        (f"={'1' * 21} P", False),
        ("=110111111 P", False),
        ("=111111111", False),
    ],
)
def test_what_is_a_recovery(text, recovers):
    assert ("bus-recovery" in rules(f"{WRITE} {text}")) == recovers


def test_the_start_and_stop_that_end_a_recovery_are_no_empty_message():
    assert rules(f"{WRITE} =111111111 S P {WRITE}") == ["bus-recovery"]
    assert rules(f"{WRITE} S P {WRITE}") == ["empty-message"]


def test_clocks_outside_a_transfer():
    assert rules(f"{WRITE} =010101011 {WRITE}") == ["unframed-clocks"]
    assert rules(f"{WRITE} =0101 {WRITE}") == []
    assert rules(f"{WRITE} {'=1 +50ms ' * 12} {WRITE}") == []
    assert rules(f"{WRITE} =010101010 +50ms") == ["bus-stuck"]


def test_without_a_time_scale_no_pulse_is_too_slow_to_count():
    assert rules(f"{WRITE} {WRITE} {'=1 +50ms ' * 12} {WRITE}", UNTIMED, 1) == ["bus-recovery"]


@pytest.mark.parametrize(
    ("before", "end", "severity"),
    [
        ("", "SCL=0 SDA=0", "warning"),
        ("", "SCL=0", "error"),
        ("", "SDA=0", "error"),
        ("=1", "SCL=0", "warning"),
        ("=1", "SDA=0", "error"),
        ("=1", "S 21W+ SCL=0 +1us SDA=1", "error"),
        ("=11", "SCL=0", "error"),
        ("SCL=0 +1us SDA=0 +4us SCL=1 +5us SDA=1 +50us", "SCL=0", "error"),
    ],
)
def test_a_stuck_line_is_a_warning_where_it_may_be_meant(before, end, severity):
    assert only("bus-stuck", f"{WRITE} {before} {WRITE} {end} +50ms").severity == severity


@pytest.mark.parametrize(
    ("width", "said"), [("30ns", "too short for"), ("50ns", "may have been long enough"), ("80ns", "is long enough")]
)
def test_a_glitch_says_whether_a_chip_could_see_it(width, said):
    assert said in only("glitch", f"{WRITE} ^SDA@1us:{width} +9us {WRITE}", glitch="100ns").message


@pytest.mark.parametrize(("width", "sample_ns"), [("1ns", 1), ("100ns", 100)])
def test_without_a_time_scale_it_cannot(width, sample_ns):
    pace = UNTIMED if sample_ns == 1 else replace(STANDARD, low=10**9, high=10**9, hold=10**8, start_hold=10**9)
    text = f"{WRITE} +9us ^SDA@1us:{width} +9us {WRITE}"
    assert "may have been long enough" in only("glitch", text, pace, sample_ns).message


def test_a_cut_byte_says_what_it_does_to_its_chip():
    wires, message = WireRules(Host(SECONDS, True, None, print, print)), Message(0, 9, b"B", b"\0", [5], cut_bits=3)
    said = [wires.ending(message, effect).what.partition("of a byte.")[2] for effect in ("It resets.", "")]
    assert said == [" It resets.", ""]


def test_the_start_and_stop_of_a_power_cycle_are_no_empty_message():
    assert rules(f"{WRITE} SDA=0 +9us SCL=0 +50ms SCL=1 +9us SDA=1 +1ms {WRITE}") == ["power-cycle"]
