"""Whose limits apply: on a slow bus, behind a switch, on a guessed chip and in a table."""

from dataclasses import replace
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

import i2caudit
from checks import check_capture, check_table
from i2caudit.model import Evidence, Gap, Message
from i2caudit.validator.board.catalogue import chip_class
from i2caudit.validator.wires.limits import bus_limit
from support import audit_of
from waves import FAST, STANDARD, capture, found, only, result

WRITE = "S 21W+ 10+ P S 21W+ 11+ P"
SHORT_HIGH = replace(STANDARD, low=8000, high=2000)
BEHIND = ["PCA9546@0x70", "ISL76534@0x74,behind=0x70:0", "ISL76534@0x74,behind=0x70:1"]
QUICK, EASY = "low=600ns high=600ns hold=300ns", "low=5us high=5us"


def verdicts(findings):
    return [(finding.parameter, finding.severity, finding.limit) for finding in findings if finding.rule == "timing"]


def rows(outcome, parameter):
    return {row.scope: row.outcome for row in outcome.timing if row.parameter == parameter}


def test_a_slow_bus_that_breaks_standard_mode_gets_one_note():
    outcome = result(WRITE, SHORT_HIGH)
    [note] = outcome.findings
    assert (verdicts([note]), note.count, note.address) == ([("tHIGH", "note", "4 µs")], 1, 0x21)
    assert {row.source for row in outcome.timing} == {"UM10204, Standard-mode"}
    assert (rows(outcome, "tHIGH"), rows(outcome, "fSCL")) == ({"bus": "fail"}, {"bus": "pass"})


def test_one_that_also_breaks_fast_mode_gets_a_warning_that_quotes_standard_mode():
    assert verdicts(found("timing", WRITE, replace(STANDARD, low=9500, high=500))) == [("tHIGH", "warning", "4 µs")]


def test_the_mode_decides_if_it_is_given():
    assert verdicts(found("timing", WRITE, SHORT_HIGH, mode="fast")) == []
    assert verdicts(found("timing", WRITE, SHORT_HIGH, mode="standard")) == [("tHIGH", "error", "4 µs")]
    assert only("timing", WRITE, replace(STANDARD, low=9500, high=500), mode="fast").limit == "600 ns"


@pytest.mark.parametrize(
    ("text", "pace"),
    [(WRITE, replace(SHORT_HIGH, low=7000)), ("S =0100001 ~2ms =00 P", FAST), (f"{WRITE} low=2us {WRITE}", SHORT_HIGH)],
    ids=["111 kHz", "stretched", "also faster"],
)
def test_a_faster_bus_gets_none(text, pace):
    assert found("timing", text, pace) == []


def test_the_rate_that_chose_the_mode_is_no_breach_of_it():
    assert verdicts(found("timing", "S 21W+ !98us 00+ 00+ P")) == [("tHIGH", "note", "4 µs")]
    assert rows(result(WRITE, STANDARD, 1000), "fSCL") == {"bus": "pass"}


def test_a_boards_severity_does_not_raise_the_note(tmp_path):
    (tmp_path / "board.toml").write_text('[rules]\ntiming = "error"\ncapture-cut = "error"')
    outcome = result(f"{WRITE} start_hold=400ns S 22W+ 00+", SHORT_HIGH, board=tmp_path / "board.toml")
    assert {(finding.parameter, finding.severity) for finding in outcome.findings} == {
        ("tHIGH", "note"),
        ("tHD;STA", "error"),
        ("", "error"),
    }


def test_what_is_undecided_takes_one_short_line():
    assert (
        only("timing-undecided", WRITE, STANDARD, 1000).message
        == "1 MS/s is too coarse to check tLOW. Sample at 5 MS/s."
    )
    assert [finding.rule for finding in result(WRITE, replace(STANDARD, hold=0), 3000).findings] == ["undersampled"]


def test_a_chip_behind_a_switch_answers_only_for_what_reached_it():
    outcome = result(f"S 70W+ 01+ P S 74W+ P S 70W+ 02+ P S 74W+ P {QUICK} S 74W+ P {EASY} S 74W+ P", chips=BEHIND)
    assert rows(outcome, "fSCL") | {"bus": ""} == {
        "ISL76534@0x74 behind 0x70:0": "pass",
        "ISL76534@0x74 behind 0x70:1": "fail",
        "PCA9546@0x70": "pass",
        "bus": "",
    }
    assert {finding.behind for finding in outcome.findings if finding.rule == "timing"} == {"0x70:1"}


