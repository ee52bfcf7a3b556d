"""The MCP23017's two address maps, its pointer, and its latches."""

import pytest

from checks import error, hear

CHIP = "MCP23017@0x20"


@pytest.mark.parametrize(
    ("script", "names"),
    [
        ("W 14 01 02 03", "OLATA OLATB IODIRA"),
        ("W 0A 20; W 12 01 02 03", "IOCON GPIOA GPIOB GPIOA"),
        ("W 0B 80; W 09 01 02 03", "IOCON GPIOA OLATA IODIRB"),
        ("W 0A A0; W 19 01 02", "IOCON GPIOB GPIOB"),
        ("W 0A 80; W 05 00; W 05 00", "IOCON IOCON GPINTENB"),
        (
            "W 12 Sr R 00 00; W 0A 20; W 13 Sr R 00 00; W 0A 00; W 13 Sr R 00 00",
            "GPIOA GPIOB IOCON GPIOB GPIOA IOCON GPIOB OLATA",
        ),
    ],
)
def test_the_pointer(tmp_path, script, names):
    assert [text.split()[0] for text in hear(tmp_path, CHIP, script).events] == names.split()


def test_the_map_is_assumed_until_iocon_is_seen(tmp_path):
    heard = hear(tmp_path, CHIP, "W 00 FF; W 0A 00; W 00 FF")
    assert (heard.assumed, heard.notices.count("power-on IOCON")) == ([True, True, False], 1)


@pytest.mark.parametrize(
    ("script", "findings"),
    [
        ("W 14 55; W 12 AA; W 14 Sr R AA", []),
        ("W 14 55; W 12 AA; W 14 Sr R 55", error("readback-mismatch")),
        ("W 12 AA; W 12 Sr R 55", []),
        ("W 00" + " 00" * 22, []),
    ],
)
def test_findings(tmp_path, script, findings):
    assert hear(tmp_path, CHIP, script).findings == findings
