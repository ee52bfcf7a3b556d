"""Writes the index of parts, and the pages of the docs that come from the code. Run it after changing either."""

import ast
import dataclasses
import inspect
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import typer.main

import i2caudit
from i2caudit import chips
from i2caudit.cli import COMMANDS
from i2caudit.cli.application import build
from i2caudit.integrations.assertions import Assertions
from i2caudit.regression.criteria import Criteria
from i2caudit.regression.outcome import Diff
from i2caudit.simulator.chip import SimulatedChip
from i2caudit.simulator.simulation import Simulation
from i2caudit.validator.board.library import INDEX, index_text
from i2caudit.validator.causes.ranking import CAUSES
from i2caudit.writers.catalogue.part_pages import parts_markdown
from i2caudit.writers.catalogue.rule_pages import rules_markdown
from i2caudit.writers.catalogue.sheet import library_sheets

DOCS = Path(__file__).parent

METHODS = {
    "Hooks to override": "setup on_address on_write on_read after_access on_stop on_abort on_broadcast on_pin "
    "on_power_up on_gap on_end interpret describe nacks encode fits recognise",
    "Hooks of a simulated chip": "answer refused_byte acks_broadcast make_known",
    "Methods to call": "write_register read_register value withhold emit raw hold_pointer report begin protected",
}
"""The public methods of `ChipModel`."""
KIT = {
    chips.Access: "message data ticks refused whole",
    chips.Message: "start end wire nacks ticks repeated address reading answered",
    chips.Rule: "name severity summary explanation needs",
    chips.Host: "timebase timed notify give_up",
    chips.Settings: "address name keys",
    chips.Key: "kind help choices",
    chips.Event: "text detail readings fields assumed",
    chips.Quantity: "name value unit",
    chips.ChipState: "registers eeprom fields notes picture",
    chips.Reading: "value bits volts",
    chips.Cycle: "rule cause time_ms source since typical",
    chips.Action: "register direction values of_bytes",
    chips.Sent: "data reading address",
    chips.Exchange: "address reading data",
    chips.Finding: "severity reason measured limit source",
}
API = {
    i2caudit.Audit: "verdict passed not_run notices events readings findings messages",
    Diff: "same verdict changes new_findings requirements gaps updated",
    Simulation: "smbus busio machine transfer sleep pin power_cycle audit diff save",
    SimulatedChip: "set fail registers eeprom",
    Assertions: "assert_clean assert_matches assert_register simulate",
}
"""Each class with its public members. The others may change."""

LIMITS = {
    "A line of text": "files.text:MAX_LINE_BYTES",
    "Lines above a table's first row": "files.text:HEAD_LINES",
    "Those lines together": "files.text:_MAX_HEAD_BYTES",
    "Columns": "readers.text.delimited:MAX_COLUMNS",
    "Channels": "readers.edges.samples:MAX_CHANNELS",
    "Channels in OLS": "readers.waveforms.ols:_MAX_CHANNELS",
    "Analyzers or decoders in a table": "readers.decoded.buses:_MAX_NAMES",
    "A VCD's or FST's declarations": "readers.waveforms.vcd.declarations:MAX_HEADER_BYTES",
    "The depth of their scopes": "readers.waveforms.vcd.declarations:MAX_DEPTH",
    "An archive's member": "files.archive:MAX_MEMBER_BYTES",
    "An archive's settings": "files.archive:MAX_SETTINGS_BYTES",
    "A chunk of a `.sal` channel": "readers.waveforms.saleae_sal:_MAX_CHUNK_BYTES",
    "Settings in a `.logicdata`": "readers.waveforms.saleae_logicdata:_MAX_SETTINGS",
    "A name in a `.logicdata`": "readers.waveforms.saleae_logicdata:_MAX_TEXT_BYTES",
    "i2c-tools: characters in a line": "readers.tables.i2c_tools:_MAX_LINE",
    "i2c-tools: values under a command": "readers.tables.i2c_tools:_MAX_VALUES",
    "i2c-tools: messages in a transfer": "readers.tables.i2c_tools.commands:_MAX_MESSAGES",
    "i2c-tools: a message": "readers.tables.i2c_tools.commands:_MAX_MESSAGE_BYTES",
    "Zephyr: messages in a transfer": "readers.tables.zephyr:_MAX_MESSAGES",
    "Zephyr: a message": "readers.tables.zephyr:_MAX_MESSAGE_BYTES",
    "Pins in a drawn script": "script.draw:_MOST_PINS",
    "A board or golden file": "files:MAX_TEXT_BYTES",
    "Events that a `repeat` block stands for": "regression.loops.tree:MOST_EVENTS",
    "A chip file": "chips.load.library:_MOST_BYTES",
    "Its registers, or commands": "chips.load.sharing:_MOST_ENTRIES",
    "A register map or device tree": "importers.register_map:MOST_BYTES",
    "Its depth": "importers.register_map:DEEPEST",
    "Registers in a map": "importers.register_map:MOST_REGISTERS",
    "Its words and signs, or rows": "importers.register_map:MOST_ITEMS",
    "Seconds of processor time to parse a header or a device tree": "importers.c:_LONGEST_PARSE_S",
    "Targets in a device tree": "importers.tree:_MOST_TARGETS",
    "A memory image": "files.images:MAX_BYTES",
    "A sheet of targets": "files.sheets:MAX_BYTES",
    "Its cells": "files.sheets:MAX_CELLS",
}


