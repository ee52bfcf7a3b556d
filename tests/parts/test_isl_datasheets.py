"""The four Intersil datasheets, statement by statement, where test_intersil.py and the drawn cases leave off."""

import pytest

from i2caudit import InputError
from traffic import read, refused, write

RESET, STORE = "S 74W+ 00+ 06- P\nwait 10ms", write(0x74, "03 42 80") + "\nwait 40ms"
FALLING = [0x3E0 - 0x40 * step for step in range(14)]
SWAPPED = [*FALLING[:3], FALLING[4], FALLING[3], *FALLING[5:]]
VCOM_24211 = "ISL24211,avdd_v=15,rset_ohm=7500,r1_ohm=35400,r2_ohm=46400"
VCOM_78419 = "ISL78419,avdd_v=8,rset_ohm=20000,ru_ohm=100000,rl_ohm=100000"
VOLATILE, LASTING = write(0x28, "02 80"), write(0x28, "02 00")


def words(codes, flags=0):
    return " ".join((code | flags).to_bytes(2).hex(" ").upper() for code in codes)


def curve(codes, stored=False):
    return write(0x74, f"01 {words(codes, 0x4000 * stored)}") + "\nwait 430ms" * stored


@pytest.mark.parametrize(
    ("lines", "faults"),
    [
        (["S 74W+ 00+ 06+ P"], ["ineffective-reset?"]),
        (["S 74W+ 00+ 06+ P", "S 74W+ P"], ["ineffective-reset?"]),
        (["S 74W+ 00+ 07- P"], ["reserved-bits?"]),
        (["S 74W+ 00+ 86- P"], ["reserved-bits?"]),
        (["S 74W+ 00+ 16+ P"], ["reserved-bits?", "ineffective-reset?"]),
        (["S 74W+ 00+ 02- P"], ["data-nack"]),
        (["S 74W+ 01+ 06- P"], ["data-nack"]),
        (["S 74W+ 00+ 00+ 06- P"], ["data-nack"]),
        *(([write(0x74, f"00 {byte}")], ["reserved-bits?"]) for byte in ("01", "02", "10", "80")),
        ([write(0x74, "00 00 16")], ["reserved-bits?"]),
        ([write(0x74, "00 00 01")], ["reserved-bits?"]),
        *(([write(0x74, f"01 {high} 00")], ["reserved-bits?"]) for high in ("80", "20", "04")),
        *(([read(0x74, f"{high} 00", "01")], ["invalid-value?"]) for high in ("80", "40", "20", "04")),
        ([read(0x74, "00 00 FF FF")], ["invalid-value?"]),
        ([read(0x74, "FF FF 00 00", "00")], []),
        ([write(0x74, "01 01 00"), read(0x74, "FF FF", "01"), read(0x74, "01 00", "01")], ["invalid-value?"]),
        ([read(0x74, "00 00 00", "01")], ["frame-length?"]),
        ([read(0x74, "00 00 00 00", "0F")], ["reserved-register"]),
        ([write(0x74, "01 01 00 02 00"), write(0x74, "01"), read(0x74, "01 00"), read(0x74, "02 00")], []),
        ([write(0x74, "00 08"), RESET], []),
        ([write(0x74, "00 08"), "S 74W+ 01+"], []),
        (["S 74W+ 03+ 42+ 80+ Sr 74W+ 03+ Sr 74R+ 02+ 80- P"], []),
    ],
)
def test_isl76534(checked, lines, faults):
    assert checked("ISL76534", *lines).faults == faults


def test_a_read_of_all_ones_teaches_nothing(checked):
    found = checked("ISL76534,refin_v=14.75,limits_v.VCOM=6..8", read(0x74, "FF FF", "0F"))
    assert (found.faults, found.live("DAC15"), found.audit.events.readings[0]) == (["invalid-value?"], None, [])


def test_after_an_acked_reset_a_dac_holds_either_value(checked):
    found = checked("ISL76534", STORE, write(0x74, "04 01 00"), "S 74W+ 00+ 06+ P")
    assert (found.live("DAC3"), found.live("DAC4"), found.texts[-1]) == (0x280, None, "ISL76534 CONTROL ← 0x06")
    assert "WP" in found.finding("ineffective-reset").message


@pytest.mark.parametrize(("level", "fault"), [(0, "write-protected"), (1, "ineffective-reset?")])
def test_an_acked_reset_with_wp_probed(checked, level, fault):
    found = checked("ISL76534,wp=WP", f"WP={level}", "S 74W+ 00+ 06+ P")
    assert (found.faults, "likely" in found.findings[0].message) == ([fault], False)


