"""The pictures show what was on the wires, and mark the fault itself."""

import re
from functools import partial
from xml.etree import ElementTree

import numpy as np
import pytest

from i2caudit.readers import ReadOptions
from i2caudit.validator.rules import RULES
from i2caudit.writers.report.spans import Spans
from support import CASES, EXPORTS, ROOT, needs_shared
from writers.report.pages import broken_links, cards, example, marked_cells, page, script, section, words

OF_NO_TRAFFIC = ("chip-unused",)
ZEROS = "00+ " * 40


@pytest.mark.parametrize("rule", RULES.values(), ids=RULES)
def test_each_rule_has_a_picture(tmp_path, monkeypatch, rule):
    monkeypatch.chdir(tmp_path)
    html = page(tmp_path, *example(tmp_path, rule))
    card, drawn = cards(html)[rule.name], "no picture of the wires" not in html
    assert ('class="fault"' if drawn else 'class="tokens"') in card or rule.name in OF_NO_TRAFFIC
    assert not broken_links(html)
    for picture in re.findall("<svg.*?</svg>", html, re.S):
        ElementTree.fromstring(picture)
        assert not re.search(r"\b(nan|inf)\b", picture)


@pytest.mark.parametrize(
    ("rule", "chip", "traffic", "cells", "token"),
    [
        ("missing-nack", "", f"S 48R+ {ZEROS}5A+ P", ["ACK"], "5A+"),
        ("missing-nack", "ISL24006", f"S 74R+ {'00+ ' * 13}5A+ 01+ 02+ 03- P", ["ACK"], "5A+"),
        ("address-nack", "", "S 3CW- P", ["NACK"], "3CW-"),
        ("continued-after-nack", "", f"S 48W+ {ZEROS}5A- {ZEROS}P", ["N"], "5A-"),
        ("cut-byte", "", f"S 48W+ {ZEROS}?3 P", ["cut after 3"], "?3"),
        ("reserved-bits", "ISL76534", "S 74W+ 01+ 00+ 01+ 04+ 02+ 00+ 03+ P", ["0x04", "ACK"], "04+"),
        ("page-wrap", "24C02", "S 50W+ 06+ 11+ 22+ 33+ 44+ P", ["0x33", "ACK"], "33+"),
        (
            "readback-mismatch",
            "24C02",
            f"S 50W+ 28+ 11+ P\nwait 6ms\nS 50W+ 00+ Sr 50R+ {ZEROS}5A+ {ZEROS}00- P",
            ["0x5A", "ACK"],
            "5A+",
        ),
    ],
)
def test_the_mark_is_on_the_fault(tmp_path, rule, chip, traffic, cells, token):
    card = cards(page(tmp_path, script(tmp_path, traffic, drawn=True), *(["--chip", chip] if chip else [])))[rule]
    assert marked_cells(card) == cells
    assert re.findall("<mark>(.*?)</mark>", card) == [token]


def test_each_bit_stands_under_its_level(tmp_path):
    card = cards(page(tmp_path, script(tmp_path, "S 48R+ A5+ P", drawn=True)))["missing-nack"]
    scl, sda = re.findall(r'<path class="wire" d="M[\d.]+ (\d+)([^"]*)"', card)

    def is_high(wire, x):
        steps = [(float(at), int(y)) for at, y in re.findall(r"H([\d.]+)V(\d+)", wire[1])]
        return [int(wire[0]), *(y for at, y in steps if at < x)][-1] == min(y for _, y in steps)

    labels = re.findall(r'<text class="bits" x="([^"]*)"[^>]*>(\d+)<', card)
    places = [float(x) for xs, _ in labels for x in xs.split()]
    assert "".join(bits for _, bits in labels) == "100100010" + "101001010"
    assert "".join(str(int(is_high(sda, x))) for x in places) == "100100010" + "101001010"
    assert all(is_high(scl, x) for x in places)


def test_a_long_message_loses_its_middle(tmp_path):
    card = cards(page(tmp_path, script(tmp_path, f"S 48R+ {ZEROS}A1+ A2+ P", drawn=True)))["missing-nack"]
    assert re.findall(r'class="value"[^>]*>(0x.*?)<', card) == ["0x48 read", "0xA1", "0xA2"]
    assert "40 bytes not drawn" in words(card)


def test_a_glitch_shifts_no_label_and_gets_a_close_up(tmp_path):
    card = cards(page(tmp_path, CASES / "scl-spike.sr"))["glitch"]
    wires, _, close_up = card.partition("<figcaption>Close up")
    assert "".join(re.findall(r'class="bits"[^>]*>(\d+)<', wires)).startswith(f"{0x50 << 2:09b}")
    assert float(re.search(r'class="fault"[^>]*width="([\d.]+)"', close_up)[1]) > 15


