"""A chip file gets the events and the rules of a built-in chip."""

import json
from pathlib import Path

import pytest

from support import events, findings, rules, run

PANEL = Path(__file__).with_name("panel.toml")


@pytest.fixture
def traffic(tmp_path):
    def arguments(script, settings="", chip=None):
        path = tmp_path / "chip.toml" if chip else PANEL
        if chip:
            path.write_text(chip)
        (tmp_path / "a.i2c").write_text(script.replace(" / ", "\n"))
        return tmp_path / "a.i2c", "--chip", f"{path}@0x30{settings}"

    return arguments


def texts(arguments):
    return [event["text"].partition(" ")[2] for event in events(*arguments)]


def test_values_are_spelt_out(traffic):
    script = "S 30W+ 00+ 02+ 01+ F4+ P / S 30W+ 02+ Sr 30R+ 80+ F3+ 42+ FE+ 32- P"
    assert [(e["text"], e["value"], e["volts"], e["detail"]) for e in events(*traffic(script, ",vref_v=10"))] == [
        ("PANEL CONTROL ← 0x02", 2, None, "busy=0, reset=0, mode=fast"),
        ("PANEL VCOM ← 0x01F4", 500, 6.0, "save=0, code=500"),
        ("PANEL TEMP → 0xF380", 0xF380, None, "die=-12.5 °C"),
        ("PANEL ID → 0x42", 0x42, None, ""),
        ("PANEL TRIM → 0xFE", 0xFE, None, "-2"),
        ("PANEL BIAS → 0x32", 50, 1.0, ""),
    ]


WEAR = "S 30W+ 04+ 01+ P / wait 11ms / "
CASES = [
    ("eeprom-busy", "", "S 30W+ 04+ 01+ P / wait 9ms / S 30W- P", "S 30W+ 04+ 01+ P / wait 11ms / S 30W+ 00+ 00+ P"),
    ("eeprom-busy", "", "S 30W+ 04+ 01+ 02+ P / wait 14ms / S 30W+ P", "S 30W+ 04+ 01+ 02+ P / wait 16ms / S 30W+ P"),
    ("eeprom-busy", "", "S 30W+ 01+ 40+ 00+ P / S 30W- P", "S 30W+ 01+ 00+ 00+ P / S 30W+ P"),
    ("eeprom-wear", "", WEAR * 10, WEAR * 9),
    ("reset-busy", "", "S 30W+ FE+ P / S 30W- P", "S 30W+ FE+ P / wait 3ms / S 30W+ P"),
    (
        "readback-mismatch",
        "",
        "S 30W+ 00+ 02+ P / S 30W+ 00+ Sr 30R+ 03- P",
        "S 30W+ 00+ 02+ Sr 30W+ 00+ Sr 30R+ B2- P",
    ),
    (
        "readback-mismatch",
        "",
        "S 30W+ 03+ Sr 30R+ 01- Sr 30W+ 03+ Sr 30R+ 02- P",
        "S 30W+ 09+ 01+ Sr 30W+ 09+ Sr 30R+ 02- P",
    ),
    (
        "readback-mismatch",
        "",
        WEAR + "S 30W+ FE+ P / wait 3ms / S 30W+ 04+ Sr 30R+ 00- P",
        "S 30W+ 01+ 00+ 07+ P / S 30W+ 00+ 40+ P / wait 3ms / S 30W+ 01+ Sr 30R+ 00+ 00- P",
    ),
    ("reserved-bits", "", "S 30W+ 00+ 10+ P", "S 30W+ 00+ 8F+ P"),
    ("reserved-register", "", "S 30W+ 07+ 00+ P", "S 30W+ 08+ 00+ P"),
    ("reserved-register", "", "S 30W+ 09+ Sr 30R+ 00+ 00- P", "S 30W+ 09+ Sr 30R+ 00- P"),
    ("reserved-register", "", "S 30W+ 03+ 00+ P", "S 30W+ 03+ P"),
    ("reserved-register", "", "S 30W+ 08+ Sr 30R+ 00- P", "S 30W+ 02+ Sr 30R+ 00- P"),
    ("incomplete-write", "", "S 30W+ 01+ 01+ P", "S 30W+ 01+ 01+ 00+ P"),
    ("frame-length", "", "S 30W+ FD+ 00+ P", "S 30W+ FD+ P"),
    ("voltage-limit", ",vref_v=10,limits_v.vcom=5..6", "S 30W+ 01+ 01+ F5+ P", "S 30W+ 01+ 01+ F4+ P"),
    ("voltage-limit", ",limits_v.BIAS=0..1", "S 30W+ 09+ 33+ P / S 30W+ FD+ P", "S 30W+ 09+ 32+ P / S 30W+ FD+ P"),
    ("write-protected", ",wp=WP", "WP=1 / S 30W+ 04+ 01+ P / S 30W+ P", "WP=1 / S 30W+ 00+ 01+ P / WP=0 / " + WEAR),
]


