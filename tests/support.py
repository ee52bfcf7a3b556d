"""What the tests share: where the material is, and how to run the tool."""

import csv
import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("I2CAUDIT_SHARED", ROOT.parent / "shared"))
DUMPS = SHARED / "captures" / "sigrok-dumps"
EXPORTS = SHARED / "captures" / "exports"

needs_shared = pytest.mark.skipif(not DUMPS.is_dir(), reason="needs the real captures in ../shared")
needs_sigrok_cli = pytest.mark.skipif(not shutil.which("sigrok-cli"), reason="needs sigrok-cli on PATH")


def index(folder):
    """The rows of a folder's index.tsv; none where the folder is absent."""
    path = folder / "index.tsv"
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t")) if path.exists() else []
