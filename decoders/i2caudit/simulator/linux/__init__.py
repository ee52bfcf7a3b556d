"""A `/dev/i2c-N` for an unchanged Linux program, whose system calls the kernel hands to us."""
