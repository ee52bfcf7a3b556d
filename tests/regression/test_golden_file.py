"""Writing, editing and updating golden files."""

import os
import shutil
from pathlib import Path

import pytest

import i2caudit
from i2caudit import InputError
from support import ROOT, run

HERE, CAPTURES = Path(__file__).parent, ROOT / "captures"
GAMMA = "ISL76534@0x74"
BOOT = "S 74W+ 0F+ 42+ 08+ P\nwait 36ms\nS 74W+ 07+ Sr 74R+ 01+ A3- P\nS 30W+ 0D+ 55+ P"
GOLDEN = """i2caudit golden 2
chip ISL76534@0x74

ISL76534 DAC15 ← 0x208 +EEPROM
ISL76534 DAC7 → 0x1A3
0x30 ← 0D 55
"""


def test_the_text(bench):
    assert bench.golden(BOOT, GAMMA).read_bytes() == GOLDEN.encode()


def test_version_1_stays_readable():
    found = i2caudit.diff(HERE / "version-1.golden", HERE / "version-1.i2c", reads=True)
    assert (found.changes, found.new_findings, found.compared, found.fail_on) == ([], [], 11, "warning")


def test_format_time_and_speed_leave_no_trace(tmp_path):
    script = (CAPTURES / "boot-clean.i2c").read_text()
    slow = tmp_path / "slow.i2c"
    slow.write_text(script.replace("370kHz", "100kHz").replace("24MHz", "4MHz").replace("36ms", "50ms"))
    assert run("synth", slow, "-o", tmp_path / "slow.sr").code == 0
    captures = [*CAPTURES.glob("boot-clean.*"), tmp_path / "slow.sr"]
    assert len({i2caudit.baseline(path, board=CAPTURES / "board.toml").text for path in captures}) == 1


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_windows_editor(bench, encoding):
    text = "# Größe\n" + GOLDEN.replace("0x208", "0x208\t").rstrip()
    text = text.replace("←", "<-").replace("→", "->") if encoding == "cp1252" else text
    path = bench.folder / "saved.txt"
    path.write_bytes(text.replace("\n", " \r\n").encode(encoding))
    assert bench.against(path, BOOT) == []
    assert len(bench.against(path, BOOT.replace("55", "56"))) == 1


@pytest.mark.parametrize(
    ("old", "new", "fits"),
    [
        ("0x208", "*", True),
        ("0x208", "0x1F0..0x210", True),
        ("0x208", "0x208..0x208", True),
        ("0x208", "0x1F0..0x207", False),
        ("0x208", "0x209..0x3FF", False),
        ("0x208 +EEPROM", "*", False),
        ("0x208", "0X0208", True),
        ("0D 55", "0d *  # any", True),
        ("0D 55", "0D 50..5F", True),
        ("0D 55", "0D 0x56..0x5F", False),
        ("0D 55", "*", False),
        ("ISL76534 DAC15", "ISL76534@0x74 DAC15", True),
    ],
)
def test_patterns(bench, old, new, fits):
    golden = bench.golden(BOOT, GAMMA, edits=[(old, new)])
    assert [kind for kind, _, _ in bench.against(golden, BOOT)] == ([] if fits else ["changed"])
    if old == "0x208":
        assert (bench.against(golden, BOOT, state=True) == []) == fits


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("golden 2", "golden 4", 1, "version 4"),
        ("golden 2", "golden one", 1, "starts with"),
        ("i2caudit golden 2\n", "\n", 2, "starts with"),
        (GOLDEN, "", 1, "starts with"),
        ("@0x74", "@0xE8", 2, "8-bit address"),
        ("\n\n", "\nmode warp\n", 3, "'warp' is not known"),
        ("\n\n", "\naccept error timming\n", 3, "timing"),
        ("\n\n", "\nrule timing\n", 3, "Write it like"),
        ("\n\n", "\nguess 24C02@0x50\n", 3, "no guess"),
        ("\n\n", "\nwait soon\n", 3, "not a time"),
        ("\n\n", "\n<<<<<<< HEAD\n", 3, "no setting"),
        ("\n\n", "\nchip ISL76534@0x75\n", 4, "ISL76534@0x74 or ISL76534@0x75"),
        ("0x208", "0x210..0x1F0", 4, "runs downwards"),
        ("0x208", "520", 4, "no value"),
        ("+EEPROM", "+EPROM", 4, "no value"),
        ("ISL76534 DAC7", "ISL76543 DAC7", 5, "Did you mean 'ISL76534'"),
        ("→", "?", 5, "no write, read or reset"),
        ("0D 55", "0D 5", 6, "no byte"),
        ("0x30 ← 0D 55", "mode fast", 6, "above the first event"),
    ],
)
def test_a_malformed_file_gets_its_line(bench, old, new, line, cause):
    golden = bench.golden(BOOT, GAMMA, edits=[(old, new)])
    before = golden.read_bytes()
    for extra in ([], ["--update"]):
        code, out, err = run("diff", golden, bench.capture(BOOT), *extra)
        assert (code, out) == (2, "")
        assert f"{golden}, line {line}: " in err
        assert cause in err
    assert golden.read_bytes() == before


