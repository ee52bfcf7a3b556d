"""A driver for an ISL76534. On the board, give it `SMBus(1)`."""

import time

from smbus2 import i2c_msg

GAMMA, VCOM, TO_EEPROM = 0x74, 15, 0x40


def store_vcom(bus, code):
    """Store a code for VCOM, and return whether it reads back."""
    bus.write_i2c_block_data(GAMMA, VCOM, [TO_EEPROM | code >> 8, code & 0xFF])
    time.sleep(0.036)
    back = i2c_msg.read(GAMMA, 2)
    bus.i2c_rdwr(i2c_msg.write(GAMMA, [VCOM]), back)
    return int.from_bytes(bytes(back)) == code
