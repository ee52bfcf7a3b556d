"""Builds the messages of a batch of steps at once, as `assembly` does one by one."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from i2caudit.model import CLOSINGS, Message
from i2caudit.readers.decoded.batches import Column
from i2caudit.readers.decoded.steps import ADDRESS, CUT, DATA, START, STOP, StepBatch


def whole_messages(batch: StepBatch, bits: int, conditions: bool) -> tuple[int, int, Iterator[Message]] | None:
    """Return the first and the last step that open a message, and the messages from the one up to the other.

    Return None if there are none, or if any is out of the ordinary.
    """
    openings = np.flatnonzero(batch.columns[2] == (START if conditions else ADDRESS))
    if len(openings) < 2:
        return None
    first, last = int(openings[0]), int(openings[-1])
    _, ticks, kinds, values, reads, answers, durations = batch.columns[:, first : last + 1]
    openings = openings - first
    is_byte, is_address, ends = kinds >= ADDRESS, kinds == ADDRESS, ticks + durations
    wire = np.where(is_address, values << (bits == 7) | reads, values)
    misspelt = is_address & ((wire > 0xFF) | (wire & 1 != reads))
    disordered = (np.diff(ticks) < 0) | (is_byte[:-1] & (kinds[1:] == DATA) & (np.diff(ends) < 0))
    if misspelt.any() or disordered.any() or (answers == CUT).any() or not _in_sequence(kinds, conditions):
        return None
    before = openings[1:] - 1
    if conditions:
        restarts = kinds[before] != STOP
        closed_at = ticks[before + restarts]
    else:
        restarts = np.zeros(len(before), bool)
        closed_at = np.minimum(ends[before], ticks[before + 1])
    bounds = (np.cumsum(is_byte) - is_byte)[openings]
    taken = np.flatnonzero(is_byte)[: bounds[-1]]
    byte_ticks = np.minimum(ends[taken], np.repeat(closed_at, np.diff(bounds)))
    sent, nacks = wire[taken].astype(np.uint8).tobytes(), answers[taken].astype(np.uint8).tobytes()
    times, is_restart = byte_ticks.tolist(), [False, *restarts.tolist()]
    columns = ticks[openings].tolist(), closed_at.tolist(), pairwise(bounds.tolist()), pairwise(is_restart)
    whole = (
        Message(start, end, sent[a:b], nacks[a:b], times[a:b], after_restart, CLOSINGS[before_restart])
        for start, end, (a, b), (after_restart, before_restart) in zip(*columns, strict=False)
    )
    return first, last, whole


def _in_sequence(kinds: Column, conditions: bool) -> bool:
    if not conditions:
        return bool((kinds >= ADDRESS).all())
    earlier, later = kinds[:-1], kinds[1:]
    misplaced = (later == ADDRESS) & (earlier != START) | (later == DATA) & (earlier < ADDRESS)
    return not (misplaced | (earlier == STOP) & (later == STOP)).any()
