"""Which targets a message reaches, through the switches on the board."""

from collections.abc import Iterable, Iterator
from functools import partial

from i2caudit.chips.base import Chip, Host
from i2caudit.chips.settings import Settings
from i2caudit.model import Evidence, Finding, Message
from i2caudit.units import plural
from i2caudit.validator.declare import Declared
from i2caudit.validator.ledger import Ledger
from i2caudit.validator.target import Target

TEN_BIT = 1 << 10
"""Added to a 10-bit address, to keep it apart from the 7-bit one of the same value."""
_SWITCH_ADDRESSES = range(0x70, 0x78)


class Router:
    """The targets of one capture."""

    def __init__(
        self, chips: Iterable[Declared], host: Host, ledger: Ledger, evidence: Evidence, sample_ticks: float
    ) -> None:
        self._host = host
        self._new_target = partial(Target, ledger=ledger, evidence=evidence, sample_ticks=sample_ticks)
        self.declared = [self._new_target(kind(settings, host), True) for kind, settings in chips]
        self._claimed: dict[int, list[Target]] = {}
        self._listeners: dict[int, list[Chip]] = {}
        for target in self.declared:
            for address in target.chip.claims():
                self._claimed.setdefault(address, []).append(target)
            for address in target.chip.listens_at:
                self._listeners.setdefault(address, []).append(target.chip)
        self._direct = {address: found for address, found in self._claimed.items() if not found[0].chip.settings.behind}
        self._others: dict[int, list[Target]] = {}
        self._retired: list[Target] = []
        self._guessed: list[Target] = []
        self._switch_bytes: dict[int, bytes] = {}
        self._doubted: set[int] = set()

    def is_declared(self, address: int) -> bool:
        """Whether a declared chip claims `address`."""
        return address in self._claimed

    def targets(self) -> list[Target]:
        """Return every target: the declared ones first."""
        others = (found[0] for _, found in sorted(self._others.items()))
        return list(dict.fromkeys([*self.declared, *others, *self._retired]))

    def chips_at(self, address: int) -> Iterator[Chip]:
        """Yield the chips that messages to `address` may have reached."""
        yield from (target.chip for target in self._claimed.get(address) or self._others.get(address) or ())

    def adopt(self, kind: type[Chip], address: int) -> None:
        """Decode `address` as a chip that was told from its traffic."""
        target = self._new_target(kind(Settings(kind.part, address), self._host), False)
        target.chip.guessed = True
        self._guessed.append(target)
        for claimed in target.chip.claims():
            self._retired += self._others.get(claimed, [])
            self._others[claimed] = [target]

    def route(self, key: int, message: Message, scanning: bool = False) -> list[Target]:
        """Return the targets that a message to the address `key` reaches."""
        if found := self._direct.get(key):
            if self._guessed and key in _SWITCH_ADDRESSES and hasattr(found[0].chip, "channel_count"):
                self._watch_switch(key, message)
            return found
        if key in self._claimed and (found := self._through_switches(key, message, scanning)):
            return found
        for listener in self._listeners.get(key, ()):
            listener.overhear(message)
        if key not in self._others:
            chip = Chip(Settings("", key % TEN_BIT), self._host)
            if key >= TEN_BIT:
                chip.label = chip.device = f"0x{key - TEN_BIT:03X}"
            self._others[key] = [self._new_target(chip, False)]
        found = self._others[key]
        if self._guessed and key in _SWITCH_ADDRESSES and not found[0].chip.part:
            self._watch_switch(key, message)
        return found

    def _watch_switch(self, address: int, message: Message) -> None:
        """After what may be a change of a switch's channels, a guessed chip may be another one of its kind."""
        wire, before = message.wire, self._switch_bytes.get(address)
        if len(wire) > 2 or before == b"":
            self._switch_bytes[address] = b""  # no switch takes or gives so many bytes
        elif len(wire) == 2 and not wire[0] & 1 and message.closing == "P" and wire != before:
            self._switch_bytes[address] = wire
            for target in self._guessed:
                target.chip.same_since, target.chip.cycle = message.end, None

    def _connected(self, target: Target, depth: int = 0) -> bool | None:
        """Return whether the switches connect `target` to the bus, or None where their state is unknown."""
        behind = target.chip.settings.behind
        if behind is None or depth > len(self.declared):
            return behind is None
        states = []
        for switch in self._claimed[behind.switch]:
            channels = getattr(switch.chip, "open", ())
            own = None if channels is None else behind.channel in channels
            upstream = self._connected(switch, depth + 1)
            states.append(False if False in (own, upstream) else own and upstream)
        return True if True in states else None if None in states else False

    def _through_switches(self, address: int, message: Message, scanning: bool) -> list[Target]:
        states = {target: self._connected(target) for target in self._claimed[address]}
        sure = [target for target, connected in states.items() if connected]
        maybe = [target for target, connected in states.items() if connected is None]
        for target in states:
            target.chip.maybe_reached = not sure and maybe == [target]
        if len(sure or maybe) == 1 or (sure and not message.wire[0] & 1):
            return sure or maybe
        if not sure and not maybe and message.nacks[0]:
            if scanning:
                return []
            meant = max(states, key=lambda target: target.waiting.has_answered)
            meant.chip.cycle = None  # the closed channel explains the refusal, and a busy time would not
            return [meant]
        if address not in self._doubted:
            self._doubted.add(address)
            why = "several open channels have a chip there" if sure else "the switch's state is not known yet"
            why = why if sure or maybe else "it answers while no declared chip's channel is open"
            self._host.notify(f"Some traffic to 0x{address:02X} is decoded raw: {why}.")
        return []

    def finish(self, end: int) -> None:
        """Finish each target, and report the declared chips that took no part."""
        targets = self.targets()
        for target in targets:
            target.finish(end)
        answering = sorted({f"0x{target.chip.address:02X}" for target in targets if target.waiting.has_answered})
        others = f"These addresses answer: {', '.join(answering)}." if answering else "No address answers."
        any_addressed = any(target.first_message for target in self.declared)
        for target in self.declared:
            chip, first = target.chip, target.first_message
            remedy = "Check its power and its address."
            if first and not target.waiting.has_answered:
                what = f"The {chip.part} is addressed {plural(target.refusals, 'time')} and never answers. {others}"
                chip.blame(Finding("chip-silent", first.start, first.end, what, remedy))
            elif not any_addressed:
                what = f"No declared chip is addressed, so the {chip.part} was not checked. {others}"
                chip.blame(
                    Finding(
                        "chip-silent", end, end, what, "Check the declared address, and that this is the right bus."
                    )
                )
            elif not first:
                what = f"The {chip.part} is declared but never addressed, so it was not checked."
                chip.blame(Finding("chip-unused", end, end, what, "Capture the part of the run that uses it."))
