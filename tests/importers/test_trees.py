"""Boards from device trees, and boards with several buses."""

import shutil
import subprocess

import pytest

import i2caudit
from i2caudit.validator.board.library import cards
from support import findings, run

TREE = """/dts-v1/;
/ {
  aliases { main = &i2c1; };
  soc {
    i2c1: i2c@1000 {
      clock-frequency = <400000>;
      pmic@34 { compatible = "example,pm100"; reg = <0x34>; clock-frequency = <32768>; };
      spare: rtc@51 { compatible = "nxp,pcf8563"; reg = <0x51>; };
      mux@70 {
        compatible = "example,mux", "nxp,pca9548"; reg = <0x70>;
        i2c@2 { reg = <2>; t@48 { compatible = "national,lm75"; reg = <0x48>; }; };
        i2c@3 { reg = <3>; adc@48 { compatible = "example,adc"; reg = <0x48>; channel@0 { reg = <0>; }; }; };
      };
    };
    i2c2: i2c@2000 { a@20 { compatible = "x,io"; reg = <0x20>; }; b@21 { compatible = "x,io"; reg = <0x21>; }; };
    i2c@3000 { status = "disabled"; c@22 { compatible = "example,io"; reg = <0x22>; }; };
    spi@4000 { flash@1 { compatible = "example,flash"; reg = <1>; }; };
  };
};
&spare { status = "disabled"; };
"""
FIRST = ["generic@0x34,name=pm100", "PCA9548@0x70", "LM75@0x48,behind=0x70:2", "generic@0x48,name=adc,behind=0x70:3"]
SECOND = ["generic@0x20,name=io_20", "generic@0x21,name=io_21"]


def board_of(path, bus=None):
    board = i2caudit.Options(board=path, board_bus=bus).resolve()
    return [chip.settings.option() for chip in board.chips], board.bus.get("mode")


@pytest.fixture
def tree(tmp_path):
    (tmp_path / "a.dts").write_text(TREE)
    return tmp_path / "a.dts"


@pytest.mark.parametrize("bus", ["i2c1", "&i2c1", "main", "i2c@1000"])
def test_a_controller_gives_its_enabled_children(tree, bus):
    assert (board_of(tree, bus), board_of(tree, "i2c2")) == ((FIRST, "fast"), (SECOND, None))


@pytest.mark.skipif(not shutil.which("dtc"), reason="needs dtc on PATH")
def test_a_blob_gives_the_same(tree):
    subprocess.run(["dtc", "-q", "-@", "-o", tree.with_suffix(".dtb"), tree], check=True)
    assert board_of(tree.with_suffix(".dtb"), "i2c1") == (FIRST, "fast")


@pytest.mark.parametrize(
    "form", ["&i2c0 { %s };", "/dts-v1/; /plugin/; / { fragment@0 { target = <&i2c0>; __overlay__ { %s }; }; };"]
)
def test_an_overlay_needs_none_of_its_includes(tmp_path, form):
    body = """clock-frequency = <I2C_BITRATE_STANDARD>;
        a@10 { compatible = "x,a"; reg = <(BASE + 1)>; gpios = <&gpio0 3 (GPIO_ACTIVE_LOW | GPIO_PULL_UP)>; };
        b@2a { compatible = "x,b"; reg = <FROM_AN_INCLUDE>; };
        c@2b { compatible = "x,c"; reg = <0x2b>; };
        /delete-node/ c@2b;
        wrong@20 { compatible = "nxp,pcf8563"; reg = <0x20>; };
        #if 0
        d@2c { compatible = "x,d"; reg = <0x2c>; };
        #endif
        e@150 { compatible = "x,e"; reg = <0x80000150>; };"""
    (path := tmp_path / "a.overlay").write_text(f"#include <absent.h>\n#define BASE 0x10\n{form % body}\n")
    chips = ["generic@0x11,name=a", "generic@0x2A,name=b", "generic@0x20,name=pcf8563"]
    assert board_of(path, "i2c0") == (chips, "standard")
    assert "e@150 is left out: it has no 7-bit address" in run("import", path).err


def test_the_board_file_of_a_tree_has_every_bus(tree, tmp_path):
    board = tmp_path / "board.toml"
    assert run("import", tree, "-o", board).code == 0
    board.write_text(board.read_text() + '[[require]]\nname = "on"\nevent = "pm100 [0x12] <- *"\nbus = "i2c1"\n')
    assert [board_of(board, bus)[0] for bus in ("i2c1", "i2c2")] == [FIRST, SECOND]
    for path in (tree, board):
        with pytest.raises(i2caudit.InputError, match="Pick the captured one with --board-bus: i2c1, i2c2"):
            board_of(path)
        with pytest.raises(i2caudit.InputError, match="--board-bus is 'i2c7', but no such bus"):
            board_of(path, "i2c7")


def test_a_chip_that_is_never_addressed_is_no_fault(tree, tmp_path):
    (capture := tmp_path / "a.i2c").write_text("S 20W+ 01+ 02+ P\n")
    assert [each["severity"] for each in findings(capture, "--board", tree, "--board-bus", "i2c2")] == ["note"]
    assert run("check", capture, "--board", tree, "--board-bus", "i2c1").code == 1  # the wrong bus is no pass


def test_no_two_parts_have_one_compatible():
    strings = [each for card in cards() for member in card.members for each in member.compatible]
    assert len(set(strings)) == len(strings) > 50
