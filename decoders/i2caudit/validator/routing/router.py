"""Which targets a message reaches, through the switches on the board."""

from collections.abc import Iterable, Iterator
from enum import IntEnum

from i2caudit.chips.access import Host
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.settings import Settings
from i2caudit.model import Finding, Gap, Message
from i2caudit.validator.board.declare import Declared
from i2caudit.validator.board.library import SWITCHES, addresses_of, watched_parts
from i2caudit.validator.routing.addressing import ORDINARY
from i2caudit.validator.routing.ambiguous import AmbiguousTarget, Report
from i2caudit.validator.routing.unused import Doubt, report_absent
from i2caudit.validator.targets.target import Addressee, SharedAddress, Target
from i2caudit.validator.targets.unknown import UnknownChip


class _Link(IntEnum):
    """The way from the bus to a chip. In series the least counts, and side by side the greatest."""

    CLOSED = 0
    UNKNOWN = 1
    OPEN = 2


_LINKS = {False: _Link.CLOSED, None: _Link.UNKNOWN, True: _Link.OPEN}


def _may_be_a_switch(chip: ChipModel) -> bool:
    return bool(chip.spec.channel_count) or (not chip.part and chip.address in addresses_of(SWITCHES))


class Router:
    """The targets of one capture."""

    def __init__(self, chips: Iterable[Declared], host: Host, as_is: Report) -> None:
        """`as_is` takes a finding at the severity that it has."""
        self._host, self._as_is = host, as_is
        self.fixed: list[tuple[Addressee, list[Target]] | None] = [None] * 0x100
        """By a message's first byte: where it goes, once `route` has found that nothing can change that."""
        self.declared = [Target(kind(settings, host), True, as_is) for kind, settings in chips]
        self._claimed: dict[int, list[Target]] = {}
        self._listeners: dict[int, list[ChipModel]] = {}
        for target in self.declared:
            for address in target.chip.answers_at:
                self._claimed.setdefault(address, []).append(target)
            self._listen(target.chip)
        self._direct = {address: found for address, found in self._claimed.items() if not found[0].chip.settings.behind}
        self._others: dict[int, list[Target]] = {}
        self._ten_bit: dict[int, list[Target]] = {}
        self._retired: list[Target] = []
        self._guessed: list[Target] = []
        self._switch_bytes: dict[int, bytes] = {}
        self._unsure: dict[int, tuple[list[Target], AmbiguousTarget]] = {}
        """By address: the chips that its traffic may be for while no switch moves, and what stands in for them."""
        self._doubts: dict[Target, Doubt] = {}

    def _listen(self, chip: ChipModel) -> None:
        """Have a chip get the messages to the other addresses that it listens at. A group address can be any."""
        group_addresses = set(ORDINARY) - set(chip.answers_at) if chip.spec.group_addresses else set()
        for address in group_addresses.union(chip.spec.listens_at):
            self._listeners.setdefault(address, []).append(chip)

    def is_declared(self, address: int) -> bool:
        """Whether a declared chip claims `address`."""
        return address in self._claimed

    def targets(self) -> list[Target]:
        """Return every target: the declared ones first."""
        others = (found[0] for _, found in (*sorted(self._others.items()), *sorted(self._ten_bit.items())))
        return list(dict.fromkeys([*self.declared, *others, *self._retired]))

    def chips_at(self, address: int) -> Iterator[ChipModel]:
        """Yield the chips that messages to `address` may have reached."""
        yield from (target.chip for target in self._claimed.get(address) or self._others.get(address) or ())

    def adopt(self, kind: type[ChipModel], address: int) -> ChipModel:
        """Decode `address` as a chip that was told from its traffic, and return that."""
        target = Target(kind(Settings(kind.spec.part, address), self._host), False, self._as_is)
        target.chip.guessed = True
        target.chip.reach.refusals_count = kind.spec.part in watched_parts(address)
        self._guessed.append(target)
        self.fixed[:] = [None] * len(self.fixed)
        for claimed in target.chip.answers_at:
            self._retired += self._others.get(claimed, [])
            self._others[claimed] = [target]
        self._listen(target.chip)
        return target.chip

    def withdraw(self, chip: ChipModel, now: int) -> None:
        """Decode the addresses of a guessed chip raw again."""
        target = self._others[chip.answers_at[0]][0]
        target.interrupt()
        target.acks.interrupt(now)
        self._guessed.remove(target)
        self.fixed[:] = [None] * len(self.fixed)
        for claimed in chip.answers_at:
            del self._others[claimed]
        for listeners in self._listeners.values():
            listeners[:] = [each for each in listeners if each is not chip]

    def broadcast(self, message: Message) -> str:
        """Pass a message that is no chip's own to those that listen at its address. Return what it means to them."""
        reached = (each for each in self._listeners.get(message.address, ()) if self._link(each) != _Link.CLOSED)
        meanings = [listener.on_broadcast(message) for listener in reached]
        return next((each for each in meanings if isinstance(each, str)), "")

    def route(self, to: Addressee, message: Message) -> list[Target]:
        """Return the targets that a message reaches."""
        if to.ten_bit:
            return self._undeclared(self._ten_bit, to)
        found = self._direct.get(to.address)
        if not found and to.address in self._claimed and (found := self._through_switches(to, message)):
            return found
        if not found:
            meaning, found = self.broadcast(message), self._undeclared(self._others, to)
            if meaning and not found[0].chip.part:
                return [SharedAddress(found[0], meaning)]
        if self._guessed and _may_be_a_switch(found[0].chip):
            self._watch_switch(message)
        if self._unsure and found[0].chip.spec.channel_count and message.is_access:
            self.retire_stand_ins(message.start)
        is_shared = (to.address in self._listeners or to.address in self._claimed) and to.address not in self._direct
        if to.address in ORDINARY and not (is_shared or _may_be_a_switch(found[0].chip)):
            self.fixed[message.wire[0]] = Addressee(to.address), found
        return found

    def stand_ins(self) -> list[Target]:
        """Return the targets that stand in for chips behind a switch of unknown state."""
        return [target for _, unsure in self._unsure.values() for target in unsure.stand_ins]

    def retire_stand_ins(self, now: int) -> None:
        """Learn that later traffic through a switch of unknown state may reach another chip than it did so far."""
        unsure, self._unsure = self._unsure, {}
        for _, ambiguous in unsure.values():
            ambiguous.retire(now)

    def _undeclared(self, targets: dict[int, list[Target]], to: Addressee) -> list[Target]:
        if to.address not in targets:
            chip = (ChipModel if to.ten_bit else UnknownChip)(Settings("", to.address), self._host)
            chip.label = chip.device = to.label
            targets[to.address] = [Target(chip, False, self._as_is)]
        return targets[to.address]

    def _watch_switch(self, message: Message) -> None:
        """After what may be a change of a switch's channels, a guessed chip may be another one of its kind."""
        wire, before = message.wire, self._switch_bytes.get(message.address)
        if len(wire) > 2 or before == b"":
            self._switch_bytes[message.address] = b""  # no switch takes or gives so many bytes
        elif len(wire) == 2 and not message.reading and message.closing == "P" and wire != before:
            self._switch_bytes[message.address] = wire
            for target in self._guessed:
                target.chip.reach.same_since, target.chip.state.busy = message.end, None

    def _link(self, chip: ChipModel, depth: int = 0) -> _Link:
        """Return whether the switches connect `chip` to the bus."""
        behind = chip.settings.behind
        if behind is None:
            return _Link.OPEN
        if depth > len(self.declared):  # switches that are declared behind each other
            return _Link.CLOSED
        switches = (target.chip for target in self._claimed[behind.switch] if target.chip.spec.channel_count)
        return max(min(_LINKS[switch.connects(behind.channel)], self._link(switch, depth + 1)) for switch in switches)

    def _through_switches(self, to: Addressee, message: Message) -> list[Target]:
        """Return who takes a message to an address that is declared behind switches; nobody, to decode it raw."""
        links = {target: self._link(target.chip) for target in self._claimed[to.address]}
        best = max(links.values())
        found = [target for target, link in links.items() if link == best]
        for target, link in links.items():
            reach = target.chip.reach
            reach.maybe_reached, reach.shut_out = link == _Link.UNKNOWN, link == _Link.CLOSED
            if link == _Link.UNKNOWN and best == _Link.OPEN and message.is_access:
                target.lose_track()
        if best == _Link.CLOSED:
            return self._through_no_channel(found, to, message)
        if len(found) == 1:
            return found
        if best == _Link.UNKNOWN:
            return [self._ambiguous(found, to, message)]
        if not (message.reading and message.is_access):
            return found
        for target in found:
            target.drive_with_others(message, to)
        devices = " and ".join(target.chip.device for target in found)
        what = f"{devices} drive one read, so its bytes are a mix of theirs."
        self._conflict(message, what, "Open one channel at a time for reading.")
        return []

    def _through_no_channel(self, shut_out: list[Target], to: Addressee, message: Message) -> list[Target]:
        if message.answered:
            what = f"Something answers at {to.label}, though no open channel leads to a chip that is declared there."
            self._conflict(message, what, "Check `behind`, and look for another chip at this address.")
        if message.answered or to.excused:
            return []
        return [max(shut_out, key=lambda target: target.acks.has_answered)]  # the one that was probably meant

    def _conflict(self, message: Message, what: str, remedy: str) -> None:
        span = message.start, message.end
        self._host.report(Finding("address-conflict", *span, what, remedy, reason=remedy, address=message.address))

    def _ambiguous(self, found: list[Target], to: Addressee, message: Message) -> Target:
        if to.address in self._unsure and self._unsure[to.address][0] != found:
            self.retire_stand_ins(message.start)
        if to.address not in self._unsure:
            chips = [target.chip for target in found]
            self._unsure[to.address] = found, AmbiguousTarget(chips, to, self._host, self._as_is)
            self._doubts |= dict.fromkeys(found, Doubt.SWITCH)
            for target in found:
                target.lose_track()
        what = (
            f"The switch's state is not known yet, so traffic to {to.label} may be for any of {len(found)} chips. "
            "It is decoded raw, and only the faults that it would be on all of them are reported."
        )
        remedy = "Start the capture before the switch is set."
        self._host.report(Finding("not-checked", message.start, message.end, what, remedy, address=to.address))
        return self._unsure[to.address][1]

    def lose(self, gap: Gap) -> None:
        """Learn that traffic is missing from the record."""
        self.retire_stand_ins(gap.tick)
        for target in self.targets():
            if gap.address in (None, *target.chip.answers_at):
                target.lose_track()
                self._doubts.setdefault(target, Doubt.GAP)

    def finish(self, end: int) -> None:
        """Finish each target, and report the declared chips that took no part."""
        targets = self.targets()
        for target in (*targets, *(ambiguous for _, ambiguous in self._unsure.values())):
            target.finish(end)
        report_absent(self.declared, targets, self._doubts, end)
