"""The text file of the Open Bench Logic Sniffer's client, and of `sigrok-cli -O ols`: rows of `levels@sample`."""

import re
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from i2caudit.files import Text
from i2caudit.readers.capture import ReadOptions, Waveform
from i2caudit.readers.edges.samples import sampled_waveform
from i2caudit.readers.rows.layout import Layout, Rows
from i2caudit.readers.rows.order import in_order
from i2caudit.readers.rows.waveform import digital_edges
from i2caudit.readers.text.delimited import notify_cut
from i2caudit.readers.text.omissions import Omissions
from i2caudit.readers.text.pasted import as_printed

_SETTING = re.compile(r"\s*;\s*(\w+)\s*:\s*(-?\d{1,18})\b", re.ASCII)
_ROW = re.compile(r"\s*([0-9a-fA-F]{1,8})@(-?[0-9]{1,18})(?:[\s,;#</(][^@]*)?")
_DAMAGED_ROW = re.compile(r"\s*(?:[^\s;#]*@-?\d|[0-9a-fA-F]+(?:@|\s*$))")
_MAX_CHANNELS = 32
_LAYOUT = Layout(first_line=1, separator="@", width=2, boilerplate=re.compile(r"\s*;"))


def matches(head: list[str]) -> bool:
    """Tell whether the first lines hold a setting and a row."""
    lines = [as_printed(line[:200]) for line in head]
    return any(map(_SETTING.match, lines)) and any(map(_ROW.fullmatch, lines))


def read(text: Text, options: ReadOptions, _matched: bool) -> Waveform:
    text.rewrite(as_printed)
    settings = {found[1].lower(): int(found[2]) for found in map(_SETTING.match, text.head) if found}
    count, enabled = settings.get("channels", _MAX_CHANNELS), settings.get("enabledchannels", -1)
    mask = enabled & ((1 << (max(0, min(count, _MAX_CHANNELS)) if enabled == -1 else _MAX_CHANNELS)) - 1)
    if not mask or count > _MAX_CHANNELS:
        raise text.error(1, f"an OLS file has 1 to {_MAX_CHANNELS} enabled channels.")
    channels = {bit: f"Channel {bit}" for bit in range(_MAX_CHANNELS) if mask >> bit & 1}
    rate_hz = Fraction(settings["rate"]) if settings.get("rate", 0) > 0 else None
    edges = digital_edges(in_order(text, _LAYOUT, _rows(text, mask, settings, options), options.notify))
    capture = sampled_waveform(text.name, "OLS", channels, edges, rate_hz, options)
    capture.aliases = {str(bit): bit for bit in channels}
    return capture


def _rows(text: Text, mask: int, settings: dict[str, int], options: ReadOptions) -> Iterator[Rows]:
    """Yield the rows. If the file is whole, the last levels hold for the length that it states."""
    omissions, count, last, level = Omissions(text, options.notify), 0, 0, 0
    for block in omissions.reported(text.blocks()):
        ticks, levels = [], []
        for number, line in enumerate(block.lines(), block.line):
            if (row := _ROW.fullmatch(line)) and not (block.unterminated and int(row[2]) < last):
                ticks.append(last := int(row[2]))
                levels.append(level := int(row[1], 16) & mask)
            elif _DAMAGED_ROW.match(line):
                if not block.unterminated:
                    raise text.error(number, f"{line.strip()[:60]!r} is not a row such as 0000001f@1006.")
                notify_cut(text, options.notify)
            elif line.strip() and not line.lstrip().startswith(";"):
                omissions.pass_over(number)
        if ticks:
            count += len(ticks)
            yield Rows(block, np.array(ticks, np.int64), np.array(levels, np.uint32))
    if count < (stated_count := settings.get("size", 0)):
        options.notify(f"{text.name} has {count:,} of the {stated_count:,} rows that it states, so it may be cut off.")
    elif (end := settings.get("absolutelength", 0) - 1) > max(0, last):
        yield Rows(block, np.array([end], np.int64), np.array([level], np.uint32))
