"""EEPROMs, switches, and telling chips from their traffic."""

from functools import partial

import pytest

from support import audit_of, verdicts

WRITE = "S 50W+ 04+ 11+ P\n"
CURVE = "F0+ D0+ B0+ 90+ 70+ 50+ 30+ E0+ C0+ A0+ 80+ 60+ 40+ 20"
BEHIND = ("PCA9548@0x70", "ISL76534@0x74,behind=0x70:0", "ISL76534@0x74,behind=0x70:1")


@pytest.fixture
def audit(tmp_path):
    return partial(audit_of, tmp_path)


@pytest.mark.parametrize(
    ("chip", "script", "texts"),
    [
        ("24AA025", "S 50W+ 04+ 04+ 05+ P\nS 50W+ 04+ Sr 50R+ 04+ 05- P", ["[0x04] ← 04 05 +EEPROM", "[0x04] → 04 05"]),
        ("24C256", "S 50W+ 01+ 40+ AA+ P\nS 50R+ 12- P", ["[0x0140] ← AA +EEPROM", "[0x0141] → 12"]),
        ("24C16", "S 53W+ 04+ AA+ P\nS 50W+ 04+ Sr 50R+ BB- P", ["[0x304] ← AA +EEPROM", "[0x04] → BB"]),
        ("24C02", "S 50R+ 12- P", ["[?] → 12"]),
    ],
)
def test_eeprom_events(audit, chip, script, texts):
    found = audit(script, chip)
    assert (list(found.events.text), verdicts(found)) == ([f"{chip} {text}" for text in texts], [])


def test_the_page_can_be_set(audit):
    script = "S 50W+ 07+ 11+ 22+ P\nS 50W+ 08+ Sr 50R+ 22- P\nS 50W+ 00+ Sr 50R+ 33- P"
    assert verdicts(audit(script, "24C02,page=16")) == []
    assert verdicts(audit(script, "24C02")) == [("page-wrap", "error"), ("readback-mismatch", "error")]


@pytest.mark.parametrize(
    ("after", "expected"),
    [
        ("S 50W+ P", []),
        ("S 50W- P\nS 50R- P\nS 50W+ P", [("ack-polling", "note")]),
        ("S 50W- 05- 22- P", [("eeprom-busy", "error")]),
        ("S 50W- P\nwait 101ms\nS 50W+ P", [("eeprom-busy", "error")]),
        ("S 50W- P\nwait 101ms", [("eeprom-busy", "error")]),
        ("S 50W- P\nwait 30ms\n" * 9, [("ack-polling", "note"), ("address-nack", "error")]),
        ("S 50W- P\nS 50W- P", [("ack-polling", "note")]),
        ("S 50W- P", [("eeprom-busy", "warning")]),
        ("S 50W+ P\nS 50W- P", [("address-nack", "error")]),
        ("S 50W+ 05+ 22+ Sr 50R+ FF- P", [("incomplete-write", "error")]),
    ],
)
def test_waiting_for_an_eeprom(audit, after, expected):
    assert verdicts(audit(WRITE + after, "24C02")) == expected


def test_chips_behind_a_switch_keep_their_state_and_busy_times_apart(audit):
    script = "S 70W+ 01+ P\nS 74W+ 01+ 41+ 00+ P\nS 70W+ 02+ P\nS 74W+ 01+ Sr 74R+ 02+ 00- P\nS 70W+ 01+ P\nS 74W- P"
    [finding] = audit(f"{script}\nwait 35ms", *BEHIND).result.findings
    assert (finding.rule, finding.device) == ("eeprom-busy", "ISL76534@0x74 behind 0x70:0")


def test_a_switch_acts_at_the_stop_and_a_write_reaches_all_open_channels(audit):
    found = audit("S 70W+ 01+ P\nS 70W+ 03+ Sr 74W+ 01+ 01+ 00+ P\nS 74W+ 02+ 00+ 80+ P", *BEHIND)
    assert [[r.value for r in chip.registers.values()][1:3] for chip in found.result.chips[1:]] == [
        [256, 128],
        [None, 128],
    ]


def test_an_unknown_switch_state_gives_raw_bytes_and_a_note(audit):
    found = audit("S 74W+ 01+ 01+ 00+ P", *BEHIND)
    assert list(found.events.text) == ["0x74 ← 01 01 00"]
    assert ("not-checked", "note") in verdicts(found)


