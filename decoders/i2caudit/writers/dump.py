"""What a capture has shown of a memory, as a binary file or as Intel HEX."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import PurePath

from i2caudit.chips.snapshot import ChipState
from i2caudit.errors import InputError
from i2caudit.files.images import DATA, END, HEX_SUFFIXES, UPPER_ADDRESS
from i2caudit.units import plural
from i2caudit.writers.state import known_bytes

_FILLER = 0xFF
_RECORD_BYTES = 16
_MOST_HOLES_NAMED = 4


def the_memory(capture: str, states: Sequence[ChipState]) -> ChipState:
    """Return the one memory of which something is known."""
    memories = [state for state in states if state.memory_bytes]
    shown = [state for state in memories if known_bytes(state)]
    if not memories:
        raise InputError(f"{capture}: there is no memory to dump. Name one with --chip; `i2caudit chips` lists them.")
    if not shown:
        raise InputError(f"{capture}: no byte of {' or '.join(state.device for state in memories)} is known.")
    if len(shown) > 1:
        devices = " and ".join(state.device for state in shown)
        raise InputError(
            f"{capture}: there are several memories, {devices}. Choose one with --only '{shown[0].device}'."
        )
    return shown[0]


def _runs(places: Iterable[int]) -> list[list[int]]:
    """Split rising addresses where one is missing."""
    return [[place for _, place in run] for _, run in groupby(enumerate(places), lambda pair: pair[1] - pair[0])]


def _record(kind: int, offset: int = 0, data: bytes = b"") -> str:
    body = bytes([len(data), *offset.to_bytes(2), kind]) + data
    return f":{body.hex().upper()}{-sum(body) & 0xFF:02X}\r\n"


def _intel_hex(known: Mapping[int, int]) -> Iterator[str]:
    upper = 0
    for _, row in groupby(sorted(known), lambda place: place // _RECORD_BYTES):
        for run in _runs(row):
            if run[0] >> 16 != upper:
                upper = run[0] >> 16
                yield _record(UPPER_ADDRESS, data=upper.to_bytes(2))
            yield _record(DATA, run[0] & 0xFFFF, bytes(known[place] for place in run))
    yield _record(END)


def dump(memory: ChipState, path: str) -> tuple[bytes, str]:
    """Return the content for a file called `path`, and a notice that says which of its bytes are the memory's."""
    known = known_bytes(memory)
    notice = f"{path} has the {len(known):,} known of the {memory.memory_bytes:,} bytes of {memory.device}."
    if PurePath(path).suffix.lower() in HEX_SUFFIXES:
        return "".join(_intel_hex(known)).encode(), notice
    places = range(max(known) + 1)
    if len(places) < memory.memory_bytes:
        notice += f" It ends with the last of them, at 0x{places[-1]:X}."
    if holes := _runs(place for place in places if place not in known):
        spans = [f"0x{run[0]:X}" + f" to 0x{run[-1]:X}" * (len(run) > 1) for run in holes[:_MOST_HOLES_NAMED]]
        notice += (
            f" It fills {plural(len(places) - len(known), 'unknown byte')} with 0x{_FILLER:X}: {', '.join(spans)}"
            f"{' and more' * (len(holes) > len(spans))}. A .hex file leaves them out."
        )
    return bytes(known.get(place, _FILLER) for place in places), notice
