"""Audit reports: one HTML page for people, or one CSV table for programs."""

from pathlib import Path

from i2caudit.errors import InputError
from i2caudit.run.options import StrPath
from i2caudit.run.result import Result
from i2caudit.run.saving import saving
from i2caudit.writers.report.request import WHOLE, Only, Request

__all__ = ["Only", "Request", "write_report"]

_OWN = rb"(?i)\A\W*(kind\W+capture\W+time_s|doctype html)"


def write_report(path: StrPath, request: Request) -> list[Result]:
    """Write the report that the extension of `path` asks for, and return each capture's result.

    If no capture can be read, nothing is written.
    """
    extension = Path(path).suffix.lower()
    if extension == ".csv":
        if request.golden:
            raise InputError("--golden needs an .html report. For the diff as data, use `diff --format json`.")
        if request.window_s != WHOLE:
            raise InputError("--from and --to need an .html report. For a part as data, use `decode --format csv`.")
        from i2caudit.writers.report.csv_report import write_table as write
    elif extension in (".html", ".htm"):
        if request.only:
            raise InputError("--only narrows a .csv report. An .html report has a filter of its own.")
        from i2caudit.writers.report.page import write_page as write
    else:
        raise InputError(f"{path}: a report's name must end in .html or .csv.")
    with saving(path, [*request.paths, *request.board.files], _OWN) as file:
        results = write(file, request)
        errors = [result.error for result in results if result.error is not None]
        if len(errors) == len(results):
            raise InputError(" ".join(errors))
    return results
