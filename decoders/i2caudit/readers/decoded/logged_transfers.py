"""Makes one bus's traffic of the transfers that software logged, on however many adapters."""

from collections.abc import Iterable, Iterator

from i2caudit.errors import InputError, nearest
from i2caudit.model import Gap, Message
from i2caudit.readers.capture import ReadOptions
from i2caudit.readers.decoded.kernel import Transfer, transfer_messages
from i2caudit.readers.decoded.line_reader import LineReader
from i2caudit.readers.text.omissions import Lost, NonRow
from i2caudit.units import plural

Items = Iterator[Transfer | Gap | NonRow]


def logged_traffic(
    reader: LineReader, items: Iterable[Transfer | Lost], options: ReadOptions, advice: str
) -> Iterator[Message | Gap]:
    """Yield the traffic of a log that has whole transfers. `advice` says how to make one that shows everything."""
    owners, chosen = address_owners(reader, _chosen(reader, items, options.bus, advice))
    yield from reader.omissions.reported(as_one_bus(reader, chosen, owners, options, advice))


def _chosen(reader: LineReader, items: Iterable[Transfer | Lost], bus: str | None, advice: str) -> Items:
    """Yield the transfers of the adapter that the user named, or else of all, and a gap for what is lost."""
    name, adapters, tick, in_gap = reader.text.name, set(), 0, False
    spellings = {bus.lower(), f"i2c-{bus}"} if bus else set()
    for item in items:
        if isinstance(item, Lost):
            reader.omissions.lose(item.line, item.cause)
            if not in_gap:
                yield item.gap(tick)
        else:
            adapters.add(item.adapter)
            tick = item.end
            if not bus or item.adapter.lower() in spellings:
                yield item
        in_gap = isinstance(item, Lost)
    if not adapters and (lost := reader.omissions.first_lost):
        raise reader.text.error(lost.line, f"{lost.cause} {advice}")
    if not adapters:
        raise InputError(f"{name}: it shows no I2C transfer. {advice}")
    if bus and not spellings & set(map(str.lower, adapters)):
        raise InputError(f"{name}: there is no adapter {bus}. {nearest(bus, sorted(adapters))}")


def address_owners(reader: LineReader, items: Items) -> tuple[dict[int, str], Items]:
    """Return the adapter on which each address answers among the first transfers, and all the items."""
    first, rest = reader.look_ahead(items)
    answered = (item for item in reversed(first) if isinstance(item, Transfer) and item.succeeded)
    return {msg.address: transfer.adapter for transfer in answered for msg in transfer.msgs}, rest


def as_one_bus(
    reader: LineReader, items: Items, owners: dict[int, str], options: ReadOptions, why_short: str
) -> Iterator[Message | Gap]:
    """Yield the messages of all adapters. A failure at an address that answers on another adapter is left out."""
    name = reader.text.name
    channels: dict[int, set[str]] = {}
    used, shortened = set(), 0
    for item in items:
        if isinstance(item, Gap):
            yield item
        elif isinstance(item, Transfer):
            address = next((m.address for m in item.msgs if owners.get(m.address, item.adapter) != item.adapter), None)
            if address is not None and item.succeeded:
                cause = f"0x{address:02X} is used on both {owners[address]} and {item.adapter}. Choose one with --bus."
                raise reader.text.error(item.line, cause)
            if address is not None:
                reader.omissions.pass_over(item.line, "failed probe", "of an address that answers on another adapter")
                continue
            if item.succeeded:
                for msg in item.msgs:
                    owners[msg.address] = item.adapter
                    channels.setdefault(msg.address, set()).add(item.through)
            used.add(item.adapter)
            messages = transfer_messages(item)
            shortened += sum(bool(message.unknown) for message in messages)
            yield from messages
    if len(used) > 1:
        options.notify(f"{name}: the adapters {', '.join(sorted(used))} were read as one bus. --bus picks one.")
    for address, through in channels.items():
        through.discard("")
        if len(through) > 1:
            where = f"0x{address:02X} is reached through the mux channels {', '.join(sorted(through))}"
            options.notify(f"{name}: {where}. Declare the switch, or pick a channel with --bus.")
    if shortened:
        options.notify(f"{name}: the log lacks bytes of {plural(shortened, 'message')}. {why_short}")
