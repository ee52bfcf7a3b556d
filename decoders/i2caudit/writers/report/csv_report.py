"""The CSV report: a row for each event, each occurrence of a finding, and each requirement."""

import codecs
import gzip
import io
import shutil
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import BinaryIO

from i2caudit.model import Event, Finding, Output
from i2caudit.run.options import Options
from i2caudit.run.pipeline import open_run
from i2caudit.run.result import Result
from i2caudit.run.traffic import Progress
from i2caudit.writers.records import csv_rows
from i2caudit.writers.report.request import Only, Part, Request, encoded

_SHARED = ("time_s", "address", "chip", "device")
_OF_EVENTS = ("name", "op", "target", "value", "eeprom", "volts", "text", "detail", "assumed")
_OF_FINDINGS = ("rule", "severity", "message", "measured", "limit", "source", "waived")
COLUMNS = ("kind", "capture", *_SHARED, *_OF_EVENTS, *_OF_FINDINGS, "readings", "fields", "status")

_event_cells = attrgetter(*_SHARED, *_OF_EVENTS)
_shared_cells, _finding_cells = attrgetter(*_SHARED), attrgetter(*_OF_FINDINGS)
_NO_EVENT, _NO_FINDING = (None,) * len(_OF_EVENTS), (None,) * len(_OF_FINDINGS)


def _rows(path: str, outputs: Iterable[Output], only: Only | None) -> Iterator[tuple[object, ...]]:
    events, findings = only != Only.findings, only != Only.events
    for item in outputs:
        if events and isinstance(item, Event):
            yield "event", path, *_event_cells(item), *_NO_FINDING, item.readings, item.fields, None
        elif findings and isinstance(item, Finding):
            yield "finding", path, *_shared_cells(item), *_NO_EVENT, *_finding_cells(item), None, None, None


def _row(**cells: object) -> Iterable[object]:
    return (dict.fromkeys(COLUMNS) | cells).values()


def _requirement_rows(result: Result) -> Iterator[Iterable[object]]:
    for one in result.requirements:
        yield _row(
            kind="requirement",
            capture=result.path,
            name=one.name,
            rule="requirement",
            message=one.detail,
            status=one.status,
        )


def _stream(
    write: Callable[[bytes], object], only: Only | None, path: str, options: Options, progress: Progress | None
) -> Result:
    with open_run(path, options.resolve(), progress=progress) as run:
        for batch in run.batches():
            write(encoded(csv_rows(_rows(path, batch, only))))
        result = replace(run.result(), path=path)
    write(encoded(csv_rows(() if only else _requirement_rows(result))))
    return result


def _packed(only: Only | None, path: str, options: Options, progress: Progress | None) -> Part[bytes]:
    """Return a capture's rows compressed, since they must wait for their turn, and perhaps cross a network."""
    buffer = io.BytesIO()
    with gzip.GzipFile(fileobj=buffer, mode="wb", compresslevel=1) as packer:
        result = _stream(packer.write, only, path, options, progress)
    return result, buffer.getvalue()


def write_table(file: BinaryIO, request: Request) -> list[Result]:
    """Write the table. Its byte order mark is what makes Excel read it as UTF-8."""
    file.write(codecs.BOM_UTF8 + encoded(csv_rows([COLUMNS])))
    capture = None if request.paths[1:] else request.paths[0]
    file.write(encoded(csv_rows(_row(kind="meta", capture=capture, name=key, text=text) for key, text in request.meta)))
    if request.is_local:
        return [_stream(file.write, request.only, request.paths[0], request.options, request.progress)]
    results = []
    for result, packed in request.parts(partial(_packed, request.only)):
        if packed is None:
            file.write(encoded(csv_rows([_row(kind="error", capture=result.path, message=result.error)])))
        else:
            shutil.copyfileobj(gzip.GzipFile(fileobj=io.BytesIO(packed)), file)
        results.append(result)
    return results
