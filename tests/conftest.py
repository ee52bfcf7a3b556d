import os
from functools import partial

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("checks", "shared_cases")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")


@pytest.fixture
def checked(tmp_path):
    """Checks lines of bus text: `checked(chips, line, line, ...)`."""
    from checks import check_lines

    return partial(check_lines, tmp_path)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """With I2CAUDIT_NO_SKIPS set, as in .ci/run, a skipped test fails."""
    report = yield
    if report.skipped and os.environ.get("I2CAUDIT_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"skipped, but every test must run here: {report.longrepr[2]}"
    return report
