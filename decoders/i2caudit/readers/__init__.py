"""Opens a capture, whatever its format. Each format is one module, imported only when it is needed."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from types import ModuleType

from i2caudit.errors import InputError
from i2caudit.files import Source, Text, open_source
from i2caudit.files.archive import Archive
from i2caudit.files.text import HEAD_LINES
from i2caudit.readers.capture import Capture, ReadOptions, Table, Waveform
from i2caudit.readers.folders import EXPORTED_CHANNEL, find_captures
from i2caudit.readers.text.delimited import MAX_COLUMNS, SEPARATORS

__all__ = ["Capture", "ReadOptions", "Table", "Waveform", "find_captures", "is_capture", "open_capture"]

_ARCHIVE_READERS = {
    "metadata": "waveforms.sigrok_sr",
    "meta.json": "waveforms.saleae_sal",
    "header": "waveforms.dsview",
}
"""By the member that marks the format. Each module has `read(archive, options)`."""

_BINARY_READERS: dict[tuple[bytes, ...], str] = {
    (b"\x7f\x01",): "waveforms.saleae_logicdata",
    (b"\0\0\0\0\0\0\0\x01\x49", b"\xfe\0\0\0"): "waveforms.fst",
}
"""By how the file begins. Each module has `read(source, options)`."""

_TEXT_READERS = (
    "tables.saleae_table",
    "tables.saleae_export",
    "tables.saleae_smbus",
    "tables.saleae_results",
    "tables.pulseview_table",
    "tables.total_phase",
    "tables.dsview_decoded",
    "tables.ftrace",
    "tables.sigrok_text",
    "tables.saleae_terminal",
    "tables.sniffers",
    "tables.zephyr",
    "waveforms.ols",
    "waveforms.vcd",
    "tables.unknown_layout",
    "waveforms.sigrok_csv",
    "waveforms.timed_csv",
    "waveforms.untimed_csv",
    "tables.bus_text",
    "tables.i2c_tools",
    "waveforms.spaced_columns",
    "tables.write_list",
)
"""Each module has `matches(head)`, and `read(text, options, found)`, which is given what that found. They are tried in
this order, which spares a table the import of NumPy."""

_MARK_BYTES = 14
_ZIP_MARKS = b"PK\x03\x04", b"PK\x05\x06"
_FOREIGN = {
    (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"II*\0", b"MM\0*"): "a picture, not a capture. Export the data itself",
    (b"<SALEAE>",): "one channel of a Saleae binary export. Give the folder of digital_N.bin or analog_N.bin files",
    (b"%PDF",): "a PDF document, not a capture",
    (b"\xd0\xcf\x11\xe0",): "an office document. Save the sheet as CSV, with every digit of the times",
    (b"GHDLwave",): "a GHDL wave file. Run the simulation with --vcd",
    (b"7z\xbc\xaf", b"Rar!", b"\xfd7zXZ", b"BZh9", b"\x28\xb5\x2f\xfd"): "a compressed archive. Unpack it first",
}


@contextmanager
def open_capture(path: str | os.PathLike[str], options: ReadOptions) -> Iterator[Waveform | Table]:
    """Open a file, a Saleae binary export's folder, or standard input for `-`. The content tells the format."""
    name = os.fspath(path)
    if EXPORTED_CHANNEL.fullmatch(Path(name).name) and os.path.isfile(name):  # noqa: PTH113
        options.notify(f"{name} is one channel of a Saleae binary export, and was read with the others in its folder.")
        name = str(Path(name).parent)
    if name != "-" and os.path.isdir(name):  # noqa: PTH112 (Path.is_dir raises for some names)
        from i2caudit.readers.waveforms import saleae_binary  # NumPy

        with saleae_binary.open_folder(name, options) as capture:
            yield capture
        return
    with open_source(name) as source:
        found = _read(source, options)
        assert isinstance(found, Waveform | Table)
        if isinstance(found, Waveform):
            from i2caudit.readers.edges.pads import add_bus_wires  # NumPy

            add_bus_wires(found, options)
        yield found


def is_capture(path: str | os.PathLike[str]) -> bool:
    """Tell whether a file begins in a format that is known here. It may be damaged, or in a format that is not read."""
    with suppress(InputError), open_source(path) as source:
        is_marked = any(map(source.peek(_MARK_BYTES).startswith, [_ZIP_MARKS, *_BINARY_READERS, *_FOREIGN]))
        return is_marked or _text_reader(Text(source)) is not None
    return False


def _read(source: Source, options: ReadOptions) -> Capture:
    start = source.peek(_MARK_BYTES)
    if start.startswith(_ZIP_MARKS):
        return _read_archive(source, options)
    for marks, module in _BINARY_READERS.items():
        if start.startswith(marks):
            found: Capture = import_module(f"{__name__}.{module}").read(source, options)
            return found
    for marks, kind in _FOREIGN.items():
        if start.startswith(marks):
            raise InputError(f"{source.name}: this is {kind}.")
    text = Text(source, options.block_bytes)
    capture = _read_text(text, options)
    capture.progress, capture.streaming, capture.damage = source.progress, source.streaming, lambda: text.damage
    return capture


def _read_archive(source: Source, options: ReadOptions) -> Capture:
    archive = Archive(source)
    for member, module in _ARCHIVE_READERS.items():
        if member in archive.members:
            capture: Capture = import_module(f"{__name__}.{module}").read(archive, options)
            capture.progress = archive.progress
            return capture
    if "xl/workbook.xml" in archive.members or "content.xml" in archive.members:
        raise InputError(f"{source.name}: this is a spreadsheet. Save it as CSV, with every digit of the times.")
    raise InputError(
        f"{source.name}: this zip has no member 'metadata' (sigrok), 'meta.json' (Saleae) or 'header' (DSView). "
        "If it holds captures, unpack it first."
    )


def _text_reader(text: Text) -> tuple[ModuleType, object] | None:
    """Return the module that knows the format, and what it found."""
    more = True
    while more:
        more = text.look_ahead()
        for module in _TEXT_READERS:
            reader = import_module(f"{__name__}.{module}")
            if found := reader.matches(text.head):
                return reader, found
    return None


def _read_text(text: Text, options: ReadOptions) -> Capture:
    if known := _text_reader(text):
        reader, found = known
        capture: Capture = reader.read(text, options, found)
        return capture
    for number, line in enumerate(text.head, 1):
        if max(map(line.count, SEPARATORS)) >= MAX_COLUMNS:
            raise text.error(number, f"there are more columns than the limit of {MAX_COLUMNS:,}. Export fewer.")
    limit = f" The first row must come within the limit of {HEAD_LINES} lines." if len(text.head) == HEAD_LINES else ""
    for number, line in enumerate(text.head, 1):
        if line.strip():
            raise text.error(
                number,
                f"{line.strip()[:60]!r} begins no capture format that is known. Those are: sigrok, Saleae, DSView, "
                "Kingst, OLS, Total Phase and oscilloscope files, VCD and FST, logs of ftrace, Zephyr and sniffers, "
                "i2c-tools sessions, and bus text." + limit,
            )
    raise InputError(f"{text.name}: the file is empty.")
