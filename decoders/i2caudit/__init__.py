"""Decode I2C captures into chip events, and check them against the datasheet."""