def page(title: str, source: str, *blocks: str) -> str:
    return "\n\n".join([f"# {title}", f"<!-- Generated by docs/generate.py from {source}. -->", *blocks]) + "\n"


def table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(" ".join(c.split()).replace("|", r"\|") for c in row) + " |" for row in (heads, *rows)]
    return "\n".join([lines[0], "|---" * len(heads) + "|", *lines[1:]])


def option_row(option: Any) -> tuple[str, str]:
    """Return an option or an argument as it is typed, and its help."""
    choices = "|".join(getattr(option.type, "choices", ()))
    if option.param_type_name == "argument":
        return f"`{option.metavar or option.name.upper()}`", option.help or ""
    value = "" if option.is_flag else f" {option.metavar or choices}"
    default = option.show_default if isinstance(option.show_default, str) else option.default
    notes = [option.help, option.required and "Required.", default and f"Default: {default}."]
    return f"`{', '.join(option.opts)}{value}`", " ".join(filter(None, notes))


def commands_markdown() -> str:
    """The options that most commands have are listed once."""
    commands: dict[str, Any] = {}
    application = typer.main.get_command(build(COMMANDS))
    for name in COMMANDS:
        inner = getattr(application.commands[name], "commands", {"": application.commands[name]})
        commands |= {f"{name} {word}".strip(): command for word, command in inner.items()}
    rows = {name: [option_row(option) for option in command.params] for name, command in commands.items()}
    shared = [row for row in rows["check"] if row in rows["info"] and row in rows["record"]]
    index = [(f"[`{name}`](#{name.replace(' ', '-')})", each.help.split("\n")[0]) for name, each in commands.items()]
    blocks = [application.help.rpartition("\n\n")[0], table(("Command", "Does"), index)]
    blocks += ["## Shared options", table(("Option", "Meaning"), shared)]
    for name, command in commands.items():
        text, _, example = command.help.partition("\n\nExample: ")
        takes_shared = set(shared) <= set(rows[name])
        own = [row for row in rows[name] if not (takes_shared and row in shared)]
        blocks += [f"## {name}", text + " Takes the [shared options](#shared-options)." * takes_shared]
        blocks += [f"```sh\n{example}\n```"] * bool(example) + [table(("Option", "Meaning"), own)]
    return page("Commands", "the command line's own help", *blocks)


