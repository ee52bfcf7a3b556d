"""`--load`: the chips in a Python file or a chip file that the user names."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from itertools import count
from pathlib import Path
from types import ModuleType

from i2caudit.chips.load import load
from i2caudit.chips.machine import ChipModel, class_of
from i2caudit.errors import InputError
from i2caudit.validator.board.guard import describe_failure, guarded, is_ours, part_of

_numbers = count()


def load_file(path: Path) -> tuple[type[ChipModel], ...]:
    """Return the chips in a file. Python code is run once for as long as it stays the same."""
    if path.suffix.lower() == ".toml":
        return (class_of(load(path)),)
    if path.suffix.lower() != ".py":
        raise InputError(f"{path}: only a Python file (.py) or a chip file (.toml) can be loaded.")
    try:
        source = path.read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: can't be read: {getattr(error, 'strerror', error)}.") from None
    return _chips_in(source, str(path), path.resolve().parent)


@lru_cache
def _chips_in(source: bytes, name: str, folder: Path) -> tuple[type[ChipModel], ...]:
    """Of classes with one `part`, the one that builds on the others counts."""
    values = vars(_run(source, name, folder)).values()
    named = dict.fromkeys(kind for kind in values if part_of(kind) and not is_ours(kind))
    if not named:
        raise InputError(f"{name}: it has no subclass of i2caudit.chips.ChipModel whose spec has a `part`.")
    return tuple(guarded(kind) for kind in named if not any(_refines(other, kind) for other in named))


def _refines(kind: type, base: type) -> bool:
    return kind is not base and issubclass(kind, base) and part_of(kind) == part_of(base)


def _run(source: bytes, name: str, folder: Path) -> ModuleType:
    """The module gets a name of its own, so a file called `time.py` hides nothing."""
    module = ModuleType(f"_loaded_chips_{next(_numbers)}")
    module.__file__ = name
    sys.modules[module.__name__] = module
    try:
        with _importable(folder):
            exec(compile(source, name, "exec", dont_inherit=True), vars(module))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except SyntaxError as error:
        line = f", line {error.lineno}" if error.lineno else ""
        raise InputError(f"{error.filename or name}{line}: this is not valid Python: {error.msg}.") from None
    except (Exception, SystemExit) as error:
        raise InputError(describe_failure(error, [name], "running it")) from error
    return module


@contextmanager
def _importable(folder: Path) -> Iterator[None]:
    """Let the file import those beside it."""
    sys.path.append(str(folder))
    try:
        yield
    finally:
        with suppress(ValueError):
            del sys.path[-1 - sys.path[::-1].index(str(folder))]
