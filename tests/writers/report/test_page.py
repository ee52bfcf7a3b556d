"""What the HTML report says."""

import hashlib
import re
import runpy

import pytest

from i2caudit.validator.rules import RULES
from support import CASES, DUMPS, ROOT, findings, needs_shared, run
from writers.report.pages import (
    BOARD,
    CLEAN,
    FAULTY,
    HOSTILE,
    broken_links,
    cards,
    hostile_inputs,
    page,
    script,
    section,
    words,
)

PACKED = rb'"e[AFJN][\w+/]+=*"'
"""What zlib has made, which differs between its builds."""


@pytest.fixture(scope="module")
def faulty(tmp_path_factory):
    return page(tmp_path_factory.mktemp("faulty"), FAULTY, *BOARD)


def test_the_examples_are_fresh(tmp_path):
    make = runpy.run_path(ROOT / "reports" / "make.py")
    make["make"](tmp_path)
    for name in make["EXAMPLES"]:
        new, old = (re.sub(PACKED, b"", (folder / name).read_bytes()) for folder in (tmp_path, ROOT / "reports"))
        fresh = new == old
        assert fresh, f"{name} is stale: run python reports/make.py"
        assert str(ROOT).encode() not in (tmp_path / name).read_bytes()


def test_an_event_of_another_message_is_only_the_nearest(tmp_path):
    assert "Nearest event no. 1" in words(section(page(tmp_path, script(tmp_path, "S P\nS 20W+ 01+ P")), "findings"))


def test_the_summary_says_why_it_failed(faulty):
    summary = words(section(faulty, "summary"))
    assert "FAIL 3 errors in 20 messages." in summary
    assert "Write 5.4 ms after the EEPROM write of DAC7; the chip refused it." in summary
    assert "ISL76534@0x74 gamma declared 22 events" in summary
    assert not broken_links(faulty)


def test_a_finding_has_its_value_limit_source_and_remedy(faulty):
    facts = "Measured 5.4 ms Limit 35 ms Begins at 0.008330 s Event no. 22 is listed when it ends, at 0.008355 s"
    facts += ' Source ISL76534 datasheet, "Writing to the EEPROM"'
    assert f"{facts} Remedy Wait 35 ms." in words(cards(faulty)["eeprom-busy"])


@pytest.mark.parametrize(
    ("rule", "event"),
    [("eeprom-busy", "ISL76534 no answer"), ("missing-nack", "B.OUT14 → 0x10"), ("timing", "ISL24211 DCP ← 0x7F")],
)
def test_a_finding_links_to_its_event(faulty, rule, event):
    target = re.search(r'href="#(e\d+)"', cards(faulty)[rule])[1]
    assert event in re.search(f'<tr id="{target}".*', faulty)[0]


def test_chips_timing_and_inputs(faulty):
    chips = section(faulty, "chips")
    for text in ("DAC6 0x230 8.066 V unknown", "DAC7 0x1A3 6.035 V 0x1A3 6.035 V", "DAC7 1 10,000 0.01 %"):
        assert text in words(chips)
    assert all(text in words(chips) for text in ("Bank A", "Bank B", "last seen: 7.490 V", "02 08 7F 9C -- --"))
    assert "tBUF ✕ fail ≥ 200 µs 60 µs -140 µs" in words(section(faulty, "timing"))
    checked = words(section(faulty, "checked"))
    assert hashlib.sha256(FAULTY.read_bytes()).hexdigest() in checked
    assert "Sample rate 24 MS/s Channels SCL (clock) , SDA (data) , WP" in checked
    assert "Storing n registers takes min(35 n, 420) ms" in checked
    assert all(rule in checked for rule in RULES)


def passed_rules(html):
    return re.findall("<code>(.*?)</code>", re.search("<dt>Passed<dd>.*", html)[0])


def test_a_rule_that_did_not_run_has_not_passed(tmp_path):
    html = page(tmp_path, script(tmp_path, "S 50W+ 00+ P"), "--ignore", "data-nack")
    assert "missing-nack" in passed_rules(html)
    assert not {"timing", "glitch", "data-nack", "page-wrap"} & set(passed_rules(html))
    assert "did not run : the file holds decoded bytes, not edges" in words(section(html, "summary"))
    assert "data-nack : it is switched off" in words(section(html, "checked"))


def test_undecided_timing_has_not_passed(tmp_path):
    html = page(tmp_path, CASES / "too-close-to-call.sr", "--mode", "fast")
    assert "timing" not in passed_rules(html)
    assert "can't be decided at this sample rate" in words(section(html, "summary"))


