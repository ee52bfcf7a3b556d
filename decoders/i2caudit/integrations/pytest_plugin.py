"""The pytest plugin. Every pytest run loads it, so the tool is imported only when a test asks for the fixture."""

from __future__ import annotations

from collections.abc import Generator
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from i2caudit.integrations.assertions import Assertions
    from i2caudit.regression import Diff

_UPDATED, _UNDECIDED = "i2caudit updated", "i2caudit undecided"


def pytest_addoption(parser: pytest.Parser) -> None:
    """Add `--i2caudit-update` and `--i2caudit-strict`."""
    group = parser.getgroup("i2caudit")
    group.addoption("--i2caudit-strict", action="store_true", help="Also fail on what a capture leaves undecided.")
    group.addoption(
        "--i2caudit-update", action="store_true", help="Rewrite golden files to match their captures, or make them."
    )


@pytest.fixture
def i2caudit(request: pytest.FixtureRequest) -> Assertions:
    """Assertions on I2C captures: assert_clean, assert_matches and assert_register; and simulate."""
    from i2caudit.integrations.assertions import Assertions
    from i2caudit.writers.diff import summary

    def note(result: Diff) -> None:
        request.node.user_properties.append((_UPDATED, " ".join((f"{summary(result)}.", *result.notices))))

    def doubt(text: str) -> None:
        request.node.user_properties.append((_UNDECIDED, text))

    option = request.config.getoption
    assertions = Assertions(option("--i2caudit-update"), note, doubt, option("--i2caudit-strict"))
    request.addfinalizer(assertions.entered.close)
    request.node.i2caudit_assertions = assertions
    return assertions


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, Any, None]:
    """Fail a test whose simulations fail their audit. If it has failed already, add the findings to its error."""
    outcome = yield
    assertions: Assertions | None = getattr(item, "i2caudit_assertions", None)
    for simulation in assertions.simulations if assertions else ():
        try:
            assert assertions
            assertions.assert_clean(simulation)
        except AssertionError as failure:
            if not outcome.excinfo:
                outcome.force_exception(pytest.fail.Exception(str(failure), pytrace=False))
            elif str(failure) != str(outcome.excinfo[1]):
                outcome.excinfo[1].add_note(f"\n{failure}")


def pytest_terminal_summary(terminalreporter: pytest.TerminalReporter) -> None:
    """List the golden files that were rewritten, and what the assertions could not decide."""
    reports = (report for group in terminalreporter.stats.values() for report in group)
    # The report of each phase of a test repeats what was noted before, and only the teardown's has it all.
    properties = dict.fromkeys(
        (name, note)
        for report in reports
        for name, note in getattr(report, "user_properties", ())
        if name in (_UPDATED, _UNDECIDED)
    )
    updated, undecided = ([note for name, note in properties if name == kind] for kind in (_UPDATED, _UNDECIDED))
    if terminalreporter.config.getoption("--i2caudit-update"):
        _section(terminalreporter, "golden files updated", updated or ["none"])
    if undecided:
        _section(terminalreporter, "not decided by i2caudit", undecided)


def _section(reporter: pytest.TerminalReporter, title: str, lines: list[str]) -> None:
    from i2caudit.printable import one_line

    reporter.section(title)
    for line in lines:
        reporter.line(one_line(line))
