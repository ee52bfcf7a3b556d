"""The four Intersil chips, beyond the drawn cases."""

from functools import partial

import pytest
from construct import GreedyBytes, GreedyRange, Struct
from hypothesis import given
from hypothesis import strategies as st

import i2caudit
from i2caudit.chips import memoised
from i2caudit.parts import isl76534
from support import audit_of, decided, verdicts

CURVE = "F0+ D0+ B0+ 90+ 70+ 50+ 30+ E0+ C0+ A0+ 80+ 60+ 40+ 20"
ISL24006_TABLE_5 = {
    0: (8.5, 1.0),
    1: (8.521484, 1.021484),
    3: (8.564453, 1.064453),
    7: (8.650391, 1.150391),
    15: (8.822266, 1.322266),
    31: (9.166016, 1.666016),
    63: (9.853516, 2.353516),
    127: (11.22852, 3.728516),
    255: (13.97852, 6.478516),
}
ISL24211_TABLE_1 = {0: 8.49, 20: 8.34, 40: 8.18, 60: 8.02, 80: 7.87, 100: 7.71, 120: 7.55, 127: 7.50, 140: 7.40}
ISL24211_TABLE_1 |= {160: 7.24, 180: 7.09, 200: 6.93, 220: 6.77, 240: 6.62, 255: 6.50}


@pytest.fixture
def audit(tmp_path):
    return partial(audit_of, tmp_path)


def state(audit, number=0):
    chip = audit.result.chips[number]
    return [
        {name: r.value for name, r in part.items() if r.value is not None} for part in (chip.registers, chip.eeprom)
    ]


@pytest.mark.parametrize("code", ISL24006_TABLE_5)
def test_isl24006_table_5(audit, code):
    chip = "ISL24006,vrefu_h_v=14,vrefu_l_v=8.5,vrefl_h_v=6.5,vrefl_l_v=1"
    volts = audit("S 74W+ 00+ " + f"{code:02X}+ " * 14 + "P", chip).events.volts
    assert (volts[1], volts[14]) == pytest.approx(ISL24006_TABLE_5[code], abs=1e-4)


@pytest.mark.parametrize("code", ISL24211_TABLE_1)
def test_isl24211_table_1(audit, code):
    chip = "ISL24211,avdd_v=15,rset_ohm=7500,r1_ohm=35400,r2_ohm=46400"
    [event] = audit(f"S {0x4E + code % 2:02X}W+ {code | 1:02X}+ P", chip).events.itertuples()
    assert (event.value, event.volts) == (code, pytest.approx(ISL24211_TABLE_1[code], abs=0.011))


def test_isl76534_datasheet_examples(audit):
    events = audit("S 74W+ 01+ 02+ 00+ 02+ EA+ P", "ISL76534,refin_v=14.75").events
    assert list(events.value) == [512, 0b1011101010]
    assert events.volts[0] == 7.375


@given(st.binary(max_size=9))
def test_a_repeated_field_parses_as_a_greedy_range(payload):
    plain = Struct("words" / GreedyRange(isl76534.DacWord), "rest" / GreedyBytes)
    assert memoised(isl76534.Read)(payload) == memoised(plain)(payload)


@pytest.mark.parametrize(("words", "wait_ms"), [(1, 35), (3, 105), (12, 420), (14, 420)])
def test_isl76534_busy_time_grows_with_the_registers(audit, words, wait_ms):
    script = "S 74W+ 01+ " + "".join(f"41+ {n:02X}+ " for n in range(words)) + "P\nwait {}ms\nS 74W+ 0F+ 01+ 00+ P"
    assert verdicts(audit(script.format(wait_ms), "ISL76534")) == []
    assert verdicts(audit(script.format(wait_ms - 0.01), "ISL76534")) == [("eeprom-busy", "error")]


def test_a_late_refusal_is_busy_only_until_the_chip_has_answered(audit):
    store = "S 74W+ 01+ 41+ 00+ P\nwait 50ms\n"
    assert verdicts(audit(store + "S 74W- P", "ISL76534")) == [("eeprom-busy", "error")]
    assert verdicts(audit(store + "S 74W+ P\nS 74W- P", "ISL76534")) == [("address-nack", "error")]


