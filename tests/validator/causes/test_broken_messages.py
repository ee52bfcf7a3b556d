"""Why a byte was cut, a time was short, or the bus stood still."""

import re
from dataclasses import replace

import pytest

from checks import check_capture
from i2caudit.model import Finding, Message
from support import audit_of
from waves import FAST, SLOW, STANDARD, capture, found, only, result

each_pace = pytest.mark.parametrize("pace", [SLOW, STANDARD, FAST], ids=["10k", "100k", "400k"])
GOOD = "S 21W+ 10+ 11+ P"
KINDS = {"stretch": "stretch", "noise": "noise", "controller": "(second|another) controller"}


def blamed(findings):
    """The kinds of cause that the findings speak of."""
    text = " ".join(finding.message for finding in findings)
    return {kind for kind, pattern in KINDS.items() if re.search(pattern, text)}


def cut(text, *args, **options):
    return only("cut-byte", text, *args, **options)


@each_pace
@pytest.mark.parametrize("periods", [2.2, 3.3, 3.7, 4.97, 6.85, 12.5, 21.8])
@pytest.mark.parametrize("rest", ["P", "00+ 00+ 00+ P", "Sr 21R+ 00- P"])
def test_a_controller_that_ignores_a_stretch(pace, periods, rest):
    held = round(periods * (pace.low + pace.high))
    findings = result(f"{GOOD} S 21W+ !{held}ns 00+ 00+ 00+ {rest} {GOOD}", pace).findings
    assert "ignored-stretch" in {finding.cause for finding in findings}
    assert blamed(finding for finding in findings if finding.rule != "glitch") == {"stretch"}


def test_a_stretch_before_the_ack_of_the_address():
    assert cut("S =0100001 !33us =00 00+ P").cause == "ignored-stretch"
    assert cut(f"{GOOD} S =01 !33us =000010 P").cause == "stretch-in-the-byte"


def test_a_short_high_phase_shows_it_where_the_count_does_not():
    assert cut("S 21W+ !38us 00+ 00+ =00000 ~20us 00+ P").cause == "ignored-stretch"
    assert cut("S 21W+ ~33us 00+ 00+ =00 P").cause == ""


def test_a_stretch_in_every_byte_counts_only_if_the_clocks_add_up():
    assert cut("S 21W+ !22us 00+ !22us 00+ !22us 00+ P").cause == "ignored-stretch"
    assert cut("S 21W+ ~40us 00+ ~40us 00+ ~40us =000 P").cause == ""
    assert cut("S 21W+ ~40us 00+ ~40us 00+ ~9ms =000 P").cause == "stretch-in-the-byte"


@each_pace
@pytest.mark.parametrize("text", ["~18ms =01 P", "=010 ~18ms P", "=0 ~18ms =101 Sr 21W+ 00+ P", "=11 ~18ms Sr P"])
def test_a_controller_that_gives_up_after_a_stretch(pace, text):
    finding = cut(f"S 21W+ 01+ {text}", pace)
    assert (blamed([finding]), "timed out" in finding.message) == ({"stretch"}, True)
    assert re.search(r"stretch of 18(\.\d)? ms", finding.message)


def test_a_slightly_long_low_phase_is_no_cause():
    assert cut("S 21W+ ~12us =010 P").cause == ""


@each_pace
@pytest.mark.parametrize("head", ["S 21W+ 13+ =010", "S =0100", "S 21W+ ~5ms 13+ 14+ =0101", "S 21R+ =11"])
def test_a_second_controller(pace, head):
    finding = cut(f"{GOOD} {head} Sr 48W+ A0+ P", pace)
    assert (blamed([finding]), "0x48" in finding.remedy) == ({"controller"}, True)


@pytest.mark.parametrize("tail", ["Sr P", "Sr 48W- P", "Sr 48W+ =01 P", "Sr 48W+ 00+", f"P {GOOD}", "P"])
def test_without_evidence_no_cause_is_offered(tail):
    findings = found("cut-byte", f"S 21W+ =010 {tail}")
    assert (findings[0].cause, blamed(findings)) == ("", set())


