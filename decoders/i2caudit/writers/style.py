"""How text looks where it is going: colour on a terminal, and arrows where they can be shown."""

import os
import sys
from typing import NamedTuple, TextIO

from i2caudit.printable import one_line, without_controls

_CODES = {
    **dict.fromkeys(("error", "fail", "missing"), "1;31"),
    **dict.fromkeys(("warning", "undecided", "changed"), "1;33"),
    **dict.fromkeys(("pass", "extra"), "1;32"),
    **{"note": "1;36", "bold": "1", "dim": "2", "refused": "31", "read": "36", "store": "35", "reset": "35"},
}
_ASCII = str.maketrans(
    {"←": "<-", "→": "->", "µ": "u", "×": "x", "…": "...", "°": "deg", "²": "2", "³": "3", "Ω": "ohm", "±": "+/-"}
    | {"−": "-", "–": "-", "≤": "<=", "≥": ">=", "█": "#", "▀": '"', "▄": ".", "░": "?"}
)
_VIRTUAL_TERMINAL_PROCESSING = 4


def _takes_colour(terminal: TextIO) -> bool:
    """A Windows console prints the codes as they are, until it is told to follow them."""
    if sys.platform == "win32":
        try:
            import ctypes
            import msvcrt

            kernel, mode = ctypes.windll.kernel32, ctypes.c_ulong()
            handle = ctypes.c_void_p(msvcrt.get_osfhandle(terminal.fileno()))
            known = kernel.GetConsoleMode(handle, ctypes.byref(mode))
            return bool(known and kernel.SetConsoleMode(handle, mode.value | _VIRTUAL_TERMINAL_PROCESSING))
        except (ImportError, OSError):
            return False
    return os.environ.get("TERM") != "dumb"


class Style(NamedTuple):
    """What one stream can show."""

    colour: bool = False
    ascii: bool = False

    @classmethod
    def of(cls, stream: TextIO, ascii: bool = False) -> "Style":
        """Return the style for `stream`."""
        wanted = bool(os.environ.get("FORCE_COLOR")) or (stream.isatty() and _takes_colour(stream))
        arrows = "←µ°".encode(stream.encoding or "ascii", "replace").count(b"?") == 0
        return cls(wanted and not os.environ.get("NO_COLOR"), ascii or not arrows)

    def plain(self, text: str) -> str:
        """Return `text` as one line, in characters that the stream has, and with none that would steer a terminal."""
        return self.spelt(one_line(text))

    def block(self, lines: str) -> str:
        """Return the same of text that is laid out in lines already."""
        return self.spelt(without_controls(lines))

    def spelt(self, text: str) -> str:
        """Return `text` with its arrows and units in characters that the stream has."""
        return text.translate(_ASCII) if self.ascii else text

    def paint(self, text: str, role: str) -> str:
        """Return `text` in the colour of `role`: a severity, a verdict, an op, `bold` or `dim`."""
        text = self.plain(text)
        return f"\x1b[{_CODES[role]}m{text}\x1b[0m" if self.colour and text and role in _CODES else text
