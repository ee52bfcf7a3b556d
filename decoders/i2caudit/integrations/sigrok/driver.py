"""What `record` asks of sigrok-cli, and what the samples that it sends will look like."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from i2caudit.errors import InputError
from i2caudit.files import open_source
from i2caudit.files.archive import Archive
from i2caudit.readers.edges.samples import stated_rate
from i2caudit.readers.waveforms.sigrok_sr import channel_names
from i2caudit.units import parse_time
from i2caudit.writers.session import SampleFormat

_TRIAL_SAMPLES = 2048
_GROUP = "channel_group="


class Request(NamedTuple):
    """What to capture."""

    source: tuple[str, ...]
    """sigrok-cli's arguments for the device and its settings, or for the file."""
    channels: str | None
    time_s: Fraction | None
    replay: str | None
    least_samples: int = _TRIAL_SAMPLES
    """The device is known to take a capture as short as this."""

    @classmethod
    def of(
        cls,
        driver: str | None,
        replay: str | None,
        channels: str | None,
        config: Sequence[str],
        samplerate_hz: Fraction | None,
        time: str | None,
    ) -> "Request":
        """Check the options of `record`."""
        time_s = None if time is None else parse_time(time)
        if time_s is not None and time_s < Fraction(1, 1000):
            raise InputError(f"--time is {time}, but must be 1ms or more.")
        if replay and not driver and not config:
            return cls((f"--input-file={replay}",), channels, time_s, replay)
        if replay or not driver:
            raise InputError("give either --driver, with any --config, or --input-file. `sigrok-cli -L` lists drivers.")
        settings = (word for each in _configs(config, samplerate_hz) for word in ("--config", each))
        return cls(("--driver", driver, *settings), channels, time_s, None)

    def command(self, *more: str) -> list[str]:
        """Return the argument list."""
        if not (program := shutil.which("sigrok-cli")):
            raise InputError("`record` needs sigrok-cli, which is not on PATH. Install sigrok-cli.")
        return [program, *self.source, *(("--channels", self.channels) if self.channels else ()), *more]


def _configs(config: Sequence[str], samplerate_hz: Fraction | None) -> list[str]:
    """Return the values of sigrok-cli's `--config`. A channel group holds for the whole of one, so it gets its own."""
    if any(each.startswith(_GROUP) and ":" not in each for each in config):  # a group by itself is meant for the others
        config = [":".join(config)]
    of_device = [each for each in config if _GROUP not in each]
    of_device += [f"samplerate={round(samplerate_hz)}"] if samplerate_hz else []
    return [*filter(None, [":".join(of_device)]), *(each for each in config if _GROUP in each)]


def try_out(request: Request) -> tuple[Request, SampleFormat]:
    """Take a few samples to learn their format, which the raw stream does not state. Leave analog channels out."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trial.sr")
        limit = () if request.replay else ("--samples", str(request.least_samples))
        command = request.command(*limit, "--output-format", "srzip", "--output-file", str(path))
        # Only the debug log has the size of a sample as the driver sends it; a session file may pad it.
        log = _messages([*command, "--loglevel", "4"])
        if (least := re.search(r"at least (\d+) samples", log)) and int(least[1]) > request.least_samples:
            return try_out(request._replace(least_samples=int(least[1])))
        logged = re.search(r"SR_DF_LOGIC.*unitsize = (\d+)", log)
        if not path.exists():
            raise InputError(f"sigrok-cli gives no samples. {' '.join(_messages(command).split())}".strip())
        with open_source(path) as source:
            device = Archive(source).settings("metadata").get("device 1", {})
    channels = {number - 1: name for number, name in channel_names(device, "probe").items()}
    unitsize = logged[1] if logged else device.get("unitsize", "")
    if not channels or not unitsize.isdecimal():
        raise InputError("sigrok-cli gives no logic channel, and `record` takes no analog ones.")
    if request.replay and device.get("total analog", "0") != "0":  # sigrok-cli would print them into the samples
        raise InputError(f"{request.replay} has analog channels, which `record` can't replay. `check` reads them.")
    if channel_names(device, "analog"):
        if request.channels:
            raise InputError("--channels names an analog channel, and `record` takes logic channels only.")
        request = request._replace(channels=",".join(channels.values()))
    return request, SampleFormat(channels, int(unitsize), stated_rate(device.get("samplerate")))


def _messages(command: list[str]) -> str:
    try:
        done = subprocess.run(command, input=b"", stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    except OSError as error:
        raise InputError(f"{command[0]} can't be run: {error.strerror}.") from None
    return done.stdout.decode(errors="replace")