def test_a_lone_chip_behind_a_switch_of_unknown_state_is_checked_in_full(audit):
    found = audit("S 74W+ 01+ 41+ 00+ P\nS 74W+ P", *BEHIND[:2])
    assert (set(found.events.assumed), verdicts(found)[0]) == ({True}, ("eeprom-busy", "error"))


def test_edid_blocks_beyond_the_segment_pointer_are_other_blocks(audit):
    def block(first, last):
        return f"50R+ {first}" + " 00+" * (127 - len(first.split())) + f" {last}- P\n"

    script = "S " + block("00+ FF+ FF+ FF+ FF+ FF+ FF+ 00+", "06") + "S 30W+ 01+ Sr 50W+ 00+ Sr "
    assert verdicts(audit(script + block("02+", "FE"), "EDID")) == []
    [finding] = audit(script + block("02+", "FF"), "EDID").result.findings
    assert finding.message.startswith("EDID block 2 sums to 0x01")


@pytest.mark.parametrize(("wait", "rule"), [("1ms", "ack-polling"), ("1s", "address-nack")])
def test_an_unknown_target_is_polled_only_soon_after_a_write(audit, wait, rule):
    [(found, _)] = verdicts(audit(f"S 1AW+ 20+ 3F+ P\nwait {wait}\nS 1AW- P\nS 1AW- P\nS 1AW+ P"))
    assert found == rule


def test_an_access_through_a_closed_switch_is_lost(audit):
    found = audit("S 70W+ 01+ P\nS 74W+ 01+ 01+ 00+ P\nS 70W+ 00+ P\nS 74W- P", *BEHIND[:2])
    assert verdicts(found) == [("address-nack", "error")]


def test_a_guessed_chip_behind_an_undeclared_switch_raises_no_false_mismatch(audit):
    script = "S 70W+ 01+ P\nS 74W+ 07+ 41+ A3+ P\nS 70W+ 02+ P\nS 74W+ 07+ Sr 74R+ 02+ 00- P"
    assert verdicts(audit(script)) == []


@pytest.mark.parametrize(
    ("script", "part"),
    [
        ("S 75W+ 07+ 01+ A3+ P", "ISL76534"),
        ("S 74W+ 07+ 41+ A3+ P\nwait 35ms\nS 74W+ 02+ 03+ P", "ISL76534"),
        ("S 74W+ 01+ 03+ E0+ 03+ 90+ 03+ 40+ 02+ F0+ 02+ B0+ 02+ 70+ 02+ 30+ P", "ISL76534"),
        (f"S 74W+ 00+ {CURVE}+ P\nS 74W+ {CURVE}+ P", "ISL24006"),
        (f"S 74W+ 00+ {CURVE}+ P\n" * 10 + "S 74W+ 00+ F0+ D0+ P", "ISL24006"),
        ("S 74W+ 07+ Sr 74R+ 01+ A3- P\nS 74W+ 01+ Sr 74R+ 03+ E0+ 03+ 90- P", "ISL76534"),
        ("S 74W+ 07+ 01+ A3+ P\nS 74W+ 07+ Sr 74R+ 01+ A3- P\nS 74W+ 03+ 02+ P", "ISL76534"),
        ("S 74W+ 0F+ 00+ 00+ P", "ISL76534"),
        ("S 74W+ 00+ Sr 74R+ 01+ FF- P\nS 74W+ 00+ Sr 74R+ 01+ FE- P", None),  # TCA9539
        ("S 4EW+ 40+ P\nS 4ER+ 80- P\nS 4EW+ 41+ P\nS 4ER+ 40- P", None),  # PCF8591
        ("S 28W+ 02+ 80+ P\nS 28W+ 00+ 9C+ P", "ISL78419"),
        ("S 4EW+ 81+ P\nS 4FW+ 7F+ P\nS 4FR+ 7F- P", "ISL24211"),
        ("S 74W+ 06+ 00+ FF+ P\nS 74W+ 02+ 01+ 00+ P", None),  # TCA9539
        ("S 74W+ 06+ F0+ P\nS 74W+ 02+ 03+ 55+ P\nS 74W+ 00+ Sr 74R+ A5- P", None),
        ("S 74W+ 01+ P\nS 74W+ 02+ P\nS 74W+ 80+ P\nS 74R+ 80- P", None),  # TCA9548
        ("S 74W+ FD+ 0B+ P\nS 74W+ 0A+ 01+ P\nS 74W+ 01+ 00+ P\nS 74W+ 00+ " + "FF+ " * 14 + "P", None),  # IS31FL3731
        (f"S 74W+ 21+ P\nS 74W+ 81+ P\nS 74W+ EF+ P\nS 74W+ 00+ {CURVE}+ P", None),  # HT16K33
        ("S 28W+ 00+ Sr 28R+ A0- P\nS 28W+ 3D+ 0C+ P", None),  # BNO055
        ("S 28W+ 00+ 00+ P\nS 28W+ 03+ Sr 28R+ 01- P", None),  # CAP1188
        ("S 4FW+ 00+ P\nS 4FR+ 19- P\nS 4FW+ 01+ P\nS 4FR+ 00- P", None),  # LM75
        ("S 4EW+ 41+ P\nS 4ER+ 80- P\nS 4EW+ 43+ P\nS 4ER+ 1C- P", None),  # PCF8591
    ],
)
def test_identification(audit, script, part):
    found = audit(script)
    assert set(found.events.chip) == {part}
    assert set(found.events.assumed) == {part is not None}
    assert any(f"Confirm with --chip {part}@0x" in notice for notice in found.notices) == (part is not None)


