"""The logs of sniffers and of Zephyr, OLS and columns of levels, as they are printed and as people paste them."""

import re

import pytest

from i2caudit.model import Evidence
from readers import samples
from readers.kit import read, refusal, save


def each_line(before, after=""):
    return lambda text: "".join(f"{before}{line}{after}\n" for line in text.splitlines())


PASTED = {
    "indented": each_line("    "),
    "tabbed": each_line("\t", " "),
    "quoted": each_line("> > "),
    "coloured": each_line("\x1b[1;32m", "\x1b[0m"),
    "arduino": each_line("19:56:44.920 -> "),
    "platformio": each_line("19:56:44.920 > "),
    "minicom": each_line("[2026-03-01 19:56:44.920] "),
    "tera-term": each_line("[Sun Mar 01 19:56:44.920 2026] "),
    "ci": each_line("2026-03-01T19:56:44.9200000Z "),
    "rtt": each_line("00> "),
    "esp-idf": each_line("I (1234) sniffer: "),
    "esphome": each_line("[19:56:44][I][sniffer:12]: "),
    "nul-at-reset": each_line("\0"),
    "nul-after": lambda text: text.replace("\n", "\0\n", 2),
    "double-spaced": each_line("", "\n"),
    "fenced": lambda text: f"Here is my log:\n\n```console\n{text}```\n",
    "bbcode": lambda text: f"[code]{text.rstrip()}[/code]\n",
    "no-break-spaces": lambda text: text.replace(" ", "\xa0"),
    "squeezed": lambda text: re.sub(" +", " ", text),
}
NAMES = ["ols", "spaced", "bus-pirate", "pico-sniffer", "mega-sniffer", *samples.LOG_TEXTS]


@pytest.mark.parametrize("way", PASTED)
@pytest.mark.parametrize("name", NAMES)
def test_pasting_changes_nothing(name, way, tmp_path):
    expected = read(samples.write(tmp_path, name))
    result = read(save(tmp_path, PASTED[way](samples.TEXTS[name])))
    assert result.content[:-1] == expected.content[:-1]
    assert result.capture.timebase == expected.capture.timebase


@pytest.mark.parametrize(
    ("log", "tokens"),
    [
        ("S1001000W+00000001+1S1001000R+00011001-0s", "S 48W+ 01+ Sr 48R+ 19- P"),
        ("S1001000W+000\nSCL up: 12 SDA up: 2 SDA down: 3 false start: 0\n00001+s", "S 48W+ 01+ P"),
        ("S1001000W+0000001+00000010+s\nS1001000W-s", "S 48W+ gap P S 48W- P"),
        ("i2c sniffer pico initialiced!\n0001234567 s52a13ap    -   readReg(STATUS)", "S 29W+ 13+ P"),
        ("s52a1\n3as53a40np", "S 29W+ 13+ Sr 29R+ 40- P"),
        ("s52a13auFFap", "S 29W+ 13+ gap P"),
        (
            "Dev=0C W Data=60 70*40\nDev=0D R*Time to analyze and display data was 1 msec",
            "S 0CW+ 60+ 70- 40+ P S 0DR- P",
        ),
        ("Dev=0C W Data=60\nDev=0C W Data=6 01\nDev=0C W", "S 0CW+ 60+ gap P S 0CW+ P"),
        ("0x01, 0x2,  // mode\n0x03 0xg4\n0x05", "S 74W+ 01+ 02+ gap P S 74W+ 05+ P"),
    ],
)
def test_sniffer(log, tokens, tmp_path):
    assert read(save(tmp_path, log + "\n")).tokens == tokens


def test_a_list_of_writes_needs_one_declared_chip(tmp_path):
    assert "has no address" in refusal(samples.write(tmp_path, "write-list"), first_addresses=frozenset())


