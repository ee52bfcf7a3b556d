"""`i2caudit.simulate`: a board of chips that answer."""

import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import product
from typing import Any, Self

from i2caudit.api import Audit
from i2caudit.errors import InputError, nearest
from i2caudit.model import Finding, PinChange
from i2caudit.regression import Diff, diff
from i2caudit.run.options import ChipOption, Options, StrPath
from i2caudit.script.syntax import parse_rate
from i2caudit.simulator import capture
from i2caudit.simulator.auditing import Record, SimulationAudit
from i2caudit.simulator.bus import Bus, Request
from i2caudit.simulator.chip import SimulatedChip
from i2caudit.simulator.smbus import SMBus
from i2caudit.simulator.target import LONG_AGO, NS_PER_MS, Target
from i2caudit.simulator.wiring import Wiring
from i2caudit.validator.board.board_file import Board
from i2caudit.validator.board.declare import Declared
from i2caudit.writers.bus import tokens

_OFF_NS = 100 * NS_PER_MS
_MESSAGE = re.compile(r"([0-7][0-9A-F])(?:W[+-]?((?: [0-9A-F]{2}[+-]?)*)|R[+-]?((?: (?:\?\?|[0-9A-F]{2})[+-]?)*))")


def _with_keys(declared: Declared, keys: dict[str, Any]) -> Declared:
    return declared._replace(settings=replace(declared.settings, keys=keys | dict(declared.settings.keys)))


