"""sigrok's stacked I2C decoders as chips: `--chip sigrok:ds1307@0x68`. They name what they see, and judge nothing."""

import sys
from collections.abc import Iterator
from typing import Any, ClassVar

from i2caudit.actions.syntax import parse_action, tidy
from i2caudit.chips.access import Access
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.settings import Key
from i2caudit.chips.spec import Spec
from i2caudit.errors import InputError, nearest
from i2caudit.model import Message, Op

_GROUP = "pysigrok.decoders"
_ASSUMPTION = "Its events are the annotations of sigrok's decoder. No chip rule is checked."
_MOST_HELD = 64
_MOST_NOTICES = 3

Packet = tuple[int, int, str, Any]
"""What sigrok's I2C decoder passes up: the first and the last sample, a kind, and a value."""


def _packets(message: Message, opening: str) -> Iterator[Packet]:
    """Yield a message's packets, without its STOP. The bits of a byte are spread evenly before its ninth clock."""
    yield message.start, message.start, opening, None
    direction, before = "READ" if message.reading else "WRITE", message.start
    for number, (byte, nack, tick) in enumerate(zip(message.wire, message.nacks, message.ticks, strict=True)):
        step = (tick - before) // 9
        first = tick - 8 * step
        yield first, tick, "BITS", [[byte >> n & 1, tick - (n + 1) * step, tick - n * step] for n in range(8)]
        yield first, tick, f"{'DATA' if number else 'ADDRESS'} {direction}", byte if number else byte >> 1
        yield tick, tick, "NACK" if nack else "ACK", None
        before = tick


class Stacked(ChipModel):
    """Feeds its messages to a sigrok decoder, and emits each annotation as an event."""

    decoder: ClassVar[Any]

    def setup(self) -> None:
        self._running: Any = None
        self._in_transfer = self._failed = self._annotated = False
        self._unexplained: list[Access] = []
        """The accesses of this transfer that no annotation has followed."""
        self._op: Op = "write"
        self._tick = 0
        self._notices: set[str] = set()

    def _start(self) -> Any:
        from sigrokdecode import OUTPUT_ANN

        decoder = self.decoder()
        decoder.options = {}
        for option in getattr(self.decoder, "options", ()):
            value = self.settings.keys.get(option["id"], option["default"])
            listed = (choice for choice in option.get("values", ()) if str(choice).lower() == value)
            decoder.options[option["id"]] = next(listed, None) or type(option["default"])(value)
        decoder.add_callback(OUTPUT_ANN, None, self._annotation)
        decoder.start()
        return decoder

    def _annotation(self, first: int, last: int, annotation: Any) -> None:
        kind, texts = annotation
        self._annotated = True
        text, target = " ".join(texts[0].split("\n")), self.decoder.annotations[kind][0]
        event = self.new_event(self._op, self._tick, parse_action(self.device, tidy(text)), target=target)
        event.text = f"{self.label} {text}"
        self.send(event)

    def _send(self, packets: Iterator[Packet] | list[Packet]) -> None:
        """A decoder that raises sits out the rest of the transfer, and is then made anew."""
        if self._failed:
            return
        try:
            self._running = self._running or self._start()
            for first, self._tick, kind, value in packets:
                self._running.decode(first, self._tick, [kind, value])
        except Exception as error:
            self._running, self._failed = None, True
            notice = (
                f"sigrok's decoder {self.decoder.id} fails on some traffic to 0x{self.address:02X}, which is shown as "
                f"raw bytes: {type(error).__name__}: {error}"
            )
            if notice not in self._notices and len(self._notices) < _MOST_NOTICES:
                self._notices.add(notice)
                self.host.notify(notice)

    def _message(self, message: Message) -> None:
        if not message.repeated:  # a transfer that it only refused may have ended at another address
            self._close(message.start)
        self._op, self._annotated = "read" if message.reading else "write", False
        self._send(_packets(message, "START REPEAT" if self._in_transfer else "START"))
        self._in_transfer = True

    def on_write(self, access: Access) -> None:
        if not self.host.emit:
            return
        self._message(access.message)
        self._unexplained.append(access)
        self._account(ended=len(self._unexplained) >= _MOST_HELD)

    on_read = on_write

    def on_address(self, message: Message, acked: bool) -> bool:
        if self.host.emit and not acked:
            self._message(message)
            if message.closing == "P":
                self.on_stop(message)
        return False

    def on_stop(self, message: Message) -> None:
        self._close(message.end)

    def _close(self, tick: int) -> None:
        if self._in_transfer:
            self._annotated = False
            self._send([(tick, tick, "STOP", None)])
            self._account(ended=True)
            self._in_transfer = self._failed = False

    def on_end(self, tick: int) -> None:
        self._annotated = False
        self._account(ended=True)

    def _account(self, ended: bool) -> None:
        """Emit as raw bytes what the decoder has passed over in silence, or has failed on."""
        if self._annotated and not self._failed:
            self._unexplained.clear()
        if ended or self._failed:
            for access in self._unexplained:
                self.raw(access)
            self._unexplained.clear()


def _keys(decoder: Any) -> dict[str, Key]:
    keys = {}
    for option in getattr(decoder, "options", ()):
        if choices := tuple(str(choice).lower() for choice in option.get("values", ())):
            keys[option["id"]] = Key("choice", option["desc"], choices)
        elif not isinstance(option["default"], str) and option["id"] != "address":
            keys[option["id"]] = Key("number", option["desc"])
    return keys


def _on_i2c(entry: Any) -> bool:
    try:
        return entry.name != "i2caudit" and "i2c" in entry.load().inputs
    except Exception:
        return False


def load(name: str) -> type[ChipModel]:
    """Return a chip that runs the sigrok decoder `name`."""
    from importlib.metadata import entry_points

    if "sigrokdecode" in sys.builtin_module_names:
        raise InputError(f"inside sigrok, stack its decoder '{name}' on i2c in place of sigrok:{name}.")
    entries = {entry.name: entry for entry in entry_points(group=_GROUP)}
    if "i2c" not in entries:
        raise InputError("sigrok's decoders are not installed. In i2caudit's folder, run: pip install '.[sigrok]'")
    if not (entry := entries.get(name.lower())) or not _on_i2c(entry):
        known = [entry.name for entry in entries.values() if _on_i2c(entry)]
        raise InputError(f"sigrok has no working decoder '{name}' that stacks on I2C. {nearest(name, known)}")
    decoder = entry.load()
    summary = f"{decoder.longname}, by sigrok's decoder"
    spec = Spec(part=entry.name.upper(), summary=summary, keys=_keys(decoder), assumptions=[_ASSUMPTION])
    return type(entry.name, (Stacked,), {"spec": spec, "decoder": decoder})
