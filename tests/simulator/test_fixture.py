"""The pytest fixture's `simulate`, in a pytest run of its own, with the examples of the docs and of examples/."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from support import ROOT, python_path

README = (ROOT / "README.md").read_text(encoding="utf-8")
EXAMPLE, SHOWN = re.search(r"```python\n(def test_store_gamma.*?)```.*?```\w*\n(.*?)```", README, re.S).groups()
[GUIDE] = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "simulator.md").read_text(encoding="utf-8"), re.S)
MORE = """
import time
from contextlib import suppress

REAL = time.sleep

def test_swallowed(i2caudit):
    bus = i2caudit.simulate(["ISL76534@0x74"]).smbus()
    bus.write_i2c_block_data(0x74, 1, [0x41, 0])
    with suppress(OSError):
        bus.write_i2c_block_data(0x74, 2, [0x41, 0])

def test_time_is_put_back():
    assert type(time.sleep) is type(REAL) is type(len)
"""


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("user")
    shutil.copytree(ROOT / "examples", folder / "examples")
    *start, last = EXAMPLE.splitlines(keepends=True)
    (folder / "test_gamma.py").write_text(EXAMPLE, "utf-8")
    (folder / "test_mended.py").write_text("".join(["import time\n", *start, "    time.sleep(0.035)\n", last]), "utf-8")
    (folder / "test_more.py").write_text(MORE)
    (folder / "test_guide.py").write_text(GUIDE, "utf-8")
    (folder / "pytest.ini").touch()
    command = [sys.executable, "-X", "utf8", "-m", "pytest", "-q", "-rA"]
    return subprocess.run(command, cwd=folder, env=os.environ | python_path(), capture_output=True).stdout.decode()


def test_the_readme_example_fails_as_shown_until_it_waits(printed):
    assert "FAILED test_gamma.py::test_store_gamma" in printed
    assert [piece for piece in re.split(r"\.\.\.|\n", SHOWN) if piece.strip() not in printed] == []
    assert "PASSED test_mended.py::test_store_gamma" in printed
    assert "simulator/bus.py" not in printed


def test_the_audit_fails_a_test_whose_driver_swallows_the_error(printed):
    assert "FAILED test_more.py::test_swallowed" in printed
    assert "Sent by test_more.py:11." in printed
    assert "PASSED test_more.py::test_time_is_put_back" in printed


def test_the_examples_pass(printed):
    assert "PASSED test_guide.py" in printed
    assert "PASSED examples/smbus2/test_panel.py" in printed
