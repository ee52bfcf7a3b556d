"""The plugin, by running pytest on the example in captures/, and its assertions one by one."""

import os
import shutil
import subprocess
import sys

import pytest

from i2caudit import InputError, simulate
from i2caudit.integrations.assertions import Assertions
from support import ROOT

CAPTURES = ROOT / "captures"
CLEAN, BOARD = CAPTURES / "boot-clean.i2c", CAPTURES / "board.toml"


def run_pytest(folder, *arguments, **environment):
    (folder / "pytest.ini").touch()
    command = [sys.executable, "-X", "utf8", "-m", "pytest", "-q", *arguments]
    done = subprocess.run(command, cwd=folder, env=os.environ | environment, capture_output=True, check=False)
    return done.stdout.decode()


@pytest.fixture
def example(tmp_path):
    for name in ("test_boot.py", "board.toml", "boot.golden", "boot-clean.sr", "boot-faulty.sr"):
        shutil.copy(CAPTURES / name, tmp_path)
    return tmp_path


def test_the_example_passes(example):
    assert "3 passed" in run_pytest(example)


def test_a_regression_reads_like_diff_and_can_be_accepted(example):
    out = run_pytest(example, BOOT_CAPTURE="boot-faulty.sr")
    assert "3 failed" in out
    assert "AssertionError: ISL76534 DAC15 ← 0x208 lost its +EEPROM" in out
    assert "AssertionError: FAIL  boot-faulty.sr: 3 errors" in out
    assert "DAC15 in EEPROM ends as unknown, not 0x1F0..0x210" in out
    assert "assertions.py" not in out

    out = run_pytest(example, "--i2caudit-update", BOOT_CAPTURE="boot-faulty.sr")
    assert "2 failed, 1 passed" in out
    assert "accepts errors: eeprom-busy" in out.partition("golden files updated")[2]
    golden = (example / "boot.golden").read_text(encoding="utf-8")
    assert "DAC15 ← 0x208\n" in golden
    assert "0x90..0xA8  # calibrated" in golden


def test_the_summary_says_what_was_not_decided(tmp_path):
    (tmp_path / "a.log").write_text(
        "app-1 [000] .... 1.000100: i2c_write: i2c-1 #0 a=033 f=0000 l=1 [00]\n"
        "app-1 [000] .... 1.000400: i2c_result: i2c-1 n=1 ret=1\nCPU:0 [LOST 12 EVENTS]\n"
    )
    (tmp_path / "board.toml").write_text('[[require]]\nname = "No reset."\nnever = "0x33 <- FF"')
    (tmp_path / "test_it.py").write_text(
        "def test(i2caudit):\n"
        "    i2caudit.assert_clean('a.log', board='board.toml')\n"
        "    i2caudit.assert_matches('a.log', 'a.log')\n"
    )
    summary = run_pytest(tmp_path).partition("not decided by i2caudit")[2]
    assert all(text in summary for text in ('"No reset." is undecided', "Not compared: a.log has 1 gap", "1 passed"))


def test_unused_it_imports_nothing_of_the_tool(tmp_path):
    (tmp_path / "test_other.py").write_text(
        "import sys\n"
        "def test_modules():\n"
        "    loaded = {name for name in sys.modules if name.startswith(('i2caudit.', 'numpy', 'construct', 'typer'))}\n"
        "    assert loaded == {'i2caudit.version', 'i2caudit.integrations', 'i2caudit.integrations.pytest_plugin'}\n"
    )
    assert "1 passed" in run_pytest(tmp_path)


def test_a_missing_golden_file_fails(i2caudit, tmp_path):
    with pytest.raises(AssertionError, match="--i2caudit-update"):
        i2caudit.assert_matches(tmp_path / "absent.golden", CLEAN)


def test_an_unreadable_capture_is_never_clean(i2caudit):
    with pytest.raises(InputError, match="no such file"):
        i2caudit.assert_clean("absent.sr")


def test_registers(i2caudit):
    i2caudit.assert_register(CLEAN, "dac7", 0x1A3, board=BOARD)
    i2caudit.assert_register(CLEAN, "CONTROL", {0, 8}, chip=0x74, board=BOARD)
    i2caudit.assert_register(CLEAN, 0x02, 0x7F, chip="calibration", board=BOARD)
    with pytest.raises(AssertionError, match=r"ISL76534@0x74 DAC7 ends as 0x1A3 \(6.035 V\), not 0x000"):
        i2caudit.assert_register(CLEAN, "DAC7", 0, board=BOARD)
    with pytest.raises(AssertionError, match=r"\[0x40\] ends as unknown"):
        i2caudit.assert_register(CLEAN, 0x40, range(256), board=BOARD)
    with pytest.raises(InputError, match="Say which with chip="):
        i2caudit.assert_register(CLEAN, "CONTROL", 0, board=BOARD)
    with pytest.raises(InputError, match="Did you mean 'DAC15'"):
        i2caudit.assert_register(CLEAN, "DAC_15", 0, board=BOARD)


def test_strict_holds_for_a_simulation_too():
    own = Assertions(strict=True)
    with own.entered:
        made_elsewhere, opted_out = simulate(["24C02@0x50"]), own.simulate(["24C02@0x50"], strict=False)
        for sim in (made_elsewhere, opted_out):
            sim.transfer("S 50W 03 42 P")
    assert Assertions().assert_clean(made_elsewhere).verdict == own.assert_clean(opted_out).verdict == "pass"
    with pytest.raises(AssertionError, match="undecided"):
        Assertions().assert_clean(made_elsewhere, strict=True)
    with pytest.raises(AssertionError, match="undecided"):
        own.assert_clean(made_elsewhere)
