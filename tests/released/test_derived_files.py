"""A chip file that builds on a library part still opens, whatever checks that part has gained."""

import pytest

from i2caudit.chips import InputError, load_spec
from support import findings, rules

ACCEPTED_BY_55E8CE1 = [
    'extends = "INA219"\nregisters.CONFIG.fields.PG = false',
    'extends = "INA226"\nregisters.BUS_VOLTAGE.fields = false',
    'extends = "PMBus"\nregisters.STATUS_BYTE.fields = false',
    'extends = "SHT3x"\nregisters.STATUS.fields.command_failed = false',
    'extends = "TCS3472x"\nregisters.CONTROL = false',
    'extends = "TCS3472x"\nregisters.CDATA.fields.clear.bits = 0',
    'extends = "TCS3472x"\nregisters.SPARE = { address = 0x1E, like = "COUNT" }',
]


@pytest.fixture
def chip(tmp_path):
    def write(text):
        (path := tmp_path / "chip.toml").write_text(f"format = 2\n{text}\n")
        return path

    return write


@pytest.mark.parametrize("text", ACCEPTED_BY_55E8CE1)
def test_it_opens(chip, text):
    assert load_spec(chip(text)).registers


@pytest.mark.parametrize(
    ("part", "removed", "traffic", "rule"),
    [
        ("PMBus", "STATUS_BYTE.fields.CML", "78+ Sr 40R+ 02-", "chip-fault"),
        ("INA219", "CONFIG.fields.PG", "01+ Sr 40R+ 7D+ 00-", "saturated"),
    ],
)
def test_only_the_check_that_no_longer_fits_is_left_out(chip, tmp_path, part, removed, traffic, rule):
    (capture := tmp_path / "a.i2c").write_text(f"S 40W+ {traffic} P\n")
    assert rule in rules(findings(capture, "--chip", f"{chip(f'extends = {part!r}')}@0x40"))
    changed = chip(f"extends = {part!r}\nregisters.{removed} = false")
    assert rule not in rules(findings(capture, "--chip", f"{changed}@0x40"))


def test_a_misspelt_fault_of_ones_own_is_still_refused(chip):
    with pytest.raises(InputError, match="no field 'BUSSY'"):
        load_spec(chip('extends = "PMBus"\nregisters.STATUS_BYTE.faults.BUSSY = "a busy chip"'))


def test_the_shared_file_of_the_ina_family_takes_high_speed_mode(chip):
    assert load_spec(chip('uses._ina = ["timing"]\nregisters.A.address = 0')).high_speed
