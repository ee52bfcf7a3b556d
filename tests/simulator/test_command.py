"""`i2caudit simulate -- COMMAND`, with i2c-tools, smbus2 and C as its clients."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from support import PROGRAM, ROOT, python_path, run

ENVIRONMENT = os.environ | python_path() | {"PATH": f"{os.environ['PATH']}{os.pathsep}/usr/sbin"}
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
needs_tools = pytest.mark.skipif(not shutil.which("i2cget", path=ENVIRONMENT["PATH"]), reason="needs i2c-tools")
needs_cc = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler on PATH")
EXAMPLES = ROOT / "examples"
MEMORY = "--chip", "24C02@0x50"
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "env": ENVIRONMENT, "encoding": "utf-8"}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def simulate(*arguments, **settings):
    return subprocess.run([*PROGRAM, "simulate", *arguments], **PIPES, **settings, timeout=60, check=False)


def python(code):
    return "--", sys.executable, "-c", f"import os, sys, time, smbus2; bus = smbus2.SMBus(1)\n{code}"


def test_the_verdict_stands_without_standard_error():
    with Path("/dev/full").open("w") as full:
        command = [*PROGRAM, "simulate", *MEMORY, *python("bus.read_byte_data(0x50, 0)")]
        assert subprocess.run(command, stderr=full, env=ENVIRONMENT, timeout=60, check=False).returncode == 0


@needs_tools
def test_i2c_tools():
    script = """set -e
        i2cdetect -y 3; i2cget -y 3 0x48 0 w; i2ctransfer -y 3 w1@0x48 3 r2; i2cget -y 3 0x0b 9 wp
        i2cset -y 3 0x50 8 1 2 i; sleep 0.01; i2cdump -y -r 8-9 3 0x50 b; cat; ! i2cget -y 1 0x48"""
    board = *MEMORY, "--chip=LM75@0x48", "--chip=SBS@0x0B", "--set=LM75.temperature=-2.5", "--set=0x0B.voltage=7.5"
    done = simulate(*board, "--device=3", "--", "sh", "-c", script, input="its input")
    assert done.returncode == 0, done.stderr
    scan, rest = done.stdout.split("0x80fd\n0x50 0x00\n0x1d4c\n")
    assert re.findall(r" (\w\w)\b", scan) == ["0b", "48", "50"]
    assert (" 01 02 " in rest, rest.endswith("its input")) == (True, True)
    assert "`/dev/i2c/1': No such file" in done.stderr
    assert "PASS" in done.stderr.splitlines()[-1]


@needs_cc
@pytest.mark.parametrize(("flags", "status"), [(["-static"], 0), (["-DSTORE_MS=0"], 1)])
def test_the_c_example(flags, status):
    subprocess.run(["cc", "-Wall", "-Werror", *flags, *(EXAMPLES / "c").glob("*.c"), "-o", "panel"], check=True)
    done = simulate("--board", EXAMPLES / "board.toml", "--golden", EXAMPLES / "panel.golden", "--", "./panel")
    assert (done.returncode, "eeprom-busy" in done.stderr) == (status, bool(status))
    assert f"{'DIFFERENT' if status else 'SAME'}  simulation against" in done.stderr


def test_read_write_and_the_kernels_errors():
    done = simulate(*MEMORY, "--ignore=address-nack", *python("""
import errno, fcntl
from smbus2 import i2c_msg
fcntl.ioctl(bus.fd, 0x0703, 0x50)
os.write(bus.fd, b"\\0hi"); time.sleep(0.006); os.write(bus.fd, b"\\0"); print(os.read(bus.fd, 2))
for call in (
    lambda: bus.read_byte(0x51),
    lambda: fcntl.ioctl(bus.fd, 0x0703, 0x80),
    lambda: bus.i2c_rdwr(*[i2c_msg.read(0x50, 1)] * 43),
    lambda: bus.i2c_rdwr(i2c_msg.read(0x50, 8193)),
    lambda: fcntl.ioctl(bus.fd, 0x0707, 0),
    lambda: fcntl.ioctl(bus.fd, 0x07FF, 0),
):
    try: call()
    except OSError as error: print(errno.errorcode[error.errno])
"""))  # fmt: skip
    assert done.stdout.split() == ["b'hi'", "EREMOTEIO", "EINVAL", "EINVAL", "EINVAL", "EFAULT", "ENOTTY"]
    assert done.returncode == 0


def test_a_crash_leaves_the_traffic_and_the_memory_for_a_second_boot():
    options = *MEMORY, "--keep=unit.json", "--strict"
    done = simulate(*options, "-o", "run.i2c", *python("bus.write_byte_data(0x50, 3, 66); os.kill(os.getpid(), 9)"))
    assert (done.returncode, "PASS  simulation" in done.stderr, "was killed" in done.stderr) == (1, True, True)
    assert "S 50W+ 03+ 42+ P" in Path("run.i2c").read_text()
    done = simulate(*options, *python("print(bus.read_byte_data(0x50, 3))"))
    assert (done.returncode, done.stdout, sorted(map(str, Path().iterdir()))) == (0, "66\n", ["run.i2c", "unit.json"])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_command_is_audited_and_leaves_no_process(number):
    client = python("""
