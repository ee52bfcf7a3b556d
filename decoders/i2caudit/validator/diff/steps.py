"""What the firmware did: the events that a comparison counts, in order."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from math import inf, isnan

from i2caudit.model import Event, Finding, Message, Output, Timebase
from i2caudit.validator.diff.actions import IGNORED, NOT_ACKED, PROBED, READ, WRITE, Action, parse_action, tidy
from i2caudit.validator.diff.devices import Devices

_POINTER_ONLY, _NULL_WORD = "pointer only", "null word"


@dataclass
class Steps:
    """Actions in order. The lists run in parallel."""

    actions: list[Action] = field(default_factory=list)
    places: list[float] = field(default_factory=list)
    """The time in a capture, or the line in a golden file."""
    waits_s: list[float] = field(default_factory=list)
    """Since the step before, less the time that data was on the bus. NaN where a golden file does not tell."""

    def __len__(self) -> int:
        return len(self.actions)

    def add(self, action: Action, place: float, wait_s: float) -> None:
        """Append one step."""
        self.actions.append(action)
        self.places.append(place)
        self.waits_s.append(wait_s)

    def only(self, wanted: Iterable[bool]) -> "Steps":
        """Return the wanted steps. The waits of the others go to the next that is kept."""
        kept, waited_s = Steps(), 0.0
        for keep, action, place, wait_s in zip(wanted, self.actions, self.places, self.waits_s, strict=True):
            if keep:
                kept.add(action, place, waited_s if waited_s and isnan(wait_s) else waited_s + wait_s)
                waited_s = 0
            elif not isnan(wait_s):
                waited_s += wait_s
        return kept

    def joined(self) -> "Steps":
        """Return the steps with each run of reads that walks through a memory as one read."""
        reads = {action for action in set(self.actions) if action.arrow == READ and action.in_memory}
        if not reads:
            return self
        runs: list[list[Action]] = []
        firsts, expected = [], None
        for action in self.actions:
            offset = action.offset if action in reads else None
            goes_on = action in reads and expected == (action.device, offset)
            firsts.append(not goes_on)
            if goes_on:
                runs[-1].append(action)
            else:
                runs.append([action])
            end = None if offset is None else offset + len(action.values)
            expected = (action.device, end) if action in reads else None
        steps = self.only(firsts)
        steps.actions = [
            run[0] if len(run) == 1 else run[0].with_words([word for read in run for word in read.words()])
            for run in runs
        ]
        return steps


class Recorder:
    """Keeps the steps and the findings of one capture, inside a window of time."""

    def __init__(self, devices: Devices, timebase: Timebase, from_s: float = -inf, to_s: float = inf) -> None:
        self._devices = devices
        self._tick_s = timebase.duration_s(1)
        self._from_s, self._to_s = from_s, to_s
        self._steps = Steps()
        self._actions: dict[tuple[str, str, str, bool], Action | None] = {}
        self._probes: dict[Action, int] = {}
        self._used: set[str | int] = set()
        """The devices and addresses that took or gave data."""
        self._findings: dict[tuple[object, ...], Finding] = {}
        self._busy_ticks = self._idle_ticks = 0
        self._stepped_ticks: int | None = None
        """`_idle_ticks` at the latest step."""

    def take(self, outputs: Iterable[Output]) -> None:
        """Take the validator's next outputs."""
        known, add = self._actions, self._steps.add
        for item in outputs:
            if type(item) is Message:
                self._idle_ticks = item.start - self._busy_ticks
                if len(item.wire) > 1:
                    self._busy_ticks += item.end - item.start
            elif type(item) is Event and self._from_s <= item.time_s <= self._to_s:
                key = item.device, item.text, item.detail, item.ignored
                action = known[key] if key in known else known.setdefault(key, self._action(item))
                if action is None:
                    continue
                if action.text == PROBED or item.detail == _POINTER_ONLY:
                    self._take_aside(action, item)
                    continue
                since, self._stepped_ticks = self._stepped_ticks, self._idle_ticks
                add(action, item.time_s, 0 if since is None else max(self._idle_ticks - since, 0) * self._tick_s)
            elif type(item) is Finding and self._from_s <= item.time_s <= self._to_s:
                if first := self._findings.get(item.fold_key):
                    first.count += 1
                else:
                    self._findings[item.fold_key] = replace(item)

    def _action(self, event: Event) -> Action | None:
        """Return what the event did, or None if it is polling, a pin, or a matter of framing or bus speed."""
        text = tidy(event.text.removeprefix(event.chip or event.device))
        moves_data = WRITE in text or READ in text
        if event.op in ("refused", "pin") or event.detail == _NULL_WORD or not text:
            return None
        if event.chip is None and event.ignored and not moves_data:
            return None
        if event.detail == _POINTER_ONLY and self._devices.fact(event.device, "polled", False):
            return None
        if text != PROBED:
            self._used |= {event.device, event.address}
        mark = NOT_ACKED if event.detail.endswith("not ACKed") else IGNORED if event.ignored else ""
        return parse_action(event.device, text + mark)

    def _take_aside(self, action: Action, event: Event) -> None:
        """Take a target's first probe, or a lone pointer, which its chip reports only when its next access comes."""
        if action.text == PROBED:
            if action in self._probes:
                return
            self._probes[action] = event.address
        steps = self._steps
        at = bisect_right(steps.places, event.time_s)
        steps.actions.insert(at, action)
        steps.places.insert(at, event.time_s)
        steps.waits_s.insert(at, 0)

    def steps(self) -> Steps:
        """Return the steps. A probe is polling, unless it is all that its target ever got."""
        polls = {probe for probe, address in self._probes.items() if {probe.device, address} & self._used}
        return self._steps.only(action not in polls for action in self._steps.actions) if polls else self._steps

    def findings(self) -> list[Finding]:
        """Return the first occurrence of each finding, with the count of all."""
        return sorted(self._findings.values(), key=lambda finding: finding.time_s)
