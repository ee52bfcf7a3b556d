"""Golden files with huge counts, or with very many blocks, cost work in step with their lines."""

import json

import pytest

import i2caudit
from i2caudit.regression.loops import unroll
from support import run
from traffic import write

ONE, TWO = "0x33 ← 01\n", "0x33 ← 02\n"


@pytest.fixture
def files(tmp_path):
    """Writes a golden file, and a capture of one write for each text of bytes."""

    def save(golden, *writes):
        paths = tmp_path / "a.golden", tmp_path / "a.i2c"
        paths[0].write_text(f"i2caudit golden 2\n{golden}", encoding="utf-8")
        paths[1].write_text("\n".join(write(0x33, data) for data in writes))
        return paths

    return save


@pytest.fixture(autouse=True)
def limited_work(monkeypatch):
    """Fails a search that tries more ways than twenty for each pair of 300 blocks and 20 events."""
    tries, link = iter(range(20 * 300 * 20)), unroll._Link

    def counted(*fields):
        assert next(tries, None) is not None, "too much work"
        return link(*fields)

    monkeypatch.setattr(unroll, "_Link", counted)


def missing(diff):
    assert {change.kind for change in diff.changes} == {"missing"}
    return sum(change.count for change in diff.changes)


@pytest.mark.parametrize(
    ("golden", "lacking"),
    [
        (f"repeat 1000000\n{ONE}end\n{TWO}", 1_000_000 - 3),
        (f"repeat 1000000..\n{ONE}end\n{TWO}", 1_000_000 - 3),
        ("repeat 7\n" * 8 + ONE + "end\n" * 8 + TWO, 7**8 - 3),
        (f"repeat 900\n{ONE}end\n{TWO}" * 300, 901 * 300 - 4),
        (f"{ONE * 3}{TWO}repeat 1000000\n{ONE}{TWO}end\n{ONE}", 2_000_001),
        (f"{ONE * 3}repeat 1000000\n{TWO}end\n", 1_000_000 - 1),
    ],
    ids=["count", "least", "nested", "many", "never begun", "last"],
)
def test_the_turns_that_a_block_lacks_are_counted(files, golden, lacking):
    assert missing(i2caudit.diff(*files(golden, "01", "01", "01", "02"))) == lacking


def test_a_long_block_that_need_not_turn(files):
    golden = f"repeat 0..\nrepeat 1000000\n{ONE}end\nend\n{TWO}"
    assert i2caudit.diff(*files(golden, "02")).same
    assert missing(i2caudit.diff(*files(golden, *["01"] * 100, "02"))) == 999_900


def test_each_output_gives_the_count_and_an_update_mends_it(files):
    paths = files(f"repeat 1000000\n{ONE}end\n{TWO}", "01", "01", "02")
    code, out, _ = run("diff", *paths)
    assert (code, "is missing (999,998 times)" in out, "999,998 missing" in out) == (1, True, True)
    assert [each["count"] for each in json.loads(run("diff", *paths, "-f", "json").out)["changes"]] == [999_998]
    run("report", paths[1], "--golden", paths[0], "-o", page := paths[0].with_suffix(".html"))
    assert "missing 999,998 times" in page.read_text(encoding="utf-8")
    run("diff", *paths, "--update")
    assert "repeat 2 every" in paths[0].read_text(encoding="utf-8")


def test_a_few_missing_turns_are_listed_one_by_one(files):
    assert [each.count for each in i2caudit.diff(*files(f"repeat 5\n{ONE}end\n{TWO}", "01", "02")).changes] == [1] * 4


@pytest.mark.parametrize("count", ["0..", "0..2"])
@pytest.mark.parametrize("around", ["{}", "repeat\n{}end\n"])
def test_300_blocks_that_need_not_turn(files, count, around):
    golden = around.format(f"repeat {count}\n{ONE}end\n" * 300) + TWO
    assert i2caudit.diff(*files(golden, *["01"] * 20, "02")).same
    changes = i2caudit.diff(*files(golden, *["01", "07 07"] * 10, "02")).changes
    assert [change.actual for change in changes] == ["0x33 ← 07 07"] * 10


@pytest.mark.parametrize("count", ["0..", "0..2"])
def test_3000_equal_blocks_that_need_not_turn(files, count):
    paths = files(f"repeat {count}\n{ONE}end\n" * 3000 + TWO, *["01"] * 1000, "07 07", *["01"] * 1000, "02")
    assert [change.actual for change in i2caudit.diff(*paths, update=True).changes] == ["0x33 ← 07 07"]
    assert i2caudit.diff(*paths).same


def test_the_last_of_300_blocks_that_begin_alike_is_found(files):
    golden = "".join(f"repeat 0..\n{ONE}0x33 ← {n >> 8:02X} {n & 255:02X}\nend\n" for n in range(300))
    assert i2caudit.diff(*files(golden + TWO, "01", "01 2B", "02")).same


def test_3000_unequal_blocks_that_need_not_turn(files, monkeypatch):
    looks, find = iter(range(20_000)), unroll._Search._find_fitting
    monkeypatch.setattr(unroll._Search, "_find_fitting", lambda *given: (next(looks), find(*given))[1])
    values = [f"{n >> 8:02X} {n & 255:02X}" for n in range(3000)]
    assert i2caudit.diff(*files("".join(f"repeat 0..1\n0x33 ← {each}\nend\n" for each in values), *values[::3])).same
