"""`diff --state` does not pass over an exception in a user's chip class."""

import pytest

from support import run

CLASS = """\
from i2caudit.chips import Chip


class Dial(Chip):
    part = "DIAL1"
    addresses = (0x1A,)

    def write(self, access):
        self.event("write", access.ticks[0], f"LEVEL ← 0x{access.data[0]:02X}", target="LEVEL", value=access.data[0])

    def vocabulary(self):
        return ["LEVEL ←"]

    def replay(self, told):
        from i2caudit.chips import Sent

        return [Sent(bytes(told.values))]
"""


@pytest.mark.parametrize("error", ["KeyError('oops')", "ValueError('oops')", "SystemExit('oops')"])
@pytest.mark.parametrize("hook", ["replay", "expects_nack", "state"])
def test_a_fault_of_the_class_is_an_error_with_its_line(tmp_path, monkeypatch, hook, error):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.i2c").write_text("S 1AW+ 05+ P")
    (code := tmp_path / "dial.py").write_text(CLASS, encoding="utf-8")
    run("baseline", "a.i2c", "--load", "dial.py", "--chip", "DIAL1@0x1A", "-o", "a.golden")
    diff = "diff", "a.golden", "a.i2c", "--load", "dial.py", "--state"
    assert run(*diff).code == 0
    code.write_text(f"{CLASS}\n    def {hook}(self, *arguments):\n        raise {error}\n", encoding="utf-8")
    status, out, err = run(*diff)
    assert (status, out, f"dial.py, line 20: Dial.{hook} failed" in err) == (2, "", True)