def test_a_guessed_chips_fault_is_a_warning_unless_the_wire_confirms_it(audit):
    store = "S 74W+ 07+ 41+ A3+ P\nwait 5ms\n"
    assert verdicts(audit(store + "S 74W+ 08+ 01+ 00+ P")) == [("eeprom-busy", "warning")]
    assert verdicts(audit(store + "S 74W- P")) == [("eeprom-busy", "error")]


def test_the_linux_drivers_two_faults(audit):
    found = audit("S 74W+ 00+ 00+ 06+ P\nS 74W+ 01+ 43+ 00+ P\nS 74W- 02- 42- 00- P", "ISL76534")
    assert verdicts(found) == [("ineffective-reset", "warning"), ("eeprom-busy", "error")]


@pytest.mark.parametrize(
    ("script", "text", "expected"),
    [
        ("S 74W+ 00+ 0E- P", "ISL76534 RESET", []),
        ("S 74W+ 00+ 04+ P", "ISL76534 CONTROL ← 0x04", [("reserved-bits", "warning")]),
        ("S 74W+ 00+ 06- P\nwait 3ms\nS 74W+ P", "ISL76534 RESET", [("reset-busy", "warning")]),
        ("S 74W+ 10+ Sr 74R+ 00+ 00- P", "ISL76534 → 00 00", [("reserved-register", "error")]),
        ("S 74R+ 01+ 00- P", "ISL76534 → 01 00", []),
        ("S 74W+ 03+ P", "ISL76534 ← 03", []),
        ("S 74W+ 03+ 01+", "ISL76534 ← 03 01", [("capture-cut", "note")]),
    ],
)
def test_isl76534_odd_traffic(audit, script, text, expected):
    found = audit(script, "ISL76534")
    assert (found.events.text[0], verdicts(found)) == (text, expected)


def test_a_reset_reloads_what_is_known_of_the_eeprom(audit):
    found = audit("S 74W+ 01+ 41+ 11+ 02+ 22+ P\nwait 35ms\nS 74W+ 01+ 00+ 05+ P\nS 74W+ 00+ 06- P", "ISL76534")
    assert state(found) == [{"DAC1": 0x111}, {"DAC1": 0x111}]


def test_a_mismatch_is_reported_once_and_names_the_write_and_wp(audit):
    read = "S 74W+ 04+ Sr 74R+ 00+ 00- P\n"
    [finding] = audit("0.5 S 74W+ 04+ 02+ 55+ P\n" + read * 2, "ISL76534").result.findings
    assert finding.count == 1
    assert "DAC4 reads 0x000, but the write at 0.500361 s set 0x255. WP is a likely cause" in finding.message


def test_wear_says_when_the_cell_wears_out(audit):
    [finding] = audit("".join(f"{n} S 74W+ 0F+ 42+ 00+ P\n" for n in range(10)) + "wait 1s", "ISL76534").result.findings
    assert "DAC15 is programmed 10 times. At this rate its 10,000 cycles are used up in 2.78 hours" in finding.message


def test_isl24006_bank_sel_is_an_event_and_in_the_state(audit):
    found = audit(f"BANK=0\nS 74W+ 02+ {CURVE}+ P\nBANK=1", "ISL24006,bank_sel=BANK")
    assert list(found.events[found.events.op == "pin"].text) == ["ISL24006 BANK_SEL = 1"]
    assert found.result.chips[0].notes == ["Bank B drives the outputs (BANK_SEL = 1)."]


def test_isl24006_read_before_any_control_byte_is_assumed_and_binds_nothing(audit):
    found = audit(f"S 74R+ {CURVE}- P\nS 74W+ 00+ P\nS 74R+ {CURVE.replace('F0', 'F1')}- P", "ISL24006")
    assert list(found.events.assumed) == [True] * 14 + [False] * 15
    assert verdicts(found) == []


@pytest.mark.parametrize(
    ("keys", "texts"),
    [
        ("", ["ISL24006 ← 02 03 80"]),
        (",layout=pointer", ["ISL24006 A.OUT2 ← 0x03", "ISL24006 A.OUT3 ← 0x80"]),
        (",layout=pointer0", ["ISL24006 A.OUT3 ← 0x03", "ISL24006 A.OUT4 ← 0x80"]),
        (",layout=control-pointer", ["ISL24006 CONTROL ← 0x02", "ISL24006 B.OUT3 ← 0x80"]),
    ],
)
def test_isl24006_register_mode(audit, keys, texts):
    found = audit("S 74W+ 02+ 03+ 80+ P", "ISL24006,mode=register" + keys)
    assert (list(found.events.text), set(found.events.assumed), verdicts(found)) == (texts, {bool(keys)}, [])


