"""The data that the page's script shows on one time axis: events, findings, messages, wires, readings and states."""

import json
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from i2caudit.actions import READ
from i2caudit.errors import InputError
from i2caudit.model import Finding
from i2caudit.validator.board.board_file import Board
from i2caudit.validator.patterns.devices import Devices
from i2caudit.validator.patterns.terms import Terms
from i2caudit.writers.report.activity import Activity
from i2caudit.writers.report.collect import Collected
from i2caudit.writers.report.event_log import Sample
from i2caudit.writers.report.evidence import ranked
from i2caudit.writers.report.explorer.packing import Packed, floats, integers, octets, texts
from i2caudit.writers.report.explorer.wires import Wires
from i2caudit.writers.report.journal import Entry
from i2caudit.writers.report.spans import Spans
from i2caudit.writers.report.spool import Column
from i2caudit.writers.report.timeline import lane_devices

MOST_EVENTS = 250_000
"""And as many occurrences of findings."""
_FEWEST_EVENTS = 20
_CLOSINGS = {"": 0, "P": 2, "Sr": 4}


class Explorer(NamedTuple):
    """JSON that is safe in a `<script>`, and the stretch of the capture that it holds."""

    json: str
    start_s: float
    end_s: float
    event_count: int
    is_whole: bool
    analog_until_s: float | None
    left_out: list[str]
    """Channels."""