@pytest.mark.parametrize(("rule", "settings", "bad", "good"), CASES, ids=[case[0] for case in CASES])
def test_rule(traffic, rule, settings, bad, good):
    assert rules(findings(*traffic(bad, settings))) - {"undecided"} == {rule}
    assert rules(findings(*traffic(good, settings))) <= {"undecided"}  # some end with a store


@pytest.mark.parametrize(("clock", "errors"), [("90kHz", set()), ("200kHz", {"timing"})])
def test_timing(traffic, tmp_path, clock, errors):
    script, *options = traffic("S 30W+ 00+ 02+ P")
    run("synth", script, "-o", tmp_path / "a.sr", "--clock", clock)
    assert rules(findings(tmp_path / "a.sr", *options), "error") == errors


TWO = "[registers]\nA = {{ address = {} }}\nB = {{ address = {} }}\n"


@pytest.mark.parametrize(
    ("chip", "script", "expected"),
    [
        ("pointer_bits = 16\n" + TWO.format(0x1FF, 0x200), "S 30W+ 01+ FF+ 0A+ 0B+ P", ["A ← 0x0A", "B ← 0x0B"]),
        ("pointer_bits = 16\n" + TWO.format(1, 2), "S 30W+ 01+ P / S 30R+ 05- P", ["← 01", "→ 05"]),
        (
            "pointer_bits = 0\n" + TWO.format(0, 1),
            "S 30W+ 0A+ 0B+ P / S 30R+ 0A- P",
            ["A ← 0x0A", "B ← 0x0B", "A → 0x0A"],
        ),
        ("auto_increment = false\n" + TWO.format(0, 1), "S 30W+ 00+ 0A+ 0B+ P", ["A ← 0x0A", "A ← 0x0B"]),
        (TWO.format(0xFF, 0), "S 30W+ FF+ 0A+ 0B+ P", ["A ← 0x0A", "B ← 0x0B"]),
        (TWO.format("5, next_address = 2", 2), "S 30W+ 05+ 0A+ 0B+ P", ["A ← 0x0A", "B ← 0x0B"]),
        ("partial = true\n" + TWO.format(0, 2), "S 30W+ 01+ 0A+ 0B+ P", ["[0x01] ← 0A", "B ← 0x0B"]),
        (
            "width_bits = 16\npointer_counts = 'bytes'\nbyte_order = 'little'\n" + TWO.format(0, 2),
            "S 30W+ 00+ 01+ 02+ 03+ 04+ P / S 30W+ 01+ Sr 30R+ 02+ 03+ 04- P",
            ["A ← 0x0201", "B ← 0x0403", "[0x01] → 02", "B → 0x0403"],
        ),
    ],
)
def test_pointer(traffic, chip, script, expected):
    assert texts(traffic(script, chip=chip)) == expected


def test_state_follows_volatile_reads_and_the_eeprom(traffic):
    code, out, _ = run("state", *traffic(WEAR + "S 30W+ 09+ 01+ Sr 30W+ 09+ Sr 30R+ 07- P"), "--format", "json")
    (chip,) = json.loads(out)["chips"]
    assert (code, chip["registers"]["COUNT"], chip["eeprom"]["TRIM"]) == (0, 7, 1)


def test_a_board_file_finds_the_chip_file_beside_it(traffic, tmp_path):
    script, *_ = traffic("S 31W+ 00+ 01+ P", chip="addresses = [0x31]\n" + TWO.format(0, 1))
    (tmp_path / "board.toml").write_text('[[chip]]\npart = "chip.toml"\n')
    assert [event["text"] for event in events(script, "--board", tmp_path / "board.toml")] == ["CHIP A ← 0x01"]


def test_diff_sees_a_changed_register(traffic, tmp_path):
    script, *options = traffic("S 30W+ 00+ 02+ P / S 30W+ FD+ P")
    assert run("baseline", script, *options, "-o", tmp_path / "a.golden").code == 0
    assert run("diff", tmp_path / "a.golden", script, *options).code == 0
    traffic("S 30W+ 00+ 00+ P / S 30W+ FD+ P")
    code, out, _ = run("diff", tmp_path / "a.golden", script, *options, "--format", "json")
    assert (code, [change["actual"] for change in json.loads(out)["changes"]]) == (1, ["PANEL CONTROL ← 0x00"])