def test_nor_for_a_message_that_no_channel_let_through():
    outcome = result(f"S 70W+ 01+ P S 74W+ P S 70W+ 00+ P {QUICK} S 74W- P", chips=BEHIND, mode="fast-plus")
    assert (verdicts(outcome.findings), rows(outcome, "fSCL")["ISL76534@0x74 behind 0x70:0"]) == ([], "pass")


def test_while_the_switch_is_unknown_the_part_is_blamed_and_neither_chip():
    outcome = result(f"{QUICK} S 74W+ P {EASY} S 70W+ 01+ P S 74W+ P", chips=BEHIND)
    assert rows(outcome, "fSCL") | {"bus": ""} == {
        "ISL76534@0x74": "fail",
        "ISL76534@0x74 behind 0x70:0": "pass",
        "PCA9546@0x70": "pass",
        "bus": "",
    }


def test_the_limits_of_a_guessed_chip_warn_and_those_of_the_mode_come_first():
    curve = " ".join(f"S 74W+ {n:02X}+ 0{3 - n // 5}+ {0xF0 - n * 9:02X}+ P" for n in range(1, 15))

    def clock_rate(**options):
        outcome = check_capture(capture(f"{QUICK} {curve}"), **options)[1]
        return [(f.chip, f.severity, f.source[:7], f.count) for f in outcome.findings if f.parameter == "fSCL"]

    [(*guessed, _)] = clock_rate()
    assert guessed == ["ISL76534", "warning", "ISL7653"]
    assert clock_rate(mode="fast") == [("ISL76534", "error", "UM10204", 14)]
    assert clock_rate(mode="fast", chips=["ISL76534"]) == [("ISL76534", "error", "ISL7653", 14)]


def table(
    folder, *pauses_us, period_us=10.0, digits=9, sample_s=2e-8, start_s=0.001000040, chips=("ISL24211",), **options
):
    """A Logic 2 table of writes to 0x4E, with these pauses between."""
    lines, now = ["name,type,start_time,duration,ack,address,read,data"], start_s
    for pause in (*pauses_us, 0):
        for clocks, row in [
            (0.513, f"start,@,{sample_s},,,,"),
            (9, "address,@,0,true,0x4E,false,"),
            (10, "data,@,0,true,,,0x81"),
        ]:
            lines.append("I2C," + row.replace("@", f"{now:.{digits}f}"))
            now += clocks * period_us * 1e-6
        lines.append(f"I2C,stop,{now:.{digits}f},{sample_s},,,,")
        now += pause * 1e-6
    (folder / "table.csv").write_text("\n".join(lines) + "\n")
    return i2caudit.audit(folder / "table.csv", chips, **options).result


def test_a_table_decides_the_bus_free_time(tmp_path):
    outcome = table(tmp_path, 300, 60, 250, 190)
    [finding] = outcome.findings
    assert (verdicts([finding]), finding.count, finding.what) == (
        [("tBUF", "error", "200 µs")],
        2,
        "The bus-free time before the START (tBUF) is 60 µs; the minimum is 200 µs.",
    )
    assert [(row.parameter, row.outcome, row.spell(row.worst)) for row in outcome.timing] == [("tBUF", "fail", "60 µs")]
    assert "decide only tBUF" in outcome.not_run["timing"]


@given(
    st.lists(st.sampled_from([1, 60, 199, 250, 300, 900]), max_size=8),
    st.sampled_from([1.0, 10.0]),
    st.sampled_from([{}, {"chips": ()}, {"chips": (), "mode": "standard"}, {"mode": "fast"}]),
)
def test_a_streak_in_a_table_is_timed_as_single_messages_are(tmp_path_factory, pauses, period_us, options):
    folder = tmp_path_factory.mktemp("streak")
    together = table(folder, *pauses, period_us=period_us, **options)
    with patch("i2caudit.run.traffic._TABLE_BATCH", 1):
        assert table(folder, *pauses, period_us=period_us, **options) == together


