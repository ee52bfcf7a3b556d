"""A requirement as a board file or a golden file states it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from i2caudit.errors import InputError, nearest
from i2caudit.printable import to_json
from i2caudit.units import parse_time

KEYS = ("name", "never", "event", "count", "every", "after", "at_least", "then", "within")
_PATTERNS = ("never", "event", "after", "then")
_TIMES = ("every", "at_least", "within")
_FORMS = (
    {"never"},
    {"event", "count"},
    {"event", "every"},
    {"event", "after", "at_least"},
    {"event", "then", "within"},
)
_NEEDS = {"at_least": "after", "within": "then"}


@dataclass(frozen=True)
class Requirement:
    """One `[[require]]` table, checked for all that needs no chip."""

    keys: Mapping[str, Any]
    places: Mapping[str, str] = field(default_factory=dict, compare=False)
    """The file and the line of each key."""

    @property
    def name(self) -> str:
        """Its name, or else its keys."""
        return str(self.keys.get("name") or ", ".join(f"{key} = {value}" for key, value in self.keys.items()))

    @property
    def patterns(self) -> dict[str, str]:
        """By key, the first of them being `never` or `event`."""
        return {key: self.keys[key] for key in _PATTERNS if key in self.keys}

    @property
    def time_s(self) -> Fraction | None:
        """Its `every`, `at_least` or `within`."""
        return next((parse_time(self.keys[key]) for key in _TIMES if key in self.keys), None)

    @property
    def count(self) -> tuple[int, int | None]:
        """How often its first pattern must match at least, and may at most."""
        count = 0 if "never" in self.keys else self.keys.get("count")
        return (1, None) if count is None else (count, count) if isinstance(count, int) else (count[0], count[1])

    def inline(self) -> str:
        """Return it as a TOML table on one line."""
        pairs = (f"{key} = {to_json(value)}" for key, value in self.keys.items())
        return f"{{ {', '.join(pairs)} }}"


def read_requirement(table: Mapping[str, Any], places: Mapping[str, str]) -> Requirement:
    """Check the keys of one requirement. Each message begins with the key that it is about."""
    for key in table:
        if key not in KEYS:
            raise InputError(f"unknown key '{key}' in a requirement. {nearest(key, KEYS)}")
    _check_form([key for key in KEYS[1:] if key in table])
    keys = {key: _count(table[key]) if key == "count" else _text(key, table[key]) for key in KEYS if key in table}
    for key in keys.keys() & _TIMES:
        try:
            seconds = parse_time(keys[key])
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
        if seconds <= 0:
            raise InputError(f"{key} must be a time above 0.")
    return Requirement(keys, places)


def _check_form(given: list[str]) -> None:
    if not {"never", "event"} & set(given):
        raise InputError("a requirement needs `never` or `event`.")
    for key, needed in _NEEDS.items():
        if key in given and needed not in given:
            raise InputError(f"{key} needs `{needed}`.")
    if not any(form.issuperset(given) for form in _FORMS):
        raise InputError(f"{', '.join(given[:-1])} and {given[-1]} don't go together. Make them two requirements.")


def _text(key: str, value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{key} must be text in quotes" + (', such as "10ms".' if key in _TIMES else "."))
    return " ".join("".join(letter if letter.isprintable() else " " for letter in value).split())


def _count(value: Any) -> Any:
    ends = value if isinstance(value, list) else [value, value]
    if len(ends) != 2 or not all(type(end) is int for end in ends) or not 0 <= ends[0] <= ends[1]:
        raise InputError("count must be a whole number, or the least and the most, such as [1, 3].")
    return value
