"""Holds traffic back while an address has no name, and names it when its traffic proves a part."""

from collections.abc import Iterable, Sequence
from heapq import merge
from operator import itemgetter

from i2caudit.chips.inferred import InferredChip
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.settings import Settings
from i2caudit.errors import InputError
from i2caudit.model import Message, Notify, Traffic
from i2caudit.validator.board.board_file import Board
from i2caudit.validator.board.declare import Declared
from i2caudit.validator.naming.address_log import AddressLog, weight
from i2caudit.validator.naming.candidates import Candidate, candidates_at
from i2caudit.validator.naming.catch_up import catch_up
from i2caudit.validator.naming.guess import Fit, Guess, NamingNotice, a_part, candidates_notice
from i2caudit.validator.naming.hints import Hint, hint_of, ids_notice
from i2caudit.validator.naming.identification import Identification, Sample
from i2caudit.validator.naming.trial import DryRun
from i2caudit.validator.routing.addressing import ORDINARY
from i2caudit.validator.routing.router import Router

_MOST_HELD = 1 << 14
_ROUTINE_THAT_CONFIRMS = 4096
"""After so many accesses of known kinds, a named chip is no longer watched."""
_LONG = 32
"""Accesses of so many bytes and more are of one kind."""
_NO_EVIDENCE = "its traffic is too little or too plain to name the chip"
_STEPS_OF_A_SCAN = 3
"""A driver may try both of its chip's addresses."""


def _access_kind(wire: bytes) -> tuple[int, int, int]:
    """Return what tells the kinds of access apart: the address byte, a write's first byte, and the length."""
    first, length = wire[0], len(wire)
    return first, 0 if first & 1 else wire[1], length if length < _LONG else _LONG


def _is_damaged(message: Message) -> bool:
    return message.gap is not None or (message.cut_bits > 1 and message.closing != "")


