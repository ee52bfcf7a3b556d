"""What field captures have: triggers, ringing, mixed speeds and late buses."""

from fractions import Fraction

import pytest

from checks import check_capture
from i2caudit import InputError
from i2caudit.model import Message
from i2caudit.writers.bus import tokens
from support import run
from waves import Pace, sample, strokes, waveform, write_csv

SLOW = Pace(low=5500, high=4750, hold=1000, start_hold=5000, stop_set_up=5000, free=50_000)
WRITE = "S 50W+ 0D+ 55+ P "


def outcome(rows, period_ns=250, tail=100, names=("SCL", "SDA"), **options):
    outputs, result = check_capture(waveform(rows, period_ns, names=names, tail=tail), **options)
    text = " ".join(tokens(item) for item in outputs if isinstance(item, Message))
    return text, {(f.rule, f.severity) for f in result.findings if f.rule != "timing-undecided"}, result.notices


@pytest.mark.parametrize("hold", [0, 500])
def test_a_capture_triggered_on_sda_keeps_its_first_transfer(hold):
    text = "S 74W+ 07+ 41+ A3+ P S 74W- P"
    decoded, found, _ = outcome(sample(strokes(text, Pace(hold=hold))[0], 250)[1:], chips=["ISL76534"])
    assert (decoded, found) == (text, {("capture-cut", "note"), ("eeprom-busy", "error"), ("undecided", "note")})


def test_and_is_watched_for_a_stuck_line():
    made, now = strokes(WRITE)
    assert ("bus-stuck", "error") in outcome(sample([*made, (now, 0, 0)], 250)[1:], tail=240_000)[1]


def test_legal_traffic_has_no_error_wherever_the_capture_starts():
    rows = sample(strokes("S 74W+ 07+ 01+ A3+ P S 74W+ 07+ Sr 74R+ 01+ A3- P S 74W+ 08+ 01+ 00+ P")[0], 250)
    for start in range(len(rows) // 2):
        assert "error" not in dict(map(reversed, outcome(rows[start:], chips=["ISL76534"])[1]))


def test_a_warning_on_what_may_be_no_start_says_so():
    rows = sample(strokes(f"S 50W+ 0D+ Sr 50R+ 10+ 21+ 32- P {WRITE * 2}")[0], 250)
    results = [check_capture(waveform(rows[start:], 250))[1] for start in range(len(rows) // 2)]
    warnings = [finding for result in results for finding in result.findings if finding.severity != "note"]
    assert "data-nack" in {finding.rule for finding in warnings}
    assert all("may have begun inside a transfer" in finding.message for finding in warnings)


@pytest.mark.parametrize("sda_edges", [0, 300, 4000])
@pytest.mark.parametrize(("held_ns", "found"), [(34_000_000, False), (36_000_000, True)])
def test_a_stretch_in_dense_traffic_however_sda_moves_meanwhile(sda_edges, held_ns, found):
    made = strokes(WRITE * 40, Pace(free=5000))[0]
    fall = [time for time, line, level in made if (line, level) == (0, 0)][565]
    before = [stroke for stroke in made if stroke[0] <= fall]
    noise = [(fall + held_ns * (n + 1) // (sda_edges + 1), 1, n % 2) for n in range(sda_edges)]
    after = [(time + held_ns, line, level) for time, line, level in made if time > fall]
    findings = outcome(sample(before + noise + after, 250), scl="SCL", sda="SDA")[1]
    assert findings - {("clock-stretch", "note")} == ({("long-stretch", "note")} if found else set())


def test_a_recovery_at_boot_that_frees_sda():
    clocks = [(100_000 + 4000 * n + 2000 * level, 0, level) for n in range(10) for level in (0, 1)]
    made = [(0, 1, 0), *clocks, (112_500, 1, 1), (136_500, 1, 0), (140_000, 1, 1), *strokes(WRITE, now=200_000)[0]]
    assert outcome(sample(made, 250))[1] == {("bus-recovery", "note")}


@pytest.mark.parametrize("every", [1, 2, 4])
def test_one_sample_of_ringing_on_many_edges_is_filtered(every):
    made = strokes(WRITE * 2, SLOW)[0]
    falls = [time for time, line, level in made if (line, level) == (0, 0)][::every]
    ringing = [(time + delay, 0, level) for time in falls for delay, level in ((250, 1), (500, 0))]
    assert outcome(sample(made + ringing, 250))[:2] == ((WRITE * 2).strip(), {("glitch", "warning")})


def test_a_little_fast_traffic_among_slow_is_no_glitch():
    slow, now = strokes(WRITE * 20, SLOW)
    fast, _ = strokes(WRITE, Pace(750, 250, 250, 500, 500, 500), now)
    assert outcome(sample(slow + fast, 250))[:2] == ((WRITE * 21).strip(), set())


def test_fast_mode_reaches_up_to_500_khz():
    assert outcome(sample(strokes(WRITE, Pace(low=1350, high=650))[0], 10), 10)[1] == {("timing", "warning")}


def second_bus(text, start):
    return [(0, 2, 1), (0, 3, 1), *((time, line + 2, level) for time, line, level in strokes(text, now=start)[0])]


def test_a_second_bus_counts_although_it_has_a_fault():
    made = strokes(WRITE * 3)[0] + second_bus("S 48R+ 12+ P S P S 48R+ 12+ P", 5_000_000)
    with pytest.raises(InputError, match="2 I2C buses"):
        outcome(sample(made, 250), names="ABCD")


def test_a_late_second_bus_gets_a_notice(monkeypatch):
    monkeypatch.setattr("i2caudit.bus.lookahead._ROWS_OF_MANY_CHANNELS", 256)
    powered = [(time + 1000, line, level) for time, line, level in second_bus(WRITE, 9_000_000)]
    [notice] = outcome(sample(strokes(WRITE * 9)[0] + powered, 250), names="ABCD", guess=False)[2]
    assert notice.startswith("Channels C, D began to move late")


def test_a_grid_that_gets_finer_gets_a_notice(tmp_path):
    early, now = strokes(WRITE * 80, Pace(hold=1000))
    rows = sample(early + strokes(WRITE, Pace(low=2250), now)[0], 250)
    assert "finer grid" in run("check", write_csv(tmp_path / "a.csv", rows, Fraction(250))).err
