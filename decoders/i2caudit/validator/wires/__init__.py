"""The rules on the wires, which hold whatever the bytes are: framing, timing and clock stretching."""