def test_later_evidence_against_a_guess_is_a_notice(audit):
    script = "".join(f"S 74W+ 07+ 01+ {n:02X}+ P\n" for n in range(256)) + "S 74W+ FD+ 0B+ P\n" * 300
    assert "Later traffic to 0x74 does not fit an ISL76534" in audit(script).notices[1]


@pytest.mark.parametrize(
    ("script", "texts"),
    [
        ("S 00W+ 06+ P", ["0x00 ← 06"]),
        ("S 00R- Sr 50W+ P", ["0x00 START byte", "0x50 probed"]),
        ("S 05R- Sr 50W+ 01+ P", ["0x05 High-speed code", "0x50 ← 01"]),
        ("S 78W+ 50+ Sr 78R+ 42- P", ["0x050 → 42"]),
    ],
)
def test_special_addresses_are_no_fault(audit, script, texts):
    found = audit(script)
    assert (list(found.events.text), verdicts(found)) == (texts, [])


def test_a_start_and_nine_released_clocks_are_a_recovery(audit):
    assert verdicts(audit("S 7FR- Sr P\n" + WRITE)) == [("bus-recovery", "note")]


def test_silence_lists_who_did_answer(audit):
    [finding] = audit("S 75W+ 01+ P\n" + WRITE, "ISL76534@0x74").result.findings
    assert (finding.rule, finding.address) == ("chip-silent", 0x74)
    assert "These addresses answer: 0x50, 0x75." in finding.message


@pytest.mark.parametrize("between", ["S 76W+ F7+ Sr 76R+ 11+ 22- P", "S 76W+ F4+ 27+ P\nS 76W+ F7+ P"])
def test_a_sensor_at_a_switchs_address_leaves_a_guessed_chip_alone(audit, between):
    assert verdicts(audit(f"S 74W+ 07+ 41+ A3+ P\n{between}\nS 74W- P")) == [("eeprom-busy", "error")]


def test_a_guessed_chip_keeps_its_state_when_a_switch_moves(audit):
    assert audit("S 74W+ 07+ 01+ A3+ P\nS 70W+ 00+ P").result.chips[0].registers["DAC7"].value == 0x1A3


def test_a_scan_excuses_no_access_long_after_it(audit):
    scan = "".join(f"S {address:02X}W- P\n" for address in range(0x60, 0x70))
    found = audit(f"S 74W+ 01+ 01+ 00+ P\n{scan}wait 2s\nS 74W- P", "ISL76534")
    assert verdicts(found) == [("bus-scan", "note"), ("address-nack", "error")]


def test_a_scan_of_a_closed_switch_blames_no_chip_behind_it(audit):
    scan = "".join(f"S {address:02X}W{'-+'[address == 0x70]} P\n" for address in range(0x68, 0x78))
    found = audit(f"S 70W+ 00+ P\n{scan}S 70W+ 02+ P\nS 74W+ 01+ 01+ 00+ P", *BEHIND)
    assert verdicts(found) == [("bus-scan", "note"), ("chip-unused", "warning")]


def test_a_target_that_stops_answering_is_not_being_polled(audit):
    assert verdicts(audit("S 3CW+ 00+ AE+ P\n" + "S 3CW- P\n" * 3)) == [("address-nack", "warning")]


def test_an_edid_block_that_is_written_wrong(audit):
    pages = "".join(f"S 50W+ {page:02X}+ " + "01+ " * 8 + "P\nwait 5ms\n" for page in range(0, 128, 8))
    assert verdicts(audit(pages, "EDID")) == [("edid-checksum", "error")]
