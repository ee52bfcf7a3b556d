"""`decode --changes`: the events that change what is known of a register."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence

from i2caudit.actions import WRITE
from i2caudit.model import Event, Finding, Message, Output, PinChange, Role, Traffic
from i2caudit.validator.rules.input_rules import INPUT_RULES
from i2caudit.writers.subjects import Subject

GAP_RULES = frozenset(rule.name for rule in INPUT_RULES)
"""Their findings mark where the record does not show what was on the bus."""


class KnownValues:
    """What each target's registers were last seen to hold. A reset, and a gap in the record, make that unknown."""

    def __init__(self) -> None:
        self._known: dict[str, dict[Hashable, object]] = defaultdict(dict)

    def changes(self, outputs: Iterable[Output], subjects: Sequence[Subject]) -> list[bool]:
        """Return for each event whether it is a change. A pointer is one if its read is."""
        found, subject = [], iter(subjects)
        for item in outputs:
            if type(item) is Event:
                found.append(self._learn(item, next(subject)))
            elif type(item) is Finding and item.rule in GAP_RULES:
                self._known.clear()
        for at, each in enumerate(subjects):
            found[at] = any(found[at + 1 : at + 2]) if each.is_pointer else found[at]
        return found

    def _learn(self, event: Event, subject: Subject) -> bool:
        action, known = event.action, self._known[event.device]
        if event.ignored or subject.is_pointer or event.role is not Role.DATA:
            return False
        if event.op == "reset":
            known.clear()
        if event.op in ("reset", "store"):
            return True
        values = action.values[subject.pointer_bytes :]
        if not (action.direction and values):
            return False
        page = event.fields.get("page") if subject.is_paged else None
        seen: dict[Hashable, object] = {(subject.register, page, at): value for at, value in enumerate(values)}
        if action.offset is not None:
            seen = dict(enumerate(values, action.offset))
        elif len(subject.members) == len(values) > 1:
            seen = {(name, page, 0): value for name, value in zip(subject.members, values, strict=True)}
        if action.eeprom and action.direction == WRITE:
            seen["stored", subject.register] = values
        is_new = not seen.items() <= known.items()
        known |= seen
        return is_new


def transfers_with_events(batches: Iterable[Sequence[Output]]) -> Iterator[list[Traffic]]:
    """Yield each transfer that has an event left in it, and the edges of `--pin`."""
    transfer: list[Message] = []
    wanted = False
    for batch in batches:
        kept: list[Traffic] = []
        for item in batch:
            if type(item) is Message:
                if transfer and transfer[-1].closing != "Sr":
                    kept += transfer * wanted
                    transfer, wanted = [], False
                transfer.append(item)
            elif type(item) is Event and item.op == "pin":
                kept.append(PinChange(item.tick, item.target or "", item.value or 0))
            elif type(item) is Event:
                wanted = True
        yield kept
    yield [*transfer] * wanted
