"""Why an address or a byte was refused."""

from dataclasses import replace

import pytest

from checks import check_capture
from i2caudit.model import Finding
from support import audit_of
from waves import FAST, STANDARD, capture, found, only

GAMMA = "ISL76534@0x74"
OUTAGE = "SCL=0 SDA=0 +50ms SCL=1 SDA=1"
HASTY = replace(STANDARD, hold=20)


def nack(text, *args, **options):
    return only("address-nack", text, *args, **options)


@pytest.mark.parametrize(
    ("sent", "meant", "said"),
    [
        ("24", "48", "0x24 is half of 0x48, so the address was probably shifted once too few"),
        ("3B", "77", "the 8-bit form, 0xEE"),
        ("50", "68", "0x50 is twice 0x68, cut to seven bits, so the address was probably shifted once too many"),
        ("51", "68", "too many"),
        ("78", "3C", "the 7-bit form, 0x3C"),
        ("00", "40", "too many"),
    ],
)
@pytest.mark.parametrize("order", [1, -1], ids=["answers first", "answers later"])
def test_a_shifted_address(sent, meant, said, order):
    finding = nack(" ".join([f"S {meant}W+ 00+ P", f"S {sent}W- P"][::order]))
    assert (finding.cause, said in finding.message) == ("shifted-address", True)


def test_an_address_that_is_refused_too_is_no_evidence_of_a_shift():
    assert [finding.cause for finding in found("address-nack", "S 48W- P S 24W- P")] == ["nobody-there"] * 2


def test_a_target_that_answers_has_the_right_address():
    assert nack("S 48W+ 00+ P S 24W+ P S 24W- P").cause == "busy"


def test_a_declared_chip_that_is_never_reached():
    assert only("chip-silent", "S 68W- P", chips=[GAMMA]).cause == "missed-by-a-shift"
    assert only("chip-silent", "S 69W+ P S 69W- P", chips=[GAMMA]).cause == ""
    assert only("chip-silent", "S 74W- P S 3AW+ P", chips=[GAMMA]).cause == "shifted-address"
    assert only("chip-silent", "S 74W- P", chips=[GAMMA]).cause == ""
    assert only("chip-silent", "S 74W- P", HASTY, chips=[GAMMA]).cause == "short-hold"


def test_a_driver_that_ignores_the_nack_of_a_shifted_address():
    assert only("continued-after-nack", "S 24W- 00- P", chips=["24C02@0x50", "PCA9546@0x70"]).cause == ""
    assert only("continued-after-nack", "S 3AW- 00- P", chips=[GAMMA]).cause == "shifted-address"
    assert only("continued-after-nack", "S 3AW+ 00- 00- P", chips=[GAMMA]).cause == ""


def test_a_scan_is_no_evidence_of_a_shift():
    scan = " ".join(f"S {address:02X}W- P" for address in range(0x36, 0x40))
    assert only("chip-silent", scan, chips=[GAMMA]).cause == ""


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("S 33W+ FE+ P S 33W- P", "it last answered 250 µs earlier, to a write of FE, so it is probably busy. "),
        ("S 33W+ 01+ 02+ 03+ 04+ 05+ P S 33R- P", "to a write of 01 02 03 04 …, so"),
        ("S 33R+ 01+ 02- P S 33W- P", "to a read of 2 bytes, so"),
        ("S 33W+ P S 33W- P", "to a probe, so"),
        ("S 33W+ 01+ Sr 33R- P", "Yet one is there: it last answered before this, to a write of 01, so"),
        ("S 33W- P +5ms S 33W+ P", "Yet one is there: it answers 5.36 ms later, so it is probably busy. "),
        ("S 33R+ 00- P S 33W- P S 33W+ P", "earlier, to a read of 1 byte, and answers again 355 µs later, so"),
        ("S 33R+ 00- P +2s S 33W- P S 33W+ P", "busy or asleep"),
        ("S 33W- P +2s S 33W- P S 33W+ P", "busy or asleep"),
    ],
)
def test_a_target_that_answers_at_other_times_is_busy(text, said):
    finding = nack(text)
    assert (finding.cause, said in finding.message, "address" in finding.message) == ("busy", True, False)


def test_what_comes_later_reaches_the_folded_finding_and_not_the_first_occurrence():
    outputs, result = check_capture(capture("S 33W- P +5ms S 33W+ P"))
    assert [item.cause for item in outputs if isinstance(item, Finding)] == [""]
    assert [finding.cause for finding in result.findings] == ["busy"]


def test_the_first_answer_after_a_refusal_counts():
    assert "355 µs later" in nack("S 33W- P S 33W+ P +9ms S 33W+ P").message


