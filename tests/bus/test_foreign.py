"""Other protocols are not taken for I2C."""

import random
from dataclasses import replace

import pytest

from bus.foreign import PROTOCOLS
from checks import check_capture
from i2caudit import InputError
from i2caudit.model import Edges
from support import SHARED, index, needs_shared, run
from waves import waveform

NO_BUS = SHARED / "captures" / "no-bus"


def verdict(protocol, seed, names):
    rng = random.Random(seed)
    pen, samples_per_clock = protocol(rng), rng.choice([7.3, 20, 100])
    ticks, levels = pen.rows(samples_per_clock)
    capture = waveform([(0, 0)], round(10_000 / samples_per_clock), names=names(pen.names))
    try:
        return check_capture(replace(capture, edges=iter([Edges(ticks, levels, int(ticks[-1]) + 50)])))[1].verdict
    except InputError as error:
        return "no bus" if "no I2C transfer" in str(error) else str(error)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_drawn_traffic_on_unnamed_channels(protocol):
    assert {verdict(protocol, seed, lambda names: [f"D{n}" for n in range(len(names))]) for seed in range(20)} == {
        "no bus"
    }


@needs_shared
@pytest.mark.parametrize("row", index(NO_BUS) or [None], ids=lambda row: row and row["file"])
def test_real_captures(row):
    code, out, err = run("check", NO_BUS / row["file"])
    assert code == 2
    assert "no I2C transfer" in out + err
