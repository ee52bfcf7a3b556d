"""The files that people write by hand, each with a seed and its use. For the mutation test and the fuzzer."""

import random
import re
from collections import deque

import i2caudit
from i2caudit.run.pipeline import open_run
from support import ROOT

CAPTURES = ROOT / "captures"
SCRIPT = """WP=1
S 74W+ 07+ 41+ A3+ P
wait 5ms
0.1 S 74W+ 00+ 06- Sr 4FR+ 7F- P
S 28W+ 00+ 70+ ?3 P
S 70W+ 02+ P
S 75W+ 00+ F0+ P
S 50W+ 06+ 11+ 22+ 33+ P
S 1AW+ 20+ 3F+ Sr 1AR+ 3F+ 00- P
S 79W+ 3A+ Sr 79R+ 42-
"""
WIRES = "samplerate 4MHz\nclock 400kHz\npulses 111111111 P\nSDA=0\nwait 20ns\nSDA=1\n"


def _check(capture, **options):
    with open_run(capture, i2caudit.Options(**options).resolve()) as run:
        deque(run.batches(), maxlen=0)
        return run.result()


def _script_beside(path):
    path.with_name("traffic.i2c").write_text(SCRIPT)
    return path.with_name("traffic.i2c")


def _use_script(path):
    return _check(path, board=CAPTURES / "board.toml")


def _library_file(part):
    """As a user would copy it."""
    text = (ROOT / f"decoders/i2caudit/parts/{part}.toml").read_text(encoding="utf-8")
    return re.sub(
        r"(?m)^(default_)?address(es)? = \[?0x..(, 0x..)*\]?\n(address_by.*\n)?(?=tested|default|any)", "", text
    ).encode()


def _use_chip_file(path):
    """Every pointer is written and read, with several lengths."""
    codes = [*range(0x24), 0x43, 0x7F, 0xE3, 0xE6, 0xE7, 0xFA, 0xFE]
    data = ["", " 81+", " 02+ 31+ 7F+", " 59+ 59+ 72+ 01+ 31+ 02+ 99+"]
    lines = (
        f"S 30W+ {n:02X}+{data[n % 4]} P\nS 30W+ {n:02X}+ Sr 30R+{data[n % 3 + 1]} 00- P\nS 30R- P\n" for n in codes
    )
    path.with_name("traffic.i2c").write_text("".join(lines))
    return i2caudit.audit(path.with_name("traffic.i2c"), [f"{path}@0x30"]).result


FILES = {
    "script.i2c": (SCRIPT.encode(), _use_script),
    "drawn.i2c": ((WIRES + SCRIPT).encode(), _use_script),
    "board.toml": (
        (CAPTURES / "board.toml").read_bytes()
        + b"[rules]\nglitch = 'off'\n[[waive]]\nrule = 'timing'\nreason = 'No.'\n",
        lambda path: _check(_script_beside(path), board=path),
    ),
    "chip.toml": (
        (CAPTURES / "ad5258.toml").read_bytes(),
        lambda path: _check(_script_beside(path), chips=[f"{path}@0x1A"]),
    ),
    **{
        f"{part}.toml": (_library_file(part), _use_chip_file)
        for part in ("sht2x", "ds3231", "ads1115", "mcp23017", "bh1750", "sbs")
    },
    "boot.golden": ((CAPTURES / "boot.golden").read_bytes(), lambda path: i2caudit.diff(path, _script_beside(path))),
}


def mutated(data, rng: random.Random):
    """`data` with a few pieces replaced by troublesome ones."""
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(1 + min(len(data), rng.choice([120, 10**6])))
        words = [b"", b",", b"\n", b'"', b"-", b"9" * 30, b"1e999", b"nan", b"\xff" * 8, rng.randbytes(1)]
        data[at : at + rng.choice([0, 1, 1, 8, 10**6])] = rng.choice(words)
    return bytes(data)
