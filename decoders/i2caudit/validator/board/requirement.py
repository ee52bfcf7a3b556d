"""A requirement as a board file or a golden file states it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from os.path import relpath
from pathlib import Path
from typing import Any

from i2caudit.errors import InputError, located, nearest
from i2caudit.files.toml import toml_value
from i2caudit.units import parse_time

KEYS = ("name", "never", "event", "count", "every", "after", "at_least", "then", "within")
END_STATE_KEYS = ("chip", "registers", "eeprom", "verified", "tolerance")
STORES = ("registers", "eeprom")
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
    folder: Path = field(default=Path(), compare=False)
    """Where the paths of its sheets and images start."""

    @property
    def name(self) -> str:
        """Its name, or else its keys."""
        keys = {key: f"{{{', '.join(each)}}}" if isinstance(each, dict) else each for key, each in self.keys.items()}
        return str(self.keys.get("name") or ", ".join(f"{key} = {value}" for key, value in keys.items()))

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

    @property
    def files(self) -> dict[str, str]:
        """Its sheets and images, by key."""
        return {key: str(self.folder / self.keys[key]) for key in STORES if isinstance(self.keys.get(key), str)}

    def keys_from(self, folder: Path) -> dict[str, Any]:
        """Return its keys for a file in another folder."""
        files, start = {key: Path(file).resolve() for key, file in self.files.items()}, folder.resolve()
        moved = {key: Path(relpath(file, start)) if file.drive == start.drive else file for key, file in files.items()}
        kept = {"name": self.name} if moved else {}  # which waivers go by
        return {**kept, **self.keys, **{key: file.as_posix() for key, file in moved.items()}}

    def inline(self, folder: Path) -> str:
        """Return it as a TOML table on one line."""
        pairs = (f"{key} = {toml_value(value)}" for key, value in self.keys_from(folder).items())
        return f"{{ {', '.join(pairs)} }}"


def read_requirement(table: Mapping[str, Any], places: Mapping[str, str], folder: Path) -> Requirement:
    """Check the keys of one requirement. Each message begins with the key that it is about."""
    for key in table:
        if key not in (known := (*KEYS, *END_STATE_KEYS)):
            raise InputError(f"unknown key '{key}' in a requirement. {nearest(key, known)}")
    if table.keys() & END_STATE_KEYS:
        return Requirement(_end_state(table), places, folder)
    _check_form([key for key in KEYS[1:] if key in table])
    keys = {key: _count(table[key]) if key == "count" else _text(key, table[key]) for key in KEYS if key in table}
    for key in keys.keys() & _TIMES:
        with located(key):
            seconds = parse_time(keys[key])
        if seconds <= 0:
            raise InputError(f"{key} must be a time above 0.")
    return Requirement(keys, places)


def _end_state(table: Mapping[str, Any]) -> dict[str, Any]:
    own, stores = (next((key for key in keys if key in table), None) for keys in (END_STATE_KEYS, STORES))
    for key in table.keys() & KEYS[1:]:
        raise InputError(f"{key} and {own} don't go together. Make them two requirements.")
    if not stores:
        raise InputError(f"{own} needs `registers` or `eeprom`.")
    for key in table.keys() & STORES:
        if not isinstance(table[key], str | dict) or not table[key]:
            raise InputError(f"{key} must be names with values, such as {{ DAC1 = 0x3E0 }}, or the path of a file.")
    if not isinstance(table.get("verified", False), bool):
        raise InputError("verified must be true or false.")
    name = {"name": _text("name", table["name"])} if "name" in table else {}
    return name | {key: table[key] for key in END_STATE_KEYS if key in table}


def _check_form(given: list[str]) -> None:
    if not {"never", "event"} & set(given):
        raise InputError("a requirement needs `never` or `event`, or for an end state `registers` or `eeprom`.")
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
