"""The HTML report: one capture, or a table of captures and then each of them."""

import re
from collections.abc import Sequence
from functools import partial
from importlib.resources import files
from itertools import takewhile
from pathlib import PurePath
from typing import BinaryIO

from i2caudit.run.result import Result, overall
from i2caudit.validator.rules import RULES
from i2caudit.writers.report.batch import Unit, commonest, failures, remarks
from i2caudit.writers.report.bundle import bundle
from i2caudit.writers.report.coverage import settings
from i2caudit.writers.report.request import Request, encoded
from i2caudit.writers.report.section import section
from i2caudit.writers.report.templating import EXPLORER_DATA, ID_PREFIX, render
from i2caudit.writers.report.variation import Variation

BUDGET_BYTES = 14_000_000
"""For all captures together. It leaves room under 15 MB for the rest of the page."""


def _shared_folder(paths: Sequence[str]) -> list[str]:
    levels = zip(*(PurePath(path).parent.parts for path in paths), strict=False)
    return [names[0] for names in takewhile(lambda names: len(set(names)) == 1, levels)]


def _name(path: str, shared_levels: int) -> str:
    return "standard input" if path == "-" else PurePath(*PurePath(path).parts[shared_levels:]).as_posix()


def write_page(file: BinaryIO, request: Request) -> list[Result]:
    """Write the page."""
    several = len(request.paths) > 1
    folder, variation, units = _shared_folder(request.paths), Variation(), []
    data: dict[str, str] = {}
    job = partial(section, BUDGET_BYTES // len(request.paths), several, request.golden, request.window_s)
    for number, (result, part) in enumerate(request.parts(job), 1):
        if part:
            variation.take(number, part.values)
            data[prefix := f"c{number}-" * several] = part.data
            part = part._replace(html=part.html.replace(ID_PREFIX, prefix), values={})
        units.append(Unit(number, _name(result.path, len(folder)), result, part))
    results, board = [unit.result for unit in units], request.board
    assets = files(__name__.rpartition(".")[0]) / "templates"
    page = render(
        "page.html",
        units=units,
        meta=request.meta,
        results=results,
        folder=PurePath(*folder).as_posix() if folder else None,
        failures=failures(units),
        remarks=remarks(units),
        spreads=variation.spreads(),
        unfollowed=len(variation.left_out),
        board=board,
        settings=settings(board),
        verdict=overall({result.verdict for result in results}),
        commonest=commonest(results) if several else (),
        rules=RULES | {rule.name: rule for result in results for rule in result.own_rules},
        golden=request.golden and request.golden.path,
        differing=sum(unit.section.differs for unit in units if unit.section),
        styles="".join((assets / name).read_text("utf-8") for name in ("report.css", "explorer.css")),
        script=bundle(),
    )
    for at, piece in enumerate(re.split(EXPLORER_DATA.format("(.*?)"), page)):
        file.write(encoded(data[piece] if at % 2 else piece))
    return results
