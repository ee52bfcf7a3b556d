"""The model of a chip. Its hooks follow its spec; a class overrides those that a chip file can't say."""

from collections.abc import Sequence

from i2caudit.actions import READ, RESET, WRITE, Action, Direction
from i2caudit.chips.access import Access, Exchange, Host, Sent
from i2caudit.chips.chip import BaseChip
from i2caudit.chips.register import Register
from i2caudit.chips.runtime import (
    answers,
    bursts,
    checks,
    commands,
    dispatch,
    eeprom,
    effects,
    encoding,
    nacks,
    outputs,
    registers,
    snapshots,
    timers,
)
from i2caudit.chips.runtime.answers import ValueOf
from i2caudit.chips.runtime.plans import Plans
from i2caudit.chips.runtime.registers import Sample
from i2caudit.chips.settings import Settings
from i2caudit.chips.snapshot import ChipState
from i2caudit.chips.spec import POINTER, Spec
from i2caudit.chips.state import Phase
from i2caudit.model import Message, PinChange

_GENERAL_CALL_RESET = b"\x00\x06"
_UNSEEN, _ASSUMED, _WRITTEN, _STOPPED, _REPLIED = Phase


class ChipModel(BaseChip):
    """A target on the bus. With a spec that lists nothing, it passes its bytes on as raw events."""

    def __init__(self, settings: Settings, host: Host) -> None:
        super().__init__(settings, host)
        spec, keys = self.spec, settings.keys
        self._decodes = bool(spec.registers or spec.commands)
        self._plans = Plans(self)
        self._group_plans: Plans | None = None
        self.rules = set(spec.rules)
        """The chip rules that it can raise with its settings."""
        if "wp" in keys and spec.keys["wp"].kind == "channel":
            self.rules |= {"write-protected", "wp-changed"} if "eeprom-busy" in self.rules else {"write-protected"}
        self.doubts = dict.fromkeys(spec.notices)
        """Sentences on settings that the datasheet rules out."""
        for key, (low, high, section) in spec.ranges.items():
            if not low <= keys.get(key, low) <= high:
                unit = " V" if key.endswith("_v") else ""
                self.doubt_setting(f"{key} is {keys[key]:g}{unit}, outside {low:g}{unit} to {high:g}{unit}", section)
        if spec.registers:
            outputs.read_limits(self, spec.outputs)
        self.setup()

    # The hooks for what happens on the bus.

    def setup(self) -> None:
        """Set what the class itself keeps to unknown. Raise `InputError` for settings that don't go together."""

    def on_address(self, message: Message, acked: bool) -> bool:
        """Take a NACK of its address, or an ACK while it is busy, before that is judged.

        Return True for a NACK that is the chip's documented answer now, and that it has judged itself.
        """
        if not acked:
            return nacks.explains_address(self, message)
        state, size = self.state, self.spec.pointer_bytes
        is_pointer = not message.reading and len(message.wire) == 1 + size
        address = int.from_bytes(message.wire[1:]) if is_pointer else state.pointer if message.reading else None
        register = None if address is None else self.register_at(address, reading=True)
        if register and register.while_busy and message.has_data and state.busy and state.busy.rule == "eeprom-busy":
            state.busy_set_aside, state.busy = state.busy, None
        return False

    def on_write(self, access: Access) -> None:
        """Take an answered write with data."""
        if not self._decodes:
            return self.raw(access)
        spec, state, data = self.spec, self.state, access.data
        if state.busy_set_aside:
            state.busy, state.busy_set_aside = state.busy or state.busy_set_aside, None
        state.phase, state.place_assumed, size = _WRITTEN, False, spec.pointer_bytes
        if (access.refused and nacks.take_refused_code(self, self._plans.map, access)) or not data:
            return None
        if len(data) < size:
            state.pointer = state.command = None
            self.raw(access, 0, "half a pointer")
            return checks.report_incomplete(self, access, "the pointer", len(data), size)
        code = data[0] if size == 1 else int.from_bytes(data[:size])
        command = spec.commands.get(code)
        if state.working or state.refused_read:
            asks_again = command is not None and command.may_refuse and command is state.command
            awaits_result = state.waiting and len(data) == size and access.message.wire == state.request
            timers.write_answered(self, asks_again or awaits_result)
        if state.pending:
            timers.advance(self, access.ticks[0])
        state.command, state.request = command, access.message.wire
        if command:
            state.pointer = None
            return commands.take(self, access, command, code)
        state.pointer = state.values[POINTER] = code
        if (pointer := spec.pointer) and (pointer.fields or pointer.reserved_mask):
            self._take_pointer_flags(access, pointer, code)
        if access.refused:
            nacks.take_refused_value(self, self.register_at(state.pointer, reading=False), access)
            data = access.data
        if len(data) == size and spec.bursts:
            return self.hold_pointer(access)
        if len(data) == size or (access.refused and not spec.bursts) or not self.burst(access, size, len(data)):
            register = self.register_at(state.pointer or 0, reading=len(data) == size)
            dispatch.write(self, access, register, code)
        return None

    def on_read(self, access: Access) -> None:
        """Take an answered read with data."""
        if not self._decodes:
            return self.raw(access)
        spec, state = self.spec, self.state
        if state.busy_set_aside:
            state.busy, state.busy_set_aside = state.busy or state.busy_set_aside, None
        if state.working or state.refused_read:
            timers.read_answered(self)
        phase = state.phase
        if not spec.pointer:
            state.pointer = 0
        elif phase is _UNSEEN and spec.pointer.power_on is not None:
            state.pointer, phase = spec.pointer.power_on, _ASSUMED
        state.phase, state.place_assumed = _ASSUMED if phase is _ASSUMED else _REPLIED, phase is _ASSUMED
        if phase is _STOPPED and dispatch.check_restart(self, access, self.reply()):
            self.raw(access, 0, "after a STOP")
        elif state.pointer is None or not bursts.take(self, self._plans, access, True, 0, len(access.data)):
            dispatch.read(self, access, self.reply())
        if spec.needs_restart:
            state.pointer = state.command = None
        return None

    def on_stop(self, message: Message) -> None:
        """Take the STOP that closes `message` and a transfer in which the chip answered."""
        if self.state.cells.pending:
            self.begin_store(message)
        if self.spec.needs_restart and self.state.phase is _WRITTEN:
            self.state.phase = _STOPPED

    def on_abort(self, access: Access) -> str:
        """Learn that an access ended inside a byte. Return a sentence on what that does to the chip, if anything."""
        return ""

    def on_broadcast(self, message: Message) -> str | None:
        """Take a message to one of the other addresses that it listens at, such as the general call.

        Return what it means, if the chip accounts for it and for its NACKs.
        """
        if self.spec.general_call_reset and message.wire == _GENERAL_CALL_RESET and not any(message.nacks):
            with effects.restarting(self, message.ticks[-1], RESET, "general call"):
                effects.reset(self, message, message.ticks[-1])
        elif self.spec.group_addresses and len(message.wire) > 1 + self.spec.pointer_bytes and not message.reading:
            self._take_group_write(message)
        return None

    def on_pin(self, key: str, tick: int, level: int) -> None:
        """Take a change of the pin that the setting `key` names."""
        if key == "wp" and self.spec.wp.must_hold:
            eeprom.check_wp_holds(self, tick, level)

    def on_power_up(self, tick: int, certain: bool) -> None:
        """Take the return of its supply. Unless that is `certain`, only the bus lines suggest it."""
        self.state.clear()
        self.setup()
        effects.power_up(self, tick, certain)

    def on_gap(self, access: Access | None = None) -> None:
        """Learn of traffic that the record does not show: the rest of `access`, or anything. All becomes unknown."""
        state, spared = self.state, self.reach.spared if access and access.data else ()
        kept = [(name, state.values[name], state.origins[name]) for name in spared if name in state.origins]
        state.clear()
        self.setup()
        state.cells.values.update({name: None for name in state.cells.values if name not in spared})
        for name, value, origin in kept:
            state.set(name, value, *origin)

    def on_end(self, tick: int) -> None:
        """Judge what is left when the capture ends."""
        for text in self.state.past_list_end:
            self.say_once(text, f'meets a value for which the list in "{text}" has no entry, so that gives nothing.')
        timers.finish(self, tick)
        effects.finish(self)
        if self.spec.eeprom:
            eeprom.check_wear(self, self.state.cells, self.spec.eeprom)

    # What the chip is asked.

    def nacks(self, data: bytes) -> bool:
        """Whether it NACKs the last byte of this write by design."""
        return False

    def encode(self, action: Action) -> Sequence[Sent] | None:
        """Return the messages that would now give an action; None where it can't say."""
        return encoding.encode(self, self._plans.map, action) if self._decodes else None

    def describe(self, snapshot: ChipState) -> None:
        """Fill in what `i2caudit state` and the reports show."""
        snapshots.describe(self, snapshot)

    @classmethod
    def fits(cls, exchange: Exchange) -> bool:
        """Whether one message is legal traffic for it. With `recognise`, this is for evidence that a file can't say."""
        return False

    @classmethod
    def recognise(cls, exchanges: Sequence[Exchange]) -> str | None:
        """Return the evidence, if this traffic at its addresses can hardly be another chip's."""
        return None

    # What a simulated chip is asked.

    def answer(self, length: int, value_of: ValueOf) -> bytes:
        """Return what it sends in a read of `length` bytes, and change nothing. It may give more, or fewer."""
        if self.spec.bursts and not self.state.command:
            return answers.burst(self, self._plans.map, length, value_of)
        return answers.frame(self, self.reply(), value_of)

    def refused_byte(self, data: bytes) -> int | None:
        """Return which byte of a write it NACKs, counted from 0."""
        spec, size = self.spec, self.spec.pointer_bytes
        if (spec.nacks_unsupported or spec.nacks_idle_reads) and not spec.bursts and 0 < size <= len(data):
            code = int.from_bytes(data[:size])
            if code not in spec.commands and not self.register_at(code, reading=False):
                return size - 1
        if len(data) <= size and type(self).nacks is ChipModel.nacks:
            return None
        if nacks.is_unacknowledged(self, self.register_at(int.from_bytes(data[:size]), reading=False), data[size:]):
            return len(data) - 1
        if type(self).nacks is ChipModel.nacks or self.levels.level("wp") not in (None, spec.wp.writable_level):
            return None
        return next((at for at in range(len(data)) if self.nacks(data[: at + 1])), None)

    def acks_broadcast(self, address: int, reading: bool) -> bool:
        """Whether it ACKs another address than its own."""
        state, groups = self.state, self.spec.group_addresses
        is_member = any(state.holds(when) and at and state.number(at) == address for at, when in groups)
        return not reading and (address in self.spec.listens_at or is_member)

    def make_known(self) -> None:
        """Give a value to what the class itself keeps, after each power-up. The registers have theirs by then."""

    @property
    def can_answer(self) -> bool:
        """Whether it can be simulated."""
        is_mapped = self.register_file or any(map(self.spec.is_on_the_map, self.spec.registers.values()))
        return bool(is_mapped or self.spec.commands or type(self).answer is not ChipModel.answer)

    @property
    def memory(self) -> list[int | None]:
        """The bytes of a memory. To a simulated chip, None is erased."""
        return []

    # What a class calls.

    def burst(self, access: Access, start: int, end: int) -> bool:
        """Take the bytes of an access from `start` to `end` at the pointer. Return False if they are no burst."""
        return bursts.take(self, self._plans, access, access.message.wire[0] & 1 == 1, start, end)

    def write_register(
        self, access: Access, tick: int, name: str, value: int, ignored: str = "", eeprom: bool = False
    ) -> bool:
        """Take a write of a register, which the chip has `ignored` if that says why. Return whether it counts."""
        register = self.spec.registers[name]
        routine = None if ignored or eeprom else self._plans.routine(self, register, reading=False)
        if routine and routine.take(access, tick, value):
            return True
        return registers.write(self, access, tick, name, [Sample.whole(register, value)], ignored, eeprom)

    def read_register(self, access: Access, tick: int, name: str, value: int, mask: int = -1) -> None:
        """Take a read of a register. Only the bits of `mask` must agree with what is known."""
        registers.read(self, access, tick, name, [Sample.whole(self.spec.registers[name], value)], mask=mask)

    def begin_store(self, message: Message, cause: str = "", assumed: bool = False) -> None:
        """Start the EEPROM write of the cells that were programmed, at the end of `message`."""
        if self.state.cells.pending and self.spec.eeprom:
            eeprom.begin_store(self, self.state.cells, self.spec.eeprom, message, cause, assumed)

    def doubt_setting(self, sentence: str, section: str = "") -> None:
        """Say that the datasheet rules out a setting. The `sentence` has no full stop."""
        self.doubts[f"{sentence} [{self.cite(section)}]." if section else f"{sentence}."] = None

    def register_at(self, address: int, reading: bool) -> Register | None:
        """Return the register that a value of the pointer reaches now."""
        return self._plans.map.find(address, reading)[0]

    def reply(self) -> Register | None:
        """Return the register that a read gives now."""
        pointer, command = self.state.pointer, self.state.command
        if pointer is not None:
            return self.register_at(pointer, reading=True) or self.spec.gives
        return (command and command.gives) or self.spec.gives

    # What the validator calls, and the spec answers.

    def take_pin(self, change: PinChange) -> None:
        """Note the level of one of its `pins`, and pass a change on to `on_pin`."""
        for key in self.levels.take(change):
            action = Action(f"{key.upper()} = {change.level}")
            self.emit("pin", change.tick, action, target=key.upper(), value=change.level)
            self.on_pin(key, change.tick, change.level)

    def snapshot(self) -> ChipState:
        """Return the chip as it stands."""
        snapshot = ChipState(self.device, self.part, self.settings.address, self.settings.name, self.guessed)
        now = self.output_readings() if self.readings.latest else {}
        latest = (now.get(name, reading) for name, reading in self.readings.latest.items())
        snapshot.readings, snapshot.limits = list(filter(None, latest)), self.readings.limits
        snapshot.stores = snapshots.stores(self) if self.host.emit else {}
        self.describe(snapshot)
        snapshot.configured = dict(snapshots.configured(self, snapshot.registers)) if self.host.emit else {}
        return snapshot

    def picture(self) -> list[str]:
        """Return what a display shows now, as `ChipState.picture` has it."""
        return []

    def connects(self, channel: int) -> bool | None:
        """Return whether a channel of a switch is open, or None where that is unknown."""
        return None if self.state.open_channels is None else channel in self.state.open_channels

    def completes(self, head: Access, data: bytes) -> bool:
        """Whether a write of `data` is the rest of one that stopped after `head`, and no whole write of its own."""
        spec = self.spec
        if head.rest_lengths is not None:
            return len(data) in head.rest_lengths
        is_whole = self.state.command or not spec.checks or (spec.pointer_polled and len(data) == len(head.data))
        is_unlisted = not spec.bursts and self._decodes and not self.register_at(int.from_bytes(head.data), False)
        is_repeat = data.startswith(head.data) and (data != head.data or spec.polled)
        return not (is_whole or is_unlisted or is_repeat)

    @property
    def can_encode(self) -> bool:
        """Whether it says how its events come about."""
        return self._decodes or type(self).encode is not ChipModel.encode

    @property
    def has_eeprom(self) -> bool:
        """Whether any of its events can program an EEPROM."""
        return self.spec.eeprom is not None

    def event_names(self) -> Sequence[tuple[str, Direction]]:
        """Return the name and the direction of each event that it can have. A requirement can name only these."""
        numbered = self.register_file.numbered if self.register_file else ()
        return [*self.spec.event_names, *((name, way) for name in numbered for way in (WRITE, READ))]

    def pieces_of(self, name: str) -> Sequence[str]:
        """Return the smallest named things that an event of this name carries, such as the registers of a `TIME`."""
        pieces = self.spec.pieces
        members = () if name in pieces else self.spec.members(name)[0]
        parts = ([piece for piece, (whole, _) in pieces.items() if whole is each] or [each.name] for each in members)
        return [piece for part in parts for piece in part] or [name]

    def idle_bits(self, name: str) -> int:
        """Return the bits of a register that mean nothing, so that `diff` and requirements pass over them."""
        register = self.spec.registers.get(name)
        return register.unused_mask if register and register.words == 1 else 0

    def _take_pointer_flags(self, access: Access, pointer: Register, code: int) -> None:
        addresses = (int(each.code(code) or 0) for each in pointer.fields if each.name == "address")
        self.state.pointer = next(addresses, code)
        faults = checks.write_faults(self, pointer, code, pointer.all_bits)
        checks.report(self, access, access.ticks[pointer.size_bytes - 1], pointer, faults)

    def _take_group_write(self, message: Message) -> None:
        """Take a write to another address, if that is one of its group addresses. Its events are that address's."""
        state = self.state
        for address, when in self.spec.group_addresses if message.answered else ():
            is_on = state.number(when) if when else True
            if is_on == 0 or not address or state.number(address, assuming=True) != message.address:
                continue
            if is_on is None or 1 in message.nacks or message.unknown:
                return self.on_gap()
            whole = message.cut_bits < 2 and message.closing != ""
            own, self.wants_events = (self._plans, self.wants_events), False
            self._plans = self._group_plans = self._group_plans or Plans(self)
            self.on_write(Access(message, self.address, message.wire[1:], message.ticks[1:], whole=whole))
            self._plans, self.wants_events = own
            break
        return None


def class_of(spec: Spec, base: type[ChipModel] = ChipModel) -> type[ChipModel]:
    """Return the class of the chips that have this spec."""
    return type(spec.part, (base,), {"spec": spec})
