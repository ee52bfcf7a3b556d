"""A golden file of format 1 still matches its own capture where this release tells the traffic in other words."""

import pytest

from support import run
from traffic import BLACKOUT, write

CASES = {
    "ACKed reset": ("ISL76534@0x74", [write(0x74, "00 06")], ["ISL76534 RESET"]),
    "power cycle": (
        "ISL78419@0x28",
        [write(0x28, "02 80"), write(0x28, "00 55"), BLACKOUT, write(0x28, "00 66")],
        ["ISL78419 ACR ← 0x80", "ISL78419 WR ← 0x55", "ISL78419 WR ← 0x66"],
    ),
}


@pytest.mark.parametrize(("chip", "traffic", "events"), CASES.values(), ids=CASES)
def test_it_matches_before_and_after_an_update(tmp_path, chip, traffic, events):
    golden, capture = tmp_path / "a.golden", tmp_path / "a.i2c"
    golden.write_text("\n".join(["i2caudit golden 1", f"chip {chip}", *events, ""]), "utf-8")
    capture.write_text("\n".join(traffic))
    assert run("diff", golden, capture).code == 0
    run("diff", golden, capture, "--update")
    assert run("diff", golden, capture).code == 0
