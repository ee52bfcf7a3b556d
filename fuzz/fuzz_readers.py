"""Fuzzes the readers with atheris. The only exception that may escape one is `InputError`.

    python fuzz/fuzz_readers.py TARGET [libFuzzer options, such as -max_total_time=180]

Each target starts from the tests' small captures. Without a target, this lists them.
"""

import os
import sys
import tempfile
import warnings
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages

import atheris

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

with atheris.instrument_imports(include=["i2caudit"]):
    import i2caudit.readers
    from i2caudit.errors import InputError

    for module in walk_packages(i2caudit.readers.__path__, "i2caudit.readers."):
        import_module(module.name)

from readers import kit, samples

TARGETS = {
    "raw-csv": ["logic2", "logic1", "logic1-short", "logic2-dated", "logic1-packed", "logic1-samples", "dsview"],
    "scope-csv": ["saleae-analog", "rigol", "rigol-tinc", "keysight", "tektronix", "picoscope", "raw-codes"],
    "sigrok-csv": ["sigrok", "sigrok-timed", "sigrok-bare"],
    "saleae-tables": ["data-table", "logic1-export", "logic2-export", "protocol-results"],
    "annotations": ["sigrok-cli", "pulseview", "dsview-decoded", "sigrok-verbose"],
    "pulseview-table": ["pulseview-table"],
    "smbus": ["smbus-results"],
    "terminal": ["terminal"],
    "bus-pirate": ["bus-pirate"],
    "total-phase": ["total-phase"],
    "ftrace": ["ftrace"],
    "vcd": ["vcd"],
    "sr": ["sr", "sr-analog"],
    "sal": ["sal-1", "sal-3"],
    "dsl": ["dsl"],
    "binary": list(samples.FOLDERS),
    "zip": ["sr", "dsl", "sal-3"],
}
"""`zip` changes the archive itself. The other targets change one member and pack it again, so that checksums hold."""

_TEXT_SEED_LINES = 40


def slots(target, folder):
    """Return each sample, the part of it that an input replaces, and that part's content."""
    if target == "zip":
        return [("vcd", "capture", samples.write(folder, name).read_bytes()) for name in TARGETS[target]]
    return [
        (name, part, b"".join(data.splitlines(True)[:_TEXT_SEED_LINES]) if name in samples.TEXTS else data)
        for name in TARGETS[target]
        for part, data in list(samples.parts(name).items())[:4]
    ]


def main():
    if len(sys.argv) < 2 or sys.argv[1] not in TARGETS:
        sys.exit(f"Targets: {' '.join(TARGETS)}")
    work = Path(tempfile.gettempdir(), f"i2caudit-fuzz-{sys.argv[1]}")
    corpus = work / "corpus"
    corpus.mkdir(parents=True, exist_ok=True)
    places = slots(sys.argv[1], work)
    for index, (name, _, data) in enumerate(places):
        (work / name).mkdir(exist_ok=True)
        (corpus / f"seed-{index}").write_bytes(bytes([index, 0]) + data)

    def read_one(data):
        """The first byte picks the slot, and the second the block size, the parser and the look-ahead."""
        if len(data) > 2:
            name, part, _ = places[data[0] % len(places)]
            i2caudit.readers.text.delimited._BULK_LINES = 0 if data[1] & 1 else 1 << 30
            i2caudit.readers.decoded.line_reader._JUDGED_ROWS = 3 if data[1] & 4 else 5000
            with suppress(InputError):
                kit.read(
                    samples.write(work / name, name, {part: data[2:]}), block_bytes=211 if data[1] & 2 else 1 << 20
                )

    warnings.simplefilter("error")
    atheris.Setup(
        [sys.argv[0], str(corpus), f"-artifact_prefix={work}{os.sep}", "-timeout=10", *sys.argv[2:]], read_one
    )
    atheris.Fuzz()


if __name__ == "__main__":
    main()
