"""Why a target that answers at other times does not answer now. Its address is right."""

from i2caudit.actions import spell
from i2caudit.model import Message
from i2caudit.units import plural
from i2caudit.validator.board.library import SWITCHES, addresses_of
from i2caudit.validator.causes.context import Context, cause
from i2caudit.validator.causes.history import NackRun

_LONGEST_BUSY_S = 1
_LONGEST_WRITE_S = 0.1
_MOST_BYTES_SPELT = 4


def _describe(message: Message) -> str:
    data = message.wire[1:]
    if not data:
        return "a probe"
    if message.reading:
        return f"a read of {plural(len(data), 'byte')}"
    return f"a write of {spell(data[:_MOST_BYTES_SPELT])}{' …' if len(data) > _MOST_BYTES_SPELT else ''}"


def _is_long(context: Context, ticks: int) -> bool:
    return context.seconds(ticks) > _LONGEST_BUSY_S


def absence(context: Context) -> NackRun | None:
    """Return the run of refusals, if the target answers before or after it."""
    nacks = context.nacks
    return nacks if nacks and (nacks.before or nacks.after) else None


def follows_a_write(context: Context) -> bool:
    """Whether the refusals began soon after a write of data, which is what makes most targets busy."""
    assert context.nacks
    before = context.nacks.before
    if not before or before.reading or not before.has_data:
        return False
    return context.seconds(context.nacks.first.start - before.end) <= _LONGEST_WRITE_S


def _apart(context: Context, ticks: int, word: str, untimed: str) -> str:
    return f"{context.time(ticks)} {word}" if context.seconds(ticks) else untimed


def answers(context: Context) -> str:
    """Say when the target answered around the refusal, and to what."""
    assert context.nacks
    before, after, tick = context.nacks.before, context.nacks.after, context.finding.tick
    said = []
    if before:
        when = _apart(context, tick - before.end, "earlier", "before this")
        said.append(f"last answered {when}, to {_describe(before)}")
    if after:
        said.append(f"answers {'again ' if before else ''}{_apart(context, after.start - tick, 'later', 'later')}")
    return f"Yet {'it' if context.history.part else 'one'} is there: it {', and '.join(said)}"


@cause("address-nack", example="S 33W+ FE+ P\nSCL=0\nSDA=0\nwait 50ms\nSCL=1\nSDA=1\nwait 1ms\nS 33W- P")
def starting_up(context: Context) -> str | None:
    """The lines came back from an outage just before, and the target has not answered since."""
    nacks = absence(context)
    if not nacks or nacks.powered_up is None or _is_long(context, nacks.last.end - nacks.powered_up):
        return None
    since = context.finding.tick - nacks.powered_up
    return (
        f"{answers(context)}. The power seems to have returned {context.time(since)} before, so it is probably still "
        "busy starting up: wait longer."
    )


@cause("address-nack", example="S 33W+ FE+ P\nS 33W- P\nwait 5ms\nSCL=0\nSDA=0\nwait 50ms")
def losing_power(context: Context) -> str | None:
    """It stops answering, and soon after both lines go low."""
    nacks = absence(context)
    if not nacks or not nacks.before or nacks.lines_fell is None:
        return None
    if _is_long(context, delay := nacks.lines_fell - nacks.first.start):
        return None
    return (
        f"{answers(context)}. Both lines go low {context.time(delay)} after its first "
        "refusal, so its supply may already have been sinking. If not, it was busy."
    )


def _may_select_a_channel(message: Message) -> bool:
    one_byte_write = len(message.wire) == 2 and not message.reading
    return one_byte_write and message.address in addresses_of(SWITCHES) and message.wire[1].bit_count() <= 1


@cause("address-nack", example="S 33W+ FE+ P\nS 70W+ 02+ P\nS 33W- P")
def switched_away(context: Context) -> str | None:
    """The last thing that the bus did looks like a write to a switch, and none is declared."""
    nacks = absence(context)
    if not nacks or not nacks.before or (write := nacks.others) is nacks.before:
        return None
    assert write  # there is `before`, at least
    if not _may_select_a_channel(write) or write.address in context.bus.declared:
        return None
    return (
        f"{answers(context)}. In between, {spell(write.wire[1:])} went to 0x{write.address:02X}: if that is a switch, "
        "the target's channel is probably closed. If not, it is probably busy."
    )


@cause("address-nack", "data-nack", example="S 48W+ 02+ Sr 48R+ 80- P\nS 48W- P", chips=("ADS1115@0x48",))
def out_of_step(context: Context) -> str | None:
    """Its transfer before ended in a read that stopped inside a word or a block."""
    if not context.short_read:
        return None
    return (
        f"The read just before took only {context.short_read.what}, which has probably left the chip out of step. "
        "Read all of them."
    )


@cause("data-nack", "address-nack", example="S 33W+ 01+ 02+ P\nS 33W+ 03- P\nS 33W+ 01+ 02+ P\nwait 2ms\n" * 3)
def needs_a_pause(context: Context) -> str | None:
    """All of its refusals come soon after its last answer, and it takes what comes later."""
    pauses = context.history.pauses
    pauses.see(context.history.answers)
    if not 0 < context.seconds(pauses.longest_refused) <= _LONGEST_WRITE_S or not (enough := pauses.shortest_enough()):
        return None
    return (
        f"The target needs a pause, in which it is busy: all {pauses.refusals:,} refusals come within "
        f"{context.time(pauses.longest_refused)} of its previous message, and it takes what comes after "
        f"{context.time(enough)} or more. Leave that gap."
    )


@cause("address-nack", example="S 33W+ FE+ P\nwait 2s\nS 33W- P")
def gone(context: Context) -> str | None:
    """Its latest refusals come long after its last answer, and no answer follows."""
    nacks = context.history.nacks
    if not nacks or not (before := nacks.before) or nacks.after:
        return None
    if not _is_long(context, span := nacks.last.start - before.end):
        return None
    last_s = context.bus.timebase.seconds(before.start)
    return (
        f"The target last answered at {last_s:.6f} s, to {_describe(before)}, and refuses {context.time(span)} later. "
        "That is long to be busy: see whether it has hung, gone to sleep or lost its supply."
    )


@cause("address-nack", example="S 33W+ FE+ P\nS 33W- P")
def busy(context: Context) -> str | None:
    """It answers before or after."""
    if not (nacks := absence(context)):
        return None
    asleep = " or asleep" if _is_long(context, nacks.last.end - (nacks.before or nacks.first).end) else ""
    return f"{answers(context)}, so it is probably busy{asleep}. Wait longer, or retry until it answers."
