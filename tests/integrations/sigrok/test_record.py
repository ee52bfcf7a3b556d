"""`record`, with sigrok-cli's demo driver, with a replayed file, and with a wrapper script that plays an analyzer."""

import json
import os
import shutil
import signal
import subprocess
import sys
import zipfile

import pytest

from support import CASES, PROGRAM, ROOT, findings, needs_sigrok_cli, rules, run, tokens

FAULTY, CLEAN = ROOT / "captures/boot-faulty.sr", ROOT / "captures/boot-clean.sr"
BOARD = "--board", ROOT / "captures/board.toml"
BUSY, GOOD = CASES / "isl76534-write-while-busy.sr", CASES / "isl76534-write-eeprom.sr"
LIVE = "record", "--driver", "fx2lafw", "--chip", "ISL76534@0x74"

WRAPPER = """#!{python}
import json, os, subprocess, sys, time
arguments = sys.argv[1:]
print(json.dumps(arguments), file=open({log!r}, "a"), flush=True)
status = subprocess.call([{real!r}, "-i", {capture!r}, *arguments[arguments.index("--output-format") :]])
if "binary" not in arguments:
    sys.exit(status)
def idle():
    while True:
        os.write(1, b"\\3" * 100_000)
        time.sleep(0.01)
{ending}
"""


def samples(path):
    with zipfile.ZipFile(path) as session:
        return b"".join(session.read(name) for name in session.namelist() if name.startswith("logic-1"))


@pytest.fixture
def output(tmp_path):
    return tmp_path / "out.sr"


@pytest.fixture
def analyzer(tmp_path, monkeypatch):
    """Puts a sigrok-cli on PATH whose every driver plays `capture` through the real one, and then runs `ending`."""

    def plug_in(capture, ending=""):
        log, path = tmp_path / "calls", tmp_path / "sigrok-cli"
        facts = {"python": sys.executable, "log": str(log), "real": shutil.which("sigrok-cli"), "capture": str(capture)}
        path.write_text(WRAPPER.format(**facts, ending=ending))
        path.chmod(0o755)
        monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
        return log

    return plug_in


@needs_sigrok_cli
@pytest.mark.parametrize(("capture", "status"), [(CLEAN, 0), (FAULTY, 1)])
def test_a_replay_gives_the_same_samples_events_and_verdict(output, capture, status):
    code, out, _ = run("record", "-i", capture, "-o", output, *BOARD)
    assert (code, samples(output)) == (status, samples(capture))
    assert out.startswith(run("decode", output, *BOARD).out.rpartition("FAIL" if status else "PASS")[0])
    assert out.endswith(run("check", output, *BOARD).out)
    assert "Samplerate: 24000000" in subprocess.check_output(["sigrok-cli", "-i", output, "--show"], text=True)


@needs_sigrok_cli
def test_sigrok_clis_own_text_is_kept_out_of_the_samples(output, tmp_path):
    (tmp_path / "a.i2c").write_text("S 50W+ 01+ P")
    run("synth", tmp_path / "a.i2c", "-o", tmp_path / "a.vcd")
    assert run("record", "-i", tmp_path / "a.vcd", "-o", output).code == 0
    assert (tokens(output), max(samples(output))) == (["S", "50W+", "01+", "P"], 3)


@needs_sigrok_cli
def test_channels_keep_their_bits(output):
    code, out, _ = run("record", "-i", BUSY, "-o", output, "--channels", "SCL=clock,SDA=data", "--chip", "ISL76534")
    assert (code, "eeprom-busy" in out) == (1, True)
    assert tokens(output, "--scl", "clock", "--sda", "data") == tokens(BUSY)


@needs_sigrok_cli
@pytest.mark.parametrize(("driver", "unitsize"), [("demo", 1), ("demo:logic_channels=16", 2)])
def test_no_i2c_is_no_pass_and_the_file_is_kept(output, driver, unitsize):
    code, out, err = run("record", "--driver", driver, "--samplerate", "1MHz", "--time", "200ms", "-o", output)
    assert (code, "no I2C transfer" in err, out.split()[0]) == (2, True, "ERROR")
    assert len(samples(output)) == 200_000 * unitsize
    assert f"Channels: {8 * unitsize}" in subprocess.check_output(["sigrok-cli", "-i", output, "--show"], text=True)


@needs_sigrok_cli
def test_the_arguments_reach_sigrok_cli_as_they_are(analyzer, output):
    log = analyzer(GOOD)
    options = "--samplerate", "4MHz", "--time", "10s", "--channels", "D0=a b;$c", "--config", "captureratio=5"
    code, _, err = run(*LIVE, *options, "-o", output)
    assert (code, "sigrok-cli ended early" in err) == (2, True)
    assert json.loads(log.read_text().splitlines()[-1]) == [
        *("--driver", "fx2lafw", "--config", "captureratio=5:samplerate=4000000", "--channels", "D0=a b;$c"),
        *("--time", "10000", "--output-format", "binary"),
    ]


