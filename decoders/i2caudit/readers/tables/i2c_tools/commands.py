"""What each of the i2c-tools puts on the wire, from its arguments and its output. A fault raises `ValueError`."""

import getopt
import re
from collections.abc import Iterator
from typing import NamedTuple

from i2caudit.readers.decoded.kernel import ENXIO, Msg, Payload, checked_msg, with_pec
from i2caudit.readers.tables.i2c_tools.output import Output, little_endian

_NUMBER = re.compile(r"0[xX][0-9a-fA-F]{1,8}|(0[0-7]{0,8})|[1-9][0-9]{0,8}")
_MESSAGE = re.compile(r"([rw])(\w+|\?)(?:@(\w+))?")
_STEPS = {"=": 0, "+": 1, "-": -1}
_MAX_MESSAGES, _MAX_MESSAGE_BYTES, _BLOCK_BYTES = 42, 8192, 32
"""The kernel's own limits."""


class Call(NamedTuple):
    """A transfer that a command asked for."""

    msgs: list[Msg]
    errno: int


class _Target(NamedTuple):
    """The target of SMBus calls."""

    address: int
    pec: bool

    def call(self, written: Payload | None, read: Payload | None, errno: int = 0) -> Call:
        """Return a write, a read, or both."""
        msgs = [checked_msg(self.address, 0, reads, data) for reads, data in ((False, written), (True, read)) if data]
        return Call(with_pec(msgs) if self.pec else msgs, errno)


def command_calls(tool: str, words: list[str], output: Output) -> tuple[str, list[Call]]:
    """Return the bus of a command, and its transfers up to the one that failed."""
    try:
        pairs, (bus, first, *rest) = getopt.gnu_getopt(words, "afyvr:" if tool == "dump" else "afyvbrm:")
    except (getopt.GetoptError, ValueError):
        raise ValueError(f"these are not the arguments of i2c{tool}.") from None
    flags = dict(pairs)
    if tool == "transfer":
        return bus, [Call(list(_transfer_msgs([first, *rest], output)), output.errno)]
    mode = next((word for word in rest if re.fullmatch("[bwWcsi]p?", word)), "b")
    target = _Target(_number(first), mode.endswith("p"))
    numbers = [_number(word) for word in rest if word != mode]
    calls = list({"get": _get, "set": _set, "dump": _dump}[tool](target, mode[0], numbers, flags, output))
    return bus, calls[:1] if output.errno else calls


def _number(word: str) -> int:
    """Read a number as C does."""
    if not (found := _NUMBER.fullmatch(word)):
        raise ValueError(f"{word[:40]!r} is not a number.")
    return int(word, 8 if found[1] else 0)


def _transfer_msgs(words: list[str], output: Output) -> Iterator[Msg]:
    address, rest = None, words[::-1]
    for _ in range(_MAX_MESSAGES):
        if not (message := _MESSAGE.fullmatch(word := rest.pop())) or (address is None and not message[3]):
            raise ValueError(f"{word[:40]!r} is not a message such as w2@0x50.")
        address, read = _number(message[3]) if message[3] else address, message[1] == "r"
        length = 1 + next(iter(output.values), 0) if message[0].startswith("r?") else _number(message[2])
        if length > _MAX_MESSAGE_BYTES:
            break
        yield checked_msg(address or 0, 0, read, output.take(length) if read else _written(length, rest))
        if not rest:
            return
    raise ValueError(f"a transfer is over the limit of {_MAX_MESSAGES} messages of {_MAX_MESSAGE_BYTES} bytes.")


def _written(length: int, rest: list[str]) -> Payload:
    """Take a write's bytes off the end of `rest`. A suffix fills the message, `p` with pseudo-random ones."""
    values: list[int] = []
    while len(values) < length:
        if not rest:
            raise ValueError("a write has fewer bytes than its length.")
        suffix = (word := rest.pop())[-1]
        values.append(_number(word[:-1] if suffix in "=+-p" else word))
        if suffix == "p":
            break
        while suffix in _STEPS and len(values) < length:
            values.append((values[-1] + _STEPS[suffix]) & 0xFF)
    return Payload(little_endian(values), length - len(values))


