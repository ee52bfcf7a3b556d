"""FST, the binary dump of GTKWave, Icarus Verilog and Verilator. It is converted to VCD, and read as that.

pywellen converts it in a process of its own, since a damaged file can make it abort.
"""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from i2caudit.errors import InputError
from i2caudit.files import Source, Text
from i2caudit.readers.capture import ReadOptions, Waveform
from i2caudit.readers.waveforms import vcd
from i2caudit.readers.waveforms.vcd.declarations import choose_signals, read_header


def read(source: Source, options: ReadOptions) -> Waveform:
    """Open a dump. Only the signals that become channels are converted."""
    try:
        path = Path(source.resources.enter_context(TemporaryDirectory()), "dump.fst")
        with path.open("wb") as copy:
            copy.writelines(iter(lambda: source.read(1 << 20), b""))
        declarations = _as_vcd(source, path, [], options)
        signals = read_header(declarations, declarations.blocks())[0].signals
        codes = choose_signals(source.name, signals, replace(options, notify=lambda notice: None))[0]
        text = _as_vcd(source, path, codes, options)
    except OSError as error:
        raise InputError(f"{source.name}: can't be converted in a temporary folder: {error.strerror}.") from None
    return replace(vcd.read(text, options, first_line=1), format="FST", progress=text.source.progress)


def _as_vcd(source: Source, path: Path, codes: list[bytes], options: ReadOptions) -> Text:
    """Return the dump's declarations, and the changes of the signals with `codes`."""
    program, output = Path(__file__).with_name("to_vcd.py"), path.with_name(f"{len(codes)}.vcd")
    command = [sys.executable, "-P", str(program), str(path), str(output), *map(bytes.decode, codes)]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200]
        raise InputError(
            f"{source.name}: this FST can't be read: {cause if done.returncode == 2 else 'it is damaged'}. "
            "Let the simulation finish, so that it closes the file; or dump VCD."
        )
    file = source.resources.enter_context(output.open("rb"))
    return Text(Source(source.name, file, source.resources), options.block_bytes)
