"""Measures the simulator in transfers a second, its audit included, and prints a Markdown table.

Example: python benchmarks/simulation.py
"""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import i2caudit

CHIPS = ("ISL76534@0x74", "MPU6050@0x68", "LM75@0x48", "INA219@0x40", "MCP23017@0x20")
TRANSFERS, RUNS = 20_000, 3


def gamma_writes(bus: Any) -> None:
    """Write one DAC after another."""
    for count in range(TRANSFERS):
        bus.write_i2c_block_data(0x74, 1 + count % 14, [3 - count % 14 // 4, 0xFF - 64 * (count % 14 % 4)])


def mixed_bus(bus: Any) -> None:
    """Poll three sensors, and write a DAC and a port."""
    bus.write_byte_data(0x68, 0x6B, 0)
    time.sleep(0.1)
    for count in range(TRANSFERS // 5):
        bus.write_i2c_block_data(0x74, 15, [2, count & 0xFF])
        bus.read_i2c_block_data(0x68, 0x3B, 14)
        bus.read_word_data(0x48, 0)
        bus.read_word_data(0x40, 2)
        bus.write_byte_data(0x20, 0x14, count & 0xFF)


def in_process(driver: Callable[[Any], None], chips: tuple[str, ...] = CHIPS, **temperature: Any) -> None:
    """Run a driver on `sim.smbus()`."""
    with i2caudit.simulate(chips) as sim:
        if temperature:
            sim["LM75"].set(**temperature)
        driver(sim.smbus())
    assert sim.audit().passed and sim.audit().result.message_count >= TRANSFERS


def other_program() -> None:
    """Run this file as the client, with smbus2."""
    command = [sys.executable, "-m", "i2caudit", "simulate", *(f"--chip={chip}" for chip in CHIPS)]
    subprocess.run([*command, "--", sys.executable, __file__, "client"], check=True, capture_output=True)


def rates(work: Callable[[], None]) -> tuple[float, float]:
    """Return the transfers in a second, and in a second of processor time of all processes."""
    before = os.times()
    work()
    after = os.times()
    return TRANSFERS / (after.elapsed - before.elapsed), TRANSFERS / (sum(after[:4]) - sum(before[:4]))


ROWS = {
    "In process, ISL76534 writes": lambda: in_process(gamma_writes, CHIPS[:1]),
    "In process, a mixed bus of five chips": lambda: in_process(mixed_bus),
    "The same, with a temperature that drifts": lambda: in_process(mixed_bus, temperature=lambda seconds: 20 + seconds),
    "The mixed bus from another program, start-up included": other_program,
}

if __name__ == "__main__" and sys.argv[1:] == ["client"]:
    from smbus2 import SMBus

    mixed_bus(SMBus(1))
elif __name__ == "__main__":
    print("| Simulation | Transfers a second | In a second of processor time |\n|---|---|---|")
    for name, work in ROWS.items():
        medians = map(statistics.median, zip(*(rates(work) for _ in range(RUNS)), strict=True))
        print(f"| {name} | {' | '.join(f'{round(each, -2):,.0f}' for each in medians)} |", flush=True)
