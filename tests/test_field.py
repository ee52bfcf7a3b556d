"""Inputs from the field that an earlier release got wrong, with the answers in ../shared/field/expected.toml."""

import pytest

from shared_cases import cases_of, run_case


@pytest.mark.parametrize(("folder", "name", "case"), cases_of("field"))
def test_field_case(folder, name, case, tmp_path, monkeypatch):
    run_case(folder, name, case, tmp_path, monkeypatch)
