"""A programming station: what is undecided, pins, stores, readings after a recall, and patterns on fields and pins."""

import csv
import json
import re
from pathlib import Path

import pytest

import i2caudit
from i2caudit.integrations.assertions import Assertions
from support import findings, rules, run
from traffic import bus_text

GAMMA = "ISL76534@0x74,refin_v=14.75"
SUPPLY = "ISL78419@0x28,avdd_v=8,ru_ohm=100000,rl_ohm=200000,rset_ohm=20000"
VCOM = "ISL24211@0x4E,avdd_v=15,rset_ohm=7500,r1_ohm=35400,r2_ohm=46400"
BANKS = "ISL24006@0x74,vrefu_h_v=14,vrefu_l_v=8.5,vrefl_h_v=6.5,vrefl_l_v=1"
IMU = "MPU6050@0x68"
CURVE = "F0 D0 B0 90 70 50 30 E0 C0 A0 80 60 40 20"
CYCLE = "VDD=0; 200ms; VDD=1; 20ms"


@pytest.fixture
def unit(tmp_path, monkeypatch):
    """Saves a chip's traffic, and gives the arguments that read it."""
    monkeypatch.chdir(tmp_path)

    def unit(chip, script, name="unit.i2c", require=""):
        steps = (bus_text(part.strip("; "), int(chip.partition("@")[2][:4], 16)) for part in script.split("GAP"))
        (tmp_path / name).write_text("?GAP\n".join(steps))
        (tmp_path / "board.toml").write_text(f"[[require]]\n{require}" if require else "[bus]")
        return name, "--chip", chip, "--board", "board.toml"

    return unit


def chip_state(*arguments):
    return json.loads(run("state", *arguments, "--format", "json").out)["chips"][0]


@pytest.mark.parametrize(
    ("chip", "script", "says"),
    [
        (VCOM, "W 81; 1ms; W 80; 60ms", "ms into the EEPROM write of DCP, which takes up to 100 ms"),
        (SUPPLY, "W 02 00; W 00 70; 10ms", "which takes about 25 ms"),
        ("24C02@0x50", "W 10 CA; 2ms", "which takes up to 5 ms"),
        ("MCP4725@0x60", "W 60 80 00; R 40; 2ms", "which takes up to 50 ms"),
        (VCOM, "W 80; 101ms", "the store of DCP leaves in the EEPROM is unknown"),
        (BANKS + ",limits_v.B.OUT1=0..18", f"W 00 {CURVE}", "never shows B.OUT1"),
        ("LM75@0x48,limits.temperature=0..50", "W 01 00", "never shows temperature"),
        (GAMMA, "W 03 03 10; GAP; W 03 03 10", "may be missing from the record"),
        (BANKS + ",mode=register", "W 01 80", "could not be decoded"),
        (BANKS + ",limits_v.OUT1=0..18", f"W 00 {CURVE}", None),
        ("24C02@0x50", "W 10 CA; 1ms; W-; 1ms; W", None),
        ("SCD4x@0x62", "W 36 15; 900ms", None),
        (GAMMA, "W 03 03 10; S 30W+ 01+ P", None),
    ],
)
def test_strict_fails_what_is_undecided(unit, chip, script, says):
    arguments = unit(chip, script)
    assert run("baseline", *arguments, "-o", "a.golden").code == 0
    for command in (["check"], ["diff", "a.golden"], ["diff", "unit.i2c"]):
        lenient, strict = run(*command, *arguments), run(*command, *arguments, "--strict")
        assert (lenient.code, strict.code, (says or "") in strict.out) == (0, int(bool(says)), True), strict.out


def test_strict_in_the_api_and_in_assertions(unit):
    path, *_ = unit(GAMMA, "W 03 43 10; 12ms")
    assert [i2caudit.audit(path, [GAMMA], strict=strict).passed for strict in (False, True)] == [True, False]
    assert not i2caudit.diff(path, path, [GAMMA], strict=True).same
    doubts = []
    Assertions(on_doubt=doubts.append).assert_clean(path, chips=[GAMMA])
    assert "The capture ends 12" in doubts[0]
    with pytest.raises(AssertionError, match="undecided"):
        Assertions(strict=True).assert_clean(path, chips=[GAMMA])