class Simulation:
    """Inside its `with` block, time is virtual."""

    def __init__(self, options: Options, clock: str | float = "100kHz", base: Board | None = None) -> None:
        """The `options` lie over the board `base`."""
        self.options, board = options, options.resolve(base)
        if not board.chips:
            raise InputError("there is no chip to simulate. Name one, such as ISL76534@0x74, or a board file.")
        self._board = replace(
            board, chips=[_with_keys(each, dict(each.kind.spec.conduct.settings)) for each in board.chips]
        )
        self._notices: list[str] = []
        self._state_findings: list[Finding] = []
        self._wiring = Wiring(self._board.chips)
        self._targets = [
            Target(
                _with_keys(each, {key: tied[0] for key, tied in pins.items() if key != "power"}),
                self._note,
                self._notices.append,
            )
            for each, pins in zip(self._board.chips, self._wiring.pins, strict=True)
        ]
        self.bus = Bus(self._targets, parse_rate("clock", str(clock)))
        self._chips = [SimulatedChip(target, self.bus) for target in self._targets]
        self._first_levels = [PinChange(0, *each) for each in self._wiring.levels.items()]
        for target, level in product(self._targets, self._first_levels):
            target.model.levels.take(level)
        self._moved: set[str] = set()
        self._outage_ticks: set[int] = set()
        """When the supply of the whole board, and so of the pull-ups, went and came."""
        self._stack = ExitStack()
        self._audit: tuple[object, Audit] | None = None

    def _note(self, finding: Finding) -> None:
        if finding.rule == "wrong-state":
            self._state_findings.append(finding)

    def __str__(self) -> str:
        return capture.NAME

    def __enter__(self) -> Self:
        from i2caudit.simulator.clocks import virtual_time  # asyncio

        self._stack.enter_context(virtual_time(self.bus))
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()

    def __getitem__(self, chip: str | int) -> SimulatedChip:
        """Return a chip by its part, its address or its name."""
        return self._chips[self._find(chip)]

    def _find(self, chip: str | int) -> int:
        wanted, names = f"0X{chip:02X}" if isinstance(chip, int) else str(chip).upper(), []
        for model in (target.model for target in self._targets):
            own = model.settings.name or "", model.part, model.settings.part, model.device
            names.append([*filter(None, own), *(f"0x{address:02X}" for address in model.answers_at)])
        found = [number for number, own in enumerate(names) if wanted in map(str.upper, own)]
        if not found:
            raise InputError(
                f"no simulated chip is called '{chip}'. {nearest(str(chip), [n for own in names for n in own])}"
            )
        if found[1:]:
            devices = " and ".join(self._targets[number].model.device for number in found)
            raise InputError(f"'{chip}' fits {devices}. Give its address, or declare it with name=.")
        return found[0]

    @property
    def chips(self) -> dict[str, SimulatedChip]:
        """Every chip, by what findings call it."""
        return {target.model.device: chip for target, chip in zip(self._targets, self._chips, strict=True)}

    # What a driver is given.

    def smbus(self) -> Any:
        """Return a stand-in for `smbus2.SMBus`. Where that is imported, it is an instance of it."""
        real = getattr(sys.modules.get("smbus2.smbus2"), "SMBus", None)
        return (type("SMBus", (SMBus, real), {}) if isinstance(real, type) else SMBus)(self.bus)

    def busio(self) -> Any:
        """Return a stand-in for CircuitPython's `busio.I2C`."""
        from i2caudit.simulator.microcontrollers import BusioI2C

        return BusioI2C(self.bus)

    def machine(self) -> Any:
        """Return a stand-in for MicroPython's `machine.I2C`. Until the exit, `time.sleep_ms` and its kin exist."""
        from i2caudit.simulator.microcontrollers import MachineI2C
        from i2caudit.simulator.micropython import add_micropython

        add_micropython(self._stack)
        return MachineI2C(self.bus)

    def transfer(self, text: str) -> str:
        """Send one transfer, such as `S 74W 07 Sr 74R ?? ?? P`, and return it with its ACKs and data."""
        whole = re.fullmatch(r"S (.*) P", " ".join(text.upper().split()))
        found = [_MESSAGE.fullmatch(each) for each in whole[1].split(" SR ")] if whole else [None]
        if not all(found):
            raise InputError(f"'{text[:60]}' is no transfer. Write one like S 74W 07 Sr 74R ?? ?? P.")
        requests: list[Request] = [
            (int(each[1], 16), len(each[3].split()) if each[2] is None else bytes.fromhex(re.sub("[+-]", "", each[2])))
            for each in filter(None, found)
        ]
        return " ".join(map(tokens, self.bus.exchange(requests)))

    # The board.

    def sleep(self, seconds: float) -> None:
        """Let time pass."""
        self.bus.wait(seconds)

    def pin(self, name: str, level: int) -> None:
        """Set a channel that a chip's settings name, and the pin of that name, such as `WP`, where they name none."""
        channels = self._wiring.channels(str(name))
        if level not in (0, 1):
            raise InputError(f"the level of {name} is {level!r}, but must be 0 or 1.")
        self._set_pins(channels, int(level))

    def _set_pins(self, channels: Sequence[str], level: int) -> int:
        with self.bus.lock:
            self._moved.update(channels)
            levels = self._wiring.levels
            for change in self.bus.set_pins([each for each in channels if levels[each] != level], level):
                levels[change.channel] = level
                for target, pins in zip(self._targets, self._wiring.pins, strict=True):
                    target.take_pin(change)
                    if all(levels[each] for each in pins.get("power", ())) != target.is_on:
                        (target.power_up if level else target.power_down)(change.tick)
            return self.bus.now

    def power_cycle(self, chip: str | int | None = None) -> None:
        """Switch the supply of one chip, or of all, off for 100 ms. The chips are then in their power-up time."""
        wired = self._wiring.pins if chip is None else [self._wiring.pins[self._find(chip)]]
        channels = list(dict.fromkeys(channel for pins in wired for channel in pins.get("power", ())))
        down = self._set_pins(channels, 0)
        self.bus.now += _OFF_NS
        up = self._set_pins(channels, 1)
        if len(wired) == len(self._targets):
            self._outage_ticks |= {down, up}

    def finish_stores(self) -> None:
        """Let time pass until no chip is writing its EEPROM."""
        self.bus.now = max([self.bus.now, *(busy.end for each in self._targets if (busy := each.model.state.busy))])

    def boot(self) -> None:
        """Before any traffic: have the chips start from what their EEPROMs hold now, and be past their power-up."""
        for target in self._targets:
            target.power_up(LONG_AGO)
            target.advance(0)

    # The traffic so far.

    @property
    def board(self) -> Board:
        """The board, with a channel for each pin that has been used."""
        used = ({key: tied[0] for key, tied in pins.items() if tied[0] in self._moved} for pins in self._wiring.pins)
        return replace(self._board, chips=list(map(_with_keys, self._board.chips, used)))

    def _initial(self, board: Board) -> list[PinChange]:
        declared = zip(board.chips, self._wiring.pins, strict=True)
        named = {each for chip, pins in declared for key in chip.settings.keys for each in pins.get(key, ())}
        return [level for level in self._first_levels if level.channel in named]

    def _record(self) -> Record:
        self.bus.release()
        return Record(self.bus, self._initial(self.board), self._state_findings, self._notices)

    def audit(self, strict: bool = False) -> Audit:
        """Return the audit of the traffic so far. With `strict`, what is undecided fails it."""
        self.bus.release()
        key, board = (len(self.bus.record), self.bus.now, strict), self.board
        if strict:
            board.severities = board.severities | {"undecided": "error"}
        if not self._audit or self._audit[0] != key:
            self._audit = key, SimulationAudit(self._record(), board)
        return self._audit[1]

    def save(self, path: StrPath) -> None:
        """Write the traffic so far as `.i2c`, or draw it as `.sr`, `.csv` or `.vcd`."""
        with capture.opened(os.fspath(path), self._board.files) as file:
            capture.write(file, os.fspath(path), self.script())

    def script(self) -> Iterator[str]:
        """Return the lines of the traffic so far, as bus text."""
        self.bus.release()
        board = self.board
        return capture.script(self.bus, board, self._initial(board), self._outage_ticks)

    def diff(self, golden: StrPath, **settings: Any) -> Diff:
        """Compare the traffic so far with a golden file. `settings` are those of `i2caudit.diff`."""
        chips = [each.settings.option() for each in self.board.chips]
        options = replace(self.options, chips=chips, load=self.options.loadables)
        return diff(golden, self._record(), options=options, **settings)


def simulate(
    chips: Sequence[ChipOption] = (), board: StrPath | None = None, *, clock: str | float = "100kHz", **options: Any
) -> Simulation:
    """Return a board whose chips answer, for a `with` block. `options` are those of `audit`."""
    return Simulation(Options(chips=chips, board=board, **options), clock)
