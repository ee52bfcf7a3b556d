"""One write that went out as two."""

import pytest

from traffic import read, write

HEAD, REST = write(0x50, "20"), write(0x50, "0A 0B")


@pytest.mark.parametrize(
    ("chip", "lines", "count"),
    [
        ("24C02", [HEAD, REST], 1),
        ("24C02", ["S 50W+ 20+ Sr 50W+ 0A+ 0B+ P"], 1),
        ("24C02", [HEAD, write(0x50, "0A")], 1),
        ("24C02", [HEAD, write(0x50, "0A"), read(0x50, "FF", "20")], 1),
        ("24C02", [HEAD, write(0x50, "0A"), write(0x50, "21"), write(0x50, "0B")], 2),
        ("24C02", [HEAD, "wait 19ms", REST], 1),
        ("24C02", [HEAD, "wait 21ms", REST], 0),
        ("24C02", [HEAD, read(0x50, "FF"), REST], 0),
        ("24C02", [HEAD, read(0x50, "FF", "30")], 0),
        ("24C02", [HEAD, write(0x50, "30"), read(0x50, "FF")], 0),
        ("24C02", [HEAD, write(0x50, "20 0A")], 0),
        ("24C02", [HEAD, "S 50W+ 0A- P"], 0),
        ("24C02", ["S 50W+ 20+ ?4 P", REST], 0),
        ("24C02", [REST, "S 50W- P", HEAD, REST], 0),
        ("24C02", [REST, "S 50W- P", "S 50W+ 20+ Sr 50W+ 0A+ 0B+ P"], 1),
        ("24C02", [REST, "wait 2s", HEAD, REST], 1),
        ("ISL76534", [write(0x74, "07"), write(0x74, "01 A3")], 1),
        ("ISL76534", [write(0x74, "07 41 00"), "wait 40ms", write(0x74, "07"), write(0x74, "01 A3")], 1),
        ("ISL78419", [write(0x28, "02"), write(0x28, "80")], 1),
        ("ISL24006", [write(0x74, "00"), write(0x74, "F0 " * 14)], 1),
        ("ISL24006", [write(0x74, "04"), write(0x74, "02" + " F0" * 14)], 0),
        ("ISL24006", [write(0x74, "04"), write(0x74, "00")], 0),
        ("ISL24006,mode=register,layout=pointer", [write(0x74, "04"), write(0x74, "80")], 1),
        ("MCP23017@0x20", [write(0x20, "00"), write(0x20, "00")], 1),
        ("24C02", [HEAD, HEAD], 0),
        ((), [write(0x1A, "20"), write(0x1A, "0A 0B")], 0),
    ],
)
def test_split_writes(checked, chip, lines, count):
    assert sum(f.count for f in checked(chip, *lines).findings if f.rule == "split-write") == count


def test_the_message_names_both_halves_and_the_joint(checked):
    message = checked("24C256", "S 50W+ 01+ 20+ Sr 50W+ 0A+ 0B+ 0C+ 0D+ 0E+ P").finding("split-write").message
    assert "01 20 alone is followed, after a repeated START, by a write of 0A 0B 0C 0D …" in message
