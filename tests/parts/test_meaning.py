"""Each declared part on real captures and on the traffic of published drivers: its readings, and no false alarm."""

import json

import pytest

from i2caudit.validator.board.library import cards, listings
from i2caudit.validator.rules import CHIP_RULES
from parts.meaning import DECLARED, DRIVEN, arguments, label, source
from support import needs_shared, run

pytestmark = needs_shared

BORNE_OUT = {
    "ADXL345": {"not-ready": "The first read comes before the turn-on time."},
    "AHT20": {"reserved-register": "E1 and BA are not in the datasheet."},
    "BME280": {"wrong-state": "It writes ctrl_hum and config while a measurement runs."},
    "MPU6050": {"reserved-bits": "It writes 38 to SIGNAL_PATH_RESET."},
    "SEN5x": {"frame-length": "It reads 12 bytes of the version, which has 3."},
    "SHT2x": {
        "reset-busy": "It waits 10 ms after the soft reset, which takes up to 15.",
        "frame-length": "It reads three bytes of the user register, and writes two.",
    },
    "SHT3x": {"frame-length": "It reads 48 bytes of a result that has 6."},
    "SHT4x": {"not-ready": "It waits for the heater pulse, but not for the measurement after it."},
    "SHTC3": {"frame-length": "It reads 6 bytes of the ID, which has 3."},
    "SSD1306": {
        "reserved-register": "AD 30 is not in the datasheet.",
        "wrong-state": "The display is switched on before the charge pump.",
    },
}
"""The warnings that each part's driver may get, with what its note or the datasheet says."""

PART_RULES = {rule.name for rule in CHIP_RULES} - {"missing-nack", "chip-silent", "chip-unused"}


def loud_findings(target):
    """The errors and warnings at the target's address."""
    code, out, err = run("check", *arguments(target), "--format", "json")
    assert code in (0, 1), err
    found = json.loads(out)["captures"][0]["findings"]
    return [each for each in found if each["address"] == target["address"] and each["severity"] != "note"]


def readings(target):
    code, out, err = run("decode", *arguments(target), "--format", "jsonl")
    assert code == 0, err
    events = map(json.loads, out.splitlines())
    return [reading for event in events if event["address"] == target["address"] for reading in event["readings"]]


def missing(wanted, found, within):
    """The values of `wanted` from the first one that `found` lacks, in order and with any others between."""
    rest = iter(found)
    for number, value in enumerate(wanted):
        if not any(each == (value if isinstance(value, str) else pytest.approx(value, abs=within)) for each in rest):
            return wanted[number:]
    return []


@pytest.mark.parametrize("target", [target for target in DECLARED if "readings" in target], ids=label)
def test_it_gives_its_readings(target):
    given = readings(target)
    for unit, wanted in target["readings"].items():
        found = [reading["value"] for reading in given if reading["unit"] == unit]
        assert missing(wanted, found, target.get("within", {}).get(unit, 0)) == [], f"{unit}: {found[:40]}"


@pytest.mark.parametrize("target", [t for t in DECLARED if source(t) == "capture" and "faults" not in t], ids=label)
def test_a_real_capture_without_faults_gets_no_finding_from_its_part(target):
    assert [each["message"] for each in loud_findings(target) if each["rule"] in PART_RULES] == []


@pytest.mark.parametrize("target", [target for target in DECLARED if source(target) == "driver"], ids=label)
def test_a_driver_gets_no_error_and_only_the_warnings_that_are_borne_out(target):
    allowed = {(rule, "warning") for rule in BORNE_OUT.get(target["part"], ())}
    found = loud_findings(target)
    assert [(f["rule"], f["severity"], f["message"]) for f in found if (f["rule"], f["severity"]) not in allowed] == []


@pytest.mark.parametrize("card", cards(), ids=lambda card: card.parts[0])
def test_a_card_says_what_it_was_tested_on(card):
    tested = {part: set() for part in card.parts}
    for target in DECLARED:
        listing = listings().get(target["declare"].partition("@")[0].upper())
        for part in {listing and listing.member.part, target["part"]} & tested.keys():
            tested[part].add(source(target))
    for part in tested.keys() & DRIVEN:
        tested[part].add("driver")
    assert {member.part: set(member.tested) for member in card.members} == tested


@pytest.mark.parametrize(("found", "lacking"), [([0, 1.0, 7, 2.05], []), ([2, 1], [2]), ([1, 2.2], [2]), ([], [1, 2])])
def test_the_comparison_keeps_to_the_order_and_the_tolerance(found, lacking):
    assert missing([1, 2], found, 0.1) == lacking
