"""Checks traffic, and gives what comes of it in forms that are short to assert."""

import re
from fractions import Fraction
from typing import NamedTuple

import i2caudit
from i2caudit.model import Event, Evidence, Message, Timebase
from i2caudit.readers import Table
from i2caudit.run.pipeline import Run, check
from i2caudit.run.traffic import read_options
from support import audit_of, decided, verdicts
from traffic import MS, bus_text

UNTIMED = Evidence.CONDITIONS | Evidence.ACKS
TIMED = UNTIMED | Evidence.TIME


class Checked:
    """An audit."""

    def __init__(self, audit, outputs=None):
        self.audit, self.outputs = audit, outputs
        self.result, self.findings, self.chips = audit.result, decided(audit.result.findings), audit.result.chips

    @property
    def rules(self):
        """The rule of each finding, with a `?` for a warning."""
        return [f.rule + "?" * (f.severity == "warning") for f in self.findings]

    @property
    def faults(self):
        """The `rules` of the errors and the warnings."""
        return [rule for rule, f in zip(self.rules, self.findings, strict=True) if f.severity != "note"]

    @property
    def notes(self):
        return [f.rule for f in self.findings if f.severity == "note" and not f.rule.startswith("timing")]

    @property
    def texts(self):
        return list(self.audit.events.text)

    def finding(self, rule):
        [found] = [finding for finding in self.findings if finding.rule == rule]
        return found

    def live(self, register, chip=-1):
        return self.chips[chip].registers[register].value

    def stored(self, register, chip=-1):
        return self.chips[chip].eeprom[register].value


def _listed(chips):
    return [chips] if isinstance(chips, str) else chips


def check_lines(folder, chips, *lines, **options):
    """Check lines of bus text. The fixture `checked` is this in a temporary folder."""
    return Checked(audit_of(folder, "\n".join(lines) + "\n", *_listed(chips), **options))


def check_capture(capture, outputs=True, **options):
    """The outputs and the result of a run over a capture that is in no file. Without `outputs` it runs as `check`."""
    notices = []
    board = i2caudit.Options(**options).resolve()
    run = Run(capture, board, read_options(board, notices.append), outputs)
    run.notices = notices
    return [item for batch in run.batches() for item in batch], run.result()


def check_table(chips, *items, evidence=TIMED, end_ms=5000, sample_ticks=None, streaming=False, **options):
    """Check a table of messages, gaps and pin changes, whose ticks are microseconds."""
    table = Table(
        name="table",
        format="test",
        timebase=Timebase(Fraction(1, 1000 * MS)),
        evidence=evidence,
        traffic=iter(items),
        end=lambda: end_ms * MS,
        sample_ticks=sample_ticks,
        streaming=streaming,
    )
    outputs, result = check_capture(table, chips=_listed(chips), **options)
    events, messages = ([item for item in outputs if isinstance(item, kind)] for kind in (Event, Message))
    return Checked(i2caudit.Audit(result, events, messages), outputs)


class Heard(NamedTuple):
    """What one chip made of its traffic."""

    events: list[str]
    """Without the chip's name."""
    readings: list[tuple[str, object]]
    fields: list[dict]
    findings: list[tuple[str, str]]
    messages: str
    assumed: list[bool]
    notices: str
    audit: i2caudit.Audit


def hear(folder, chip, script):
    """Send the steps of `bus_text` to `PART@0xNN`. A check, which makes no events, must find the same."""
    audit = audit_of(folder, bus_text(script, int(re.search(r"@(0x\w+)", chip)[1], 16)), chip)
    quiet = check(audit.result.path, i2caudit.Options(chips=[chip]).resolve())
    assert (quiet.error, [(each.rule, each.severity) for each in decided(quiet.findings)]) == (None, verdicts(audit))
    events = audit.events
    return Heard(
        [text.partition(" ")[2] for text in events.text],
        [(each["name"], each["value"]) for readings in events.readings for each in readings],
        list(events.fields),
        verdicts(audit),
        " ".join(each.message for each in audit.result.findings),
        list(events.assumed),
        " ".join(audit.notices),
        audit,
    )


def warning(rule):
    return [(rule, "warning")]


def error(rule):
    return [(rule, "error")]
