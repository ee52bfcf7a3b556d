"""Which traffic counts as evidence, which addresses are watched, and when they are heard."""

from dataclasses import replace

import pytest

from i2caudit.chips import Chip, Proof, Signs, Spec
from i2caudit.chips.inferred import InferredChip
from i2caudit.errors import InputError
from i2caudit.model import SECONDS, Evidence, Gap, Message
from i2caudit.validator.board.board_file import Board
from i2caudit.validator.board.catalogue import Catalogue
from i2caudit.validator.board.declare import declare
from i2caudit.validator.engine import Validator
from i2caudit.validator.naming.address_log import WINDOW_MESSAGES, AddressLog
from i2caudit.validator.naming.catch_up import catch_up
from support import audit_of


class Anything(Chip):
    """Any access proves it. It makes no sense of a write that begins with 0xEE."""

    part = "ANY"
    addresses = (0x1D, 0x1E)
    evidence = Signs(proofs=[Proof("an access", any=["R ...", "W ..."])])

    def setup(self):
        self.written = []

    def write(self, access):
        self.written.append(access.data)
        if access.data[0] == 0xEE:
            return super().write(access)
        return self.event("write", access.ticks[0], f"← {access.data.hex()}")

    def read(self, access):
        self.event("read", access.ticks[0], f"→ {access.data.hex()}")


class Keyed(Anything):
    part = "KEYED"
    evidence = Signs(proofs=[Proof("its key", any=["W 01 5A"])])


class Pair(Anything):
    part = "PAIR"
    addresses = (0x1D,)
    evidence = Signs(proofs=[Proof("its key", any=["W 02 5A"])])

    def claims(self):
        return 0x1D, 0x1E


class Fussy(Anything):
    part = "FUSSY"

    def setup(self):
        raise InputError("It needs a key.")

    @classmethod
    def recognise(cls, exchanges):
        return "anything"


class Student(InferredChip):
    spec = Spec(part="STUDENT", addresses=Anything.addresses, evidence=Anything.evidence)
    is_unsure = True
    lessons = 0

    def look_ahead(self, messages):
        self.lessons += 1


def write(*data, address=0x1D):
    count = 1 + len(data)
    return Message(0, 0, bytes([address << 1, *data]), bytes(count), [0] * count)


def validator(*kinds, chips=(), guess=True, **options):
    catalogue = Catalogue.load(kinds)
    board = Board(catalogue=catalogue, chips=[declare(chip, catalogue) for chip in chips], guess=guess)
    return Validator(board, SECONDS, Evidence.ALL, **options)


def names(checked):
    return {address: guess.part for address, guess in checked.identifier.guesses.items() if guess.part}


def names_after(checked, *messages):
    checked.feed(*messages)
    checked.flush()
    return names(checked)


SCAN = "".join(f"S {address:02X}R- P\n" for address in range(0x16, 0x1D))


@pytest.mark.parametrize(
    ("script", "is_named"),
    [
        pytest.param(SCAN + "S 1DR+ 5A- P", False, id="a read probe"),
        pytest.param(SCAN + "S 1DW+ 00+ P", False, id="a write probe"),
        pytest.param(SCAN.replace("1CR-", "1CR+ 00-") + "S 1DR+ 5A- P", False, id="a probe after an answered one"),
        pytest.param(SCAN + "S 1DW+ 07+ P", True, id="a command"),
        pytest.param(SCAN + "S 1DR+ 5A+ 5B- P", True, id="two bytes"),
        pytest.param(SCAN + "S 1DW+ 00+ Sr 1DR- P", True, id="no STOP"),
        pytest.param(SCAN + "S 1DR+ 5A- P\n" * 2, True, id="a second visit"),
        pytest.param("S 1CR- P\nS 1DR+ 5A- P", True, id="no scan"),
    ],
)
def test_only_the_probes_of_a_scan_are_no_evidence(tmp_path, script, is_named):
    guesses = audit_of(tmp_path, script, load=[Anything]).result.guesses
    assert [guess.part for guess in guesses if guess.address == 0x1D] == ["ANY"] * is_named


@pytest.mark.parametrize(
    ("flaw", "named"),
    [
        ({"gap": Gap(0, 0, "Samples are missing.")}, {}),
        ({"cut_bits": 3}, {}),
        ({"cut_bits": 3, "closing": ""}, {0x1D: "KEYED"}),
    ],
    ids=["untrusted bytes", "broken off", "cut by the end of the capture"],
)
def test_a_damaged_message_is_no_evidence(flaw, named):
    assert names_after(validator(Keyed), replace(write(1, 0x5A), **flaw)) == named


@pytest.mark.parametrize(
    ("options", "is_held"),
    [
        ({"guess": False}, False),
        ({"chips": [{"part": "KEYED", "address": 0x1D}]}, False),
        ({"chips": [{"part": "STUDENT", "address": 0x1D}]}, True),
        (
            {
                "chips": [
                    {"part": "PCA9546", "address": 0x70},
                    {"part": "STUDENT", "address": 0x1D, "behind": "0x70:1"},
                ]
            },
            False,
        ),
    ],
    ids=["no guessing", "declared", "a learner", "a learner behind a switch"],
)
def test_of_the_chips_that_need_no_name_only_a_learner_on_the_main_bus_is_waited_for(options, is_held):
    identifier = validator(Keyed, Student, **options).identifier
    identifier.feed(write(1, 0))
    assert (0x1D in identifier.watched, bool(identifier.held)) == (is_held, is_held)


