"""What is kept of the traffic at one address: its first messages, and those from the latest novelty on."""

from dataclasses import dataclass, field

from i2caudit.chips.inferred import InferredChip
from i2caudit.chips.machine import ChipModel
from i2caudit.model import Message
from i2caudit.validator.naming.candidates import Candidate

WINDOW_MESSAGES = 256
_BYTES_OF_A_MESSAGE = 64
_REFUSALS_IN_A_ROW = 2
_SOON_MESSAGES = 32
_MOST_WINDOWS = 32
_MOST_WINDOWS_FOR_VALUES = 3
_MOST_CONFIRMATIONS = 4


def weight(message: Message) -> int:
    """Return how many short messages it counts for, in what is kept."""
    return 1 + len(message.wire) // _BYTES_OF_A_MESSAGE


@dataclass(slots=True, eq=False, repr=False)
class AddressLog:
    """One address that has carried data."""

    address: int
    candidates: list[Candidate]
    """The parts that it may still be named after; once it has a name, that part."""
    chip: ChipModel | None = None
    """What decodes it, once that is settled."""
    first: list[Message] = field(default_factory=list)
    """The first window, once that is closed."""
    window: list[Message] = field(default_factory=list)
    """Empty while its traffic is all of known kinds."""
    windows: int = 0
    """How many have been closed."""
    routine: int = 0
    """How many accesses have passed because they were of known kinds."""
    _contents: set[bytes] = field(default_factory=set)
    _weight: int = 0
    _identified_at: int = 0
    _novel_at: int = 0

    def add(self, message: Message, is_novel: bool) -> None:
        """Put a message into the window. Of a long wait for an answer, the beginning and the answer are enough."""
        if message.is_access:
            self._weight += weight(message)
            self._novel_at = self._weight if is_novel else self._novel_at
        elif not any(earlier.is_access for earlier in self.window[-_REFUSALS_IN_A_ROW - message.answered :]):
            return
        self.window.append(message)

    def awaits_value(self, message: Message) -> bool:
        """Whether a known kind of access is worth weighing for its new bytes, as a clock's next second is."""
        is_early = self.windows < _MOST_WINDOWS_FOR_VALUES and not self.chip
        return is_early and message.is_access and message.wire not in self._contents

    @property
    def inferring(self) -> InferredChip | None:
        """Its chip, while that has yet to learn from the traffic."""
        return self.chip if isinstance(self.chip, InferredChip) and self.chip.is_unsure else None

    @property
    def is_open(self) -> bool:
        """Whether more traffic may change how its messages are decoded."""
        return self.inferring is not None if self.chip else bool(self.candidates)

    @property
    def is_exhausted(self) -> bool:
        """Whether it has been weighed as often as is worth the time."""
        return self.windows >= (_MOST_WINDOWS if self.is_open else _MOST_CONFIRMATIONS if self.candidates else 0)

    @property
    def is_full(self) -> bool:
        """Whether the window has seen enough."""
        return self._weight >= WINDOW_MESSAGES

    @property
    def has_grown(self) -> bool:
        """Whether the window has grown since it was last weighed."""
        return self._weight > self._identified_at

    @property
    def is_due(self) -> bool:
        """Whether it has grown enough, for a host that wants a decision after each message."""
        follows_novelty = self._identified_at <= self._novel_at
        is_due = self._weight < _SOON_MESSAGES or self._weight >= self._identified_at + _SOON_MESSAGES
        return self.has_grown and (follows_novelty or is_due)

    def look_ahead(self) -> None:
        """Show its messages to a chip that has yet to learn from them."""
        if self.inferring:
            self.inferring.look_ahead([*self.first, *self.window])

    def note_identified(self) -> None:
        """Learn that the window has been weighed, and close it if it is full."""
        if self.is_full:
            self.close()
        self._identified_at = self._weight

    def close(self) -> None:
        """End the window."""
        self._contents = {message.wire for message in (*self.first, *self.window)}
        self.first, self.window = self.first or self.window, []
        self.windows += 1
        self._weight = self._identified_at = self._novel_at = 0
