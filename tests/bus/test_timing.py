"""Each parameter, with its three outcomes."""

from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from checks import check_capture
from i2caudit import InputError, audit
from support import findings, rounds, rules
from waves import Pace, sample, strokes, waveform, write_csv

TRAFFIC = "S 50W+ 0D+ Sr 50R+ A5+ 5A- P S 50W+ 55+ P"
AT_THE_LIMITS = {
    "standard": [Pace(4700, 5300, 3450, 4000, 4700, 4000, 4700), Pace(6000, 4000, 0, 4000, 4700, 4000, 4700)],
    "fast": [Pace(1300, 1200, 900, 600, 600, 600, 1300), Pace(1900, 600, 0, 600, 600, 600, 1300)],
    "fast-plus": [Pace(500, 500, 450, 260, 260, 260, 500), Pace(740, 260, 0, 260, 260, 260, 500)],
}


def timing(text, pace, period_ns=10, **options):
    _, result = check_capture(waveform(sample(strokes(text, pace)[0], period_ns), period_ns), **options)
    return result


def failed(result):
    return {(finding.reason.split()[0], finding.severity) for finding in result.findings if finding.rule == "timing"}


@pytest.mark.parametrize("mode", AT_THE_LIMITS)
@settings(max_examples=rounds(60))
@given(which=st.integers(0, 1), period_ns=st.fractions(1, 3000, max_denominator=12), phase=st.floats(0, 1))
def test_a_waveform_at_its_limits_never_fails(mode, which, period_ns, phase):
    rows = sample(strokes(TRAFFIC, AT_THE_LIMITS[mode][which])[0], period_ns, phase)
    try:
        _, result = check_capture(waveform(rows, period_ns), mode=mode, scl="SCL", sda="SDA")
    except InputError as error:
        assert "no I2C transfer" in str(error)
        assert period_ns > 260
    else:
        assert not failed(result)


@pytest.mark.parametrize(
    ("low", "high", "hold", "mode", "found"),
    [
        (1400, 1120, 1200, "fast", "warning"),
        (1400, 1120, 1200, None, "note"),
        (5000, 5000, 4000, "standard", "warning"),
        (560, 450, 490, "fast-plus", "warning"),
        (1400, 1120, 850, "fast", None),
        (5000, 5000, 2500, "fast", None),  # a slow clock lengthens every low phase
        (10000, 10000, 5000, "standard", None),
    ],
)
def test_late_data_counts_only_in_a_low_phase_of_the_modes_own_length(low, high, hold, mode, found):
    result = timing(TRAFFIC, Pace(low, high, hold, 4700, 4700, 4700, 4700), mode=mode)
    assert failed(result) == ({("tVD;DAT", found)} if found else set())


@pytest.mark.parametrize("rate_mhz", [3, 6, 12, 16, 24, 25, 32, 48, 75, 96, 100, 500])
@settings(max_examples=rounds(6))
@given(which=st.integers(0, 1), phase=st.floats(0, 1))
def test_nor_with_its_times_rounded_in_a_csv(tmp_path, rate_mhz, which, phase):
    period_ns = Fraction(1000, rate_mhz)
    rows = sample(strokes(TRAFFIC, AT_THE_LIMITS["fast"][which])[0], period_ns, phase)
    assert rules(findings(write_csv(tmp_path / "a.csv", rows, period_ns), "--mode", "fast"), "error") == set()


@pytest.mark.parametrize(
    ("parameter", "change", "measured"),
    [
        ("fSCL", {"low": 1400, "high": 1000}, "416.7 kHz"),
        ("tLOW", {"low": 1200}, "1.2 µs"),
        ("tHIGH", {"high": 550}, "550 ns"),
        ("tBUF", {"free": 1000}, "1 µs"),
        ("tHD;STA", {"start_hold": 400}, "400 ns"),
        ("tSU;STA", {"start_set_up": 500}, "500 ns"),
        ("tSU;STO", {"stop_set_up": 300}, "300 ns"),
        ("tSU;DAT", {"hold": 1940}, "60 ns"),
    ],
)
def test_each_parameter_fails_alone(parameter, change, measured):
    result = timing(TRAFFIC, Pace(**change), mode="fast")
    assert failed(result) == {(parameter, "error")}
    assert result.findings[0].measured == measured
    [row] = [row for row in result.timing if row.outcome == "fail"]
    assert (row.parameter, row.spell(row.worst), row.margin < 0) == (parameter, measured, True)
    assert row.time_s == result.findings[0].worst_time_s


@pytest.mark.parametrize(("low", "outcome"), [(1200, "fail"), (1300, "undecided"), (1400, "pass")])
def test_one_sample_from_the_limit_decides(low, outcome):
    result = timing(TRAFFIC, Pace(low=low), 100, mode="fast")
    assert [row.outcome for row in result.timing if row.parameter == "tLOW"] == [outcome]
    assert [f.rule for f in result.findings] == {"fail": ["timing"], "undecided": ["timing-undecided"], "pass": []}[
        outcome
    ]


