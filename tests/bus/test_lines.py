"""Line finding follows the waveforms."""

import random
import re

import pytest

from checks import check_capture
from i2caudit import InputError
from i2caudit.model import Message
from i2caudit.writers.bus import tokens
from waves import sample, strokes, waveform

TRAFFIC = "S 50W+ 0D+ Sr 50R+ A5- P S 50W+ 0E+ 11+ P S 21W+ 33+ P"


def bus(scl, sda, text=TRAFFIC, start=10_000):
    return [(time, (scl, sda)[line], level) for time, line, level in strokes(text, now=start)[0]]


def toggling(line, period_ns, end=2_000_000):
    return [(time, line, number % 2) for number, time in enumerate(range(1000, end, period_ns))]


def decode(made, names, **options):
    idle = [(0, line, 1) for line in range(len(names))]
    outputs, result = check_capture(waveform(sample(idle + made, 250), 250, names=names), guess=False, **options)
    return " ".join(tokens(item) for item in outputs if isinstance(item, Message)), result.notices


def test_swapped_names_are_overruled_with_a_notice():
    assert decode(bus(1, 0), ("SCL", "SDA")) == (
        TRAFFIC,
        ["The waveforms contradict the channel names: SCL is channel 'SDA' and SDA is 'SCL'."],
    )


def test_given_lines_are_obeyed_with_a_warning():
    text, [notice] = decode(
        bus(1, 0, "S 55W+ AA+ 55+ AA+ P " * 3 + "S 00W+ 00+ P") + bus(0, 1, "S 21W+ P", 9_000_000),
        ("A", "B"),
        scl="A",
        sda="B",
    )
    assert "55W" not in text
    assert "look swapped" in notice


@pytest.mark.parametrize("period_ns", [500, 3000, 15_250, 400_000])
def test_a_third_busy_channel_is_passed_over(period_ns):
    assert decode(bus(2, 0) + toggling(1, period_ns), ("D0", "D1", "D2")) == (TRAFFIC, [])


def test_a_bus_that_starts_long_after_a_free_running_clock_is_found():
    assert decode(bus(2, 0, start=200_000_000) + toggling(1, 500, 201_000_000), ("D0", "D1", "D2", "D3"))[0] == TRAFFIC


def test_a_bus_that_begins_with_noise_is_found():
    rng = random.Random(1)
    noise = [(1000 * n, rng.getrandbits(1), rng.getrandbits(1)) for n in range(20_000)]
    calm = [(20_001_000, 0, 1), (20_002_000, 1, 0), (20_003_000, 1, 1)]
    assert decode(noise + calm + bus(0, 1, f"{TRAFFIC} {TRAFFIC}", 21_000_000), ("D0", "D1"))[0].endswith(TRAFFIC)


def test_channels_that_carry_the_same_signal_are_one_bus():
    text, [notice] = decode(bus(0, 1) + bus(2, 3, start=10_250), ("D0", "D1", "D2", "D3"))
    assert text == TRAFFIC
    assert re.match("SCL is channel 'D0' and SDA is 'D1'. The same bus seems to be on 'D[23]', 'D[23]';", notice)


@pytest.mark.parametrize("names", [("A", "B", "C"), ("scl", "sda", "pad"), ("scl", "sda_o", "sda_bus")])
def test_the_line_with_the_acks_is_preferred_to_the_controllers_output(names):
    own = "S 50W- 0D- Sr 50R- FF- P S 50W- 0E- 11- P S 21W- 33- P"
    text, [notice] = decode(bus(0, 1, own) + bus(0, 2), names)
    assert text == TRAFFIC
    assert f"SDA is '{names[2]}', which show the targets' ACKs" in notice


@pytest.mark.parametrize("clean", [1, 2])
@pytest.mark.parametrize("repeats", [2, 60])
def test_the_clean_twin_is_preferred(clean, repeats):
    traffic = " ".join([TRAFFIC] * repeats)
    stops = [time for time, line, _ in bus(0, 1, traffic) if line][-1:]
    noise = [(time + delay, 3 - clean, level) for time in (5000, *stops) for delay, level in ((2000, 0), (2750, 1))]
    text, [notice] = decode(bus(0, 1, traffic) + bus(0, 2, traffic) + noise, ("SCL", "SDA", "SDA2"))
    assert text == traffic
    assert ("less noise" in notice, "SDA is 'SDA2'" in notice) == (True, clean == 2)


@pytest.mark.parametrize("text", ["S 50W- P", "S 21R+ 00- P", "S 3CW- 00- AE- P", "S 48W+ 01+", "S 00W+ 06+ P"])
@pytest.mark.parametrize("lines", [(0, 1), (1, 0)])
def test_one_transfer_on_two_unnamed_channels_is_found(text, lines):
    assert decode(bus(*lines, text), ("A", "B"))[0] == text


def test_a_scan_that_nobody_answers_is_found_among_busy_channels():
    scan = " ".join(f"S {address:02X}W- P" for address in range(8, 16))
    others = [stroke for line in (0, 2, 3, 5, 6) for stroke in toggling(line, 1750 * (line + 1))]
    assert decode(bus(4, 1, scan) + others, "ABCDEFG") == (scan, [])


def test_a_slow_signal_does_not_borrow_the_clock():
    text = "S 50W+ 00+ Sr 50R+ " + "5A+ " * 60 + "00- P"
    made = bus(0, 1, text, 100_000)
    rises = [time for time, line, level in made if (line, level) == (0, 1)]
    other = [(rises[18] + 500, 2, 0), (rises[21] - 500, 2, 1), (rises[22] - 500, 2, 0), (rises[-1] + 500, 2, 1)]
    assert decode(made + other, "ABC")[0] == text


def test_two_buses_may_share_their_clock():
    with pytest.raises(InputError, match="2 I2C buses"):
        decode(bus(0, 1) + bus(0, 2, start=5_000_000), "ABC")


@pytest.mark.parametrize("start", [47_000, 5_000_000])
def test_two_buses_are_named_and_one_can_be_chosen(start):
    made, names = bus(0, 1) + bus(3, 2, "S 3CW+ AF+ P", start), ("SCL", "SDA", "B data", "D3")
    with pytest.raises(InputError, match=r"2 I2C buses.*--scl SCL --sda SDA or --scl D3 --sda 'B data'"):
        decode(made, names)
    assert decode(made, names, scl="3", sda="b data")[0] == "S 3CW+ AF+ P"


@pytest.mark.parametrize("names", [("SCL", "SDA"), ("D0", "D1")])
@pytest.mark.parametrize("seed", range(12))
def test_spi_never_passes(names, seed):
    rng, made, now = random.Random(seed), [], 5000
    idle = seed % 2
    for _ in range(rng.choice([3, 40])):
        for _ in range(8 * rng.randint(1, 4)):
            made += [(now, 0, 0), (now, 1, rng.getrandbits(1)), (now + 2000, 0, 1)]
            now += 4000
        made += [(now, 0, idle), (now + 3000, 1, rng.getrandbits(1))]
        now += 50_000
    try:
        verdict = check_capture(waveform(sample(made, 250), 250, names=names))[1].verdict
    except InputError:
        verdict = "error"
    assert verdict != "pass"


def test_an_unknown_channel_gets_the_nearest_name():
    with pytest.raises(InputError, match=r"drawn: it has no channel 'SLC'. Did you mean 'SCL'"):
        decode(bus(0, 1), ("SCL", "SDA"), scl="SLC")
