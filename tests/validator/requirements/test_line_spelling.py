"""How the text of an event or a line is taken apart, and what the terms of `--skip` make of it."""

import pytest

from i2caudit import InputError
from i2caudit.actions import ANY, Span, accepts, is_range
from i2caudit.actions.syntax import in_turn, parse_action, parse_line, tidy
from i2caudit.model import Event, Finding
from i2caudit.validator.patterns.devices import Devices
from i2caudit.validator.patterns.terms import Terms


def terms(word):
    return Terms([word], Devices([]))


@pytest.mark.parametrize(("expected", "actual"), [("on", 1), (1, "on"), (Span(0, 9), "on")])
def test_a_word_and_a_number_are_never_the_same_value(expected, actual):
    assert not accepts(expected, actual)


@pytest.mark.parametrize(("value", "expected"), [(Span(1, 2), True), (ANY, False), (1, False), ("on", False)])
def test_a_range_has_two_ends(value, expected):
    assert is_range(value) is expected


@pytest.mark.parametrize(("target", "in_memory", "offset"), [("[0x1F]", True, 0x1F), ("[bank]", False, None)])
def test_brackets_alone_make_no_place_in_a_memory(target, in_memory, offset):
    action = parse_action("0x50", f"{target} ← 00")
    assert (action.in_memory, action.offset) == (in_memory, offset)


@pytest.mark.parametrize("text", ["MODE ← idle -> run", "MODE → run <- idle"])
def test_a_text_that_has_an_arrow_keeps_what_looks_like_another(text):
    assert tidy(text) == text


@pytest.mark.parametrize(("text", "complaint"), [("DAC1 ← 10", "'10' is no value"), ("← 0x1234", "is no byte")])
def test_bytes_and_the_values_of_registers_are_spelt_differently(text, complaint):
    with pytest.raises(InputError, match=complaint):
        parse_action("0x50", text, strict=True)


@pytest.mark.parametrize(("text", "values"), [("GAIN ← 00+08", ("00+08",)), ("← 01 +EEPROM", (1,))])
def test_a_plus_elsewhere_than_in_a_raw_byte_is_no_stride(text, values):
    action = parse_line("0x50", text, strict=False)
    assert (action.values, action.strides) == (values, ())


@pytest.mark.parametrize("other", ["0x1f", "*", "x+1"])
def test_a_turn_changes_only_the_rising_bytes(other):
    assert in_turn(parse_line("0x50", f"← 00+08 {other}", strict=False), 2).text == f"← 10 {other}"


@pytest.mark.parametrize(
    ("pointer", "written", "covered"),
    [
        ("0x01", "01", True),
        ("0x01", "00 01", True),
        ("0x01", "00 00 01", False),
        ("0x*", "*", False),
        ("", "01 02 03", False),
    ],
)
def test_a_pointer_is_one_or_two_definite_bytes(pointer, written, covered):
    skips = terms(f"0x48:{pointer}:reads")
    found = [skips.covers_action(parse_action("0x48", text)) for text in (f"← {written}", "→ 55")]
    assert found == [covered, covered]


def test_every_register_of_a_target_is_less_than_the_whole_target():
    skips = terms("0x48:*")
    assert (skips.covers("0x48", "CONF"), skips.covers("0x48")) == (True, False)


def test_a_guessed_chip_goes_by_its_part():
    event = Event(0, 0x48, "LM75", "write", "", device="LM75@0x48", action=parse_action("LM75@0x48", "CONF ← 0x01"))
    assert terms("LM75").covers_event(event)


@pytest.mark.parametrize(("word", "covered"), [("0x50", True), ("WP", False)])
def test_a_pin_without_a_name_goes_by_its_target_alone(word, covered):
    assert terms(word).covers_event(Event(0, 0x50, None, "pin", "0x50 pin", device="0x50")) is covered


@pytest.mark.parametrize(("word", "device"), [("0x48", ""), ("LM75@0x48", "LM75@0x48")])
def test_a_finding_goes_by_its_device_or_else_its_address(word, device):
    assert terms(word).covers_finding(Finding("nack", 0, 1, "no answer", address=0x48, device=device))


def test_a_finding_without_a_device_is_not_taken_for_an_earlier_one():
    skips = terms("0x48")
    found = [skips.covers_finding(Finding("nack", 0, 1, "no answer", address=address)) for address in (0x48, 0x49)]
    assert found == [True, False]


@pytest.mark.parametrize(("pin", "covered"), [("WP", True), ("POWER", False), (None, False)])
def test_a_pin_goes_by_its_name(pin, covered):
    assert terms("WP").covers_event(Event(0, 0x50, None, "pin", "0x50 pin", pin, device="0x50")) is covered