def test_a_script_shows_a_second_controller_and_no_noise(tmp_path):
    script = "S 21W+ ?3 Sr 48W+ P\nS 22W+ ?3 P\nwait 1us\nS 23W- P"
    assert [f.cause for f in audit_of(tmp_path, script).result.findings] == ["another-start", "", "nobody-there"]


@each_pace
@pytest.mark.parametrize("bits", ["0", "1"])
def test_a_spike_on_sda(pace, bits):
    spike = f"^SDA@{pace.low + pace.high // 3}ns:{pace.high // 5}ns"
    findings = result(f"{GOOD} S 21W+ =010 {spike} ={bits}1111 =0 55+ P {GOOD}", pace).findings
    assert (findings[0].rule, findings[0].cause) == ("cut-byte", "blip-on-sda")
    assert blamed(findings) == {"noise"}
    assert all("noise" in finding.message for finding in findings if finding.rule != "timing")


def test_a_spike_in_the_first_bit_of_a_byte_looks_like_a_stop():
    assert only("reserved-address", "S 21W+ ^SDA@7us:200ns 7F+ 00+ P").cause == "after-a-blip"


def test_a_prompt_start_is_no_spike():
    assert only("address-nack", f"free=4.7us {GOOD} S 33W- P").cause == "nobody-there"
    assert (
        only("address-nack", "free=2us S 21W+ P S 33W- P", replace(STANDARD, low=4000, high=4000)).cause
        == "nobody-there"
    )
    assert only("address-nack", "S 21W+ Sr 33W- P").cause == "nobody-there"
    assert only("empty-message", f"{GOOD} S P {GOOD}").cause == ""


@each_pace
@pytest.mark.parametrize("phase", ["low", "high"])
@pytest.mark.parametrize(("count", "rule"), [(1, "stray-clock"), (2, "cut-byte")])
def test_runts_on_scl(pace, phase, count, rule):
    runt = f"^SCL@{pace.low // 2 if phase == 'low' else pace.low + pace.high // 2}ns:{pace.high // 8}ns"
    findings = result(f"{GOOD} S 21W+ {f'{runt} =0 ' * count} ={'0' * (9 - count)} 00+ P", pace).findings
    assert [finding.cause for finding in findings if finding.rule == rule] == ["runt-on-scl"]
    assert {finding.cause for finding in findings if finding.rule == "timing"} <= {"runt-measured"}


def test_a_clock_with_short_high_phases_has_no_runts():
    pace = replace(STANDARD, low=9500, high=500)
    assert {finding.cause for finding in result("S 21W+ =010 P", pace).findings} == {""}


def test_a_clock_that_jitters_has_none():
    assert cut("S 21W+ low=2us =0 low=5us high=2us =1 high=5us =0 P").cause == ""


def test_a_runt_explains_only_the_phases_that_it_made():
    text = "start_hold=400ns S ^SCL@2us:200ns 21W+ 00+ low=1us =0 low=5us =000000 P"
    causes = {finding.parameter: finding.cause for finding in found("timing", text, mode="fast")}
    assert causes == {"tHD;STA": "", "tHIGH": "runt-measured", "tLOW": ""}
    text = "S low=1us =0 low=5us =1000010 =0 ^SCL@2us:200ns 00+ P"
    assert [finding.cause for finding in found("timing", text) if finding.parameter == "tLOW"] == [""]
    text = "S 21W+ hold=2us ^SCL@2.05us:200ns 80+ P"
    assert [finding.cause for finding in found("timing", text) if finding.parameter == "tSU;DAT"] == [""]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("S 21W+ ^SCL@2us:20ns =010 P", "spike-nearby"),
        ("S 21W+ =010 ^SDA@15us:20ns P S 21W+ P", "spike-nearby"),
        ("S 21W+ ^SCL@2us:20ns 00+ 00+ =010 P", ""),
        ("S 21W+ ^SCL@2us:20ns =010 Sr 48W+ P", "another-start"),
        ("S 21W+ ^SCL@2us:20ns =0 ~9ms =10 P", "stretch-in-the-byte"),
        ("S 21W+ ^SCL@14us:20ns ~12us =010 P", ""),
        ("S 21W+ ^SCL@2us:20ns =0 ~12us =10 P", "spike-nearby"),
    ],
)
def test_a_filtered_spike_counts_only_nearby(text, cause):
    assert cut(text).cause == cause


