"""Chips that answer: the models that judge a capture, with all their state known, on a bus in virtual time."""
