"""What the Linux kernel's I2C messages and SMBus calls put on the wire."""

from typing import NamedTuple

from i2caudit.model import Gap, Message
from i2caudit.readers.decoded.addresses import ten_bit_head

_PEC, TEN_BIT, NO_START, STOP = 0x0004, 0x0010, 0x4000, 0x8000
EIO, ENXIO, EREMOTEIO = 5, 6, 121
_NACKS = ENXIO, EREMOTEIO
_FAULTS = {
    1: "EPERM, not permitted",
    4: "EINTR, interrupted by a signal",
    EIO: "EIO, an I/O error, which some drivers also give for a NACK",
    11: "EAGAIN, lost arbitration or a busy adapter",
    12: "ENOMEM, out of memory",
    13: "EACCES, as from an adapter that is powered down",
    16: "EBUSY, the bus stayed busy",
    19: "ENODEV, no such device",
    22: "EINVAL, a request that is not valid",
    62: "ETIME, a time-out",
    70: "ECOMM, a fault in sending",
    71: "EPROTO, a breach of the protocol, such as a bad block length",
    74: "EBADMSG, a bad PEC",
    95: "EOPNOTSUPP, a kind of transfer that the adapter lacks",
    97: "EAFNOSUPPORT, a 10-bit address that the adapter can't send",
    108: "ESHUTDOWN, the adapter is suspended",
    110: "ETIMEDOUT, a time-out, as from a stuck line or a long clock stretch",
    512: "ERESTARTSYS, interrupted by a signal",
}
"""By Linux's numbers, whatever system reads the log."""


class Payload(NamedTuple):
    """The data of a message."""

    shown: bytes = b""
    unknown: int = 0
    """How many more bytes it had."""

    def without_first(self) -> "Payload":
        """Return the rest."""
        return Payload(self.shown[1:], self.unknown) if self.shown else Payload(b"", max(0, self.unknown - 1))


class Msg(NamedTuple):
    """One `struct i2c_msg`."""

    address: int
    flags: int
    read: bool
    payload: Payload


class Transfer(NamedTuple):
    """The messages of one call."""

    line: int
    adapter: str
    start: int
    end: int
    msgs: list[Msg]
    result: int
    """How many messages went through, or a negative errno."""
    through: str = ""
    """The adapter of the mux channel on which it was asked for."""

    @property
    def succeeded(self) -> bool:
        """Whether all of it went through."""
        return self.result >= len(self.msgs)

    @property
    def target(self) -> int | None:
        """The one 7-bit address that it is for."""
        addresses = {None if msg.flags & TEN_BIT else msg.address for msg in self.msgs}
        return addresses.pop() if len(addresses) == 1 else None


def checked_msg(address: int, flags: int, read: bool, payload: Payload) -> Msg:
    """Return a message. Raises `ValueError` if it can't be one."""
    if address > (0x3FF if flags & TEN_BIT else 0x7F):
        raise ValueError(f"0x{address:03X} is too large for an address.")
    return Msg(address, flags, read, payload)


def smbus_msgs(fields: dict[str, str], written: Payload, reply: Payload | None) -> list[Msg]:
    """Return the I2C messages of an SMBus call, from the fields of its events. Some calls log no `reply`."""
    reply = reply or Payload(b"", 2 if fields["protocol"] in ("WORD_DATA", "PROC_CALL") else 1)
    msgs = _without_pec(fields, written, reply)
    has_pec = int(fields["flags"], 16) & _PEC and not fields["protocol"].startswith(("QUICK", "I2C_BLOCK"))
    return with_pec(msgs) if has_pec and int(fields.get("result", 0)) >= 0 else msgs


def with_pec(msgs: list[Msg]) -> list[Msg]:
    """Add the PEC, which no log prints. The adapter sends the right one, and a read succeeds only with that."""
    shown, unknown = msgs[-1].payload
    if any(msg.payload.unknown or msg.flags & TEN_BIT for msg in msgs):
        return [*msgs[:-1], msgs[-1]._replace(payload=Payload(shown, unknown + 1))]
    pec = _crc8(b"".join(_address_bytes(msg)[0] + msg.payload.shown for msg in msgs))
    return [*msgs[:-1], msgs[-1]._replace(payload=Payload(shown + bytes([pec])))]


