"""Samples as a sigrok session file (`.sr`, version 2), written as they come."""

import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from typing import IO, BinaryIO, NamedTuple

RECORDED = (
    rb"version=0\.5\.2\n\n\[device 1\]\ncapturefile=logic-1\ntotal probes=\d+\n(samplerate=\d+ Hz\n)?total analog"
)
"""A pattern in the start of a recording that is written here. sigrok compresses its metadata, and writes `4 MHz`."""
_EPOCH = (1980, 1, 1, 0, 0, 0)
"""The date of every member, so that the same samples give the same file."""


class SampleFormat(NamedTuple):
    """How to read a run of samples."""

    channels: dict[int, str]
    """The name of each channel by its bit."""
    unitsize: int
    """The bytes of one sample."""
    samplerate_hz: Fraction | None
    synthetic: bool = False
    """They were drawn, not recorded. sigrok passes over this mark, and reports show it."""


def _metadata(format: SampleFormat) -> str:
    probes = "".join(f"probe{bit + 1}={name}\n" for bit, name in format.channels.items())
    rate = f"samplerate={round(format.samplerate_hz)} Hz\n" if format.samplerate_hz else ""
    mark = "synthetic=true\n" * format.synthetic
    return (
        f"[global]\nsigrok version=0.5.2\n{mark}\n"
        f"[device 1]\ncapturefile=logic-1\ntotal probes={max(format.channels) + 1}\n"
        f"{rate}total analog=0\n{probes}unitsize={format.unitsize}\n"
    )


@contextmanager
def session_writer(file: BinaryIO, format: SampleFormat, member_bytes: int) -> Iterator[Callable[[bytes], None]]:
    """Give a function that adds whole samples. A member ends with the call that fills it to `member_bytes`."""
    with zipfile.ZipFile(file, "w") as archive, ExitStack() as open_member:
        archive.writestr(zipfile.ZipInfo("version", _EPOCH), "2")
        archive.writestr(zipfile.ZipInfo("metadata", _EPOCH), _metadata(format))
        member: IO[bytes]
        count = room = 0

        def write(samples: bytes) -> None:
            nonlocal member, count, room
            if room <= 0:
                open_member.close()
                count, room = count + 1, member_bytes
                info = zipfile.ZipInfo(f"logic-1-{count}", _EPOCH)
                info.compress_type = zipfile.ZIP_DEFLATED
                member = open_member.enter_context(archive.open(info, "w"))
            room -= member.write(samples)

        yield write