def test_it_keeps_the_shortest_that_passes(tmp_path):
    outcome = table(tmp_path, 900, 250, 300)
    assert (outcome.findings, [row.spell(row.worst) for row in outcome.timing]) == ([], ["250 µs"])


@pytest.mark.parametrize("digits", [4, 5, 6])
@pytest.mark.parametrize("start_us", range(1000, 1100, 13))
def test_times_that_were_rounded_give_no_false_alarm(tmp_path, digits, start_us):
    outcome = table(tmp_path, *[200.1] * 5, period_us=21.3, digits=digits, start_s=start_us * 1e-6, mode="standard")
    assert outcome.findings == []


def test_nor_does_a_coarse_sample_rate(tmp_path):
    outcome = table(tmp_path, 199, sample_s=2e-6)
    assert (outcome.findings, rows(outcome, "tBUF")) == ([], {"ISL24211@0x4E": "undecided"})


def test_a_table_shows_no_mode_so_only_a_given_one_binds(tmp_path):
    assert table(tmp_path, 0.6, period_us=2.5, chips=(), guess=False).findings == []
    assert verdicts(table(tmp_path, 0.6, period_us=2.5, chips=(), mode="fast").findings) == [
        ("tBUF", "error", "1.3 µs")
    ]


def test_a_clock_that_is_clearly_too_fast(tmp_path):
    [finding] = table(tmp_path, 300, period_us=1).findings
    assert finding.what == "The clock rate (fSCL) is at least 922.5 kHz; the maximum is 400 kHz."
    assert rows(table(tmp_path, 300, period_us=2.5), "fSCL") == {}


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("S 4EW+ 81+ P\nwait 20us\nS 4EW+ 83+ P", ["tBUF is"]),
        ("S 4EW+ 81+ Sr 4FR+ 80- P", []),
        ("clock 1MHz\nS 4EW+ 81+ P", ["fSCL is at least"]),
        ("clock 1MHz\nS 4EW+ 81+", []),
        ("0.001 S 4EW+ 81+ P\n0.00125 S 4EW+ 83+ P", []),
        ("0.001003 S 4EW+ 81+ P\n0.001101 S 4EW+ 83+ P", ["tBUF is at most"]),
    ],
)
def test_bus_text_is_timed_as_far_as_it_states_its_times(tmp_path, script, expected):
    findings = [f for f in audit_of(tmp_path, script, "ISL24211").result.findings if f.rule == "timing"]
    assert [f"{f.parameter} {f.what.split(') ')[1].partition(f' {f.measured}')[0]}" for f in findings] == expected


def test_a_made_up_stop_passes_nothing(tmp_path):
    assert audit_of(tmp_path, "0.001003 S 4EW+ 81+ P\n0.005 S 4EW+ 83+ P", "ISL24211").result.timing == []


def test_high_speed_traffic_in_a_table_is_not_held_against_the_mode(tmp_path):
    burst = "S 04W-\nclock 3MHz\nSr 21W+ 00+ Sr 21R+ 00- P\n"
    assert audit_of(tmp_path, burst, mode="fast").result.findings == []
    assert [f.count for f in audit_of(tmp_path, f"{burst}S 21W+ 00+ Sr 21R+ 00- P", mode="fast").result.findings] == [2]
    after_nothing = audit_of(tmp_path, "clock 3MHz\nS Sr 21W+ 00+ P", mode="fast").result.findings
    assert verdicts(after_nothing) == [("fSCL", "error", "400 kHz")]


def test_a_log_has_no_times_of_the_wires(tmp_path):
    lines = [
        f"a-1 [000] .... {time}: {event}"
        for start in ("1.0000", "1.0001")
        for time, event in [
            (f"{start}00", "i2c_write: i2c-1 #0 a=04e f=0000 l=1 [81]"),
            (f"{start}50", "i2c_result: i2c-1 n=1 ret=1"),
        ]
    ]
    (tmp_path / "a.trace").write_text("\n".join(["# tracer: nop", *lines, ""]))
    outcome = i2caudit.audit(tmp_path / "a.trace", ["ISL24211"]).result
    assert (outcome.findings, "without the times" in outcome.not_run["timing"]) == ([], True)