@needs_sigrok_cli
def test_until_error(analyzer, output):
    analyzer(BUSY, "idle()")
    assert run(*LIVE, "--until-error", "-o", output).code == 1
    assert rules(findings(output, "--chip", "ISL76534")) == {"eeprom-busy"}


@needs_sigrok_cli
@pytest.mark.parametrize(
    ("ending", "said"),
    [
        ("os.kill(os.getpid(), 9)", "was ended by signal 9"),
        ("sys.exit('USB error')", "sigrok-cli: USB error"),
        ("print('Device only sent 5 samples.', file=sys.stderr)", "Device only sent 5 samples."),
    ],
)
def test_an_analyzer_that_gives_up_is_no_pass(analyzer, output, ending, said):
    analyzer(GOOD, ending)
    code, out, err = run(*LIVE, "--time", "10s", "-o", output)
    assert (code, said in err, "DAC15 ← 0x200" in out, "PASS" in out) == (2, True, True, False)
    assert samples(output) == samples(GOOD)


@needs_sigrok_cli
@pytest.mark.parametrize(("capture", "status"), [(GOOD, 2), (BUSY, 1)])
def test_an_endless_recording_that_ends_by_itself_is_no_pass(analyzer, output, capture, status):
    analyzer(capture)
    assert (run(*LIVE, "-o", output).code, samples(output)) == (status, samples(capture))


@needs_sigrok_cli
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_events_come_while_it_runs_and_a_signal_ends_it_well(analyzer, output, number):
    analyzer(GOOD, "idle()")
    with subprocess.Popen([*PROGRAM, *LIVE, "-o", output, "--ascii"], stdout=subprocess.PIPE, text=True) as process:
        assert any("DAC15 <- 0x200" in line for line in process.stdout)
        process.send_signal(number)
        assert process.stdout.read().startswith("PASS")
    assert (process.returncode, tokens(output)) == (0, tokens(GOOD))


@needs_sigrok_cli
def test_a_closed_pipe_does_not_cost_the_file(analyzer, output):
    analyzer(GOOD, "idle()")
    with subprocess.Popen([*PROGRAM, *LIVE, "-o", output], stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert (process.returncode, tokens(output)[:2]) == (141, ["S", "74W+"])


@needs_sigrok_cli
def test_a_closed_terminal_does_not_cost_the_file(analyzer, output):
    analyzer(GOOD, "idle()")
    screen, terminal = os.openpty()
    with subprocess.Popen([*PROGRAM, *LIVE, "-o", output], stdout=terminal, stderr=terminal) as process:
        os.close(terminal)
        with os.fdopen(screen, "rb") as lines:
            assert any(b"DAC15" in line for line in lines)
        process.send_signal(signal.SIGHUP)
    assert tokens(output) == tokens(GOOD)


@needs_sigrok_cli
@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("--driver", "demo", "--config", "colour=red"), "colour"),
        (("--driver", "demo", "--channels", "D0,A0"), "analog"),
        (("--driver", "demo", "--scl", "D77"), "D77"),
        (("--driver", "demo", "--time", "0s"), "1ms or more"),
        (("--driver", "demo", "-i", GOOD), "either --driver"),
        (("-i", "absent.sr"), "absent.sr"),
        ((), "either --driver"),
    ],
)
def test_a_run_that_cannot_start_leaves_the_old_file(output, arguments, said):
    output.write_text("old")
    code, _, err = run("record", *arguments, "-o", output)
    assert (code, said in err, list(output.parent.iterdir()), output.read_text()) == (2, True, [output], "old")


def test_without_sigrok_cli(output, monkeypatch):
    monkeypatch.setenv("PATH", str(output.parent))
    code, _, err = run(*LIVE, "-o", output)
    assert (code, "needs sigrok-cli" in err) == (2, True)


@needs_sigrok_cli
def test_csv_piped_from_sigrok_cli():
    with subprocess.Popen(["sigrok-cli", "-i", BUSY, "-O", "csv"], stdout=subprocess.PIPE) as source:
        command = [*PROGRAM, "check", "-", "--chip", "ISL76534", "--format", "json"]
        done = subprocess.run(command, stdin=source.stdout, capture_output=True)
    assert (done.returncode, json.loads(done.stdout)["captures"][0]["findings"]) == (
        1,
        findings(BUSY, "--chip", "ISL76534"),
    )
