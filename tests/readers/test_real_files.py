"""Other people's files, through the command line."""

import shlex

import pytest

import support
from readers.kit import read
from support import EXPORTS, index, needs_shared

pytestmark = needs_shared

ROWS = {row["file"].removesuffix("/analog_0.bin.gz"): row for row in index(EXPORTS) if "analog_1" not in row["file"]}
FST = "not-i2c/binary-named-vcd.vcd"
NOT_I2C = [name for name in ROWS if name.startswith("not-i2c/") and name != FST]
NO_CHANNELS = ["not-i2c/logic2-table-spi.csv"]
TOKEN_SIZES = {"all": (1, 2, 3, 4), "bytes": (3, 4), "data": (3,)}


@pytest.mark.parametrize("name", [name for name in ROWS if not name.startswith("not-i2c/")])
def test_tokens(name):
    sizes = TOKEN_SIZES[ROWS[name]["compare"].partition(":")[0]]
    tokens = support.tokens(EXPORTS / name, *shlex.split(ROWS[name]["args"]))
    assert [token for token in tokens if len(token) in sizes] == (EXPORTS / name).with_suffix(
        ".tokens"
    ).read_text().split()


@pytest.mark.parametrize(
    ("name", "csv"),
    [
        ("cap1.sal", "cap1-digital.csv"),
        ("cap1-iso.csv", "cap1-digital.csv"),
        ("digital_0.bin", "cap1-digital.csv"),
        ("triggered.sal", "triggered-digital.csv"),
    ],
)
def test_same_edges_as_the_csv(name, csv):
    expected = read(EXPORTS / "not-i2c" / csv)
    exported = (1 << len(expected.capture.channels)) - 1
    assert [(time, levels & exported) for time, levels in read(EXPORTS / "not-i2c" / name).rows_ns] == expected.rows_ns


def test_an_fst_that_is_named_vcd():
    assert support.tokens(EXPORTS / FST)[:5] == ["S", "35W+", "A5+", "A5+", "P"]


@pytest.mark.parametrize("name", NOT_I2C)
def test_other_traffic_never_passes(name):
    assert support.run("check", EXPORTS / name).code == 2


@pytest.mark.parametrize("name", [name for name in NOT_I2C if name not in NO_CHANNELS])
def test_info_lists_the_channels(name):
    listed = support.run("info", EXPORTS / name).out
    assert all(channel in listed for channel in read(EXPORTS / name).capture.channels.values())