def test_each_run_of_refusals_has_its_own_last_answer():
    outputs, _ = check_capture(capture("S 33R+ 00- P S 33W- P S 33W+ P S 33W- P"))
    first, second = (item.message for item in outputs if isinstance(item, Finding))
    assert ("a read" in first, "a probe" in second) == (True, True)


def test_being_busy_has_an_end():
    finding = nack("S 33R+ 00- P S 33W- P S 33W+ P S 33W- P +3s S 33W- P")
    assert (finding.cause, "to a probe, and refuses 3 s later" in finding.message) == ("gone", True)
    assert nack("S 33W- P +3s S 33W- P").cause == "nobody-there"


def test_a_file_without_times(tmp_path):
    [finding] = audit_of(tmp_path, "100 S 33R+ 00- P\n200 S 33W- P\n300 S 33W+ P").result.findings
    assert "it last answered before this, to a read of 1 byte, and answers again later, so" in finding.message


def test_a_ten_bit_target_is_not_the_seven_bit_one():
    assert nack("S 78W+ 50+ 00+ P S 50W- P").cause == "nobody-there"
    assert nack("S 78W+ 50+ P S 78W+ 50- P").cause == "busy"


def test_chips_at_one_address_behind_a_switch_are_apart():
    chips = ["PCA9546@0x70", f"{GAMMA},behind=0x70:0", f"{GAMMA},behind=0x70:1"]
    text = "S 70W+ 01+ P S 74W+ 01+ 01+ 00+ P S 70W+ 02+ P S 74W+ P S 70W+ 01+ P S 74W- P"
    assert "to a write of 01 01 00" in nack(text, chips=chips).message


def test_a_refusal_that_the_board_explains_gets_no_other_cause_and_is_no_evidence():
    chips = ["PCA9546@0x70", f"{GAMMA},behind=0x70:0"]
    text = "S 70W+ 01+ P S 74W+ P S 74W- P S 70W+ 00+ P +2s S 74W- P"
    assert [finding.cause for finding in found("address-nack", text, chips=chips)] == ["busy", ""]


def test_nor_is_one_while_the_supply_is_off(tmp_path):
    script = "VDD=1\nS 74W+ P\nS 74W- P\nVDD=0\nwait 2s\nS 74W- P"
    findings = audit_of(tmp_path, script, f"{GAMMA},power=VDD").result.findings
    assert [finding.cause for finding in findings if finding.rule == "address-nack"] == ["busy", ""]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("S 33W+ P S 70W+ 00+ P S 33W- P", "switched-away"),
        ("S 33W+ P S 70W+ 03+ P S 33W- P", "busy"),
        ("S 33W+ P S 70W+ 01+ 01+ P S 33W- P", "busy"),
        ("S 33W+ P S 70R+ 01- P S 33W- P", "busy"),
        ("S 33W+ P S 20W+ 01+ P S 33W- P", "busy"),
        ("S 70W+ 01+ P S 70W- P", "busy"),
        ("S 70W+ 01+ P S 33W- P S 33W+ P", "busy"),
        (f"S 33W+ P {OUTAGE} +1ms S 33W- P", "starting-up"),
        (f"S 20W+ P {OUTAGE} +1ms S 33W- P S 33W+ P", "starting-up"),
        (f"S 20W+ P {OUTAGE} +1ms S 33W- P", "nobody-there"),
        (f"S 20W+ P {OUTAGE} +1ms S 33W+ P S 33W- P", "busy"),
        (f"S 33W+ P {OUTAGE} +2s S 33W- P", "gone"),
        (f"S 33W+ P S 33W- P {OUTAGE} +1ms S 33W+ P", "losing-power"),
        (f"S 33W+ P S 33W- P {OUTAGE} +2s {OUTAGE}", "losing-power"),
        ("S 33W+ P S 33W- P SCL=0 SDA=0 +50ms", "losing-power"),
        ("S 33W+ P S 33W- P SDA=0 +50ms", "busy"),
        ("S 33W+ P S 33W- P S 20W+ =0 SCL=0 +50ms", "busy"),
        (f"S 33W+ P S 33W- P +2s {OUTAGE}", "busy"),
        (f"S 33W+ P S 33W- P S 33W+ P {OUTAGE}", "busy"),
        (f"S 33W- P {OUTAGE} +1ms S 33W+ P", "busy"),
    ],
)
def test_what_else_the_bus_did_meanwhile(text, cause):
    assert nack(text).cause == cause


def test_a_declared_chip_is_not_taken_for_a_switch():
    assert nack("S 33W+ P S 74W+ 01+ P S 33W- P", chips=[GAMMA]).cause == "busy"


