"""DDC/CI: requests to a monitor and its replies. Follows VESA DDC/CI 1.1; ddcci.toml has the features."""

from collections.abc import Sequence

from construct import Byte, Int16ub, Struct

from i2caudit.actions import READ, WRITE, Action
from i2caudit.chips.access import Access, Sent
from i2caudit.chips.checksum import XOR_POLYNOMIAL, Crc
from i2caudit.chips.field import from_ascii
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.runtime.answers import ValueOf
from i2caudit.chips.runtime.encoding import numbers
from i2caudit.chips.runtime.results import check_pause
from i2caudit.model import Event, Message

HOST, DISPLAY, HOST_AS_READER = 0x51, 0x6E, 0x50
SOURCES = (DISPLAY, *range(0xF0, 0xFA, 2))
"""Who may reply: the display, or a device inside it, such as a touch screen."""
GET_VCP, VCP_REPLY, SET_VCP = 0x01, 0x02, 0x03
GET_CAPABILITIES, CAPABILITIES = 0xF3, 0xE3
SetVcp = Struct("opcode" / Byte, "code" / Byte, "value" / Int16ub)
VcpReply = Struct(
    "opcode" / Byte, "unsupported" / Byte, "code" / Byte, "momentary" / Byte, "maximum" / Int16ub, "value" / Int16ub
)
REQUESTS = {
    GET_VCP: ("GET_VCP", 2, 40),
    SET_VCP: ("VCP", 4, 50),
    0x07: ("GET_TIMING", 1, 40),
    0x09: ("RESET_VCP", 2, 40),
    0x0C: ("SAVE_SETTINGS", 1, 200),
    0xB1: ("SELF_TEST", 1, 40),
    0xE2: ("GET_TABLE", 4, 40),
    0xE7: ("TABLE", None, 50),
    0xF1: ("GET_IDENTIFICATION", 1, 40),
    GET_CAPABILITIES: ("GET_CAPABILITIES", 3, 40),
    0xF5: ("APPLICATION_REPORT", 2, 0),
}
"""By opcode: the name, the length, and the pause after it in ms."""
REPLIES = {0x4E: "TIMING", 0xA1: "TEST_RESULT", 0xE1: "IDENTIFICATION", CAPABILITIES: "CAPABILITIES", 0xE4: "TABLE"}
XOR = Crc(XOR_POLYNOMIAL)
SIMULATED_CAPABILITIES = (
    b"(prot(monitor)type(lcd)model(Simulated)vcp(10 12 16 18 1A 60(0F 11) D6(01 04) DF)mccs_ver(3.0))"
)
_FRAME_BYTES = 3
"""The source, the length and the checksum."""


def _checksum(body: bytes, reading: bool) -> int:
    return XOR.of(bytes([HOST_AS_READER if reading else DISPLAY]) + body)


def framed(payload: bytes, reading: bool) -> bytes:
    """Return the data of a request or a reply."""
    body = bytes([DISPLAY if reading else HOST, 0x80 | len(payload)]) + payload
    return body + bytes([_checksum(body, reading)])


def _wrong_head(data: bytes, reading: bool) -> str:
    """Return the remedy for a known mistake in the first two bytes, if they have one."""
    if reading:
        return "The display sends its address twice: skip the first byte." if data[:2] == bytes([DISPLAY] * 2) else ""
    if data[0] == DISPLAY or data[0] & 0xC0 == 0x80:
        return f"After the address byte 0x{DISPLAY:02X}, send the source address 0x{HOST:02X}, and not 0x{data[0]:02X}."
    return ""


