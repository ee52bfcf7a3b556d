"""Formulas: a line of arithmetic over a chip's fields. One has no loop and no assignment, and is never run as code."""

import ast
import math
import operator
from collections.abc import Callable
from datetime import datetime
from typing import Any, NamedTuple, Protocol


class Scope(Protocol):
    """The state that a formula is worked out on."""

    assuming: bool
    """A power-on value may stand in for an unknown one."""
    assumed: str
    """The name of one that did."""
    past_list_end: dict[str, None]
    """The formulas that have picked an entry beyond the end of a list."""


Term = Callable[[Any], Any]
"""Takes the state."""

_LONGEST_TEXT = 400
_MOST_TERMS = 2000
"""With those of the named formulas that it uses."""
_LONGEST_SHIFT = 64


class UnknownError(Exception):
    """A formula needs what neither the capture nor the board has given. The argument says what that is."""


class NoSuchDateError(UnknownError):
    """The argument is the impossible date."""


class FormulaError(Exception):
    """A formula's text can't be used. The argument says why."""


class Name(NamedTuple):
    """What a name in a formula stands for."""

    term: Term
    sources: frozenset[str] = frozenset()
    """The registers and variables that it reads."""
    size: int = 1
    reads: frozenset[tuple[str, int]] = frozenset()
    """The same names, each with the mask of the bits that it takes from the access at hand; 0 for the held value."""
    is_bits: bool = False
    """It is a whole register, unsigned, so that `NAME & 0xF0` takes only those bits."""


def no_names(name: str) -> Name:
    """Refuse a name, for a spec that has none."""
    raise FormulaError(f"'{name}' is not known.")


def _date(*parts: int) -> str:
    year, month, day, hour, minute, second = map(int, parts)
    try:
        return datetime(year, month, day, hour, minute, second).isoformat()
    except ValueError:
        raise NoSuchDateError(f"{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}") from None


def _shift_left(value: int, count: int) -> int:
    if count > _LONGEST_SHIFT:
        raise OverflowError
    return value << count


_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: math.pow,
    ast.LShift: _shift_left,
    ast.RShift: operator.rshift,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
    ast.USub: operator.neg,
    ast.Invert: operator.invert,
    ast.Not: operator.not_,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_FUNCTIONS: dict[str, tuple[Callable[..., Any], int]] = {"min": (min, 2), "max": (max, 2), "abs": (abs, 1)}
"""Each with its number of arguments."""


def _apply(function: Callable[..., Any], *terms: Term) -> Term:
    if len(terms) == 2:
        left, right = terms
        return lambda state: function(left(state), right(state))
    return lambda state: function(*(term(state) for term in terms))


def _logic(deciding: bool, terms: list[Term]) -> Term:
    """Return an `or` (with `deciding` true) or an `and`. One term decides it, though others be unknown."""

    def run(state: Scope) -> bool:
        unknown = None
        for term in terms:
            try:
                if bool(term(state)) is deciding:
                    return deciding
            except UnknownError as error:
                unknown = error
        if unknown:
            raise unknown
        return not deciding

    return run


def _pick(choices: list[Term], index: Term) -> Term:
    def run(state: Scope) -> Any:
        if (at := index(state)) < 0:
            raise IndexError
        return choices[at](state)

    return run


def _is_known(term: Term) -> Term:
    def run(state: Scope) -> bool:
        assuming, state.assuming = state.assuming, False
        try:
            term(state)
        except UnknownError:
            return False
        finally:
            state.assuming = assuming
        return True

    return run


def _assumed(term: Term) -> Term:
    def run(state: Scope) -> Any:
        if not state.assuming:
            raise UnknownError
        value = term(state)
        state.assumed = state.assumed or "a setting"
        return value

    return run


def _settled(name: Name, state: Scope) -> Name:
    """Return a name that keeps the value which it has now, where it has one."""
    before = state.assuming, state.assumed
    state.assuming, state.assumed = True, ""
    try:
        value, assumed = name.term(state), state.assumed
    except (UnknownError, LookupError, ArithmeticError, RecursionError, TypeError, ValueError):
        return name
    finally:
        state.assuming, state.assumed = before

    def if_assuming(state: Scope) -> Any:
        if not state.assuming:
            return name.term(state)
        state.assumed = assumed
        return value

    return name._replace(term=if_assuming if assumed else lambda state: value)


