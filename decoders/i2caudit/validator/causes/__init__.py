"""Explains findings: the first cause that the capture points to replaces a rule's own remedy."""

from i2caudit.model import Finding, Message
from i2caudit.validator.causes.context import Context
from i2caudit.validator.causes.history import NO_MESSAGE, BusHistory, NackRun
from i2caudit.validator.causes.ranking import BY_RULE

AWAIT_THE_NEXT_MESSAGE = ("cut-byte", "stray-clock", "bus-stuck")
"""The rules whose findings can be explained only then, and which fold by their cause."""
_REFUSALS = ("address-nack", "data-nack", "chip-silent", "continued-after-nack")
EXPLAINED = frozenset((*AWAIT_THE_NEXT_MESSAGE, *_REFUSALS, "reserved-address", "empty-message", "timing"))
"""The rules that have causes."""


def gather_context(finding: Finding, bus: BusHistory) -> Context | None:
    """Gather what surrounds a finding, unless there is nothing to explain."""
    states_its_cause = finding.cause or (finding.reason and finding.rule == "address-nack")
    if finding.rule not in EXPLAINED or states_its_cause:
        return None
    history = bus.history(finding)
    if not _is_about_a_refused_address(finding, bus):
        return Context(finding, bus, bus.latest, bus.previous, history, None)
    nacks = history.nacks
    message = _refused(nacks, finding.tick) if nacks else NO_MESSAGE
    previous = bus.previous if message is bus.latest else NO_MESSAGE
    return Context(finding, bus, message, previous, history, nacks)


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
