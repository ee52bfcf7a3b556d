"""What a driver gets from the simulated parts whose answers take more than a register's value."""

import pytest

import i2caudit

BMP180 = "S 77W AA Sr 77R{22} P; S 77W F4 2E P; S 77W F6 Sr 77R{2} P; S 77W F4 F4 P; S 77W F6 Sr 77R{3} P"
BME680 = (
    "S 76W 8A Sr 76R{23} P; S 76W E1 Sr 76R{14} P; S 76W 72 01 74 55 P S 76W 1D Sr 76R{17} P; S 76W 1D Sr 76R{17} P"
)


def run(chip, script, **inputs):
    """Send transfers 60 ms apart. `{n}` reads n bytes."""
    sim = i2caudit.simulate([chip])
    sim.bus.targets[0].measuring.set(inputs, [])
    for step in script.format(*(" ??" * n for n in range(32))).split("; "):
        answers = [sim.transfer(f"{each} P") for each in step.removesuffix(" P").split(" P ")]
        sim.sleep(0.06)
    audit = sim.audit()
    assert [each.message for each in audit.result.findings if each.severity != "note"] == []
    return answers[-1], {each["name"]: each["value"] for readings in audit.events.readings for each in readings}


@pytest.mark.parametrize(
    ("chip", "script", "inputs"),
    [
        ("BMP180", BMP180, {"temperature": 21.5, "pressure": 99_000}),
        ("BME680@0x76", BME680, {"temperature": 21.5, "pressure": 99_000, "humidity": 40}),
        ("SCD30", "S 61W 03 00 P; S 61R{18} P", {"co2": 812.5, "temperature": -3.25}),
        ("TMP102", "S 48W 01 60 B0 P; S 48W 00 Sr 48R{2} P", {"temperature": 140}),
        ("INA228,shunt_ohm=0.01", "S 40W 02 10 00 P; S 40W 07 Sr 40R{3} P", {"current": -1.5}),
    ],
)
def test_what_is_set_comes_back(chip, script, inputs):
    readings = run(chip, script, **inputs)[1]
    assert {name: readings[name] for name in inputs} == pytest.approx(inputs, rel=2e-4)


@pytest.mark.parametrize(
    ("chip", "script", "answer"),
    [
        ("DDCCI", "S 37W 51 84 03 10 00 1D B5 P; S 37W 51 82 01 10 AC P; S 37R{11} P", "64+ 00+ 1D+ DD- P"),
        ("SPD4", "S 50W 02 Sr 50R{1} P", "0C- P"),
        ("SPD4", "S 50W 02 Sr 50R{1} P; S 37W 00 P; S 36R{1} P", "36R- P"),
        ("SPD4", "S 37W 00 P; S 50W 49 Sr 50R{2} P", "53+ 49- P"),
        ("INA3221", "S 40W 01 Sr 40R{2} P", "07+ D0- P"),
        ("BME680@0x76", "S 76W 2A Sr 76R{2} P", "00+ 00- P"),
        ("TPS65185", "S 68W 0D 80 P; S 68W 00 Sr 68R{1} P", "19- P"),
        ("MAX17048", "S 36W FE 54 00 P", "00- P"),
        ("TPS65185", "S 68W 01 A0 P; S 68W 0F Sr 68R{1} P", "FA- P"),
    ],
)
def test_answers(chip, script, answer):
    assert run(chip, script)[0].endswith(answer)