bus.write_byte_data(0x50, 0, 1)
if not os.fork(): os.setsid(); print(os.getpid(), flush=True)
time.sleep(50)""")
    with subprocess.Popen(
        [*PROGRAM, "simulate", *MEMORY, "-o", "run.i2c", "--keep=unit.json", *client], **PIPES
    ) as ours:
        daemon = int(ours.stdout.readline())
        ours.send_signal(number)
        _, printed = ours.communicate(timeout=30)
    assert (ours.returncode, "in 1 message" in printed, Path(f"/proc/{daemon}").exists()) == (128 + number, True, False)
    assert "S 50W+ 00+ 01+ P" in Path("run.i2c").read_text()
    assert json.loads(Path("unit.json").read_text())["chips"]["24C02@0x50"].startswith("01ff")


def test_a_crash_before_any_transfer_leaves_an_idle_capture():
    done = simulate(*MEMORY, "-o", "run.vcd", "--", "sh", "-c", "kill -SEGV $$")
    assert (done.returncode, "chip-silent" in done.stderr, "SCL" in Path("run.vcd").read_text()) == (1, True, True)


def test_a_command_that_cannot_start_changes_no_file():
    Path("unit.json").write_text(kept := '{"i2caudit_eeprom": 1, "chips": {}}')
    done = simulate(*MEMORY, "--keep=unit.json", "-o", "run.i2c", "--", "./absent")
    assert (done.returncode, done.stderr) == (2, "error: ./absent: it can't be run: No such file or directory.\n")
    assert [each.read_text() for each in Path().iterdir()] == [kept]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--set=24C02"], "write CHIP.READING=VALUE"),
        (["--set=24C02.temperature=hot"], "is no number"),
        (["--set=LM75.temperature=1"], "no simulated chip"),
        (["--keep=notes.txt"], "--keep did not write this"),
        (["--keep=a.i2c", "-oa.i2c"], "a file of their own"),
        (["-onotes.txt"], "must end in"),
        (["--golden=absent.golden"], "absent.golden"),
    ],
)
def test_bad_options_stop_it_before_the_command(options, message):
    Path("notes.txt").write_text("mine")
    code, _, err = run("simulate", *MEMORY, *options, "--", "touch", "ran")
    assert (code, message in err, [each.read_text() for each in Path().iterdir()]) == (2, True, ["mine"])


def test_another_system_is_pointed_to_python(monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    code, _, err = run("simulate", *MEMORY, "--", "true")
    assert (code, "i2caudit.simulate()" in err) == (2, True)


@needs_tools
@needs_cc
def test_the_commands_of_the_guide():
    shutil.copytree(EXAMPLES, "examples")
    blocks = re.findall(r"^```sh\n(.*?)^```", (ROOT / "docs" / "simulator.md").read_text("utf-8"), re.S | re.M)
    script = "".join(blocks).replace("i2caudit ", f"{shlex.join(PROGRAM)} ")
    done = subprocess.run(["sh", "-ec", script], **PIPES, check=False)
    assert (done.returncode, "50: 50 --" in done.stdout, done.stdout.endswith("0x8017\n")) == (0, True, True)


def test_keep_takes_an_empty_file():
    Path("kept").touch()
    assert simulate(*MEMORY, "--keep", "kept", *python("bus.write_byte_data(0x50, 0, 0xCA)")).returncode == 0
    assert json.loads(Path("kept").read_text())["chips"]["24C02@0x50"].startswith("caff")


def test_odd_names_stay_text():
    Path("a\x1b[1m\nPASS").symlink_to(shutil.which("false"))
    done = simulate("--chip", "24C02@0x50,name=caf\udce9", "-o", "a.i2c", "--", "./a\x1b[1m\nPASS")
    assert "FAIL  ./a?[1m PASS exited with 1" in done.stderr
    assert "name=caf?" in Path("a.i2c").read_text()


def test_a_comma_that_may_part_thousands_is_refused():
    Path("board.toml").write_text('[[chip]]\npart = "ISL24211"\naddress = 0x4E\nrset_ohm = "7,500"\n')
    for options in (("--chip", "BH1750@0x23", "--set", "BH1750.light=7,500"), ("--board", "board.toml")):
        code, _, err = run("simulate", *options, "--", "true")
        assert (code, "Write 7500 or 7.500" in err) == (2, True)