def test_cut_bytes_fold_by_their_cause():
    findings = found("cut-byte", "S 21W+ =010 P S 21W+ =010 Sr 48W+ P S 21W+ =01 P")
    assert [(finding.cause, finding.count) for finding in findings] == [("", 2), ("another-start", 1)]


def test_a_finding_that_waits_still_comes_before_the_next_message():
    outputs, _ = check_capture(capture("S 21W+ =010 Sr 48W+ P"))
    assert [type(item) for item in outputs if isinstance(item, Message | Finding)] == [Message, Finding, Message]


@pytest.mark.parametrize(
    ("text", "mode", "parameter", "cause"),
    [
        ("S 21W+ !98us 00+ 00+ P", None, "tHIGH", "stretch-before-a-short-phase"),
        (f"S 21W+ !98us 00+ 00+ P {GOOD}", "standard", "tHIGH", "stretch-before-a-short-phase"),
        ("S 21W+ ~90us stop_set_up=300ns P", None, "tSU;STO", "stretch-before-a-short-phase"),
        (f"{GOOD} S 21W+ ~90us stop_set_up=300ns P", None, "tSU;STO", "stretch-before-a-short-phase"),
        ("S 21W+ ~90us start_set_up=300ns Sr 21R+ 00- P", None, "tSU;STA", "stretch-before-a-short-phase"),
        ("S 21W+ ~90us =0 low=1us =0 low=5us =0000000 P", "fast", "tLOW", "stretch-before-a-short-phase"),
        ("S 21W+ ~90us 00+ stop_set_up=300ns P", None, "tSU;STO", ""),
        ("stop_set_up=310ns S 21W+ P stop_set_up=300ns S 21W+ ~90us P", None, "tSU;STO", ""),
        (
            "stop_set_up=310ns S 21W+ ~90us P stop_set_up=300ns S 21W+ ~90us P",
            None,
            "tSU;STO",
            "stretch-before-a-short-phase",
        ),
        ("S 21W+ ~90us 00+ ~90us 00+ ~90us stop_set_up=300ns P", None, "tSU;STO", ""),
        ("low=9.5us high=500ns S ~90us 21W+ 00+ P", None, "tHIGH", ""),
        ("low=1us high=9us hold=500ns S ~90us 21W+ 00+ P", None, "tLOW", ""),
        ("S 21W+ ~90us =0 high=2us =0 high=5us =0000000 P", "standard", "tHIGH", ""),
        ("S 21R+ hold=94.95us ~90us =1 hold=1us =11111111 P", None, "tSU;DAT", "hasty-release"),
        ("S 21R+ ~90us =0 hold=4.95us =1 hold=1us =1111111 P", None, "tSU;DAT", ""),
        ("S 21R+ hold=4.95us =1 hold=1us ~90us =11111111 P", None, "tSU;DAT", ""),
        ("S 21W+ hold=5us =1", None, "tSU;DAT", "let-go"),
        ("S 21W+ hold=4.95us =1", None, "tSU;DAT", ""),
        ("S 21W+ hold=5us =1 hold=1us P", None, "tSU;DAT", ""),
        ("S 21W+ hold=5us 80+", None, "tSU;DAT", ""),
    ],
)
def test_a_short_time(text, mode, parameter, cause):
    assert [f.cause for f in found("timing", text, mode=mode) if f.parameter == parameter] == [cause]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [("!24.7us 00+", "stretch-before-a-short-phase"), ("^SCL@700ns:100ns =00000000", "runt-measured")],
)
def test_one_short_byte_is_no_fast_clock_unless_the_message_before_had_one_too(fault, cause):
    def clock_rate(text, pace):
        return [finding.cause for finding in found("timing", text, pace) if finding.parameter == "fSCL"]

    assert clock_rate(f"S 21W+ {fault} 00+ P", FAST) == [cause]
    assert clock_rate(f"start_hold=300ns {GOOD} S 21W+ {fault} 00+ P", FAST) == [cause]
    assert clock_rate(f"{GOOD} S 21W+ {fault.replace('24.7', '23.75')} 00+ P", replace(FAST, high=900)) == [""]
    assert clock_rate("S 21W+ ~30us high=900ns 00+ P", FAST) == [""]


