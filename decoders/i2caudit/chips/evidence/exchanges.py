"""An exchange that still knows the message that it came from."""

from i2caudit.chips.access import Exchange
from i2caudit.model import Message


class _WithMessage(Exchange):
    """Equal to the plain `Exchange` of the same bytes."""

    message: Message


def exchange_of(message: Message) -> _WithMessage:
    """Return what `ChipModel.fits` and `ChipModel.recognise` see of `message`."""
    exchange = _WithMessage(message.address, message.reading, message.wire[1:])
    exchange.message = message
    return exchange


def restarted(exchange: Exchange) -> bool:
    """Whether its message is known to have come after a repeated START."""
    return isinstance(exchange, _WithMessage) and exchange.message.repeated
