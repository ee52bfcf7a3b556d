"""One table of a chip file. Its values come out checked, and its errors name the file and the place."""

import math
from collections.abc import Collection, Iterator
from typing import Any, TypeVar

from i2caudit.errors import InputError, nearest

_T = TypeVar("_T")
_LARGEST = 1e15
BORROWED = " borrowed"
"""The key that marks a check which a user's file has taken over from the library."""


class Table:
    """A TOML table with checking getters, each of which returns its `default` for a key that is absent."""

    def __init__(self, items: dict[str, Any], file: str, place: str = "", format: int = 1) -> None:
        self.items = items
        self.format = format
        self.file = file
        self._place = place

    def __contains__(self, key: str) -> bool:
        return key in self.items

    def error(self, cause: str) -> InputError:
        """Return the error for a fault in this table."""
        return InputError(f"{self.file}, {f'[{self._place}]' if self._place else 'top level'}: {cause}")

    def wrong(self, key: str, wanted: str) -> InputError:
        """Return the error for a value that is not what is `wanted`."""
        value = self.items[key]
        if isinstance(value, dict | list):
            shown = "a table" if isinstance(value, dict) else "a list"
        elif isinstance(value, int):
            shown = str(value).lower() if abs(value) < 1 << 64 else "huge"
        else:
            shown = repr(value[:40]) if isinstance(value, str) else str(value)
        return self.error(f"{key} is {shown}, but must be {wanted}.")

    def allow(self, *known: str, required: Collection[str] = (), newer: Collection[str] = ()) -> "Table":
        """Refuse other keys than these, and demand the `required` ones. The `newer` ones need format 2."""
        for key in self.items:
            if key == BORROWED or key in known or key in required or (key in newer and self.format > 1):
                continue
            if key in newer:
                raise self.error(f"the key '{key}' needs the line `format = 2` at the top of the file.")
            raise self.error(f"unknown key '{key}'. {nearest(key, [*required, *known, *newer])}")
        for key in required:
            if key not in self.items:
                raise self.error(f"the key '{key}' is missing.")
        return self

    def flag(self, key: str, default: bool = False) -> bool:
        if not isinstance(value := self.items.get(key, default), bool):
            raise self.wrong(key, "true or false")
        return value

    def text(self, key: str, default: str = "") -> str:
        if (value := self.items.get(key)) is None:
            return default.strip()
        if not (isinstance(value, str) and value.isprintable() and value.strip()):
            raise self.wrong(key, "one line of text in quotes")
        return value.strip()

    def whole(self, key: str, default: int, lowest: int, highest: int) -> int:
        if (value := self.items.get(key)) is None:
            return default
        if type(value) is not int or not lowest <= value <= highest:
            span = f"0 to 0x{highest:X}" if lowest == 0 else f"{lowest} to {highest:,}"
            raise self.wrong(key, f"a whole number from {span}, with no quotes")
        return value

    def number(self, key: str, default: float, lowest: float = -math.inf) -> float:
        if (value := self.items.get(key)) is None:
            return float(default)
        if type(value) not in (int, float) or not (abs(value) < _LARGEST and value >= lowest):
            wanted = "a number" if lowest == -math.inf else f"a number from {lowest:g} up"
            raise self.wrong(key, f"{wanted}, with no unit or quotes")
        return float(value)

    def choice(self, key: str, *choices: _T) -> _T:
        """Return the choice under `key`. The first is the default."""
        value = self.items.get(key, choices[0])
        for choice in choices:
            if type(value) is type(choice) and value == choice:
                return choice
        raise self.wrong(key, f"{', '.join(map(repr, choices[:-1]))} or {choices[-1]!r}")

    def table(self, key: str) -> "Table":
        place = f"{self._place}.{key}".lstrip(".")
        if not isinstance(items := self.items.get(key, {}), dict):
            raise self.wrong(key, f"a table, [{place}]")
        return Table(items, self.file, place, self.format)

    def several(self, key: str, kind: type, wanted: str) -> list[Any]:
        """Return the list under `key`. One value stands for a list of one."""
        given = self.items.get(key, [])
        values = given if isinstance(given, list) else [given]
        if any(type(value) is not kind for value in values):
            raise self.wrong(key, wanted)
        return values

    def wholes(self, key: str, lowest: int, highest: int) -> tuple[int, ...]:
        if key not in self.items:
            return ()
        wanted = f"a whole number from {lowest} to 0x{highest:X}, or a list of such"
        values = self.several(key, int, wanted)
        if any(not lowest <= value <= highest for value in values):
            raise self.wrong(key, wanted)
        return tuple(values)

    def texts(self, key: str) -> tuple[str, ...]:
        values = self.several(key, str, "text in quotes, or a list of such")
        if not all(value.isprintable() for value in values):
            raise self.wrong(key, "text on one line")
        return tuple(values)

    def rows(self, key: str) -> list["Table"]:
        """Return the tables in the list under `key`."""
        rows = self.several(key, dict, "a list of tables, such as [{ when = ... }]")
        return [Table(row, self.file, f"{self._place}.{key}, no. {n}", self.format) for n, row in enumerate(rows, 1)]

    def tables(self, key: str) -> Iterator[tuple[str, "Table"]]:
        """Yield the named tables under `key`. The names go into events, and into `limits_v` in any letter case."""
        if isinstance(self.items.get(key), list):
            raise self.wrong(key, f"tables with names, such as [{f'{self._place}.{key}'.lstrip('.')}.NAME]")
        parent, seen, dot = self.table(key), set(), "." if key == "registers" and self.format > 1 else ""
        for name in parent.items:
            if not (name.isascii() and name.replace("_", "").replace("-", "").replace(dot, "").isalnum()):
                raise parent.error(f"{name!r} is no name. Use letters, digits, _ and -.")
            if name.upper() in seen:
                raise parent.error(f"{name} is there twice, in different letter case.")
            seen.add(name.upper())
            yield name, parent.table(name)
