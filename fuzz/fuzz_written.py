"""Fuzzes the files that people write by hand, through a whole check. Only `InputError` may escape.

python fuzz/fuzz_written.py FILE [libFuzzer options, such as -max_total_time=180]
"""

import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import atheris

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

with atheris.instrument_imports(include=["i2caudit"]):
    from i2caudit import InputError
    from written import FILES

    if len(sys.argv) < 2 or sys.argv[1] not in FILES:
        sys.exit(f"Files: {' '.join(FILES)}")
    seed, use = FILES[sys.argv[1]]
    corpus = Path(tempfile.gettempdir(), f"i2caudit-fuzz-{sys.argv[1]}", "corpus")
    corpus.mkdir(parents=True, exist_ok=True)
    path = corpus.with_name(sys.argv[1])
    for place in (corpus / "seed", path):
        place.write_bytes(seed)
    use(path)  # loads the modules that are imported late


def use_one(data):
    path.write_bytes(data)
    with suppress(InputError):
        use(path)


warnings.simplefilter("error")
atheris.Setup([sys.argv[0], str(corpus), f"-artifact_prefix={corpus}-", "-timeout=10", *sys.argv[2:]], use_one)
atheris.Fuzz()