def _crc8(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc << 1 ^ (0x107 if crc & 0x80 else 0)
    return crc


def _without_pec(fields: dict[str, str], written: Payload, reply: Payload) -> list[Msg]:
    protocol, read = fields["protocol"], fields["direction"] == "rd"
    target = checked_msg(int(fields["address"], 16), int(fields["flags"], 16) & TEN_BIT, read, Payload())
    command = bytes([int(fields["command"], 16)])
    if protocol == "QUICK":
        return [target]
    if protocol == "BYTE":
        return [target._replace(payload=reply if read else Payload(command))]
    if protocol.startswith("I2C_BLOCK"):  # The log shows the length first, but it is not sent.
        written, reply = written.without_first(), reply.without_first()
    elif protocol not in ("BYTE_DATA", "WORD_DATA", "BLOCK_DATA", "PROC_CALL", "BLOCK_PROC_CALL"):
        raise ValueError(f"the SMBus protocol {protocol[:40]} is not known.")
    msgs = [target._replace(read=False, payload=Payload(command + written.shown, written.unknown))]
    return [*msgs, target._replace(read=True, payload=reply)] if read or protocol.endswith("PROC_CALL") else msgs


def transfer_messages(transfer: Transfer) -> list[Message]:
    """Return the messages of a transfer, up to the first that is in doubt."""
    msgs, sent, start = transfer.msgs, max(0, transfer.result), transfer.start
    messages: list[Message] = []
    for index, msg in enumerate(msgs[: sent + 1]):
        failed, (data, unknown) = index >= sent, msg.payload
        if msg.flags & NO_START and messages and not failed:
            last = messages.pop()
            data, unknown = (b"", last.unknown + len(data) + unknown) if last.unknown else (data, unknown)
            messages.append(_message(last.wire + data, unknown, last.repeated, start))
            continue
        repeated = index > 0 and not msgs[index - 1].flags & STOP
        for address in _address_bytes(msg)[: 1 if failed else None]:
            if repeated:
                messages[-1].closing = "Sr"
            if failed:
                messages.append(_failure(transfer, msg, address[:1], repeated))
            elif address[0] & 1 == msg.read:
                messages.append(_message(address + data, unknown, repeated, start))
            else:
                messages.append(_message(address, 0, repeated, start))
            repeated = True
    messages[-1].end, messages[-1].ticks = transfer.end, [transfer.end] * len(messages[-1].wire)
    return messages


def _failure(transfer: Transfer, msg: Msg, address: bytes, repeated: bool) -> Message:
    """Return the message that failed. The log does not tell which byte was refused, so a NACK is the address's."""
    start, result = transfer.start, transfer.result
    if -result in _NACKS:
        unsent = b"" if msg.read else msg.payload.shown
        return Message(start, start, address, b"\1", [start], repeated, unsent=unsent)
    return Message(start, start, address, b"\0", [start], repeated, gap=failure_gap(transfer, msg.address))


def failure_gap(transfer: Transfer, address: int) -> Gap:
    """Return the gap for a transfer that did not go through."""
    if (result := transfer.result) >= 0:
        how = f"ended after {result} of its {len(transfer.msgs)} messages"
    else:
        how = f"failed with the error {result}" + (f" ({_FAULTS[-result]})" if -result in _FAULTS else "")
    what = f"A transfer to 0x{address:02X} {how}. The log does not show how much of it reached the target."
    return Gap(transfer.start, transfer.end, what, "Capture the wires to see why.", "transfer-failed", transfer.target)


def _address_bytes(msg: Msg) -> list[bytes]:
    """Return the address after each START of a message. A 10-bit read has two."""
    if not msg.flags & TEN_BIT:
        return [bytes([msg.address << 1 | msg.read])]
    first = ten_bit_head(msg.address)
    return [bytes([first, msg.address & 0xFF]), bytes([first | 1])][: 1 + msg.read]


def _message(wire: bytes, unknown: int, repeated: bool, tick: int) -> Message:
    ends_read = bool(wire[0] & 1) and len(wire) > 1 and not unknown  # the controller NACKs the last byte that it reads
    nacks = bytes(len(wire) - 1) + bytes([ends_read])
    return Message(tick, tick, wire, nacks, [tick] * len(wire), repeated, unknown=unknown)
