"""The Linux kernel's `i2c` and `smbus` trace events, from tracefs, trace-cmd, perf or the kernel log."""

import re
from collections.abc import Iterable, Iterator

from i2caudit.errors import InputError, nearest
from i2caudit.files import Text
from i2caudit.model import SECONDS, Evidence, Gap
from i2caudit.readers.capture import ReadOptions, Table
from i2caudit.readers.decoded.kernel import Payload, Transfer
from i2caudit.readers.decoded.line_reader import LineReader, Parse, T
from i2caudit.readers.decoded.logged_transfers import Items, address_owners, as_one_bus
from i2caudit.readers.tables.ftrace.adapters import Adapters, TraceEvent
from i2caudit.readers.text.omissions import Lost, NonRow
from i2caudit.readers.text.times import Clock, clock_for
from i2caudit.units import plural

_EVENT = re.compile(r"\b((?:i2c|smbus)_(?:write|read|reply|result)):(.*)")
_ROW = re.compile(r"\bi2c-\d+ (?:#\d|[an]=)|\b(?:i2c|smbus)_\w+: *(?:i2?c?-?$|i2c-|$)")
_AS_TARGET = re.compile(r"\bi2c_(?:slave|target): +i2c-\d+ a=")
"""What another controller did to an address at which the kernel answers."""
_TIME = re.compile(r"(?<![\w.])([0-9]{1,12}\.[0-9]{3,9})[:\]]")
_TASK = re.compile(r"[- ]([0-9]+) +(?:\([^()]*\) +)?\[[0-9]+\]")
_LOSS = re.compile(
    r"\[LOST (?:\d+ )?EVENTS\]|\[(?:\d+ )?EVENTS DROPPED\]|CPU \d+ buffer started|LOST \d+ events|PERF_RECORD_LOST"
)
_TITLE = re.compile(r"#(?!.*(?:i2c_|smbus_|buffer started))|cpus=\d|CPU \d+ is empty|version = ")
_TARGET = r"a=(?P<address>[0-9a-f]{1,3}) f=(?P<flags>[0-9a-f]{1,4})"
_LENGTH = r" l=(?P<length>[0-9]{1,5})"
_DATA = _LENGTH + r" \[(?:(?P<data>(?:[0-9a-f]{2}[- ]?)*)|ARG TYPE NOT FIELD BUT \d+)\]"
_PART = rf"#(?P<index>[0-9]{{1,4}}) {_TARGET}"
_COMMAND = rf"{_TARGET} c=(?P<command>[0-9a-f]{{1,2}}) (?P<protocol>[A-Z2_]+)"
_FIELDS = {
    event: re.compile(r"(?P<adapter>i2c-[0-9]{1,5}) " + pattern)
    for event, pattern in {
        "i2c_write": _PART + _DATA,
        "i2c_read": _PART + _LENGTH,
        "i2c_reply": _PART + _DATA,
        "i2c_result": r"n=(?P<count>[0-9]{1,4}) ret=(?P<result>-?[0-9]{1,5})",
        "smbus_write": _COMMAND + _DATA,
        "smbus_read": _COMMAND,
        "smbus_reply": _COMMAND + _DATA,
        "smbus_result": _COMMAND + r" (?P<direction>rd|wr) res=(?P<result>-?[0-9]{1,5})",
    }.items()
}
_MOST_SHOWN_BYTES = 64
_MOST_SHOWN = f"It shows {_MOST_SHOWN_BYTES} of each at most."
_CPU_SKEW_NS = 1_000_000
_NO_RESULTS = (
    "The log has no results, so it does not show whether any transfer was answered. Each was taken as sent.",
    "Enable all of events/i2c and events/smbus.",
)


class _TraceLines(LineReader):
    def is_blank(self, number: int, line: str) -> bool:
        """Tell whether a line is blank, or one of the tracer's own titles."""
        return super().is_blank(number, line) or bool(not self._row_count and _TITLE.match(line))

    def _row(self, parse: Parse[T], number: int, line: str) -> T | Lost | None:
        if loss := _LOSS.search(line):
            cause = f"the kernel lost events ({loss[0].strip('[]')})."
            return self.omissions.lose(number, cause, "Give the trace buffer more room.")
        if _AS_TARGET.search(line):
            self.omissions.pass_over(number, "event", "of the kernel as a target")
            return None
        return super()._row(parse, number, line)


