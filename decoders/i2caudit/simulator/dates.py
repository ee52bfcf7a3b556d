"""A real-time clock: runs the date in a chip's registers."""

import ast
from datetime import datetime, timedelta
from functools import partial

from i2caudit.chips.field import Derived
from i2caudit.chips.formula import Formula, UnknownError
from i2caudit.chips.machine import ChipModel
from i2caudit.chips.register import Register
from i2caudit.script.syntax import NS_PER_S
from i2caudit.simulator.inverse import Variable, solve, variables_of

FIRST_DATE = datetime(2025, 1, 1, 12)
_LAST_YEAR = 2099


class Calendar:
    """The registers that one reading makes a date of."""

    def __init__(self, model: ChipModel, reading: Derived, registers: list[Register]) -> None:
        self._model, self._state, self._date, self.name = model, model.state, reading.formula, reading.name
        self._parts = []
        for node in getattr(ast.parse(reading.formula.text, mode="eval").body, "elts", ()):
            part = Formula(ast.unparse(node))
            part.link(partial(model.spec.resolve, **{"owner": registers[0].name} if len(registers) == 1 else {}))
            self._parts.append((part, variables_of(part, registers)))
        fields = (Variable(each, field) for each in registers for field in each.fields)
        self._weekday = next(
            (each for each in fields if "weekday" in (each.field.name or each.register.name).lower()), None
        )
        self._seconds = [each.register.name for each in self._parts[-1][1]]
        self._counted_to = 0

    @classmethod
    def of(cls, model: ChipModel) -> "Calendar | None":
        """Return a chip's clock, if it has one."""
        owners = [(group.readings, list(group.members)) for group in model.spec.groups]
        owners += [(each.readings, [each]) for each in model.spec.registers.values()]
        dates = ((each, own) for readings, own in owners for each in readings if each.unit == "date")
        return next((cls(model, each, own) for each, own in dates if any(one.volatile for one in own)), None)

    def set(self, date: datetime, tick: int) -> None:
        """Make it this date at `tick`."""
        self._counted_to = tick - 1000 * date.microsecond
        self._show(date, self._model.spec.conduct.sunday + date.isoweekday() % 7)

    def date(self) -> datetime:
        """Return what its registers hold. Raise `UnknownError` if that is no date."""
        return datetime.fromisoformat(self._date(self._state))

    def run_to(self, tick: int) -> None:
        """Count the seconds up to `tick`. A write of the seconds begins a new one, and an impossible date stands."""
        state = self._state
        self._counted_to = max(self._counted_to, *map(state.set_at, self._seconds), 0)
        if (seconds := (tick - self._counted_to) // NS_PER_S) <= 0:
            return
        self._counted_to += seconds * NS_PER_S
        try:
            before = self.date()
        except UnknownError:
            return
        if state.holds(self._model.spec.conduct.measures_when):
            date, weekday = before + timedelta(seconds=seconds), None
            if self._weekday and (days := (date.date() - before.date()).days):
                weekday = int(self._weekday.field.code(state.values[self._weekday.register.name]) or 0) + days
            self._show(date.replace(year=date.year - 100) if date.year > _LAST_YEAR else date, weekday)

    def _show(self, date: datetime, weekday: int | None) -> None:
        state, first = self._state, min(self._model.spec.conduct.sunday, 1)
        for (formula, variables), wanted in zip(self._parts, date.timetuple(), strict=False):
            present = [each for each in variables if state.holds(each.field.when)]
            if present and state.number(formula) != wanted:
                solve(state, present, partial(state.number, formula), wanted)
        if self._weekday and weekday is not None:
            self._weekday.set(state, (weekday - first) % 7 + first)
        state.values.update({name: value for name, (value, _) in state.fresh.items()})
        state.fresh = {}
