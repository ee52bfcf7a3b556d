"""The commands in the page on sigrok run as they are printed."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT, needs_sigrok_cli

ANALYZER = """#!{python}
import os, subprocess, sys
arguments = sys.argv[1:]
if "--driver" in arguments:
    output = next(at for at, word in enumerate(arguments) if word in ("-O", "--output-format"))
    arguments = ["-i", "captures/boot-clean.sr", *arguments[output:]]
if "binary" not in arguments:
    os.execv({real!r}, ["sigrok-cli", *arguments])
samples = subprocess.check_output([{real!r}, *arguments])
sys.stdout.buffer.write(samples)
for _ in range(240):
    sys.stdout.buffer.write(samples[-1:] * 1_000_000)
"""
"""A sigrok-cli whose every driver plays the clean example. For `record`, 10 s of idle bus follow."""


def blocks(page, *marks):
    found = re.findall(r"^```sh\n(.*?)^```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.S | re.M)
    return [pytest.param(block, id=f"{page}-{number}", marks=marks) for number, block in enumerate(found, 1)]


@pytest.mark.skipif(not shutil.which("sh"), reason="needs a POSIX shell")
@pytest.mark.parametrize("block", blocks("sigrok.md", needs_sigrok_cli))
def test_a_block_of_commands(tmp_path, block):
    if "pysigrok" in block or "sigrok:" in block:
        pytest.importorskip("sigrokdecode", reason="needs the extra `sigrok`")
    shutil.copytree(ROOT / "captures", tmp_path / "captures")
    (tmp_path / "sigrok-cli").write_text(ANALYZER.format(python=sys.executable, real=shutil.which("sigrok-cli")))
    (tmp_path / "sigrok-cli").chmod(0o755)
    path = os.pathsep.join([str(tmp_path), str(Path(sys.executable).parent), os.environ["PATH"]])
    variables = os.environ | {"PATH": path, "XDG_DATA_HOME": str(tmp_path)}
    done = subprocess.run(["sh", "-ec", block], cwd=tmp_path, env=variables, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    assert "matched nothing" not in done.stderr
    assert done.stdout
