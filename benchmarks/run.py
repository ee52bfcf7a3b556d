"""Measures i2caudit beside its peers, each as a whole process, and prints a Markdown table.

Example: python benchmarks/run.py --captures path/to/sigrok-dumps --sensor path/to/bme280.sr
"""

import argparse
import compileall
import io
import json
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from measure import Command, compare
from opening import opening_row

I2CAUDIT = shutil.which("i2caudit", path=Path(sys.executable).parent) or "i2caudit"
ROOT = Path(__file__).resolve().parent.parent
GAMMA = ("--chip", "ISL76534@0x74")
MIXED = (*GAMMA, *(f"--chip={chip}" for chip in ("MPU6050@0x68", "LM75@0x48", "INA219@0x40", "MCP23017@0x20")))
BUSY, QUIET = "ssd1306-i2c.sr", "trekstor_ebr30_a_i2c_120s.sr"


class Row(NamedTuple):
    """One comparison."""

    key: str
    work: str
    ours: Sequence[Command]
    peer_name: str
    peer: Sequence[Command]
    speed_up: bool = False
    """Show how many times faster we are, and not our time as a multiple of the peer's."""


def build(folder: Path, real: dict[str, Path]) -> dict[str, Path]:
    """Make the inputs that `folder` does not hold yet. This runs in a process of its own, to keep the parent small."""
    import inputs

    recipes: dict[str, Callable[[Path], Path]] = {
        "mixed.sr": lambda path: inputs.drawn(path, inputs.mixed_bus(15_000), 4_000_000, 250_000),
        "page.sr": lambda path: inputs.drawn(path, inputs.mixed_bus(18_200), 4_000_000, 250_000),
        "busy.sr": lambda path: inputs.drawn(path, inputs.display_frames(100_000), 2_000_000, 100_000),
        "quiet.sr": lambda path: inputs.drawn(path, inputs.sensor_polls(120), 4_000_000, 100_000),
        "writes.sr": lambda path: inputs.drawn(path, inputs.dac_writes(100_000), 4_000_000, 250_000),
        "edited.sr": lambda path: inputs.drawn(path, inputs.dac_writes(100_000, changed=10), 4_000_000, 250_000),
        "motion.sr": lambda path: inputs.drawn(path, inputs.motion_bursts(20_000), 4_000_000, 250_000),
        "sensor.sr": lambda path: shutil.copy(ROOT / "captures" / "sensor-board.sr", path),
        "table.csv": lambda path: inputs.data_table(path, 1_000_000),
        "export.csv": lambda path: inputs.analyzer_export(path, 1_000_000),
        "rows.csv": lambda path: inputs.drawn(path, inputs.display_frames(445_000), 10_000_000, 250_000),
        "faults.sr": lambda path: inputs.drawn(path, inputs.faulty_reads(100_000), 4_000_000, 250_000),
        "units": lambda path: inputs.units(path, 1000),
    }
    files = {name: real.get(name) or folder / name for name in recipes}
    for name, path in files.items():
        if not path.exists():
            recipes[name](path)
    for name in ("mixed.sr", "busy.sr", "faults.sr"):
        path = files[f"{name} x10"] = folder / f"{files[name].stem}-x10.sr"
        if not path.exists():
            inputs.repeated(files[name], path, 10)
    return files


def unpacked(commit: str, folder: Path) -> Command:
    """Unpack a commit from git, and return its command."""
    archive = subprocess.run(["git", "-C", ROOT, "archive", commit, "decoders"], capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder / commit, filter="data")
    compileall.compile_dir(folder / commit, quiet=1)
    return ["env", f"PYTHONPATH={folder / commit / 'decoders'}", I2CAUDIT]


def output(*arguments: str | Path) -> str:
    """Return what our command prints."""
    return subprocess.run([I2CAUDIT, *arguments], capture_output=True, text=True, check=False).stdout


def verify(capture: Path, answer: Path, times: int = 1) -> None:
    """Stop unless our bytes are the known ones. Where a capture is joined to itself, conditions don't count."""
    lines = output("decode", capture, "--format", "bus").splitlines()
    ours = [
        token for line in lines for token in line.split()[1:] if token[0] != "?" and (times == 1 or token[-1] in "+-")
    ]
    known = [token for token in answer.read_text().split() if times == 1 or token[-1] in "+-"]
    if ours != known * times:
        sys.exit(f"{capture}: the decoded bytes differ from {answer}")


def sigrok(capture: Path) -> Command:
    """Return the peer's command for the bare bytes."""
    info = json.loads(output("info", capture, "--format", "json"))
    return ["sigrok-cli", "-i", capture, "-P", f"i2c:scl={info['scl']}:sda={info['sda']}", "-A", "i2c=addr-data"]


