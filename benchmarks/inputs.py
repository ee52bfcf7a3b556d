"""The benchmark's captures. All that are made here are synthetic."""

import random
import re
import zipfile
from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path

from i2caudit.parts.isl76534 import Write
from i2caudit.script.draw import draw
from i2caudit.script.syntax import parse
from i2caudit.writers.waveforms import WRITERS


def drawn(path: Path, script: Iterable[str], samplerate_hz: int, clock_hz: int) -> Path:
    """Draw `script` into `path`, and put its tokens beside it."""
    lines = list(script)
    drawing = draw(path.name, list(parse(path.name, enumerate(lines, 1))), Fraction(samplerate_hz), Fraction(clock_hz))
    with path.open("wb") as file:
        WRITERS[path.suffix](drawing, file)
    path.with_suffix(".tokens").write_text("".join(line + "\n" for line in lines if line.startswith("S ")))
    return path


def _write(address: int, data: bytes) -> str:
    return f"S {address:02X}W+ {data.hex(' ').upper().replace(' ', '+ ')}+ P"


def dac_writes(count: int, distinct: int = 5000, address: int = 0x74, changed: int = 0) -> Iterator[str]:
    """Single writes to an ISL76534, drawn from `distinct` different ones. `changed` of them get the next code."""
    rng = random.Random(address)
    choices = [divmod(number, 1024) for number in sorted(rng.sample(range(15 * 1024), distinct))]
    lines = [_write(address, Write.build({"pointer": dac + 1, "words": [{"code": code}]})) for dac, code in choices]
    for number in range(count):
        pick = rng.randrange(distinct)
        yield lines[(pick + (changed > 0 and number % (count // changed) == 1)) % distinct]
        yield "wait 10us"


def units(folder: Path, count: int) -> Path:
    """Draw a capture of each unit at a programming station: a gamma curve stored and read back. One in 50 differs."""
    folder.mkdir()
    for number in range(count):
        codes = [1000 - 70 * dac + (dac == 3 and number % 50 == 49) for dac in range(14)]
        script = [_write(0x74, bytes([dac]) + (0x4000 | code).to_bytes(2)) for dac, code in enumerate(codes, 1)]
        script = [line for write in script for line in (write, "wait 40ms")]
        script += [_read(0x74, dac, code.to_bytes(2)) for dac, code in enumerate(codes, 1)]
        drawn(folder / f"unit{number:04}.sr", script, 2_000_000, 100_000)
    return folder


def faulty_reads(count: int) -> Iterator[str]:
    """Reads whose last byte is ACKed: each transfer is a finding."""
    for number in range(count):
        yield f"S 48R+ {number % 256:02X}+ P"
        yield "wait 10us"


def display_frames(total_bytes: int, seed: int = 2) -> Iterator[str]:
    """A busy bus: one write of 32 bytes after another."""
    rng = random.Random(seed)
    for _ in range(total_bytes // 33):
        yield _write(0x3C, rng.randbytes(32))
        yield "wait 3ms"


def sensor_polls(seconds: int) -> Iterator[str]:
    """A quiet bus: a read every 100 ms."""
    for number in range(10 * seconds):
        yield f"S 48W+ 00+ Sr 48R+ 19+ {number % 256:02X}- P"
        yield "wait 99.5ms"


def repeated(source: Path, path: Path, times: int) -> Path:
    """Write a sigrok session with the samples of `source` several times over."""
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        members = [name for name in old.namelist() if name.startswith("logic-1")]
        members.sort(key=lambda name: int(re.findall(r"\d+", name)[-1]))
        new.writestr("version", "2")
        new.writestr("metadata", old.read("metadata"))
        for number, name in enumerate(members * times, 1):
            new.writestr(f"logic-1-{number}", old.read(name))
    return path


def motion_bursts(count: int) -> Iterator[str]:
    """An MPU6050's ID, its wake-up, and then bursts of all 14 result bytes."""
    rng = random.Random(3)
    yield from ("S 68W+ 75+ Sr 68R+ 68- P", _write(0x68, b"\x6b\0"), "wait 100ms")
    for _ in range(count):
        yield f"S 68W+ 3B+ Sr 68R+ {rng.randbytes(14).hex(' ').upper().replace(' ', '+ ')}- P"
        yield "wait 100us"


def _read(address: int, pointer: int, data: bytes) -> str:
    return f"S {address:02X}W+ {pointer:02X}+ Sr {address:02X}R+ {data.hex(' ').upper().replace(' ', '+ ')}- P"


def mixed_bus(turns: int) -> Iterator[str]:
    """A loop that reads an MPU6050, an LM75 and an INA219, and writes an MCP23017 and an ISL76534, with new values."""
    rng = random.Random(4)
    yield from (_write(0x68, b"\x6b\0"), _write(0x20, b"\0\0\0"), "wait 100ms")
    for _ in range(turns):
        yield _read(0x68, 0x3B, rng.randbytes(14))
        yield _read(0x48, 0x00, (rng.randrange(160, 240) << 5).to_bytes(2))
        yield _read(0x40, 0x02, (rng.randrange(2900, 3100) << 3 | 2).to_bytes(2))
        yield _write(0x20, bytes([0x12, rng.randrange(256)]))
        yield _write(0x74, b"\x0f" + rng.randrange(1024).to_bytes(2))
        yield "wait 100us"


def _timed_writes(rows: int) -> Iterator[tuple[float, list[str]]]:
    """The start and the data of the writes that fill so many rows of a data table, at 400 kHz."""
    scripts = (line for line in dac_writes(rows // 6) if line.startswith("S "))
    for number, line in enumerate(scripts):
        yield 0.01 + number * 150e-6, [f"0x{token[:2]}" for token in line.split()[2:-1]]


def data_table(path: Path, rows: int) -> Path:
    """Write a Logic 2 data table of ISL76534 writes."""
    with path.open("w") as file:
        file.write('name,type,start_time,duration,"ack","address","read","data"\n')
        for start_s, data in _timed_writes(rows):
            file.write(f'"I2C","start",{start_s:.9g},2e-08,,,,\n')
            file.write(f'"I2C","address",{start_s + 2.5e-6:.9g},2.126e-05,true,0x74,false,\n')
            for at, byte in enumerate(data, 1):
                file.write(f'"I2C","data",{start_s + 2.5e-6 + at * 22.5e-6:.9g},2.126e-05,true,,,{byte}\n')
            file.write(f'"I2C","stop",{start_s + 95e-6:.9g},2e-08,,,,\n')
    return path


def analyzer_export(path: Path, rows: int) -> Path:
    """Write the traffic of `data_table` as Logic 2's analyzer export."""
    with path.open("w") as file:
        file.write("Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK\n")
        for start_s, data in _timed_writes(rows):
            for at, byte in enumerate(data, 1):
                file.write(f"{start_s + 2.5e-6 + at * 22.5e-6:.15f},0,0x74,{byte},Write,ACK\n")
    return path
