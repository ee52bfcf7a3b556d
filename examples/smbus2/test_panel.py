"""The driver on a simulated ISL76534. The fixture fails the test if the traffic breaks the datasheet."""

from pathlib import Path

from panel import store_vcom

EXAMPLES = Path(__file__).parent.parent


def test_vcom_survives_a_power_cycle(i2caudit):
    sim = i2caudit.simulate(board=EXAMPLES / "board.toml")
    assert store_vcom(sim.smbus(), 0x208)
    i2caudit.assert_matches(EXAMPLES / "panel.golden", sim)
    sim.power_cycle()
    assert sim["ISL76534"].registers["DAC15"] == 0x208
