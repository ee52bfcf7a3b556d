"""Makes the example reports from the synthetic captures in captures/: `python reports/make.py [FOLDER]`."""

import sys
from contextlib import chdir
from pathlib import Path

from i2caudit.regression.batch import Reference
from i2caudit.run.options import Options
from i2caudit.writers.report import Request, write_report

ROOT = Path(__file__).resolve().parent.parent
CLEAN, FAULTY = "captures/boot-clean.sr", "captures/boot-faulty.sr"
OPTIONS = Options(board="captures/board.toml")
EXAMPLES = {
    "boot-clean.html": Request([CLEAN], OPTIONS),
    "boot-faulty.html": Request([FAULTY], OPTIONS, golden=Reference(CLEAN, OPTIONS)),
    "boot-faulty.csv": Request([FAULTY], OPTIONS),
    "sensor-board.html": Request(["captures/sensor-board.sr"], Options(chips=["SHT3x@0x44,limits.temperature=20..30"])),
    "both-boots.html": Request([CLEAN, FAULTY], OPTIONS, jobs=1),
}


def make(folder: Path) -> None:
    """Write the examples into `folder`. They name their inputs as seen from the project's root."""
    folder = folder.resolve()
    with chdir(ROOT):
        for name, request in EXAMPLES.items():
            write_report(folder / name, request)


if __name__ == "__main__":
    make(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "reports")
