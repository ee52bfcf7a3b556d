"""A faulty chip file gets a message with the file and the place, and never a traceback."""

import copy
import json
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from i2caudit.chips import chip_file
from i2caudit.errors import InputError
from support import run

PANEL = Path(__file__).with_name("panel.toml")
A = "[registers.A]\naddress = 0\n"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "top level: it describes no register."),
        ("part = \n", "not valid TOML"),
        ("format = 3\nnew_key = 1\n", "the file has format 3, and this release reads up to 2"),
        ("pointer_bit = 8\n" + A, "top level: unknown key 'pointer_bit'. Did you mean 'pointer_bits'?"),
        ("[registers.A]\nadress = 0\n", "[registers.A]: unknown key 'adress'. Did you mean 'address'?"),
        ("[registers.A]\n", "[registers.A]: the key 'address' is missing."),
        ("[[registers]]\naddress = 0\n", "such as [registers.NAME]"),
        ("[registers.A]\naddress = 256\n", "address is 256, but must be a whole number from 0 to 0xFF"),
        ("addresses = [0xE8]\n" + A, "Give its 7-bit form, 0x74."),
        (A + "width_bits = 10\n", "width_bits is 10, but must be 8, 16,"),
        (A + "fields.x = { bits = 8 }\n", "[registers.A.fields.x]: bits is 8"),
        (A + "fields.x = { bits = 1, unti = 'V' }\n", "Did you mean 'unit'?"),
        (A + "fields.x = { bits = '3:0' }\nfields.y = { bits = 3 }\n", "also those of x"),
        (A + "reserved_mask = 1\nfields.x = { bits = 0 }\n", "also in reserved_mask"),
        (A + "fields.x = { bits = 0, values = { 2 = 'two' } }\n", "which hold 0 to 1"),
        (A + "values = { on = 1 }\n", "'on' is no code"),
        (A + "scale = 2\nfields.x = { bits = 0 }\n", "scale belongs on one of them"),
        (A + "scale = nan\n", "scale is nan"),
        (A + "eeprom = true\n", "needs a table [eeprom]"),
        (A + "[eeprom]\nwrite_time_ms = '5ms'\n", "[eeprom]: write_time_ms is '5ms'"),
        (A + "[timing]\ntLOW = 1300\n", "Did you mean 'tLOW_ns'?"),
        (A + "[timing]\nfSCL_khz = 0\n", "fSCL_khz is 0"),
        (A + "[registers.B]\naddress = 0\n", "A and B are both at the address 0x00"),
        (A + "[registers.a]\naddress = 1\n", "there twice"),
        (A + "[commands.GO]\naddress = 1\nsets = { AA = 'A' }\n", "unknown register 'AA'. Did you mean 'A'?"),
    ],
)
def test_message(tmp_path, text, said):
    path = tmp_path / "bad.toml"
    path.write_text(text)
    code, _, err = run("chips", path)
    assert (code, str(path) in err) == (2, True)
    assert said in err


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"absent\.toml"):
        chip_file(tmp_path / "absent.toml")


def test_a_file_as_windows_saves_it(tmp_path):
    (tmp_path / "a.toml").write_text(PANEL.read_text(encoding="utf-8"), encoding="utf-16", newline="\r\n")
    assert chip_file(tmp_path / "a.toml").outline() == chip_file(PANEL).outline()


def places(table, above=()):
    for key, value in table.items():
        yield (*above, key)
        if isinstance(value, dict):
            yield from places(value, (*above, key))


def inline(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f'"{key}" = {inline(item)}' for key, item in value.items()) + "}"
    return value if value in ("inf", "nan", "1979-05-27", "0x" + "F" * 5000) else json.dumps(value)


DOCUMENT = tomllib.loads(PANEL.read_text(encoding="utf-8"))
ODD = [None, True, 0, -1, 7, 16, 64, 1e300, 1e-300, 0.5, "", "V", "0:63", [], [[1]], {}, {"x": 1}]
ODD += ["inf", "nan", "1979-05-27", "0x" + "F" * 5000]


@given(st.lists(st.tuples(st.sampled_from(list(places(DOCUMENT))), st.sampled_from(ODD)), min_size=1, max_size=2))
def test_no_value_gives_a_traceback(tmp_path, changes):
    document = copy.deepcopy(DOCUMENT)
    for (*above, key), value in sorted(changes, key=lambda change: -len(change[0])):
        table = document
        for step in above:
            table = table[step]
        table[key] = value
        if value is None:
            del table[key]
    (tmp_path / "a.toml").write_text("".join(f"{key} = {inline(value)}\n" for key, value in document.items()))
    bursts = (f"S 30W+ {n:02X}+ Sr 30R+ 81+ FF+ 00- P\nS 30W+ {n:02X}+ 3F+ FF+ 80+ P\n" for n in (*range(10), 253, 254))
    (tmp_path / "a.i2c").write_text("".join(bursts))
    assert run("decode", tmp_path / "a.i2c", "--chip", f"{tmp_path}/a.toml@0x30").code in (0, 2)
