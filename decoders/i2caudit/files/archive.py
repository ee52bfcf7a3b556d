"""Zip archives: their members as streams of blocks."""

import re
import zipfile
from collections.abc import Iterable, Iterator
from typing import cast

from isal import isal_zlib

from i2caudit.errors import InputError
from i2caudit.files.source import Source

MAX_MEMBER_BYTES = 256 << 30
MAX_SETTINGS_BYTES = 16 << 20
_MAX_DEFLATE_RATIO = 1040
"""Deflate can't pack more than 1,032 bytes into one."""
_INFLATE_ERROR = cast(type[Exception], isal_zlib.error)
_DAMAGE = (zipfile.BadZipFile, _INFLATE_ERROR, OSError, EOFError, ValueError, NotImplementedError, OverflowError)

zipfile.crc32 = isal_zlib.crc32  # type: ignore[attr-defined]  # the same sums, several times as fast


class Archive:
    """An open zip. Several members may be read at once."""

    def __init__(self, source: Source) -> None:
        self.name = source.name
        self.resources = source.resources
        try:
            self._zip = self.resources.enter_context(zipfile.ZipFile(source.seekable()))
        except _DAMAGE:
            raise InputError(
                f"{self.name}: the zip archive is cut off or damaged: its list of members can't be read. "
                "Save or copy it again."
            ) from None
        self.members = {info.filename.removeprefix("./"): info for info in self._zip.infolist()}
        self._packed_bytes = sum(info.compress_size for info in self._zip.infolist())
        self._taken_bytes = 0.0

    def error(self, member: str, cause: str) -> InputError:
        """Return the error for a fault in a member."""
        return InputError(f"{self.name}, member {member}: {cause}")

    def progress(self) -> float:
        """Return how much has been read, from 0 to 1."""
        return min(1.0, self._taken_bytes / max(1, self._packed_bytes))

    def numbered(self, prefix: str, first: int) -> list[str]:
        """Return the members that are `prefix` and a number, in order. None may be missing from `first` on."""
        pattern = re.compile(re.escape(prefix) + r"([0-9]{1,9})")
        found = sorted((int(match[1]), name) for name in self.members if (match := pattern.fullmatch(name)))
        for expected, (number, _) in enumerate(found, first):
            if number != expected:
                raise self.error(f"{prefix}{expected}", "it is missing, so the capture has a gap.")
        return [name for _, name in found]

    def text(self, member: str) -> str:
        """Return a small member, such as the settings."""
        if self.members[member].file_size > MAX_SETTINGS_BYTES:
            raise self.error(member, f"it is larger than the limit of {MAX_SETTINGS_BYTES >> 20} MB.")
        return b"".join(self.blocks([member], 1 << 20)).decode("utf-8-sig", "replace")

    def settings(self, member: str) -> dict[str, dict[str, str]]:
        """Return an INI member by section and key, both in lower case. An indented line is a line like any other."""
        sections: dict[str, dict[str, str]] = {}
        section: dict[str, str] = {}
        for line in map(str.strip, self.text(member).split("\n")):
            key, equals, value = line.partition("=")
            if line.startswith("["):
                section = sections.setdefault(line.strip("[]").lower(), {})
            elif equals:
                section[key.strip().lower()] = value.strip()
        return sections

    def whole_number(self, member: str, settings: dict[str, str], key: str) -> int:
        """Return a setting that must be a whole number."""
        if key not in settings:
            raise self.error(member, f"'{key}' is missing.")
        if not re.fullmatch(r"[0-9]{1,18}", settings[key]):
            raise self.error(member, f"'{key}' is {settings[key][:40]!r}, not a whole number.")
        return int(settings[key])

    def blocks(self, members: Iterable[str], block_bytes: int, word_bytes: int = 1) -> Iterator[bytes]:
        """Yield the content of `members`, one after the other, in blocks of whole words."""
        size = max(1, block_bytes // word_bytes) * word_bytes
        partial, member = b"", ""
        for member in members:
            for data in self._inflated(member, size):
                data = partial + data
                whole = len(data) - len(data) % word_bytes
                partial = data[whole:]
                if whole:
                    yield data[:whole]
        if partial:
            raise self.error(member, f"it ends inside a sample of {word_bytes} bytes.")

    def _inflated(self, member: str, size: int) -> Iterator[bytes]:
        info = self.members[member]
        if info.flag_bits & 1 or info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise self.error(member, "it is encrypted, or packed by a method other than deflate.")
        if info.file_size > MAX_MEMBER_BYTES:
            raise self.error(member, f"it claims {info.file_size:,} bytes; the limit is {MAX_MEMBER_BYTES >> 30} GB.")
        if info.file_size > (info.compress_size + 1) * _MAX_DEFLATE_RATIO:
            raise self.error(member, f"it claims {info.file_size:,} bytes, more than its packed size can hold.")
        try:
            with self._zip.open(info) as file:
                # zipfile has no setting for this. Replacing its zlib would reach every other user in the process.
                file._decompressor = isal_zlib.decompressobj(-15)  # type: ignore[attr-defined]
                while data := file.read1(size):  # type: ignore[attr-defined]
                    self._taken_bytes += len(data) * info.compress_size / info.file_size
                    yield data
                if file.tell() != info.file_size:
                    raise EOFError("it is shorter than it claims")
        except _DAMAGE as error:
            raise self.error(member, f"it is damaged ({str(error) or 'cut off'}).") from None
