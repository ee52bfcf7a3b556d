"""`decode --pin`: the edges of some channels, among the events."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import cast

from i2caudit.actions import Action
from i2caudit.errors import InputError
from i2caudit.model import Event, Notify, Output, PinChange, Traffic
from i2caudit.run.pipeline import Run
from i2caudit.validator.board.board_file import Board

_MOST_WAITING = 50_000
_NO_ADDRESS = cast(int, None)


class PinEvents:
    """Takes the channels `names` from a run that was opened with them. The chips see only their own pins, as ever."""

    def __init__(self, run: Run, board: Board, names: Sequence[str], notify: Notify) -> None:
        run.tap, self._notify = self._tap, notify
        self._run, self._names = run, {name.lower(): name for name in names}
        pins = [(chip.device, *pin) for chip in (each.trial() for each in board.chips) for pin in chip.pins.items()]
        self._of_chips = {channel for _, channel, _ in pins}
        self._doubles = {(device, key.upper()) for device, channel, key in pins if channel.lower() in self._names}
        self._levels: dict[str, int] = {}
        self._moved: set[str] = set()
        self._waiting: deque[Event] = deque()

    def _tap(self, batch: list[Traffic]) -> None:
        seconds = self._run.source.capture.timebase.seconds
        for tick, channel, level in (item for item in batch if type(item) is PinChange):
            if name := self._names.get(channel.lower()):
                if self._levels.get(name, level) != level:
                    text = f"{name} = {level}"
                    event = Event(seconds(tick), _NO_ADDRESS, None, "pin", text, name, level, tick=tick)
                    event.action = Action(text)
                    self._waiting.append(event)
                    self._moved.add(name)
                self._levels[name] = level
        if self._run.source.bus:
            batch[:] = [item for item in batch if type(item) is not PinChange or item.channel in self._of_chips]

    def merged(self, batches: Iterable[Sequence[Output]], window_s: tuple[float, float]) -> Iterator[list[Output]]:
        """Yield the batches with each edge before the first later event. It takes the place of a chip's own event."""
        waiting = self._waiting

        def first() -> list[Event]:
            event = waiting.popleft()
            return [event] * (window_s[0] <= event.time_s <= window_s[1])

        for batch in batches:
            outputs: list[Output] = []
            for item in batch:
                if type(item) is Event:
                    while waiting and waiting[0].tick <= item.tick:
                        outputs += first()
                    if item.op == "pin" and (item.device, item.target) in self._doubles:
                        continue
                outputs.append(item)
            while len(waiting) > _MOST_WAITING:
                outputs += first()
            yield outputs
        yield [event for _ in range(len(waiting)) for event in first()]
        if absent := [name for name in self._names.values() if name not in self._levels]:
            raise InputError(f"{self._run.source.capture.name}: it has no channel '{absent[0]}'.")
        for name in sorted(self._levels.keys() - self._moved):
            self._notify(f"--pin {name} stays at {self._levels[name]}.")
