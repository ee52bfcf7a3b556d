"""Stretches of the wires that are drawn though they are no fault."""

import math

from i2caudit.model import MAXIMA, Finding
from i2caudit.writers.report.collect import Collected

_TITLES = dict(zip(MAXIMA, ("The slowest rise", "The slowest fall"), strict=True))


def specimens(collected: Collected) -> dict[str, Finding]:
    """Return the first message, and an analog capture's slowest edges, by title and in the shape of findings."""
    result, messages = collected.result, collected.messages
    first = next(message for number in range(len(messages)) if (message := messages[number]).wire)
    found = {"The first message": Finding("", first.start, first.end, "")}
    for parameter, title in _TITLES.items():
        if rows := [row for row in result.timing if row.parameter == parameter]:
            row = max(rows, key=lambda row: (row.worst, -row.limit))
            end = row.tick + math.ceil(result.layout.timebase.ticks(row.worst))
            measured, limit = row.spell(row.worst), row.spell(row.limit)
            found[title] = Finding("timing", row.tick, end, "", measured=measured, limit=limit, reason=parameter)
    return found
