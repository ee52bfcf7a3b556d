"""No damage to a file that people write by hand gets more than an input error."""

import random
from contextlib import suppress

import pytest

from i2caudit import InputError
from written import FILES, mutated


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", FILES)
def test_only_input_errors_escape(tmp_path, name):
    (seed, use), rng, path = FILES[name], random.Random(name), tmp_path / name
    path.write_bytes(seed)
    assert use(path)
    for _ in range(100):
        path.write_bytes(mutated(seed, rng))
        with suppress(InputError):
            use(path)
