"""A chip that has to infer what it is from its traffic, before it can decode any."""

from collections.abc import Sequence

from i2caudit.chips.machine import ChipModel
from i2caudit.model import Message


class InferredChip(ChipModel):
    """Its messages are held back until it has looked ahead at them, whether it is declared or guessed."""

    @property
    def is_unsure(self) -> bool:
        """Whether it has yet to infer something."""
        return False

    def look_ahead(self, messages: Sequence[Message]) -> None:
        """Infer from messages to its address. While it `is_unsure`, this is called again for new traffic."""

    def proof(self) -> str | None:
        """Return the evidence, if the traffic that it has taken can hardly be another chip's."""
        return None
