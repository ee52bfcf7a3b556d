"""The pytest plugin. Every pytest run loads it, so the tool is imported only when a test asks for the fixture."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from i2caudit.integrations.assertions import Assertions
    from i2caudit.regression import Diff

_UPDATED = "i2caudit updated"


def pytest_addoption(parser: pytest.Parser) -> None:
    """Add `--i2caudit-update`."""
    parser.getgroup("i2caudit").addoption(
        "--i2caudit-update", action="store_true", help="Rewrite golden files to match their captures, or make them."
    )


@pytest.fixture
def i2caudit(request: pytest.FixtureRequest) -> Assertions:
    """Assertions on I2C captures: assert_clean, assert_matches and assert_register."""
    from i2caudit.integrations.assertions import Assertions
    from i2caudit.writers.diff import summary

    def note(result: Diff) -> None:
        request.node.user_properties.append((_UPDATED, " ".join((f"{summary(result)}.", *result.notices))))

    return Assertions(request.config.getoption("--i2caudit-update"), note)


def pytest_terminal_summary(terminalreporter: pytest.TerminalReporter) -> None:
    """List the golden files that were rewritten."""
    if not terminalreporter.config.getoption("--i2caudit-update"):
        return
    reports = (report for outcome in ("passed", "failed") for report in terminalreporter.stats.get(outcome, ()))
    notes = [note for report in reports for name, note in getattr(report, "user_properties", ()) if name == _UPDATED]
    terminalreporter.section("golden files updated")
    for note in notes or ["none"]:
        terminalreporter.line(note)
