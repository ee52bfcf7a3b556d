"""`record` with what devices differ in: channel groups, a least number of samples, and a time limit of their own."""

import os
import shutil
import sys
import zipfile

import pytest

from i2caudit.integrations.sigrok.driver import Request
from support import needs_sigrok_cli, run, tokens

STAND_IN = """#!{python}
import os, sys
arguments = sys.argv[1:]
value = dict(zip(arguments, arguments[1:]))
if int(value.get("--samples") or int(value["--time"]) * 1000) < {least}:
    sys.exit("The device stores at least {least} samples with the current settings.")
os.execv({real!r}, ["sigrok-cli", "-i", {capture!r}, *arguments[arguments.index("--output-format") :]])
"""


@pytest.fixture
def record(tmp_path, monkeypatch):
    """Records 2 ms or so of traffic at 1 MS/s, from a device that takes no fewer samples than `least`."""

    def recording(time, least=0):
        (tmp_path / "a.i2c").write_text("S 33W+ 01+ P\nwait 2ms\nS 33W+ 02+ P")
        run("synth", tmp_path / "a.i2c", "--samplerate", "1MHz", "-o", capture := tmp_path / "a.sr")
        facts = {"python": sys.executable, "real": shutil.which("sigrok-cli"), "capture": str(capture)}
        (program := tmp_path / "sigrok-cli").write_text(STAND_IN.format(**facts, least=least))
        program.chmod(0o755)
        monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
        return run("record", "--driver", "any", "--time", time, "-o", tmp_path / "out.sr")

    return recording


@needs_sigrok_cli
def test_a_recording_that_ends_early_is_no_pass_and_is_saved(record, tmp_path):
    code, out, err = record("10s")
    assert (code, "PASS" in out, "ended early, short of the 10" in err) == (2, False, True)
    assert tokens(tmp_path / "out.sr") == tokens(tmp_path / "a.sr")


@needs_sigrok_cli
@pytest.mark.parametrize("least", [2048, 10_000])
def test_a_device_with_a_least_number_of_samples(record, tmp_path, least):
    assert record("1.5ms", least).code == 0
    assert len(zipfile.ZipFile(tmp_path / "out.sr").read("logic-1-1")) == 1500


@needs_sigrok_cli
def test_a_channel_group_and_a_rate(tmp_path):
    settings = "--samplerate", "1MHz", "--time", "50ms", "--config", "channel_group=Logic:pattern=all-low"
    assert "Saved 50" in run("record", "--driver", "demo", *settings, "-o", tmp_path / "a.sr").err
    assert zipfile.ZipFile(tmp_path / "a.sr").read("logic-1-1") == bytes(50_000)


@pytest.mark.parametrize(
    ("given", "passed"),
    [
        (["a=1", "b=2"], ["a=1:b=2:samplerate=5"]),
        (["channel_group=A:a=1", "b=2"], ["b=2:samplerate=5", "channel_group=A:a=1"]),
        (
            ["channel_group=A:a=1", "a=2:channel_group=B"],
            ["samplerate=5", "channel_group=A:a=1", "a=2:channel_group=B"],
        ),
        (["channel_group=A", "a=1"], ["samplerate=5", "channel_group=A:a=1"]),
    ],
)
def test_a_channel_group_holds_only_for_its_own_settings(given, passed):
    assert list(Request.of("any", None, None, given, 5, None).source[3::2]) == passed
