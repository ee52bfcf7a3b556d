"""CSV files of levels and volts."""

import math
import subprocess
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from i2caudit.readers.text import delimited
from readers import samples
from readers.kit import read, refusal, save
from support import needs_sigrok_cli, rounds

HEADER = "Time [s],SCL,SDA\n"


@pytest.fixture(params=["pyarrow", "row-by-row"])
def each_parser(request, monkeypatch):
    if request.param == "pyarrow":
        monkeypatch.setattr(delimited, "_BULK_LINES", 0)


@pytest.mark.parametrize("name", sorted(samples.WAVEFORM_TEXTS.keys() - {"vcd"}))
def test_the_parsers_agree(name, each_parser, tmp_path):
    assert read(samples.write(tmp_path, name)).rows_ns == samples.ROWS_NS


@pytest.mark.parametrize("line", [2, 3, 150])
@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("{},high,1", "'high' in column 'SCL' is not a level"),
        ("{},1,2", "'2' in column 'SDA' is not a level"),
        ("{},1,0x1", "'0x1' in column 'SDA' is not a level"),
        ("{},1,1 0.5", "'1 0.5' in column 'SDA' is not a level"),
        ("START {},1,1", "'START 0"),
        ("{},1", "the row has 2 fields"),
        ("{},1,1,1", "the row has 4 fields"),
        ("nan,1,1", "'nan' is not a time"),
        (",1,1", "'' is not a time"),
        ("1e99,1,1", "the time 1e99 is out of range"),
    ],
)
def test_a_bad_row_is_named(row, cause, line, each_parser, tmp_path):
    lines = samples.raw_csv().splitlines()
    lines[line - 1] = row.format(lines[line - 1].split(",")[0])
    assert f"line {line}: {cause}" in refusal(save(tmp_path, samples.lines([], lines)))


@pytest.mark.parametrize("block_bytes", [5, 1 << 20])
def test_time_that_runs_backwards(block_bytes, tmp_path):
    path = save(tmp_path, HEADER + "0.1,1,1\n\n0.3,1,0\n0.2,0,0\n")
    assert "line 5: time runs backwards" in refusal(path, block_bytes=block_bytes)


@pytest.mark.parametrize("spell", ["{:.1E}".format, "{:.4f}".format])
def test_rounded_times_are_refused(spell, tmp_path):
    path = save(tmp_path, samples.raw_csv(time=spell))
    assert "were rounded" in refusal(path)
    assert refusal(path, block_bytes=9) == refusal(path)


@pytest.mark.parametrize("block_bytes", [5, 1 << 20])
def test_rows_of_one_time_are_one_sample(block_bytes, tmp_path):
    result = read(
        save(tmp_path, HEADER + "0,1,1\n1e-6,1,0\n1e-6,0,0\n2e-6,1,0\n2e-6,0,0\n3e-6,0,1\n"), block_bytes=block_bytes
    )
    assert result.rows == [(0, 3), (1000, 0), (3000, 2)]
    assert "1 pulse of no width" in result.notices[0]


def test_far_times_keep_every_digit(each_parser, tmp_path):
    result = read(save(tmp_path, HEADER + "1700000000.000000001,1,1\n1700000000.000000042,1,0\n"))
    assert (result.rows, result.capture.timebase.origin_s) == ([(1, 3), (42, 1)], 1_700_000_000)


@settings(max_examples=rounds(40))
@given(
    start=st.integers(-(10**9), 10**9), rate=st.sampled_from([16e6, 24e6, 5e8]), decimals=st.sampled_from([9, 12, 15])
)
def test_times_round_to_the_nearest_nanosecond(start, rate, decimals, tmp_path_factory):
    times = [f"{(start + n) / rate:.{decimals}f}" for n in range(0, 60, 3)]
    path = save(tmp_path_factory.mktemp("times"), HEADER + "".join(f"{t},{n & 1},1\n" for n, t in enumerate(times)))
    assert [tick for tick, _ in read(path).rows] == [round(float(time) * 1e9) for time in times]


