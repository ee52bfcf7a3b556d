"""The plugin's summary lists each golden file that was written, in whichever phase and with whichever outcome."""

import subprocess
import sys

TESTS = """\
import pytest

@pytest.fixture
def bus(i2caudit, request):
    yield
    i2caudit.assert_matches(request.node.name + ".golden", "a.i2c")

@pytest.fixture
def broken(i2caudit):
    i2caudit.assert_matches("setup.golden", "a.i2c")
    raise RuntimeError

def test_passes(bus, i2caudit):
    i2caudit.assert_matches("call.golden", "a.i2c")

def test_fails(bus):
    assert False

def test_skips(bus):
    pytest.skip()

def test_never_runs(broken):
    pass
"""


def test_each_golden_file_is_listed_once(tmp_path):
    (tmp_path / "pytest.ini").touch()
    (tmp_path / "test_it.py").write_text(TESTS)
    (tmp_path / "a.i2c").write_text("S 33W+ 01+ P")
    command = [sys.executable, "-m", "pytest", "-q", "--tb=no", "-rN", "--i2caudit-update"]
    out = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    names = ["test_passes", "test_fails", "test_skips", "setup", "call"]
    assert [out.partition("golden files updated")[2].count(f"{name}.golden") for name in names] == [1] * 5
