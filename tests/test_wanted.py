"""The cases in ../shared/wanted, for the folders that hold. I2CAUDIT_WANTED=datasheets,files runs those instead."""

import os

import pytest

from shared_cases import cases_of, run_case

HOLDING = ("datasheets", "files", "stress", "outside", "station", "parts", "reports", "gate")
FOLDERS = os.environ["I2CAUDIT_WANTED"].split(",") if os.environ.get("I2CAUDIT_WANTED") else HOLDING
CASES = [case for folder in FOLDERS for case in cases_of(f"wanted/{folder}")]

if CASES:  # pytest would report a test without cases as skipped

    @pytest.mark.parametrize(("folder", "name", "case"), CASES)
    def test_wanted_case(folder, name, case, tmp_path, monkeypatch):
        run_case(folder, name, case, tmp_path, monkeypatch)