def test_a_guessed_chip_is_called_so(tmp_path):
    html = page(tmp_path, CASES / "guess-isl76534.sr")
    assert "ISL76534@0x74 guessed" in words(section(html, "summary"))
    assert "Confirm with --chip ISL76534@0x74" in words(section(html, "checked"))


def test_text_from_users_stays_text(tmp_path):
    html = page(tmp_path, *hostile_inputs(tmp_path))
    whole = (tmp_path / "audit.html").read_text(encoding="utf-8")
    assert ("<img" in whole, whole.count("</script>"), whole.count("</pre>")) == (False, 2, 1)
    assert f"Waived because {HOSTILE}" in words(html)
    assert "PASS" in words(section(html, "summary"))


def test_a_golden_file_brings_its_diff_and_its_chips(tmp_path):
    golden = tmp_path / "boot.golden"
    assert run("baseline", CLEAN, *BOARD, "-o", golden).code == 0
    html = page(tmp_path, FAULTY, "--golden", golden)
    assert "ISL76534 DAC15 ← 0x208 +EEPROM 7.490 V ISL76534 DAC15 ← 0x208 7.490 V" in words(section(html, "diff"))
    assert set(cards(html)) == {"eeprom-busy", "missing-nack", "timing"}
    assert "the same as the golden's" in words(page(tmp_path, CLEAN, "--golden", golden))


@pytest.mark.parametrize("copies", [1, 2])
def test_a_capture_that_differs_is_no_pass(tmp_path, copies):
    (tmp_path / "old.i2c").write_text("S 50W+ 01+ P")
    html = page(tmp_path, *[script(tmp_path, "S 50W+ 02+ P")] * copies, "--golden", tmp_path / "old.i2c", "-j", 1)
    assert ("<title>DIFFERS" in html, "PASS" in words(html)) == (True, False)


def test_a_long_capture_says_what_it_leaves_out(tmp_path):
    reads = "S 48R+ 12+ P\n" * 12_000
    html = page(tmp_path, script(tmp_path, f"{reads}S 3CW- P\n{reads * 2}"))
    assert "of 36,001 events" in words(section(html, "events"))
    assert "The first 20 of 36,000 occurrences" in words(cards(html)["missing-nack"])
    assert 'href="#e12001"' in cards(html)["address-nack"]
    assert not broken_links(html)
    assert len(html.encode()) < 3_000_000


@pytest.mark.parametrize("budget_bytes", [120_000, 1])
def test_no_rule_is_left_out_for_lack_of_room(tmp_path, monkeypatch, budget_bytes):
    monkeypatch.setattr("i2caudit.writers.report.page.BUDGET_BYTES", budget_bytes)
    reads = "".join(f"S {address:02X}R+ 12+ 34+ P\n" for address in range(0x08, 0x70))
    path = script(tmp_path, f"{reads}S 3CW+ 01- P\nS 7DW+ 00+ P", drawn=True)
    html = page(tmp_path, path)
    assert set(cards(html)) == {finding["rule"] for finding in findings(path)} >= {"data-nack", "reserved-address"}
    assert "left out for lack of room" in html
    assert len(html.encode()) < 150_000
    assert not broken_links(html)


def test_several_captures_open_on_a_table(tmp_path):
    html = page(tmp_path, CLEAN, FAULTY, FAULTY, *BOARD, "-j", 1)
    assert "FAIL Yield 33.3 %: 1 passed and 2 failed." in words(section(html, "summary"))
    assert "fail boot-faulty.sr 20 3 – – eeprom-busy , missing-nack , timing" in words(section(html, "captures"))
    assert "writes its EEPROM. 2 66.6 %" in words(section(html, "failures"))
    assert 'id="commonest"' not in html
    assert not broken_links(html)


@needs_shared
def test_a_real_eeprom_flash(tmp_path):
    html = page(tmp_path, DUMPS / "glasgow-firmware-flash.sr", "--chip", "24C256@0x51")
    assert "The first 20 of 302 occurrences" in words(cards(html)["ack-polling"])
    assert "8,419 of 32,768 bytes are known" in words(section(html, "chips"))
    assert not broken_links(html)


def test_a_chip_that_is_named_late_is_one_target(tmp_path, monkeypatch):
    monkeypatch.setattr("i2caudit.validator.naming.identifier._MOST_HELD", 8)
    traffic = "S 76W+ F4+ 27+ P\n" + "S 76W+ F3+ Sr 76R+ 00- P\nwait 1s\n" * 300 + "S 76W+ D0+ Sr 76R+ 60- P"
    html = page(tmp_path, script(tmp_path, traffic))
    assert re.findall(r"\S*0x76 \w+", words(html.partition('class="targets"')[2].partition("</table>")[0])) == [
        "BME280@0x76 guessed"
    ]
    assert "0x76 ← F4 27" in section(html, "events")