def test_a_rule_that_is_switched_off_says_so(tmp_path):
    assert table(tmp_path, 60, ignore=["timing"]).not_run["timing"] == "it is switched off"
    assert "timing" not in result(WRITE).not_run
    (tmp_path / "a.i2c").write_text("100 S 21W+ P\n200 S 21W+ P\n300 S 21W+ P")
    assert "time scale" in i2caudit.audit(tmp_path / "a.i2c").result.not_run["timing"]


def test_each_limit_has_a_row_under_the_one_that_sets_it():
    outcome = result("S 74W+ P S 00W+ 06+ P", FAST, chips=["ISL76534"])
    assert rows(outcome, "tLOW") == {"ISL76534@0x74": "pass", "bus": "pass"}
    assert rows(result("S 70W+ 01+ P S 74W+ P", chips=BEHIND, mode="fast-plus"), "tLOW")["bus"] == "pass"
    assert "bus" in rows(result("S 74W+ P", chips=BEHIND, mode="fast-plus"), "tLOW")


@pytest.mark.parametrize(("takes_it", "outcome"), [(True, "pass"), (False, "fail")])
def test_high_speed_traffic_is_not_held_against_a_part_that_takes_it(monkeypatch, takes_it, outcome):
    monkeypatch.setattr(chip_class("ISL76534").spec, "high_speed", takes_it)
    burst = "S 04W- low=200ns high=150ns hold=50ns Sr 74W+ P"
    checked_ = result(f"S 70W+ 01+ P S 74W+ P {WRITE} {burst}", STANDARD, 5, chips=BEHIND[:2])
    assert rows(checked_, "fSCL")["ISL76534@0x74 behind 0x70:0"] == outcome
    assert [row.source for row in checked_.timing if row.source.endswith("High-speed mode")]


def test_a_rise_time_is_a_maximum():
    assert [bus_limit("fast", name).bound for name in ("tr", "fSCL", "tLOW")] == ["maximum", "maximum", "minimum"]


def test_a_clock_that_bus_text_made_up_is_not_judged(tmp_path):
    assert audit_of(tmp_path, "0.001003 S 21W+ 81+ P\n0.001050 S 21W+ 83+ P", mode="fast").result.findings == []


def test_a_clock_that_may_be_too_fast_gets_no_row(tmp_path):
    assert rows(table(tmp_path, 300, period_us=2.27, sample_s=1e-6), "fSCL") == {}


def test_no_bus_free_time_is_measured_across_a_gap():
    first, second = (
        Message(start, start + 201, b"\x9c\x81", bytes(2), [start + 90, start + 180]) for start in (0, 233)
    )
    items = first, Gap(201, 220, "Rows are missing."), second
    found = check_table("ISL24211", *items, evidence=Evidence.ALL & ~Evidence.EDGES, sample_ticks=0)
    assert found.rules == ["not-checked"]


def test_a_message_whose_times_are_all_one_has_no_clock_rate(tmp_path):
    rows_ = [("start", 1001), ("address", 1011), ("stop", 1122), ("start", 2003), ("address", 2003), ("stop", 2003)]
    cells = {"address": "true,0x21,false,"}
    lines = [f"I2C,{kind},{time * 1e-6:.6f},2e-08,{cells.get(kind, ',,,')}" for kind, time in rows_]
    (tmp_path / "a.csv").write_text("\n".join(["name,type,start_time,duration,ack,address,read,data", *lines, ""]))
    assert i2caudit.audit(tmp_path / "a.csv", mode="fast").result.findings == []


def test_an_empty_message_ends_a_streak_in_a_table(tmp_path):
    cells = {"address": "true,0x21,false,", "data": "true,,,0x01"}
    kinds = enumerate(["start", "address", "data", "stop"] * 3 + ["start", "stop"])
    lines = [f"I2C,{kind},{0.001 + at * 101e-6:.6f},2e-08,{cells.get(kind, ',,,')}" for at, kind in kinds]
    (tmp_path / "a.csv").write_text("\n".join(["name,type,start_time,duration,ack,address,read,data", *lines, ""]))
    findings = i2caudit.audit(tmp_path / "a.csv", mode="fast", guess=False).result.findings
    assert [finding.rule for finding in findings] == ["empty-message"]


def test_a_probe_of_a_high_speed_code_starts_no_high_speed_mode():
    assert {row.source for row in result(f"S 04W- P {WRITE}").timing} == {"UM10204, Standard-mode"}
