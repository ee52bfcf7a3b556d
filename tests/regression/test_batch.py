"""`diff`, `state` and `report` on many units."""

import csv
import json
import pickle
from xml.etree import ElementTree

import pytest

import i2caudit
from i2caudit.chips.snapshot import Reading
from i2caudit.regression.batch import Reference, diff_all
from i2caudit.writers.report.variation import Variation
from support import run
from traffic import read, write
from writers.report.pages import broken_links, section, words

CHIP = "--chip", "ISL76534@0x74,refin_v=14.75"
ODD = {3: {3: 0x311}, 4: {2: 0x371}, 6: {3: 0x311}}


def unit(odd=()):
    codes = {1: 0x3E0, 2: 0x370, 3: 0x310} | dict(odd)
    return "".join(f"{write(0x74, [dac, 0x40 | code >> 8, code & 255])}\nwait 40ms\n" for dac, code in codes.items())


@pytest.fixture(autouse=True)
def line(tmp_path, monkeypatch):
    """A golden file, and nine units of which three differ."""
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "line").mkdir()
    for number in range(1, 10):
        (folder / f"u{number}.i2c").write_text(unit(ODD.get(number, ())))
    assert run("baseline", "line/u1.i2c", *CHIP, "-o", "g.golden").code == 0
    return folder


@pytest.mark.parametrize("arguments", [["line", "-j", 2], ["line/*.i2c", "-j", 1]])
@pytest.mark.parametrize("golden", [["g.golden"], ["line/u1.i2c", *CHIP]])
def test_a_line_for_each_unit_and_each_difference_once(golden, arguments):
    code, out, _ = run("diff", *golden, *arguments)
    assert [row.split()[0] == "DIFFERENT" for row in out.splitlines()[:9]] == [n in ODD for n in range(1, 10)]
    assert "2 differ in the same way: line/u3.i2c, line/u6.i2c\n  ISL76534 DAC3 ← 0x310" in out
    assert (code, out.count("0x311"), out.count("0x371"), out.count("Not run: timing")) == (1, 1, 1, 1)
    assert out.endswith(": 6 same, 3 different\n")


def test_an_unreadable_unit_hides_no_other(line):
    (line / "u0.sr").write_bytes(b"?")
    code, out, err = run("diff", "g.golden", "line", "-f", "json", "-j", 1)
    found = json.loads(out)
    assert (code, found["same"], found["groups"]) == (2, False, [["line/u3.i2c", "line/u6.i2c"], ["line/u4.i2c"]])
    assert [(each["same"], each["verdict"]) for each in found["captures"][:2]] == [(False, "error"), (True, "pass")]
    assert found["captures"][0]["error"] in err
    alone = json.loads(run("diff", "g.golden", "line/u3.i2c", "-f", "json").out)
    assert found["captures"][3]["changes"] == alone["changes"]
    suite = ElementTree.fromstring(run("diff", "g.golden", "line", "-f", "junit", "-j", 1).out)
    assert [suite.get(key) for key in ("tests", "failures", "errors")] == ["10", "3", "1"]
    for form in ("text", "json", "csv"):
        code, out, err = run("state", "line", *CHIP, "-f", form, "-j", 1)
        assert (code, "u0.sr" in err, "u9.i2c" in out) == (2, True, True)
    with pytest.raises(i2caudit.InputError, match=r"u0\.sr"):
        i2caudit.states("line")


def test_a_folder_of_one_is_still_a_batch(tmp_path):
    (tmp_path / "one").mkdir()
    (tmp_path / "one" / "u.i2c").write_text(unit())
    for command in (["diff", "g.golden"], ["state"]):
        assert len(json.loads(run(*command, "one", "-f", "json").out)["captures"]) == 1


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("diff g.golden line --update", "--update takes one"),
        ("diff - line", "must be a file"),
        ("diff none.golden line", "none.golden"),
        ("diff g.golden line --gaps 10%", "holds no waits"),
        ("diff g.golden line --chip NOSUCH@0x10", "NOSUCH"),
        ("state line --dump a.bin", "--dump takes one"),
    ],
)
def test_what_is_wrong_for_all_is_one_error(command, cause):
    code, out, err = run(*command.split())
    assert (code, out, err.count("error:"), cause in err) == (2, "", 1, True)


def test_options_reach_each_unit_and_a_notice_comes_once():
    code, _, err = run("diff", "g.golden", "line", "--skip", "DAC2,DAC3,0x11", "-j", 2)
    assert (code, err) == (0, "notice: --skip 0x11 matches nothing.\n")


