"""i2caudit inside other tools."""
