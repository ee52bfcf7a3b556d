"""The power going off and on again, as the lines show it."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from checks import check_capture
from i2caudit import bus
from i2caudit.model import Message
from i2caudit.readers import ReadOptions
from i2caudit.writers.bus import tokens
from support import rounds
from waves import sample, strokes, waveform

SCL, SDA = 0, 1
US, MS = 1000, 1_000_000
PERIOD_NS = 10
WRITE = "S 50W+ 0D+ 55+ P"
FALL, RELEASE = 20 * MS, 520 * MS


def traffic(made, sizes=(), tail=100):
    """Messages as text, and oddities as their kind and their times in ns."""
    capture = waveform(sample(made, PERIOD_NS), PERIOD_NS, sizes, tail=tail // PERIOD_NS)
    items = [item for batch in bus.Bus(capture, ReadOptions(scl="SCL", sda="SDA")).traffic() for item in batch]
    return [tokens(i) if isinstance(i, Message) else (i.kind, i.tick * PERIOD_NS, i.end * PERIOD_NS) for i in items]


def kinds(made):
    return [item[0] for item in traffic(made) if isinstance(item, tuple)]


def write(now=10 * US, text=WRITE):
    return strokes(text, now=now)[0]


def outage(fall=FALL, release=RELEASE, fall_lag=0, release_lag=0):
    """A positive lag is SDA after SCL."""
    falls = [(fall + max(-fall_lag, 0), SCL, 0), (fall + max(fall_lag, 0), SDA, 0)]
    return [*falls, (release - max(release_lag, 0), SCL, 1), (release - max(-release_lag, 0), SDA, 1)]


@pytest.mark.parametrize("fall_lag", [0, 3 * US, -3 * US, 60 * MS, -60 * MS])
@pytest.mark.parametrize("release_lag", [0, 3 * US, -3 * US, 60 * MS, -60 * MS])
@pytest.mark.parametrize("pause", [20 * US, 100 * MS])
def test_the_lines_fall_and_rise_in_any_order(fall_lag, release_lag, pause):
    made = write() + outage(FALL, RELEASE, fall_lag, release_lag) + write(RELEASE + pause)
    conditions = ["S P"] * (fall_lag < 0 < release_lag)
    assert traffic(made) == [WRITE, ("power", FALL, RELEASE), *conditions, WRITE]
    assert [(f.rule, f.count) for f in check_capture(waveform(sample(made, 10), 10))[1].findings] == [
        ("power-cycle", 1)
    ]


@pytest.mark.parametrize("text", [WRITE, "S 00W+ P", "S 50W+ " + "00+ " * 150 + "P"], ids=["data", "zeros", "long"])
def test_traffic_just_before_and_after_is_kept(text):
    made, now = strokes(text)
    assert traffic(made + outage(now) + write(RELEASE + 50 * US, text)) == [text, ("power", now, RELEASE), text]


def test_traffic_at_another_pace_is_kept_too():
    slow = [(RELEASE + 5 * time, line, level) for time, line, level in write()]
    assert traffic(write() + outage() + slow) == [WRITE, ("power", FALL, RELEASE), WRITE]


def test_at_either_end_of_the_capture():
    assert traffic(outage(MS) + write(RELEASE + MS)) == [("power", MS, RELEASE), WRITE]
    assert traffic(write() + outage()) == [WRITE, ("power", FALL, RELEASE)]


def test_twice():
    made = write() + outage() + outage(600 * MS, 700 * MS) + write(701 * MS)
    assert traffic(made) == [WRITE, ("power", FALL, RELEASE), ("power", 600 * MS, 700 * MS), WRITE]


def test_a_supply_that_stumbles_is_one_outage():
    made = write() + outage(FALL, 100 * MS) + outage(101 * MS) + write(RELEASE + MS)
    assert traffic(made) == [WRITE, ("power", FALL, RELEASE), WRITE]


def test_a_line_that_was_parked_low_does_not_date_the_fall():
    made = write() + outage(FALL, 900 * MS, fall_lag=600 * MS)
    assert traffic(made) == [WRITE, ("power", FALL + 600 * MS, 900 * MS)]


@pytest.mark.parametrize(("low", "expected"), [(34 * MS, []), (36 * MS, ["power"])])
def test_it_takes_35_ms(low, expected):
    assert [kind for kind in kinds(write() + outage(FALL, FALL + low)) if kind == "power"] == expected


def test_one_line_is_no_outage():
    assert "power" not in kinds([*write(), (FALL, SCL, 0), (RELEASE, SCL, 1)])
    assert "power" not in kinds([*write(), (FALL, SDA, 0), (RELEASE, SDA, 1)])


@pytest.mark.parametrize("clock", range(19))
def test_a_stretch_anywhere_in_a_message_is_no_outage(clock):
    text = "S 20W+ 01+ P"
    made = write(FALL, text)
    fall = [time for time, line, level in made if (line, level) == (SCL, 0)][clock]
    held = [(time + 50 * MS * (time > fall), line, level) for time, line, level in made]
    assert traffic(write() + held) == [WRITE, ("stretch", fall, fall + 50 * MS + 2 * US), text]


def test_a_transfer_that_never_stopped_leaves_the_bus_taken():
    made, now = strokes("S 50W+ 0D-")
    assert "power" not in kinds(made + outage())
    assert "power" not in kinds(strokes("S 50W+ 0D- Sr")[0] + outage(now + MS))


def test_nor_is_it_free_where_the_capture_opens_inside_a_transfer():
    made, now = strokes("S 50W+ 0D+ FF-")
    assert "power" not in kinds(made[3:] + outage(now))


def test_a_spike_long_before_or_after_is_still_a_glitch():
    spikes = [(at + delay, SDA, level) for at in (5 * MS, RELEASE + 15 * MS) for delay, level in ((0, 0), (20, 1))]
    assert kinds(write() + outage() + spikes) == ["glitch", "power", "glitch"]


def chatter(line, since, gaps, level):
    """The line leaves `level` and comes back, once for each pair of gaps."""
    times = [since + sum(gaps[: n + 1]) for n in range(len(gaps) // 2 * 2)]
    return [(time, line, level ^ (n % 2 == 0)) for n, time in enumerate(times)]


gaps = st.lists(st.sampled_from([20, 300, 7 * US, 90 * US, 400 * US]), max_size=10)


@settings(max_examples=rounds(60))
@given(ragged=st.tuples(gaps, gaps, gaps, gaps), sizes=st.lists(st.integers(1, 30), min_size=1, max_size=4))
def test_chatter_is_part_of_it_whatever_the_chunks(monkeypatch, ragged, sizes):
    monkeypatch.setattr(bus, "_ROWS_AT_A_TIME", 4)
    made = write() + outage() + write(RELEASE + 8 * MS)
    for line, falling, rising in zip((SCL, SDA), ragged[:2], ragged[2:], strict=True):
        made += chatter(line, FALL - 5 * MS, falling, 1) + chatter(line, RELEASE, rising, 1)
    before, (kind, fall, release), *_, after = found = traffic(made, sizes)
    assert (before, kind, after) == (WRITE, "power", WRITE)
    assert FALL - 5 * MS <= fall <= FALL < RELEASE <= release <= RELEASE + 5 * MS
    assert found == traffic(made)


@pytest.mark.parametrize("bounces", [[], [9 * US] * 6])
def test_lines_that_stay_low_are_stuck_on_a_free_bus(bounces):
    made = write() + outage(fall_lag=-5 * US)[:2] + chatter(SCL, FALL + 5 * US, bounces, 0)
    _, result = check_capture(waveform(sample(made, PERIOD_NS), PERIOD_NS, tail=10 * MS))
    assert [(finding.rule, finding.severity) for finding in result.findings] == [("bus-stuck", "warning")]


def test_a_supply_that_sinks_slowly_makes_thousands_of_edges():
    """Both lines dip together, at no pace, as in a real capture of a board being switched off."""
    dips = chatter(SCL, FALL - 15 * MS, [300, 900, 300, 17 * US, 600, 7 * US] * 500, 1)
    both = [(time, SDA, level) for time, _, level in dips[::6] + dips[3::6]]
    assert kinds(write() + dips + both + outage() + write(RELEASE + MS)) == ["power"]
