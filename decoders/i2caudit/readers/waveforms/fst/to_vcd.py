"""A program that converts an FST: `to_vcd.py FST VCD [CODE...]`. It writes the changes of those signals alone."""

import gzip
import sys
from pathlib import Path
from typing import Any, TextIO

_GZIP_WRAPPER, _WRAPPER_BYTES, _END_TIME_AT = b"\xfe", 17, 17


def convert(path: str, codes: set[str], output: TextIO) -> None:
    """Write the VCD."""
    import pywellen

    dump = pywellen.Waveform(path, multi_threaded=False, stream_only=True)
    exponent = dump.timescale and dump.timescale.unit.to_exponent()
    output.write("$version $end\n" if exponent is None else f"$timescale {dump.timescale} $end\n")
    _declare(dump, output)
    output.write("$enddefinitions $end\n")
    if kept := [signal for signal in dump.all_vars() if _code(signal.signal_ref) in codes]:
        dump.stream_changes(lambda time, signal, level: output.write(f"#{time} {level}{_code(signal)}\n"), kept)
        output.write(f"#{_end_time(path)}\n")


def _code(signal_id: object) -> str:
    return str(signal_id).removeprefix("SignalId(").removesuffix(")")


def _declare(scope: Any, output: TextIO) -> None:
    for signal in scope.vars():
        kind, width = signal.var_type.lower(), signal.bitwidth or 0
        output.write(f"$var {kind} {width} {_code(signal.signal_ref)} {signal.name or '?'} $end\n")
    for inner in scope.scopes():
        output.write(f"$scope module {inner.name} $end\n")
        _declare(inner, output)
        output.write("$upscope $end\n")


def _end_time(path: str) -> int:
    """Return when the simulation ended, which pywellen does not tell."""
    with Path(path).open("rb") as file:
        header = file.read(_WRAPPER_BYTES)
        header = gzip.GzipFile(fileobj=file).read(32) if header.startswith(_GZIP_WRAPPER) else header + file.read(8)
    return int.from_bytes(header[_END_TIME_AT:][:8])


if __name__ == "__main__":
    try:
        with Path(sys.argv[2]).open("w", encoding="utf-8") as vcd:
            convert(sys.argv[1], set(sys.argv[3:]), vcd)
    except (RuntimeError, OSError, ImportError) as error:
        print(str(error).partition("\n")[0], file=sys.stderr)
        sys.exit(2)
