"""Severity, waivers and folding."""

import struct

import pytest

from i2caudit.model import SECONDS, Evidence, Finding, Message
from i2caudit.validator.causes.history import BusHistory
from i2caudit.validator.ledger import Ledger, fails
from i2caudit.validator.rules import RULES


def ledger(evidence=Evidence.ALL, **severities):
    return Ledger(SECONDS, evidence, severities, [], None, RULES, BusHistory(SECONDS, True, 0))


@pytest.mark.parametrize(
    ("rule", "allowed", "severity"),
    [("glitch", "error", "warning"), ("missing-nack", "warning", "warning"), ("bus-scan", "warning", "note")],
)
def test_a_finding_gets_its_rules_severity_or_less(rule, allowed, severity):
    book = ledger()
    book.report(Finding(rule, 0, 1, "", severity=allowed))
    assert [finding.severity for finding in book.findings()] == [severity]


def test_repeats_keep_the_first_time_and_the_first_of_the_worst():
    book = ledger()
    for tick, badness in [(1, 0), (2, 5), (3, 5), (4, 1)]:
        book.report(Finding("glitch", tick, tick, str(tick), badness=badness))
    assert [(f.count, f.time_s, f.worst_time_s, f.what) for f in book.findings()] == [(4, 1, 2, "2")]


@pytest.mark.parametrize(
    ("rule", "tick", "chip", "severity"),
    [
        ("missing-nack", 7, None, "warning"),
        ("missing-nack", 8, None, "error"),
        ("missing-nack", 7, "ISL76534", "error"),
        ("capture-cut", 7, None, "note"),
    ],
)
def test_a_start_that_may_be_none_gives_only_warnings_on_an_unknown_target(rule, tick, chip, severity):
    book = ledger()
    book.unsure_start = 7
    book.report(Finding(rule, tick, 9, "", chip=chip))
    assert [finding.severity for finding in book.findings()] == [severity]


def test_a_rule_is_not_run_only_for_what_it_needs_and_the_file_lacks():
    not_run = ledger(Evidence.ALL & ~Evidence.BITS).not_run
    assert ("cut-byte" in not_run, "glitch" in not_run) == (True, False)


def test_a_rule_that_knows_the_cause_keeps_its_remedy():
    witness = BusHistory(SECONDS, True, 0)
    witness.latest = Message(0, 500, b"B", b"\0", [100], times=struct.pack("24d", *[80] * 24))
    book = Ledger(SECONDS, Evidence.ALL, {}, [], None, RULES, witness)
    book.report(Finding("empty-message", 600, 601, "", "Mine.", cause="mine", address=1))
    book.report(Finding("empty-message", 600, 601, "", "Mine.", address=2))
    assert [finding.remedy == "Mine." for finding in book.findings()] == [True, False]


def test_only_what_is_grave_enough_and_not_waived_fails():
    findings = [
        Finding("glitch", 0, 0, "", severity=s, waived=w)
        for s, w in [("warning", None), ("note", None), ("error", "known")]
    ]
    assert [fails(finding, "warning") for finding in findings] == [True, False, False]


def test_and_does_not_wait_for_the_next_message():
    book = ledger()
    book.report(Finding("cut-byte", 0, 1, "", "Mine.", cause="mine"))
    assert [finding.remedy for finding in book.findings()] == ["Mine."]
