"""Builds messages from the steps that a decoder lists."""

from collections.abc import Iterable, Iterator

from i2caudit.model import Closing, Gap, Message
from i2caudit.readers.decoded.addresses import address_byte
from i2caudit.readers.decoded.line_reader import LineReader
from i2caudit.readers.decoded.steps import ADDRESS, CUT, DATA, START, STOP, UNSHOWN, Step, StepBatch
from i2caudit.readers.text.omissions import Lost, NonRow


def messages(
    reader: LineReader, steps: Iterable[Step | NonRow], bits: int, conditions: bool
) -> Iterator[Message | Gap]:
    """Yield the traffic. Without `conditions`, each address begins a message and each is closed with `P`."""
    return reader.omissions.reported(_Assembly(reader, bits, conditions).run(steps))


def with_closing_nacks(traffic: Iterable[Message | Gap]) -> Iterator[Message | Gap]:
    """For a format that does not show it: end each read as a controller should, with a NACK."""
    for item in traffic:
        if isinstance(item, Message) and item.has_data and item.reading and not (item.unknown or item.gap):
            item.nacks = item.nacks[:-1] + b"\1"
        yield item


class _OpenMessage:
    """A message that is still open."""

    def __init__(self, start: int, repeated: bool) -> None:
        self.start = self.end = start
        self.repeated = repeated
        self.begun = self.cut = False
        self.unknown = 0
        self.gap: Gap | None = None
        self._wire, self._nacks = bytearray(), bytearray()
        self._ticks: list[int] = []

    def add(self, byte: int, step: Step) -> None:
        self.end = max(self.end, step.tick + step.duration)
        if self.gap:
            return
        self.begun, self.cut = True, step.answer == CUT
        if not self.cut:
            self._wire.append(byte)
            self._nacks.append(step.answer)
            self._ticks.append(self.end)

    def close(self, closing: Closing, end: int) -> Message:
        ticks = self._ticks if end >= self.end else [min(tick, end) for tick in self._ticks]
        wire, nacks, cut_bits = bytes(self._wire), bytes(self._nacks), 8 if self.cut else 0
        return Message(
            self.start, end, wire, nacks, ticks, self.repeated, closing, cut_bits, unknown=self.unknown, gap=self.gap
        )


class _Assembly:
    """Follows the steps. A message in which something is lost keeps the bytes before that place, and gets the gap."""

    def __init__(self, reader: LineReader, bits: int, conditions: bool) -> None:
        self._text, self._omissions = reader.text, reader.omissions
        self._bits, self._conditions = bits, conditions
        self._open: _OpenMessage | None = None
        self._tick: int | None = None
        self._lost: Lost | None = None
        """What has been lost since the last message."""

    def run(self, steps: Iterable[Step | NonRow]) -> Iterator[Message | Gap]:
        for step in steps:
            if isinstance(step, Step):
                if done := self._step(step):
                    yield done
            elif isinstance(step, StepBatch):
                yield from self._batch(step)
            elif isinstance(step, Lost):
                self._lose(step)
        if last := self._close("" if self._conditions else "P", self._open.end if self._open else self._tick or 0):
            yield last

    def _batch(self, batch: StepBatch) -> Iterator[Message | Gap]:
        """Yield a batch's traffic. Messages wholly within it are made at once, unless one needs a closer look."""
        from i2caudit.readers.decoded.batch_assembly import whole_messages  # NumPy

        rest = 0
        if found := whole_messages(batch, self._bits, self._conditions):
            first, rest, whole = found
            yield from filter(None, map(self._step, batch.steps(0, first + 1)))
            assert self._open
            message = next(whole)
            message.repeated = self._open.repeated
            yield message
            for message in whole:
                yield message
            opening = next(batch.steps(rest, rest + 1))
            self._open, self._tick = _OpenMessage(opening.tick, message.closing == "Sr"), opening.tick
            rest += 1 if self._conditions else 0  # a START has nothing more to add, but an address has its byte
        yield from filter(None, map(self._step, batch.steps(rest)))

    def _step(self, step: Step) -> Message | Gap | None:
        """Take a step, and return what it completes."""
        if self._tick is not None and step.tick < self._tick:
            if step.answer == CUT and step.kind == DATA:
                return None  # Saleae may list a cut byte after the condition that cut it.
            raise self._text.error(step.line, "time runs backwards. Were the rows sorted, or two files joined?")
        self._tick = step.tick
        if step.kind == DATA:
            self._data(step)
        elif step.kind == ADDRESS:
            return self._address(step)
        elif step.kind == UNSHOWN and self._open:
            self._open.unknown += step.value
        elif self._conditions and step.kind in (START, STOP):
            repeated = self._open is not None
            done = self._close("Sr" if step.kind == START else "P", step.tick)
            self._open = _OpenMessage(step.tick, repeated) if step.kind == START else None
            return done
        return None

    def _address(self, step: Step) -> Message | Gap | None:
        message, done = self._open, None
        if message and message.begun and self._conditions and not message.gap:
            self._lose(
                self._omissions.out_of_sequence(step.line, "an address follows data with no START between them.")
            )
        if not message or message.begun or message.gap:
            done = self._close("P", min(message.end, step.tick) if message else step.tick)
            message = self._open = _OpenMessage(step.tick, repeated=False)
        try:
            message.add(address_byte(step.value, step.read, self._bits), step)
        except ValueError as error:
            raise self._text.error(step.line, str(error)) from None
        return done

    def _data(self, step: Step) -> None:
        message = self._open
        if message and not (message.begun or message.gap) and step.answer != CUT:
            self._lose(self._omissions.out_of_sequence(step.line, "data follows a START with no address between them."))
        elif message and not message.cut:
            message.add(step.value, step)
        elif step.answer != CUT and not (self._lost or (message and message.gap)):
            self._lose(self._omissions.lose(step.line, "data stands outside any message.", "Export whole transfers."))

    def _lose(self, lost: Lost) -> None:
        if self._open:
            self._open.gap = self._open.gap or lost.gap(self._open.end)
        else:
            self._lost = self._lost or lost

    def _close(self, closing: Closing, end: int) -> Message | Gap | None:
        """Return the open message, or else what was lost since the last."""
        message, lost, self._open, self._lost = self._open, self._lost, None, None
        return message.close(closing, end) if message else lost.gap(end) if lost else None
