"""A chip's own bus timeout, and its limits on the clock."""

import pytest

from checks import check_table
from i2caudit.chips import load_spec
from i2caudit.errors import InputError
from i2caudit.model import Message

INA219, INA226, MLX = "INA219@0x40", "INA226@0x40", "MLX90614@0x5A"
HEAD = "S 40W+ 02+ Sr 40R+ 25+"
each_form = pytest.mark.parametrize("form", ["", "samplerate 1MHz\nclock 50kHz"], ids=["script", "drawn"])


def readings(outcome):
    return [each["value"] for found in outcome.audit.events.readings for each in found]


@each_form
@pytest.mark.parametrize(
    ("wait_ms", "rest", "faults", "read"),
    [
        (20, "80-", [], [12]),
        (30, "80-", ["bus-timeout?"], [12]),
        (30, "FF-", ["bus-timeout"], []),
        (40, "80-", ["bus-timeout?"], []),
        (40, "FF-", ["bus-timeout"], []),
    ],
)
def test_a_held_clock_drops_the_rest_of_a_read(checked, form, wait_ms, rest, faults, read):
    outcome = checked(INA226, form, HEAD, f"wait {wait_ms}ms", f"{rest} P")
    assert (outcome.faults, readings(outcome)) == (faults, read)


@each_form
@pytest.mark.parametrize(("rest", "faults", "kept"), [("00-", ["bus-timeout"], 0x111), ("00+", ["bus-timeout?"], None)])
def test_the_rest_of_a_write_changes_nothing(checked, form, rest, faults, kept):
    outcome = checked(INA226, form, "S 40W+ 07+ 01+ 11+ P", "S 40W+ 07+", "wait 40ms", f"{rest} P")
    assert (outcome.faults, outcome.live("ALERT_LIMIT")) == (faults, kept)


@each_form
def test_an_address_that_is_refused_after_a_timeout_has_one_finding(checked, form):
    assert checked(INA226, form, f"{HEAD} 80- P", "S", "wait 40ms", "40W- P").faults == ["bus-timeout"]


@pytest.mark.parametrize(
    ("chip", "level", "faults"),
    [("LM75B", 0, ["bus-timeout"]), ("LM75B", 1, []), ("LM75A", 0, []), ("TPS65185", 0, [])],
)
def test_only_some_chips_mind_a_low_sda(checked, chip, level, faults):
    lines = ["S 48W+ 00+ Sr 48R+ 19+", "SCL=0", "wait 3us", f"SDA={level}", "wait 250ms", "FF- P"]
    assert checked(f"{chip}@0x48", *lines).faults == faults


def test_a_clock_that_stays_high(checked):
    lines = ["S 5AW+ 07+ Sr 5AR+ D2+", "wait 3us", "SDA=1", "wait 3us", "SCL=1", "wait 200us", "FF+ FF- P"]
    assert "SCL is high for 200 µs" in checked(MLX, *lines).finding("bus-timeout").what


@pytest.mark.parametrize(("wait_ms", "faults"), [(400, []), (700, ["bus-timeout?"]), (1100, ["bus-timeout"])])
def test_an_access_lasts_across_repeated_starts(checked, wait_ms, faults):
    wait = f"wait {wait_ms}ms"
    assert checked("PCF8563", "S 51W+ 00+", wait, "Sr 51R+ 00-", wait, "P").faults == faults


@pytest.mark.parametrize(("last", "faults"), [("FF", ["bus-timeout"]), ("80", ["bus-timeout?"])])
def test_a_pause_in_a_table(last, faults):
    pointer = Message(0, 200, b"\x80\x02", bytes(2), [90, 180], closing="Sr")
    reply = Message(200, 41_000, bytes.fromhex(f"8125{last}"), b"\0\0\1", [290, 380, 40_900], repeated=True)
    assert check_table(INA226, pointer, reply).faults == faults


@pytest.mark.parametrize("form", ["", "samplerate 1MHz"], ids=["script", "drawn"])
@pytest.mark.parametrize(
    ("chip", "clock", "faults"),
    [(INA219, "900Hz", ["timing"]), (INA219, "1kHz", []), (MLX, "5kHz", ["timing"]), (MLX, "10kHz", [])],
)
def test_the_lowest_clock_rate(checked, form, chip, clock, faults):
    assert checked(chip, form, f"clock {clock}", f"S {chip[-2:]}W+ 02+ P").faults == faults


@pytest.mark.parametrize("form", ["", "samplerate 200MHz"], ids=["script", "drawn"])
@pytest.mark.parametrize(
    ("chip", "clock", "is_too_fast"),
    [
        *((INA226, "3.3MHz", True), (INA226, "2.8MHz", False)),
        *(("MCP23017@0x20", "2.5MHz", True), ("MCP23017@0x20", "1.5MHz", False)),
        *(("24C02@0x50", "3MHz", True), ("PCA9548@0x70", "2MHz", True), ("ADS1115@0x48", "3MHz", False)),
    ],
)
def test_the_clock_in_high_speed_mode(checked, form, chip, clock, is_too_fast):
    outcome = checked(chip, form, "clock 400kHz", "S 04W-", f"clock {clock}", f"Sr {chip[-2:]}W+ 02+ P")
    assert ("fSCL" in [each.parameter for each in outcome.findings if each.severity == "error"]) == is_too_fast


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("timeout.scl_low_ms = [35, 25]", "the shortest and the longest"),
        ("timeout.sda_low_ms = 1", "a number from 5 up"),
        ("timing.high_speed = { fSCL = 1 }", "Did you mean 'fSCL_khz'"),
        ("on_reset = [{ wait_ms = 1 }]", "wait_ms and before go together"),
        ('on_reset = [{ wait_ms = 1, before = "B" }]', "unknown register 'B'"),
    ],
)
def test_a_bad_key_is_refused(tmp_path, text, said):
    (path := tmp_path / "chip.toml").write_text(f"format = 2\n{text}\nregisters.A.address = 0\n")
    with pytest.raises(InputError, match=said):
        load_spec(path)
