"""Which traffic bears on a requirement, and the reason that its outcome gives."""

import json

import pytest

from checks import check_table
from i2caudit.model import Evidence, Gap, Message
from support import audit_of
from traffic import SWITCH, TWO_BEHIND, read, refused, write

A, B = "0x30 <- 0A", "0x30 <- 0B"
FIRST, SECOND = (f"ISL76534@0x74 behind 0x70:{channel}" for channel in (0, 1))
UNSEEN = "the record does not show all of the traffic"


def tables(*requirements):
    return "".join(
        "[[require]]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
        for keys in requirements
    )


@pytest.fixture
def result(tmp_path):
    def of(lines, *requirements, chips=(), **options):
        board = tmp_path / "board.toml"
        board.write_text(tables(*requirements))
        return audit_of(tmp_path, "\n".join(lines) + "\n", *chips, board=board, **options).result

    return of


def statuses(result):
    return [outcome.status for outcome in result.requirements]


@pytest.fixture
def fed(tmp_path):
    def outcome_of(text, *items, evidence=Evidence.ALL):
        (board := tmp_path / "board.toml").write_text(text)
        other = Message(0, 0, b"\x7e\0", b"\0\0", [0, 0])  # a capture with no transfer would be bad input
        [outcome] = check_table((), other, *items, board=board, evidence=evidence, outputs=False).result.requirements
        return outcome.status, outcome.detail

    return outcome_of


@pytest.mark.parametrize(
    ("keys", "line", "wanted"),
    [
        pytest.param({"never": "0x30 probed"}, refused(0x30), "met", id="a refused address is no probe"),
        pytest.param({"event": "0x30 -> 01"}, read(0x30, "01"), "met", id="the NACK that ends a read refuses nothing"),
        pytest.param({"event": "0x30 <- 01 (not ACKed)"}, "S 30W+ 01- P", "met", id="a refusal that is asked for"),
        pytest.param({"event": "0x30 <- 01"}, "S 30W+ 01- P", "broken", id="a refusal that is not"),
    ],
)
def test_what_a_nack_means(result, keys, line, wanted):
    assert statuses(result([line], keys)) == [wanted]


def test_the_wait_runs_from_the_earlier_event_and_not_from_a_repeat(result):
    lines = [write(0x30, "0B"), "wait 20ms", write(0x30, "0A"), write(0x30, "0A")]
    assert statuses(result(lines, {"event": A, "after": B, "at_least": "10ms"})) == ["met"]


def test_the_outcome_tells_of_the_first_breach(result):
    [outcome] = result([write(0x30, "01"), write(0x30, "02")], {"never": "0x30 <- *"}).requirements
    assert outcome.detail.startswith("0x30 ← 01")


@pytest.mark.parametrize(("chips", "label", "behind"), [(["ISL76534"], "ISL76534", ""), (TWO_BEHIND, SECOND, "0x70:1")])
def test_a_breach_is_placed_at_its_chip(result, chips, label, behind):
    found = result([write(0x70, "02"), write(0x74, "07 01 A3")], {"never": f"{label} DAC7 <- *"}, chips=chips)
    assert [(f.address, f.behind) for f in found.findings if f.rule == "requirement"] == [(0x74, behind)]


def test_an_undecoded_read_casts_doubt_only_on_reads_of_its_own_chip(result):
    patterns = (f"{FIRST} DAC7 -> *", f"{SECOND} DAC7 -> *", f"{FIRST} RESET", "0x30 -> *")
    found = result([write(0x70, "01"), read(0x74, "01 A3")], *({"never": each} for each in patterns), chips=TWO_BEHIND)
    assert statuses(found) == ["undecided", "met", "met", "met"]


def test_a_write_on_an_unknown_channel_casts_doubt_only_at_its_address(result):
    patterns = (f"{FIRST} RESET", "24C02 * <- *")
    found = result([write(0x74, "07 01 A3")], *({"never": each} for each in patterns), chips=[*TWO_BEHIND, "24C02"])
    assert statuses(found) == ["undecided", "met"]


def test_bytes_after_a_refusal_hide_nothing(result):
    lines = ["S 74W+ 00+ 06- 07- 01- A3- P"]
    assert statuses(result(lines, {"never": "ISL76534 DAC7 <- *"}, chips=["ISL76534"])) == ["met"]


def test_a_store_by_copying_casts_no_doubt_on_another_chip(result):
    requirements = ({"never": f"ISL24211@0x4E behind 0x70:{n} DCP <- 0x80 +EEPROM"} for n in (0, 1))
    chips = [SWITCH, "ISL24211,behind=0x70:0", "ISL24211,behind=0x70:1"]
    found = result([write(0x70, "01"), write(0x4E, "7E")], *requirements, chips=chips)
    assert statuses(found) == ["undecided", "met"]


def test_a_message_without_an_address_matches_nothing(fed):
    assert fed(tables({"never": A}), Message(1, 1, b"", b"", [])) == ("met", "")


def test_bytes_that_cannot_be_trusted_break_nothing(fed):
    message = Message(1, 1, b"\x60\x0a", b"\0\0", [1, 1], gap=Gap(1, 1, "Lost."))
    assert fed(tables({"never": A}), message) == ("undecided", UNSEEN)


def test_being_switched_off_is_the_reason_before_a_lack_of_time(fed):
    text = '[rules]\nrequirement = "off"\n' + tables({"event": A, "every": "1s"})
    assert fed(text, evidence=Evidence.ALL & ~Evidence.TIME) == ("undecided", "it is switched off")


def test_the_first_cause_of_doubt_is_the_one_given(fed):
    text = '[[chip]]\npart = "ISL76534"\n' + tables({"never": "ISL76534 DAC7 -> *"})
    undecoded = Message(3, 3, b"\xe9\x01\xa3", b"\0\0\1", [3] * 3)
    assert fed(text, Gap(1, 1, "Lost."), undecoded) == ("undecided", UNSEEN)


def test_an_unproven_pattern_does_not_replace_a_more_telling_reason(result, tmp_path):
    (tmp_path / "mute.py").write_text(
        "from i2caudit.chips import Chip\n\nclass Mute(Chip):\n    part = 'MUTE'\n    addresses = (0x30,)\n"
    )
    found = result([write(0x31, "01")], {"event": "MUTE GO", "then": B}, chips=["MUTE"], load=[tmp_path / "mute.py"])
    assert [outcome.detail for outcome in found.requirements] == ["no event matches MUTE GO"]
