"""TOML as people paste it, for board files and chip files."""

import re
import tomllib
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from i2caudit.errors import InputError
from i2caudit.printable import to_json


def toml_value(value: object) -> str:
    """Return a value as TOML, on one line."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{toml_value(key)} = {toml_value(item)}" for key, item in value.items()) + " }"
    return to_json(float(value) if isinstance(value, Fraction) else value)


def parse_toml(text: str, name: str) -> dict[str, Any]:
    """Return the document in `text`, which is the file `name`."""
    try:
        document = tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))
        repr(document)  # Python reads a hex number of any length, but would then fail to print it in a message
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{name}: not valid TOML: {error}.") from None
    except ValueError:
        number = max(re.finditer(r"\w+", text), key=lambda word: len(word[0]))
        line = text.count("\n", 0, number.start()) + 1
        raise InputError(f"{name}, line {line}: a number of {len(number[0]):,} digits is too long.") from None
    return document
