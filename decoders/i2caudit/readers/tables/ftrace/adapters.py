"""Follows the trace events of each of the Linux kernel's I2C adapters, and joins them into transfers."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from i2caudit.model import Gap
from i2caudit.readers.decoded.kernel import Msg, Payload, Transfer, checked_msg, failure_gap, smbus_msgs
from i2caudit.readers.text.omissions import Lost, Omissions

_REMEDY = "Enable all of events/i2c and events/smbus, and give the trace buffer more room."


class TraceEvent(NamedTuple):
    """One line of the log."""

    line: int
    time: str | None
    task: str | None
    name: str
    fields: dict[str, str]
    payload: Payload


@dataclass
class _Call:
    """A transfer that is under way."""

    opening: TraceEvent
    start: int
    end: int
    msgs: list[Msg] = field(default_factory=list)
    """Empty for an SMBus call, as long as it has not shown itself to be emulated by I2C messages."""
    reply: Payload | None = None
    """Of an SMBus call."""
    forwarded: bool = False
    """Its adapter is the channel of a mux, and the parent adapter has carried it out."""
    blocked: bool = False
    """Its task has meanwhile failed on another adapter, as when a mux can't be set."""


class Adapters:
    """The calls that are open, by adapter."""

    def __init__(self, omissions: Omissions, shows_results: bool) -> None:
        """In a log that has no results, each transfer is taken to have gone through."""
        self._omissions, self._shows_results = omissions, shows_results
        self._calls: dict[str, _Call] = {}
        self._emulated: dict[str, Transfer | None] = {}
        """The adapters whose SMBus call is logged as I2C messages, each with their transfer once that has ended."""

    def take(self, event: TraceEvent, tick: int) -> Iterator[Transfer | Gap]:
        """Yield what an event completes. Raises `ValueError` for one that makes no sense."""
        adapter, fields = event.fields["adapter"], event.fields
        layer, kind = event.name.split("_")
        call = self._calls.get(adapter)
        if layer == "smbus" and adapter in self._emulated and kind in ("reply", "result"):
            done, result = self._emulated.pop(adapter) if kind == "result" else None, int(fields.get("result", 0))
            if done and done.succeeded and result < 0:  # the kernel rejects the reply, as for a bad PEC
                yield failure_gap(done._replace(start=tick, end=tick, result=result), done.msgs[0].address)
            return
        if kind in ("write", "read") and (fields.get("index", "0") == "0" or not (call or self._shows_results)):
            if layer == "i2c" and call and not call.msgs:
                self._emulated[adapter] = None
                del self._calls[adapter]
            elif layer == "smbus":
                self._emulated.pop(adapter, None)
            yield from self._abandon([adapter] if self._shows_results else list(self._calls), tick)
            call = self._calls[adapter] = _Call(event, tick, tick)
        if kind == "result":
            yield from self._result(event, tick)
        elif call and layer == "i2c":
            self._add_msg(call, event, kind)
        elif call and kind == "reply":
            call.reply = event.payload
        if call:
            call.end = tick

    def finish(self, tick: int) -> Iterator[Transfer | Gap]:
        """Give up the calls that are open at the end of the log."""
        return self._abandon(list(self._calls), tick)

    def interrupt(self, lost: Lost, tick: int) -> Iterator[Transfer | Gap]:
        """Learn that events are missing here, so that a later result may be that of another call."""
        if not self._shows_results:
            yield from self.finish(tick)
        self._calls.clear()
        yield lost.gap(tick)

    def _add_msg(self, call: _Call, event: TraceEvent, kind: str) -> None:
        fields, msgs, index = event.fields, call.msgs, int(event.fields["index"])
        msg = checked_msg(int(fields["address"], 16), int(fields["flags"], 16), kind != "write", event.payload)
        answers_read = kind == "reply" and index < len(msgs) and msgs[index].read
        if answers_read:
            msgs[index] = msg
        elif not self._shows_results or (kind != "reply" and index == len(msgs)):
            msgs.append(msg)

    def _result(self, event: TraceEvent, tick: int) -> Iterator[Transfer | Gap]:
        call, result = self._calls.pop(event.fields["adapter"], None), int(event.fields["result"])
        if call and event.name == "smbus_result" and not call.msgs:
            call.msgs = smbus_msgs(event.fields, call.opening.payload, call.reply)
            result = result if result < 0 else len(call.msgs)
        elif not call or not call.msgs or len(call.msgs) != int(event.fields.get("count", -1)):
            yield self._lose(event.line, "the log has the end of a transfer, but not all of its messages.", tick)
            return
        transfer = Transfer(event.line, event.fields["adapter"], call.start, tick, call.msgs, result)
        if transfer.adapter in self._emulated:
            self._emulated[transfer.adapter] = transfer
        if not call.forwarded and not (call.blocked and result < 0):
            yield transfer._replace(through=self._mark_channels(call, transfer))

    def _mark_channels(self, done: _Call, transfer: Transfer) -> str:
        """Return the mux channel whose call this transfer carried out. The kernel logs it there and on the parent."""
        through = ""
        for adapter, call in self._calls.items():
            if call.opening.line < done.opening.line and call.opening.task == done.opening.task:
                call.blocked |= not transfer.succeeded and call.opening.task is not None
                if _asks_for(call, transfer.msgs):
                    call.forwarded, through = True, through or adapter
        return through

    def _abandon(self, adapters: list[str], tick: int) -> Iterator[Transfer | Gap]:
        calls = [call for adapter in adapters if (call := self._calls.pop(adapter, None)) and not call.forwarded]
        for call in sorted(calls, key=lambda call: call.end):
            line, fields = call.opening.line, call.opening.fields
            if not self._shows_results and not call.msgs:
                direction = {"direction": "rd" if call.opening.name == "smbus_read" else "wr"}
                call.msgs = smbus_msgs(fields | direction, call.opening.payload, call.reply)
            transfer = Transfer(line, fields["adapter"], call.start, call.end, call.msgs, len(call.msgs))
            if self._shows_results:
                gap = self._lose(line, "the log has the beginning of a transfer, but not its result.", tick)
                yield gap._replace(address=transfer.target)
            elif call.msgs:
                yield transfer

    def _lose(self, line: int, cause: str, tick: int) -> Gap:
        return self._omissions.lose(line, cause, _REMEDY).gap(tick)


def _asks_for(call: _Call, msgs: list[Msg]) -> bool:
    if not call.msgs:
        return all(msg.address == int(call.opening.fields["address"], 16) for msg in msgs)
    return _request(call.msgs) == _request(msgs)


def _request(msgs: list[Msg]) -> list[tuple[int, Payload | None]]:
    return [(msg.address, None if msg.read else msg.payload) for msg in msgs]
