"""No damage to a file that people write by hand gets more than an input error."""

import random
from contextlib import suppress

import pytest

from i2caudit import InputError
from support import rounds
from written import FILES, mutated


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", FILES)
def test_only_input_errors_escape(tmp_path, name):
    (seed, use), rng, path = FILES[name], random.Random(name), tmp_path / name
    path.write_bytes(seed)
    assert use(path)
    for _ in range(rounds(100)):
        path.write_bytes(mutated(seed, rng))
        with suppress(InputError):
            use(path)


@pytest.mark.parametrize("prefix", ["", "0x"])
@pytest.mark.parametrize("name", ["board.toml", "chip.toml"])
def test_a_number_too_long_for_python(tmp_path, name, prefix):
    (seed, use), path = FILES[name], tmp_path / name
    path.write_bytes(f"\nsize = {prefix}{'9' * 5000}\n".encode() + seed)
    with pytest.raises(InputError, match=rf"{name}, line 2: a number of 5,00\d digits is too long"):
        use(path)


@pytest.mark.parametrize("name", ["board.toml", "chip.toml"])
def test_no_break_spaces_pasted_from_a_page(tmp_path, name):
    (seed, use), path = FILES[name], tmp_path / name
    path.write_bytes(seed)
    expected = use(path).chips
    path.write_bytes(seed.replace(b" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}".encode()))
    assert use(path).chips == expected != []
