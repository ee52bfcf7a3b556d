"""Requirements on how a chip ends up, on every kind of chip."""

import json
from pathlib import Path

import pytest

from i2caudit.files.toml import toml_value
from support import run
from traffic import BLACKOUT, CYCLE, bus_text

GAMMA = {"part": "ISL76534", "address": 0x74, "refin_v": 14.75}
BANKS = {"part": "ISL24006", "address": 0x74, "vrefu_h_v": 14, "vrefu_l_v": 8.5, "vrefl_h_v": 6.5, "vrefl_l_v": 1}
VCOM = {"part": "ISL24211", "address": 0x4E, "avdd_v": 15, "rset_ohm": 7500, "r1_ohm": 35400, "r2_ohm": 46400}
SUPPLY = {"part": "ISL78419", "address": 0x28, "avdd_v": 8, "ru_ohm": 100000, "rl_ohm": 200000, "rset_ohm": 20000}
MEMORY = {"part": "24C02", "address": 0x50}
WIDE = {"part": "24C256", "address": 0x50}
DAC = {"part": "MCP4725", "address": 0x60, "vdd_v": 4.096}
IMU = {"part": "MPU6050", "address": 0x68}
THERMOMETER = {"part": "LM75", "address": 0x48}
GENERIC = {"part": "generic", "address": 0x30}
POWERED, WP = {"power": "VDD"}, {"wp": "WP"}

STORE, RECALL, READ = "W 03 43 10; 36ms", "W 00 06-; 10ms", "W 03 Sr R 03 10"
CURVE = "F0 D0 B0 90 70 50 30 E0 C0 A0 80 60 40 20"
POWER_CYCLE, DARK = (text.replace("wait ", "").replace("\n", "; ") for text in (CYCLE, BLACKOUT))
DAC3 = "eeprom = { DAC3 = 0x310 }"
VERIFIED = "\nverified = true"


@pytest.fixture
def gate(tmp_path, monkeypatch):
    """Runs a command on a board with one chip and one requirement."""
    monkeypatch.chdir(tmp_path)

    def gate(chip, keys, script, *command):
        (tmp_path / "board.toml").write_text(f"chip = [{toml_value(chip)}]\n" + f"[[require]]\n{keys}\n" * bool(keys))
        steps = (part and bus_text(part.strip("; "), chip["address"]) for part in script.split("GAP"))
        (tmp_path / "unit.i2c").write_text("?GAP\n".join(steps))
        return run(*command or ("check", "--format", "json"), "unit.i2c", "--board", "board.toml")

    return gate


def outcome(result):
    assert result.code != 2, result.err
    [requirement] = json.loads(result.out)["captures"][0]["requirements"]
    return f"{requirement['status']}: {requirement['detail']}"


