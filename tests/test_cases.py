"""The synthetic cases in tests/cases, each from its .sr and its .csv."""

import shlex
import tomllib

import pytest

from support import CASES, events, findings, rules, tokens

EXPECTED = tomllib.loads((CASES / "expected.toml").read_text(encoding="utf-8"))


@pytest.mark.parametrize("suffix", [".sr", ".csv"])
@pytest.mark.parametrize("name", EXPECTED)
def test_case(name, suffix):
    case, path = EXPECTED[name], CASES / (name + suffix)
    args = shlex.split(case["args"])
    assert tokens(path, *args) == case["tokens"].split()

    decoded = events(path, *args)
    meant = [event for event in decoded if event["op"] in ("write", "read", "store", "reset")]
    if "events" in case:
        assert [event["text"] for event in meant] == case["events"]
    if "volts" in case:
        volts = [event["volts"] for event in meant if event["op"] != "store" and event["volts"] is not None]
        assert volts == pytest.approx(case["volts"], abs=case.get("volts_within", 0.001))
    if "chips" in case:
        assert sorted({event["chip"] for event in decoded} - {None}) == case["chips"]
    if "addresses" in case:
        assert sorted({event["address"] for event in decoded}) == case["addresses"]

    found = [finding for finding in findings(path, *args) if finding["rule"] not in case.get("may", ())]
    assert rules(found, "error") == set(case["errors"])
    assert rules(found, "warning") == set(case["warnings"])
    assert rules(found, "note") >= set(case.get("notes", ()))