def explorer(
    collected: Collected,
    activity: Activity,
    board: Board,
    wires: Wires,
    window_s: tuple[float, float],
    room_bytes: float,
) -> Explorer | None:
    """Return as much from the start of the window as fits; None if that is next to nothing."""
    layout, seconds = collected.result.layout, collected.clock.timebase.seconds
    first, last = (collected.clock.tick(time_s) for time_s in window_s)
    if first > layout.end or last < layout.start:
        ends_s = (collected.clock.moment(seconds(tick)) for tick in (layout.start, layout.end))
        raise InputError(f"{collected.result.path}: --from and --to leave nothing of its {' to '.join(ends_s)}.")
    first, last = max(first, layout.start), min(last, layout.end)
    last, most = min(last, last if wires.until is None else wires.until), MOST_EVENTS
    while True:
        last = min(last, *(spool.reach(first, most) for spool in (collected.log.events, collected.found)))
        ends = (first if first > layout.start else -np.inf), (last if last < layout.end else np.inf)
        record = _Record(collected, activity, board, ends)
        channels, left_out = wires.record(layout.start, first, last)
        held = {"first": first - layout.start, "last": last - layout.start, "channels": channels}
        text = json.dumps(record.whole(wires) | held, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
        if len(text) <= room_bytes:
            is_whole = ends == (-np.inf, np.inf)
            analog_s = None if wires.analog_until is None or wires.analog_until > last else seconds(wires.analog_until)
            return Explorer(
                text, seconds(int(first)), seconds(int(last)), record.event_count, is_whole, analog_s, left_out
            )
        if (most := int(min(most, record.event_count) * 0.9 * room_bytes / len(text))) < _FEWEST_EVENTS:
            return None


class _Record:
    """The capture between two ticks. `script/capture.js` has the types of its keys."""

    def __init__(self, collected: Collected, activity: Activity, board: Board, ends: tuple[float, float]) -> None:
        self._collected, self._findings, self._ends = collected, ranked(collected.result.findings), ends
        self._origin = collected.result.layout.start
        devices = Devices(board.chips)
        self._terms = Terms((), devices)
        self._numbered = {device for device, chip in devices.chips.items() if chip.register_file}
        self._lanes = lane_devices(collected, activity)
        self._lane_of = {device: lane for lane, devices in enumerate(self._lanes.values()) for device in devices}
        self.event_count = sum(
            len(ticks) for (ticks,) in collected.log.events.blocks("tick", start=ends[0], end=ends[1])
        )

    def _ticks(self, ticks: Column) -> Packed:
        return integers(ticks).since(self._origin)

    def _pairs(self, spans: Sequence[Spans]) -> list[list[float]]:
        pairs = chain.from_iterable(each.pairs().tolist() for each in spans)
        return [[self._collected.clock.tick(time_s) - self._origin for time_s in pair] for pair in sorted(pairs)]

    def whole(self, wires: Wires) -> dict[str, object]:
        collected, ends = self._collected, self._ends
        clock, log = collected.clock, collected.log
        return {
            "timebase": [self._origin, *clock.timebase.tick_s.as_integer_ratio(), float(clock.timebase.origin_s)],
            "timed": clock.timed,
            "glitch": wires.bus.clock.glitch if wires.bus else 0,
            "lanes": texts([self._lane(*lane) for lane in self._lanes.items()]),
            "gaps": texts(self._pairs([collected.gaps])),
            "kinds": texts([self._kind(number) for number in range(len(log.kinds))]),
            "firstEvent": log.events.near(self._ends[0], 0).start + 1,
            "events": {
                "tick": self._ticks(log.events.numbers("tick", *ends)),
                "kind": integers(log.events.numbers("kind", *ends)),
                "text": texts(log.events.values("text", *ends)),
                "detail": texts(log.events.values("detail", *ends)),
            },
            **self._occurrences(),
            "messages": self._messages(),
            **self._readings(),
            **self._states(),
        }

    def _lane(self, title: str, devices: list[str]) -> dict[str, object]:
        collected, chip = self._collected, next((c for c in self._collected.result.chips if c.device == title), None)
        return {
            "title": title,
            "name": chip and (chip.name or "guessed" * chip.guessed),
            "curves": chip.curves if chip else {},
            "registers": [*dict.fromkeys([*chip.registers, *chip.eeprom])] if chip and not chip.memory_bytes else [],
            "busy": self._pairs([collected.busy[device] for device in devices if device in collected.busy]),
            "unpowered": self._pairs([spans for of, spans in collected.unpowered.items() if of in ("", *devices)]),
        }

    def _kind(self, number: int) -> dict[str, object]:
        subject, op, address, assumed, part, is_power_up = self._collected.log.kinds[number]
        return {
            "lane": self._lane_of.get(subject.device, 0),
            "op": op,
            "label": self._collected.labels.get(subject.device, f"0x{address:02X}"),
            "pointer": subject.register.strip("[]") * (part is None and subject.direction == READ),
            "names": sorted(self._terms.names_of(subject.device, address, part)),
            "registers": [subject.register, *subject.members],
            "direction": subject.direction,
            "isPointer": subject.is_pointer,
            "isNumbered": subject.device in self._numbered,
            "isPowerUp": is_power_up,
            "assumed": assumed and subject.device not in self._collected.named.values(),
        }

    def _occurrences(self) -> dict[str, object]:
        found, ends = self._collected.found, self._ends
        numbers = {finding.fold_key: number for number, finding in enumerate(self._findings)}
        card_of = [numbers.get(key, 0) for key in self._collected.occurrences]
        cards = [
            {
                "rule": each.rule,
                "severity": each.severity if each.waived is None else "waived",
                "lane": self._lane_of.get(each.device, 0),
                "names": [] if each.address is None else sorted(self._names(each, each.address)),
            }
            for each in self._findings
        ]
        columns = {
            "tick": self._ticks(found.numbers("tick", *ends)),
            "end": self._ticks(found.numbers("end", *ends)),
            "what": texts(found.values("what", *ends)),
            "card": integers([card_of[key] for key in found.values("folded", *ends)]),
        }
        return {"cards": texts(cards), "findings": columns}

    def _names(self, finding: Finding, address: int) -> set[str]:
        return self._terms.names_of(finding.device or f"0x{address:02X}", address, finding.chip)

    def _messages(self) -> dict[str, object]:
        messages, ends = self._collected.messages, self._ends
        closings = np.fromiter(map(_CLOSINGS.get, messages.values("closing", *ends)), int)
        return {
            "start": self._ticks(messages.numbers("start", *ends)),
            "end": self._ticks(messages.numbers("end", *ends)),
            "flags": integers(
                messages.numbers("repeated", *ends) | closings | messages.numbers("cut_bits", *ends) << 3
            ),
            "after": integers(np.fromiter(map(len, messages.values("wire", *ends)), int).cumsum()),
            "wire": octets(messages.values("wire", *ends)),
            "nacks": octets(messages.values("nacks", *ends)),
            "ninth": self._ticks(np.frombuffer(b"".join(messages.values("ticks", *ends)), np.int64)),
        }

    def _readings(self) -> dict[str, object]:
        log, limits = self._collected.log, {chip.device: chip.limits for chip in self._collected.result.chips}
        sources = [
            {
                "lane": self._lane_of.get(device, 0),
                "name": name,
                "unit": unit,
                "isSet": number in log.written,
                "limits": [limit for limit in limits.get(device, {}).get(name, ()) if abs(limit) < np.inf],
            }
            for number, (device, name, unit, _) in enumerate(log.sources)
        ]
        ticks, numbers, values = (log.samples.numbers(field, *self._ends) for field in Sample._fields)
        samples = {"tick": self._ticks(ticks), "source": integers(numbers), "value": floats(values)}
        return {"sources": texts(sources), "samples": samples}

    def _states(self) -> dict[str, object]:
        """What each slot held when the stretch began comes first."""
        spool, ends = self._collected.entries, self._ends
        blocks = spool.blocks(*Entry._fields, end=ends[0] - 1)
        earlier = {row[1]: Entry(*row) for block in blocks for row in zip(*block, strict=True)}.values()

        def numbers(field: str) -> Column:
            later = spool.numbers(field, *ends)
            return np.append(np.array([getattr(entry, field) for entry in earlier], later.dtype), later)

        def words(field: str) -> Packed:
            return texts(chain((getattr(entry, field) for entry in earlier), spool.values(field, *ends)))

        slots = [slot._asdict() | {"lane": self._lane_of.get(slot.device, 0)} for slot in self._collected.slots]
        entries = {
            "tick": self._ticks(numbers("tick")),
            "slot": integers(numbers("slot")),
            "value": words("value"),
            "volts": floats(numbers("volts")),
            "fields": words("fields"),
        }
        return {"slots": texts(slots), "entries": entries}