CASES = [
    (GAMMA, "registers = { dac3 = [0x300, 0x320], VCOM = '0x208' }", "W 03 03 10; W 0F 02 08", "met"),
    (GAMMA, "registers = { DAC3 = 0x310 }", "W 03 03 10; W 03 03 09", "is 0x309, and must be 0x310 (last written at"),
    (
        GAMMA,
        "registers = { DAC3 = 0x310 }",
        "W 03 03 10; W 03 Sr R 03 11",
        "is 0x311, and must be 0x310 (from the read",
    ),
    (GAMMA, "registers = { DAC3 = 0x310 }", f"W 03 03 10; {RECALL}", "broken: DAC3 is unknown"),
    (GAMMA, "registers = { DAC3 = 0x310 }", f"{STORE}; W 03 00 11; {RECALL}", "met"),
    (GAMMA, "registers = { DAC3 = 0x310 }" + VERIFIED, f"W 03 03 10; {READ}", "met"),
    (GAMMA, "registers = { DAC3 = 0x310 }" + VERIFIED, f"W 03 03 10; {READ}; W 03 03 10", "is never read back"),
    (GAMMA | POWERED, "registers = { DAC3 = 0x310 }", "VDD=1; W 03 03 10; VDD=0; 1ms", "is lost with the supply"),
    (GAMMA | POWERED, DAC3, f"VDD=1; {STORE}; VDD=0; 1ms", "met"),
    (GAMMA, DAC3, "W 03 43 10; 12ms", "broken: DAC3 in the EEPROM is not given its write time (the capture ends"),
    (GAMMA, DAC3, "W 03 43 10; 12ms; W 04 00 00; 40ms", "(an access comes after 12 ms of 35 ms)"),
    (GAMMA, DAC3, "W 03 43 10; 12ms; W-; 40ms", "met"),
    (GAMMA | POWERED, DAC3, "VDD=1; W 03 43 10; 12ms; VDD=0; 40ms", "(the supply goes off after 12 ms of 35 ms)"),
    (GAMMA | WP, DAC3, f"WP=0; {STORE}", "broken: DAC3 in the EEPROM is never shown"),
    (GAMMA | WP, DAC3, "WP=1; W 03 43 10; 12ms; WP=0; 40ms", "(WP changes after"),
    (GAMMA, DAC3, f"{STORE}; GAP; W 04 00 00", "undecided: DAC3 in the EEPROM is unknown"),
    (GAMMA, DAC3, "W 04 00 00; GAP; W 03 43 11; 36ms", "broken: DAC3 in the EEPROM is 0x311"),
    (GAMMA, DAC3 + VERIFIED, f"W 04 00 00; GAP; {STORE}", "broken: DAC3 in the EEPROM is never read back"),
    (GAMMA, DAC3 + VERIFIED, f"{RECALL}; {READ}", "met"),
    (GAMMA, DAC3 + VERIFIED, f"{STORE}; {RECALL}; W 03 03 10; {READ}", "never read back after a recall"),
    (GAMMA, DAC3 + VERIFIED, f"{STORE}; {RECALL}; {READ}; {STORE}", "never read back after a recall"),
    (GAMMA, DAC3 + VERIFIED, f"{STORE}; {RECALL}; {READ}; W 03 00 00", "met"),
    (GAMMA, DAC3 + VERIFIED, f"{STORE}; W 00 06; 10ms; {READ}", "never read back after a recall"),
    (GAMMA, DAC3 + VERIFIED, f"{STORE}; {RECALL}; W 03 Sr R FF FF", "never read back after a recall"),
    (GAMMA, DAC3 + VERIFIED, f"{STORE}; {RECALL}; W 03 Sr R 00 00", "broken: DAC3 in the EEPROM is 0x000"),
    (GAMMA | POWERED, DAC3 + VERIFIED, f"VDD=1; {STORE}; {POWER_CYCLE}; {READ}", "met"),
    (GAMMA, DAC3 + VERIFIED, f"{STORE}; {DARK}; {READ}", "undecided: DAC3 in the EEPROM is read back after a power"),
    (GAMMA, "registers = { DAC3 = '11.305 V' }", "W 03 03 10", "met"),
    (GAMMA, "registers = { DAC3 = '11310 mV' }", "W 03 03 10", "off by -17.0 mV, -1.2 codes"),
    (GAMMA, "registers = { DAC3 = '11,32 V' }\ntolerance = '2 codes'", "W 03 03 10", "met"),
    (GAMMA, "registers = { DAC3 = ['11.3 V', '11.4 V'] }", "W 03 03 10", "must be 11.300 V to 11.400 V: off by -7.0"),
    (BANKS, "registers = { A.OUT1 = 0xF0, 'A.OUT14' = '1.69 V' }" + VERIFIED, f"W 00 {CURVE}; R {CURVE}", "met"),
    (BANKS, "registers = { 'B.OUT1' = 0xF0 }", f"W 00 {CURVE}", "broken: B.OUT1 is never shown"),
    (VCOM, "eeprom = { VCOM = 0x80 }", "W 81; 1ms; W 80; 101ms", "met"),
    (VCOM, "eeprom = { DCP = 0x80 }", "W 80; 101ms", "broken: DCP in the EEPROM is unknown"),
    (VCOM | {"avdd_v": 9}, "eeprom = { DCP = 0x80 }", "W 81; 1ms; W 80; 101ms", "broken: DCP in the EEPROM is unknown"),
    (VCOM, "eeprom = { DCP = 0x80 }" + VERIFIED, "W 81; 1ms; W 80; 101ms; R 80", "never read back after a recall"),
    (
        VCOM | POWERED,
        "eeprom = { DCP = 0x80 }" + VERIFIED,
        f"VDD=1; W 81; 1ms; W 80; 101ms; {POWER_CYCLE}; R 80",
        "met",
    ),
    (VCOM, "registers = { VCOM = '7.4 V' }", "W 81", "off by +96.7 mV, -12.3 codes"),
    (SUPPLY, "eeprom = { VCOM = 0x70 }" + VERIFIED, "W 02 00; W 00 70; 30ms; W 00 Sr R 70", "met"),
    (SUPPLY, "eeprom = { WR = 0x70 }" + VERIFIED, "W 02 00; W 00 70; 30ms; W 02 80; W 00 Sr R 70", "never read back"),
    (SUPPLY, "eeprom = { IVR = 0x70 }", "W 02 80; W 00 70; 30ms", "broken: IVR in the EEPROM is never shown"),
    (SUPPLY, "eeprom = { IVR = 0x70 }", "W 00 70; 30ms", "undecided: IVR in the EEPROM is stored only if"),
    (SUPPLY, "eeprom = { IVR = 0x70 }" + VERIFIED, "W 00 70; 30ms; W 00 Sr R 70", "undecided: IVR"),
    (SUPPLY, "eeprom = { IVR = 0x70 }" + VERIFIED, "W 00 70; 30ms; W 02 00; W 00 Sr R 70", "met"),
    (MEMORY, "eeprom = { 0x10 = 'CA FE' }" + VERIFIED, "W 10 CA FE; 6ms", "each of 0x10, 0x11 in the EEPROM is never"),
    (SUPPLY, "registers = { VCOM = 0x70 }", "W 02 80; W 00 70; S 28W+ 00+ ?4 P", "WR is 0x80, and must be 0x70"),
    (MEMORY, "eeprom = { 0x10 = 'CA FE', 18 = [1, 3] }", "W 10 CA FE 03; 6ms", "met"),
    (MEMORY, "eeprom = { 0x10 = 0xCA }", "W 10 CA; 1ms; W-; 1ms; W", "met"),
    (MEMORY, "eeprom = { 0x10 = 0xCA }", "W 10 CA; 1ms", "0x10 in the EEPROM is not given its write time"),
    (MEMORY, "eeprom = { 0x17 = 'CA FE' }", "W 17 CA FE; 6ms", "broken: 0x18 in the EEPROM is never shown"),
    (MEMORY, "eeprom = { 0x10 = 0xCA }" + VERIFIED, "W 10 Sr R CA; W 10 CA; 6ms", "is never read back"),
    (WIDE, "eeprom = { 0x1234 = 0xCA }" + VERIFIED, "W 12 34 CA; 6ms; W 12 34 Sr R CA", "met"),
    (MEMORY | {"part": "24xx"}, "eeprom = { 0x90 = 0xCA }", "W 90 Sr R CA", "met"),
    (DAC, "eeprom = { DAC = '2.048 V' }" + VERIFIED, "W 60 80 00; 51ms; R C0 80 00 08 00", "met"),
    (DAC, "eeprom = { 'DAC.code' = 0x800 }", "W 60 80 00; R 40 80 00 08 00; 1ms", "not given its write time"),
    (IMU, "registers = { GYRO_CONFIG.FS_SEL = '±500 °/s', 0x19 = 7 }", "W 1B 08; W 19 07", "met"),
    (IMU, "registers = { 'gyro_config.fs_sel' = [2, 3] }", "W 1B 08", "FS_SEL is ±500 °/s, and must be ±1000 °/s to"),
    (IMU, "registers = { 'PWR_MGMT_1.SLEEP' = 0 }", "W 6B 01; W 6B 80; 200ms", "broken: PWR_MGMT_1.SLEEP is 1"),
    (IMU, "registers = { SMPLRT_DIV = 7 }" + VERIFIED, "W 19 07; W 19 Sr R 07; " * 3 + "W 19 07", "never read back"),
    (IMU, "registers = { SMPLRT_DIV = 7 }" + VERIFIED, "W 19 07; W 19 Sr R 07; " * 3 + "1ms", "met"),
    (THERMOMETER, "registers = { TOS = 0x5000 }" + VERIFIED, "W 03 50 00; W 03 Sr R 50", "TOS is never read back"),
    (GENERIC, "registers = { 0x12 = 5, '[0x13]' = 7 }", "W 12 05 06", "broken: [0x13] is 0x06, and must be 0x07"),
]