def test_units_that_only_read_other_values_differ_alike(line):
    for number in (1, 2):
        (line / f"u{number}.i2c").write_text(unit() + read(0x48, [number]))
    assert len(json.loads(run("diff", "g.golden", "line/u[12].i2c", "-f", "json", "-j", 1).out)["groups"]) == 1


def test_what_is_kept_of_a_unit_does_not_grow_with_its_capture(line):
    for name, count in (("u1", 300), ("u2", 3000)):
        (line / f"{name}.i2c").write_text(unit() + f"{write(0x30, '01')}\n" * count)
    short, long = diff_all(Reference("g.golden", i2caudit.Options()), ["line/u1.i2c", "line/u2.i2c"], jobs=1)
    assert len(pickle.dumps(long)) < 1.05 * len(pickle.dumps(short))
    assert "u2.i2c: 3,000 extra" in run("diff", "g.golden", "line/u[12].i2c", "-j", 1).out


def test_the_table_of_states():
    rows = list(csv.DictReader(run("state", "line", *CHIP, "-f", "csv", "-j", 2).out.splitlines()))
    frame = i2caudit.states("line/*.i2c", [CHIP[1]])
    assert frame.astype(str).to_dict("records") == rows
    assert list(frame) == ["capture", "device", "register", "store", "value", "volts"]
    stored = frame.query("register == 'DAC3' and store == 'eeprom'")
    assert list(stored.value) == [0x310 + (number in (3, 6)) for number in range(1, 10)]
    assert stored.volts.iloc[0] == pytest.approx(14.75 * 0x310 / 1024, abs=1e-3)
    assert set(i2caudit.states(["line/u1.i2c"], [CHIP[1]], at="20ms").register) == {"DAC1"}
    assert run("state", "line/u1.i2c", *CHIP, "-f", "csv").out.count("\n") == 1 + len(rows) / 9


def test_registers_that_differ_in_the_same_units_are_one_failure(line, tmp_path):
    (line / "u9.i2c").write_text("S 74W+ 00+ 00+ P")
    run("report", "line/u1.i2c", "line/u9.i2c", "--golden", "line/u1.i2c", "--chip", "ISL76534@0x74", "-o", "r.html")
    failures = words(section((tmp_path / "r.html").read_text("utf-8"), "failures"))
    assert (failures.count("from the golden"), "differ from the golden 1 50.0 % u9.i2c" in failures) == (1, True)


def test_the_report(line, tmp_path):
    (tmp_path / "b.toml").write_text(
        "[[chip]]\npart = 'ISL76534'\naddress = 0x74\n[[waive]]\nrule = 'address-nack'\nreason = 'Not fitted.'\n"
    )
    for path in line.iterdir():
        path.write_text(path.read_text() + "S 3CW- P")
    assert run("baseline", "line/u1.i2c", "--board", "b.toml", "-o", "g.golden").code == 0
    (line / "u9.i2c").write_text("?")
    assert run("report", "line", "--golden", "g.golden", "-o", "r.html", "-j", 1).code == 2
    html = (tmp_path / "r.html").read_text("utf-8")
    assert "Yield 55.5 %: 5 passed and 3 failed; 1 could not be read" in words(section(html, "summary"))
    assert "Which ISL76534 DAC3 differs from the golden 2 22.2 % u3.i2c , u6.i2c" in words(section(html, "failures"))
    varying = words(section(html, "variation"))
    assert "DAC3 in EEPROM 0x310 0x310 0x311 1 code u3.i2c , u6.i2c" in varying
    assert "DAC1" not in varying
    assert ("pass u3.i2c" in words(html), words(html).count("differs u3.i2c")) == (False, 2)
    assert (html.count("Not fitted."), html.count("holds decoded bytes, not edges")) == (1, 1)
    assert not broken_links(html)


@pytest.mark.parametrize(
    ("codes", "outliers"),
    [
        ([5, 5, 6], [2]),
        ([5, 6], []),
        ([98, 100, 103, 99, 101, 102, 140], [6]),
        ([5, 5, 5, 5, 5, 6, 6, 6, 90], [8]),
        ([None, 5, 5, 5], [0]),
        ([None, None, None, 5], [3]),
    ],
)
def test_outliers(codes, outliers):
    variation = Variation()
    for number, code in enumerate(codes):
        variation.take(number, {} if code is None else {("chip", "R", False): Reading(code)})
    assert [spread.outliers for spread in variation.spreads()] == [outliers]
