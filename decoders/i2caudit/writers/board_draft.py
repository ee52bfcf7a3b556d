"""A board file drafted from a capture. It keeps all that a given board says."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path

from i2caudit.files.toml import toml_value
from i2caudit.run.result import Result
from i2caudit.validator.board.board_file import Board
from i2caudit.validator.board.catalogue import is_file
from i2caudit.writers.info import info_record, would_read

_CHIP_ADDRESSES = range(0x08, 0x78)
_VERDICTS = {0: "`i2caudit chips` lists the parts.", 1: "Its traffic fits this part."}


def toml_table(title: str, keys: Mapping[str, object]) -> list[str]:
    """Return the lines of a table, without the keys that say nothing."""
    given = {key: value for key, value in keys.items() if value is not None and value != ""}
    spelt = {
        key: f"0x{value:02X}" if key in ("address", "power_on") else toml_value(value) for key, value in given.items()
    }
    return [title, *(f"{key} = {value}" for key, value in spelt.items())]


def toml_comment(lines: list[str]) -> list[str]:
    return ["# " + "".join(filter(str.isprintable, line)) for line in lines]


def _bus(result: Result, board: Board) -> list[str]:
    layout = result.layout
    lines = {name: layout.channels[at] for name, at in (("scl", layout.scl), ("sda", layout.sda)) if at is not None}
    offer = '# mode = "fast"  # or "standard", "fast-plus": a breach of its limits is then an error'
    table = toml_table("[bus]", board.bus | lines | {"guess": None if board.guess else False})
    return table if "mode" in board.bus else [*table, offer]


def _part_from(folder: Path, part: str) -> str:
    """A board file finds its chip files from its own folder."""
    if not is_file(part) or Path(part).is_absolute() or Path(part).resolve().drive != folder.resolve().drive:
        return part
    return Path(os.path.relpath(Path(part).resolve(), folder.resolve())).as_posix()


def _pins(result: Result, device: str) -> Iterator[str]:
    """Yield the key for each channel that is named as a pin: as a comment, if other chips have that pin too."""
    for key, names in result.undeclared_pins.get(device, {}).items():
        line = f"{key} = {toml_value(names if names[1:] else names[0])}"
        is_shared = sum(key in pins for pins in result.undeclared_pins.values()) > 1
        yield f"# {line}  # if that channel is on this chip" if is_shared else f"{line}  # by the channel's name"


def _chips(result: Result, board: Board, folder: Path) -> Iterator[list[str]]:
    guessed = {state.address: state.device for state in result.chips if state.guessed}
    for declared in board.chips:
        chip, pins = declared.settings, _pins(result, declared.trial().device)
        keys = {"part": _part_from(folder, chip.part), "address": chip.address, "name": chip.name}
        yield toml_table("[[chip]]", {**keys, "behind": chip.behind and str(chip.behind), **chip.keys}) + list(pins)
    for guess in result.guesses:
        if guess.part:
            table = toml_table("[[chip]]", {"part": guess.part, "address": guess.address})
            yield [
                *toml_comment([f"Guessed: {guess.evidence}."]),
                *table,
                *_pins(result, guessed.get(guess.address, "")),
            ]


def _stubs(result: Result, board: Board) -> Iterator[list[str]]:
    for entry in info_record(result, board)["addresses"]:
        address = entry["address"]
        if entry["chip"] or not (entry["writes"] or entry["reads"]) or address not in _CHIP_ADDRESSES:
            continue
        candidates = result.candidates.get(address, [])
        verdict = _VERDICTS.get(len(candidates), "Its traffic fits these, best first: keep one `part` line.")
        parts = [f"part = {toml_value(each.part)}  # {would_read(each)}" for each in candidates] or ['part = ""']
        yield toml_comment([f"0x{address:02X} answers. {verdict}", "[[chip]]", *parts, f"address = 0x{address:02X}"])


def _policy(board: Board, folder: Path) -> Iterator[list[str]]:
    if board.severities:
        yield toml_table("[rules]", board.severities)
    for waiver in board.waivers:
        yield toml_table("[[waive]]", waiver._asdict())
    for requirement in board.requirements:
        yield toml_table("[[require]]", requirement.keys_from(folder))


def board_draft(result: Result, board: Board, folder: Path = Path()) -> str:
    """Return a file for `folder` with the lines, the declared and the likely chips, and a stub for other addresses."""
    heading = ["# Drafted by `i2caudit info`. Confirm each chip, and add its voltages."]
    heading += toml_comment([f"Use it with --load {file}." for file in board.catalogue.files])
    blocks = [heading, _bus(result, board), *_chips(result, board, folder), *_stubs(result, board)]
    blocks += _policy(board, folder)
    return "\n\n".join(map("\n".join, blocks)) + "\n"
