"""Value change dumps."""

import pytest

from readers.kit import read, refusal, save

HEADER = """$timescale
 10ns $end
$scope module tb $end $var wire 1 ! scl $end $var wire 1 b sda $end $var real 64 r volts $end
$scope module dut $end $var wire 1 long-code sda $end $var wire 1 ! clock $end $var reg 8 % data [7:0] $end
$upscope $end $upscope $end
$enddefinitions $end
"""


@pytest.mark.parametrize("block_bytes", [3, 1 << 20])
def test_values_and_layout(block_bytes, tmp_path):
    body = "$dumpvars x! Ub $end\n#5 Lb r3.3 r\n#7 $comment 0!\n#1 $end\n#9 0! #9 b1\nb\n"
    body += "#10 xb X! b10 %\n#12 H! b0 b #20\n"
    result = read(save(tmp_path, HEADER + body), block_bytes=block_bytes)
    assert (result.rows_ns, result.end) == ([(0, 3), (50, 1), (90, 2), (120, 1)], 20)
    assert (result.capture.channels, result.capture.sample_ticks) == ({0: "scl", 1: "sda"}, 0)


def test_an_inner_signal_is_read_by_its_path(tmp_path):
    result = read(save(tmp_path, HEADER + "#0 1! 1b 0long-code #1 1long-code\n"), sda="dut.sda")
    assert result.capture.channels == {0: "scl", 1: "tb.sda", 2: "tb.dut.sda"}
    assert (result.capture.aliases["dut.sda"], result.capture.aliases["tb.dut.clock"]) == (2, 0)
    assert result.rows == [(0, 3), (1, 7)]


def test_bus_lines_are_kept_among_many_signals(tmp_path):
    names = [f"n{n}" for n in range(100)] + ["i2c_scl", "wp"]
    path = save(tmp_path, "".join(f"$var wire 1 {name} {name} $end\n" for name in names) + "$enddefinitions $end 0wp\n")
    assert list(read(path, pins=("wp",)).capture.channels.values())[:3] == ["wp", "i2c_scl", "n0"]


def test_the_capture_begins_with_its_first_value(tmp_path):
    assert read(save(tmp_path, HEADER + "#0\n#70 0! 1b\n#80 1!\n")).rows == [(70, 2), (80, 3)]


def test_cut_last_line(tmp_path):
    result = read(save(tmp_path, HEADER + "#0 1! 1b\n#100 0b\n#1"))
    assert result.rows == [(0, 3), (100, 1)]
    assert "cut off" in result.notices[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (HEADER + "#5 0!\n#4 1!\n", "line 8: '#4' makes time run backwards"),
        (HEADER + "#5 0?\n", "line 7: '0?' changes a signal that was not declared"),
        (HEADER + "#5\nnoise\n", "line 8: 'noise' is neither"),
        (HEADER + "#5.5\n", "line 7: '#5.5' is not a whole time"),
        (HEADER, "no signal of one bit takes a value"),
        (HEADER[:60], "ends in its header"),
        ("$scope module a $end\n" * 300, "line 257: scopes nest deeper"),
    ],
    ids=range(7),
)
def test_damage_is_named(content, cause, tmp_path):
    assert cause in refusal(save(tmp_path, content))
