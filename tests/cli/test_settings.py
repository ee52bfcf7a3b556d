"""Board files, policy, and what bad input gets."""

import json

import pytest

from support import CASES, ROOT, findings, run

CAPTURE = ROOT / "captures" / "boot-clean.sr"
NOBODY = CASES / "nobody-home.sr"


def refusal(*args):
    code, out, err = run(*args)
    assert (code, out) == (2, "")
    return err


@pytest.fixture
def board(tmp_path):
    def write(text):
        (tmp_path / "board.toml").write_text(text)
        return "--board", tmp_path / "board.toml"

    return write


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("ISL76543", "unknown chip 'ISL76543'. Did you mean 'ISL76534'?"),
        ("ISL76534@0xE8", "Give its 7-bit form, 0x74."),
        ("ISL78419@0x50", "Give its 7-bit form, 0x28."),
        ("ISL76534@0x20", "Its address is 0x74 or 0x75."),
        ("24C02@50", "Did you mean 0x50?"),
        ("ISL76534@seven", "'seven' is not an address"),
        ("ISL76534,refin=14", "unknown key 'refin' for the ISL76534. Did you mean 'refin_v'?"),
        ("ISL76534,refin_v=high", "must be a number"),
        ("ISL76534,refin_v=nan", "must be a number"),
        ("ISL76534,refin_v", "has no value"),
        ("ISL24211,rset_ohm=0", "must be above 0"),
        ("ISL76534,limits_v.DAC1=1..2", "limits_v needs the keys that give DAC1 its volts"),
        ("ISL76534,refin_v=14,limits_v.DAC16=1..2", "no output of the ISL76534"),
        ("ISL76534,refin_v=14,limits_v.DAC1=2..1", "lowest value first"),
        ("ISL76534,wp=WQ", "has no channel 'WQ'"),
        ("ISL76534,behind=0x70:1", "no switch is declared at 0x70"),
        ("24C16@0x51", "Give the first of them, 0x50"),
        ("24C02,page=12", "power of two"),
    ],
)
def test_bad_chip_options(option, message):
    assert message in refusal("check", CAPTURE, "--chip", option)


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["--chip", "ISL76534", "--chip", "ISL24006"], "share an address"),
        (["--mode", "fats"], "--mode: 'fats' is not known. Did you mean 'fast'?"),
        (["--samplerate", "quick"], "--samplerate: 'quick' is not a frequency"),
        (["--glitch", "50"], "--glitch: '50' is no width of a glitch"),
        (["--ignore", "timming"], "Did you mean 'timing'?"),
        (["--fail-on", "never"], "--fail-on"),
        (["--scl", "SDA", "--sda", "SDA"], "both given as channel 'SDA'"),
        (["--board", "absent.toml"], "absent.toml"),
    ],
)
def test_bad_options(args, message):
    assert message in refusal("check", CAPTURE, *args)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "board.toml: the board file is empty"),
        ("[bus\n", "board.toml: not valid TOML"),
        ("\n[buss]\n", "board.toml, line 2: unknown key 'buss' in the file. Did you mean 'bus'?"),
        ("[bus]\nscl = 'SCL'\nmod = 'fast'", "board.toml, line 3: unknown key 'mod' in [bus]. Did you mean 'mode'?"),
        ("[[chip]]\npart = '24C02'\n[[chip]]\npart = 'ISL76534'\nrefin = 3", "board.toml, line 5: unknown key 'refin'"),
        ("[[chip]]\naddress = 0x74", "board.toml, line 1: it names no part"),
        ("chip = 3", "[[chip]] must be a table"),
        ("[rules]\ngama-order = 'off'", "line 2: unknown rule 'gama-order'. Did you mean 'gamma-order'?"),
        ("[rules]\ntiming = 'fatal'", "line 2: 'timing' is set to 'fatal'"),
        ("[[waive]]\nrule = 'timing'", "a waiver needs a rule and a reason"),
    ],
)
def test_bad_board_files(board, text, message):
    assert message in refusal("check", CAPTURE, *board(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("S 50W+ P\nS 50W+ 0G+ P", "a.i2c, line 2: '0G+' is not a token"),
        ("S 50W+ P\n0D+ P", "line 2: '0D+' comes outside a transfer"),
        ("S 50W+\nS 50R+ P", "line 2: S comes inside a transfer"),
        ("S 74W 07 41 A3 P\n", "'74W' lacks its ACK"),
        ("S 50+ P", "must be an address"),
        ("S E8W+ P", "7-bit form is 74"),
        ("S 50W+ P\nwait 35", "line 2: '35' is not a time to wait"),
        ("1.0 S 50W+ P\n0.5 S 50W+ P", "line 2: its time is before"),
        ("wait 1ms\n", "a.i2c: "),
    ],
)
def test_bad_scripts(tmp_path, text, message):
    (tmp_path / "a.i2c").write_text(text)
    (tmp_path / "a.sr").write_text("kept")
    assert message in refusal("check", tmp_path / "a.i2c")
    assert message in refusal("synth", tmp_path / "a.i2c", "-o", tmp_path / "a.sr")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.i2c": text, "a.sr": "kept"}


