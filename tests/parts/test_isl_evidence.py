"""What is enough to name each Intersil chip, and what is just too little."""

import pytest

from i2caudit.chips.evidence.exchanges import exchange_of
from i2caudit.model import Message
from i2caudit.validator.board.catalogue import chip_class

FRAME = "W 00 F0 D0 B0 90 70 50 30 E0 C0 A0 80 60 40 20"
CASES = {
    "ISL76534": {
        "W 01 01 00": True,
        "W 02 01 00": True,
        "W 09": False,
        "W 09 81 00": False,
        "W 09 05 00": False,
        "W 00 10 00 01 00": False,
        "W 0F 01 00 01 00": False,
        "R 01 00 01 00": False,
        "W 09; R 01 00; R 02 00": True,
        "W 09; R 01 00": False,
        "W 09; R 01 00; R FF FF": False,
        "W 09; R 01 00; R 00 00": False,
        "W 00; R 01 00 01 00; R 02 00 01 00": False,
        "W 02; R 01 00; R 02 00": False,
        "W 09 01 00; W 20": True,
        "W 01 01 00; W 20": False,
        "W 01 01 00 01 00; W 20": True,
        "W 00 00 00 01 00 00 00; W 20": True,
        "W 00 00 00 00 00 00 00": False,
        "W 09 01 00; W 0A 01 00; W 20; W 21": False,
        "W 02 01 00; W 06 00 00": False,
        "W 02 01 00; W 04 01 00; W 02 FF FF": False,
        "W 02 01 00; W 02 02 00; W 04 01 01; R 06 00": False,
    },
    "ISL24006": {
        FRAME: True,
        f"{FRAME}; W 04; W 02": True,
        f"{FRAME}; W 02 01": False,
        f"{FRAME}; W 20": False,
        f"{FRAME}; W 04; W 20 01": False,
        f"{FRAME}; {FRAME[:-3]}": True,
        f"{FRAME}; {FRAME}; W 20 01": True,
        f"{FRAME}; {FRAME}; W 20 01; W 21 01": False,
        FRAME[:-3]: False,
        "W 24" + " FF" * 14: False,
    },
    "ISL78419": {
        "W 02 80": True,
        "W 00 11": False,
        "W 02 80; W 00 11 22": False,
        "W 02 80; W 01 11": False,
        "W 02 80; W 00 11; W 01 11": True,
        "W 02 80; W 00 11; W 00 12; W 00 13; W 01 11; W 01 12": False,
    },
    "ISL24211": {
        "W 91; R 91": True,
        "W 91; Sr R 91": False,
        "W 91; Sr W 93": True,
        "W 91; W 93; W 95; W 97; W 99; W 9D; W 99": True,
        "W 9D; W 99; W 8D; W 89": False,
        "W 91; W 20; W 40": False,
        "W 91; W 93; W 01 02": False,
    },
}


def exchanges(text):
    for words in map(str.split, text.split(";")):
        repeated = words[0] == "Sr"
        wire = bytes([0x4F << 1 | (words[repeated] == "R")]) + bytes.fromhex("".join(words[repeated + 1 :]))
        yield exchange_of(Message(0, 0, wire, bytes(len(wire)), (), repeated))


@pytest.mark.parametrize(("part", "text"), [(part, text) for part, cases in CASES.items() for text in cases])
def test_evidence(part, text):
    assert bool(chip_class(part).recognise(list(exchanges(text)))) == CASES[part][text]
