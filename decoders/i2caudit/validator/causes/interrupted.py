"""What broke into a message, where no stretch did: noise, or another START."""

from i2caudit.model import Measurement, Message
from i2caudit.validator.causes.context import Context, cause, phases
from i2caudit.validator.causes.held import stretches

_RUNT_IN_PERIODS = 1 / 6
"""The shortest phase that a bus mode allows is about a quarter of its period."""
_UNEVEN = 0.75
"""Where the shortest low and high phase make less of a period, they are not the clock's usual ones."""
_BLIP_IN_PERIODS = 1 / 3
"""Two conditions this close lie in one high phase of SCL."""
_NO_PAUSE_IN_PERIODS = 1 / 20
"""No controller starts again this soon after its STOP."""
_NEARBY_IN_PERIODS = 9
_NOISE = "That points to noise: look for crosstalk, ringing or weak pull-ups."
_CUTS = ("cut-byte", "stray-clock")
_BLIP = "samplerate 20MHz\nS 50W+ ?3 P\nwait 1.5us\nS "
_RUNTS = "samplerate 20MHz\nS 50W+\n" + "wait 1us\nSCL=1\nwait 300ns\nSCL=0\n" * 2 + "00+ P"


def _ends_a_stretch(context: Context, message: Message, tick: int) -> bool:
    """What is left of a pulse when SCL is released is short, and no noise."""
    return any(stretch.start <= tick <= stretch.end + context.period(message) for stretch in stretches(message))


@cause(*_CUTS, example=f"{_BLIP}2AW+ P")
def blip_on_sda(context: Context) -> str | None:
    """The condition that cut the byte is undone at once."""
    message, following = context.message, context.following
    if not following:
        return None
    width = (following.start if message.closing == "P" else following.end) - message.end
    if width >= _BLIP_IN_PERIODS * context.period(message):
        return None
    return f"It is one edge of a spike of {context.time(width)} on SDA. {_NOISE}"


@cause("address-nack", "data-nack", "continued-after-nack", "reserved-address", *_CUTS, example=f"{_BLIP}2AW- P")
def after_a_blip(context: Context) -> str | None:
    """The message is the rest of another, which a spike on SDA cut in two."""
    message, previous = context.message, context.previous
    if previous.closing != "P":
        return None
    width = message.start - previous.end
    if width >= (_BLIP_IN_PERIODS if previous.cut_bits else _NO_PAUSE_IN_PERIODS) * context.period(previous):
        return None
    return f"Its START is one edge of a spike of {context.time(width)} on SDA, inside the message before. {_NOISE}"


@cause("empty-message", example="samplerate 20MHz\nS 50W+ P\nwait 20us\nSDA=0\nwait 300ns\nSDA=1")
def blip_alone(context: Context) -> str | None:
    """The START and the STOP are far closer than a controller makes them."""
    width = context.finding.end - context.finding.tick
    if width >= _RUNT_IN_PERIODS * context.period(context.message):
        return None
    return f"They are the edges of a spike of {context.time(width)} on SDA. {_NOISE}"


def _runt(context: Context) -> Measurement | None:
    """Return a phase of SCL that is far shorter than the others in its message."""
    message = context.message
    period = context.period(message)
    runt = min(filter(None, map(message.worst, ("tLOW", "tHIGH"))), key=lambda phase: phase.ticks, default=None)
    if not runt or runt.ticks >= _RUNT_IN_PERIODS * period or phases(message) >= _UNEVEN * period:
        return None
    return None if _ends_a_stretch(context, message, runt.at) else runt


@cause(*_CUTS, example=_RUNTS)
def runt_on_scl(context: Context) -> str | None:
    """A runt adds a clock to the message."""
    if not (runt := _runt(context)):
        return None
    return f"A runt of {context.time(runt.ticks)} on SCL counts as a clock in this message. {_NOISE}"


@cause("timing", example=_RUNTS)
def runt_measured(context: Context) -> str | None:
    """The time that is too short is a runt, or what a runt has left of a phase or a byte."""
    finding, runt = context.finding, _runt(context)
    is_of_the_clock = finding.parameter in ("tLOW", "tHIGH") or (
        finding.parameter == "fSCL" and not context.came_before()
    )
    if not runt or not is_of_the_clock or runt.at + runt.ticks < finding.tick or runt.at > finding.end:
        return None
    return f"A runt of {context.time(runt.ticks)} on SCL makes it, and the other clocks are longer. {_NOISE}"


def _is_whole_and_valid(message: Message) -> bool:
    return bool(message.wire) and message.answered and not message.cut_bits and message.closing != ""


@cause("cut-byte", example="S 21W+ 13+ ?3 Sr 21W+ A0+ P")
def another_start(context: Context) -> str | None:
    """The START inside the byte opens a whole, valid transfer."""
    following = context.following
    if not following or not following.repeated or not _is_whole_and_valid(following):
        return None
    return (
        f"That START opens a whole transfer to 0x{following.address:02X}, so a second controller began, or the "
        "controller restarted. Let only one controller, task or interrupt use the bus at a time."
    )


@cause(*_CUTS, example="samplerate 100MHz\nS 50W+\nwait 1us\nSCL=1\nwait 20ns\nSCL=0\n?4 P")
def spike_nearby(context: Context) -> str | None:
    """A pulse was filtered out within a byte's time of the cut."""
    message = context.message
    reach = _NEARBY_IN_PERIODS * context.period(message)
    near = (glitch for glitch in context.bus.glitches if abs(glitch.tick - message.end) <= reach)
    glitch = next((glitch for glitch in near if not _ends_a_stretch(context, message, glitch.tick)), None)
    return f"A spike of {context.time(glitch.width)} on {glitch.line} is close by. {_NOISE}" if glitch else None