@pytest.mark.parametrize("drawn", [True, False])
def test_a_busy_fault_shows_the_write_the_window_and_the_access(tmp_path, drawn):
    path = script(tmp_path, "S 74W+ 07+ 41+ A3+ P\nwait 7ms\nS 74W- P", drawn)
    card = cards(page(tmp_path, path, "--chip", "ISL76534"))["eeprom-busy"]
    left, width = map(float, re.search(r'class="window" x="([\d.]+)" y="\d+" width="([\d.]+)"', card).groups())
    assert (float(re.search(r'class="hit" x="([\d.]+)"', card)[1]) - left) / width == pytest.approx(7 / 35, abs=0.002)
    assert all(text in words(card) for text in ("S 74W+ 07+ 41+ A3+ P", "S 74W- P", "busy for up to 35 ms"))
    assert ('class="wire"' in card, "holds decoded bytes and no edges" in card) == (drawn, not drawn)


def test_the_size_of_a_chunk_changes_no_picture(tmp_path, monkeypatch):
    arguments = ROOT / "captures" / "boot-faulty.csv", "--board", ROOT / "captures" / "board.toml"
    whole = page(tmp_path, *arguments)
    monkeypatch.setattr("i2caudit.run.traffic.ReadOptions", partial(ReadOptions, block_bytes=500))
    assert page(tmp_path, *arguments) == whole


def scope_capture(path, rise_samples):
    """Write a scope's CSV at 100 MS/s of `S 50W+ P`, whose edges are straight ramps from 0 V to 3.3 V."""
    steps = [(1, 1), (1, 0), *((scl, int(bit)) for bit in "1010000000" for scl in (0, 0, 1, 1)), (1, 1), (1, 1)]
    scl, sda = (np.repeat(line, 250).astype(float) for line in zip(*steps, strict=True))
    sda = np.append(np.ones(200), sda[:-200])
    ramp = np.ones(rise_samples) / rise_samples * 3.3
    lines = zip(*(np.convolve(line, ramp, "valid") for line in (scl, sda)), strict=True)
    path.write_text(
        "Time [s],SCL,SDA\n" + "".join(f"{n / 1e8:.8f},{a:.4f},{b:.4f}\n" for n, (a, b) in enumerate(lines))
    )
    return path


def test_an_analog_trace_is_drawn_with_its_slowest_rise_marked(tmp_path):
    html = page(tmp_path, scope_capture(tmp_path / "scope.csv", 50), "--mode", "standard")
    rise = section(html, "timing").partition("The slowest rise")[2].partition("<figcaption>Close up")[2]
    assert re.search(r"tr: 20\d ns \(limit 1 µs\)", rise)
    left, width = map(float, re.search(r'class="fault" x="([\d.]+)" y="\d+" width="([\d.]+)"', rise).groups())
    shares = []
    for points in re.findall(r'class="analog" d="M([^"]*)"', rise)[:2]:
        x, y = np.array(points.split(), float).reshape(-1, 2).T
        shares.append(((y.max() - np.interp([left, left + width], x, y)) / 60).tolist())
    assert pytest.approx([0.3, 0.7], abs=0.05) in shares


@needs_shared
def test_a_real_analog_capture(tmp_path):
    assert cards(page(tmp_path, EXPORTS / "scope-raw-codes.csv"))["capture-cut"].count('class="analog"') == 2


def test_vcom_keeps_its_extremes_when_it_is_thinned(tmp_path):
    lines = ["S 74W+ 0F+ 02+ 00+ P\n", "S 74W+ 0F+ 02+ 80+ P\n"] * 2500
    lines[1234] = "S 74W+ 0F+ 03+ 00+ P\n"
    html = page(tmp_path, script(tmp_path, "".join(lines)), "--chip", "ISL76534")
    heights = re.findall(r"L[\d.]+ ([\d.]+)", re.search(r'class="curve s0 dense" d="([^"]*)"', html)[1])
    assert (len(set(heights)), len(heights) < 1000) == (3, True)


def test_joined_spans_still_cover_every_moment():
    times = np.sort(np.random.default_rng(1).random(50_000))
    times[25_000:] += 5
    spans = Spans()
    for time_s in times.tolist():
        spans.add(time_s, time_s)
    starts, ends = spans.pairs(10).T
    assert len(starts) <= 10
    assert (times <= ends[np.searchsorted(starts, times, "right") - 1]).all()
    assert (ends - starts).sum() < 1
