"""`generic`: a register file with no names."""

import pytest

from checks import hear
from support import findings, run
from traffic import bus_text

PMIC = "generic@0x34,name=pmic"


@pytest.mark.parametrize(
    ("keys", "script", "events"),
    [
        ("", "W 12 4F 50; W 12 Sr R 01", ["[0x12] ← 0x4F", "[0x13] ← 0x50", "[0x12] → 0x01"]),
        (",pointer_bits=16", "W 01 02 4F", ["[0x0102] ← 0x4F"]),
        (",pointer_bits=0", "W 4F; R 01 02", ["[0x00] ← 0x4F", "[0x00] → 0x01", "[0x01] → 0x02"]),
        (",pointer_mask=0x7F", "W A8 Sr R 01 02", ["[0x28] → 0x01", "[0x29] → 0x02"]),
        (",width_bits=16,byte_order=little", "W 06 34 12 78 56", ["[0x06] ← 0x1234", "[0x07] ← 0x5678"]),
        (",auto_increment=false", "W 06 01 02", ["[0x06] ← 0x01", "[0x06] ← 0x02"]),
    ],
)
def test_layouts_give_events_and_no_finding(tmp_path, keys, script, events):
    heard = hear(tmp_path, PMIC + keys, script)
    assert (heard.events, heard.findings) == (events, [])


@pytest.fixture
def captures(tmp_path):
    for name, value in (("good", "4F"), ("bad", "4E")):
        (tmp_path / f"{name}.i2c").write_text(bus_text(f"W 12 {value}; W 20 01", 0x34))
    return tmp_path / "good.i2c", tmp_path / "bad.i2c"


def test_state_filters_and_golden_files(captures, tmp_path):
    (good, bad), golden = captures, tmp_path / "a.golden"
    assert "[0x12]    0x4F" in run("state", good, "--chip", PMIC).out
    only = run("decode", good, "--chip", PMIC, "--only", "[0x12]").out
    assert ("pmic [0x12] ← 0x4F\n" in only, "[0x20]" in only) == (True, False)
    run("baseline", good, "--chip", PMIC, "-o", golden)
    for more in ([], ["--state"], ["--state", "--chip", PMIC]):
        assert [run("diff", golden, each, *more).code for each in captures] == [0, 1]
    assert run("diff", good, bad, "--state", "--chip", PMIC).code == 1


def test_requirements(captures, tmp_path):
    board = tmp_path / "board.toml"
    board.write_text(
        '[[chip]]\npart = "generic"\naddress = 0x34\nname = "pmic"\nauto_increment = true\npointer_mask = 0x7F\n'
        '[[require]]\nname = "on"\nevent = "pmic [0x12] <- 0x4F"\n'
    )
    assert [len(findings(each, "--board", board)) for each in captures] == [0, 1]


@pytest.mark.parametrize("keys", ["pointer_bits=12", "pointer_mask=0x70", "pointer_mask=0x1FF", "width_bits=7"])
def test_a_bad_key_is_named(captures, keys):
    code, _, err = run("decode", captures[0], "--chip", f"{PMIC},{keys}")
    assert (code, f"{keys.partition('=')[0]} is" in err) == (2, True)
