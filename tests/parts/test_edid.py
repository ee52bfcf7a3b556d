"""A display's EDID."""

from functools import partial

import pytest

from support import audit_of, verdicts

HEADER = bytes.fromhex("00FFFFFFFFFFFF00")


@pytest.fixture
def audit(tmp_path):
    return partial(audit_of, tmp_path)


def block(timing=""):
    body = (HEADER + bytes.fromhex("0443 3412")).ljust(54, b"\0") + bytes.fromhex(timing).ljust(73, b"\0")
    return body + bytes([-sum(body) % 256])


def read(data, place=0):
    return f"S 50W+ {place:02X}+ Sr 50R+ " + "+ ".join(f"{byte:02X}" for byte in data) + "- P\n"


@pytest.mark.parametrize(
    ("timing", "mode"),
    [
        ("023A 801871 382D40 000000000000000000 1E", "1920x1080 at 60 Hz"),
        ("011D 801871 1C1620 000000000000000000 9E", "1920x1080i at 60 Hz"),
    ],
)
def test_it_is_named_with_no_options_and_gives_its_mode(audit, timing, mode):
    [event] = audit(read(block(timing))).events.itertuples()
    assert (event.chip, event.detail) == ("EDID", f"ABC product 0x1234, {mode}, checksum right")


def test_a_guessed_ones_wrong_checksum_is_a_warning(audit):
    assert verdicts(audit(read(block()[:-1] + b"\0"))) == [("edid-checksum", "warning")]


def test_one_that_is_read_byte_by_byte(audit):
    found = audit("".join(read([byte], place) for place, byte in enumerate(block())))
    assert list(found.events.detail)[-1].endswith("checksum right")


def test_a_guessed_one_follows_the_segment_pointer(audit):
    assert verdicts(audit(read(block()) + "S 30W+ 01+ Sr" + read(b"\2" + bytes(126) + b"\xfe")[1:])) == []


def test_half_a_block_leaves_the_checksum_not_run(audit):
    assert "64 of the 128 bytes" in audit(read(block()[:64]), "EDID").result.not_run["edid-checksum"]
    assert "edid-checksum" not in audit(read(block()[:64]) + read(block()[64:], 64), "EDID").result.not_run


ONE_EXTENSION = block()[:126] + bytes([1, (block()[-1] - 1) % 256])


@pytest.mark.parametrize(
    ("data", "rule", "cause"),
    [
        (ONE_EXTENSION * 2, "invalid-value", "block 0 again"),
        (ONE_EXTENSION + b"\xff" * 128, "edid-checksum", "blank"),
        (block()[1:] + b"\x02", "edid-checksum", "shifted"),
        (b"\0" + block()[:-1], "edid-checksum", "shifted"),
        (b"\xff" + block()[1:], "edid-checksum", "should be"),
    ],
    ids=["repeated", "blank", "late", "early", "misread"],
)
def test_a_faulty_block_tells_its_cause(audit, data, rule, cause):
    [finding] = [each for each in audit(read(data), "EDID@0x50").result.findings if each.severity != "note"]
    assert finding.rule == rule and cause in finding.message