@pytest.mark.parametrize(
    ("lines", "stored"),
    [
        ([RESET, read(0x74, "01 23", "03")], 0x123),
        ([STORE, RESET, read(0x74, "01 23", "03")], 0x123),
        ([RESET, write(0x74, "03 01 00"), read(0x74, "01 00", "03")], None),
        ([read(0x74, "01 23", "03")], None),
        ([STORE, read(0x74, "02 80", "03")], 0x280),
        ([STORE, read(0x74, "01 23", "03")], None),
        ([STORE, write(0x74, "03 01 00"), read(0x74, "01 23", "03")], 0x280),
        (["S 74W+ 03+ 42+ 80+"], None),
    ],
)
def test_what_the_capture_shows_of_the_isl76534s_eeprom(checked, lines, stored):
    assert checked("ISL76534", *lines).stored("DAC3") == stored


def test_a_reset_before_the_stop_may_recall_either_value(checked):
    assert checked("ISL76534", "S 74W+ 03+ 42+ 80+ Sr 74W+ 00+ 06- P").live("DAC3") is None


@pytest.mark.parametrize(
    ("lines", "titles"),
    [
        ([curve(FALLING, stored=True), curve(SWAPPED)], ["gamma"]),
        ([curve(SWAPPED, stored=True), curve(FALLING)], ["stored"]),
        ([curve(SWAPPED, stored=True)], ["gamma"]),
        ([RESET, read(0x74, words(SWAPPED), "01"), curve(FALLING)], ["stored"]),
        ([curve(SWAPPED[:13])], []),
        ([curve(FALLING[::-1])], []),
        ([curve(SWAPPED[::-1])], ["gamma"]),
    ],
)
def test_the_gamma_order_is_judged_live_and_stored(checked, lines, titles):
    assert [finding.message.split()[1] for finding in checked("ISL76534", *lines).findings] == titles


@pytest.mark.parametrize(
    ("chip", "line"),
    [
        ("ISL76534,refin_v=14.75,limits_v.VCOM=6..8", read(0x74, "03 FF", "0F")),
        ("ISL76534,refin_v=14.75,limits_v.VCOM=6..8,limits_v.DAC15=0..15", write(0x74, "0F 03 FF")),
        ("ISL76534,refin_v=14.75,limits_v.DAC15=0..15,limits_v.VCOM=6..8", write(0x74, "0F 00 FF")),
        ("ISL76534,refin_v=14.75,limits_v.VCOM=1..7,limits_v.VCOM=6..8", write(0x74, "0F 02 00")),
        ("ISL24006,vrefu_h_v=14,vrefu_l_v=8.5,limits_v.OUT1=9..10", read(0x74, "FF " * 14)),
        (f"{VCOM_24211},limits_v.VCOM=7..8", read(0x4E, "00")),
        (f"{VCOM_78419},limits_v.VCOM=3.4..3.6", f"{LASTING}\n{read(0x28, 'FF', '00')}"),
        (f"{VCOM_78419},limits_v.VCOM=3.4..3.6", f"{VOLATILE}\n{read(0x28, 'FF', '00')}"),
    ],
)
def test_limits_hold_for_every_value_that_is_shown(checked, chip, line):
    assert checked(chip, line).faults == ["voltage-limit"]


def test_two_limits_that_leave_nothing_are_bad_input(checked):
    with pytest.raises(InputError, match="no value is in both"):
        checked("ISL76534,refin_v=14.75,limits_v.VCOM=1..2,limits_v.VCOM=6..8", RESET)


def test_a_broken_transfer_can_put_vcom_outside_its_limits(checked):
    assert checked(f"{VCOM_78419},limits_v.VCOM=3.8..4", "S 28W+ 00+ ?4 P").faults == ["voltage-limit", "cut-byte"]


def test_volts_are_readings(checked):
    found = checked("ISL76534,refin_v=10.24,limits.VCOM=0..1", write(0x74, "0E 01 00 02 00"))
    assert [[(r["name"], r["value"], r["unit"]) for r in each] for each in found.audit.events.readings] == [
        [("dac14", 2.56, "V")],
        [("vcom", 5.12, "V")],
    ]
    assert found.faults == ["reading-limit"]


@pytest.mark.parametrize(
    ("chip", "head", "register"),
    [("ISL76534", "S 74W+ 03+ 42+ 80+", "DAC3"), ("ISL24211", "S 4EW+ 81+ P\nS 4EW+ 80+", "DCP")],
)
def test_wp_that_falls_before_the_stop(checked, chip, head, register):
    found = checked(f"{chip},wp=WP", "WP=1", head, "wait 100us", "WP=0", "wait 100us", "P")
    assert (found.faults, found.stored(register)) == (["wp-changed"], None)