def _get(target: _Target, mode: str, numbers: list[int], flags: dict[str, str], output: Output) -> Iterator[Call]:
    if len(numbers) > 1 + (mode == "i"):
        raise ValueError("these are not the arguments of i2cget.")
    register = Payload(little_endian(numbers[:1])) if numbers else None
    write_errno = output.warnings.get("write", 0)
    if mode in "si":
        reply = output.take(len(output.values) or 1 if mode == "s" else min([*numbers[1:], _BLOCK_BYTES]))
        if mode == "s" and reply.shown:  # The count is not printed.
            reply = Payload(little_endian([len(reply.shown)]) + reply.shown)
    else:
        reply = output.take(1, 1 + (mode == "w"))
    if mode == "c" and register:
        yield target.call(register, None, output.errno or write_errno)
    yield target.call(None if mode == "c" else register, reply, output.errno)


def _set(target: _Target, mode: str, numbers: list[int], flags: dict[str, str], output: Output) -> Iterator[Call]:
    if not numbers or len(numbers) > 1 + (_BLOCK_BYTES if mode in "si" else 1):
        raise ValueError("these are not the arguments of i2cset.")
    value_bytes, register = 1 + (mode == "w"), little_endian(numbers[:1])
    values = numbers[1:]
    data = little_endian([len(values), *values] if mode == "s" else values, value_bytes)
    pointer, plain = Payload(register) if data else None, target._replace(pec=False)
    write_errno = output.warnings.get("write", 0)
    if "-m" in flags:  # The old value, and so the new one, is not printed.
        yield plain.call(pointer, Payload(b"", value_bytes), output.errno)
        yield target.call(Payload(register if data else b"", value_bytes), None, write_errno)
    else:
        yield target.call(Payload(register + data), None, output.errno or write_errno)
    if "-r" in flags:
        yield plain.call(pointer, output.take(1, value_bytes), output.warnings.get("readback", 0))


def _dump(target: _Target, mode: str, numbers: list[int], flags: dict[str, str], output: Output) -> Iterator[Call]:
    if numbers or mode == "s":
        raise ValueError("i2cdump with a bank, or of an SMBus block, is not read.")
    if output.errno:
        raise ValueError("i2cdump failed, and does not tell how far it came.")
    first, _, last = flags.get("-r", "").partition("-")
    cells = _cells(output.rows, range(_number(first), _number(last) + 1) if first else None)
    if not cells:
        raise ValueError("the table of i2cdump is missing.")
    if mode == "c":
        yield target.call(Payload(bytes([min(cells)])), None)
    size = {"W": 2, "i": _BLOCK_BYTES}.get(mode, 1)
    for register in list(cells)[::size]:
        shown = [cells[at] for at in range(register, register + size) if at in cells]
        failed = "X" in "".join(shown).upper()
        data = b"" if failed else b"".join(bytes.fromhex(cell)[::-1] for cell in shown)
        pointer = None if mode == "c" else Payload(bytes([register]))
        yield target.call(pointer, Payload(data, size - len(shown)), ENXIO if failed else 0)


def _cells(rows: list[tuple[int, str]], asked: range | None) -> dict[int, str]:
    """Return a table's cells by register. Without the range that was `asked` for, blanks tell where it begins."""
    cells: dict[int, str] = {}
    for place, (start, text) in enumerate(rows):
        words = re.split(r"\s{4}", text.strip())[0].split()
        digits = len(words[0])
        registers = range(start, min(256, start + 32 // digits))
        if asked:
            registers = range(max(start, asked.start), min(registers.stop, asked.stop))
        else:
            blanks = (len(text) - len(text.lstrip()) - 1) // (digits + 1)
            registers = registers[blanks:][: len(words) if place == len(rows) - 1 else None]
        whole = all(re.fullmatch(f"(?i)[0-9a-f]{{{digits}}}|X{{{digits}}}", word) for word in words[: len(registers)])
        follows = registers.start == max(cells, default=registers.start - 1) + 1
        if not (whole and follows and 0 < len(registers) <= len(words)):
            raise ValueError(f"the row {start:02x} of the table is not whole, or does not follow the last.")
        cells |= zip(registers, words, strict=False)
    return cells
