"""Bus text: the `.i2c` scripts that every command reads and `synth` draws."""
