"""The keys of format 2 that no library part shows off, and what its loader refuses."""

import pytest

from checks import error, hear, warning
from i2caudit.chips import chip_file, load_spec
from i2caudit.errors import InputError
from support import ROOT

A = "[registers.A]\naddress = 0\n"


FOLDER = ROOT / "decoders" / "i2caudit" / "parts"


def write(folder, text, name="chip.toml"):
    (folder / name).write_text(f"format = 2\n{text}", encoding="utf-8")
    return folder / name


def heard(folder, text, script, keys=""):
    return hear(folder, f"{write(folder, text)}@0x30{keys}", script)


@pytest.mark.parametrize(
    ("formula", "worth"),
    [
        ("code * 2 ** -1 + 7 % 4", 6),
        ("code << 2 | 1", 25),
        ("[1, 2][code == 6]", 2),
        ("1 if 5 < code <= 6 and code in [6, 7] else 0", 1),
        ("max(abs(-code), 2)", 6),
        ("B or 1", 1),
        ("B if known(B) else 9", 9),
        ("B", None),
        ("1 / (code - 6)", None),
        ("[1][-1]", None),
        ("9 ** 9 ** 9", None),
        ("1 << 10 ** 9", None),
        ("1e308 * code", None),
    ],
)
def test_formulas(tmp_path, formula, worth):
    text = f'{A}formula = "{formula}"\nunit = "V"\n[registers.B]\naddress = 1\n'
    assert heard(tmp_path, text, "W 00 06").readings == [("a", worth)] * (worth is not None)


def test_a_variable_cannot_grow_without_end(tmp_path):
    text = f'variables.x = {{}}\n{A}sets = {{ x = "x * x * x if known(x) else 3" }}\n'
    assert len(heard(tmp_path, text, "; ".join(["W 00 06"] * 60)).events) == 60


def test_a_bank_has_its_own_registers(tmp_path):
    text = f'bank_by = "BANK"\n{A}bank = 0\n[registers]\nB = {{ address = 0, bank = 1 }}\nBANK = {{ address = 9 }}\n'
    assert heard(tmp_path, text, "W 09 00; W 00 01; W 09 01; W 00 02").events[1::2] == ["A ← 0x01", "B ← 0x02"]


def test_flags_in_the_pointer(tmp_path):
    text = 'next_address = "address + POINTER.run"\npointer.fields = { run.bits = 7, address.bits = "6:0" }\n'
    text += f"{A}volatile = true\n[registers.B]\naddress = 1\n"
    names = [event[0] for event in heard(tmp_path, text, "W 00 Sr R 01 02; W 80 Sr R 01 02").events]
    assert names == ["A", "A", "A", "B"]


def test_the_halves_of_a_register_may_come_alone(tmp_path):
    text = f'pointer_counts = "bytes"\n{A}width_bits = 16\nbyte_order = "little"\nunit = "Hz"\n'
    found = heard(tmp_path, text, "W 00 34; W 01 12; W 00 Sr R 34 13")
    assert found.events[:2] == ["A_L ← 0x34", "A_H ← 0x12"]
    assert (found.readings[0], found.findings) == (("a", 0x1234), error("readback-mismatch"))


@pytest.mark.parametrize(
    ("script", "findings"),
    [
        ("W 00 34; W 00 Sr R 35", error("readback-mismatch")),
        ("W 00 34; W 00 Sr R 34 12", []),
        ("W 00 34; W 02; W 00 Sr R 35", []),
    ],
)
def test_half_a_register_is_read_back(tmp_path, script, findings):
    text = f'pointer_counts = "bytes"\ncommands.RESET = {{ address = 2, resets = true }}\n{A}width_bits = 16\n'
    assert heard(tmp_path, text, script).findings == findings


def test_reads_at_an_assumed_pointer_are_not_compared(tmp_path):
    assert heard(tmp_path, f"auto_increment = false\npointer.power_on = 0\n{A}", "R 01; R 02").findings == []


def test_what_an_undecided_effect_may_have_set_is_unknown(tmp_path):
    text = f'{A}[registers]\nB = {{ address = 1 }}\nC = {{ address = 2, on_write = [{{ when = "B", sets.A = 7 }}] }}\n'
    assert heard(tmp_path, text, "W 00 01; W 02 00; W 00 Sr R 07").findings == []
    assert heard(tmp_path, text, "W 00 01 00 00; W 00 Sr R 07").findings == error("readback-mismatch")


@pytest.mark.parametrize(("top", "is_known"), [("", True), ("battery_backed = true\n", False)])
def test_a_power_up_gives_the_power_on_values(tmp_path, top, is_known):
    script = "VDD=1; W 00 01; VDD=0; 10ms; VDD=1; 10ms; W 00 Sr R 01"
    found = heard(tmp_path, f"{top}{A}power_on = 5\n", script, ",power=VDD").findings
    assert any(rule == "readback-mismatch" for rule, _ in found) == is_known