@pytest.mark.parametrize(("chip", "keys", "script", "expected"), CASES)
def test_an_end_state(gate, chip, keys, script, expected):
    found = outcome(gate(chip, keys, script))
    assert expected in found
    assert found.startswith(expected[:3] if expected.startswith(("met", "undecided")) else "broken")


@pytest.mark.parametrize(
    ("chip", "keys", "error"),
    [
        (GAMMA, "chip = 'gama'\nregisters = { DAC1 = 1 }", "line 3: the board declares no chip 'gama'"),
        (GAMMA, "chip = 0x74", "line 3: chip needs `registers` or `eeprom`"),
        (GAMMA, "registers = {}", "line 3: registers must be names with values"),
        (GAMMA, "registers = { DAC1 = 1 }\nnever = 'ISL76534 *'", "line 4: never and registers don't go together"),
        (GAMMA, "registers = { DAC1 = 1024 }", "line 3: 0x400 is outside what DAC1 can hold, 0 to 1023"),
        (GAMMA, "registers = { DAC1 = 14.2 }", "'14.2' is no value of DAC1"),
        (GAMMA, "registers = { DAC1 = [5, 1] }", "runs downwards"),
        (GAMMA, "registers = { DAC15 = 1, VCOM = 2 }", "DAC15 is given two values"),
        (GAMMA, "registers = { DAC1 = 1 }\ntolerance = '5 mV'", "line 4: tolerance is for values in volts"),
        (GAMMA, "registers = { DAC1 = '1 V' }\ntolerance = 0.02", "the tolerance '0.02' is not clear"),
        (GAMMA, "registers = { DAC1 = '1 V' }\ntolerance = 20", "Write it like 20 mV or 2 codes"),
        (GAMMA, "registers = { CONTROL = 0 }" + VERIFIED, "CONTROL is write-only"),
        (GAMMA, "eeprom = { CONTROL = 0 }", "no stored register 'CONTROL'"),
        (BANKS, "eeprom = { OUT1 = 0 }", "has no EEPROM"),
        (BANKS, "registers = { OUT1 = 0 }", "OUT1 may be A.OUT1 or B.OUT1"),
        ({"part": "ISL78419", "address": 0x28, "avdd_v": 8}, "eeprom = { VCOM = '4 V' }", "ru_ohm, rl_ohm, rset_ohm."),
        (MEMORY, "eeprom = { 0xFF = 'CA FE' }", "0x100 is beyond the 256 bytes"),
        (IMU, "registers = { 'PWR_MGMT_1.SLEP' = 0 }", "no field 'SLEP'. Did you mean 'SLEEP'?"),
        (IMU, "registers = { SMPLRT_DIV = '3 V' }", "has no volts"),
    ],
)
def test_what_could_never_hold_is_bad_input(gate, chip, keys, error):
    code, _, err = gate(chip, keys, "W")
    assert (code, error in err) == (2, True), err


