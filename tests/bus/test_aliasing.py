"""Traffic that is too fast for the sample rate in part of a capture."""

import pytest

from checks import check_capture
from i2caudit import bus
from i2caudit.model import Message
from i2caudit.writers.bus import tokens
from waves import Pace, sample, strokes, waveform

SAMPLE_NS = 2000
WRITE = "S 50W+ 0D+ 55+ P "
SWEEP = " ".join(f"S {address:02X}W- P" for address in range(0x08, 0x48))
READS = " ".join(f"S 48W+ {n:02X}+ Sr 48R+ {n * 37 % 256:02X}+ {n * 91 % 256:02X}- P" for n in range(12))


def pace(samples_per_clock, high=0.4):
    period = samples_per_clock * SAMPLE_NS
    return Pace(period * (1 - high), period * high, period / 5, period / 2, period / 2, period / 2, 9 * period)


def draw(*parts):
    made, now = [], 20_300
    for text, speed in parts:
        more, now = strokes(text, speed, now)
        made, now = made + more, now + 200_000
    return made


def outcome(made, sizes=(), **options):
    outputs, result = check_capture(waveform(sample(made, SAMPLE_NS), SAMPLE_NS, sizes), **options)
    messages = [item for item in outputs if isinstance(item, Message)]
    trusted = " ".join(tokens(message) for message in messages if not message.gap)
    return trusted, {finding.rule for finding in result.findings if finding.severity != "note"}


def without_clock(made, number):
    """As if the controller left out one pulse of SCL, and did not pause for it."""
    falls = [time for time, line, level in made if (line, level) == (0, 0)]
    since, to = falls[number], falls[number + 1]
    return [(time - (to - since) * (time >= to), *rest) for time, *rest in made if not since <= time < to]


@pytest.mark.parametrize("samples_per_clock", [0.45, 0.8, 1.25, 1.5, 1.8, 2.1])
@pytest.mark.parametrize("text", [SWEEP, READS], ids=["sweep", "reads"])
def test_only_the_fast_stretch_is_given_up(text, samples_per_clock):
    trusted, found = outcome(draw((WRITE * 9, pace(10)), (text, pace(samples_per_clock)), (WRITE * 2, pace(10))))
    assert found == {"undersampled"}
    assert trusted.startswith(WRITE * 9)
    assert trusted.endswith((WRITE * 2)[1:-1])  # the STOP before them may be lost


@pytest.mark.parametrize("samples_per_clock", [2.2, 3, 3.6])
def test_coarse_traffic_that_decodes_is_still_checked(samples_per_clock):
    text = f"{WRITE}S 50W+ 0D+ Sr 50R+ 77- P"
    slow = pace(samples_per_clock, 0.5)
    slow.free = 10_000_000
    assert outcome(draw((text, slow)), chips=["24C02@0x50"]) == (text, {"undersampled", "readback-mismatch"})


@pytest.mark.parametrize("samples_per_clock", [3, 4, 5, 10])
def test_a_real_cut_byte_stays_a_fault_of_the_bus(samples_per_clock):
    made = without_clock(without_clock(draw((WRITE * 9, pace(samples_per_clock, 0.5))), 130), 130)
    assert "cut-byte" in outcome(made)[1]


def test_two_real_faults_at_four_samples_per_clock():
    quarters = Pace(*(n * SAMPLE_NS for n in (2, 2, 1, 1, 1, 1, 6)))
    made = strokes(f"{WRITE * 9}S 21W+ P S 21W+ P {WRITE}", quarters, 10 * SAMPLE_NS)[0]
    for number in (-32, -32, -32, -32, -40, -40, -40, -40, -40, -40):
        made = without_clock(made, number)
    assert outcome(made)[1] == {"cut-byte"}


def test_also_right_after_an_aliased_stretch():
    made = draw((WRITE * 9, pace(10)), (SWEEP, pace(1.25)), (WRITE, pace(10)))
    assert outcome(without_clock(without_clock(made, -5), -5))[1] == {"undersampled", "cut-byte"}


def test_one_lost_pulse_costs_one_message():
    made = draw((WRITE * 9, pace(2.5, 0.5)))
    rise = [time for time, line, level in made if (line, level) == (0, 1)][125]
    lost = [stroke for stroke in made if stroke != (rise, 0, 1)]
    assert outcome(lost) == ((WRITE * 8).strip(), {"undersampled"})


@pytest.mark.parametrize("sizes", [(1,), (3, 40), (200,), (2600,)])
@pytest.mark.parametrize("samples_per_clock", [0.8, 1.25, 2.1, 2.4])
def test_the_size_of_the_chunks_changes_nothing(monkeypatch, sizes, samples_per_clock):
    rows = sample(draw((WRITE * 40, pace(10)), (READS, pace(samples_per_clock)), (WRITE, pace(10))), SAMPLE_NS)
    whole = check_capture(waveform(rows, SAMPLE_NS))[0]
    monkeypatch.setattr(bus, "_ROWS_AT_A_TIME", max(sizes[-1], 16))
    assert check_capture(waveform(rows, SAMPLE_NS, sizes))[0] == whole


def short_phase(samples_per_clock, samples, high=True):
    """A clock with one phase of about a sample, which drifts against the samples."""
    period, short = samples_per_clock * SAMPLE_NS, samples * SAMPLE_NS
    low = period - short if high else short
    return Pace(low, period - low, low / 3, period / 2, period / 2, period / 2, 9 * period)


DISTINCT = [f"S 3CW+ 40+ {n:02X}+ {n * 37 % 256:02X}+ {n * 91 % 256:02X}+ P" for n in range(30)]


@pytest.mark.parametrize("samples", [0.8, 0.95, 0.99])
@pytest.mark.parametrize("samples_per_clock", [4.013, 5.027, 6.41, 7.9, 12.07])
def test_lost_clock_pulses_make_no_false_bytes(samples_per_clock, samples):
    made = draw((" ".join(DISTINCT), short_phase(samples_per_clock, samples)))
    trusted, found = outcome(made)
    assert found == {"undersampled"}
    assert {f"S {text.strip()}" for text in trusted.split("S ")[1:]} <= set(DISTINCT)
    assert outcome(made, sizes=(7, 300)) == (trusted, found)


@pytest.mark.parametrize("samples_per_clock", [5.027, 6.41])
def test_lost_low_phases_give_no_error(samples_per_clock):
    assert outcome(draw((" ".join(DISTINCT), short_phase(samples_per_clock, 0.99, high=False))))[1] == {"undersampled"}


def test_messages_between_lost_pulses_are_kept():
    trusted, _ = outcome(draw((" ".join(DISTINCT), short_phase(5.027, 0.99))))
    assert trusted.count("S ") >= 10


def test_a_short_phase_alone_hides_no_fault():
    trusted, found = outcome(draw((WRITE * 5 + "S 50W- 0D- P " + WRITE * 5, short_phase(5.027, 1.05))))
    assert (trusted.count("S "), "continued-after-nack" in found) == (11, True)