def test_an_update_never_accepts_what_is_undecided(unit):
    arguments = unit(GAMMA, "W 03 43 10; 12ms")
    assert [run("diff", "a.golden", *arguments, "--strict", *more).code for more in (["--update"], [])] == [0, 1]


def test_several_supplies_are_on_only_together(unit):
    script = "VDD=1; AVDD=0; 1ms; AVDD=1; 10ms; W 03 43 10; 10ms; {}=0; 1ms; VDD=0; AVDD=0; 40ms"
    for cut in ("VDD", "AVDD"):
        arguments = unit(GAMMA + ",power=VDD,power=AVDD", script.format(cut))
        [lost] = [each for each in findings(*arguments) if each["severity"] == "error"]
        assert (lost["rule"], lost["measured"], lost["count"]) == ("power-lost", "10 ms", 1)
    run("baseline", *arguments, "-o", "a.golden")
    assert run("diff", "a.golden", "unit.i2c").code == 0


def test_a_channel_that_is_named_as_a_pin(unit, tmp_path):
    arguments = unit(GAMMA, "nWP=1; VDD=1; AVDD=1; LED=0; W 03 43 10; 40ms")
    _, out, err = run("check", *arguments)
    assert all(each in err for each in ("wp=nWP.", "power=VDD,power=AVDD.")) and "LED" not in err
    assert "wp-changed, write-protected (no chip" in out and "power-lost (no chip" in out
    run("info", *arguments, "--board-out", "draft.toml")
    code, out, err = run("check", "unit.i2c", "--board", "draft.toml")
    assert (code, "no chip is given" in out, err) == (0, False, "")


@pytest.mark.parametrize(
    ("chip", "script", "latest"),
    [
        (GAMMA, "W 03 43 10; 36ms; W 03 00 11; W 04 00 11; W 00 06-; 10ms", {"dac3": 11.293}),
        (GAMMA + ",power=VDD", "VDD=1; W 03 03 10; VDD=0; 1ms", {}),
        (GAMMA, "W 03 03 10; GAP; W 00 00", {}),
        (BANKS + ",power=VDD", f"VDD=1; W 00 {CURVE}; {CYCLE}", {}),
        (VCOM + ",power=VDD", f"VDD=1; W 81; 1ms; W 80; 101ms; W 11; {CYCLE}", {"vcom": 7.4967}),
        (SUPPLY + ",power=VDD", f"VDD=1; W 02 00; W 00 FF; 30ms; W 02 80; W 00 10; {CYCLE}", {"vcom": 5.3333}),
        (SUPPLY, "W 02 80; W 00 10; S 28W+ 00+ ?4 P", {"vcom": 4.6693}),
        ("MCP4725@0x60,vdd_v=4.096,power=VDD", f"VDD=1; W 08 00; {CYCLE}", {}),
    ],
)
def test_readings_follow_the_state(unit, chip, script, latest):
    arguments = unit(chip, script)
    assert {each["name"]: each["value"] for each in chip_state(*arguments)["readings"]} == latest
    if "vcom" in latest:
        run("report", *arguments, "-o", "a.html")
        assert f"last seen: {latest['vcom']:.3f} V" in Path("a.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("chip", "script", "discarded"),
    [
        (GAMMA, "W 03 43 10; 36ms; W 04 00 11; W 00 06-", ["DAC4 = 0x011"]),
        (GAMMA, "W 03 43 10; 36ms; W 03 03 10; W 00 06-", []),
        (VCOM + ",power=VDD", f"VDD=1; W 81; {CYCLE}", ["DCP = 0x80"]),
        (SUPPLY + ",power=VDD", f"VDD=1; W 02 80; W 00 10; {CYCLE}", ["WR = 0x10"]),
        (SUPPLY + ",power=VDD", f"VDD=1; W 02 00; W 00 10; 30ms; {CYCLE}", []),
    ],
)
def test_a_recall_says_what_it_discards(unit, chip, script, discarded):
    assert re.findall("not stored: (.*)", run("decode", *unit(chip, script)).out) == discarded