@pytest.mark.parametrize(("end", "last"), [("0.2 S 50W+ 0", "50W+"), ("0.2 S 50W", "S"), ("0.2", "P")])
def test_bus_text_that_is_cut_off_is_read_up_to_there(tmp_path, end, last):
    (tmp_path / "a.i2c").write_text("0.1 S 50W+ 0D+ P\n" + end)
    code, out, err = run("decode", tmp_path / "a.i2c", "--format", "bus")
    assert (code, out.split()[-1], "cut off in its last row (line 2)" in err) == (0, last, True)


def test_a_draft_never_replaces_an_edited_board_file(tmp_path):
    draft = ("info", CAPTURE, "--board-out", tmp_path / "board.toml")
    assert [run(*draft).code, run(*draft).code] == [0, 0]
    (tmp_path / "board.toml").write_text("# mine")
    assert (run(*draft).code, (tmp_path / "board.toml").read_text()) == (2, "# mine")


@pytest.mark.parametrize("option", [("--clock", "5GHz"), ("--clock", "1e-9"), ("--samplerate", "1e20")])
def test_rates_that_cannot_be_drawn(tmp_path, option):
    assert "must be from 1 Hz to" in refusal("synth", CAPTURE.with_suffix(".i2c"), "-o", tmp_path / "a.sr", *option)


def test_an_output_never_replaces_an_input(tmp_path):
    (tmp_path / "a.csv").write_text("S 50W+ P")
    assert "will not be overwritten" in refusal("synth", tmp_path / "a.csv", "-o", tmp_path / "." / "a.csv")
    assert "can't be written" in refusal("synth", tmp_path / "a.csv", "-o", tmp_path / "absent" / "a.sr")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_board_file_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "b.toml").write_bytes('[[chip]]\r\nPart\u00a0= "isl76534"\r\nname = "Süd"\r\n'.encode(encoding))
    _, out, err = run("decode", CAPTURE, "--board", tmp_path / "b.toml")
    assert ("[Süd]" in out, "read as Windows-1252" in err) == (True, encoding == "cp1252")


def test_severities_and_fail_on(board):
    assert run("check", NOBODY).code == 0
    assert run("check", NOBODY, "--fail-on", "warning").code == 1
    assert run("check", NOBODY, *board("[rules]\naddress-nack = 'error'")).code == 1
    assert findings(NOBODY, *board("[rules]\naddress-nack = 'off'")) == []


def test_select_and_ignore_list_what_they_switch_off():
    assert findings(NOBODY, "--select", "timing,glitch") == []
    [capture] = json.loads(run("check", NOBODY, "--ignore", "address-nack", "--format", "json").out)["captures"]
    assert (capture["findings"], capture["not_run"]) == ([], [{"rule": "address-nack", "reason": "it is switched off"}])


def test_a_waived_finding_is_listed_and_an_idle_waiver_is_pointed_out(board):
    waiver = "[[waive]]\nrule = 'address-nack'\naddress = {}\nreason = 'Optional.'\n"
    code, out, err = run("check", NOBODY, "--fail-on", "warning", *board(waiver.format("0x3C") + waiver.format("0x3D")))
    assert (code, "Waived: Optional." in out) == (0, True)
    assert err == "notice: The waiver of address-nack at 0x3D matched nothing.\n"
    assert run("check", NOBODY, "--fail-on", "warning", *board(waiver.format("0x3D"))).code == 1


def test_an_option_adds_to_the_boards_chip():
    found = findings(CAPTURE, "--board", CAPTURE.with_name("board.toml"), "--chip", "ISL76534@0x74,refin_v=17")
    assert [(f["rule"], f["measured"]) for f in found] == [("voltage-limit", "8.633 V")]


def test_the_glitch_width_can_be_set():
    assert findings(CASES / "sda-blip.sr", "--glitch", "10ns")[0]["rule"] != "glitch"
