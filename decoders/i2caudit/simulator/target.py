"""One chip on the simulated bus: when it refuses, what it sends, and what a write or its supply does to it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import reduce
from itertools import combinations
from math import inf
from operator import xor

from i2caudit.chips.access import Access, Host
from i2caudit.chips.formula import Formula
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.register import Register
from i2caudit.chips.runtime import frames, timers
from i2caudit.chips.runtime.eeprom import store_under_way
from i2caudit.chips.state import BY_WRITE, Phase
from i2caudit.errors import InputError
from i2caudit.model import Finding, Message, Notify, PinChange
from i2caudit.script.schedule import NANOSECONDS
from i2caudit.script.syntax import NS_PER_S
from i2caudit.simulator.contents import KnownState
from i2caudit.simulator.dates import FIRST_DATE, Calendar
from i2caudit.simulator.measuring import Measuring
from i2caudit.validator.board.declare import Declared

NS_PER_MS = 10**6
LONG_AGO = -3600 * NS_PER_S
_MOST_FLAGS = 6


class Target:
    """A model with all its state known."""

    def __init__(self, declared: Declared, report: Callable[[Finding], None], notify: Notify) -> None:
        """`report` is given what the model finds, knowing all."""
        self.model = model = declared.kind(declared.settings, Host(NANOSECONDS, True, None, report, lambda text: None))
        if not model.can_answer:
            raise InputError(
                f"{model.device} can't be simulated: nothing says what it answers. "
                "Describe its registers in a chip file, or give its class the method `answer`."
            )
        self._spec, self._state, self._conduct = model.spec, model.state, model.spec.conduct
        self.known = KnownState(model)
        self.is_on, self.now = True, 0
        self.fixed: set[str] = set()
        """The results that a test has given a value of its own."""
        self._refuses = self._conduct.refuses and not any(each.while_busy for each in model.spec.registers.values())
        conduct = self._conduct
        self._acts = any((conduct.refuses_ms, conduct.first_ms, conduct.every_ms, conduct.sets, conduct.stores))
        effects = (effect for each in model.spec.registers.values() for effect in each.on_read)
        self._reads_act = any(
            each.changed or each.resets or each.busy_ms or each.ready_ms or each.unready_ms for each in effects
        )
        self._is_custom = type(model).on_write is not ChipModel.on_write
        self._readers: dict[str, Callable[[], int]] = {}
        self._restart(LONG_AGO)
        self.measuring = Measuring(model, notify)
        self._state.outside = self._outside
        self.calendar = Calendar.of(model)
        if self.calendar:
            self.calendar.set(FIRST_DATE, 0)
        self._notify = notify
        self.advance(0)
        self.measure()

    # Its supply.

    def power_down(self, tick: int) -> None:
        """Lose the supply, and with it an EEPROM write that is under way."""
        self.advance(tick)
        self.is_on = False
        if store_under_way(self.model, tick):
            self.model.lose_store()
            self.known.erase()

    def power_up(self, tick: int) -> None:
        """Start from the power-on values and what is stored."""
        self.advance(tick)
        self._restart(tick)
        self.measure()

    def take_pin(self, change: PinChange) -> None:
        """Take the level of a pin, which may be another chip's."""
        self.advance(change.tick)
        self._change(lambda: self.model.take_pin(change), "")

    def _restart(self, tick: int) -> None:
        self.is_on, self._state.busy = True, None
        self._busy_until = self._refuses_until = self._period = 0
        self._result_at: float = inf
        self.known.note()
        self.model.on_power_up(tick, True)
        self._state.phase = Phase.WRITTEN
        self.known.fill()
        self.model.make_known()

    # Time, and measuring.

    def advance(self, tick: int) -> None:
        """Finish what is done by `tick`."""
        state, self.now = self._state, tick
        if state.busy and state.busy.end <= tick:
            state.busy = None
        if pending := state.pending:
            timers.advance(self.model, tick)
            for name in pending.keys() - state.pending.keys():
                self._latch(name, pending[name].start + pending[name].time_ms * NS_PER_MS)
        if self.calendar:
            self.calendar.run_to(tick)

    def reach(self, tick: int) -> None:
        """Go on to a later moment of the message at hand. A result that is there by then counts."""
        self.now = tick
        if self._state.pending:
            self.advance(tick)

    def measure(self) -> None:
        """Bring the results up to date that the chip renews by itself."""
        for name in filter(self._is_renewed, self.measuring.registers):
            self._latch(name, self.now)

    def _is_renewed(self, name: str) -> bool:
        state, stale_when = self._state, self._spec.registers[name].stale_when
        is_old = name in state.pending or (stale_when and state.holds(stale_when))
        return not is_old and state.holds(self._conduct.measures_when)

    def _latch(self, name: str, tick: float) -> None:
        if name not in self.fixed and (result := self.measuring.results(max(tick, 0) / NS_PER_S).get(name)):
            self._state.values[name] = self._state.values[name] & ~result[1] | result[0]

    def _outside(self, name: str) -> float:
        if name == "busy":
            return bool(self._state.busy or self.now < self._busy_until)
        if name == "new_result":
            is_paced = self._conduct.first_ms or self._conduct.every_ms
            return self.now >= self._result_at if is_paced else not self._state.pending
        self.measuring.seconds = self.now / NS_PER_S
        value: float = self.measuring.input(name)
        return value

    # Reads.

    def value_of(self, name: str) -> int:
        """Return what a read of a register gives now."""
        if name not in self._readers:
            self._readers[name] = self._reader(self._spec.registers[name])
        return self._readers[name]()

    def _reader(self, register: Register) -> Callable[[], int]:
        name, state, values, starts = register.name, self._state, self._state.values, self.known.starts
        is_measured = name in self.measuring.registers
        formulas = [each for each in self._conduct.reads.items() if each[0].name == name and not is_measured]
        own = sum({each.mask for each in register.fields if (each.read_only or each.ids) and not is_measured})
        kept, flags = ~(own | register.zero_mask), list(self._flags(register))

        def read() -> int:
            if is_measured and self._is_renewed(name):
                self._latch(name, self.now)
            value: int = (values.get(name) or 0) & kept | starts.get(name, 0) & own
            if (formulas or flags) and name not in self.fixed:
                state.fresh, state.length = {name: (value, register.all_bits)}, register.size_bytes
                self._set_flags(register, flags)
                for target, formula in formulas:
                    self.measuring.work_out(target, formula)
                value, state.fresh = state.fresh[name][0], {}
            return value

        return read

    def _flags(self, register: Register) -> Iterator[int]:
        """Yield the sets of status bits that may tell whether it is done, the smallest first."""
        conditions = [
            each.when for each in register.on_read if each.when and (each.ready or each.try_again or each.unready_ms)
        ]
        read = {mask for when in conditions for name, mask in when.reads if name == register.name}
        own = [each for each in register.fields if register.volatile or each.volatile or each.read_only]
        bits = [1 << each.low_bit for each in own if each.mask in read][:_MOST_FLAGS]
        for count in range(len(bits) + 1) if bits else ():
            yield from (reduce(xor, chosen, 0) for chosen in combinations(bits, count))

    def _set_flags(self, register: Register, flags: list[int]) -> None:
        """Set the bits that the chip file takes for `ready` or `try_again`, so that they tell the truth."""
        state, (value, known) = self._state, self._state.fresh[register.name]
        is_done = not (state.pending or self._outside("busy"))
        for chosen in flags:
            state.fresh[register.name] = value & ~flags[-1] | chosen, known
            said = [state.holds(each.when) for each in register.on_read if each.ready]
            denied = any(state.holds(each.when) for each in register.on_read if each.try_again or each.unready_ms)
            if (any(said) if said else not denied) == is_done and not (denied and is_done):
                return
        state.fresh[register.name] = value & ~flags[-1] if flags else value, known

    def answers(self, tick: int, reading: bool) -> bool:
        """Whether it ACKs its address in a message that begins at `tick`."""
        if not self.is_on:
            return False
        self.advance(tick)
        state, command = self._state, self._state.command
        is_held = reading and command and command.name in self._conduct.stretches
        if self._refuses and (state.busy or (tick < self._refuses_until and not is_held)):
            return False
        if self._conduct.refuses_when and state.holds(self._conduct.refuses_when):
            return False
        if reading and command and command.may_refuse:
            return bool(self._outside("new_result"))
        if reading and self._spec.nacks_idle_reads and state.pointer is None:
            was_ignored = state.working and state.working.assumed
            return bool(command and command.gives and state.phase is not Phase.REPLIED and not was_ignored)
        return True

    def take_refusal(self, message: Message) -> None:
        """Take a message whose address it has refused, which may wake it."""
        if self.is_on and not message.reading and self._conduct.refuses_when:
            self._change(lambda: self.model.on_address(message, acked=False), "")

    def stretches_until(self) -> int:
        """Return until when it holds SCL low at the start of a read."""
        command = self._state.command
        return self._busy_until if command and command.name in self._conduct.stretches else 0

    def send(self, address: int, length: int) -> bytes:
        """Return the bytes of a read. Where it has none, the line stays high."""
        self.model.address = address
        if self._spec.bursts and self._state.pointer is None and not self._state.command:
            self._state.pointer = 0
        return self.model.answer(length, self._send_value)[:length].ljust(length, b"\xff")

    def first_checksum(self, length: int) -> int | None:
        """Return which byte is the first checksum, in a read that has one."""
        register = self.model.reply() if self._spec.checksum else None
        guards = frames.split(self.model, self.send(self.model.address, length), 0, register).guards if register else []
        return guards[0].at if guards else None

    def _send_value(self, name: str) -> int:
        value = self.value_of(name)
        if name in self.known.unstated and not value and self._state.set_by(name) != BY_WRITE:
            self.known.unstated.discard(name)
            if name not in self.measuring.registers and not self._spec.registers[name].volatile:
                self._notify(f"{self.model.device} gives 0 for {name}, which has no power-on value in its file.")
        return value

    def take_read(self, access: Access) -> None:
        """Take the read that it has answered, with its effects."""
        if self._result_at <= self.now and (reply := self.model.reply()) and reply.name in self.measuring.registers:
            periods = (self.now - self._result_at) // self._period + 1 if self._period else inf
            self._result_at += periods * (self._period or 1)
        state = self._state
        if not (self._reads_act or state.pending):
            return self.model.on_read(access)
        pending, state.pending, when_ready, state.when_ready = state.pending, {}, state.when_ready, {}
        self._change(lambda: self.model.on_read(access), "")
        if pending or state.pending:  # what its own status says can't change when a result comes
            state.pending = pending | {name: each for name, each in state.pending.items() if not each.answered}
            state.when_ready = when_ready | state.when_ready
        return None

    # Writes.

    def take_write(self, access: Access) -> None:
        """Take a write whose address it has ACKed."""
        model, state, size = self.model, self._state, self._spec.pointer_bytes
        model.address, name = access.address, ""
        self.reach(access.message.end)
        if (self._acts or not self._spec.bursts) and len(access.data) >= size:
            code = int.from_bytes(access.data[:size])
            reached = self._spec.commands.get(code) or model.register_at(code, reading=False)
            block = access.data[size:]
            name = reached.name if reached and (block or not isinstance(reached, Register)) else ""
            if isinstance(reached, Register) and reached.block and block and len(block) > block[0]:
                state.values[name] = int.from_bytes(block[: 1 + block[0]])
        if len(access.data) == size and self._spec.registers and not (self._spec.commands or self._is_custom):
            model.on_write(access)  # only a pointer
        else:
            self._change(lambda: model.on_write(access), name)

    def take_broadcast(self, message: Message) -> None:
        """Take a write to another address that it listens at."""
        self._change(lambda: self.model.on_broadcast(message), "")

    def take_stop(self, message: Message) -> None:
        """Take the end of a transfer in which it has answered."""
        self.model.on_stop(message)
        if self._state.busy:
            self.known.fill()

    def _time(self, formula: Formula | None) -> int | None:
        return round((self._state.number(formula) or 0) * NS_PER_MS) if formula else None

    def _change(self, hook: Callable[[], object], name: str) -> None:
        """Call a hook of the model for an access to `name`, and see to the times that it begins."""
        state, conduct = self._state, self._conduct
        working, pending = state.working, state.pending.copy()
        refuses = self._time(conduct.refuses_ms.get(name)) if name else None
        self.known.note()
        hook()
        self.known.fill()
        cycle = state.working
        if cycle and cycle.assumed and cycle is not working:  # the command is ignored
            return
        if cycle and cycle is not working:
            self._busy_until = cycle.start + round(cycle.time_ms * NS_PER_MS)
            self._refuses_until = self._busy_until if refuses is None else cycle.start + refuses
        for result, wait in state.pending.items():
            if wait is not pending.get(result):
                state.pending[result] = replace(wait, time_ms=wait.time_ms * conduct.slowest)
        if name:
            self._act(name)

    def _act(self, name: str) -> None:
        """Do what the table `[simulation]` says of a command or a register's write."""
        state, conduct = self._state, self._conduct
        first, every = self._time(conduct.first_ms.get(name)), self._time(conduct.every_ms.get(name))
        if first is not None or every is not None:
            self._period, self._result_at = every or 0, self.now + (first or every or inf)
        for target, formula in conduct.sets.get(name, {}).items():
            state.assign(target, state.number(formula), name, self.now)
        if name in conduct.stores:
            state.cells.values.update({each: state.values[each] for each in conduct.stores[name]})
