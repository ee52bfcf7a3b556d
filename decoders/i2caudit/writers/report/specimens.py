"""Stretches of the wires that are drawn though they are no fault."""

import math

from i2caudit.model import Finding
from i2caudit.units import format_time
from i2caudit.writers.report.collect import Collected

_MOST_STRETCHES = 8
_TITLES = {"tr": "The slowest rise", "tf": "The slowest fall"}


def specimens(collected: Collected) -> dict[str, Finding]:
    """Return the first message, the longest stretches and the slowest edges, by title and in the shape of findings."""
    result, messages = collected.result, collected.messages
    first = next((message for number in range(len(messages)) if (message := messages[number]).wire), None)
    found = {"The first message": Finding("", first.start, first.end, "")} if first else {}
    for one in sorted(result.stretches, key=lambda one: -one.longest_s)[:_MOST_STRETCHES]:
        stretch = Finding("clock-stretch", one.tick, one.end, "", measured=format_time(one.longest_s))
        found[f"The longest stretch in a message to {one.device}"] = stretch
    for parameter, title in _TITLES.items():
        if rows := [row for row in result.timing if row.parameter == parameter]:
            row = max(rows, key=lambda row: (row.worst, -row.limit))
            end = row.tick + math.ceil(result.layout.timebase.ticks(row.worst))
            measured, limit = row.spell(row.worst), row.spell(row.limit)
            found[title] = Finding("timing", row.tick, end, "", measured=measured, limit=limit, parameter=parameter)
    return found
