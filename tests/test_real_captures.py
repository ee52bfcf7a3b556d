"""The real captures. Each is run once with no options, for the tests here of its lines, findings and chips' names."""

import json
import re
import shlex
import subprocess
from collections import Counter
from functools import cache

import pytest

import i2caudit
from i2caudit import Options
from i2caudit.bus import Bus
from i2caudit.model import Event, Message
from i2caudit.readers import ReadOptions, open_capture
from i2caudit.run.pipeline import open_run
from i2caudit.writers import bus
from parts.meaning import CAPTURES, TARGETS
from support import (
    DUMPS,
    ROOT,
    events,
    findings,
    index,
    is_thorough,
    needs_shared,
    needs_sigrok_cli,
    rules,
    run,
    tokens,
)

each_capture = pytest.mark.parametrize("row", index(DUMPS) or [None], ids=lambda row: row and row["file"])
SIMULATED = ("ghdl", "verilator")
INDEXED = [(folder, row) for folder in ("sigrok-dumps", "exports", "parts") for row in index(CAPTURES / folder)]
REAL = [f"{folder}/{row['file']}" for folder, row in INDEXED if not row["file"].startswith(("not-i2c", *SIMULATED))]


@cache
def unaided(file):
    """The result; how many messages with data a named chip makes sense of, out of how many; and the bus text."""
    words = shlex.split(next((target["args"] for target in TARGETS if target["file"] == file and "args" in target), ""))
    lines = {option.removeprefix("--"): name for option, name in zip(words[::2], words[1::2], strict=True)}
    counts, pending, text = Counter(), 0, []
    with open_run(CAPTURES / file, Options(**lines).resolve()) as run:
        for output in (output for batch in run.batches() for output in batch):
            if isinstance(output, Message):
                text.append(bus.tokens(output))
            if isinstance(output, Message) and output.is_access:
                counts["all"] += 1
                pending = 1 + (pending == 1 and output.reading)  # a pointer has its meaning with its read
            elif isinstance(output, Event) and output.op not in ("raw", "refused"):
                counts["explained"] += pending
                pending = 0
        return run.result(), counts, " ".join(text)


def name_of(target):
    return next(
        (guess.part for guess in unaided(target["file"])[0].guesses if guess.address == target["address"]), None
    )


def dump(name):
    return unaided(f"sigrok-dumps/{name}")[0]


@needs_shared
@each_capture
def test_tokens_lines_and_no_intersil_chip(row):
    path = DUMPS / row["file"]
    expected, text = path.with_suffix(".tokens").read_text().split(), unaided(f"sigrok-dumps/{path.name}")[2]
    assert [token for token in text.split() if token[0] != "?"] == expected
    if is_thorough():
        assert tokens(path) == expected
    result = dump(row["file"])
    channels = result.layout.channels
    assert (channels[result.layout.scl], channels[result.layout.sda]) == (row["scl"], row["sda"])
    assert not any(chip.part.startswith("ISL") for chip in result.chips)


@needs_shared
@pytest.mark.parametrize("row", index(DUMPS)[::3] or [None], ids=lambda row: row and row["file"])
def test_the_lines_are_found_without_their_names(row):
    with open_capture(DUMPS / row["file"], ReadOptions()) as capture:
        names, capture.channels = capture.channels, {number: f"D{number}" for number in capture.channels}
        lines = Bus(capture, ReadOptions())
    assert (names[lines.scl], names[lines.sda]) == (row["scl"], row["sda"])


@needs_shared
def test_the_errors_are_the_true_ones():
    errors = {
        (row["file"].split("_")[0], finding.rule)
        for row in index(DUMPS)
        for finding in dump(row["file"]).findings
        if finding.severity == "error"
    }
    assert errors == {("8564je", "bus-stuck"), ("melexis", "continued-after-nack"), ("rding", "missing-nack")}


@needs_shared
def test_polling_and_the_memory_model():
    result = i2caudit.audit(DUMPS / "glasgow-firmware-flash.sr", ["24C256@0x51"]).result
    assert [finding.rule for finding in result.findings] == ["undersampled", "ack-polling"]
    assert result.addresses[0x51].refused == 16_006
    assert result.chips[0].notes == ["The model predicted 8,495 of the 8,495 bytes read that it knew."]


