"""On every part of the library: the plans agree with the grammar, and with the full rules."""

import random
from dataclasses import astuple
from fractions import Fraction

import pytest

from checks import TIMED
from i2caudit.actions.syntax import parse_action
from i2caudit.chips import Settings
from i2caudit.chips.address_map import AddressMap
from i2caudit.chips.grammar import frame_grammar, register_grammar
from i2caudit.chips.runtime import frames
from i2caudit.chips.runtime.plans import Plans, by_grammar, by_plan
from i2caudit.model import Event, Message, Timebase
from i2caudit.validator.board.board_file import Board
from i2caudit.validator.board.catalogue import chip_class, library_names
from i2caudit.validator.board.declare import Declared
from i2caudit.validator.engine import Validator
from support import rounds

pytestmark = pytest.mark.parametrize("part", library_names())


def declared(part):
    kind = chip_class(part)
    return Declared(kind, Settings(part, kind.spec.default_address or min(kind.spec.addresses)))


def test_the_masks_of_each_field_are_the_grammars(part):
    rng = random.Random(part)
    for register in declared(part).kind.spec.registers.values():
        grammar, data = register_grammar(register), rng.randbytes(register.size_bytes)
        value, *codes = grammar.parse(data)
        numbers = [
            (field, code) for field, code in zip(register.fields, codes, strict=True) if field.encoding != "ascii"
        ]
        assert (value, [field.code(value) for field, _ in numbers]) == (register.place(data), [c for _, c in numbers])
        for at, field in enumerate(register.fields):
            built = grammar.build(
                [0, *(code if n == at and field.encoding != "ascii" else None for n, code in enumerate(codes))]
            )
            assert field.encoding == "ascii" or codes[at] is None or field.code(register.place(built)) == codes[at]


def test_a_plan_takes_an_access_apart_as_the_grammar_does(part):
    rng, chip = random.Random(part), declared(part).trial()
    addresses = AddressMap(chip.spec, chip.state)
    for pointer in {address for each in chip.spec.registers.values() for _, address in each.addresses}:
        start, reading = rng.choice([(0, True), (chip.spec.pointer_bytes, False)])
        data = rng.randbytes(start + rng.randint(1, 16))
        steps = list(addresses.walk(pointer, start, len(data), reading))
        both = zip(steps, by_plan(steps)(data), by_grammar(steps)(data), strict=True)
        assert [step for step, planned, parsed in both if step.is_whole and planned != parsed] == []
    for register in chip.spec.registers.values():
        data = rng.randbytes(register.size_bytes)
        if (wire := frames.guarded(chip.spec.checksum, register, data)) != data and not register.running_checksum:
            frame = frames.split(chip, wire, 0, register)
            parsed = frame_grammar(len(data), len(frame.guards[0].covered), chip.spec.checksum.crc).parse(wire)
            planned = [(guard.covered, wire[guard.at]) for guard in frame.guards]
            assert (frame.data, planned) == (data, [(word.data, word.checksum) for word in parsed])


def traffic(rng, chip):
    """Accesses to a few of its registers and commands, with values that often come again."""
    spec, address, tick = chip.kind.spec, chip.settings.address, 0
    places = [(at, each.size_bytes) for each in spec.registers.values() for _, at in each.addresses]
    places += [(code, 0) for code in spec.commands] or [(rng.randrange(4), 1)]
    few, values = rng.choices(places, k=5), [0, 0, 1, 2, 0x40, *rng.randbytes(2)]
    for _ in range(60):
        (code, size), reading = rng.choice(few), rng.random() < 0.5
        pointer = code.to_bytes(spec.pointer_bytes) if spec.pointer else b""
        data = bytes(rng.choices(values, k=size * rng.choice([1, 1, 1, 2, 3])))
        wires = [bytes([address << 1]) + pointer + data * (not reading), *[bytes([address << 1 | 1]) + data] * reading]
        for wire in wires:
            nacks = bytes(len(wire) - 1) + bytes([wire[0] & 1 and len(wire) > 1])
            tick += rng.choice([200, 200, 50_000])
            closing = "P" if wire is wires[-1] else "Sr"
            yield Message(tick, tick + 100, wire, nacks, range(tick, tick + len(wire)), wire is not wires[0], closing)


def run(chip, messages, outputs):
    validator = Validator(Board(chips=[chip], guess=False), Timebase(Fraction(1, 10**6)), TIMED, outputs=outputs)
    validator.feed(*messages)
    validator.finish(messages[-1].end)
    state = validator.states()[0]
    origins = {name: validator.router.declared[0].chip.state.origins.get(name) for name in chip.kind.spec.registers}
    return (validator.ledger.findings(), state.registers, state.eeprom, origins), validator.drain()


def whole(output):
    """With the fields that `==` passes over, and the order of an event's own."""
    return (*astuple(output), *output.fields) if isinstance(output, Event) else output


def test_routine_accesses_end_as_the_full_rules_have_them(part, monkeypatch):
    chip = declared(part)
    for seed in range(rounds(25)):
        messages = list(traffic(random.Random(seed), chip))
        (planned, _), with_events = run(chip, messages, outputs=False), run(chip, messages, outputs=True)
        with monkeypatch.context() as patch:
            patch.setattr(Plans, "_needs_all_rules", lambda *_: True)
            full, outputs = run(chip, messages, outputs=True)
        assert planned == full == with_events[0]
        assert list(map(whole, with_events[1])) == list(map(whole, outputs))
        actions = {item.action._replace(meant_as="") for item in outputs if isinstance(item, Event)}
        assert {action for action in actions if parse_action(action.device, action.text) != action} == set()
