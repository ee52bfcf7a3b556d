"""Where a message stood still for good, and who had the bus."""

from i2caudit.model import Message, Oddity
from i2caudit.validator.causes.context import Context, cause
from i2caudit.validator.causes.held import CLOCKS_OF_A_BYTE, gave_up, last_whole_byte, stretch_since, stretches
from i2caudit.validator.wires.framing import BOTH_LINES

_FREE_SCL = "The target may be stretching the clock without end, or the controller has hung: reset whichever holds SCL."


def _oddity(context: Context) -> Oddity:
    assert context.bus.stuck
    return context.bus.stuck


def _open_message(context: Context) -> Message | None:
    """Return the message in which the bus got stuck."""
    return None if _oddity(context).released else context.following


def _place(context: Context, message: Message) -> str:
    if not message.wire:
        return "an address"
    target = f"0x{message.address:02X}"
    target = f"the {part} at {target}" if (part := context.bus.part_at(message.address)) else target
    return f"a {'read from' if message.reading else 'write to'} {target}"


def _sent_by_the_target(message: Message, clock_high: bool) -> str | None:
    """Say what the bit is at which a message stands still, if it is the target's."""
    byte, bit = divmod(CLOCKS_OF_A_BYTE * len(message.wire) + message.cut_bits - clock_high, CLOCKS_OF_A_BYTE)
    if any(message.nacks[:byte]):
        return None
    is_ack = bit == CLOCKS_OF_A_BYTE - 1
    if byte > 0 and message.reading:
        return None if is_ack else f"data byte {byte}"
    return "its ACK" if is_ack else None


def _has_not_risen_since_the_target_sent(context: Context, message: Message) -> bool:
    """A target's last bit in a whole byte is the eighth of a read, and the ninth of a write."""
    return bool(message.wire) and context.finding.tick < message.ticks[-1] - message.reading * context.period(message)


def _who(context: Context, message: Message) -> tuple[str, str]:
    """Say where the bus got stuck, and what frees it."""
    only_sda = _oddity(context).line == "SDA"
    free = "Nine clocks and a STOP free SDA." if only_sda else _FREE_SCL
    where = f"It began in {_place(context, message)}"
    if sent := _sent_by_the_target(message, clock_high=only_sda):
        return f"{where}, while the target was sending {sent}.", free
    if _has_not_risen_since_the_target_sent(context, message):
        sent = "data" if message.reading else "its ACK"
        return (
            f"{where}. It was the controller's turn, but SDA has not risen since the target was sending {sent}.",
            free,
        )
    return f"{where}, while the controller was sending.", free


@cause("bus-stuck", example="S 51W+ FF+\nSDA=1\nwait 5us\nSCL=1\nwait 8ms\nSCL=0\nSDA=0\nwait 60ms")
def died_in_a_message(context: Context) -> str | None:
    """The clock had long stopped, with both lines high, when they fell."""
    if not (message := _open_message(context)) or (stuck := _oddity(context)).line != BOTH_LINES:
        return None
    since, period = last_whole_byte(message), context.period(message)
    held = sum(stretch.length for stretch in stretches(message) if stretch.end > since)
    last_clock = since + message.cut_bits * period + held
    if stuck.tick - stuck.width - last_clock <= CLOCKS_OF_A_BYTE * period:
        return None
    return (
        f"The clock had stopped in {_place(context, message)}, and both lines then fell from high, as when the power "
        "goes off."
    )


@cause("timing", example="samplerate 20MHz\nS 51W+\nSDA=0\nwait 5us\nSCL=1\nSDA=1")
def let_go(context: Context) -> str | None:
    """SCL and SDA move together, in a byte that the capture never sees finished."""
    finding, message = context.finding, context.message
    at_once = finding.parameter == "tSU;DAT" and finding.end == finding.tick
    if not at_once or message.closing or finding.tick < last_whole_byte(message):
        return None
    return "Both lines move at once in a byte that is never finished, as when the controller is reset or loses power."


@cause("bus-stuck", example="S 42R+\nSDA=0\nwait 18ms\nSCL=1\nwait 60ms")
def stuck_after_a_stretch(context: Context) -> str | None:
    """SCL was held just before the bus stood still."""
    if not (message := _open_message(context)):
        return None
    if not (stretch := stretch_since(context, message, min(last_whole_byte(message), context.finding.tick))):
        return None
    where, free = _who(context, message)
    return f"{where} {gave_up(context, stretch)} {free}"


@cause("bus-stuck", example="S 5DR+ 00+\nSDA=0\nwait 5us\nSCL=1\nwait 60ms")
def stuck_in_a_message(context: Context) -> str | None:
    """The bus stood still inside a message."""
    return " ".join(_who(context, message)) if (message := _open_message(context)) else None