def causes_markdown() -> str:
    """Each cause's example is checked, and its finding is quoted."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for cause in CAUSES:
            (path := Path(folder, "example.i2c")).write_text(cause.example, encoding="utf-8")
            found = next(f for f in i2caudit.audit(path, cause.chips).result.findings if f.cause == cause.name)
            others = ", ".join(f"`{rule}`" for rule in cause.rules[1:])
            rows.append((cause.rules[0], (inspect.getdoc(cause.advise), found.message, others)))
    blocks = ["A finding names the likeliest cause. [Troubleshooting](troubleshooting.md) goes by symptom."]
    for rule, group in groupby(sorted(rows, key=lambda row: row[0]), lambda row: row[0]):
        blocks += [f"## {rule}", f"[The rule](rules.md#{rule}) has an example."]
        blocks += [table(("The capture shows", "The finding says, for example", "Also for"), (row for _, row in group))]
    return page("Causes", "the causes and their examples", *blocks)


def function_row(function: Any) -> tuple[str, str]:
    """Return a function's call, without its types, and its docstring."""
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    bare = str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters]))
    return f"`{function.__name__}{re.sub(r'<([^:]+):[^>]*>', lambda enum: enum[1], bare)}`", inspect.getdoc(function)


def member_row(kind: type, name: str) -> tuple[str, str]:
    """Return a field, a property or a method. A field's docstring is only in the source."""
    for node, following in pairwise([*ast.parse(inspect.getsource(kind)).body[0].body, None]):
        if isinstance(node, ast.AnnAssign) and node.target.id == name:
            text = following.value.value if isinstance(following, ast.Expr) else ""
            return f"`{name}: {ast.unparse(node.annotation)}`", text
    member = getattr(kind, name)
    return function_row(member) if callable(member) else (f"`{name}`", member.__doc__)


def classes_markdown(classes: dict[type, str]) -> Iterator[str]:
    for kind, names in classes.items():
        yield f"## {kind.__name__}\n\n{inspect.getdoc(kind)}"
        yield table(("Member", "Meaning"), (member_row(kind, name) for name in names.split()))


def keywords_markdown(kind: type) -> str:
    names = ", ".join(f"`{each.name}`" for each in dataclasses.fields(kind))
    return f"## {kind.__name__}\n\n{inspect.getdoc(kind)}\n\n{names}."


def api_markdown() -> str:
    functions = filter(inspect.isfunction, (getattr(i2caudit, name) for name in i2caudit.__all__))
    return page(
        "Python API",
        "the docstrings",
        "These come from `import i2caudit`. [Output](output.md#python) has an example.",
        table(("Function", "Does"), map(function_row, functions)),
        *map(keywords_markdown, (i2caudit.Options, Criteria)),
        *classes_markdown(API),
    )


def kit_markdown() -> str:
    blocks = ["These come from `i2caudit.chips`. [Chip classes](chip-classes.md) has examples."]
    for title, names in METHODS.items():
        rows = (function_row(getattr(chips.ChipModel, name)) for name in names.split())
        blocks += [f"## {title}", table(("Method of `ChipModel`", "Does"), rows)]
    functions = (chips.load_spec, chips.memoised, chips.spell)
    blocks += ["## Functions", table(("Function", "Does"), map(function_row, functions))]
    return page("Chip class API", "the docstrings", *blocks, *classes_markdown(KIT))


def limits_markdown() -> str:
    def amount(name: str) -> str:
        value = resolve_name(f"i2caudit.{name}")
        if not name.endswith("BYTES"):
            return f"{value:,}"
        power = (value.bit_length() - 1) // 10
        return f"{value / 1024**power:g} {('B', 'KiB', 'MiB', 'GiB')[power]}"

    rows = ((what, amount(name)) for what, name in LIMITS.items())
    return page("Limits on input", "the readers' constants", table(("What", "At most"), rows))


def pages() -> dict[Path, str]:
    """Return the text that each page should have."""
    return {
        DOCS / "api.md": api_markdown(),
        DOCS / "causes.md": causes_markdown(),
        DOCS / "chip-api.md": kit_markdown(),
        DOCS / "commands.md": commands_markdown(),
        DOCS / "limits.md": limits_markdown(),
        DOCS / "parts.md": parts_markdown(library_sheets()),
        DOCS / "rules.md": rules_markdown(),
        INDEX: index_text(),
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