@needs_shared
@pytest.mark.parametrize(
    ("name", "errors"),
    [
        ("seqrndread32_pagewrite16crosspageboundary_seqrndread32", {"page-wrap"}),
        ("seqrndread17_pagewrite17_seqrndread17", {"page-wrap"}),
        ("seqrndread16_pagewrite16_seqrndread16", set()),
    ],
)
def test_page_writes(name, errors):
    assert rules(findings(DUMPS / f"24aa025uid_{name}.sr", "--chip", "24AA025@0x50"), "error") == errors


@needs_shared
def test_missing_nacks_fold():
    found = dump("rding_temper_i2c_eeprom_and_sensor.sr").findings
    assert [(f.address, f.count) for f in found if f.rule == "missing-nack"] == [(0x50, 29), (0x4F, 224)]


@needs_shared
def test_a_scan_is_one_note_and_dips_are_glitches():
    found = dump("ssd1306-i2c.sr").findings
    assert [(f.rule, f.count) for f in found if f.rule != "timing-undecided"] == [
        ("bus-scan", 1),
        ("glitch", 33),
        ("capture-cut", 1),
    ]


@needs_shared
def test_edid_names_the_monitor():
    path = DUMPS / "samsung_syncmaster245b.sr"
    assert "SAM SyncMaster, 1920x1200 at 60 Hz, checksum right" in [e["detail"] for e in events(path, "--chip", "EDID")]
    assert rules(findings(path, "--chip", "EDID@0x50"), "error") == set()


@needs_shared
@pytest.mark.parametrize("name", ["ltc2607_write_dac.sr", "rtc_ds1307_200khz_no_samplerate.sr"])
def test_without_a_believable_rate_the_time_rules_are_not_run(name):
    assert {"timing", "eeprom-busy", "bus-stuck"} <= dump(name).not_run.keys()
    entry = json.loads(run("check", DUMPS / name, "--samplerate", "200kHz", "--format", "json").out)["captures"][0]
    assert entry["not_run"] == []


@needs_sigrok_cli
@pytest.mark.parametrize("suffix", [".sr", ".vcd"])
def test_sigrok_decodes_what_synth_draws(tmp_path, suffix):
    script, path = ROOT / "captures" / "boot-faulty.i2c", tmp_path / f"boot{suffix}"
    assert run("synth", script, "-o", path, "--samplerate", "10MHz").code == 0
    command = ["sigrok-cli", "-i", path, "-P", "i2c:scl=SCL:sda=SDA", "-A", "i2c=addr-data"]
    command += ["-I", "vcd:downsample=100"] * (suffix == ".vcd")
    marks = {"Start": " S", "Start repeat": " Sr", "Stop": " P", "ACK": "+", "NACK": "-", "Write": "", "Read": ""}
    text = ""
    for line in subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines():
        kind, _, value = line.removeprefix("i2c-1: ").partition(": ")
        text += f" {value}{kind[8].upper() if kind.startswith('Address') else ''}" if value else marks[kind]
    assert text.split() == [
        word for line in script.read_text().splitlines() if line[:2] == "S " for word in line.split()
    ]


@needs_shared
def test_no_name_is_wrong():
    assert [(t["file"], name_of(t)) for t in TARGETS if name_of(t) not in (None, t["part"])] == []


@needs_shared
def test_every_provable_chip_is_named():
    assert [target["file"] for target in TARGETS if target.get("provable") and not name_of(target)] == []


@needs_shared
def test_a_chip_that_is_not_named_is_a_candidate():
    unnamed = [target for target in TARGETS if "declare" in target and not name_of(target)]
    offers = {t["file"]: (t["part"], unaided(t["file"])[0].candidates.get(t["address"], [])) for t in unnamed}
    missed = [file for file, (part, found) in offers.items() if part not in [each.part for each in found[:3]]]
    assert missed == []


@pytest.mark.parametrize("file", sorted({target["file"] for target in TARGETS}) or [None])
@needs_shared
def test_a_name_brings_no_error(file):
    result = unaided(file)[0]
    errors = {finding.rule for finding in result.findings if finding.severity == "error" and finding.chip}
    assert errors <= {"missing-nack", "continued-after-nack", "cut-byte"}


@needs_shared
def test_the_manual_states_the_share_that_gets_a_meaning():
    counts = [unaided(file)[1] for file in REAL]
    named, total = sum(each["explained"] > 0 for each in counts), sum(counts, Counter())
    manual = " ".join((ROOT / "docs" / "naming.md").read_text("utf-8").split())
    stated = re.search(r"(\d+) of (\d+) real captures .*? (\d+) % of all their messages", manual)
    assert tuple(map(int, stated.groups())) == (named, len(REAL), round(100 * total["explained"] / total["all"]))
