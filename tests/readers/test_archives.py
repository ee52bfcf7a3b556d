"""Session files and the binary export."""

import struct
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from i2caudit.model import Evidence
from i2caudit.readers.edges.samples import sample_edges
from readers import samples
from readers.kit import read, refusal, save
from support import rounds


@pytest.mark.parametrize("unitsize", [1, 2, 3, 4, 8, 12])
def test_sample_edges_takes_blocks_that_end_anywhere(unitsize):
    top = min(63, 8 * unitsize - 1)
    words = [1, 1, 3, 1 << top, 1 << top, 1 << top | 2, 0] + [0] * 20
    data = b"".join(word.to_bytes(unitsize, "little") for word in words)
    chunks = list(sample_edges([data[at : at + 5] for at in range(0, len(data), 5)], unitsize, [0, top]))
    assert np.concatenate([chunk.ticks for chunk in chunks]).tolist() == [0, 3, 6]
    assert np.concatenate([chunk.levels for chunk in chunks]).tolist() == [1, 1 << top, 0]
    assert chunks[-1].until == 26


def test_version_1_with_an_indented_line_and_no_rate(tmp_path):
    metadata = "[device 1]\ncapturefile = logic-1\nunitsize = 1\nprobe1 = SCL\nprobe2 = SDA\n trigger2 = 0\n"
    members = {"version": "1", "metadata": metadata, "logic-1": samples.LEVELS.tobytes()}
    result = read(save(tmp_path, samples.zipped(members, zipfile.ZIP_STORED)))
    assert (result.rows, result.capture.channels) == (samples.ROWS, {0: "SCL", 1: "SDA"})
    assert Evidence.TIME not in result.capture.evidence


def test_a_long_session_can_be_left_early(tmp_path):
    members = samples.parts("sr")
    path = save(tmp_path, samples.zipped({"metadata": members["metadata"], "logic-1-1": bytes(9 << 20) + b"\1"}))
    assert read(path).rows == [(0, 0), (9 << 20, 1)]


@pytest.mark.parametrize(
    ("name", "changed", "cause"),
    [
        ("sr", {"logic-1-3": None}, "member logic-1-3: it is missing"),
        ("sr", {"version": b"3"}, "member version: version '3' is not known"),
        ("sr", {"metadata": b" " * (17 << 20)}, "member metadata: it is larger than the limit"),
        ("sr", {"metadata": b"[device 1]\nprobe1=A\nunitsize=two"}, "'unitsize' is 'two'"),
        ("sr", {"metadata": b"[device 1]\nprobe65=A\nunitsize=9"}, "limit of 64"),
        ("dsl", {"L-1/1": None}, "member L-1: it has 512 samples"),
        ("sal-3", {"meta.json": b"{"}, "member meta.json: it is not valid JSON"),
        ("sal-3", {"digital-1.bin": samples.sal_channel([], 4)}, "version 4, is not one that is known"),
        ("sal-3", {"digital-1.bin": samples.sal_channel([(0, 1, [5, 5])])[:-1] + b"\7"}, "don't add up"),
        (
            "binary-0",
            {"digital_1.bin": samples.parts("binary-0")["digital_1.bin"][:-9]},
            "digital_1.bin: the file is cut",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damage_is_named(name, changed, cause, tmp_path):
    assert cause in refusal(samples.write(tmp_path, name, changed))


def test_a_wrong_checksum(tmp_path):
    content = samples.zipped(samples.parts("sr"), zipfile.ZIP_STORED)
    content = content.replace(samples.parts("sr")["logic-1-2"], bytes(100))
    assert "member logic-1-2: it is damaged" in refusal(save(tmp_path, content))


def test_a_member_that_claims_too_much(tmp_path):
    content = bytearray(samples.write(tmp_path, "sr").read_bytes())
    struct.pack_into("<I", content, content.rindex(b"PK\1\2") + 24, 0xF000_0000)
    assert "member logic-1-12: it claims 4,026,531,840 bytes" in refusal(save(tmp_path, bytes(content)))


@pytest.mark.parametrize(("name", "channels"), [("dsl", ["A", "B"]), ("sal-1", ["clock", "Channel 1"])])
def test_names_and_decoder_settings(name, channels, tmp_path):
    capture = read(samples.write(tmp_path, name)).capture
    assert (list(capture.channels.values()), capture.hint) == (channels, (0, 1))


@settings(max_examples=rounds(60))
@given(st.lists(st.integers(1, 200) | st.integers(1, 1 << 40), min_size=1, max_size=30))
def test_the_run_code(tmp_path_factory, runs):
    members = {"meta.json": "{}", "digital-0.bin": samples.sal_channel([(0, 0, runs)])}
    result = read(save(tmp_path_factory.mktemp("sal"), samples.zipped(members)))
    assert result.rows == [(sum(runs[:n]), n & 1) for n in range(len(runs))]


def test_one_file_of_a_binary_export_brings_the_others(tmp_path):
    result = read(samples.write(tmp_path, "binary-0") / "digital_1.bin")
    assert result.rows_ns == samples.ROWS_NS


def test_an_analog_twin_is_read_only_on_request(tmp_path):
    folder = samples.write(tmp_path, "binary-0", samples.parts("binary-0-analog"))
    assert list(read(folder).capture.channels.values()) == ["Channel 0", "Channel 1"]
    assert read(folder, scl="Channel 0 analog").capture.channels[2] == "Channel 0 analog"