@pytest.mark.parametrize(
    ("log", "tokens"),
    [
        ("W len=01: 00\nR Sr P len=09:\ncontents:\n41 42 43 44 45 46 47 48 |ABCDEFGH\n20 |", "S 50W+ 00+ Sr 50R+ 41+"
         " 42+ 43+ 44+ 45+ 46+ 47+ 48+ 20- P"),
        ("W len=01:\ncontents:\n07 |.\nR len=02:", "S 50W+ 07+ Sr 50R+ 2?? P"),
        ("W len=01: 07\nW Sr P len=01: 08", "S 50W+ 07+ Sr 50W+ 08+ P"),
        ("W P len=01: 07\nW P len=01: 08", "S 50W+ 07+ P S 50W+ 08+ P"),
        ("W P len=00:\nkey contents:\n01 02 |..", "S 50W+ P"),
        ("W P len=01: 07\n--- 9 messages dropped ---\nR Sr P len=01: 00", "S 50W+ 07+ P gap"),
        ("W len=01: 07\n--- 9 messages dropped ---\nW P len=01: 00", "gap"),
        ("W P len=03:\ncontents:\n01 02 |..", "gap"),
        ("R P len=03:\ncontents:\n01 02 |..", "gap"),
        ("W P len=01: 01 02", "gap"),
        ("W P len=ffffffff:", "gap"),
        ("W P len=01: 07\n*** Booting Zephyr OS build v3.7.0 ***", "S 50W+ 07+ P gap"),
    ],
)  # fmt: skip
def test_zephyr(log, tokens, tmp_path):
    text = each_line("D: ")(f"I2C msg: port0, addr=20\nW P len=00:\nI2C msg: port0, addr=50\n{log}")
    result = read(save(tmp_path, text))
    assert result.tokens == f"S 20W+ P {tokens}"
    assert Evidence.TIME not in result.capture.evidence


def test_zephyrs_times_go_on_over_a_reset(tmp_path):
    result = read(save(tmp_path, 2 * samples.ZEPHYR))
    assert [message.end for message in result.messages][1:] == [
        1_000_100,
        1_002_300,
        1_002_300,
        2_002_400,
        2_002_400,
        2_004_600,
    ]
    assert result.tokens.count("gap") == 1


def test_an_error_of_zephyrs_driver_fails_the_transfer(tmp_path):
    log = samples.ZEPHYR.replace("<inf> main: gamma", "<err> i2c_nrfx_twim: Error")
    assert read(save(tmp_path, log)).messages[-1].gap.rule == "transfer-failed"


def test_zephyr_without_the_dump_says_how_to_get_it(tmp_path):
    assert "CONFIG_I2C_DUMP_MESSAGES=y" in refusal(save(tmp_path, "[00:00:00.000,100] <inf> main: up\n"))


def test_ols_settings(tmp_path):
    text = (
        ";Size: 3\n;Rate: -1\n;Channels: 32\n;EnabledChannels: 2147483650\n;AbsoluteLength: 90\n0@0\nf@0\n80000000@7\n"
    )
    result = read(save(tmp_path, text))
    assert (result.rows, result.end, list(result.capture.channels)) == ([(0, 2), (7, 1 << 31)], 89, [1, 31])
    assert Evidence.TIME not in result.capture.evidence
    cut = read(save(tmp_path, text.replace("Size: 3", "Size: 9")))
    assert (cut.end, "3 of the 9 rows" in cut.notices[0]) == (7, True)


@pytest.mark.parametrize(
    ("row", "cause"), [("0g@9", "is not a row"), ("3@2", "time runs backwards"), ("3", "is not a row")]
)
def test_a_damaged_row_of_ols_is_refused(row, cause, tmp_path):
    message = refusal(save(tmp_path, f";Rate: 100\n3@0\n1@5\n{row}\n0@12\n"))
    assert "line 4: " in message
    assert cause in message


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("# time scl sda", ["scl", "sda"]),
        ("Time (s)  Channel 0  Channel 1\n--- --- ---", ["Channel 0", "Channel 1"]),
        ("", ["CH1", "CH2"]),
    ],
)
def test_headers_of_spaced_columns(header, names, tmp_path):
    result = read(save(tmp_path, header + "\n" + samples.TEXTS["spaced"].partition("\n")[2]))
    assert (result.rows_ns, list(result.capture.channels.values())) == (samples.ROWS_NS, names)


def test_a_list_of_writes_that_is_cut_inside_a_byte(tmp_path):
    result = read(save(tmp_path, "0x01 0x02\n0x03 0x4"))
    assert (result.tokens, "line 2" in result.notices[-1]) == ("S 74W+ 01+ 02+ P", True)
