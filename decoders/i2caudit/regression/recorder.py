"""Turns what the validator yields into steps."""

from bisect import bisect_right
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from math import inf

from i2caudit.actions import POWER_UP, PROBED, READ, Action, Opening
from i2caudit.chips.machine import ChipModel
from i2caudit.model import Event, Finding, Message, Output, Role, Timebase
from i2caudit.regression.steps import Steps

_NO_STEPS = Role.PADDING, Role.EFFECT


class Recorder:
    """Keeps the steps and the findings of one capture, inside a window of time."""

    def __init__(
        self,
        chips: Callable[[], Iterable[ChipModel]],
        timebase: Timebase,
        shows_conditions: bool,
        window_s: tuple[float, float],
    ) -> None:
        """`chips` gives the capture's chips so far, the guessed ones too."""
        self._chips = chips
        self._timebase = timebase
        self._openings = (Opening.AFTER_STOP, Opening.AFTER_RESTART) if shows_conditions else (Opening.UNKNOWN,) * 2
        self._window_s = window_s
        self._steps = Steps()
        self._plain: dict[Action, Action] = {}
        """Each plain step, so that its repeats share one object."""
        self._probes: dict[Action, int] = {}
        self._used: set[str | int] = set()
        """The devices and addresses that took or gave data."""
        self._findings: dict[tuple[object, ...], Finding] = {}
        self._clocks: tuple[int, int, float] = 0, 0, inf
        """In ticks: how long data was on the bus; the time apart from that; and the same at the latest step."""
        self._written = bytearray(0x80)
        """By address: its latest access was a write."""
        self._opening = Opening.UNKNOWN
        """Of the read under way, until its first event has taken it."""
        self._latest: Message | None = None
        self._opened = cache(self._with_opening)
        self._part = cache(self._find_part)

    def take(self, outputs: Iterable[Output]) -> None:
        """Take the validator's next outputs."""
        plain, (from_s, to_s), tick_s = self._plain, self._window_s, self._timebase.duration_s(1)
        actions, places, waits_s = self._steps.actions, self._steps.places, self._steps.waits_s
        (busy, idle, stepped), written, opening, latest = self._clocks, self._written, self._opening, self._latest
        unknown, data = Opening.UNKNOWN, Role.DATA
        for item in outputs:
            if type(item) is Message:
                idle, opening, latest = item.start - busy, unknown, item
                if len(item.wire) > 1:
                    busy = item.end - idle
                    address, reading = divmod(item.wire[0], 2)
                    opening = self._openings[item.repeated] if reading and written[address] else unknown
                    written[address] = not reading
            elif type(item) is Event and from_s <= item.time_s <= to_s:
                if action := (item.role is data and plain.get(item.action)) or self._take_unusual(item):
                    if opening and action.direction == READ:
                        action, opening = self._opened(action, opening), unknown
                    actions.append(action)
                    places.append(item.time_s)
                    waits_s.append((idle - stepped) * tick_s if idle > stepped else 0)
                    stepped = idle
            elif type(item) is Finding and from_s <= item.time_s <= to_s:
                if first := self._findings.get(item.fold_key):
                    first.count += 1
                else:
                    self._findings[item.fold_key] = replace(item)
        self._clocks, self._opening, self._latest = (busy, idle, stepped), opening, latest

    def _find_part(self, device: str) -> ChipModel | None:
        return next((chip for chip in self._chips() if chip.part and chip.device == device), None)

    def _with_opening(self, action: Action, opening: Opening) -> Action:
        part = self._part(action.device)
        return action._replace(opening=opening) if part is None or part.spec.needs_restart else action

    def _take_unusual(self, event: Event) -> Action | None:
        """Take an event that is new, or is no plain step. Return its action if it is one."""
        action = event.action
        if not self._counts(event):
            return None
        if not (action.is_command(PROBED) or action.is_command(POWER_UP)):
            self._used |= {event.device, event.address}
        if action.is_command(PROBED) or event.role is Role.POINTER:
            self._take_aside(action, event)
            return None
        self._plain[action] = action
        return action

    def _counts(self, event: Event) -> bool:
        """Whether an event is a step, and not polling, a pin, or a matter of framing or bus speed."""
        action = event.action
        if event.op in ("refused", "pin") or event.role in _NO_STEPS or not (action.register or action.direction):
            return False
        if event.assumed and action.is_command(POWER_UP):  # a guessed chip is unknown before its first use
            return event.device in self._used
        if event.role is Role.POINTER and (part := self._part(event.device)) and part.spec.polled:
            return False
        return not (event.chip is None and event.ignored and not action.direction)

    def _take_aside(self, action: Action, event: Event) -> None:
        """Take a target's first probe, or a lone pointer, which its chip reports only when its next access comes."""
        if action.is_command(PROBED):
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
        if self._latest and not self._latest.closing:
            self._steps.cut_from_s = self._timebase.seconds(self._latest.start)
        polls = {probe for probe, address in self._probes.items() if {probe.device, address} & self._used}
        return self._steps.only(action not in polls for action in self._steps.actions) if polls else self._steps

    def findings(self) -> list[Finding]:
        """Return the first occurrence of each finding, with the count of all."""
        return sorted(self._findings.values(), key=lambda finding: finding.time_s)
