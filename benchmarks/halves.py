"""Counts the false alarms of loops: `python benchmarks/halves.py CAPTURE...`.

The first half of each capture's traffic, by time, makes a golden file. If that has a main loop, the second half is
compared with it.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import i2caudit
from i2caudit.regression import Criteria, Diff
from i2caudit.regression.capture_side import record
from i2caudit.run.options import Options
from i2caudit.writers.diff import headline


def second_half(capture: str, golden: Path) -> Diff | None:
    """Return how the second half differs from the first, if that has a main loop."""
    steps = record(capture, Options().resolve(), Criteria()).steps
    if len(steps) < 2 or steps.end_s is None:
        return None
    half = f"{(steps.places[0] + steps.places[-1]) / 2:.9f}s"
    has_main_loop = i2caudit.baseline(capture, golden, loops=True, end=half).text.endswith("\nend\n")
    return i2caudit.diff(golden, capture, start=half, anywhere=True) if has_main_loop else None


def main() -> None:
    """Print a line for each capture that has a main loop or can't be read, and the count."""
    verdicts = []
    with TemporaryDirectory() as folder:
        for capture in sys.argv[1:]:
            try:
                if diff := second_half(capture, Path(folder, "half.golden")):
                    verdicts.append(diff.same)
                    print(Path(capture).name, "SAME" if diff.same else headline(diff))
            except i2caudit.InputError as error:
                print(error, file=sys.stderr)
    print(f"{sum(verdicts)} of {len(verdicts)} are the same")


if __name__ == "__main__":
    main()
