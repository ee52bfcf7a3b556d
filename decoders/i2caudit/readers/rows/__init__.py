"""Waveforms that are stored as rows of numbers. A format gives the `Layout`; this package does the rest."""
