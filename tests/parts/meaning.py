"""../shared/captures/meaning.toml: which chip is at each address of the public captures, and what it read."""

import re
import shlex
import tomllib
from pathlib import Path

from support import SHARED

CAPTURES = SHARED / "captures"
_FILE = CAPTURES / "meaning.toml"
TARGETS = tomllib.loads(_FILE.read_text(encoding="utf-8"))["target"] if _FILE.exists() else []
_LATER_PARTS = {("exports/tmp117-v2.sal", 0x48): "TMP117"}
"""Those that the file lists as `other`, and whose part its `what` gives."""
for _target in TARGETS:
    if _part := _LATER_PARTS.get((_target["file"], _target["address"])):
        _target |= {"part": _part, "declare": f"{_part}@0x{_target['address']:02X}"}
_CASES = SHARED / "wanted" / "parts" / "expected.toml"
DRIVEN = set(re.findall(r"--chip (\w+)@", _CASES.read_text("utf-8"))) if _CASES.exists() else set()
"""The parts whose drivers' traffic is among the wanted cases."""
DECLARED = [target for target in TARGETS if "declare" in target]


def label(target):
    """A test's id, which starts with the part."""
    return f"{target['part']}-{Path(target['file']).name}-{target['address']:02X}"


def arguments(target):
    """The capture and the options that declare this target."""
    return [CAPTURES / target["file"], *shlex.split(target.get("args", "")), "--chip", target["declare"]]


def source(target):
    """`driver` or `capture`, as a card's `tested` spells them."""
    return "driver" if target["file"].startswith("drivers/") else "capture"
