"""Runs a user's chip class so that a fault in it is bad input: an error with its file, line and cause."""

import inspect
import re
import sys
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import wraps
from numbers import Real
from traceback import walk_stack, walk_tb
from typing import Any, get_args

from i2caudit.chips.machine import ChipModel
from i2caudit.chips.released import Chip, model_class
from i2caudit.chips.rule import Rule
from i2caudit.chips.settings import Key
from i2caudit.errors import InputError, nearest
from i2caudit.model import PARAMETERS, Finding, Severity
from i2caudit.validator.rules import RULES

_RULE_NAME = re.compile(r"[a-z][a-z0-9]*([-_][a-z0-9]+)*")

UserClass = type[ChipModel] | type[Chip]


def _facts(kind: UserClass) -> Any:
    """Return what has a class's `part`, `addresses` and so on. In the first kit, that is the class itself."""
    return kind if issubclass(kind, Chip) else kind.spec


def part_of(kind: object) -> str:
    """Return the part that a chip class is for; nothing for anything else."""
    return getattr(_facts(kind), "part", "") if isinstance(kind, type) and issubclass(kind, ChipModel | Chip) else ""


def is_ours(kind: type) -> bool:
    """Whether the tool made this class, from its source or from a chip file."""
    return kind.__module__.partition(".")[0] == "i2caudit"


def describe_failure(error: BaseException, files: Sequence[str], doing: str) -> str:
    """Return a sentence with the innermost line of the failure that lies in one of `files`."""
    lines = [(frame.f_code.co_filename, line) for frame, line in walk_tb(error.__traceback__)]
    places = [*files[:1], *(f"{file}, line {line}" for file, line in lines if file in files)]
    cause = f"{type(error).__name__}: {error}".rstrip(": .")
    return ": ".join([*places[-1:], f"{doing} failed with {cause}."])


def _theirs(kind: UserClass) -> list[type]:
    return [base for base in kind.__mro__ if not is_ours(base) and base is not object]


def _files(kind: UserClass) -> list[str]:
    members = (getattr(member, "__func__", member) for base in _theirs(kind) for member in vars(base).values())
    return [member.__code__.co_filename for member in members if inspect.isfunction(member)]


def _is_address(value: object) -> bool:
    return isinstance(value, int) and 0 <= value < 0x80


def _holds(values: object, fits: Callable[[Any], bool]) -> bool:
    return isinstance(values, Collection) and not isinstance(values, str | Rule) and all(map(fits, values))


def _maps(table: object, fits: Callable[[Any, Any], bool]) -> bool:
    return isinstance(table, Mapping) and all(isinstance(key, str) and fits(key, value) for key, value in table.items())


def _flaws(facts: Any) -> Iterator[str]:
    """Yield what each class attribute must be, where it is not."""
    if not (isinstance(facts.part, str) and re.fullmatch(r"[^@,]*[^@,\s]", facts.part)):
        yield "part must be its name, with no @ or comma"
    if not (_holds(facts.addresses, _is_address) and facts.addresses):
        yield "addresses must list 7-bit addresses, such as (0x1A,)"
    if not (facts.default_address is None or _is_address(facts.default_address)):
        yield "default_address must be a 7-bit address"
    if not _holds(facts.listens_at, _is_address):
        yield "listens_at must list 7-bit addresses, such as (0x00,)"
    if not _maps(facts.keys, lambda name, key: isinstance(key, Key)):
        yield 'keys must be a table such as {"vref_v": Key("positive", "the reference")}'
    if not _maps(facts.reading_units, lambda name, unit: isinstance(unit, str)):
        yield 'reading_units must be a table such as {"temperature": "°C"}'
    if not _maps(facts.timing_ns, lambda name, limit: isinstance(limit, Real)):
        yield f"timing_ns must be a table of numbers, by {', '.join(PARAMETERS)}"
    if not _holds(facts.own_rules, lambda rule: isinstance(rule, Rule)):
        yield 'own_rules must be a list such as [Rule("locked-write", "error", "A write while it is locked.")]'
    else:
        yield from filter(None, map(_rule_flaw, facts.own_rules))


def _rule_flaw(rule: Rule) -> str:
    if not _RULE_NAME.fullmatch(str(rule.name)):
        return f"the rule '{rule.name}' must be named by lower-case words with hyphens between them"
    if rule.name in RULES:
        return f"the rule '{rule.name}' is one of the tool's, so it can be reported without being in own_rules"
    if rule.severity not in get_args(Severity):
        return f"the severity of the rule '{rule.name}' must be error, warning or note"
    return ""


def _caught(function: Callable[..., Any], kind: UserClass, name: str) -> Callable[..., Any]:
    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        try:
            return function(*arguments, **named)
        except (InputError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            raise InputError(describe_failure(error, _files(kind), f"{kind.__name__}.{name}")) from error

    return call


def _hooks(kind: UserClass) -> Iterator[tuple[str, Any]]:
    """Yield a guarded copy of each of our methods that the class overrides."""
    ours = {name for base in kind.__mro__ if is_ours(base) for name in vars(base)}
    for name in ours & {name for base in _theirs(kind) for name in vars(base)}:
        member = inspect.getattr_static(kind, name)
        if isinstance(member, classmethod | staticmethod):
            yield name, type(member)(_caught(member.__func__, kind, name))
        elif inspect.isfunction(member):
            yield name, _caught(member, kind, name)


def _caller(files: Collection[str]) -> str:
    """Return the innermost line in one of `files` that is running now, as the start of a message."""
    lines = ((frame.f_code.co_filename, line) for frame, line in walk_stack(inspect.currentframe()))
    return next((f"{file}, line {line}: " for file, line in lines if file in files), "")


def _checked_blame(kind: UserClass) -> Callable[[Any, Finding], None]:
    known = {*RULES, *(rule.name for rule in _facts(kind).own_rules)}

    def blame(chip: Any, finding: Finding) -> None:
        if finding.rule not in known:
            offer = nearest(str(finding.rule), known)
            raise InputError(
                f"{_caller(_files(kind))}{kind.__name__} reports the unknown rule '{finding.rule}'. "
                f"{offer + ' ' if offer.endswith('?') else ''}"
                f'For a rule of its own, set own_rules = [Rule("{finding.rule}", "error", "What is wrong.")].'
            )
        if finding.severity not in get_args(Severity):
            raise InputError(
                f"{_caller(_files(kind))}the severity '{finding.severity}' must be error, warning or note."
            )
        kind.blame(chip, finding)

    return blame


def guarded(kind: UserClass) -> type[ChipModel]:
    """Check a user's class, and return a model of it whose methods raise nothing but `InputError`."""
    if not is_ours(kind):
        for flaw in _flaws(_facts(kind)):
            file = getattr(sys.modules.get(kind.__module__), "__file__", None)
            raise InputError(f"{f'{file}: ' if file else ''}in the class {kind.__name__}, {flaw}.")
        members = dict(_hooks(kind)) | {"blame": _checked_blame(kind), "__module__": __name__}
        kind = type(kind.__name__, (kind,), members)
    return model_class(kind) if issubclass(kind, Chip) else kind