class Formula:
    """One line of arithmetic. It can be used once `link` has given its names their meaning."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.clear()

    def clear(self) -> None:
        """Make it give 0, as it does before `link`."""
        self.sources: frozenset[str] = frozenset()
        self.reads: frozenset[tuple[str, int]] = frozenset()
        self.size = 0
        self.term: Term = lambda state: 0
        self._resolve: Callable[[str], Name] = no_names
        self._is_date = False

    def __call__(self, state: Scope) -> Any:
        """Return its value, or raise `UnknownError`."""
        try:
            return self.term(state)
        except IndexError:
            state.past_list_end[self.text] = None
            raise UnknownError from None
        except (ArithmeticError, RecursionError, TypeError, ValueError):
            raise UnknownError from None

    def link(self, resolve: Callable[[str], Name], is_date: bool = False) -> None:
        """Compile it. A date is six terms with commas between them."""
        self._resolve, self._is_date = resolve, is_date
        if len(self.text) > _LONGEST_TEXT:
            raise FormulaError(f"it is longer than {_LONGEST_TEXT} characters. Name its parts under [formulas].")
        try:
            tree = ast.parse(self.text, mode="eval").body if self.text.isascii() and "\\" not in self.text else None
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            tree = None
        if tree is None:
            raise FormulaError(
                'it is no formula. Write one like "code / 16 - 40" or "MODE.SLEEP == 1", with the words and, or, not.'
            )
        try:
            if not is_date:
                self.term = self._compile(tree)
            elif isinstance(tree, ast.Tuple) and len(tree.elts) == 6:
                self.term = _apply(_date, *map(self._compile, tree.elts))
            else:
                raise FormulaError("a date is six values with commas between: year, month, day, hour, minute, second.")
        except RecursionError:
            raise FormulaError("it is nested too deeply.") from None

    def given(self, state: Scope, varying: str) -> "Formula":
        """Return a quicker formula, for as long as nothing that it reads changes but the register `varying`."""

        def resolve(text: str) -> Name:
            name = self._resolve(text)
            return name if varying in name.sources else _settled(name, state)

        if self._resolve is no_names:
            return self
        formula = Formula(self.text)
        formula.link(resolve, self._is_date)
        return formula

    def stand_for(self, name: Name) -> Term:
        """Use a name."""
        self.sources |= name.sources
        self.reads |= name.reads
        self._grow(name.size)
        self.term = name.term
        return name.term

    def _grow(self, terms: int) -> None:
        self.size += terms
        if self.size > _MOST_TERMS:
            raise FormulaError(f"it has more than {_MOST_TERMS} terms, with the formulas that it uses.")

    def _compile(self, node: ast.expr) -> Term:
        self._grow(1)
        each = self._compile
        match node:
            case ast.Constant(int() | float() as number):
                return lambda state: number
            case ast.Name(name):
                return self.stand_for(self._resolve(name))
            case ast.Attribute(ast.Name(register), field):
                return self.stand_for(self._resolve(f"{register}.{field}"))
            case ast.BinOp(ast.Name(name), ast.BitAnd(), ast.Constant(int(mask))) if (
                mask and self._resolve(name).is_bits
            ):
                whole = self._resolve(name)
                masked = whole._replace(reads=frozenset((each, bits & mask) for each, bits in whole.reads))
                return _apply(operator.and_, self.stand_for(masked), lambda state: mask)
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return _apply(_OPERATORS[type(op)], each(left), each(right))
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                return _apply(_OPERATORS[type(op)], each(operand))
            case ast.BoolOp(op, values):
                return _logic(isinstance(op, ast.Or), list(map(each, values)))
            case ast.Compare(left, [ast.In() | ast.NotIn() as op], [ast.List(items)]):
                wanted = isinstance(op, ast.In)
                return _apply(lambda value, *others: (value in others) is wanted, each(left), *map(each, items))
            case ast.Compare(left, ops, others) if all(type(op) in _OPERATORS for op in ops):
                pairs = zip(ops, [left, *others], others, strict=False)
                return _logic(False, [_apply(_OPERATORS[type(op)], each(a), each(b)) for op, a, b in pairs])
            case ast.IfExp(test, body, orelse):
                condition, yes, no = each(test), each(body), each(orelse)
                return lambda state: yes(state) if condition(state) else no(state)
            case ast.Subscript(ast.List(items), index):
                return _pick(list(map(each, items)), each(index))
            case ast.Call(ast.Name("known"), [argument], []):
                return _is_known(each(argument))
            case ast.Call(ast.Name("assumed"), [argument], []):
                return _assumed(each(argument))
            case ast.Call(ast.Name(name), arguments, []) if name in _FUNCTIONS:
                function, count = _FUNCTIONS[name]
                if len(arguments) == count:
                    return _apply(function, *map(each, arguments))
        raise FormulaError(
            f"it can't hold {ast.get_source_segment(self.text, node)}. A formula has numbers, names, arithmetic, "
            "comparisons, and, or, not, A if B else C, [A, B][INDEX], min, max, abs, known and assumed."
        )
