"""Every library part answers, and the model that reads its traffic agrees with it."""

import random
import re
from datetime import datetime

import pytest

import i2caudit
from i2caudit.simulator import keep
from i2caudit.validator.board.catalogue import chip_class, library_names
from support import rounds

NEVER = {"readback-mismatch", "checksum", "wrong-id"}


def option(part):
    spec = chip_class(part).spec
    return f"{part}@{spec.default_address or min(spec.addresses):#04x}" + ",address_bytes=1" * (part == "24xx")


def some_transfer(dice, model):
    """Mostly what the part defines, with any data, and now and then anything."""
    spec, address = model.spec, dice.choice(model.answers_at)
    codes = [*spec.commands, *(at for each in spec.registers.values() for _, at in each.addresses), 0, 2]
    head = (dice.choice(codes) if dice.random() < 0.9 else dice.randrange(256)).to_bytes(2)[2 - spec.pointer_bytes :]
    data = bytes(
        dice.choice([0, 0, 1, 6, 0x80, 0xFF, dice.randrange(256)]) for _ in range(dice.choice([1, 1, 2, 2, 3, 15]))
    )
    if spec.checksum and spec.checksum.covers == "word":  # a wrong checksum would be the controller's fault
        data = (word := data[:2].rjust(2, b"\0")) + bytes([spec.checksum.crc.of(word)])
    elif spec.checksum or "checksum" in spec.rules:
        data = b""
    read = address, dice.choice([1, 2, 2, 3, 5, 6, 9, 14])
    return dice.choice([[(address, head + data)], [(address, head)], [(address, head), read], [read]])


@pytest.mark.parametrize("part", library_names())
def test_a_reader_of_the_capture_agrees_with_the_chip(part, tmp_path):
    for seed in range(rounds(6)):
        dice, sim = random.Random(seed), i2caudit.simulate([option(part)])
        model = sim.bus.targets[0].model
        if part in ("PCA9685", "CCS811"):  # a reader that has not seen the power-up assumes a mode
            sim.power_cycle()
        for _ in range(60):
            sim.bus.exchange(some_transfer(dice, model))
            sim.sleep(dice.choice([0, 0, 0.002, 0.04, 0.6]))
            if dice.random() < 0.02:
                sim.power_cycle()
        sim.save(tmp_path / "run.i2c")
        result = i2caudit.audit(tmp_path / "run.i2c", [each.settings.option() for each in sim.board.chips]).result
        assert [each.message for each in result.findings if each.rule in NEVER] == []
        [state], chip = result.chips, sim[part]
        steady = [name for name, each in model.spec.registers.items() if not each.volatile and name in chip.registers]
        known = {name: value for name in steady if (value := getattr(state.registers.get(name), "value", None))}
        assert known == {name: chip.registers[name] for name in known}
        stored = {name: each.value for name, each in state.eeprom.items() if each.value is not None}
        assert stored == {name: chip.eeprom[name] for name in stored}
    with keep.opened(sim, path := str(tmp_path / "unit.json")) as file:
        keep.write(sim, file, {})
    keep.load(second_boot := i2caudit.simulate([option(part)]), path, print)
    assert second_boot[part].eeprom == chip.eeprom


@pytest.mark.parametrize("part", library_names())
def test_what_is_set_is_what_its_readings_say(part):
    """Each input, at a value that its codes can give, comes back through the part's own formulas."""
    sim = i2caudit.simulate([option(part)])
    target = sim.bus.targets[0]
    measuring, state = target.measuring, target.model.state
    for formula in target.model.spec.conduct.reads.values():  # each reading that it names can be set
        named = set(re.findall(r"(?<![.\w])\w+", formula.text)) & target.model.spec.reading_units.keys()
        sim[part].set(**dict.fromkeys(named, 1))
    for channel in measuring.channels:
        if not state.holds(channel.when) and channel.variables[0].register.name not in channel.when.sources:
            continue
        wanted = (measuring.input(channel.reading) or 1) * 0.9
        sim[part].set(**{channel.reading: wanted})
        state.fresh = {name: (value, -1) for name, (value, _) in measuring.results(0).items()}
        if channel.variables[0].register.name not in state.fresh or (found := channel.evaluate()) is None:
            continue
        register, field = channel.variables[0]
        near = []
        for step in (-1, 1):
            state.fresh[register.name] = state.fresh[register.name][0] + (step << field.low_bit), -1
            near.append(abs((channel.evaluate() or found) - wanted))
            state.fresh[register.name] = state.fresh[register.name][0] - (step << field.low_bit), -1
        assert abs(found - wanted) <= min(near) + 1e-9 or register.name in {t.name for t in measuring.formulas}, (
            channel.reading
        )
        state.fresh = {}
    if target.calendar:
        sim[part].set(date=datetime(2031, 12, 31, 23, 59, 58))
        sim.sleep(3)
        target.advance(sim.bus.now)
        assert target.calendar.date() == datetime(2032, 1, 1, 0, 0, 1)
