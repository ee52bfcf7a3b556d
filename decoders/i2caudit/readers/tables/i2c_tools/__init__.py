"""A terminal session or a script with i2c-tools: the commands give the writes, and their output the reads."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from i2caudit.files import Text
from i2caudit.model import SECONDS, Evidence
from i2caudit.readers.capture import ReadOptions, Table
from i2caudit.readers.decoded.kernel import Transfer
from i2caudit.readers.decoded.line_reader import LineReader
from i2caudit.readers.decoded.logged_transfers import logged_traffic
from i2caudit.readers.tables.i2c_tools.commands import Call, command_calls
from i2caudit.readers.tables.i2c_tools.output import HEADER, ROW, Output
from i2caudit.readers.text.delimited import ends_inside_a_byte
from i2caudit.readers.text.omissions import Lost, Omissions
from i2caudit.readers.text.pasted import as_printed
from i2caudit.readers.text.remarks import is_elision

_COMMAND = re.compile(
    r"(?<![\w-])i2c(get|set|dump|transfer|detect)\s+(?=[-\d$\"']|\S+ 0x)(.*?)(?=\s\d>|[;&|#<>`()←]|/[/*]|$)"
)
_PROMPT = re.compile(r"\s*(?:\(\S+\) )?(?:[$#%❯➜]|\[?[\w.-]+[@:].{0,120}?[$#%>]|\S+ ?[$#])(?: |$)")
_SHELL_LOGIC = re.compile(
    r"(?:^|[\s;])(?:while|until|watch|xargs|echo|alias)\s[^;&]*$|\|\||(?:\s\]\]?|\btest [^;&]*) *&&"
)
_FILTER = re.compile(r"(?: 2>\S+ ?)?\|\s*+(?!\||tee|e?grep|head|tail|cat|less|more)")
"""A pipe into a program that may change the lines."""
_BLOCK = re.compile(
    r"\b(?:for|while|until|if) .*?; *(?:do|then)\b|^\s*(?:do|then)\s*(?:$|sudo|i2c)|^\s*case \S+ in\b"
    r"|(?:\(\)|\bfunction \w+)\s*\{|^\{\s*$|(?P<end>(?:^|;)\s*(?:done|fi|esac|\})\s*(?:$|[;>|]))"
)
"""Where a loop, a condition or a function of the shell begins or ends."""
_MAX_LINE, _MAX_VALUES = 100_000, 500_000
_ADVICE = "Paste each i2cget, i2cset, i2ctransfer or i2cdump command with its output."


@dataclass
class _Entry:
    """A command line, with what was printed under it."""

    line: int
    commands: list[re.Match[str]] = field(default_factory=list)
    doubt: str = ""
    """Why the file does not tell what its commands did."""
    output: Output = field(default_factory=Output)


def matches(head: list[str]) -> bool:
    """Tell whether the first lines hold a command, or a row of a table."""
    lines = [as_printed(line[:2000]) for line in head]
    return any(map(_COMMAND.search, lines)) or (any(map(HEADER.match, lines)) and any(map(ROW.match, lines)))


def read(text: Text, options: ReadOptions, _matched: bool) -> Table:
    """Open the session. A tick is a transfer."""
    text.rewrite(as_printed)
    reader = LineReader(text, options.notify, _COMMAND.search)
    return Table(
        name=text.name,
        format="i2c-tools session",
        timebase=SECONDS,
        evidence=Evidence.CONDITIONS,
        traffic=logged_traffic(reader, _transfers(text, reader.omissions, options), options, _ADVICE),
    )


def _lines(text: Text) -> Iterator[tuple[int, str]]:
    """Yield the lines, with a command that ends in a backslash joined to the next."""
    first, begun = 0, ""
    for number, line in text.lines():
        first, line, begun = first if begun else number, begun + line, ""
        if len(line) > _MAX_LINE:
            raise text.error(first, f"the line is longer than the limit of {_MAX_LINE:,} characters.")
        if line.rstrip().endswith("\\") and _COMMAND.search(line):
            begun = line.rstrip()[:-1] + " "
        else:
            yield first, line
    if begun:
        yield first, begun + "\\"


def _entries(text: Text, omissions: Omissions) -> Iterator[_Entry]:
    """Divide the text at each prompt, command and table. In a script `#` begins a comment, and else it is a prompt."""
    first_commands = filter(None, map(_COMMAND.search, text.head))
    leads = [found.string[: found.start()].replace("sudo", "").strip() for found in first_commands]
    is_script = text.head[0].startswith("#!") or leads.count("") > leads.count("#")
    entry, depth, before = _Entry(1), 0, ""
    for number, line in _lines(text):
        if HEADER.match(line) and entry.output.rows:
            yield entry
            entry = _Entry(number)
        is_example, before = before.lstrip().startswith("Example ("), line  # from i2ctransfer's usage
        commands = [] if is_example or ROW.match(line) else list(_COMMAND.finditer(line))
        is_output = not commands and entry.output.add(line)
        ends = [bool(block["end"]) for block in _BLOCK.finditer(line[:2000])]
        if commands or (not is_output and (is_elision(line) or _PROMPT.match(line))):
            yield entry
            entry = _Entry(number, commands)
            lead = line[: commands[-1].start()][-2000:] if commands else ""
            if re.search(r"^\s*(?:#|//)" if is_script else r"^\s*//|[$#]\s.*#", lead):
                entry.doubt = "a command is commented out."
            elif commands and (depth or False in ends or _SHELL_LOGIC.search(lead)):
                entry.doubt = "the shell decides whether a command runs, and how often."
            elif ends_inside_a_byte(text, number, line):
                entry.doubt = "the file may be cut off inside a number. If it is whole, add a line end."
            elif not commands and is_elision(line):
                entry.doubt = "something was cut out of the file."
        elif not (is_output or entry.output.refused):
            omissions.pass_over(number, "line", "that i2c-tools did not print")
        if len(entry.output.values) + len(entry.output.rows) > _MAX_VALUES:
            raise text.error(number, f"a command prints more than the limit of {_MAX_VALUES:,} values.")
        depth = max(0, depth + ends.count(False) - ends.count(True))
    yield entry


def _transfers(text: Text, omissions: Omissions, options: ReadOptions) -> Iterator[Transfer | Lost]:
    tick = 0
    for entry in _entries(text, omissions):
        try:
            for bus, calls in _commands(entry, text, omissions, options):
                adapter = f"i2c-{bus}" if bus.isdigit() else bus
                for msgs, errno in calls:
                    tick += 1
                    yield Transfer(entry.line, adapter, tick, tick, msgs, -errno or len(msgs))
        except ValueError as error:
            yield Lost(entry.line, str(error), _ADVICE)


def _commands(entry: _Entry, text: Text, omissions: Omissions, options: ReadOptions) -> list[tuple[str, list[Call]]]:
    """Return the bus and the transfers of each command. A table that none printed is of the only declared chip."""
    output, tools = entry.output, [command[1] for command in entry.commands]
    if entry.doubt:
        raise ValueError(entry.doubt)
    if tools and output.crashed and not output.refused:
        raise ValueError("the command was stopped, and does not tell how far it came.")
    if output.values and any(_FILTER.match(each.string, each.end()) for each in entry.commands):
        raise ValueError("the command's output went through another program.")
    has_failure = output.errno or output.warnings or output.refused
    if len(tools) > 1 and (has_failure or tools.count("dump") + tools.count("detect") > 1):
        raise ValueError("the output does not show which of the line's commands printed it.")
    if tools and output.refused:
        omissions.pass_over(entry.line, "command", "that did not get to the bus")
        return []
    found = [
        command_calls(command[1], re.sub("[\"']", "", command[2]).split(), output)
        for command in entry.commands
        if command[1] != "detect"
    ]
    if tools and (output.values or output.garbled):
        raise ValueError("there are bytes under the command that it does not account for.")
    if "detect" in tools or any(re.match(r"(?:\s+\w\w)*\s+(?:--|UU) ", row[:50]) for _, row in output.rows):
        omissions.pass_over(entry.line, "scan", "by i2cdetect")
    elif output.has_header and output.rows and "dump" not in tools:
        address = options.only_address(text.name, "a table of i2cdump without its command line")
        found.append(command_calls("dump", [options.bus or "0", str(address)], output))
    return found
