"""Gives the names in a file's formulas their meaning, once the whole file is read."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar

from i2caudit.chips.field import Field
from i2caudit.chips.formula import Formula, FormulaError, Name, Term, UnknownError
from i2caudit.chips.load.toml_table import BORROWED, Table
from i2caudit.chips.register import Register, Target
from i2caudit.chips.spec import POINTER, Variable
from i2caudit.errors import InputError, nearest

_T = TypeVar("_T")


def _code(field: Field | None, value: int) -> Any:
    if (code := field.code(value) if field else value) is None:
        raise UnknownError
    return code


def _constant(number: int) -> Name:
    return Name(lambda state: number)


def _reading(name: str, mask: int, term: Term) -> Name:
    return Name(term, frozenset([name]), reads=frozenset([(name, mask)]))


def _of_register(register: Register, field: Field | None) -> Name:
    mask = field.mask if field else register.all_bits
    if field and field.encoding != "binary":
        return _reading(register.name, mask, lambda state: _code(field, state.bits(register, mask)))
    low_bit, sign = (field.low_bit, field.signed << field.width_bits - 1) if field else (0, 0)
    name = _reading(register.name, mask, lambda state: ((state.bits(register, mask) & mask) >> low_bit ^ sign) - sign)
    return name._replace(is_bits=not field)


def _before(register: Register, field: Field | None) -> Name:
    return _reading(register.name, 0, lambda state: _code(field, state.held(register.name, register.power_on)))


def _field_of(register: Register, name: str) -> Field | None:
    return next((field for field in register.fields if field.name == name), None)


def _sign_of(register: Register) -> Field | None:
    """Return the field that makes a whole register signed."""
    return next((field for field in register.fields if field.signed and not field.name), None)


class Names:
    """All that a formula can name."""

    def __init__(self) -> None:
        self.registers: dict[str, Register] = {}
        """With the pointer, and the operand of each command."""
        self.variables: Mapping[str, Variable] = {}
        self.commands: Collection[str] = ()
        self.settings: Collection[str] = ()
        self.formulas: dict[str, Formula] = {}
        self._postponed: list[Callable[[], None]] = []

    def later(self, work: Callable[[], None]) -> None:
        """Have `finish` do something that needs all the names."""
        self._postponed.append(work)

    def unless_lacking(self, table: Table, read: Callable[[], _T], drop: Callable[[_T], object]) -> _T:
        """Return what `read` makes of a check. A borrowed one that names what the file lacks is passed to `drop`."""
        first = len(self._postponed)
        check = read()
        if BORROWED in table:
            works, self._postponed[first:] = self._postponed[first:], []

            def attempt() -> None:
                try:
                    for work in works:
                        work()
                except InputError:
                    drop(check)

            self.later(attempt)
        return check

    def condition(self, table: Table, key: str, owner: str = "") -> Formula | None:
        """Return the formula of a check. One that is dropped gives 0."""
        return self.unless_lacking(
            table, lambda: self.optional(table, key, owner), lambda it: it.clear() if it else None
        )

    def finish(self) -> None:
        for work in self._postponed:
            work()

    def formula(self, table: Table, key: str, owner: str = "", field: str = "", is_date: bool = False) -> Formula:
        """Return the formula under `key`. The fields of the register `owner` need no prefix; `code` is its `field`."""
        given = table.items[key]
        if not isinstance(given, str | int | float) or given != given:
            raise table.wrong(key, 'a number, or a formula in quotes such as "code / 16"')
        formula = Formula(table.text(key) if isinstance(given, str) else str(given))

        def link() -> None:
            try:
                if formula.text in self.registers and not is_date:  # its name may be no identifier
                    formula.stand_for(_of_register(whole := self.registers[formula.text], _sign_of(whole)))
                else:
                    formula.link(lambda name: self.resolve(name, owner, field), is_date)
            except FormulaError as error:
                raise table.error(f"{key} is '{formula.text[:60]}', but {error}") from None

        self.later(link)
        return formula

    def optional(self, table: Table, key: str, owner: str = "", field: str = "") -> Formula | None:
        return self.formula(table, key, owner, field) if key in table else None

    def resolve(self, name: str, owner: str = "", own_field: str = "") -> Name:
        """Return what a name in a formula stands for."""
        own, (prefix, _, rest) = self.registers.get(owner), name.partition(".")
        if own and name == "code":
            return _of_register(own, _field_of(own, own_field))
        if own and (field := _field_of(own, name)):
            return _of_register(own, field)
        if own and prefix == "old" and (not rest or _field_of(own, rest)):
            return _before(own, _field_of(own, rest) if rest else None)
        if (register := self.registers.get(prefix)) and (not rest or _field_of(register, rest)):
            return _of_register(register, _field_of(register, rest) if rest else _sign_of(register))
        if variable := self.variables.get(name):
            return _reading(name, 0, lambda state: state.held(name, variable.power_on))
        if name in self.settings:
            return Name(lambda state: state.setting(name))
        if formula := self.formulas.get(name):
            return Name(formula.term, formula.sources, formula.size, formula.reads)
        for each in self.variables.values():
            if name in each.names:
                return _constant(each.names.index(name))
        if name in ("length", "address", "waiting"):
            return Name(lambda state: getattr(state, name))
        fields = (field for register in self.registers.values() for field in register.fields)
        if len(codes := {code for field in fields for code, called in field.names.items() if called == name}) == 1:
            return _constant(codes.pop())
        if codes:
            raise FormulaError(f"'{name}' is the name of several codes. Write the number.")
        raise FormulaError(f"'{name}' is not known. {nearest(name, self._offered(own))}")

    def _offered(self, own: Register | None) -> list[str]:
        fields = [
            f"{each.name}.{field.name}" for each in self.registers.values() for field in each.fields if field.name
        ]
        modes = [name for variable in self.variables.values() for name in variable.names]
        near = ["code", *(field.name for field in own.fields if field.name)] if own else []
        return [*near, *self.variables, *modes, *self.settings, *self.formulas, *self.registers, *fields]

    def whole(self, table: Table, name: str) -> None:
        """Refuse what is no register and no variable."""
        if name not in self.registers and name not in self.variables:
            owners = [each.name for each in self.registers.values() if _field_of(each, name.rpartition(".")[2])]
            offer = f"Name its register, {owners[0]}." if owners else nearest(name, [*self.registers, *self.variables])
            raise table.error(f"'{name}' is no register. {offer}")

    def target(self, table: Table, name: str) -> Target:
        """Return the variable, register or field that an effect sets."""
        prefix, _, rest = name.partition(".")
        register = self.registers.get(prefix)
        if name in self.variables or (register and not rest and prefix != POINTER):
            return Target(name)
        if register and (field := _field_of(register, rest)) and prefix != POINTER:
            return Target(prefix, field)
        raise table.error(f"unknown register '{name}'. {nearest(name, self._offered(None))}")