@pytest.mark.parametrize(
    ("chip", "good", "bad", "verified"),
    [
        (GAMMA, f"W 00 00; {STORE}; {RECALL}; {READ}", f"W 00 00; {STORE}; {READ}", 2),
        (BANKS, f"W 00 {CURVE}", f"W 02 {CURVE}", 0),
        (VCOM, "W 81; 1ms; W 80; 101ms", "W 81; 101ms", 0),
        (SUPPLY, "W 02 00; W 00 70; 30ms; W 00 Sr R 70", "W 02 80; W 00 70; 30ms", 1),
        (MEMORY, "W 0E CA FE; 6ms; W 10 01; 6ms; W 0E Sr R CA FE 01 77", "W 0E CA FE; 6ms", 1),
        (IMU, "W 6B 80; 200ms; W 6B 01; W 3B Sr R 12 34", "W 6B 41", 0),
        (GENERIC, "W 12 05", "W 12 06", 0),
    ],
)
def test_a_good_units_requirements_pass_it_and_stop_another(gate, chip, good, bad, verified):
    code, blocks, _ = gate(chip, "", good, "state", "--require")
    assert (code, blocks.count("verified = true")) == (0, verified)
    keys = blocks.removeprefix("\n[[require]]")
    assert [gate(chip, keys, script, "check", "--strict").code for script in (good, bad)] == [0, 1]