class DDCCI(ChipModel):
    def setup(self) -> None:
        self.maxima: dict[str, int] = {}
        self._pause: tuple[str, int, int] | None = None
        """The latest request, its end, and its pause in ms."""
        self._was_dropped = False
        self._request = b""
        self._nulls: list[Message] | None = []
        """The first and the latest null reply to GET_VCP; None once the display has given another reply."""

    def _payload(self, access: Access) -> bytes | None:
        """Return what lies between the length and the checksum, unless the message has a fault."""
        data, message, reading = access.data, access.message, access.message.reading
        length = (data[1] & 0x7F if len(data) > 1 else 0) + _FRAME_BYTES
        if reading and data[0] not in SOURCES:
            self.raw(access, 0, "no reply")
            if not self._was_dropped:
                what = f"The reply begins with 0x{data[0]:02X}, and not with the display's address 0x{DISPLAY:02X}."
                self.report("invalid-value", message, what, "Check that DDC/CI is on in the monitor's menu.", "6.3")
            return None
        if len(data) < length or (len(data) > length and not reading):
            self.raw(access, 0, "wrong length")
            if access.whole:
                what = f"By its length byte the message has {length} bytes, but {len(data)} come."
                remedy = _wrong_head(data, reading) or "Count the source, the length and the checksum."
                self.report("frame-length", message, what, remedy, "6.5.1")
            return None
        sent, right = data[length - 1], _checksum(data[: length - 1], reading)
        if sent == right:
            return data[2 : length - 1]
        self.raw(access, 0, "wrong checksum")
        what = f"The checksum is 0x{sent:02X}, but should be 0x{right:02X}"
        what += "." if reading else ", so the display drops the request."
        mistake = XOR.mistake(sent, data[1 : length - 1], bytes([DISPLAY, data[0]]), head="source address")
        if mistake and not reading:
            what += f" An XOR that {mistake} gives 0x{sent:02X}."
        remedy = "Discard the reply, and ask again." if reading else "XOR 0x6E and every byte before the checksum."
        remedy = _wrong_head(data, reading) or remedy
        facts = {"measured": f"0x{sent:02X}", "limit": f"0x{right:02X}", "reason": "read" if reading else "write"}
        self.report("checksum", message, what, remedy, "6.2", byte_tick=access.ticks[length - 1], **facts)
        return None

    def _check_pause(self, access: Access) -> None:
        pause, self._pause = self._pause, None
        if pause:
            check_pause(self, access, *pause, "4.3 to 4.8")

    def _feature(self, code: int) -> str:
        register = self.register_at(code, reading=True)
        return register.name if register else ""

    def on_write(self, access: Access) -> None:
        if not access.data:
            return
        if access.data == b"\0":
            self.raw(access, 0, "probe")
            return
        self._check_pause(access)
        payload, tick = self._payload(access), access.ticks[len(access.data) - 1]
        self._was_dropped, self._request = payload is None, payload or b""
        if payload is None:
            return
        name, length, pause_ms = REQUESTS.get(payload[0] if payload else -1, ("", 0, 0))
        if not name or length not in (None, len(payload)) or access.data[0] != HOST:
            self.raw(access, 0, "not a request of the standard")
            return
        if not access.data[1] & 0x80:
            self.raw(access, 0, "a vendor's data")
            what = f"The length byte of {name} lacks its bit 7, so the display takes it for a vendor's data."
            self.report("invalid-value", access.message, what, "Add 0x80 to the length.", "6.7.4", reason="length")
            return
        feature = self._feature(payload[1]) if payload[0] in (GET_VCP, SET_VCP) else ""
        if payload[0] == SET_VCP and feature:
            name = f"the write to {feature}"
            self._set(access, tick, feature, SetVcp.parse(payload).value)
        else:
            action = Action.of_bytes(WRITE, payload[1:])._replace(register=name) if payload[1:] else Action(name)
            self.emit("write", tick, action, feature, target=name)
        self._pause = name, access.message.end, pause_ms

    def _set(self, access: Access, tick: int, feature: str, value: int) -> None:
        self.write_register(access, tick, feature, value)
        if value > self.maxima.get(feature, value):
            what = f"{feature} is set to {value}, but the display gave {self.maxima[feature]} as its maximum."
            self.report("invalid-value", access.message, what, "Scale the value to that.", "4.3", reason=feature)

    def on_read(self, access: Access) -> None:
        if len(access.data) == 1 and not self._pause:
            self.raw(access, 0, "probe")
            return
        is_for_vcp = self._pause and self._pause[0] == "GET_VCP"
        self._check_pause(access)
        if (payload := self._payload(access)) is None:
            return
        tick = access.ticks[len(payload) + _FRAME_BYTES - 1]
        if payload:
            self._nulls = None
        elif self._nulls is not None and is_for_vcp:
            self._nulls[1:] = [access.message]
        if not payload:
            self.emit("read", tick, Action("NULL"), "the display has nothing to say", target="NULL")
        elif payload[0] == VCP_REPLY and len(payload) == VcpReply.sizeof():
            reply = VcpReply.parse(payload)
            if self._request[:-1] == bytes([GET_VCP]) and self._request[1] != reply.code and not reply.unsupported:
                what = f"The reply is for the feature 0x{reply.code:02X}, but 0x{self._request[1]:02X} was asked for."
                self.report("invalid-value", access.message, what, "Discard it, and ask again.", "4.3", reason="code")
            if (feature := self._feature(reply.code)) and not reply.unsupported:
                if any(field.name == "level" for field in self.spec.registers[feature].fields):
                    self.maxima[feature] = reply.maximum
                self.read_register(access, tick, feature, reply.value)
            else:
                detail = f"{feature} unsupported".strip() if reply.unsupported else f"{reply.value} of {reply.maximum}"
                self._emit_reply(tick, "VCP", payload, detail)
        elif name := REPLIES.get(payload[0]):
            self._emit_reply(tick, name, payload, from_ascii(payload[3:]) if name == "CAPABILITIES" else "")
        else:
            self.raw(access, 0, "not a reply of the standard")

    def on_end(self, tick: int) -> None:
        super().on_end(tick)
        if self._nulls and len(self._nulls) > 1:
            what = "Every reply to GET_VCP is the null message: the display is not ready, or takes no such request."
            remedy = "Wait longer before the read, and check that DDC/CI is on in the monitor's menu."
            self.report("not-ready", self._nulls[-1], what, remedy, "6.4", reason="null")

    def _emit_reply(self, tick: int, name: str, payload: bytes, detail: str) -> None:
        self.emit("read", tick, Action.of_bytes(READ, payload[1:])._replace(register=name), detail, target=name)

    def answer(self, length: int, value_of: ValueOf) -> bytes:
        request, payload = self._request, b""
        if len(request) == 2 and request[0] == GET_VCP:
            feature = self._feature(request[1])
            keys = {"opcode": VCP_REPLY, "unsupported": int(not feature), "code": request[1], "momentary": 0}
            payload = VcpReply.build(keys | {"maximum": 100, "value": value_of(feature) if feature else 0})
        elif len(request) == 3 and request[0] == GET_CAPABILITIES:
            fragment = SIMULATED_CAPABILITIES[int.from_bytes(request[1:]) :][:32]
            payload = bytes([CAPABILITIES]) + request[1:] + fragment
        return framed(payload, reading=True)

    def interpret(self, name: str, event: Event) -> None:
        if name in self.maxima:
            event.fields["maximum"] = self.maxima[name]

    def encode(self, action: Action) -> Sequence[Sent] | None:
        reading, values = action.direction == READ, numbers(action)
        if register := self.spec.registers.get(action.register):
            code, maximum = register.addresses[0][1], self.maxima.get(register.name, 0xFFFF)
            keys = {"code": code, "value": values[0], "maximum": maximum, "unsupported": 0, "momentary": 0}
            payload = (VcpReply if reading else SetVcp).build(keys | {"opcode": VCP_REPLY if reading else SET_VCP})
            return [Sent(framed(payload, reading), reading)]
        names = REPLIES | {VCP_REPLY: "VCP"} if reading else {code: each[0] for code, each in REQUESTS.items()}
        codes = [code for code, name in names.items() if name == action.register]
        return [Sent(framed(bytes([*codes, *values]), reading or not codes), reading or not codes)]