def test_isl24211_stores_the_present_value(audit):
    found = audit("S 4FW+ 7F+ P\nS 4EW+ 20+ P\nwait 100ms\nS 4ER+ 7E- P", "ISL24211")
    assert found.events.detail[1] == "stores 0x7F; 0x20 was sent with it"
    assert (state(found), verdicts(found)) == ([{"DCP": 0x7F}, {"DCP": 0x7F}], [])


def test_isl24211_wp_may_fall_while_it_programs(audit):
    found = audit("WP=1\nS 4EW+ 81+ P\nS 4EW+ 80+ P\nWP=0\nwait 100ms\nS 4EW+ 11+ P\nS 4ER+ 80- P", "ISL24211,wp=WP")
    assert verdicts(found) == [("write-protected", "error")]


def test_isl78419_learns_the_acr_from_a_quick_answer_until_a_refusal(audit):
    quick = "S 28W+ 00+ 70+ P\n" + "S 28W+ 00+ 71+ P\n" * 12
    found = audit(quick, "ISL78419,vgh_v=5")
    assert (list(found.events.text)[-1], verdicts(found), state(found)) == (
        "ISL78419 WR ← 0x71",
        [],
        [{"WR": 0x71}, {}],
    )
    assert verdicts(audit(quick + "S 28W- P", "ISL78419")) == [("eeprom-busy", "error")]


def test_isl78419_that_never_sets_the_acr_wears_its_eeprom(audit):
    assert verdicts(audit("S 28W+ 00+ 70+ P\nwait 30ms\n" * 10, "ISL78419")) == [("eeprom-wear", "warning")]


@pytest.mark.parametrize(("head", "severity"), [("", "warning"), ("S 28W+ 02+ 00+ P\n", "error")])
def test_isl78419_supply_fault_is_as_sure_as_the_acr(audit, head, severity):
    assert verdicts(audit(head + "S 28W+ 00+ 70+ P", "ISL78419,vgh_v=12")) == [("programming-supply", severity)]


def test_isl78419_broken_transfer_sets_the_wiper_to_128(audit):
    found = audit("S 28W+ 02+ 80+ P\nS 28W+ 00+ 70+ P\nS 28W+ 00+ ?4 P\nS 28W+ 00+ Sr 28R+ 80+ P", "ISL78419")
    assert verdicts(found) == [("cut-byte", "error"), ("missing-nack", "warning")]


def test_isl78419_read_under_an_assumed_acr_binds_nothing(audit):
    script = "S 28W+ 00+ Sr 28R+ 70- P\nS 28W+ 02+ 00+ P\nS 28W+ 00+ Sr 28R+ 80- P"
    assert verdicts(audit(script, "ISL78419")) == []


def test_a_table_that_the_capture_cuts_is_not_judged(audit):
    script = f"S 74W+ 00+ {CURVE}+ P\nS 74W+ 00+ 10+"
    assert verdicts(audit(script, "ISL24006")) == [("capture-cut", "note")]
    assert ("gamma-order", "warning") in verdicts(audit(script + " P", "ISL24006"))


def test_isl24211_is_one_chip_at_both_addresses(audit, tmp_path):
    (tmp_path / "board.toml").write_text("[[waive]]\nrule = 'eeprom-busy'\naddress = 0x4E\nreason = 'Known.'")
    found = audit("S 4EW+ 80+ P\nS 4FW- P\nS 4EW- P", "ISL24211", board=tmp_path / "board.toml")
    assert [(f.count, f.waived) for f in decided(found.result.findings)] == [(2, "Known.")]


def test_isl24211_messages_are_parted_in_a_logic_2_export(tmp_path):
    rows = "".join(f"{time},0,0x4E,0x{byte},Write,ACK\n" for time, byte in ((0.001, 81), (0.0014, 80), (0.0314, 81)))
    (tmp_path / "a.csv").write_text("Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK\n" + rows)
    assert verdicts(i2caudit.audit(tmp_path / "a.csv", ["ISL24211"])) == [("eeprom-busy", "error")]
