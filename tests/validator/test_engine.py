"""Ten-bit addresses, batches, and files that show less than a waveform."""

from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from checks import TIMED, UNTIMED, check_lines, check_table
from i2caudit.model import Event, Evidence, Gap, Message, PinChange
from i2caudit.run.options import Options
from i2caudit.run.pipeline import check
from support import rounds
from traffic import BLACKOUT, MS, TWO_BEHIND, message, read, refused, write


@pytest.mark.parametrize(
    ("line", "texts"),
    [
        ("S 7AW+ 34+ Sr 7AR+ 55- P", ["0x234 → 55"]),
        ("S 7AW+ 34+ Sr 79R+ 55- P", ["0x79 → 55"]),
        ("S 7AR+ 55- P", ["0x7A → 55"]),
        ("S 7AW+ 34+ P\nS 7AW+ P", ["0x234 probed", "0x7A probed"]),
        ("S 78W+ 50+ 01+ P\nS 50W+ 02+ P", ["0x050 ← 01", "0x50 ← 02"]),
    ],
)
def test_ten_bit_addresses(checked, line, texts):
    assert checked((), line).texts == texts


@pytest.mark.parametrize(("at_ms", "rules"), [(10, ["eeprom-busy"]), (40, [])])
def test_a_logs_failed_reset_is_one_by_design_unless_the_chip_is_busy(at_ms, rules):
    failed = message(at_ms, "E8", nacked=True, unsent=b"\0\6")
    assert check_table("ISL76534", message(0, "E8 07 41 A3"), failed).rules == rules
    assert check_table("ISL76534", failed).rules == []


def test_without_time_nothing_is_too_late():
    split = [message(0, "A0 20"), message(900, "A0 0A 0B")]
    assert check_table("24C02", *split, evidence=UNTIMED).rules == ["split-write?"]
    polled = [message(0, "A0 00 11"), message(900, "A0 20"), message(901, "A0 0A 0B")]
    assert check_table("24C02", *polled, evidence=UNTIMED).rules == []
    assert check_table("24C02", polled[0], message(900, "A0", True), evidence=UNTIMED).rules == ["ack-polling"]
    busy = check_table("ISL78419,vgh_v=9", message(0, "50 00 11"), message(900, "50", True), evidence=UNTIMED)
    assert "programming-supply" in busy.rules
    store = [PinChange(0, "VDD", 1), message(1, "E8 07 41 A3"), PinChange(2 * MS, "VDD", 0)]
    found = check_table("ISL76534,power=VDD", *store, evidence=UNTIMED)
    assert (found.rules, found.stored("DAC7")) == ([], 0x1A3)
    assert [type(item) for item in found.outputs] == [Message, Event, Event]


def test_a_poll_that_is_given_up_is_unsure_where_an_answered_probe_leaves_no_row():
    lines = [message(0, "A0 00 11"), message(1, "A0", nacked=True)]
    assert check_table("24C02", *lines).rules == ["eeprom-busy"]
    assert check_table("24C02", *lines, evidence=TIMED & ~Evidence.CONDITIONS).rules == ["eeprom-busy?"]


def test_a_chip_that_a_gap_may_hide_is_unchecked_but_not_called_absent():
    found = check_table("24C02", message(0, "34 00"), Gap(200, 300, "Lost."))
    assert found.rules == ["not-checked", "chip-silent"]
    assert "in what the record shows" in found.findings[1].what
    found = check_table("24C02", message(0, "34 00"), Gap(200, 300, "Lost.", address=0x1A))
    assert "These addresses answer: 0x1A." in found.findings[1].what


def test_a_refusal_on_a_closed_channel_has_one_finding(checked):
    head = [write(0x70, "01"), "S 74W+ P", write(0x70, "00")]
    assert checked(TWO_BEHIND[:2], *head, "S 74W- 01- P").faults == ["continued-after-nack"]
    assert checked(TWO_BEHIND[:2], *head, *map(refused, range(0x71, 0x79))).faults == []
    assert checked(TWO_BEHIND[:2], *head, "S 74W+ P").texts[-1] == "0x74 probed"