def test_the_stores_of_a_chip(unit):
    script = (
        "VDD=1; WP=1; W 03 43 10; 36ms; W 03 43 10; 36ms; W 00 06-; 9ms; W 03 Sr R 03 10; W 04 42 00; 9ms; VDD=0; 1ms"
    )
    arguments = unit(GAMMA + ",power=VDD,wp=WP", script)
    rows = [re.split("  +", line.strip()) for line in run("state", *arguments).out.splitlines()]
    assert ["DAC3", "0x310", "2", "yes", "on", "high", "yes"] in rows
    assert ["DAC4", "unknown", "1", "no: the supply goes off after 9 ms of 35 ms", "lost", "high", "no"] in rows
    assert chip_state(*arguments, "--at", "20ms")["stores"]["DAC3"]["had_time"] is False


def test_the_report_has_the_unit_its_stores_and_its_targets(unit):
    targets = "registers = { DAC1 = '14.29 V', DAC2 = 0x371 }"
    arguments = *unit(GAMMA, "W 01 43 E0 43 70; 12ms", require=targets), "--meta", "serial=<A=1>", "--meta", "by==x"
    assert run("report", *arguments, "-o", "a.html").code == run("report", *arguments, "-o", "a.csv").code == 0
    page = Path("a.html").read_text("utf-8")
    assert "<dt>serial<dd>&lt;A=1&gt;" in page.partition("</header>")[0]
    assert (page.count('class="target missed"'), page.count("no: the capture ends after")) == (1, 2)
    assert "so that is undecided" in page.partition("Limits of this verdict")[2].partition("</ul>")[0]
    rows = csv.DictReader(Path("a.csv").read_text("utf-8-sig").splitlines())
    assert [(row["name"], row["text"]) for row in rows if row["kind"] == "meta"] == [("serial", "<A=1>"), ("by", "'=x")]
    assert run("report", *arguments, "--meta", "serial", "-o", "a.html").code == 2


def test_a_chip_that_also_refuses_after_its_start_up_is_silent(unit):
    arguments = unit(GAMMA + ",power=VDD", "VDD=0; 5ms; VDD=1; 2ms; W-; 200ms; W-")
    assert rules(findings(*arguments), "error") == {"reset-busy", "chip-silent"}


SERVED = "event = 'INT=1'\nthen = 'MPU6050 INT_STATUS -> *'\nwithin = '2ms'"