def test_untrusted_bytes_do_not_rule_a_part_out():
    class Choosy(Keyed):
        evidence = Signs(proofs=Keyed.evidence.proofs, unless=["W 09"])

    untrusted = replace(write(9), gap=Gap(0, 0, "Samples are missing."))
    assert names_after(validator(Choosy), untrusted, write(1, 0x5A)) == {0x1D: "KEYED"}


def test_an_earlier_guess_does_not_replace_a_declared_chip():
    checked = validator(Keyed, Anything, chips=[{"part": "ANY", "address": 0x1D}])
    checked.identifier.settle(0x1D, "KEYED")
    assert names(checked) == {}


def test_an_earlier_guess_does_not_take_an_address_that_is_settled():
    checked = validator(Keyed, Pair)
    checked.identifier.settle(0x1E, "KEYED")
    checked.identifier.settle(0x1D, "PAIR")
    assert names(checked) == {0x1E: "KEYED"}


def test_no_amount_of_routine_ends_the_watch_on_an_address_with_no_name():
    checked = validator(Keyed)
    assert names_after(checked, *[write(3)] * WINDOW_MESSAGES) == {}
    assert names_after(checked, *[write(3)] * 5000, write(1, 0x5A)) == {0x1D: "KEYED"}


def test_a_known_kind_of_access_is_evidence_while_the_window_is_open():
    checked = validator(Keyed)
    assert names_after(checked, write(1, 0)) == {}
    assert names_after(checked, write(1, 0x5A)) == {0x1D: "KEYED"}


def test_a_new_value_alone_does_not_hold_traffic_back_again():
    checked = validator(Keyed)
    names_after(checked, *[write(1, 0)] * WINDOW_MESSAGES)
    checked.identifier.feed(write(1, 1))
    assert checked.identifier.held == []


def test_a_part_of_two_addresses_is_no_name_where_the_other_is_declared():
    checked = validator(Pair, Keyed, chips=[{"part": "KEYED", "address": 0x1E}])
    assert names_after(checked, write(2, 0x5A)) == {}


def test_a_part_of_two_addresses_is_no_name_where_the_other_has_one():
    checked = validator(Pair, Keyed)
    assert names_after(checked, write(1, 0x5A, address=0x1E)) == {0x1E: "KEYED"}
    assert names_after(checked, write(2, 0x5A)) == {0x1E: "KEYED"}


def test_the_second_address_of_a_named_chip_gets_no_name_of_its_own():
    class Neighbour(Anything):
        addresses = (0x1E,)

    assert names_after(validator(Pair, Neighbour), write(2, 0x5A), write(3, address=0x1E)) == {0x1D: "PAIR"}


def test_a_part_that_cannot_be_declared_with_no_keys_is_no_name():
    assert names_after(validator(Fussy), write(1)) == {}


@pytest.mark.parametrize(
    ("fitting", "foreign", "is_doubted"),
    [(0, WINDOW_MESSAGES - 1, False), (WINDOW_MESSAGES - 1, 5, False), (WINDOW_MESSAGES - 1, WINDOW_MESSAGES, True)],
    ids=["the window that named it", "part of a later one", "a whole later one"],
)
def test_only_a_whole_later_window_casts_doubt_on_a_name(fitting, foreign, is_doubted):
    notices = []
    checked = validator(Keyed, notify=notices.append)
    assert names_after(checked, write(1, 0x5A), *[write(1, 0x5A)] * fitting) == {0x1D: "KEYED"}
    names_after(checked, *[write(0xEE)] * foreign)
    assert any("may be wrong" in notice for notice in notices) == is_doubted


def test_a_declared_learner_studies_each_window_once():
    checked = validator(Student, chips=[{"part": "STUDENT", "address": 0x1D}])
    checked.feed(*[write(1)] * WINDOW_MESSAGES, *[write(2)] * WINDOW_MESSAGES)
    checked.flush()
    assert checked.router.declared[0].chip.lessons == 2


@pytest.mark.parametrize("flaw", [{"unknown": 2}, {"nacks": b"\0\0\1"}], ids=["unknown bytes", "a refused byte"])
def test_a_chip_that_catches_up_forgets_what_came_before_a_doubtful_write(flaw):
    chip = declare({"part": "ANY", "address": 0x1D}, Catalogue.load([Anything])).trial()
    catch_up(chip, [write(1), replace(write(2, 0), **flaw), write(3)])
    assert chip.chip.written == [b"\3"]


def case_of(*windows):
    case = AddressLog(0x1D, [])
    for message in windows:
        case.add(message, True)
        case.close()
    return case


def test_the_first_window_and_the_latest_tell_which_values_are_new():
    case = case_of(write(1), write(2))
    assert case.first == [write(1)]
    assert [case.awaits_value(write(value)) for value in (1, 2, 3)] == [False, False, True]
    assert not case.awaits_value(write())


def test_new_values_are_awaited_only_early_and_with_no_name():
    assert not case_of(write(1), write(1), write(1)).awaits_value(write(3))
    named = AddressLog(0x1D, [], declare({"part": "ANY", "address": 0x1D}, Catalogue.load([Anything])).trial())
    assert not named.awaits_value(write(3))


def test_a_case_closes_once_its_learner_is_sure():
    case = AddressLog(0x1D, [], declare({"part": "STUDENT", "address": 0x1D}, Catalogue((Student,))).trial())
    assert case.is_open
    case.chip.is_unsure = False
    assert not case.is_open


def test_a_prompt_host_gets_a_hearing_for_each_early_message_and_then_for_every_32nd():
    case, heard = AddressLog(0x1D, []), []
    for count in range(1, 100):
        case.add(write(1), count == 1)
        if case.is_due:
            heard.append(count)
            case.note_identified()
        assert not case.is_due
    assert heard == [*range(1, 32), 63, 95]