def test_only_wp_and_only_a_store_make_wp_changed(checked):
    assert checked("ISL76534,wp=WP", "WP=1", "S 74W+ 00+ 06- P", "WP=0").faults == []
    assert checked("ISL76534,wp=WP", "WP=0", "wait 1ms", "WP=1", STORE).faults == []


@pytest.mark.parametrize(
    ("chip", "lines", "stored"),
    [
        ("ISL24211", [write(0x4E, "80"), "wait 101ms", read(0x4E, "44")], 0x44),
        ("ISL24211,avdd_v=9", [write(0x4E, "80"), "wait 101ms", read(0x4E, "44")], None),
        ("ISL24211", [write(0x4E, "81"), write(0x4E, "80"), "wait 101ms", read(0x4E, "44")], None),
        ("ISL24211,wp=WP", ["WP=1", "S 4EW+ 80+", "WP=0", "wait 9us", "P", "wait 101ms", read(0x4E, "44")], None),
    ],
)
def test_what_the_capture_shows_of_the_isl24211s_eeprom(checked, chip, lines, stored):
    assert checked(chip, *lines).stored("DCP") == stored


@pytest.mark.parametrize(
    ("lines", "faults"),
    [
        ([VOLATILE, read(0x28, "80 80 80", "00")], []),
        ([VOLATILE, write(0x28, "00 11 22")], ["frame-length?"]),
        ([write(0x28, "01 00")], ["reserved-register"]),
        ([read(0x28, "00", "03")], ["reserved-register"]),
        ([write(0x28, "02 81")], ["reserved-bits?"]),
        (["S 28W+ 00+ Sr 28R+ 80+ P"], ["missing-nack?"]),
        *(
            ([LASTING, read(0x28, "11", "00"), f"S 28W+ 00+ 22+ Sr 28W+ 00+ Sr 28R+ {value}- P"], faults)
            for value, faults in (("11", []), ("22", []), ("33", ["readback-mismatch"]))
        ),
        ([LASTING, write(0x28, "00 22"), "wait 30ms", read(0x28, "11", "00")], ["readback-mismatch"]),
        ([LASTING, write(0x28, "00 22"), "wait 30ms", VOLATILE, read(0x28, "11", "00")], ["readback-mismatch"]),
        ([VOLATILE, write(0x28, "00 22"), LASTING, read(0x28, "11", "00"), VOLATILE, read(0x28, "22", "00")], []),
        ([VOLATILE, write(0x28, "00 22"), refused(0x28)], ["address-nack"]),
        ([read(0x28, "80", "02"), write(0x28, "00 22"), refused(0x28)], ["address-nack"]),
        ([LASTING, write(0x28, "00 22"), "S 28W+ P"], ["eeprom-busy?"]),
        ([write(0x28, "00 22"), "wait 3ms", "S 28W+ P"], ["eeprom-busy?"]),
    ],
)
def test_isl78419(checked, lines, faults):
    assert checked("ISL78419", *lines).faults == faults


@pytest.mark.parametrize(
    ("chip", "last", "stored"),
    [
        ("ISL78419", " P", 0x22),
        ("ISL78419", "", None),
        ("ISL78419,vgh_v=12", " P", None),
        ("ISL78419,vgh_v=13", " P", 0x22),
    ],
)
def test_the_isl78419_stores_at_the_stop_and_above_12_volts(checked, chip, last, stored):
    assert checked(chip, LASTING, read(0x28, "11", "00"), f"S 28W+ 00+ 22+{last}").stored("IVR") == stored


@pytest.mark.parametrize(("back", "faults"), [("06", []), ("F6", []), ("F4", ["readback-mismatch"])])
def test_c4_to_c7_of_an_isl24006_mean_nothing(checked, back, faults):
    chip = "ISL24006,mode=register,layout=pointer"
    assert checked(chip, write(0x74, "00 A6"), read(0x74, back, "00")).faults == faults


@pytest.mark.parametrize(
    ("lines", "faults"),
    [
        ([write(0x74, "F0" + " 10" * 14)], []),
        ([write(0x74, "00" + " 10" * 15)], ["frame-length?"]),
        (["S 74W+ 00+ 10+ 10+"], []),
        ([read(0x74, "10 " * 13)], ["frame-length?"]),
        (["S 74R+ 10+ 10+"], []),
        (["S 74R+" + " 10+" * 14], ["missing-nack"]),
        (["S 74R+" + " 10+" * 13 + " 10-"], []),
    ],
)
def test_isl24006_frames(checked, lines, faults):
    assert checked("ISL24006", *lines).faults == faults


