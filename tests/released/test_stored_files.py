"""A board file, chip files, scripts, a chip class and sigrok's stub mean what they meant."""

import json
import os
import subprocess
from pathlib import Path

import construct
import pytest

import i2caudit
from released.releases import FOLDERS, HERE, recorded
from support import events, needs_sigrok_cli, run, tokens

STORED = HERE / "stored"
RECORDED = recorded("stored/expected.json")
EXPECTED = RECORDED["ced2d34"]
CHIP_FILES = "--chip chip.toml@0x2C,vref_v=4,gain=1.5,wp=WP,limits_v.OUT=0..3 --chip wide.toml,wp=EN"
SENSOR = "--chip sensor.toml,shunt_ohm=0.5,trim_c=-1,wp=WP,power=VDD,limits.temperature=-20..27,limits_v.LIMIT=0..2"
LOAD = "--load my_chips.py"
OPTIONS = {
    "ced2d34": {
        "board.i2c": "--board board.toml",
        "chip.i2c": f"{CHIP_FILES} --chip bare.toml@0x2F",
        "chip-faulty.i2c": f"{CHIP_FILES} --chip bare.toml@0x2F",
        "chip-fast.i2c": "--chip chip.toml@0x2C",
        "class.i2c": "--chip DEMO2,vref_v=4,offset_v=-0.25,banks=2,grade=B,wp=WP,limits_v.OUT=0..3",
        "class-switch.i2c": "--chip PCA9546@0x70 --chip DEMO2@0x1A,behind=0x70:1,name=far",
        "script.i2c": "",
        "messages.i2c": "",
    },
    "55e8ce1": {
        "board.i2c": "--board board.toml",
        **{f"requirements-{end}.i2c": "--board requirements.toml" for end in ("met", "broken", "undecided", "gap")},
        "chip-sensor.i2c": SENSOR,
        "chip-sensor-faulty.i2c": SENSOR,
        "chip-named.i2c": "--load sensor.toml",
        "chip-clock.i2c": "--chip clock.toml@0x35,power=VDD",
        "chip-supply.i2c": "--chip supply.toml",
        "chip-gas.i2c": "--chip gas.toml",
        "chip-gas-faulty.i2c": "--chip gas.toml",
        "chip-small.i2c": "--chip stream.toml --chip port.toml",
        "chip-derived.i2c": "--chip derived.toml@0x33 --chip borrowed.toml --chip library-clock.toml",
        "class-heater.i2c": f"{LOAD} --board heater-board.toml",
        "class-unseen.i2c": f"{LOAD} --chip HEAT2",
        "class-named.i2c": LOAD,
        "class-on-file.i2c": f"{LOAD} --chip ALARM2@0x35",
        "class-own-switch.i2c": f"{LOAD} --chip SELECT2 --chip HEAT2,behind=0x60:0 --chip HEAT2,behind=0x60:1",
    },
}
CASES = OPTIONS["ced2d34"]
EVERY_CASE = [(release, capture) for release, captures in OPTIONS.items() for capture in captures]
EVENT_KEYS = ("time_s", "address", "chip", "op", "text", "target", "value", "eeprom", "volts", "assumed", "detail")
STATE_KEYS = ("registers", "volts", "eeprom", "eeprom_writes", "fields", "limits")


@pytest.fixture(autouse=True)
def _installed(monkeypatch):
    monkeypatch.chdir(STORED)
    monkeypatch.syspath_prepend(HERE / "plugin")


@pytest.fixture
def options(release, capture, monkeypatch):
    monkeypatch.chdir(FOLDERS[release] / "stored")
    return OPTIONS[release][capture].split()


def rows(capture, options):
    """The events. The detail counts only where the user's own file or class gives it."""
    found = []
    for event in events(capture, *options):
        if not capture.startswith(("chip", "class")) or event["op"] == "raw" or event["detail"].startswith("ignored"):
            event["detail"] = None
        readings = [each[key] for each in event["readings"] for key in ("name", "value", "unit")]
        found.append(([event[key] for key in EVENT_KEYS], readings, event["fields"]))
    return found


def checked(capture, options):
    code, out, err = run("check", capture, "--format", "json", *options)
    assert code != 2, out + err
    found = json.loads(out)["captures"][0]
    keys = ("rule", "severity", "address", "count", "waived")
    return {
        "status": code,
        "findings": [[each[key] for key in keys] for each in found["findings"]],
        "requirements": [[each["name"], each["status"]] for each in found["requirements"]],
    }


def state(capture, options):
    chips = json.loads(run("state", capture, "--format", "json", *options).out)["chips"]
    found = {
        f"{chip['device']} {key} {name}": chip[key][name] for chip in chips for key in STATE_KEYS for name in chip[key]
    }
    return found, [note for chip in chips for note in chip["notes"]]