def matches(head: list[str]) -> bool:
    """Tell whether the first lines hold a trace's title or one of the events."""
    lines = (line[:2000] for line in head if "i2c-" in line and not line.startswith("#"))
    return any(line.startswith("# tracer:") for line in head) or any(
        _EVENT.search(line) or _AS_TARGET.search(line) for line in lines
    )


def read(text: Text, options: ReadOptions, _matched: bool) -> Table:
    reader = _TraceLines(text, options.notify, _ROW.search, fixed=True)
    first, events = reader.look_ahead(reader.rows(_event))
    if not first:
        raise InputError(f"{text.name}: the trace has no I2C events. Enable events/i2c and events/smbus in tracefs.")
    clock, timebase = clock_for(first[0].time or "0")
    timed = all(event.time for event in first)
    shows_results = any(event.name.endswith("result") for event in first)
    transfers: Items = _transfers(reader, events, options, clock if timed else None, shows_results)
    several = len({event.fields["adapter"] for event in first}) > 1
    owners, transfers = address_owners(reader, transfers) if several else ({}, transfers)
    return Table(
        name=text.name,
        format="Linux ftrace log",
        timebase=timebase if timed else SECONDS,
        evidence=Evidence.CONDITIONS | (Evidence.TIME if timed else Evidence.NONE),
        traffic=reader.omissions.reported(as_one_bus(reader, transfers, owners, options, _MOST_SHOWN)),
    )


def _event(line: int, content: str) -> TraceEvent | None:
    if not (found := _EVENT.search(content[:2000])):
        if _TIME.search(content[:200]) and not _ROW.search(content):
            return None  # another event
        raise ValueError(f"{content.strip()[:60]!r} is no trace event.")
    rest = " ".join(found[2].split())
    if rest and not "i2c-".startswith(rest[:4]):
        return None  # the function tracer, on a function of the same name
    if not (parts := _FIELDS[found[1]].fullmatch(rest)):
        raise ValueError(f"{rest[:60]!r} is not what the event {found[1]} prints.")
    fields = {name: value for name, value in parts.groupdict().items() if value is not None}
    shown, length = bytes.fromhex(fields.get("data", "").replace("-", " ")), int(fields.get("length", 0))
    if "data" in fields and len(shown) != min(length, max(len(shown), _MOST_SHOWN_BYTES)):
        raise ValueError(f"the length is {length}, but {plural(len(shown), 'byte')} follow.")
    times, task = _TIME.findall(content, 0, found.start()), _TASK.search(content, 0, found.start())
    payload = Payload(shown, length - len(shown))
    return TraceEvent(line, times[-1] if times else None, task and task[1], found[1], fields, payload)


def _transfers(
    reader: LineReader, events: Iterable[TraceEvent | NonRow], options: ReadOptions, clock: Clock | None, results: bool
) -> Iterator[Transfer | Gap]:
    """Yield the transfers of the adapter that the user named, or else of all."""
    wanted = options.bus and "i2c-" + options.bus.lower().removeprefix("i2c-")
    adapters, names = Adapters(reader.omissions, results), set()
    tick: int | None = None
    lost: Lost | None = None
    line = 0
    try:
        for event in events:
            if isinstance(event, Lost):
                lost = lost or event
            elif isinstance(event, TraceEvent):
                line = event.line
                names.add(event.fields["adapter"])
                if wanted and wanted != event.fields["adapter"]:
                    continue
                now = clock.ticks(event.time or "") if clock else line
                if tick is not None and now < tick - _CPU_SKEW_NS:
                    raise ValueError("time runs backwards. Were the lines sorted, or two logs joined?")
                if tick is None and not results:
                    options.notify(f"{reader.text.name}: {' '.join(_NO_RESULTS)}")
                    yield Gap(now, now, *_NO_RESULTS)
                tick = now if tick is None else max(tick, now)
                if lost:
                    yield from adapters.interrupt(lost, tick)
                    lost = None
                yield from adapters.take(event, tick)
        yield from adapters.interrupt(lost, tick or 0) if lost else adapters.finish(tick or 0)
    except ValueError as error:
        raise reader.text.error(line, str(error)) from None
    if wanted and wanted not in names:
        raise InputError(f"{reader.text.name}: there is no adapter {wanted}. {nearest(wanted, sorted(names))}")
