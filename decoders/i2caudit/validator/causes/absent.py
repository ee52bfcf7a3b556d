"""Why an address is never answered."""

from collections.abc import Iterable

from i2caudit.validator.causes.context import Context, cause

_SEVEN_BITS = 0x7F


def _shifted_left(address: int) -> tuple[int, int]:
    """Return the address byte of a write and of a read, as a driver that wants seven bits cuts them."""
    return address << 1 & _SEVEN_BITS, (address << 1 | 1) & _SEVEN_BITS


def _shift(sent: int, candidates: Iterable[int]) -> str | None:
    for meant in sorted(set(candidates) - {sent}):
        if sent == meant >> 1:
            return (
                f"0x{sent:02X} is half of 0x{meant:02X}, so the address was probably shifted once too few: "
                f"the driver wants the 8-bit form, 0x{meant << 1:02X}."
            )
        if sent in _shifted_left(meant):
            return (
                f"0x{sent:02X} is twice 0x{meant:02X}, cut to seven bits, so the address was probably shifted once too "
                f"many: the driver wants the 7-bit form, 0x{meant:02X}."
            )
    return None


@cause("address-nack", "chip-silent", "continued-after-nack", example="S 48W+ 00+ P\nS 24W- P")
def shifted_address(context: Context) -> str | None:
    """The refused address is half or twice a declared or answering one."""
    if not context.nacks or context.history.answer:
        return None
    return _shift(context.nacks.first.address, context.bus.declared | context.bus.answering())


@cause("chip-silent", example="S 3AW- P", chips=("ISL76534@0x74",))
def missed_by_a_shift(context: Context) -> str | None:
    """Nothing is sent to a declared chip, but half or twice its address is refused."""
    shifts = (_shift(sent, context.finding.claims) for sent in sorted(context.bus.unanswered()))
    return next(filter(None, shifts), None)


@cause("address-nack", example="S 3CW- P")
def nobody_there(context: Context) -> str | None:
    """Nothing else speaks for or against the target."""
    never_answers = context.is_final and not context.history.answer
    return "Check the address, and the target's power." if never_answers else None
