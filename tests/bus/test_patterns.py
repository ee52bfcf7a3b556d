"""Test patterns, and simulations that have no level or no wire for a line. All are synthetic."""

import pytest

from checks import check_capture
from i2caudit.errors import NoBusError
from readers.kit import read, save
from support import findings, rules, run, tokens
from waves import sample, strokes, waveform

TRAFFIC = "S 50W+ 10+ A5+ P S 48W+ 00+ Sr 48R+ 19+ 80- P"


def square_waves(periods, duty=0.5, length=40_000):
    levels = [
        sum((tick / period) % 1 < duty and 1 << bit for bit, period in enumerate(periods)) for tick in range(length)
    ]
    return [(tick, level) for tick, level in enumerate(levels) if not tick or level != levels[tick - 1]]


@pytest.mark.parametrize(
    ("periods", "duty"), [((16, 88, 176), 0.5), ((380, 40, 230), 0.5), ((5, 50), 0.3), (range(10, 90, 10), 0.8)]
)
def test_square_waves_are_no_bus(periods, duty):
    with pytest.raises(NoBusError):
        check_capture(waveform(square_waves(periods, duty), 1000, names=[f"D{n}" for n in range(len(periods))]))


@pytest.mark.parametrize(
    "text", ["S 7FW+ " + "FF+ " * 60 + "P", "S 2AW+ " + "55+ " * 40 + "P", "S 40W- P " * 40, "S 00W+ 06+ P " * 20]
)
def test_steady_traffic_is_a_bus(text):
    outputs, _ = check_capture(waveform(sample(strokes(text)[0], 500), 500, names=("D0", "D1")))
    assert sum(hasattr(item, "wire") for item in outputs) == text.count("S")


def dump(names, rows):
    """`rows` are a time in ns and a character for each signal."""
    header = [f"$var wire 1 s{at} {name} $end" for at, name in enumerate(names)]
    body = [f"#{round(time)} " + " ".join(f"{value}s{at}" for at, value in enumerate(values)) for time, values in rows]
    return "\n".join(["$timescale 1ns $end", *header, "$enddefinitions $end", *body, ""])


@pytest.mark.parametrize("names", [("scl", "sda"), ("a", "b")])
def test_lines_that_are_all_x(names, tmp_path):
    code, _, err = run("check", save(tmp_path, dump([*names, "clk"], [(n * 10, f"xx{n & 1}") for n in range(50)])))
    assert code == 2
    assert f"stay undefined (x): '{names[0]}', '{names[1]}'." in err


def sides():
    """Yield the time, SCL, and what the controller and the target put on SDA."""
    made, end = strokes(TRAFFIC)
    by_target = []
    for token in TRAFFIC.split():
        if len(token) == 4:
            reading = token[2] == "R"
        by_target += (
            [False] * (1 + (token != "S"))
            if len(token) < 3
            else [(n == 8) != (reading and len(token) == 3) for n in range(9)]
        )
    scl, controller, target, drivers = 1, 1, 1, iter(by_target)
    yield 0, scl, controller, target
    for time, line, level in made:
        if line:
            controller, target = (1, level) if next(drivers) else (level, 1)
        else:
            scl = level
        yield time, scl, controller, target
    yield end, scl, controller, target


PADS = {
    "sda_in sda_out sda_oe": lambda c, t: f"{t}{c}{1 - c}",
    "sda_i sda_o sda_t": lambda c, t: f"{t}0{c}",
    "sda_pad_i sda_pad_o sda_padoen_o": lambda c, t: f"{t}0{c}",
    "i2c_sda_in i2c_sda_out i2c_sda_oen": lambda c, t: f"{t}{'x' if c else 0}{c}",
    "sda_in sda_out": lambda c, t: f"{t}{c}",
    "m_sda_oe s_sda_oe": lambda c, t: f"{1 - c}{1 - t}",
    "sda_in sda_out sda_oe_n": lambda c, t: f"0{c & t}{c & t}",
    "i_sda o_sda o_sda_oe": lambda c, t: f"{t}0{1 - c}",
    "i_sda o_sda": lambda c, t: f"{t}{c}",
    "sda_in_i sda_out_o sda_oe_no": lambda c, t: f"{t}0{c}",
    "SDA_I SDA_O SDA_OE": lambda c, t: f"z0{1 - (c & t)}",
}


@pytest.mark.parametrize("names", PADS)
def test_a_wire_is_made_of_its_pads(names, tmp_path):
    path = save(tmp_path, dump(["scl", *names.split()], [(t, f"{scl}{PADS[names](*sda)}") for t, scl, *sda in sides()]))
    assert tokens(path) == TRAFFIC.split()
    assert not rules(findings(path), "error")
    assert read(path, block_bytes=40).rows == read(path).rows


def test_both_lines_in_parts_among_many_signals(tmp_path):
    names = ["scl_oe", "sda_oe", "sda_in", *(f"n{at}" for at in range(70))]
    rows = [(time, f"{1 - scl}{1 - controller}{target}" + "0" * 70) for time, scl, controller, target in sides()]
    assert tokens(save(tmp_path, dump(names, rows))) == TRAFFIC.split()


def test_an_undefined_enable_is_an_undefined_wire(tmp_path):
    rows = [(t, f"{scl}{'x' if 60_000 < t < 70_000 else 1 - c}{target}") for t, scl, c, target in sides()]
    assert "undefined-level" in rules(findings(save(tmp_path, dump(["scl", "sda_oe", "sda_in"], rows))))


def test_a_real_wire_is_left_alone(tmp_path):
    rows = [(time, f"{scl}{c & t}1{t}") for time, scl, c, t in sides()]
    result = read(save(tmp_path, dump(["scl", "sda", "sda_oe", "sda_in"], rows)))
    assert (len(result.capture.channels), result.notices) == (4, [])
