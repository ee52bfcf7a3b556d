"""The index of patterns leaves out none that match, and few that don't."""

import pytest

from i2caudit import Options
from i2caudit.actions import UNKNOWN_PLACE, Action
from i2caudit.validator.patterns.devices import Devices
from i2caudit.validator.patterns.index import PatternIndex
from i2caudit.validator.patterns.pattern import read_pattern


@pytest.mark.parametrize(
    ("many", "others", "event", "found"),
    [
        ("0x30 ← 01 {:02X}", ["0x30 ← 01 *", "0x30 ← 02 *"], "0x30 ← 01 07", [7, 200]),
        ("ISL76534 DAC1 ← 0x{:03X}", ["ISL76534 DAC* ← *"], "ISL76534 DAC1 ← 0x009", [9, 200]),
        ("24C02 [0x{:02X}] ← 55", ["24C02 * ← *"], "24C02 [0x10] ← 00 55 55", [17, 18, 200]),
    ],
)
def test_only_the_patterns_with_its_values_are_tried(many, others, event, found):
    devices = Devices(Options(chips=["ISL76534", "24C02@0x50"]).resolve().chips)
    patterns = [read_pattern(text, devices) for text in (*map(many.format, range(200)), *others)]
    action = devices.read(event)
    kind = Action(UNKNOWN_PLACE if action.in_memory else action.register, device=action.device)
    assert PatternIndex(enumerate([each] for each in patterns), kind).find(action) == found
    assert [number for number, each in enumerate(patterns) if each.matches(action, False)] == found
