"""Explains findings: the first cause that the capture points to replaces a rule's own remedy."""

from i2caudit.model import Finding, Message
from i2caudit.validator.causes.context import Context
from i2caudit.validator.causes.history import NO_MESSAGE, BusHistory, NackRun
from i2caudit.validator.causes.ranking import BY_RULE

AWAIT_THE_NEXT_MESSAGE = ("cut-byte", "stray-clock", "bus-stuck")
"""The rules whose findings can be explained only then, and which fold by their cause."""


def gather_context(finding: Finding, bus: BusHistory) -> Context | None:
    """Gather what surrounds a finding, unless there is nothing to explain."""
    states_its_cause = finding.cause or (finding.reason and finding.rule == "address-nack")
    if finding.rule not in BY_RULE or states_its_cause:
        return None
    history = bus.history(finding)
    context = Context(finding, bus, bus.latest, bus.previous, history, None)
    if _is_about_a_refused_address(finding, bus):
        context.nacks = nacks = history.nacks
        context.message = _refused(nacks, finding.tick) if nacks else NO_MESSAGE
        context.previous = bus.previous if context.message is bus.latest else NO_MESSAGE
    if finding.rule in ("address-nack", "data-nack"):
        _note_refusal(context)
    return context


def _note_refusal(context: Context) -> None:
    """Note what the target did just before, which a later look at its history would no longer show."""
    history, start = context.history, context.finding.tick
    earlier = (message for message in reversed(history.answers) if message.start < start)
    if not (before := next(earlier, None)):
        return
    history.pauses.refuse(before, start)
    history.pauses.see(history.answers)
    if short := history.reach.short_read:
        last_whole = next((each for each in (before, *earlier) if each.closing != "Sr" or each.reading), None)
        context.short_read = short if last_whole is short.message else None


def _is_about_a_refused_address(finding: Finding, bus: BusHistory) -> bool:
    if finding.rule == "continued-after-nack":
        return not bus.latest.answered
    return finding.rule in ("address-nack", "chip-silent")


def _refused(nacks: NackRun, tick: int) -> Message:
    return nacks.last if nacks.last.start == tick else nacks.first


def explain(context: Context) -> tuple[str, str] | None:
    """Return the name of the likeliest cause on the evidence so far, and what it says."""
    for cause in BY_RULE[context.finding.rule]:
        if advice := cause.advise(context):
            return cause.name, advice
    return None
