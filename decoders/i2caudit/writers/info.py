"""What a capture holds."""

from collections.abc import Mapping, Sequence
from typing import Any

from i2caudit.model import Evidence
from i2caudit.run.result import Result
from i2caudit.units import format_frequency, format_time
from i2caudit.validator.board.board_file import Board
from i2caudit.validator.board.declare import declare
from i2caudit.validator.naming.guess import Fit, Guess, a_part
from i2caudit.validator.naming.hints import Hint
from i2caudit.writers.readings import spell_readings
from i2caudit.writers.register_use import RegisterUse, registers_text
from i2caudit.writers.text import columns

_MOST_READINGS = 4
_LONGEST_EVENT = 48


def would_read(candidate: Fit) -> str:
    """Return `as an LM75: 25.50 °C`."""
    readings = ", ".join(" ".join(text.split()) for text in spell_readings(candidate.readings[:_MOST_READINGS]))
    event = candidate.event
    event = event if len(event) <= _LONGEST_EVENT else event[:_LONGEST_EVENT].rpartition(" ")[0] + " …"
    return ": ".join(filter(None, (f"as {a_part(candidate.part)}", readings or event)))


def _guess_at(result: Result, board: Board, address: int) -> Guess | None:
    def claims(guess: Guess) -> Sequence[int]:
        keys = {"part": guess.part, "address": guess.address}
        return declare(keys, board.catalogue.for_naming).trial().answers_at if guess.part else [guess.address]

    return next((guess for guess in result.guesses if address in claims(guess)), None)


def _chips_at(result: Result, board: Board, address: int) -> dict[str, Any]:
    declared = [chip.kind.spec.part for chip in board.chips if address in chip.trial().answers_at]
    guess, hint = _guess_at(result, board, address), result.hints.get(address, Hint())
    return {
        "chip": " or ".join(dict.fromkeys(declared)) or (guess and guess.part),
        "guessed": bool(guess and guess.part),
        "evidence": guess and guess.evidence,
        "option": guess and guess.option,
        "candidates": list(guess.candidates) if guess else [],
        "id_of": list(hint.id_of),
        "generic_option": hint.option,
        "fits": [
            {"part": each.part, "option": each.option, "readings": list(each.readings), "text": would_read(each)}
            for each in result.candidates.get(address, ())
        ],
    }


def _stretches_at(result: Result, address: int) -> dict[str, Any]:
    found = [each for each in result.stretches if each.address == address]
    return {
        "stretches": sum(each.stretches for each in found),
        "longest_stretch_s": max((each.longest_s for each in found), default=None),
    }


def info_record(result: Result, board: Board, use: RegisterUse | None = None) -> dict[str, Any]:
    """Return what `info --format json` prints."""
    layout = result.layout
    return {
        "path": result.path,
        "format": layout.format,
        "channels": list(layout.channels.values()),
        "samplerate_hz": layout.samplerate_hz,
        "samplerate_inferred": layout.samplerate_inferred,
        "duration_s": layout.duration_s,
        "scl": None if layout.scl is None else layout.channels[layout.scl],
        "sda": None if layout.sda is None else layout.channels[layout.sda],
        "clock_hz": layout.clock_hz,
        "messages": result.message_count,
        "addresses": [
            {"address": at, **count._asdict(), **_chips_at(result, board, at), **_stretches_at(result, at)}
            | ({"registers": use.records(at, Evidence.TIME in layout.evidence)} if use else {})
            for at, count in result.addresses.items()
        ],
        **({} if result.error is None else {"error": result.error}),
    }


def info_text(result: Result, board: Board, use: RegisterUse | None = None) -> str:
    """Return the same for people."""
    info, layout = info_record(result, board, use), result.layout
    rate = layout.samplerate_hz and format_frequency(layout.samplerate_hz, "S/s")
    facts = {
        "File": result.path,
        "Format": layout.format,
        "Channels": ", ".join(info["channels"]),
        "Sample rate": f"{rate}{' (inferred from the times)' * layout.samplerate_inferred}" if rate else None,
        "Length": layout.duration_s and format_time(layout.duration_s),
        "Lines": layout.scl is not None and f"SCL is '{info['scl']}', SDA is '{info['sda']}'",
        "Clock": layout.clock_hz and f"about {format_frequency(float(f'{layout.clock_hz:.2g}'))}",
        "Time": Evidence.TIME not in layout.evidence and "unknown: times are sample numbers or not believable",
        "Messages": result.error is None and f"{result.message_count:,}",
    }
    text = columns([[name, str(value)] for name, value in facts.items() if value])
    answering = [entry for entry in info["addresses"] if entry["writes"] or entry["reads"] or entry["chip"]]
    if answering:
        rows = [
            [f"0x{e['address']:02X}", *(f"{e[key]:,}" for key in ("writes", "reads", "refused")), _chip(e)]
            for e in answering
        ]
        text += "\n" + columns([["Address", "Writes", "Reads", "Refused", "Chip"], *rows])
    if silent := [f"0x{entry['address']:02X}" for entry in info["addresses"] if entry not in answering]:
        listed = ", ".join(silent) if len(silent) <= 8 else f"{len(silent)} addresses, {silent[0]} to {silent[-1]}"
        text += f"\nNo answer from {listed}.\n"
    registers = (each for entry in info["addresses"] for each in entry.get("registers", ()))
    return text + _sections(result, answering) + registers_text(registers)


def _sections(result: Result, entries: Sequence[Mapping[str, Any]]) -> str:
    """Say why each chip is named, what each candidate would read, and where the clock was stretched."""
    named = [[f"0x{e['address']:02X}", e["evidence"]] for e in entries if e["guessed"]]
    fits = [[fit["option"], fit["text"]] for entry in entries for fit in entry["fits"]]
    sections = {
        "Evidence": named,
        "Decoded raw; the traffic fits these, best first": fits,
        "IDs": [[f"0x{address:02X}", hint.id_text] for address, hint in result.hints.items() if hint.id_of],
        "Register files; for names, put the driver's header in place of generic": [
            [hint.option] for hint in result.hints.values() if hint.option
        ],
        "Clock stretches": [[each.device, str(each)] for each in result.stretches],
    }
    return "".join(f"\n{title}:\n{columns(rows, '  ')}" for title, rows in sections.items() if rows)


def _chip(entry: Mapping[str, Any]) -> str:
    if entry["guessed"]:
        return f"likely {entry['chip']}; confirm with {entry['option']}"
    return str(entry["chip"] or ("maybe " + " or ".join(entry["candidates"]) if entry["candidates"] else "unknown"))