def rows(files: dict[str, Path], fleet: list[Path]) -> Iterator[Row]:
    """Yield the comparisons."""

    def ours(*arguments: str | Path) -> list[Command]:
        return [[I2CAUDIT, *arguments]]

    def python(code: str) -> list[Command]:
        return [[sys.executable, "-c", code]]

    def named(key: str) -> str:
        return f"`{files[key].name}`" if files[key].name != key else "synthetic"

    mixed, page = files["mixed.sr"], files["mixed.sr"].with_suffix(".html")
    for command, *options in (["check"], ["decode"], ["report", "-o", page]):
        work, own = f"Mixed bus, `{command}`", ours(command, mixed, *MIXED, *options)
        yield Row(f"mixed-{command}", work, own, "sigrok-cli", [sigrok(mixed)], True)
    longer, checking = ours("check", files["mixed.sr x10"], *MIXED), ours("check", mixed, *MIXED)
    yield Row("mixed-tenfold", "The mixed bus ten times over, `check`", longer, "the same on it once", checking)
    busy, tenfold, writes, table = files["busy.sr"], files["busy.sr x10"], files["writes.sr"], files["rows.csv"]
    for key, work, capture, command, options in (
        ("busy", f"Busy bus ({named('busy.sr')})", busy, "decode", ("--format", "bus")),
        ("quiet", f"Quiet bus ({named('quiet.sr')})", files["quiet.sr"], "decode", ("--format", "bus")),
        ("tenfold", "The busy bus ten times over, its display decoded", tenfold, "check", ()),
        ("writes", "100,000 ISL76534 writes", writes, "check", GAMMA),
        ("motion", "20,000 bursts from an MPU6050, named unaided", files["motion.sr"], "check", ()),
        ("sensor", f"A short capture of a sensor ({named('sensor.sr')})", files["sensor.sr"], "check", ()),
    ):
        work += f", `{' '.join((command, *options))}`"
        yield Row(key, work, ours(command, capture, *options), "sigrok-cli", [sigrok(capture)], True)
    if fleet:
        peers = [sigrok(capture) for capture in fleet]
        yield Row(
            "fleet",
            f"{len(fleet)} real captures in one `check`",
            ours("check", *fleet),
            "sigrok-cli on each",
            peers,
            True,
        )
    reading = python(f"import pyarrow.csv; pyarrow.csv.read_csv({str(table)!r})")
    yield Row("csv", "Saleae CSV of 10 M rows, `check`", ours("check", table), "pyarrow reading it", reading)
    for key, work in (
        ("table", "Logic 2 table of 1,000,000 rows"),
        ("export", "The same traffic as an analyzer export"),
    ):
        reading = python(f"import pandas; pandas.read_csv({str(files[f'{key}.csv'])!r})")
        yield Row(key, f"{work}, `check`", ours("check", files[f"{key}.csv"], *GAMMA), "pandas reading it", reading)
    comparing, checking = ours("diff", writes, files["edited.sr"], *GAMMA), ours("check", writes, *GAMMA)
    yield Row("diff", "100,000 events, ten differences, `diff`", comparing, "`check` on one", checking)
    units, golden = files["units"], files["units"].with_suffix(".golden")
    output("baseline", units / "unit0000.sr", *GAMMA, "-o", golden)
    for key, command, arguments in (
        ("units", "diff", (golden, units)),
        ("states", "state", (units, *GAMMA, "--format", "csv")),
    ):
        checking = ours("check", units, *GAMMA)
        yield Row(key, f"1,000 small units, `{command}`", ours(command, *arguments), "`check` on them", checking)
    many, few = ours("decode", files["faults.sr x10"]), ours("decode", files["faults.sr"])
    yield Row("faults", "1,000,000 transfers, each a finding, `decode`", many, "the same on 100,000", few)


def main() -> None:
    """Build, verify and measure."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--captures", type=Path, help=f"a folder of real .sr files, with {BUSY} and {QUIET}")
    parser.add_argument("--sensor", type=Path, help="a short real capture of a sensor, such as bme280.sr")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--only", nargs="+", metavar="ROW", help="the rows whose keys in `rows` begin so")
    parser.add_argument("--against", metavar="COMMIT", help="let the peer of each row be this commit of i2caudit")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the inputs here for the next run")
    arguments = parser.parse_args()
    if not shutil.which("sigrok-cli"):
        sys.exit("The benchmark needs sigrok-cli on PATH.")
    package = find_spec("i2caudit")
    assert package and package.origin
    compileall.compile_dir(Path(package.origin).parent, quiet=1)
    fleet = sorted(arguments.captures.rglob("*.sr")) if arguments.captures else []
    real = {key: path for key, name in (("busy.sr", BUSY), ("quiet.sr", QUIET)) for path in fleet if path.name == name}
    real |= {"sensor.sr": arguments.sensor} if arguments.sensor else {}
    with tempfile.TemporaryDirectory() as temporary:
        folder = arguments.keep or Path(temporary)
        folder.mkdir(parents=True, exist_ok=True)
        with ProcessPoolExecutor(1) as builder:
            files = builder.submit(build, folder, real).result()
            for capture in {*files.values(), *fleet}:
                if (answer := capture.with_suffix(".tokens")).exists():
                    builder.submit(verify, capture, answer).result()
            if (answer := files["busy.sr"].with_suffix(".tokens")).exists():
                builder.submit(verify, files["busy.sr x10"], answer, 10).result()
        print("| Work | i2caudit | Peak memory | Peer | Its time | Ratio |\n|---|---|---|---|---|---|")
        earlier = arguments.against and unpacked(arguments.against, folder)
        for row in rows(files, fleet):
            if earlier:
                same = [[*earlier, *command[1:]] for command in row.ours]
                row = row._replace(peer_name=arguments.against, peer=same, speed_up=False)
            if row.key.startswith(tuple(arguments.only or [""])):
                own, other, ratio = compare(row.ours, row.peer, arguments.runs)
                verdict = f"{1 / ratio:.1f} × as fast" if row.speed_up else f"{ratio:.2f} × its time"
                peak = f"{own.peak_mb:.0f} MB" + ("" if row.speed_up else f" (peer: {other.peak_mb:.0f} MB)")
                cells = row.work, f"{own.seconds:.2f} s", peak, row.peer_name, f"{other.seconds:.2f} s", verdict
                print(f"| {' | '.join(cells)} |", flush=True)
        if "page".startswith(tuple(arguments.only or [""])):
            pages = {folder / "page.html": (files["page.sr"], *MIXED), folder / "short.html": (files["sensor.sr"],)}
            for path, given in pages.items():
                output("report", *given, "-o", path)
            print(f"| {' | '.join(opening_row(*pages, arguments.runs))} |")


if __name__ == "__main__":
    main()
