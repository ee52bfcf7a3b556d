"""Adjusts the paces of a golden file's loops to the lines that `--skip` or `--per-address` leaves out."""

from bisect import bisect_left
from collections.abc import Sequence

from i2caudit.regression.loops.tree import Item, Loop, lines_of, loops_of


def with_paces_after_skip(items: list[Item], skipped: Sequence[float]) -> list[Item]:
    """Return the items with paces that hold although the lines numbered `skipped` are left out.

    Without what parted them, the runs of an open block are one, and a turn of it may last as long as the outer one.
    """
    kept: list[Item] = []
    for item in items:
        if isinstance(item, Loop) and bisect_left(skipped, item.block.first) < bisect_left(skipped, item.block.last):
            outer, item.items = item.block.pace, with_paces_after_skip(item.items, skipped)
            inner = [loop for loop in loops_of(item.items) if loop.block.most not in (1, loop.block.least)]
            for loop in inner:
                pace = loop.block.pace
                loop.block = loop.block._replace(pace=outer and pace and outer._replace(least_s=pace.least_s))
            if inner and item.items == inner[:1] and item.block.is_main:
                item = Loop(item.block._replace(least=inner[0].block.least, pace=inner[0].block.pace), inner[0].items)
            elif all(each in inner for each in item.items) and _events(item) in map(_events, item.items):
                item.block = item.block._replace(pace=None)  # one block can take all, so its own turns don't show
                for loop in inner:
                    loop.block = loop.block._replace(final=item.block.is_main)
        kept.append(item)
    return kept


def _events(item: Item) -> set[tuple[object, ...]]:
    return {(line.action.device, line.action.register, line.action.direction) for line in lines_of([item])}