class Identifier:
    """An address is weighed on its first messages, and again whenever it carries an access of a new kind."""

    def __init__(self, board: Board, router: Router, dry_run: DryRun, notify: Notify) -> None:
        self._catalogue = board.catalogue.for_naming
        self._router = router
        self._dry_run = dry_run
        self._notify = notify
        self.watched = {address for address in ORDINARY if board.guess and not router.is_declared(address)}
        self._settled: set[int] = set()
        self._logs: dict[int, AddressLog] = {}
        self._kinds_seen: set[tuple[int, int, int]] = set()
        self._sweep = self._swept = 0
        """How many messages may belong to a scan that is under way, and the address of the last."""
        self.held: list[Traffic] = []
        self._held_weight = 0
        self._awaited: set[int] = set()
        """The addresses for whose sake traffic is held."""
        self.guesses: dict[int, Guess] = {}
        self.candidates: dict[int, list[Fit]] = {}
        """Best first. `finish` fills it."""
        self.hints: dict[int, Hint] = {}
        """On each address that has no name. `finish` fills it."""
        self.withdraws = True
        """Later traffic may take a name back. Otherwise it gives only a notice."""
        for target in router.declared:
            self._let_look_ahead(target.chip)

    def _let_look_ahead(self, chip: ChipModel) -> None:
        if isinstance(chip, InferredChip) and not chip.settings.behind:
            address = chip.settings.address
            self.watched.add(address)
            self._logs[address] = AddressLog(address, [], chip)

    def settle(self, address: int, part: str | None) -> None:
        """Before any traffic, take what an earlier capture made of an address: a guessed `part`, or None for raw."""
        kind = self._catalogue.chip_class(part) if part else None
        claims = _claims(kind, address) if kind else [address]
        if any(self._router.is_declared(claimed) or claimed in self._settled for claimed in claims):
            claims, kind = [address], None
        self._settled.update(claims)
        self._stop_watching(claimed for claimed in claims if claimed not in self._logs)
        if kind:
            self.guesses[address] = Guess(address, part, "the golden side took it for one")
            self._let_look_ahead(self._router.adopt(kind, address))

    def timed_kinds(self, address: int) -> list[type[ChipModel]]:
        """Return the parts whose timing limits must be measured against before `address` has a name."""
        return self._catalogue.nameable_at(address) if address in self.watched else []

    def lets_pass(self, access: Message) -> bool:
        """Whether an access to a `watched` address need not be fed while nothing is held."""
        address = access.wire[0] >> 1
        if _access_kind(access.wire) not in self._kinds_seen or (log := self._logs[address]).window:
            return False
        log.routine += 1
        if log.routine >= _ROUTINE_THAT_CONFIRMS and not log.is_open:
            self._stop_watching([address])
        return True

    def feed(self, item: Traffic) -> list[Traffic]:
        """Take the next item, and return the traffic that need no longer be held."""
        log = self._log(item) if isinstance(item, Message) and item.wire else None
        released = [] if self._awaited else [item]
        if self._awaited:
            self.held.append(item)
            self._held_weight += weight(item) if isinstance(item, Message) else 1
        if log and log.is_full:
            self._identify(log)
            released += [] if self._awaited else self._release_held()
        return released + self.flush() if self._held_weight >= _MOST_HELD else released

    def _log(self, message: Message) -> AddressLog | None:
        """Put a message into the window of its address, and return that log, if it may be evidence."""
        address = message.address
        if self._is_part_of_a_scan(message) or address not in self.watched or _is_damaged(message):
            return None
        log, is_novel = self._logs.get(address), False
        if message.is_access:
            log = log or self._logs.setdefault(address, AddressLog(address, candidates_at(self._catalogue, address)))
            kind = _access_kind(message.wire)
            is_novel = kind not in self._kinds_seen
            self._kinds_seen.add(kind)
        if not log or not (is_novel or log.window or (self._awaited and log.awaits_value(message))):
            return None
        log.add(message, is_novel)
        if log.is_open or log.candidates:
            self._awaited.add(address)
        return log

    def _is_part_of_a_scan(self, message: Message) -> bool:
        """Whether it is a scan's byte to or from a chip, which says nothing of that chip."""
        steps = self._sweep if abs(message.address - self._swept) <= 1 else 0
        is_bare = len(message.wire) <= 2 and (message.reading or not any(message.wire[1:])) and message.closing == "P"
        is_probe = is_bare and steps >= _STEPS_OF_A_SCAN and message.address != self._swept
        self._sweep = steps + (message.address != self._swept) if is_probe or not message.is_access else 0
        self._swept = message.address
        return is_probe

    def _identify(self, log: AddressLog) -> None:
        if log.chip:
            self._confirm(log)
            log.look_ahead()
        else:
            self._name(log)
        log.note_identified()
        if not log.is_open:
            self._awaited.discard(log.address)
        if log.is_exhausted:
            self._stop_watching([log.address])

    def _stop_watching(self, addresses: Iterable[int]) -> None:
        for address in addresses:
            self.watched.discard(address)
            self._awaited.discard(address)

    def _is_free(self, claims: Sequence[int], address: int) -> bool:
        """Whether nothing has been settled for the other addresses of a chip at `address`."""
        others = (other for other in claims if other != address)
        return all(other in self.watched and not (other in self._logs and self._logs[other].chip) for other in others)

    def _sample(self, address: int, claims: Sequence[int]) -> Sample:
        logs = [self._logs[claimed] for claimed in claims if claimed in self._logs]
        windows = zip(*((log.first, log.window) for log in logs), strict=True)
        return Sample(address, [list(merge(*each, key=lambda message: message.start)) for each in windows])

    def _identifications(self, log: AddressLog) -> list[Identification]:
        """Return one for each part that the address may be named after. A part of several addresses sees them all."""
        address, own = log.address, self._sample(log.address, [log.address])
        identifications = []
        for candidate in log.candidates:
            claims = _claims(candidate.load(), address) if candidate.in_code else [address]
            if claims and self._is_free(claims, address):
                sample = self._sample(address, claims) if len(claims) > 1 else own
                identifications.append(Identification(candidate, sample, self._dry_run))
        return identifications

    def _name(self, log: AddressLog) -> None:
        identifications = self._identifications(log)
        proven = {each: evidence for each in identifications if (evidence := each.evidence())}
        beaten = {part for each in proven for part in each.candidate.signs.beats}
        winners = [each for each in proven if each.candidate.part not in beaten]
        if len(winners) == 1:
            self._adopt(log, winners[0].candidate, proven[winners[0]])
        elif log.is_full and log.first:  # this window will be forgotten, but not what it rules out
            log.candidates = [each.candidate for each in identifications if not each.is_ruled_out]

    def _adopt(self, log: AddressLog, candidate: Candidate, evidence: str) -> None:
        self.guesses[log.address] = guess = Guess(log.address, candidate.part, evidence)
        self._notify(NamingNotice(guess))
        log.chip, log.candidates, log.windows = self._router.adopt(candidate.load(), log.address), [candidate], 0
        self._stop_watching(address for address in log.chip.answers_at if address != log.address)
        log.look_ahead()
        if len(log.chip.answers_at) == 1:
            held = set(map(id, self.held))
            catch_up(log.chip, (message for message in log.window if id(message) not in held))

    def _confirm(self, log: AddressLog) -> None:
        if not (log.chip and log.candidates):
            return
        address, part = log.address, a_part(log.candidates[0].part)
        later = Identification(log.candidates[0], Sample(address, [log.window]), self._dry_run)
        if later.contradiction and self.withdraws:
            self._notify(f"0x{address:02X} is no longer taken for {part}: {later.contradiction.says}.")
            self._router.withdraw(log.chip, (self.held or log.window)[0].end)
            del self.guesses[address]
            log.chip, log.candidates = None, []
        elif later.contradiction or (log.is_full and log.windows and later.mostly_misfits):
            self._notify(f"Later traffic to 0x{address:02X} does not fit {part}, so that guess may be wrong.")
            log.candidates = []

    def _release_held(self) -> list[Traffic]:
        held, self.held, self._held_weight = self.held, [], 0
        self._awaited.clear()
        return held

    def flush(self, thorough: bool = True) -> list[Traffic]:
        """Decide now, and return what was held. A host that flushes after each message need not be `thorough`."""
        for log in list(self._logs.values()):
            if log.address in self.watched and (log.has_grown if thorough else log.is_due):
                self._identify(log)
        return self._release_held()

    def finish(self) -> None:
        """List the parts that fit each address which has no name, in one notice."""
        for address, log in sorted(self._logs.items()):
            if any(chip.part for chip in self._router.chips_at(address)):
                continue
            self.hints[address] = hint_of(address, [*log.first, *log.window])
            fitting = [(each.merit, fit) for each in self._identifications(log) if (fit := each.fit())]
            if fitting:
                self.candidates[address] = [fit for _, fit in sorted(fitting, key=itemgetter(0), reverse=True)]
        parts_at = {address: tuple(fit.part for fit in fits) for address, fits in self.candidates.items()}
        for address, parts in parts_at.items():
            self.guesses[address] = Guess(address, None, _NO_EVIDENCE, parts)
        if parts_at:
            self._notify(NamingNotice(candidates_notice(parts_at)))
        if notice := ids_notice(self.hints):
            self._notify(NamingNotice(notice))


def _claims(kind: type[ChipModel], address: int) -> Sequence[int]:
    """Return where a chip at `address` answers; nowhere, if it can't be declared with no keys."""
    try:
        return Declared(kind, Settings(kind.spec.part, address)).trial().answers_at
    except InputError:
        return ()
