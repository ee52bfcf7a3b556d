"""What a result depends on, as digests that two machines can compare: the tool's code and the run's files."""

import hashlib
from collections.abc import Iterable
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path

from i2caudit.files.reads import PACKAGE
from i2caudit.readers.folders import capture_files
from i2caudit.validator.board.installed import ENTRY_POINT_GROUP
from i2caudit.version import __version__

_ABSENT, _PIPE = "absent", "pipe"


@cache
def build() -> str:
    """Return the version with a digest of the package, since one version number may stand for several commits."""
    digest = hashlib.sha256()
    names = (file.relative_to(PACKAGE).as_posix() for file in PACKAGE.rglob("*"))
    for name in sorted(name for name in names if name.endswith((".py", ".toml", ".html", ".css", ".js"))):
        digest.update(name.encode() + (PACKAGE / name).read_bytes().replace(b"\r\n", b"\n"))
    return f"i2caudit {__version__} (build {digest.hexdigest()[:8]})"


def version(parts: Iterable[str]) -> str:
    """Return the `build`, and the installed packages that supply any of these parts."""
    wanted = {part.upper() for part in parts}
    packages = (entry.dist for entry in entry_points(group=ENTRY_POINT_GROUP) if entry.name.upper() in wanted)
    return " with ".join([build(), *sorted({f"{each.name} {each.version}" for each in packages if each})])


def digests(paths: Iterable[str]) -> dict[str, str]:
    """Return the SHA-256 of each file, by its name. A capture's folder stands for its files."""
    return {file.as_posix(): _digest(file) for path in paths for file in capture_files(path)}


def _digest(path: Path) -> str:
    try:
        if path.exists() and not path.is_file():
            return _PIPE
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, ValueError):
        return _ABSENT


def difference(ours: dict[str, str], workers: dict[str, str]) -> str | None:
    """Return why a worker's files can't be taken for this machine's, if that is so."""
    for name in ours | workers:
        here, there = ours.get(name, _ABSENT), workers.get(name, _ABSENT)
        if here == _PIPE:
            return f"{name} is no regular file, so the worker can't show that it read the same"
        if here != there:
            if there == _ABSENT:
                return f"the worker can't read {name}"
            return f"the worker has a {name} that {'is not here' if here == _ABSENT else 'differs from yours'}"
    return None
