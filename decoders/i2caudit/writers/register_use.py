"""`info --registers`: how often each register or pointer is written and read, and with which values."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from i2caudit.actions import READ
from i2caudit.model import Event, Role
from i2caudit.run.pipeline import Run
from i2caudit.units import format_time
from i2caudit.writers.subjects import Subjects
from i2caudit.writers.text import columns

_MOST_DISTINCT = 4096
_MOST_REGISTERS = 4096
"""Of one target. Any more share one row."""
_LISTED_VALUES = 8
_LONGEST_VALUE = 24
_OTHERS = "(others)"


@dataclass(slots=True)
class _Use:
    first: str
    first_s: float
    last: str = ""
    last_s: float = 0
    writes: int = 0
    reads: int = 0
    values: list[str] = field(default_factory=list)
    hashes: set[int] = field(default_factory=set)

    def add(self, time_s: float, value: str, reading: bool) -> None:
        self.last, self.last_s = value, time_s
        self.reads, self.writes = self.reads + reading, self.writes + (not reading)
        if value and len(self.hashes) < _MOST_DISTINCT and hash(value) not in self.hashes:
            self.hashes.add(hash(value))
            self.values += [value] * (len(self.values) < _LISTED_VALUES)

    def record(self, timed: bool) -> dict[str, Any]:
        gaps = self.writes + self.reads - 1
        return {
            "writes": self.writes,
            "reads": self.reads,
            "period_s": round((self.last_s - self.first_s) / gaps, 9) if gaps and timed else None,
            "first": self.first or None,
            "last": self.last or None,
            "distinct": len(self.hashes),
            "values": self.values,
        }


class RegisterUse:
    """The registers of one capture."""

    def __init__(self) -> None:
        self._uses: dict[tuple[int, str], dict[str, _Use]] = defaultdict(dict)

    def take(self, run: Run) -> None:
        """Read a capture through."""
        for outputs, subjects in Subjects(run.chips).of(run.batches()):
            for event, subject in zip((item for item in outputs if type(item) is Event), subjects, strict=True):
                is_access = event.action.direction or (event.chip and event.op in ("write", "store"))
                if is_access and not subject.is_pointer and event.role is Role.DATA:
                    own, value = (
                        self._uses[event.address, event.device],
                        event.action.spelt[3 * subject.pointer_bytes :],
                    )
                    name = subject.register.strip("[]")
                    name = name if name in own or len(own) < _MOST_REGISTERS else _OTHERS
                    use = own.get(name) or own.setdefault(name, _Use(value, event.time_s))
                    use.add(event.time_s, value, subject.direction == READ)

    def records(self, address: int, timed: bool) -> list[dict[str, Any]]:
        """Return the registers at an address: pointers by their number, and the others as they first came."""
        return [
            {"name": name, "device": device, **own[name].record(timed)}
            for (at, device), own in self._uses.items()
            for name in sorted(own, key=lambda name: (len(name), name) if name.startswith("0x") else (0, ""))
            if at == address
        ]


def registers_text(records: Iterable[dict[str, Any]]) -> str:
    """Return a table for each target."""
    tables: dict[str, list[list[str]]] = defaultdict(list)
    for each in records:
        first, last = (_shortened(each[key] or "") for key in ("first", "last"))
        period = format_time(each["period_s"]) if each["period_s"] else ""
        distinct = f"{each['distinct']:,}{' or more' * (each['distinct'] == _MOST_DISTINCT)}" if first or last else ""
        counts = f"{each['writes']:,}", f"{each['reads']:,}"
        tables[each["device"]].append([each["name"] or "(no pointer)", *counts, period, first, last, distinct])
    heading = ["Register", "Writes", "Reads", "Period", "First", "Last", "Distinct"]
    return "".join(f"\n{device}:\n{columns([heading, *rows], '  ')}" for device, rows in tables.items())


def _shortened(value: str) -> str:
    return value if len(value) <= _LONGEST_VALUE else value[: _LONGEST_VALUE - 1].rpartition(" ")[0] + " …"
