"""Lets a chip that was named late catch up on messages that have already gone out as raw bytes."""

from collections.abc import Iterable
from dataclasses import replace

from i2caudit.chips.access import Access
from i2caudit.chips.machine import ChipModel
from i2caudit.model import Message


def _ignore(*_: object) -> None:
    """Drop a finding or a notice, which would come too late."""


def catch_up(chip: ChipModel, messages: Iterable[Message]) -> None:
    """Give it the pointer, the settings and the command under way, with no event and no finding."""
    host = chip.host
    chip.host = replace(host, emit=None, report=_ignore, notify=_ignore, give_up=_ignore)
    for message in filter(lambda message: message.is_access, messages):
        chip.settle_pointer(used=True)
        if message.unknown or any(message.nacks[: len(message.nacks) - message.reading]):
            chip.on_gap()
            continue
        access = Access(message, message.address, message.wire[1:], message.ticks[1:])
        (chip.on_read if message.reading else chip.on_write)(access)
        if message.closing == "P":
            chip.on_stop(message)
    chip.settle_pointer(used=True)
    chip.host = host
