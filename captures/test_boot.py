"""A firmware team's tests of a synthetic boot. Run `pytest captures`.

With BOOT_CAPTURE=captures/boot-faulty.sr in the environment they fail, and show how a regression reads.
"""

import os
from pathlib import Path

HERE = Path(__file__).parent
CAPTURE = os.environ.get("BOOT_CAPTURE", HERE / "boot-clean.sr")
BOARD = HERE / "board.toml"


def test_boot_keeps_to_the_datasheets(i2caudit):
    i2caudit.assert_clean(CAPTURE, board=BOARD)


def test_boot_does_what_it_did(i2caudit):
    i2caudit.assert_matches(HERE / "boot.golden", CAPTURE)


def test_vcom_is_stored(i2caudit):
    i2caudit.assert_register(CAPTURE, "DAC15", range(0x1F0, 0x211), eeprom=True, board=BOARD)
