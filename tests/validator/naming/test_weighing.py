"""How one part's evidence is weighed, and how the result is said."""

from functools import partial

import pytest

from i2caudit.chips import Action, ChipModel, Direction, Proof, Signs, Spec
from i2caudit.chips.inferred import InferredChip
from i2caudit.errors import InputError
from i2caudit.model import SECONDS, Event, Evidence, Finding, Message
from i2caudit.validator.board.catalogue import LIBRARY, Catalogue
from i2caudit.validator.engine import _dry_run
from i2caudit.validator.naming.candidates import Candidate, candidates_at, nameable_parts
from i2caudit.validator.naming.guess import Guess
from i2caudit.validator.naming.identification import Identification, Sample
from i2caudit.validator.naming.trial import Outcome, Trial

DRY_RUN = partial(_dry_run, SECONDS, Evidence.ALL, None)
KEY = Signs(proofs=[Proof("its key", any=["W 01"])])
FAULTS = {0xE0: "invalid-value", 0xE1: "frame-length"}


class Plain(ChipModel):
    """It makes sense of each write, and finds fault with those in `FAULTS`."""

    spec = Spec(part="PLAIN", addresses=(0x1D,))

    def on_write(self, access):
        self.emit("write", access.ticks[0], Action.of_bytes(Direction.WRITE, access.data))
        if rule := FAULTS.get(access.data[0]):
            self.report(rule, access.message, "It is wrong.")


class Fussy(Plain):
    def setup(self):
        raise InputError("It needs a key.")

    @classmethod
    def fits(cls, exchange):
        return True


def writes(*values):
    return [Message(0, 0, bytes([0x3A, value]), b"\0\0", [0, 0]) for value in values]


def identify(kind, signs, *values, in_code=False):
    return Identification(Candidate("PLAIN", signs, lambda: kind, in_code), Sample(0x1D, [writes(*values)]), DRY_RUN)


@pytest.mark.parametrize("signs", [KEY, Signs(proofs=[Proof("both", all=["W 01", "W 02"])]), Signs(testifies=["W 01"])])
def test_a_part_is_not_loaded_until_its_shapes_are_seen(signs):
    contender = Candidate("PLAIN", signs, lambda: pytest.fail("The part was loaded."), False)
    heard = Identification(contender, Sample(0x1D, [writes(2)]), DRY_RUN)
    assert (heard.evidence(), heard.fit()) == (None, None)


def test_an_inferred_chip_is_asked_for_its_proof_once_a_shape_calls_for_it():
    class Sure(Plain, InferredChip):
        def proof(self):
            return "its own word"

    signs = Signs(testifies=["W 01"])
    assert [identify(Sure, signs, value).evidence() for value in (1, 2)] == ["its own word", None]


def test_a_part_that_cannot_be_tried_is_neither_a_name_nor_a_candidate():
    heard = identify(Fussy, KEY, 1, in_code=True)
    assert (heard.evidence(), heard.fit()) == (None, None)


def test_no_traffic_fits_no_part():
    assert identify(Plain, KEY, in_code=True).fit() is None


def test_a_shape_that_rules_a_part_out_counts_though_the_traffic_fits():
    signs = Signs(suggests=["W 01"], unless=["W 02"])
    fitting, ruled_out = identify(Plain, signs, 1, 3), identify(Plain, signs, 1, 2)
    assert (fitting.fit().part, fitting.contradiction) == ("PLAIN", None)
    assert (ruled_out.fit(), ruled_out.contradiction.certain) == (None, True)


@pytest.mark.parametrize(("signs", "is_contradicted"), [(KEY, False), (Signs(), True)])
def test_later_traffic_is_judged_by_fits_only_for_a_part_with_no_proofs(signs, is_contradicted):
    assert identify(Plain, signs, 3, in_code=True).mostly_misfits == is_contradicted


@pytest.mark.parametrize(
    ("raw", "events", "rules", "is_refuted", "misfits"),
    [
        (True, 0, set(), True, True),
        (True, 1, set(), False, False),
        (False, 1, {"invalid-value"}, True, False),
        (False, 1, {"frame-length"}, False, True),
    ],
    ids=["only raw bytes", "some raw bytes", "a bad value", "a bad length"],
)
def test_what_speaks_against_a_proof_and_what_against_the_part(raw, events, rules, is_refuted, misfits):
    outcome = Outcome(*writes(1), [Event(0, 0x1D, "PLAIN", "write", "PLAIN ← 01")] * events, raw, rules)
    assert (outcome.is_refuted, outcome.misfits) == (is_refuted, misfits)


def test_a_bad_value_lowers_the_soundness_and_a_bad_length_the_fit_too():
    trial = Trial(DRY_RUN, Plain, 0x1D, [writes(1, 2, *FAULTS)])
    assert (trial.fit, trial.soundness) == (3 / 4, 2 / 4)


def test_a_finding_from_before_the_traffic_counts_against_no_message():
    def dry_run(board, traffic):
        chip, outputs = DRY_RUN(board, traffic)
        return chip, [Finding("checksum", 0, 0, "It is wrong."), *outputs]

    assert Trial(dry_run, Plain, 0x1D, [writes(1)]).fit == 1


def test_a_part_whose_evidence_is_all_in_code_is_a_contender():
    own = candidates_at(Catalogue((Plain,)), 0x1D)[0]
    assert (own.part, own.signs, own.in_code) == ("PLAIN", Signs(), True)
    assert "ISL76534" in nameable_parts(LIBRARY, 0x74)


@pytest.mark.parametrize(("part", "option"), [("LM75", "--chip LM75@0x48"), (None, None)])
def test_only_a_name_has_an_option_that_confirms_it(part, option):
    assert Guess(0x48, part, "its ID").option == option
