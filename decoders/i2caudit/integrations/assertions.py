"""Assertions on captures, for test suites. Each failure reads like the output of the command that would show it."""

import os
from collections.abc import Callable, Container, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any

from i2caudit.chips.snapshot import ChipState, Reading
from i2caudit.errors import InputError, nearest
from i2caudit.printable import one_line
from i2caudit.regression import Diff, diff
from i2caudit.regression.checks import holds_golden
from i2caudit.run.options import ChipOption, Options, StrPath
from i2caudit.run.pipeline import check
from i2caudit.run.result import Result
from i2caudit.simulator.simulation import Simulation, simulate
from i2caudit.validator.requirements.outcome import RequirementOutcome
from i2caudit.validator.rules.requirement_rule import UNDECIDED
from i2caudit.writers.diff import diff_text
from i2caudit.writers.style import Style
from i2caudit.writers.text import TextWriter

Checkable = StrPath | Simulation

__tracebackhide__ = True
"""pytest leaves this module's frames out of its reports."""


class Assertions:
    """What the fixture `i2caudit` gives. Further keywords are options, such as `chips=` and `board=`."""

    def __init__(
        self,
        update: bool = False,
        on_update: Callable[[Diff], None] = lambda result: None,
        on_doubt: Callable[[str], None] = lambda doubt: None,
        strict: bool = False,
    ) -> None:
        """`on_doubt` is told what an assertion that passes could not decide. `strict` is that option's default."""
        self._defaults: dict[str, Any] = {"strict": True} if strict else {}
        self._update = update
        self._on_update = on_update
        self._on_doubt = on_doubt
        self.simulations: list[Simulation] = []
        self.entered = ExitStack()

    def simulate(self, chips: Sequence[ChipOption] = (), board: StrPath | None = None, **options: Any) -> Simulation:
        """Return a simulation that is already entered. The test fails at its end if the audit does."""
        self.simulations.append(self.entered.enter_context(simulate(chips, board, **self._defaults | options)))
        return self.simulations[-1]

    def _doubt(self, capture: Checkable, requirements: Sequence[RequirementOutcome], gaps: Sequence[str] = ()) -> None:
        for each in requirements:
            if each.status == "undecided":
                self._on_doubt(f'{capture}: "{each.name}" is undecided: {each.detail}.')
        for gap in gaps:
            self._on_doubt(f"Not compared: {gap}")

    def assert_clean(self, capture: Checkable, **options: Any) -> Result:
        """Fail if `check` would."""
        has_defaults = capture in self.simulations  # `simulate` has given it those
        result = _checked(capture, options if has_defaults else self._defaults | options)
        if result.verdict != "pass":
            *findings, verdict = filter(None, TextWriter(Style()).check(result))
            raise AssertionError(verdict + "".join(findings).rstrip())
        self._doubt(capture, result.requirements)
        for finding in (each for each in result.findings if each.rule == UNDECIDED.name and not each.waived):
            self._on_doubt(f"{capture}: {finding.what}")
        return result

    def assert_matches(self, golden: StrPath, capture: Checkable, **options: Any) -> Diff:
        """Fail if `diff` would. When updating, rewrite the golden file instead, or make it."""
        if not self._update and not os.path.lexists(golden):
            raise AssertionError(f"{golden}: no such file. Make it with `pytest --i2caudit-update`.")
        compare = capture.diff if isinstance(capture, Simulation) else partial(diff, capture=capture)
        result = compare(golden, update=self._update and not _is_capture(golden), **self._defaults | options)
        if result.updated:
            self._on_update(result)
        elif not result.same:
            notices = "".join(f"notice: {one_line(notice)}\n" for notice in result.notices)
            raise AssertionError((diff_text(result, Style()) + notices).rstrip())
        self._doubt(capture, result.requirements, result.gaps)
        return result

    def assert_register(
        self,
        capture: Checkable,
        register: str | int,
        value: int | Container[int],
        *,
        chip: str | int | None = None,
        eeprom: bool = False,
        **options: Any,
    ) -> None:
        """Fail unless the capture leaves a register at `value`, or at one in a container such as a `range`.

        `register` is a name, or a memory's offset. `chip` is a part, an address or a board's name, and is needed where
        several chips have the register. `eeprom` asks for the stored copy.
        """
        states = [state for state in _checked(capture, options).chips if chip is None or _is_called(state, chip)]
        found = {state.device: reading for state in states if (reading := _reading(state, register, eeprom))}
        where = " in EEPROM" if eeprom else ""
        name = register if isinstance(register, str) else f"[0x{register:02X}]"
        if not found:
            known = [name for state in states for name in (state.eeprom if eeprom else state.registers)]
            hint = nearest(name, known) if states else "Give chips= or board=, and check chip=."
            raise InputError(f"{capture}: no chip there has {name}{where}. {hint}")
        if len(found) > 1:
            raise InputError(f"{capture}: {' and '.join(found)} each have {name}. Say which with chip=.")
        [(device, reading)] = found.items()
        if reading.value is None or reading.value not in ([value] if isinstance(value, int) else value):
            volts = "" if reading.volts is None else f" ({reading.volts:.3f} V)"
            place = f"{device} {name}{where}"
            raise AssertionError(f"{place} ends as {reading}{volts}, not {_wanted(value, reading.bits)}, in {capture}")


def _is_capture(golden: StrPath) -> bool:
    return os.path.lexists(golden) and not holds_golden(golden)


def _checked(capture: Checkable, options: dict[str, Any]) -> Result:
    if isinstance(capture, Simulation):
        if options.keys() - {"strict"}:
            raise InputError("a simulation is checked with its own options. Give them to simulate().")
        return capture.audit(strict=options.get("strict", False)).result
    result = check(capture, Options(**options).resolve())
    if result.error is not None:
        raise InputError(result.error)
    return result


def _is_called(state: ChipState, chip: str | int) -> bool:
    names = (state.device, state.part, state.name, f"0x{state.address:02X}")
    return chip == state.address or str(chip).upper() in {name.upper() for name in names if name}


def _reading(state: ChipState, register: str | int, eeprom: bool) -> Reading | None:
    if isinstance(register, str):
        readings = state.eeprom if eeprom else state.registers
        return next((reading for name, reading in readings.items() if name.upper() == register.upper()), None)
    if not 0 <= register < state.memory_bytes:
        return None
    return next((reading for place, reading in state.eeprom.items() if int(place, 16) == register), Reading(None))


def _wanted(value: int | Container[int], bits: int) -> str:
    if isinstance(value, range) and value and value.step == 1:
        return f"{Reading(value[0], bits)}..{Reading(value[-1], bits)}"
    return str(Reading(value, bits)) if isinstance(value, int) else f"one of {value}"