def test_it_carries_the_board_and_options_lie_over_it(bench):
    board = bench.folder / "board.toml"
    board.write_text(
        '[[chip]]\npart = "ISL76534"\nname = "a, b #1"\nrefin_v = 14.75\nlimits_v = { VCOM = [7, 8] }\n'
        '[rules]\nreserved-bits = "error"\n[[waive]]\nrule = "missing-nack"\nreason = "Known,\\nsee #12."\n'
    )
    golden = bench.golden(BOOT, board=board, edits=[("0x208", "*")])

    def rules(script, **options):
        return [finding.rule for finding in i2caudit.diff(golden, bench.capture(script), **options).failing]

    assert rules(BOOT.replace("A3-", "A3+")) == []
    assert rules(BOOT.replace("42+", "C1+")) == ["reserved-bits", "voltage-limit"]
    assert rules(BOOT.replace("42+", "C1+"), ignore=["reserved-bits"]) == ["voltage-limit"]
    assert rules(BOOT, chips=[GAMMA + ",refin_v=10"]) == ["voltage-limit"]


def test_a_chip_file_moves_with_the_golden_file(bench, monkeypatch):
    old, new = bench.folder / "old", bench.folder / "new"
    (old / "golden").mkdir(parents=True)
    shutil.copy(CAPTURES / "ad5258.toml", old)
    capture = bench.capture("S 1AW+ 00+ 20+ P\nS 1AW+ C0+ P")
    with monkeypatch.context() as patch:
        patch.chdir(old)
        assert "chip ../ad5258.toml@0x1A\n" in i2caudit.baseline(capture, "golden/a.golden", ["ad5258.toml@0x1A"]).text
    old.rename(new)
    assert i2caudit.diff(new / "golden" / "a.golden", capture).same


def test_lines_that_a_capture_lacks_are_found_anew(tmp_path):
    golden = tmp_path / "a.golden"
    text = i2caudit.baseline(CAPTURES / "boot-clean.sr", scl="SCL", sda="SDA").text
    golden.write_text(text.replace("scl SCL", "scl CLK2"), encoding="utf-8")
    found = i2caudit.diff(golden, CAPTURES / "boot-clean.csv")
    assert found.same
    assert "found anew" in found.notices[0]
    assert run("diff", golden, CAPTURES / "boot-clean.csv", "--scl", "CLK2").code == 2


def test_skips_are_saved(bench):
    golden = bench.golden(BOOT, GAMMA, skip="0x30")
    assert "0x30 ←" not in golden.read_text(encoding="utf-8")
    assert bench.against(golden, BOOT.replace("55", "56")) == []


EDITED = """# The boot.
i2caudit golden 2
# Our gamma chip.
chip ISL76534@0x74  # U12

# VCOM is trimmed.
ISL76534 DAC15 <- 0x1F0..0x210 +EEPROM  # per panel
# Read back.
ISL76534 DAC7 → 0x1A3  # goes with its line
0x30 ← 0D *
# The end.
"""


def test_update_leaves_a_matching_file_alone(bench):
    golden = bench.golden(BOOT, GAMMA, edits=[(GOLDEN, EDITED)])
    golden.write_bytes(before := EDITED.replace("\n", "\r\n").encode("utf-16"))
    assert not i2caudit.diff(golden, bench.capture(BOOT.replace("A3", "A4")), update=True).updated
    assert golden.read_bytes() == before


def test_update_keeps_comments_and_the_patterns_that_still_match(bench):
    golden = bench.golden(BOOT, GAMMA, edits=[(GOLDEN, EDITED)])
    capture = bench.capture("S 74W+ 0F+ 02+ 00+ P\nS 30W+ 0E+ 77+ P\nS 48R+ 00+ P")
    code, out, err = run("diff", golden, capture, "--update", "--chip", GAMMA + ",refin_v=10")
    assert (code, out.splitlines()[-1].split()[0]) == (0, "UPDATED")
    assert "accepts errors: missing-nack" in err
    assert golden.read_text(encoding="utf-8").splitlines() == [
        *("# The boot.", "i2caudit golden 2", "# Our gamma chip.", "chip ISL76534@0x74,refin_v=10  # U12"),
        *("accept error missing-nack at 0x48", "", "# VCOM is trimmed.", "ISL76534 DAC15 ← 0x1F0..0x210  # per panel"),
        *("# Read back.", "0x30 ← 0E *", "0x48 → 00", "# The end."),
    ]
    assert i2caudit.diff(golden, capture).same
    i2caudit.diff(golden, bench.capture("S 74W+ 0F+ 03+ 00+ P"), update=True)
    assert "ISL76534 DAC15 ← 0x300  # per panel\n" in golden.read_text(encoding="utf-8")
    assert "accept" not in golden.read_text(encoding="utf-8")


def test_update_makes_a_missing_file_and_never_overwrites_a_capture(bench):
    capture, other = bench.capture(BOOT), bench.capture(BOOT)
    assert i2caudit.diff(bench.folder / "new.golden", capture, [GAMMA], update=True).updated
    assert (bench.folder / "new.golden").read_text(encoding="utf-8") == GOLDEN
    assert run("diff", other, capture, "--update").code == run("baseline", other, "-o", other).code == 2
    assert run("baseline", capture, "-o", other).code == 2
    assert other.read_text() == BOOT + "\n"


def test_a_failed_write_leaves_the_old_file(bench, monkeypatch):
    golden, capture = bench.golden(BOOT, GAMMA), bench.capture("S 74W+ 0F+ 03+ 00+ P")
    files = set(bench.folder.iterdir())

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    for save in (lambda: i2caudit.baseline(capture, golden), lambda: i2caudit.diff(golden, capture, update=True)):
        with pytest.raises(InputError, match="No space left"):
            save()
        assert (golden.read_text(encoding="utf-8"), set(bench.folder.iterdir())) == (GOLDEN, files)
