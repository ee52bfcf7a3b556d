"""One chip on the bus: who it is, its state, and how it emits events and reports findings."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from i2caudit.actions import READ, WRITE, Action, Outcome
from i2caudit.chips.access import Access, Host, Reachability
from i2caudit.chips.cells import StoredCells
from i2caudit.chips.field import VOLTS_PER_UNIT
from i2caudit.chips.formula import Formula, FormulaError
from i2caudit.chips.numbered import RegisterFile
from i2caudit.chips.pins import PinLevels
from i2caudit.chips.readings import Readings
from i2caudit.chips.settings import LIMITS, Settings
from i2caudit.chips.snapshot import Reading
from i2caudit.chips.spec import Spec
from i2caudit.chips.state import BY_WRITE, State
from i2caudit.errors import InputError
from i2caudit.model import Cycle, Event, Finding, Message, Op, Quantity, Role


class BaseChip:
    """What the modules of `runtime` work on. `ChipModel` adds the hooks that the validator calls."""

    spec: ClassVar[Spec] = Spec()
    cell_names: ClassVar[Mapping[str, str]] = {}
    """By register: its stored copy, where that has another name."""

    def __init__(self, settings: Settings, host: Host) -> None:
        spec = self.spec
        self.settings, self.host, self.part = settings, host, spec.part
        self.register_file = spec.registers if isinstance(spec.registers, RegisterFile) else None
        """Its registers, if those without a name go by their numbers."""
        own_name = "_".join((settings.name or "").replace(",", " ").split()) if self.register_file else ""
        self.label = own_name or self.part or f"0x{settings.address:02X}"
        """How events begin."""
        self.device = self.name_at(settings.address)
        self.address = settings.address
        """Of the latest message to it."""
        self.answers_at: Sequence[int] = (settings.address,)
        self.guessed = False
        """It was told from its traffic."""
        self.memory_bytes = 0
        """The size of a memory."""
        self.reach = Reachability()
        self.state = State(spec, settings.keys)
        channels = {key: value for key, value in settings.keys.items() if spec.all_keys[key].kind == "channel"}
        self.levels = PinLevels(channels)
        self.pins = {channel: key for key, tied in self.levels.channels.items() for channel in tied}
        limits = settings.keys.get("limits", {}) if spec.all_keys.get("limits") is LIMITS else {}
        self.readings = Readings(self.part, spec.reading_units, limits)
        self.limits_v: dict[str, list[tuple[float, float]]] = {}
        """The board's, by register."""
        self.unseen_outputs: dict[str, Sequence[str]] = {}
        """The names in `limits_v` that no value has been held to, each with its registers."""
        self.wants_events = bool(host.emit or limits)
        """False where `emit` would do nothing, so that no event need be worked out."""
        self.wants_fields = bool(host.emit)
        """False where nobody looks at the `fields` and `detail` of its events."""
        self.held_pointer: Access | None = None
        self._said: set[str] = set()
        self._faults: tuple[Message | None, set[str]] = None, set()
        self._formulas: dict[str, Formula] = {}

    def name_at(self, address: int) -> str:
        """Return what tells it from the other targets, if it were at `address`."""
        place = f"{self.part}@0x{address:02X}" if self.part else self.label
        return f"{place} behind {self.settings.behind}" if self.settings.behind else place

    # The hooks that the runtime calls.

    def after_access(self, access: Access, tick: int, name: str) -> None:
        """Learn of a command, or of a register's write or read, after it has had its effects."""

    def interpret(self, name: str, event: Event) -> None:
        """Add readings, fields or a detail to the event of a register or a group that has come whole."""

    # Events.

    def new_event(self, op: Op, tick: int, action: Action, detail: str = "", **fields: Any) -> Event:
        """Return the event of an action. Its text is made here. `fields` are those of `Event`."""
        if not action.device:
            action = action._replace(device=self.device)
        time_s, text = self.host.timebase.seconds(tick), f"{self.label} {action.bus_text}"
        event = Event(time_s, self.address, self.part or None, op, text, **fields)
        event.detail, event.action, event.tick, event.ignored = detail, action, tick, bool(action.outcome)
        event.device, event.name = self.device, self.settings.name
        return event

    def send(self, event: Event) -> None:
        """Pass an event on, and hold its readings to the board's limits."""
        event.assumed = event.assumed or self.guessed or self.reach.maybe_reached
        if self.host.emit:
            self.host.emit(event)
        if event.readings and not event.ignored:
            for finding in self.readings.breaches(event.readings, event.tick, event.assumed):
                self.blame(finding)

    def emit(self, op: Op, tick: int, action: Action, detail: str = "", **fields: Any) -> None:
        """Make the event of an action, and send it."""
        if self.wants_events:
            self.send(self.new_event(op, tick, action, detail, **fields))

    def raw(self, access: Access, first: int = 0, detail: str = "", role: Role = Role.DATA) -> None:
        """Emit the bytes of `access` from `first` on, as bytes with no known meaning."""
        if self.host.emit and first < len(access.data):
            action = Action.of_bytes(READ if access.message.reading else WRITE, access.data[first:])
            self.emit("raw", access.ticks[len(access.data) - 1], action, detail, role=role)

    def hold_pointer(self, access: Access) -> None:
        """Hold a write that only sets the pointer: it belongs to the read that follows, if one does."""
        access.head_only, self.held_pointer = True, access

    def settle_pointer(self, used: bool) -> None:
        """Drop the held pointer write, and emit it unless a read has `used` it."""
        held, self.held_pointer = self.held_pointer, None
        if held and not used:
            tick = held.ticks[len(held.data) - 1]
            self.emit("raw", tick, Action.of_bytes(WRITE, held.data), "pointer only", role=Role.POINTER)

    # Findings and notices.

    def report(
        self, rule: str, where: Message | int, what: str, remedy: str = "", section: str = "", **fields: Any
    ) -> None:
        """Report a fault in a message or at a tick. `section` is the datasheet's; `fields` are those of `Finding`."""
        if not self.spec.checks:
            return
        self.blame(self.finding(rule, where, what, remedy, section, **fields))

    def finding(
        self, rule: str, where: Message | int, what: str, remedy: str = "", section: str = "", **fields: Any
    ) -> Finding:
        """Return what `report` would report."""
        tick, end = (where.start, where.end) if isinstance(where, Message) else (where, where)
        finding = Finding(rule, tick, end, what, remedy, **{"source": self.cite(section), **fields})
        if self.guessed and finding.severity == "error":
            finding.severity = "warning"
        return finding

    def blame(self, finding: Finding) -> None:
        """Report a finding as this target's, at the severity that it has and that the spec allows."""
        answered_early = finding.reason == "answered" and self.spec.early_answer_warns
        if finding.severity == "error" and (answered_early or finding.rule in self.spec.warnings):
            finding.severity = "warning"
        finding.address, finding.chip, finding.device = self.address, self.part or None, self.device
        finding.claims, finding.behind = self.answers_at, str(self.settings.behind or "")
        self.host.report(finding)

    def cite(self, section: str) -> str:
        """Return the reference to a section of its datasheet."""
        return section and f'{self.part} datasheet, "{section}"'

    def is_first(self, access: Access, fault: str) -> bool:
        """Whether `fault` is new in this access, so that a burst gives one finding for it."""
        if self._faults[0] is not access.message:
            self._faults = access.message, set()
        is_new = fault not in self._faults[1]
        self._faults[1].add(fault)
        return is_new

    def say_once(self, topic: str, notice: str) -> None:
        """Give a notice that follows the chip's name, unless there has been one on this topic."""
        if topic not in self._said:
            self._said.add(topic)
            self.host.notify(f"{self.device} {notice}")

    def withhold(self, reading: str, reason: str) -> None:
        """Say, once for each reason, why a reading is not given."""
        self.say_once(reason, f"gives no {reading} reading: {reason}.")

    # Its state.

    def value(self, formula: str, assuming: bool = False) -> Any:
        """Return what `REGISTER`, `REGISTER.field` or any formula is now, or None if that is unknown.

        With `assuming`, power-on values stand in for unknown ones, and mark the event at hand as assumed.
        """
        if formula not in self._formulas:
            linked = Formula(formula)
            try:
                linked.link(self.spec.resolve)
            except FormulaError as error:
                raise InputError(f"the class of the {self.part} asks for '{formula}', but {error}") from None
            self._formulas[formula] = linked
        return self.state.number(self._formulas[formula], assuming)

    def spell(self, name: str, value: int) -> str:
        """Return a register's value as its events spell it."""
        return self.spec.registers[name].spell(value)

    def volts(self, name: str, value: int) -> float | None:
        """Return the output that a register's value gives, where the board states enough."""
        register, state = self.spec.registers.get(name), self.state
        if register and register.volts:
            fresh, state.fresh = state.fresh, {name: (value, register.all_bits)}
            volts, state.fresh = state.number(register.volts), fresh
            return volts
        if not register or not (output := register.output) or (code := output.code(value)) is None:
            return None
        quantity = output.linear(code, state.settings)
        return None if quantity is None else quantity * VOLTS_PER_UNIT[output.unit]

    def rounded_volts(self, name: str, value: int | None) -> float | None:
        """Return a register's output as events and states give it."""
        volts = None if value is None else self.volts(name, value)
        return None if volts is None else round(volts, 4)

    def reading_of(self, name: str, value: int | None) -> Reading:
        """Return a register's value with its width and its volts."""
        return Reading(value, self.spec.registers[name].width_bits, self.rounded_volts(name, value))

    def output_readings(self) -> dict[str, Quantity | None]:
        """Return the reading of each output as the state has it now, or None where that is unknown."""
        found: dict[str, Quantity | None] = {}
        for name, register in self.spec.registers.items():
            if (called := register.volts_reading) and not found.get(called):
                volts = self.rounded_volts(name, self.state.values[name])
                found[called] = None if volts is None else Quantity(name=called, value=volts, unit="V")
        return found

    @property
    def write_cycle(self) -> Cycle | None:
        """Its latest EEPROM write, until it has shown that to be done."""
        cycle = self.state.busy
        return cycle if cycle and cycle.rule == "eeprom-busy" else None

    @property
    def all_cells(self) -> Sequence[StoredCells]:
        """Its EEPROM."""
        return (self.state.cells,)

    def cell_of(self, register: str) -> str:
        """Return the EEPROM cell that holds a register's stored copy."""
        return self.cell_names.get(register, register)

    def unstored(self) -> list[str]:
        """Return the registers whose written value a recall would discard."""
        state, names = self.state, self.cell_names or (self.state.cells.values if self.spec.recall else ())
        written = (name for name in names if state.set_by(name) == BY_WRITE)
        stored = state.values | state.cells.values
        return [name for name in written if state.values[name] not in (None, stored[self.cell_of(name)])]

    def is_read_back(self, cell: str) -> bool:
        """Whether a read has shown an EEPROM cell since it was last programmed."""
        return any(cell in cells.read_back for cells in self.all_cells)

    def begin(self, cycle: Cycle, start: int, slack: int = 0) -> None:
        """Be busy with an EEPROM write or a reset from `start` on. The validator judges the accesses in that time."""
        cycle.start, cycle.slack, cycle.device = start, slack, self.device
        cycle.end = start + round(cycle.time_ms / 1000 / self.host.timebase.duration_s(1))
        self.state.busy = cycle
        if self.host.emit and self.host.timed:
            self.host.emit(cycle)

    def lose_store(self) -> None:
        """Learn that the latest EEPROM write did not run to its end."""
        self.state.cells.doubt()

    def protected(self, access: Access, tick: int, section: str = "") -> bool:
        """Return whether WP makes the chip ignore the byte at `tick`, and report that once for each access."""
        wp = self.spec.wp
        if not self.pins or self.levels.level("wp", tick) in (None, wp.writable_level):
            return False
        if self.is_first(access, "write-protected"):
            what = f"Write while WP is {wp.blocking_level}; the chip ACKs it and ignores it."
            self.report("write-protected", access.message, what, "Release WP before writing.", section or wp.section)
        return True

    def protected_since(self, after: int, until: int) -> int | None:
        """Return when WP began to block writes, if it did in this stretch of time."""
        changes = self.levels.changes("wp", after, until)
        return next((change.tick for change in changes if change.level != self.spec.wp.writable_level), None)


def outcome_of(ignored: object) -> Outcome:
    """Return the outcome of a write that the chip ACKed."""
    return Outcome.IGNORED if ignored else Outcome.TAKEN
