"""Where each release's files are."""

import json
from pathlib import Path

HERE = Path(__file__).parent
FOLDERS = {"ced2d34": HERE, "55e8ce1": HERE / "55e8ce1"}


def recorded(name):
    """A JSON file of each release, by release."""
    return {release: json.loads((folder / name).read_text("utf-8")) for release, folder in FOLDERS.items()}
