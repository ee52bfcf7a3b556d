"""Whom a message is for: a scan, a special address, or the targets that the switches let it reach."""
