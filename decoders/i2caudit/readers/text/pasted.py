"""Takes off a text what terminals, serial monitors and forums add to what a program printed."""

import re

_ESCAPES = re.compile(
    r"(?:\x1b|\^\[|␛|←)\[[0-9;?]*[A-Za-z]|\x1b\][^\a\x1b\n]{0,200}(?:\a|\x1b\\)|\x1b[=>78]|[\a\ufeff\u200b]|[^\n\b]\x08"
)
"""Colours and cursor moves, also as an editor shows them; a window's title; and a character that was rubbed out."""
_CLOCK = r"(?:\d{4}-\d\d-\d\d[T ])?\d\d?:\d\d:\d\d(?:[.,:]\d+)?Z?"
_MARGIN = re.compile(
    rf"""^(?:[ \t]{{0,80}}(?:
        (?:\d\d)?>[ ]?                                          # a quotation; a channel of SEGGER RTT
      | (?:[EWIDV][ ]\(\d+\)[ ][\w.-]+ | \[[EWIDV]\]\[[\w.:]+\]):[ ]   # the logger of ESP-IDF; of ESPHome
      | (?:{_CLOCK}(?:[ ]?(?:->|>|:|-[ ]))? | \[[\w .,/-]{{0,24}}{_CLOCK}[\w .,+]{{0,12}}\] | \[[ ]*\d+\.\d+\])
        (?![ ]<[a-z]{{3}}>|\d)[ ]?                              # a timestamp, but not Zephyr's own
    )){{1,8}}
    | ^[ \t]*(?:```|~~~)(?:\w*[ \t]*$)? | ^` | `{{1,3}}$ | \[/?code\] | </?(?:pre|code)>""",
    re.MULTILINE | re.VERBOSE,
)


def as_printed(text: str) -> str:
    """Return one line or many without colour codes, timestamps, quotation marks and fences. No line is removed."""
    return _MARGIN.sub("", _ESCAPES.sub("", text).replace("\xa0", " ").replace("–", "-").replace("0×", "0x"))
