"""Compares traffic by meaning: the golden file, what counts as the same, and the alignment. Pure Python."""