def test_each_blackout_is_noted_unless_a_probed_supply_has_shown_it(checked):
    assert checked("ISL76534", "S 74W+ P", BLACKOUT, "S 74W+ P", BLACKOUT).finding("power-cycle").count == 2
    lines = ["VDD=1", "S 74W+ P", "SCL=0", "SDA=0", "VDD=0", "wait 99ms", "VDD=1", "wait 9ms", "SDA=1", "SCL=1"]
    assert checked("ISL76534,power=VDD", *lines).finding("power-cycle").chip == "ISL76534"


def test_a_chip_behind_a_closed_channel_overhears_nothing(checked):
    chips = ("PCA9546@0x70", "EDID@0x50,behind=0x70:0")
    for mask, place in (("01", "[0x100]"), ("00", "[0x00]")):
        lines = [write(0x70, mask), "S 30W+ 01+ Sr 70W+ 01+ P" if mask == "00" else "S 30W+ 01+ Sr"]
        tail = "S 50W+ 00+ Sr 50R+ 00- P" if mask == "00" else "50W+ 00+ Sr 50R+ 00- P"
        assert checked(chips, *lines, tail).texts[-1] == f"EDID {place} → 00"


LIMITED = "ISL76534,refin_v=10,limits_v.DAC2=0..1"
PIECES = [
    *(write(0x74, data) for data in ("01 01 00", "01 02 00 02 00", "02 41 00", "03", "00 08", "20 00 00", "01 02")),
    *(write(0x50, data) for data in ("00 11", "00")),
    *(write(0x70, mask) for mask in ("01", "02")),
    *(write(0x1A, "00 01"), read(0x1A, "07"), read(0x74, "01 00", "01"), read(0x74, "02 00"), read(0x50, "11", "00")),
    *("S 74W+ 02+ 41+ 00+ Sr 1AW+ 00+ Sr 1AW+ 01+ P", "S 1AW+ 00+ Sr 74W+ 01+ 01+ 00+ Sr 74W+ 02+ 41+ 00+ Sr 1AW+ P"),
    *(refused(0x74), refused(0x1A), "S 1AW+ P", "S 74R+ 00+ 00+ P", "S 74W+ 01+ 01+ 00+ ?3 P", "S 00W+ 06+ P"),
    *("wait 40ms", "VDD=0", "VDD=1"),
]


@settings(max_examples=rounds(250))
@given(
    st.lists(st.tuples(st.sampled_from(PIECES), st.integers(1, 3)), min_size=1, max_size=10),
    st.sampled_from([(), ("ISL76534,power=VDD", "24C02"), ("ISL76534,wp=VDD",), (LIMITED,), TWO_BEHIND]),
)
def test_a_batch_gives_what_single_messages_give(tmp_path_factory, pieces, chips):
    lines = ["S 1AW+ P", *(line for line, times in pieces for _ in range(times))]
    folder = tmp_path_factory.mktemp("batch")
    together = check_lines(folder, chips, *lines).audit
    with patch("i2caudit.run.traffic._TABLE_BATCH", 1):
        singly = check_lines(folder, chips, *lines).audit
    assert (together.result, together.events.to_csv()) == (singly.result, singly.events.to_csv())
    quiet = check(folder / "traffic.i2c", Options(chips=chips).resolve())
    assert quiet.findings == singly.result.findings
    assert [(chip.registers, chip.eeprom) for chip in quiet.chips] == [
        (c.registers, c.eeprom) for c in singly.result.chips
    ]


@pytest.mark.parametrize(
    "oddity",
    [{"cut_bits": 1}, {"breaches": ((),)}, {"stretches": (9,)}, {"unknown": 1}, {"gap": ("lost",)}, {"closing": ""}],
)
def test_what_is_routine(oddity):
    assert (message(0, "A0 00").is_routine, message(0, "A0 00", **oddity).is_routine) == (True, False)