@pytest.mark.parametrize(
    ("hold", "sample_ns", "said"),
    [(20, 10, "moves 20 ns after"), (280, 10, "moves 280 ns after"), (0, 250, "moves less than 250 ns after")],
)
def test_a_short_hold_time(hold, sample_ns, said):
    finding = nack("S 29W- P S 77W+ D0+ P", replace(STANDARD, hold=hold), sample_ns)
    assert (finding.cause, said in finding.message, "If the target is there" in finding.message) == (
        "short-hold",
        True,
        True,
    )


@pytest.mark.parametrize(("hold", "sample_ns"), [(300, 10), (0, 500)])
def test_a_hold_time_that_is_not_surely_short(hold, sample_ns):
    assert nack("S 29W- P S 77W+ D0+ P", replace(STANDARD, hold=hold), sample_ns).cause == "nobody-there"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("hold=20ns S 29W+ 01+ P S 29W- P", "busy"),
        ("hold=30ns S 29W+ 01+ P hold=20ns S 29W- P", "busy"),
        ("hold=20ns S 29W+ P S 29W- P", "busy-or-marginal"),
        ("hold=20ns S 29R+ 01- P S 29W- P", "busy-or-marginal"),
        ("hold=20ns S 29W+ 01+ P +200ms S 29W- P", "busy-or-marginal"),
        ("hold=20ns S 29W- P S 29W+ P", "busy-or-marginal"),
        ("start_hold=1us S 29W+ P S 29W- P", "busy-or-marginal"),
        ("hold=200ns S 29W+ P hold=20ns S 29W- P", "short-hold"),
        ("hold=320ns S 29W+ P hold=250ns S 29W- P", "short-hold"),
        ("hold=20ns S 29W- P hold=1us S 29W+ P", "short-hold"),
        ("start_hold=1us S 29W+ 01+ P S 29W- P", "busy"),
        ("S 29W+ P start_hold=1us S 29W- P", "broken-limit"),
        ("S 29W+ P stop_set_up=1us S 29W- P", "busy"),
        ("S 29W+ P low=1.5us high=1us S 29W- P", "faster-clock"),
        ("S 29W+ P low=4us high=4us S 29W- P", "busy"),
        ("S 29W+ P low=1.5us high=1us S 29W- P S 29W+ P", "busy"),
    ],
)
def test_timing_is_no_cause_where_the_target_takes_the_like(text, cause):
    finding = nack(text)
    assert (finding.cause, "If the target is there" in finding.message) == (cause, False)


def test_each_refusal_is_judged_by_its_own_timing():
    outputs, _ = check_capture(capture("S 29W- P hold=20ns S 29W- P"))
    assert [item.cause for item in outputs if isinstance(item, Finding)] == ["", "short-hold"]


@pytest.mark.parametrize(
    ("pace", "said"),
    [
        (replace(STANDARD, low=8000, high=2000), "(tHIGH) is 2 µs, and the minimum is 4 µs (UM10204, Standard-mode)"),
        (replace(STANDARD, low=7000, high=3000, start_hold=1000), "(tHD;STA) is 1 µs"),
        (replace(STANDARD, hold=4900), "(tSU;DAT) is 100 ns, and the minimum is 250 ns"),
        (replace(FAST, low=1000, high=1500), "(tLOW) is 1 µs, and the minimum is 1.3 µs (UM10204, Fast-mode)"),
        (replace(FAST, high=700), "(fSCL) is 454.5 kHz, and the maximum is 400 kHz"),
        (replace(FAST, low=400, high=700, hold=340), "(tLOW) is 400 ns, and the minimum is 500 ns"),
    ],
)
def test_the_limit_that_is_broken_most(pace, said):
    assert said in nack("S 29W- P S 77W+ D0+ P", pace).message


def test_a_refused_byte():
    assert only("data-nack", "S 29W+ 55- P", HASTY).cause == "short-hold"
    assert only("data-nack", "S 29W+ 55- P", replace(STANDARD, low=3000, high=7000)).cause == "broken-limit"
    assert only("data-nack", "S 29W+ ~100us 55- P").cause == ""
    assert only("data-nack", "S 29W+ !32us 0F+ FF+ P").cause == "ignored-stretch"


def test_timing_needs_a_believable_time_scale():
    scaled = replace(STANDARD, low=50, high=50, hold=2, start_hold=50, stop_set_up=50)
    assert nack("S 29W- P S 77W+ D0+ P", scaled, 1).cause == "nobody-there"


def test_a_stretch_of_nine_periods_explains_no_refused_byte_that_is_whole():
    assert only("data-nack", "S 29W+ ~88us 55- P").cause == ""
