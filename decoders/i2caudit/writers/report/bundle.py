"""The page's script: the modules in `script/`, joined into one."""

import re
from importlib.resources import files

_IMPORT = re.compile(r'^import .* from "\./(.*)";\n', re.M)
_NOT_NEEDED = re.compile(r"^export |^ *(//.*|/\*\*((?!\*/)[\s\S])*\*/)\n", re.M)


def bundle() -> str:
    """Return `main.js` after all that it imports. They then share one scope, so each name must be its module's own."""
    joined: dict[str, str] = {}

    def add(name: str) -> None:
        source = (files(__package__) / "script" / name).read_text("utf-8")
        for imported in _IMPORT.findall(source):
            if imported not in joined:
                add(imported)
        joined[name] = _NOT_NEEDED.sub("", _IMPORT.sub("", source))

    add("main.js")
    return "".join(joined.values())
