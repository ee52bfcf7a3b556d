"""Installs the decoder for PulseView and sigrok-cli: a stub that loads this package into sigrok's own Python."""

import os
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from i2caudit.errors import InputError
from i2caudit.model import Notify
from i2caudit.run.saving import saving

_MARK = "# Written by `i2caudit sigrok install`."
_NEEDS = (
    "The decoder needs a sigrok built with Python 3.11 or later. PulseView's official Windows build (Python 3.4) and "
    "its AppImage (3.8) can't load it: there, save the capture and run `i2caudit decode` on it."
)

# sigrok imports a decoder under its id, so the stub takes the package's name and must stand in for it. It is written
# for any Python 3, so that an old one gets as far as the message.
_STUB = '''{mark}
"""Shows what I2C traffic meant to each chip, and what broke its datasheet.

Stack it on the I2C decoder. Give the chips as PART@ADDRESS, separated by spaces, or give a board file.
"""

import os
import sys

PACKAGE = {package}
CONSTRUCT = {construct}

if sys.version_info < (3, 11):
    raise ImportError(
        "i2caudit needs Python 3.11 or later, and this sigrok embeds %d.%d. " % sys.version_info[:2]
        + "Use a newer build of sigrok, or save the capture and run `i2caudit decode` on it."
    )
for folder in (PACKAGE, CONSTRUCT):
    if not os.path.isfile(os.path.join(folder, "__init__.py")):
        raise ImportError(folder + " has moved or can't be read. Run `i2caudit sigrok install` again.")

# Only these two packages are exposed: their neighbours may be compiled for another Python.
__path__ = [PACKAGE]
if "construct" not in sys.modules:
    from importlib.util import module_from_spec, spec_from_file_location

    spec = spec_from_file_location("construct", os.path.join(CONSTRUCT, "__init__.py"))
    sys.modules["construct"] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules["construct"])

from i2caudit.integrations.sigrok_decoder import Decoder
'''


def user_folder() -> Path:
    """Return the folder in which sigrok looks for this user's decoders."""
    data = os.environ.get("XDG_DATA_HOME") or (os.environ.get("LOCALAPPDATA") if os.name == "nt" else None)
    return Path(data or Path.home() / ".local" / "share") / "libsigrokdecode" / "decoders"


def _home(package: str) -> str:
    spec = find_spec(package)
    assert spec and spec.origin
    return ascii(str(Path(spec.origin).resolve().parent))


def install(folder: Path | None, notify: Notify) -> Path:
    """Write the decoder into `folder`, or the user's own, and return its path. Try it, if sigrok-cli is there."""
    folder = (folder or user_folder()).expanduser().absolute()
    stub = folder / "i2caudit" / "__init__.py"
    try:
        if stub.exists() and not stub.read_bytes().startswith(_MARK.encode()):
            raise InputError(f"{stub} is not the decoder's file, and will not be overwritten. Choose another folder.")
        stub.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{stub.parent}: can't be written: {error.strerror}.") from None
    with saving(stub, own=re.escape(_MARK.encode())) as file:
        file.write(_STUB.format(mark=_MARK, package=_home("i2caudit"), construct=_home("construct")).encode())
    if sys.platform == "win32" or not shutil.which("sigrok-cli"):
        notify(_NEEDS)
    if folder != user_folder():
        notify(f"sigrok finds it there if you set SIGROKDECODE_DIR={folder}")
    if complaint := _try_loading(folder):
        notify(f"sigrok-cli can't load it: {complaint}")
    return stub.parent


def _try_loading(folder: Path) -> str:
    """Return what sigrok-cli has against the decoder, if anything."""
    if not (program := shutil.which("sigrok-cli")):
        return ""
    try:
        shown = subprocess.run(
            [program, "--protocol-decoders", "i2caudit", "--show"],
            env=os.environ | {"SIGROKDECODE_DIR": str(folder)},
            capture_output=True,
            text=True,
            errors="replace",
            timeout=60,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return str(error)
    return "" if "ID: i2caudit" in shown.stdout else shown.stderr.strip().partition("\n")[0] or "it gives no reason."
