"""A register map in place of a part: in options, boards and golden files, and through `import`."""

import shutil
from pathlib import Path

import pytest

from support import ROOT, events, findings, run
from traffic import bus_text

CHIP = ("--chip", "regs.h@0x34")


@pytest.fixture(autouse=True)
def _beside_the_example(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples/header", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def test_the_chip_file_and_a_board_give_the_events_of_the_header():
    assert run("import", "regs.h", "-o", "pm.toml").code == 0
    assert all(
        text in Path("pm.toml").read_text() for text in ("[registers.RAILS]  # line 9", "line 4: PM100_I2C_ADDR")
    )
    Path("boards").mkdir()
    Path("boards/a.toml").write_text('[[chip]]\npart = "../regs.h"\naddress = 0x34\n')
    expected = events("boot.i2c", *CHIP)
    assert expected[-1]["fields"] == {"enable": 1, "step": 5}
    assert events("boot.i2c", "--chip", "pm.toml@0x34") == events("boot.i2c", "--board", "boards/a.toml") == expected


def test_a_map_raises_no_finding_of_its_own():
    Path("a.csv").write_text("Address,Name,Access,Reset,Width\n0x00,ID,R,0x12,8\n0x01,GO,W,0,8\n0x02,OUT,RW,0,16\n")
    Path("a.i2c").write_text(bus_text("W 00 01; W 01 Sr R 05; W 02 01 02; W 02 Sr R 03 04; W 02 01; W 7F 00", 0x34))
    assert findings("a.i2c", "--chip", "a.csv@0x34") == []


@pytest.mark.parametrize(
    ("old", "new"),
    [("REG_CHARGE", "REG_CHARGER"), ("#define PM100_REG_BUCK_VOUT", "//"), ("RAILS         0x12", "RAILS 0x40")],
)
@pytest.mark.parametrize("is_undone", [False, True])
def test_a_golden_file_outlasts_a_change_of_names(old, new, is_undone):
    header = Path("regs.h")
    first, second = [header.read_text(), header.read_text().replace(old, new)][:: -1 if is_undone else 1]
    assert first != second
    header.write_text(first)
    Path("ci").mkdir()
    run("baseline", "boot.i2c", *CHIP, "-o", "ci/a.golden")
    header.write_text(second)
    Path("bad.i2c").write_text(Path("boot.i2c").read_text().replace("2C+", "2D+"))
    for more in ([], ["--state"]):
        assert [run("diff", "ci/a.golden", each, *more).code for each in ("boot.i2c", "bad.i2c")] == [0, 1]


def test_no_output_replaces_the_header():
    for command in (["import", "regs.h"], ["baseline", "boot.i2c", *CHIP]):
        code, _, err = run(*command, "-o", "regs.h")
        assert (code, "not be overwritten" in err) == (2, True)


REFUSED = {
    "none.h": ("#define TIMEOUT 100\n", "it gives no register. One would be a #define"),
    "class.py": ("class Mine: pass\n", "give its file to --load"),
    "loop.h": (
        "#define REG_A REG_B\n#define REG_B (REG_A + REG_A)\n#define F(x) F(x)\n#define REG_C F(1)\n",
        "no register",
    ),
    "huge.h": ("// filler\n" * 110_000, "larger than the limit"),
    "open.h": ("/* a\n" * 200_000, "a comment or a string that has no end"),
    "busy.h": ("a<" * 200_000, "over 150,000 words"),
    "busy.py": ("a\n" * 400_000, "over 150,000 words"),
    "deep.h": ("int x = " + "(" * 999 + "1" + ")" * 999 + ";", "it is nested over 200 deep"),
    "deep.py": ("X = " + "1 + " * 999 + "1", "nested over 200 deep"),
    "deep.yaml": ("[" * 999, "nested over 200 deep"),
    "deep.dts": ("/ {" + "a {" * 300 + "};" * 301, "nested over 200 deep"),
    "broken.py": ("\nprint 'x'", "line 2: this is not valid Python 3"),
    "broken.yaml": ("a: 1\n- b", "line 2: this is not valid YAML"),
    "code.yaml": ("a: !!python/object/apply:os.getcwd []", "not valid YAML"),
    "itself.yaml": ("a: &a {type: block, objects: {b: *a}}", "over 4,096 registers"),
    "capture.csv": ("Time,SCL,SDA\n0,1,1\n", "a column Address and a column Name"),
    "empty.dts": ("/ { };", "no I2C bus with a target"),
    "cut.dtb": ("\xd0\x0d\xfe\xed\0\0", "damaged or cut off"),
    "notes.txt": ("", "can be imported"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_file_that_gives_nothing_is_refused_with_the_cause(name):
    Path(name).write_bytes(REFUSED[name][0].encode("latin-1"))
    code, _, err = run("import", name, "-o", "out.toml")
    assert (code, name in err, REFUSED[name][1] in err, Path("out.toml").exists()) == (2, True, True, False), err