@pytest.mark.parametrize(
    ("chip", "says"),
    [
        ("ISL76534,refin_v=24", "5 V to 19 V"),
        ("ISL76534,refin_v=3.3", "5 V to 19 V"),
        ("ISL24211,avdd_v=24", "4.5 V to 19 V"),
        (VCOM_24211.replace("7500", "1000"), "VCOM of -6.5"),
        ("ISL24006,vrefl_l_v=-1", "0 V to 18 V"),
        ("ISL24006,vrefu_h_v=8,vrefu_l_v=14", "not above"),
        ("ISL78419,avdd_v=24", "16 V"),
        ("ISL78419,vgh_v=40", "33 V"),
        ("ISL78419,avdd_v=8,rset_ohm=3000", "above 4000"),
        (VCOM_78419.replace("20000", "4500"), "negative VCOM"),
        *((chip, None) for chip in (VCOM_24211, VCOM_78419, "ISL76534,refin_v=14.75", "ISL24006,vrefu_h_v=14")),
    ],
)
def test_board_values_outside_the_datasheet_get_a_notice(checked, chip, says):
    notices = checked(chip, "S 1AW+ P").audit.notices
    assert [says in notice for notice in notices] == [True] * bool(says)


def lcd(text, steps=(0, 4, 0)):
    nibbles = [half | 9 for code in text for half in (code & 0xF0, code << 4 & 0xF0)]
    return [write(0x4F, f"{nibble | step:02X}") for nibble in nibbles for step in steps]


@pytest.mark.parametrize(
    ("lines", "named"),
    [
        ([write(0x4F, "91"), read(0x4F, "91")], True),
        ([write(0x4F, "91"), write(0x4F, "90")], True),
        ([write(0x4F, "21"), write(0x4E, "21")], True),
        ([write(0x4F, "21"), read(0x4F, "21")], True),
        ([write(0x4F, "21"), write(0x4F, "20"), "wait 101ms", read(0x4F, "21")], True),
        ([write(0x4F, "21"), write(0x4F, "31")], False),
        ([write(0x4F, "91")], False),
        ([write(0x4F, "03"), read(0x4F, "03")], False),
        ([write(0x4F, "90"), write(0x4F, "92")], False),
        ([write(0x4F, "91"), read(0x4F, "12"), write(0x4F, "93"), read(0x4F, "12")], False),
        ([read(0x4F, "91", "91"), read(0x4F, "93", "93")], False),
        ([*(write(0x4F, f"9{n}") for n in "13579"), write(0x4F, "01 02"), write(0x4F, "03 04")], False),
        (lcd(b"Hello"), False),
        (lcd(b"Hello", (4, 0)), False),
    ],
)
def test_the_isl24211_is_named_only_on_its_own_habits(checked, lines, named):
    assert ([chip.part for chip in checked((), *lines).chips] == ["ISL24211"]) == named


@pytest.mark.parametrize(("lines", "text"), [([read(0x74, "11")], "→ 11"), ([write(0x74, "0E 11 22")], "← 22")])
def test_isl24006_bytes_with_no_register_are_raw(checked, lines, text):
    assert checked("ISL24006,mode=register,layout=pointer", *lines).texts[-1] == f"ISL24006 {text}"


@pytest.mark.parametrize(
    ("lines", "stored"),
    [
        ([read(0x28, "11", "00"), read(0x28, "00", "02")], 0x11),
        ([read(0x28, "11", "00"), read(0x28, "80", "02")], None),
        ([LASTING, read(0x28, "11", "00"), read(0x28, "80", "02")], 0x11),
        ([LASTING, "S 28W+ 00+ 22+ Sr 28W+ 02+ 80+ Sr 28W+ 00+ 33+ Sr 28W+ 00+ Sr 28R+ 22- P"], 0x22),
    ],
)
def test_what_was_read_under_an_assumed_acr_stands_if_the_acr_bears_it_out(checked, lines, stored):
    assert checked("ISL78419", *lines).stored("IVR") == stored


def test_only_the_ivr_may_read_as_the_value_on_its_way(checked):
    line = "S 28W+ 00+ 22+ Sr 28W+ 02+ 80+ Sr 28W+ 00+ 33+ Sr 28W+ 00+ Sr 28R+ 22- P"
    assert checked("ISL78419", LASTING, line).faults == ["readback-mismatch"]


def test_a_store_that_the_power_cuts_before_its_stop_is_unknown(checked):
    lines = [
        "VDD=1",
        LASTING,
        read(0x28, "11", "00"),
        "S 28W+ 00+ 22+ Sr 1AW+",
        "VDD=0",
        "wait 1ms",
        "VDD=1",
        "wait 1ms",
        "P",
    ]
    assert checked("ISL78419,power=VDD", *lines).stored("IVR") is None
