"""The marks at the end of a line: a chip's name on the board, and `(assumed)`."""

from collections import defaultdict
from collections.abc import Sequence

from i2caudit.model import Event
from i2caudit.validator.board.declare import Declared


class Tags:
    """What is true of every line of a target is said once, unless another target has the same part."""

    def __init__(self, declared: Sequence[Declared]) -> None:
        self._by_part: dict[str | None, set[str]] = defaultdict(set)
        for chip in map(Declared.trial, declared):
            self._by_part[chip.part].add(chip.device)
        self._declared = set().union(*self._by_part.values())
        self._met: set[str] = set()

    def of(self, event: Event) -> list[str]:
        """Return the marks for the next line of a known chip. One that is not declared is assumed on every line."""
        device, alike = event.device, self._by_part[event.chip]
        if device in self._met and len(alike) == 1:
            return ["(assumed)"] if event.assumed and device in self._declared else []
        self._met.add(device)
        alike.add(device)
        throughout = " throughout" * (len(alike) == 1 and device not in self._declared)
        is_unsaid = bool(event.name) and not event.text.startswith(f"{event.name} ")
        return [f"[{event.name}]"] * is_unsaid + [f"(assumed){throughout}"] * event.assumed