@pytest.mark.parametrize(("release", "capture"), EVERY_CASE)
def test_the_events_are_the_same(release, capture, options):
    expected, found = RECORDED[release][capture], rows(capture, options)
    assert [row for row, _, _ in found] == [pytest.approx(row, abs=1e-6) for row in expected["events"]]
    if "readings" in expected:
        assert [readings for _, readings, _ in found] == [pytest.approx(each) for each in expected["readings"]]
        assert [fields for _, _, fields in found] == expected["fields"]


@pytest.mark.parametrize(("release", "capture"), EVERY_CASE)
def test_the_findings_are_still_raised(release, capture, options):
    expected, found = RECORDED[release][capture], checked(capture, options)
    assert (found["status"], found["requirements"]) == (expected["status"], expected.get("requirements", []))
    assert [each for each in expected["findings"] if each not in found["findings"]] == []


@pytest.mark.parametrize(("release", "capture"), [case for case in EVERY_CASE if OPTIONS[case[0]][case[1]]])
def test_the_state_is_the_same(release, capture, options):
    """A class's notes say which of its hooks were called, and with what."""
    expected, (found, notes) = RECORDED[release][capture], state(capture, options)
    close = {
        key: value if isinstance(value, dict) else pytest.approx(value) for key, value in expected["state"].items()
    }
    assert {key: found.get(key, "absent") for key in close} == close
    assert set(expected.get("notes", ())) <= set(notes)


def test_a_rule_that_the_board_switches_off_stays_off():
    audit = i2caudit.audit("board.i2c", board="board.toml")
    assert "missing-nack" in audit.not_run
    assert "missing-nack" not in set(audit.findings.rule)
    assert {"switch", "gamma", "second panel"} <= {chip.name for chip in audit.result.chips}


def test_a_chip_file_sets_each_timing_limit():
    timing = i2caudit.audit("chip-fast.i2c", ["chip.toml@0x2C"]).result.timing
    limits = {each.parameter: each.limit for each in timing if "DEMO1" in each.scope}
    assert {key: limits.get(key) for key in EXPECTED["limits"]} == pytest.approx(EXPECTED["limits"])


@pytest.mark.parametrize("capture", ["class.i2c", "class-switch.i2c"])
def test_a_chip_class_has_its_hooks_called_and_its_attributes_set(capture):
    chips = i2caudit.audit(capture, CASES[capture].split()[1::2]).result.chips
    [notes] = [chip.notes for chip in chips if chip.part == "DEMO2"]
    assert set(EXPECTED[capture]["notes"]) <= set(notes)


def test_a_chip_class_can_refuse_its_settings():
    with pytest.raises(i2caudit.InputError, match="banks is at most 2"):
        i2caudit.audit("class.i2c", ["DEMO2,banks=3"])


@pytest.mark.parametrize("script", ["script.i2c", "messages.i2c"])
def test_a_script_gives_its_tokens_read_or_drawn(script, tmp_path):
    assert run("synth", script, "-o", tmp_path / "drawn.vcd").code == 0
    assert " ".join(tokens(script)) == " ".join(tokens(tmp_path / "drawn.vcd")) == EXPECTED[script]["tokens"]


@needs_sigrok_cli
def test_a_decoder_installed_into_sigrok_still_runs(tmp_path):
    stub = (STORED / "sigrok_stub.py.txt").read_text()
    for placeholder, package in (("'@PACKAGE@'", i2caudit), ("'@CONSTRUCT@'", construct)):
        stub = stub.replace(placeholder, ascii(str(Path(package.__file__).parent)))
    folder, capture = tmp_path / "decoders", tmp_path / "drawn.sr"
    (folder / "i2caudit").mkdir(parents=True)
    (folder / "i2caudit" / "__init__.py").write_text(stub)
    assert run("synth", HERE / "golden" / "accepts.i2c", "-o", capture).code == 0
    for option in ("chips=ISL76534@0x74", "board=board.toml"):
        stack = f"i2c:scl=SCL:sda=SDA,i2caudit:{option}"
        done = subprocess.run(
            ["sigrok-cli", "-i", capture, "-P", stack, "-A", "i2caudit=event:error:warning:note:notice"],
            env=os.environ | {"SIGROKDECODE_DIR": str(folder)},
            capture_output=True,
            encoding="utf-8",
        )
        assert done.returncode == 0, done.stderr
        assert "ISL76534 DAC7 ← 0x1A3 +EEPROM" in done.stdout, done.stderr
        assert "eeprom-busy" in done.stdout