def test_a_stretch_explains_no_other_parameter():
    causes = {f.parameter: f.cause for f in found("timing", "free=300ns S 21W+ ~90us P S 21W+ P")}
    assert causes == {"tBUF": ""}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("S 5DR+ =0", "a read from 0x5D, while the target was sending data byte 1. Nine clocks"),
        ("S 5DW+ 28+ Sr 5DR+ FF+ 00+ =100", "a read from 0x5D, while the target was sending data byte 3"),
        ("S 5DR+ F0+", "It was the controller's turn, but SDA has not risen since the target was sending data"),
        ("S 5DR+ FF+", "a read from 0x5D, while the controller was sending"),
        ("S 5DR+ FF- =0", "while the controller was sending"),
        ("S 5DR+", "a read from 0x5D, while the target was sending its ACK"),
        ("S 5DW+ FF+", "a write to 0x5D, while the target was sending its ACK"),
        ("S 5DW+ FF+ =0", "SDA has not risen since the target was sending its ACK"),
        ("S 5DW+ =10", "a write to 0x5D, while the controller was sending. Nine"),
        ("S =10", "in an address, while the controller was sending"),
        ("S 74W+ 01+ Sr 74R+ =0", "a read from the ISL76534 at 0x74"),
        ("S 5DW+ FF+ SCL=0 +1us SDA=1", "while the controller was sending. The target may be stretching"),
        ("S 5DW+ FF+ SCL=0", "while the controller was sending. The target may be stretching"),
        ("S 5DW+ =11111111 SCL=0 +1us SDA=0", "while the target was sending its ACK. The target may be stretching"),
        ("S 5DW+ =1 SCL=0 +20ms SDA=0", "while the controller was sending"),
        ("S 5DR+ SCL=0 +1us SDA=1", "while the target was sending data byte 1"),
    ],
)
def test_a_stuck_bus_says_who_was_sending(text, said):
    finding = only("bus-stuck", f"{GOOD} {text} +60ms", chips=["ISL76534@0x74"])
    assert (finding.cause, said in finding.message) == ("stuck-in-a-message", True), finding.message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("S 42R+ ~18ms =0", "stuck-after-a-stretch"),
        ("S 42R+ ~18ms 00+ 00+ =0", "stuck-after-a-stretch"),
        ("S 42R+ ~18ms =110", "stuck-after-a-stretch"),
        ("S 42R+ ~18ms FF+ FF+ =0", "stuck-in-a-message"),
        ("S 42W+ =11 +8ms SCL=0 +100us SDA=0", "died-in-a-message"),
        ("S 42W+ =11 +8ms SCL=0", "stuck-in-a-message"),
        ("S 42W+ ~8ms =11 SCL=0 SDA=0", "stuck-after-a-stretch"),
        ("S 42W+ ~8ms FF+ =11 +5ms SCL=0 SDA=0", "died-in-a-message"),
        ("S 42W+ P SDA=0", ""),
        ("S 42W+ P SCL=0", ""),
    ],
)
def test_what_came_before_a_stuck_bus(text, cause):
    assert only("bus-stuck", f"{text} +60ms").cause == cause


def test_a_spike_in_the_first_address_of_a_capture():
    assert found("cut-byte", "S =010 ^SDA@7us:1us =01111 P S 21W+ P")[0].cause == "blip-on-sda"


def test_sda_that_moves_with_the_fall_of_scl_is_not_let_go():
    assert only("timing", "S 4EW+ hold=0ns =10", chips=["ISL24211"]).cause == ""