@pytest.mark.parametrize("block_bytes", [6, 1 << 20])
@pytest.mark.parametrize("none", ["X", ""])
def test_a_channel_with_no_data_holds_its_level(none, block_bytes, tmp_path):
    rows = HEADER + "0,0,X\n1,1,0\n2,0,1\n3,X,1\n4,1,1\n".replace("X", none)
    result = read(save(tmp_path, rows), block_bytes=block_bytes)
    assert [levels for _, levels in result.rows] == [2, 1, 2, 3]
    unrecorded = [row for blanks in result.capture.blanks for row in zip(blanks.ticks // 10**9, blanks[2], strict=True)]
    assert unrecorded == [(0, 2), (1, 0), (3, 1), (4, 0)]


def test_levels_spelt_as_floats_are_not_analog(tmp_path):
    rows = (f"{tick / 1e6:e},{levels & 1:e},{levels >> 1:e}" for tick, levels in samples.ROWS)
    result = read(save(tmp_path, HEADER + samples.lines([], rows)))
    assert (result.rows_ns, result.slopes) == (samples.ROWS_NS, {})


def test_volts_may_rest_at_exactly_0(tmp_path):
    rows = (f"{n}e-6,{3.3 * (n >= 300):g},3.3" for n in range(400))
    assert read(save(tmp_path, HEADER + samples.lines([], rows))).rows_ns == [(0, 2), (300_000, 3)]


def test_too_many_channels(tmp_path):
    path = save(tmp_path, "Time [s]" + "".join(f",D{n}" for n in range(65)) + "\n0" + ",1" * 65 + "\n")
    assert "limit of 64" in refusal(path)


def test_rise_and_fall_times(tmp_path):
    """An RC edge takes ln(7/3) time constants from 30 % to 70 %."""
    period = [3.3 * (1 - math.exp(-n / 20)) for n in range(600)] + [3.3 * math.exp(-n / 5) for n in range(600)]
    rows = (f"{n * 1e-8:.8f},{volts:.4f},0.01,3.3" for n, volts in enumerate([0] * 50 + period * 3))
    result = read(save(tmp_path, samples.lines(["Time [s],A,low,high"], rows)))
    assert [levels for _, levels in result.rows] == [4, 5] * 3 + [4]
    assert result.capture.timebase.duration_s(result.capture.sample_ticks) == pytest.approx(1e-8)
    assert list(result.slopes) == [0]
    measured = [(result.capture.timebase.duration_s(ticks), rising) for _, ticks, rising in result.slopes[0]]
    assert measured == [(pytest.approx(tau * math.log(7 / 3), rel=0.02), tau > 1e-7) for tau in (2e-7, 5e-8)] * 3


def test_hysteresis_and_threshold(tmp_path):
    volts = [0.0] * 99 + [1.6, 1.7, 1.6, 1.7] + [3.3] * 99 + [9.9] + [0.0] * 99 + [1.2] * 9 + [0.0] * 9
    path = save(tmp_path, samples.lines(["Time (us),A (V)"], (f"{n},{v}" for n, v in enumerate(volts))))
    assert [tick // 1000 for tick, _ in read(path).rows_ns] == [0, 103, 203]
    assert [tick // 1000 for tick, _ in read(path, threshold_v=1.0).rows_ns] == [0, 99, 203, 302, 311]


@pytest.mark.parametrize("row", ["{:e},{},{}", "{:.1f},{},{}", "{},{},{},note"])
def test_sigrok_times_saved_by_a_spreadsheet(row, tmp_path):
    header = [*samples.SIGROK_COMMENTS, "Time,SCL,SDA" + ",remark" * ("note" in row)]
    rows = (row.format(tick + 1, levels & 1, levels >> 1) for tick, levels in samples.ROWS)
    assert read(save(tmp_path, samples.lines(header, rows))).rows_ns == samples.ROWS_NS


def test_a_time_too_far_from_the_first(tmp_path):
    assert "line 3: the time 1.0 is out of range" in refusal(
        save(tmp_path, HEADER + "-9e13,1,1\n1.0,1,0\n"), block_bytes=4
    )


def test_later_libsigrok_truncates_each_time(tmp_path):
    header = [*samples.SIGROK_COMMENTS[:2], "; Samplerate: 12 MHz", "nanoseconds,logic,logic"]
    rows = (f"{tick * 1000 // 12},{levels & 1},{levels >> 1}" for tick, levels in samples.ROWS)
    assert read(save(tmp_path, samples.lines(header, rows))).rows == samples.ROWS


@needs_sigrok_cli
@pytest.mark.parametrize("header", ["true", "false"])
@pytest.mark.parametrize("label", ["units", "channel", "off"])
@pytest.mark.parametrize("more", ["", ":time=true", ":time=true:dedup=true", ":time=true:trigger=true:value=;"])
@pytest.mark.parametrize("rate", ["12 MHz", "1 MHz"])
def test_every_csv_of_sigrok_cli(rate, more, label, header, tmp_path):
    metadata = samples.parts("sr")["metadata"].replace(b"1 MHz", rate.encode()) + b"total probes=2\n"
    metadata = metadata.replace(b"probe1", b"total probes=2\nprobe1").removesuffix(b"total probes=2\n")
    session = save(
        tmp_path, samples.zipped({"version": "2", "metadata": metadata, "logic-1-1": samples.LEVELS.tobytes()})
    )
    command = ["sigrok-cli", "-i", session, "-O", f"csv:header={header}:label={label}{more}"]
    path = save(tmp_path, subprocess.run(command, capture_output=True, check=True).stdout, "export")
    rate_hz = Fraction(int(rate.split()[0]) * 10**6)
    result = read(path, samplerate_hz=None if header == "true" else rate_hz)
    assert (result.rows, result.end) == (samples.ROWS, len(samples.LEVELS) - 1)
    assert result.capture.timebase.tick_s == 1 / rate_hz
    if header == "true" or label == "channel":
        assert result.capture.channels == {0: "SCL", 1: "SDA"}


def test_a_header_over_rows_that_are_all_commented_out(tmp_path):
    assert "no rows of samples" in refusal(save(tmp_path, "Time,SCL,SDA\n# 1,1,1\n# 2,1,0\n"))
