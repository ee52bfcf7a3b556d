"""JUnit XML, which CI servers show as test results. Each capture is one test, and so is each requirement on it."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.etree import ElementTree

from i2caudit.model import Finding
from i2caudit.printable import one_line
from i2caudit.run.result import Result
from i2caudit.validator.ledger import fails
from i2caudit.validator.requirements.outcome import RequirementOutcome
from i2caudit.validator.rules.requirement_rule import REQUIREMENT
from i2caudit.writers.style import Style
from i2caudit.writers.text import TextWriter

_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


class Case(NamedTuple):
    """One test."""

    name: str
    outcome: str | None
    """`failure`, `error`, `skipped`, or None for a pass."""
    kind: str
    message: str
    text: str
    notices: Sequence[str] = ()
    capture: str = ""
    """For a requirement: where it was checked."""


def check_junit(results: Sequence[Result]) -> str:
    """Return what `check --format junit` prints."""
    cases = []
    for result in results:
        failing = [finding for finding in result.findings if fails(finding, result.fail_on)]
        cases += [_check_case(result), *requirement_cases(result.requirements, failing, result.path)]
    return document("check", cases)


def requirement_cases(
    outcomes: Sequence[RequirementOutcome], failing: Sequence[Finding], capture: str
) -> Iterator[Case]:
    """One that is undecided is skipped. So is one that is broken and fails nothing, as when it is waived."""
    failed = {finding.parameter for finding in failing if finding.rule == REQUIREMENT.name}
    for each in outcomes:
        outcome = "failure" if each.name in failed else None if each.status == "met" else "skipped"
        message = f"{each.status}: {each.detail}" if each.detail else each.status
        yield Case(each.name, outcome, each.status, message, one_line(message), capture=capture)


def _check_case(result: Result) -> Case:
    if result.error is not None:
        return Case(result.path, "error", "unreadable", result.error, one_line(result.error), result.notices)
    text = "".join(TextWriter(Style()).check(result))
    for finding in result.findings:
        if fails(finding, result.fail_on):
            return Case(
                result.path, "failure", finding.rule, f"{finding.rule}: {finding.message}", text, result.notices
            )
    return Case(result.path, None, "", "", text, result.notices)


def _add(parent: ElementTree.Element, tag: str, text: str = "", /, **attributes: str) -> ElementTree.Element:
    element = ElementTree.SubElement(
        parent, tag, {key: _NOT_IN_XML.sub("?", one_line(v)) for key, v in attributes.items()}
    )
    element.text = _NOT_IN_XML.sub("?", text) or None
    return element


def document(command: str, cases: Sequence[Case]) -> str:
    """Return ASCII, with character references, so that no shell's redirection can spoil the encoding."""
    outcomes = [case.outcome for case in cases]
    counts = {"tests": len(cases), "failures": outcomes.count("failure"), "errors": outcomes.count("error")}
    totals = {key: str(count) for key, count in counts.items()}
    root = ElementTree.Element("testsuites", {"name": "i2caudit", **totals})
    suite = _add(
        root, "testsuite", name=f"i2caudit {command}", **totals, skipped=str(outcomes.count("skipped")), time="0"
    )
    for case in cases:  # Jenkins splits a class name at its last dot
        group = f"i2caudit.requirements.{case.capture.replace('.', '_')}" if case.capture else f"i2caudit.{command}"
        test = _add(suite, "testcase", classname=group, name=case.name, time="0")
        if case.outcome == "skipped":
            _add(test, "skipped", message=case.message)
        elif case.outcome:
            _add(test, case.outcome, case.text, type=case.kind, message=case.message)
        else:
            _add(test, "system-out", case.text)
        if case.notices:
            _add(test, "system-err", "\n".join(map(one_line, case.notices)))
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "us-ascii").decode()}\n'
