import gc
import os
from functools import partial

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("checks", "shared_cases")

SEEDED = settings(derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
settings.register_profile("quick", SEEDED, max_examples=20)
settings.register_profile("ci", SEEDED, max_examples=100)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the tool sets it for itself
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each process that a test starts would compile the package anew


def pytest_collection_finish():
    """Spare the garbage collector its walks over thousands of collected tests."""
    gc.freeze()
    gc.set_threshold(100_000)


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
