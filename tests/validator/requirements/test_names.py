"""A requirement may call a chip by the board's name for it."""

import pytest

from i2caudit import InputError
from support import run
from traffic import write

BOARD = '[[chip]]\npart = "ISL76534"\nname = "gamma"\n[[require]]\nnever = "gamma DAC1 ← *"\n'
SECOND = '[[chip]]\npart = "ISL24211"\nname = "gamma"\n'


@pytest.mark.parametrize(("pointer", "faults"), [("01", ["requirement"]), ("02", [])])
def test_a_name_stands_for_its_chip(checked, tmp_path, pointer, faults):
    (tmp_path / "board.toml").write_text(BOARD, encoding="utf-8")
    assert checked((), write(0x74, f"{pointer} 01 00"), board=tmp_path / "board.toml").faults == faults


def test_a_name_that_two_chips_have_stands_for_neither(checked, tmp_path):
    (tmp_path / "board.toml").write_text(SECOND + BOARD, encoding="utf-8")
    with pytest.raises(InputError, match="'gamma'"):
        checked((), write(0x74, "01 01 00"), board=tmp_path / "board.toml")


def test_diff_says_why_a_broken_requirement_passes(tmp_path):
    board, capture, golden = (tmp_path / name for name in ("board.toml", "a.i2c", "a.golden"))
    board.write_text(BOARD, encoding="utf-8")
    capture.write_text(write(0x74, "01 01 00") + "\n")
    run("baseline", capture, "--board", board, "-o", golden)
    code, out, _ = run("diff", golden, capture)
    assert (code, "1 broken.\nWhat is broken is accepted" in out) == (0, True)


@pytest.mark.parametrize(
    ("pattern", "status"), [("DCP ← * +EEPROM", "broken"), ("DCP ← 0x80 +EEPROM", "undecided"), ("DCP ← *", "met")]
)
def test_a_store_by_copying_is_a_store_of_that_register(checked, tmp_path, pattern, status):
    board = f'[[chip]]\npart = "ISL24211"\n[[require]]\nnever = "ISL24211 {pattern}"\n'
    (tmp_path / "board.toml").write_text(board, encoding="utf-8")
    [outcome] = checked((), write(0x4E, "7E"), board=tmp_path / "board.toml").audit.result.requirements
    assert outcome.status == status
