"""BME680: it is written in pairs of a pointer and a value. bme680.toml has all else."""

from i2caudit.parts._paired_writes import PairedWrites


class BME680(PairedWrites):
    pass
