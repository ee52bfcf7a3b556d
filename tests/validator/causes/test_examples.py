"""Each cause's own example."""

import pytest

from i2caudit.validator.causes import EXPLAINED
from i2caudit.validator.causes.ranking import CAUSES
from support import audit_of


@pytest.mark.parametrize("cause", CAUSES, ids=[cause.name for cause in CAUSES])
def test_the_example_gets_this_cause(tmp_path, cause):
    found = audit_of(tmp_path, cause.example, *cause.chips).result.findings
    assert {finding.cause for finding in found if finding.rule == cause.rules[0]} == {cause.name}


def test_each_rule_that_has_a_cause_is_explained():
    assert {rule for cause in CAUSES for rule in cause.rules} == EXPLAINED
