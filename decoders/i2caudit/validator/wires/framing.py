"""The rules about framing and the wires, which hold whatever the target is."""

from i2caudit.chips.access import Host
from i2caudit.model import Finding, Message, Oddity

BOTH_LINES = "SCL and SDA"
SPIKE_S = 50e-9
RECOVERY_CLOCKS = range(9, 21)
_LONGEST_CLOCK_S = 0.035
_BYTE_FORMAT = "UM10204, 3.1.5"


def is_recovery(message: Message) -> bool:
    """Whether a message is a START and nine or eighteen clocks with SDA released."""
    is_released = message.wire in (b"\xff", b"\xff\xff") and 0 not in message.nacks
    return is_released and message.cut_bits < 2 and message.closing != ""


class WireRules:
    """Judges oddities, and how messages end."""

    def __init__(self, host: Host) -> None:
        self._host, self._report = host, host.report
        self.empty: Message | None = None
        """An empty message, which is no fault if a recovery follows."""
        self._recovered: int | None = None
        self._powered_up: int | None = None
        self._parks_clock = False
        self._stuck = False

    def flush(self) -> None:
        """Report an empty message that no recovery has followed."""
        if message := self.empty:
            self.empty = None
            what = f"A {'STOP' if message.closing == 'P' else 'repeated START'} follows a START with no byte between."
            remedy = "Send at least an address."
            self._report(Finding("empty-message", message.start, message.end, what, remedy, "UM10204, 3.1.10"))

    def recovery(self, tick: int, end: int, clocks: int) -> None:
        """Note a bus recovery."""
        self.empty, self._recovered = None, end
        what = f"The controller clears the bus with {clocks} clocks."
        self._report(Finding("bus-recovery", tick, end, what, source="UM10204, 3.1.16"))

    def ending(self, message: Message, effect: str) -> Finding | None:
        """Judge a message that is cut, open or empty. `effect` is what a cut byte does to its chip."""
        tick, end, bits = message.start, message.end, message.cut_bits
        condition = "STOP" if message.closing == "P" else "START"
        if not message.closing:
            what = "The capture ends inside a transfer."
            return None if self._stuck else Finding("capture-cut", tick, end, what, reason="end")
        if bits >= 2:
            what = f"A {condition} comes after {bits} bits of {'a byte' if message.wire else 'the address'}."
            what += effect and f" {effect}"
            remedy = "The controller left the byte unfinished: look for an abort, a timeout or a reset there."
            return Finding("cut-byte", tick, end, what, remedy, _BYTE_FORMAT, f"{bits} bits", "9 bits")
        if bits:
            what = f"One extra clock pulse comes before a {condition}."
            remedy = "For a STOP, raise SCL first and SDA after it."
            return Finding("stray-clock", tick, end, what, remedy, _BYTE_FORMAT)
        if message.start != self._recovered and end != self._powered_up:
            self.flush()
            self.empty = message
        return None

    def oddity(self, oddity: Oddity) -> None:
        """Take something on the wires that is no part of a message."""
        tick, end, length = oddity.tick, oddity.end, self._host.format_ticks(oddity.end - oddity.tick)
        if oddity.kind == "clocks":
            self._clocks(oddity)
        elif oddity.kind == "glitch":
            self._glitch(oddity)
        elif oddity.kind == "joined":
            self._report(Finding("capture-cut", tick, end, "The capture starts inside a transfer.", reason="start"))
        elif oddity.kind == "stretch":
            what = f"SCL is held low for {length}, and then released. An SMBus device would have timed out."
            self._report(Finding("long-stretch", tick, end, what, measured=length, limit="35 ms", badness=end - tick))
        elif oddity.kind == "power":
            self._powered_up = end
        else:
            self._held_low(oddity, length)

    def _held_low(self, oddity: Oddity, length: str) -> None:
        self._stuck = True
        both = oddity.line == BOTH_LINES
        what = f"{oddity.line} {'stay' if both else 'stays'} low for {length}, until the capture ends."
        remedy = "Find who holds it; nine clocks free SDA." if oddity.line == "SDA" else "Find who holds SCL."
        finding = Finding("bus-stuck", oddity.tick, oddity.end, what, remedy, measured=length, limit="35 ms")
        if oddity.released and both:
            finding.severity, finding.remedy = "warning", "The bus was free, so this may be the power going off."
        elif oddity.released and oddity.line == "SCL" and self._parks_clock:
            finding.severity, finding.remedy = "warning", "The controller parks SCL low between transfers; release it."
        self._report(finding)

    def _clocks(self, oddity: Oddity) -> None:
        clocks = oddity.clocks - (oddity.closing == "P")
        self._parks_clock |= oddity.clocks == 1 and oddity.closing == "Sr"
        if self._host.duration_s(oddity.width) > _LONGEST_CLOCK_S * oddity.clocks:
            return  # lone pulses, as from a controller in reset
        if oddity.released and oddity.closing and (clocks in RECOVERY_CLOCKS or oddity.clocks in RECOVERY_CLOCKS):
            self.recovery(oddity.tick, oddity.end, max(clocks, RECOVERY_CLOCKS[0]))
        elif oddity.clocks >= 9 and not self._stuck:
            what = f"{oddity.clocks:,} clock pulses come outside any transfer, so they were not decoded."
            remedy = "Look for a missed START, or for noise on SCL."
            self._report(Finding("unframed-clocks", oddity.tick, oddity.end, what, remedy, badness=oddity.clocks))

    def _glitch(self, oddity: Oddity) -> None:
        host = self._host
        width = host.format_ticks(oddity.width)
        what = f"A pulse of {width} on {oddity.line} was filtered out."
        if host.timed and host.duration_s(oddity.width + host.sample_ticks) <= SPIKE_S * 1.001:
            what += " That is too short for a Fast-mode chip to see."
        elif host.duration_s(oddity.width - host.sample_ticks) >= SPIKE_S * 0.999:
            what += " That is long enough for a chip to see."
        else:
            what += " It may have been long enough for a chip to see."
        remedy = "Look for crosstalk, ringing or a poor probe ground."
        finding = Finding("glitch", oddity.tick, oddity.end, what, remedy, measured=width, limit="50 ns")
        finding.reason, finding.badness = oddity.line, oddity.width
        self._report(finding)