def test_the_start_up_time(tmp_path):
    script = "VDD=0; 10ms; VDD=1; 1ms; W 00 01"
    assert warning("reset-busy")[0] in heard(tmp_path, f"power_up_time_ms = 5\n{A}", script, ",power=VDD").findings


LOCKED = f"""eeprom.write_time_ms = 7
{A}on_write = [{{ when = "LOCK.open", stores = true }}]
[registers.LOCK]
address = 1
while_busy = true
fields = {{ open.bits = 0, busy = {{ bits = 1, read_only = true }} }}
on_read = [{{ when = "not busy", ready = true }}]
"""


@pytest.mark.parametrize(
    ("script", "findings"),
    [
        ("W 01 00; W 00 05; W 00 06", []),
        ("W 01 01; W 00 05; W 01 Sr R 03; W 01 Sr R 01; W 00 06", []),
        ("W 01 01; W 00 05; W 01 Sr R 03; W 00 06", warning("eeprom-busy")),
    ],
)
def test_an_eeprom_behind_a_lock_with_a_busy_bit(tmp_path, script, findings):
    assert heard(tmp_path, LOCKED, script).findings == findings


def test_a_list_that_is_too_short_is_noticed(tmp_path):
    assert "has no entry" in heard(tmp_path, f'{A}busy_ms = "[1, 2][code]"\n', "W 00 02").notices


def test_a_code_may_go_by_its_name_or_its_bits(tmp_path):
    text = f'{A}signed = true\nvalues = {{ 0x80 = "idle" }}\n[registers.B]\naddress = 1\nneeds = "A != idle"\n'
    assert heard(tmp_path, text, "W 00 80 01").findings == warning("wrong-state")


@pytest.mark.parametrize("path", sorted(FOLDER.glob("[a-z]*.toml")), ids=lambda path: path.stem)
def test_a_library_file_passes_the_checks_of_a_users_file(tmp_path, path):
    (tmp_path / path.name).write_bytes(path.read_bytes())
    assert chip_file(tmp_path / path.name).outline() == chip_file(path).outline()


def test_a_file_builds_on_others(tmp_path):
    write(tmp_path, f"{A}power_on = 1\n[registers.B]\naddress = 1\n", "base.toml")
    text = 'extends = "base.toml"\nuses.DS3231 = ["registers.STATUS"]\nregisters = { A.address = 2, B = false }\n'
    registers = load_spec(write(tmp_path, text)).registers
    assert (list(registers), registers["A"].addresses, registers["A"].power_on) == (["A", "STATUS"], ((None, 2),), 1)


DOUBLING = "".join(f'f{n + 1} = "f{n} + f{n}"\n' for n in range(40))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (A + "formula = \"__import__('os')\"", "it can't hold __import__('os')"),
        (A + 'formula = "code.real.imag"', "it can't hold"),
        (A + 'formula = "code +"', 'Write one like "code / 16 - 40"'),
        (A + 'fields.gain = { bits = 0, when = "gian" }', "'gian' is not known. Did you mean 'gain'?"),
        (A + f'formula = "{"-" * 500}1"', "longer than 400 characters"),
        (A + 'formula = "code"\nscale = 2', "scale belongs in that"),
        ("[formulas]\nf0 = 1\n" + DOUBLING + A, "more than 2000 terms"),
        ('formulas.f = "f"\n' + A, "'f' is not known"),
        ('extends = "chip.toml"\n' + A, "it builds on itself"),
        ('extends = "DS3213"\n', "Did you mean 'DS3231'?"),
        ('uses.DS3231 = ["registers.STATSU"]\n', "Did you mean 'registers.STATUS'?"),
        (A + 'like = "B"', "like names 'B'"),
        (A + "count = 2", "its name needs {n}"),
        (A + "ready_ms = 5", "ready_ms and results go together"),
        (A + 'on_write = [{ rule = "wrong-state" }]', "on_write, no. 1]: the key 'says' is missing"),
        (A + "reset = 5", "Did you mean 'power_on'?"),
        (A + 'ready_ms = 1\nresults = ["x"]\nfields.x.bits = 0', "Name its register, A."),
        (A + "bank = 1", "needs bank_by"),
        (A + "valid = [3, 1]", "such as [1, 12]"),
        ("[registers.A]\n", "the key 'address' is missing"),
        (A + "[commands.A]\naddress = 1", "a register is called A too"),
        (A + 'readings.t = { date = "1, 2" }', "a date is six values"),
    ],
)
def test_a_fault_is_explained(tmp_path, text, said):
    with pytest.raises(InputError, match=r"chip\.toml") as raised:
        chip_file(write(tmp_path, text))
    assert said in str(raised.value)


def test_a_newer_key_asks_for_the_format(tmp_path):
    (tmp_path / "old.toml").write_text(A + "power_on = 1\n")
    with pytest.raises(InputError, match="needs the line `format = 2`"):
        chip_file(tmp_path / "old.toml")