@pytest.mark.parametrize(
    ("chip", "require", "script", "status"),
    [
        (IMU, "never = 'MPU6050 GYRO_CONFIG.FS_SEL <- ±2000 °/s'", "W 1A 00 18", "broken"),
        (IMU, "never = 'MPU6050 GYRO_CONFIG.FS_SEL <- 2..3'", "W 1B E8; W 1C 18", "met"),
        (IMU, "never = 'MPU6050 PWR_MGMT_1.SLEEP <- 1'", "W 6B Sr R 40", "met"),
        (IMU, "event = 'MPU6050 PWR_MGMT_1.SLEEP -> 1'", "W 6B Sr R 40", "met"),
        (IMU, "event = 'MPU6050 PWR_MGMT_1.DEVICE_RESET <- 0x1'", "W 6B 80", "met"),
        (IMU, "never = 'MPU6050 FIFO_COUNT.bytes -> 256'", "W 72 Sr R 01", "undecided"),
        ("DS1307@0x68", "never = 'DS1307 SECONDS.CH <- 1'", "W 00 80 00 12 01 01 01 26", "broken"),
        ("MCP4725@0x60", "never = 'MCP4725 DAC.power_down <- 100k'", "W 24 00", "broken"),
        ("BH1750@0x23", "never = 'BH1750 MTREG_HIGH.high <- 2..3'", "W 42", "broken"),
        ("BH1750@0x23", "never = 'BH1750 MTREG_HIGH.high <- 2..3'", "W 44", "met"),
        ("ISL76534@0x74", "never = 'ISL76534 CONTROL.outputs_disabled <- 1'", "W 00 08; W 00 00", "broken"),
        (IMU, SERVED, "INT=1; 9ms; W 3A Sr R 01; INT=0; 1ms; INT=1; 1ms; W 3A Sr R 01", "met"),
        (IMU, SERVED, "INT=0; S 68W+ 3A+ Sr 68R+ 01-; INT=1; P; 5ms", "broken"),
        (IMU, "event = 'MPU6050 INT_STATUS -> *'\nthen = 'INT=0'", "INT=1; S 68W+ 3A+ Sr 68R+ 01-; INT=0; P", "met"),
        (IMU, "event = 'INT=1'\nthen = 'INT=0'\nwithin = '2ms'", "INT=0; W; INT=1; 3ms; INT=0; 1ms", "broken"),
        (IMU, "event = 'INT = low'\ncount = 1", "INT=0; W; INT=1; 3ms; INT=0; 1ms", "met"),
        (IMU, "never = 'FAULT=1'", "FAULT=1; W", "undecided"),
        (IMU, "never = 'FAULT=1'", "INT=0; W", "undecided"),
        (IMU, "event = 'MPU6050 * <- *'\nafter = 'RESET=1'", "RESET=1; W 19 07", "undecided"),
    ],
)
def test_patterns_on_fields_and_pins(unit, chip, require, script, status):
    arguments = unit(chip, script, require=require)
    Path("unit.i2c").write_text(Path("unit.i2c").read_text().replace("S 68P+ P", "P"))
    code, out, err = run("check", *arguments, "--format", "json", "--strict")
    assert code != 2, err
    assert (json.loads(out)["captures"][0]["requirements"][0]["status"], code) == (status, status != "met")


@pytest.mark.parametrize(
    ("pattern", "error"),
    [
        ("MPU6050 PWR_MGMT_1.SLEEP <- 2", "outside what PWR_MGMT_1.SLEEP can hold"),
        ("MPU6050 GYRO_CONFIG.FS_SEL <- fast", "'fast' is no value of GYRO_CONFIG.FS_SEL"),
        ("MPU6050 PWR_MGMT_1.SLEEP = 1", "put <- in place of ="),
    ],
)
def test_a_pattern_that_could_never_match(unit, pattern, error):
    code, _, err = run("check", *unit(IMU, "INT=0; W", require=f"never = '{pattern}'"))
    assert (code, error in err) == (2, True), err


@pytest.mark.parametrize(("term", "codes"), [("SECONDS.CH", [0, 1, 1]), ("SECONDS", [0, 0, 1])])
def test_skip_reaches_into_a_group(unit, term, codes):
    def clock(time, name):
        return unit("DS1307@0x68", f"W 00 {time} 12 01 01 01 26", name)

    clock("00 30", "a.i2c")
    assert [
        run("diff", "a.i2c", *clock(time, "b.i2c"), "--skip", term).code for time in ("80 30", "01 30", "00 31")
    ] == codes


def test_only_and_skip_take_fields(unit):
    arguments = unit(IMU, "W 6B 01; W 19 07")
    for option, shown in (("--only", "PWR_MGMT_1"), ("--skip", "SMPLRT_DIV")):
        assert re.findall(r"(\w+) ←", run("decode", *arguments, option, "pwr_mgmt_1.sleep").out) == [shown]
    for more in ([], ["--state"]):
        skip = "--skip", "MPU6050:PWR_MGMT_1.SLEEP", *more
        codes = [
            run("diff", "unit.i2c", *unit(IMU, f"W 6B {byte}; W 19 07", "b.i2c"), *skip).code for byte in ("41", "42")
        ]
        assert codes == [0, 1]