SHEETS = {
    "plain": "DAC1,992\nDAC2,880\n",
    "padded": "Gamma, rev C;;\n;;\nRegister;Value;Note\n DAC 1 ;3E0h;white, 5\n\ndac2;880,00;\n;;\nSigned by QA;;\n",
    "hint": 'sep=;\n"Name";"Code (hex)"\n"DAC1";"3E0"\n"DAC2";"370"',
    "columns": "#,Name,Address,Default,Hex,Dec,Volts\n1,DAC1,0x01,0,0x3E0,992,14.3\n2,DAC2,0x02,0,0x370,880,12.7\n",
    "volts": 'REFIN,14.75\n\nOutput,Target [V]\nDAC1,"14,289"\nDAC2,12.676 V\n',
    "millivolts": "Output\tmV\tTolerance (mV)\nDAC1\t14289\t±5\nDAC2\t12676\t5\n",
    "units below": "Output;Target\n;(V)\n# white\nDAC1;14,289\nDAC2;12,676\n",
    "pins on the right": "Volts;Pin\n14,289;OUT1\n12,676;OUT2\n",
    "limits": "Output;Min (V);Max (V)\nDAC1;14,28;14,3\nDAC2;12,67;12,68\n",
    "addresses": "Channel,Code\n1,992\n2,880\n",
    "across": "Unit,DAC1,DAC2,DAC3\ntarget,992,880,784\n",
}


@pytest.mark.parametrize(("name", "encoding"), [*((name, "utf-8-sig") for name in SHEETS), ("millivolts", "utf-16")])
def test_a_sheet_as_it_is_saved(gate, tmp_path, name, encoding):
    (tmp_path / "curve.csv").write_text(SHEETS[name], encoding, newline="\r\n")
    assert outcome(gate(GAMMA, "registers = 'curve.csv'", "W 01 03 E0 03 70 03 10")) == "met: "
    found = outcome(gate(GAMMA, "registers = 'curve.csv'", "W 01 03 E2 03 72 03 10"))
    assert found.startswith("broken: DAC1 is 0x3E2") and "; DAC2 is 0x372" in found


