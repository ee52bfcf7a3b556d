"""Naming on the drivers' traffic, moved to each address."""

from dataclasses import replace

import pytest

from checks import check_capture
from i2caudit.model import Message
from i2caudit.run.options import Options
from i2caudit.run.traffic import open_traffic
from i2caudit.validator.cards import cards
from parts.meaning import CAPTURES, TARGETS
from support import needs_shared

pytestmark = needs_shared

DRIVERS = [target for target in TARGETS if target["file"].startswith("drivers/")]


@pytest.mark.parametrize("target", DRIVERS or [None], ids=lambda target: target and target["part"])
def test_a_drivers_traffic_is_no_other_part_at_any_address(target):
    with open_traffic(CAPTURES / target["file"], Options().resolve(), print) as source:
        messages = [item for batch in source.batches() for item in batch if isinstance(item, Message)]
    homes = {
        tuple(card.path for card in cards() if address in card.addresses): address for address in range(0x08, 0x78)
    }
    for address in homes.values():  # one address stands for all that have the same parts
        moved = (replace(each, wire=bytes([2 * address + each.reading]) + each.wire[1:]) for each in messages)
        guesses = check_capture(replace(source.capture, traffic=moved), outputs=False)[1].guesses
        assert {guess.part for guess in guesses} <= {target["part"], None}, hex(address)