def test_a_message_to_no_target_is_timed_too():
    assert failed(timing("S 00W+ 06+ P", Pace(low=1200), mode="fast")) == {("tLOW", "error")}


def test_the_clock_is_allowed_one_percent():
    assert not failed(timing(TRAFFIC, Pace(low=1400, high=1080), mode="fast"))
    assert failed(timing(TRAFFIC, Pace(low=1400, high=1070), mode="fast")) == {("fSCL", "error")}


def test_without_a_mode_the_clock_picks_the_limits_and_a_breach_is_a_warning():
    assert failed(timing(TRAFFIC, Pace(low=1000))) == {("tLOW", "warning")}
    assert failed(timing(TRAFFIC, Pace(low=600, high=600, hold=200))) == set()
    assert failed(timing(TRAFFIC, Pace(low=400, high=700, hold=200))) == {("tLOW", "warning")}


def test_a_chips_limits_bind_only_its_own_messages():
    pace = Pace(low=600)
    assert failed(timing("S 28W+ 02+ 80+ P", pace, chips=["ISL78419"])) == set()
    assert failed(timing("S 74W+ 01+ 01+ 00+ P", pace, chips=["ISL76534"])) == {("tLOW", "error")}
    assert failed(timing("S 74W+ 01+ 01+ 00+ P", pace)) == {("tLOW", "warning")}
    assert failed(timing("S 4EW+ 81+ P S 30W+ 00+ P", Pace(free=5000), chips=["ISL24211"])) == set()
    assert failed(timing("S 30W+ 00+ P S 4EW+ 81+ P", Pace(free=5000), chips=["ISL24211"])) == {("tBUF", "error")}


def test_a_chips_hold_time_binds_only_the_controllers_edges():
    text = "S 4FW+ 7F+ P S 4FR+ 7F- P S 4EW+ 55+ P"
    legal = Pace(hold=300, target_hold=20)
    assert failed(timing(text, legal, chips=["ISL24211"])) == set()
    assert failed(timing(text, replace(legal, hold=200), chips=["ISL24211"])) == {("tHD;DAT", "error")}
    assert failed(timing(text, replace(legal, target_hold=1850), chips=["ISL24211"])) == set()
    assert failed(timing(text, replace(legal, hold=1850), chips=["ISL24211"])) == {("tSU;DAT", "error")}


def test_high_speed_limits_run_from_the_code_to_the_stop():
    fast = Pace(170, 130, 40, 170, 170, 170)
    code, now = strokes("S 04W-")
    burst, now = strokes("Sr 50W+ 0D+ 55+ P", fast, now)
    _, result = check_capture(waveform(sample(code + burst, 2), 2), mode="fast")
    assert result.findings == []
    _, result = check_capture(waveform(sample(code + burst + strokes("S 50W+ 0D+ P", fast, now)[0], 2), 2), mode="fast")
    assert ("fSCL", "error") in failed(result)


def write_scope(tmp_path, text, pace, rise_ns):
    """The pull-up charges each line with a time constant of `rise_ns` / ln(7/3), which is 30 % to 70 %."""
    levels, volts, level, lines = (
        dict(sample(strokes(text, pace)[0], 20)),
        [3.3, 3.3],
        3,
        ["Time (s),SCL (V),SDA (V)"],
    )
    for tick in range(max(levels) + 500):
        level = levels.get(tick, level)
        for line in (0, 1):
            target, edge_ns = (3.3, rise_ns) if level >> line & 1 else (0, 60)
            volts[line] += (target - volts[line]) * (1 - (3 / 7) ** (20 / edge_ns))
        lines.append(f"{tick * 20e-9:.9f},{volts[0]:.3f},{volts[1]:.3f}")
    (tmp_path / "scope.csv").write_text("\n".join(lines) + "\n")


@pytest.mark.parametrize(
    ("rise_ns", "options", "expected"),
    [
        (700, [], set()),
        (700, ["--mode", "standard"], set()),
        (700, ["--mode", "fast"], {"timing"}),
        (1200, [], {"timing"}),
    ],
)
def test_a_fast_mode_chip_takes_the_edges_of_a_standard_mode_bus(tmp_path, rise_ns, options, expected):
    write_scope(tmp_path, "S 74W+ 07+ P", Pace(7000, 7000, 1000, 7000, 7000, 7000, 10_000), rise_ns)
    assert rules(findings(tmp_path / "scope.csv", "--chip", "ISL76534", *options), "error") == expected


@pytest.mark.parametrize(("rise_ns", "expected"), [(200, set()), (500, {"timing"})])
def test_rise_time_of_an_analog_capture(tmp_path, rise_ns, expected):
    write_scope(tmp_path, TRAFFIC, Pace(low=4000, high=4000, free=10_000), rise_ns)
    assert rules(findings(tmp_path / "scope.csv", "--mode", "fast"), "error") == expected
    rows = {row.parameter: row for row in audit(tmp_path / "scope.csv", mode="fast").result.timing}
    assert (rows["tr"].worst, rows["tf"].worst) == pytest.approx((rise_ns * 1e-9, 60e-9), rel=0.1)