@pytest.mark.parametrize("name", ["curve.xlsx", "curve.xls", "curve.ods"])
def test_a_workbook(gate, tmp_path, name):
    """Its numbers are floats, and its table begins at B3. The .ods has a million empty rows, as Calc saves them."""
    book, keys = Path(__file__).with_name(name).read_bytes(), f"registers = '{name}'"
    (tmp_path / name).write_bytes(book)
    assert outcome(gate(GAMMA, keys, "W 01 03 E0 03 70")) == "met: "
    assert "broken: DAC2 is 0x372" in outcome(gate(GAMMA, keys, "W 01 03 E0 03 72"))
    assert f"{name}, row 4: DAC1 is given in volts" in gate({"part": "ISL76534", "address": 0x74}, keys, "W").err
    (tmp_path / name).write_bytes(book[:1000])
    assert f"{name}: this workbook can't be read" in gate(GAMMA, keys, "W").err


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.hex", b":020000040000FA\r\n:02000000cafe36\r\n\r\n:00000001FF"),
        ("a.eep", b":02000000CAFE36\n:00000001FF\n"),
        ("a.eep", b"\xef\xbb\xbf\r\n:02000000CAFE36\n:00000001FF\n"),
        ("a.eep", ":02000000CAFE36\n:00000001FF\n".encode("utf-16")),
        ("a.txt", b"| Offset | Hex |\n|---|:---:|\n| 0 | CA |\n| 1 | FE |\n"),
        ("a.bin", b"\xca\xfe"),
        ("a.csv", b"No.;Address (hex);Byte (hex)\n1;00;CA\n2;01;FE\n"),
        ("a.txt", b"0x00\tCA FE\n"),
    ],
)
def test_an_image(gate, tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    assert outcome(gate(MEMORY, f"eeprom = '{name}'", "W 00 CA FE; 6ms")) == "met: "
    assert "broken: 0x01 in the EEPROM is 0xFF" in outcome(gate(MEMORY, f"eeprom = '{name}'", "W 00 CA FF; 6ms"))


@pytest.mark.parametrize(
    ("chip", "name", "content", "error"),
    [
        (GAMMA, "a.csv", "Name;Code\nDAC1;5\n\nDAC2;#REF!\n", "a.csv, row 4: '#REF!' is no value of DAC2"),
        (GAMMA, "a.csv", "Name;Code\nDAC1;5\n#REF!;6\n", "row 3: the ISL76534 has no stored register '#REF!'"),
        (GAMMA, "a.csv", "Name;Code\nDAC1;5\nDAC2;\n", "row 3: DAC2 has no value"),
        (GAMMA, "a.csv", "Name;Code\nDAC1;\nDAC2;5\n", "row 2: DAC1 has no value"),
        (GAMMA, "a.csv", "Name;Code\nDCA1;5\nDAC2;5\n", "row 2: the ISL76534 has no stored register 'DCA1'"),
        (GAMMA, "a.csv", "Name;Code\nDAC1;5\n;6\n", "row 3: the ISL76534 has no stored register ''"),
        (GAMMA, "a.csv", "Name;Code\nDAC1;5\nDAC3;5\nDAC2, 6\n", "row 4: the ISL76534 has no stored register"),
        (GAMMA, "a.csv", "Name;Code\nDAC1;5\nDAC1;6\n", "row 3: DAC1 is given two values"),
        (GAMMA, "a.csv", "Name;Rev A;Rev B\nDAC1;5;6\n", "row 2: DAC1 is given two values"),
        (GAMMA, "a.csv", "Name;Code\nDAC1;1,000\n", "row 2: '1,000' is no value"),
        (GAMMA, "a.csv", "Name;Hex\nDAC1;3,00E+00\n", "row 2: '3,00E+00' is no value"),
        (GAMMA, "a.csv", "Name;mV\nDAC1;14.289\n", "row 2: in '14.289', the mark may part thousands"),
        (GAMMA, "a.csv", "Name,Volts\nDAC1,14,289\n", "row 2: '289' is under no heading"),
        (GAMMA, "a.csv", "Name;Code\n", "a.csv: no row has a name"),
        (GAMMA, "a.xlsx", "Name;Code\n", "a.xlsx: this workbook can't be read"),
        (GAMMA, "a.hex", ":02000100CAFE35\n:00000001FF\n", "DAC1 is no byte"),
        (MEMORY, "a.csv", "Offset,Value\n09,1\n0A,2\n", "row 3: '0A' looks like hex"),
        (MEMORY, "a.hex", ":02000000CAFE37\n:00000001FF\n", "a.hex, line 1: the checksum is 37, but should be 36"),
        (MEMORY, "a.hex", ":02000000CAFE36\n", "the end record"),
        (MEMORY, "a.hex", ":02000000CAFE36\n:02000200CA", "line 2: this is no whole record"),
        (MEMORY, "a.hex", ":00000001FF\n", "the image has no bytes"),
        (MEMORY, "a.s19", "S1050000CAFE32\nS9030000FC\n", "this is text, but no Intel HEX"),
        (MEMORY, "a.mem", "@0\nca\nfe\n", "this is text, but no Intel HEX"),
        (MEMORY, "a.bin", "x" * 257, "a.bin: 0x100 is beyond the 256 bytes"),
    ],
)
def test_a_file_that_cant_be_used(gate, tmp_path, chip, name, content, error):
    (tmp_path / name).write_text(content)
    code, _, err = gate(chip, f"eeprom = '{name}'", "W")
    assert (code, error in err) == (2, True), err


def test_a_golden_file_finds_its_sheet_and_no_output_replaces_that(gate, tmp_path):
    (tmp_path / "golden").mkdir()
    sheet = tmp_path / "bytes.csv"
    sheet.write_text("0x00,0xCA\n")
    keys = "eeprom = 'bytes.csv'"
    assert gate(MEMORY, keys, "W 00 CA; 6ms", "baseline", "-o", "golden/a.golden").code == 0
    assert "Requirements: 1 met" in run("diff", "golden/a.golden", "unit.i2c").out
    for command in (("report", "-o"), ("baseline", "-o"), ("state", "--dump")):
        assert "is an input" in gate(MEMORY, keys, "W 00 CA; 6ms", *command, "bytes.csv").err
    sheet.write_text("0x00,0xCB\n")
    assert run("diff", "golden/a.golden", "unit.i2c").code == 1
