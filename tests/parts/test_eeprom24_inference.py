"""What the traffic tells of a 24-series memory, and what it does not."""

import pytest

from checks import hear
from i2caudit.errors import InputError
from support import audit_of, verdicts
from traffic import bus_text

ANY = "24xx@0x50"
RUN = "11 12 13 14 15 16 17 18"


def audit(folder, script, *chips):
    return audit_of(folder, bus_text(script, 0x50), *chips)


def test_a_page_is_no_larger_than_the_memory(tmp_path):
    audit(tmp_path, "W 00", "24C02,page=256")
    with pytest.raises(InputError, match="a power of two up to 256"):
        audit(tmp_path, "W 00", "24C02,page=512")


@pytest.mark.parametrize(
    "then",
    ["W; R 12", "S 50R- P", "W; R 12 34; R 56", "W 09 BB", "W; R 11 22 33", "W 04 AA"],
    ids=["probe", "refused read", "two reads", "write", "long read", "same write"],
)
def test_what_follows_a_byte_write_does_not_make_it_a_wide_address(tmp_path, then):
    assert audit(tmp_path, f"W 04 AA; 6ms; {then}", ANY).events.text[0] == "24xx [0x04] ← AA +EEPROM"


@pytest.mark.parametrize(
    ("script", "size", "width"),
    [
        ("R 11 22", "128", "no address width"),
        ("W 01 00 11 12; 6ms; W 07 08", "128", "no address width"),
        ("W 01 00 11 Sr R 12", "128", "no address width"),
        ("W 00 Sr R 12", "128", "addresses of 1 byte"),
        ("W 00 00 Sr R 12", "4,096", "addresses of 2 bytes"),
    ],
)
def test_the_width_and_the_least_size(tmp_path, script, size, width):
    note = audit(tmp_path, script, ANY).result.chips[0].notes[0]
    assert note == f"It has at least {size} bytes. The capture shows {width}, and no page size."


@pytest.mark.parametrize(
    ("script", "chip"),
    [
        ("W 04 Sr R FF FF FF; W 04 11 12 13; 6ms; W 04 Sr R 11 12 13", "24xx"),
        ("W 04 Sr R 00 00 00; W 04 11 12 13; 6ms; W 04 Sr R 11 12 13", None),
        ("W 01 40 FF FF FF; 6ms; W 01 40 Sr R FF FF FF", None),
        ("W 04 AA; S 50W- P; S 50W- P; W 04 Sr R AA", "24xx"),
    ],
    ids=["erased before", "not erased before", "erased still", "briefly busy"],
)
def test_what_little_proves_an_eeprom(tmp_path, script, chip):
    assert audit(tmp_path, script).events.chip[0] == chip


def test_a_log_without_times_shows_no_instant_answer(tmp_path):
    data = "+".join(f"0x{byte}" for byte in RUN.split())
    assert set(audit_of(tmp_path, f"[0xA0+0x08+{data}+]\n[0xA0+0x08+[0xA1+{data}-]\n").events.chip) == {"24xx"}


@pytest.mark.parametrize(("then", "rules"), [("", []), ("; W 00 Sr R 15 16 17 18", ["page-wrap"])])
def test_a_read_before_the_boundary_leaves_a_wrap_open(tmp_path, then, rules):
    script = f"W 0C {RUN}; 6ms; W 0C Sr R 11 12 13 14{then}"
    assert [rule for rule, _ in hear(tmp_path, ANY, script).findings] == rules


@pytest.mark.parametrize(
    ("script", "found"),
    [
        ("W 00 BB; 6ms; W 80 AA; 6ms; W 00 Sr R AA", []),
        ("W 80 AA; 6ms; W 00 BB; 6ms; W 00 Sr R AA", [("readback-mismatch", "error")]),
        ("W 00 BB; 6ms; W 80 AA; 6ms; W 00 Sr R CC", [("readback-mismatch", "error")]),
    ],
)
def test_an_alias_explains_only_the_value_of_a_later_write(tmp_path, script, found):
    assert hear(tmp_path, ANY, script).findings == found


@pytest.mark.parametrize(("last", "place"), [("11-", "0x05"), ("11+", "?")])
def test_the_counter_is_known_only_after_a_read_that_ends_in_a_nack(tmp_path, last, place):
    found = audit(tmp_path, f"S 50W+ 04+ Sr 50R+ {last} P; R 22", "24C02")
    assert list(found.events.text)[-1] == f"24C02 [{place}] → 22"


@pytest.mark.parametrize(("level", "rule"), [(0, "incomplete-write"), (1, "write-protected")])
def test_a_protected_write_is_not_also_blamed_for_its_missing_stop(tmp_path, level, rule):
    found = audit(tmp_path, f"WP={level}; W 04 AA Sr R 11", "24C02,wp=WP")
    assert [name for name, _ in verdicts(found)] == [rule]
