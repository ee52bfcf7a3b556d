"""Each cause's own example."""

import pytest

from i2caudit.validator.causes.ranking import CAUSES
from support import audit_of


@pytest.mark.parametrize("cause", CAUSES, ids=[cause.name for cause in CAUSES])
def test_the_example_gets_this_cause(tmp_path, cause):
    found = audit_of(tmp_path, cause.example, *cause.chips).result.findings
    assert {finding.cause for finding in found if finding.rule == cause.rules[0]} == {cause.name}
