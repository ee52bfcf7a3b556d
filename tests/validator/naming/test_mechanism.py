"""How an address gets its name, on parts of the tests' own."""

import subprocess
import sys
import tracemalloc
from functools import partial

import pytest

import traffic
from i2caudit.chips import Chip, Proof, Signs
from i2caudit.chips.evidence.shapes import Transcript, compiled
from i2caudit.chips.load.evidence import read_signs
from i2caudit.chips.load.toml_table import Table
from i2caudit.errors import InputError
from i2caudit.model import SECONDS, Event, Evidence, Message
from i2caudit.validator.board.board_file import Board
from i2caudit.validator.board.catalogue import Catalogue
from i2caudit.validator.board.library import cards
from i2caudit.validator.engine import Validator
from support import audit_of, verdicts


class Gauge(Chip):
    """Register 0x0F is its ID, and 0x01 a value with the complement behind it."""

    part = "GAUGE"
    addresses = (0x1D,)
    evidence = Signs(
        proofs=[Proof("its ID", any=["W 0F, R 5A"]), Proof("its checks", any=["W 01, R ?? ??"], times=2)],
        suggests=["W 02, R ??"],
        unless=["W 0F, R 5B"],
    )

    def setup(self):
        self.pointer = None

    def write(self, access):
        self.pointer = access.data[0]
        self.point(access)

    def read(self, access):
        if self.pointer not in (1, 2, 0x0F):
            return super().read(access)
        if self.pointer == 1 and sum(access.data) != 0xFF:
            self.report("checksum", access.message, "It is wrong.")
        return self.event("read", access.ticks[0], f"R{self.pointer} → {access.data.hex()}")


class Twin(Gauge):
    part = "TWIN"


class Heir(Gauge):
    part = "HEIR"
    evidence = Signs(proofs=Gauge.evidence.proofs, beats=["GAUGE"])


def read(pointer, *data):
    return traffic.read(0x1D, data, [pointer]) + "\n"


ID, PLAIN = read(0x0F, 0x5A), read(2, 7)
SCAN = "".join("S 1DR+ 00- P\n" if address == 0x1D else f"S {address:02X}R- P\n" for address in range(0x08, 0x30))


@pytest.fixture
def audit(tmp_path):
    return partial(audit_of, tmp_path, load=[Gauge])


def names(found):
    return [guess.part for guess in found.result.guesses if guess.part]


@pytest.mark.parametrize(
    "script",
    [
        ID,
        read(1, 1, 0xFE) + read(1, 2, 0xFD),
        PLAIN * 1000 + ID,
        read(1, 1, 0xFE) * 300 + read(1, 2, 0xFD) * 2,
        SCAN + ID,
        "S 1DW+ 0F+ Sr 1DR+ 5B+ ?3 P\n" + ID,
        "S 1CW- P\nS 1DW+ 0F+ P\nS 1DR+ 5A- P",
    ],
    ids=[
        "ID",
        "checks",
        "late",
        "slow to change",
        "after a scan",
        "after a damaged transfer",
        "after a try at another address",
    ],
)
def test_a_proof_names_all_of_the_traffic(audit, script):
    found = audit(script)
    assert names(found) == ["GAUGE"]
    assert set(found.events.query("address == 0x1D").chip) == {"GAUGE"}


@pytest.mark.parametrize(
    "script",
    [
        PLAIN,
        read(1, 1, 0xFE) * 3,
        read(1, 1, 0xFE) + read(1, 2, 0xFD) + "".join(read(1, count, 0) for count in range(3)),
        ID + "".join(read(pointer, pointer) for pointer in range(0x20, 0x24)),
        read(0x0F, 0x5B) + read(1, 1, 0xFE) + read(1, 2, 0xFD),
        PLAIN * 200 + read(0x0F, 0x5B) + PLAIN * 200 + read(1, 1, 0xFE) + read(1, 2, 0xFD),
    ],
    ids=["only fits", "one sighting repeated", "luck", "mostly foreign", "ruled out", "ruled out long before"],
)
def test_less_is_no_name(audit, script):
    assert names(audit(script)) == []


def test_two_proven_parts_are_no_name_unless_one_beats_the_other(audit):
    [guess] = audit(ID, load=[Gauge, Twin]).result.guesses
    assert (guess.part, guess.candidates) == (None, ("GAUGE", "TWIN"))
    assert names(audit(ID, load=[Gauge, Heir])) == ["HEIR"]


def test_a_guessed_chips_rule_is_a_warning(audit):
    assert verdicts(audit(ID + read(1, 1, 1))) == [("checksum", "warning")]


def test_no_guess(audit):
    found = audit(ID, guess=False)
    assert (found.result.guesses, found.notices, set(found.events.chip)) == ([], [], {None})


def test_later_traffic_of_another_chip_is_a_notice(audit):
    found = audit(ID + PLAIN * 200 + read(0x30, 1) * 200)
    assert "Later traffic to 0x1D does not fit a GAUGE" in found.notices[1]


def transfer(pointer, *data):
    yield Message(0, 0, bytes([0x3A, pointer]), b"\0\0", [0, 0], closing="Sr")
    yield Message(0, 0, bytes([0x3B, *data]), bytes(len(data)) + b"\1", [0] * (1 + len(data)), repeated=True)


def validator(guess=True, **options):
    return Validator(Board(catalogue=Catalogue.load([Gauge]), guess=guess), SECONDS, Evidence.ALL, **options)


def chips(validator):
    return [output.chip for output in validator.drain() if isinstance(output, Event)]


def test_evidence_beyond_what_can_be_held_names_the_rest():
    checked = validator()
    for _ in range(10_000):
        checked.feed(*transfer(2, 7))
    assert set(chips(checked)) == {None}
    assert checked.identifier.held == []
    checked.feed(*transfer(0x0F, 0x5A), *transfer(2, 7))
    checked.finish(0)
    assert chips(checked) == ["GAUGE"] * 2


def test_memory_is_flat_at_an_address_with_no_name():
    checked = validator(outputs=False)

    def feed(count):
        for step in range(count):
            checked.feed(*transfer(0x20 + step % 200, *bytes(1 + step // 200 % 40)))

    feed(9_000)
    tracemalloc.start()
    feed(9_000)
    kept, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept < 200_000


def test_a_host_that_flushes_after_each_message_gets_the_name_from_the_proof_on():
    checked = validator(prompt=True)
    for message in (*list(transfer(2, 7)) * 50, *transfer(0x0F, 0x5A), *transfer(2, 7)):
        checked.feed(message)
        checked.flush()
    texts = [output.text for output in checked.drain() if isinstance(output, Event)]
    assert texts[-3:] == ["0x1D ← 0F", "GAUGE R15 → 5a", "GAUGE R2 → 07"]


@pytest.mark.parametrize("guess", [True, False])
@pytest.mark.parametrize(("part", "traffic"), [("GAUGE", (2, 7)), (None, (0x0F, 0x5A))])
def test_a_settled_address_stays_as_it_was(guess, part, traffic):
    checked = validator(guess)
    checked.identifier.settle(0x1D, part)
    checked.feed(*transfer(*traffic))
    checked.finish(0)
    assert set(chips(checked)) == {part}


def test_no_part_is_loaded_for_traffic_that_has_none_of_its_shapes(tmp_path):
    (tmp_path / "a.i2c").write_text("S 3CW+ 11+ 22+ P\nS 50W- P\nS 77W+ 11+ 22+ P")
    code = (
        "import sys, i2caudit; i2caudit.audit(sys.argv[1]);"
        "print([name for name in sys.modules if '.parts.' in name or '.described' in name])"
    )
    done = subprocess.run([sys.executable, "-c", code, tmp_path / "a.i2c"], capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "[]"


@pytest.mark.parametrize(
    ("shape", "is_seen"),
    [
        ("W D0, R 60 01", True),
        ("W D?, R 5F-61 0xxxxxx1", True),
        ("W 00|D0, R ...", True),
        ("R ??*2", True),
        ("R ??*0-3 01", True),
        ("W D0, R 60", False),
        ("R 01 ...", False),
        ("R 60 01, W D0", False),
        ("W ??*2-9", False),
    ],
)
def test_shapes(shape, is_seen):
    assert Transcript([(False, b"\xd0"), (True, b"\x60\x01")]).shows(shape) == is_seen


@pytest.mark.parametrize(
    ("table", "says"),
    [
        ({"proof": []}, "Did you mean 'proofs'"),
        ({"unless": [0]}, "text in quotes"),
        ({"unless": ["X 00"]}, "begins with W or R"),
        ({"unless": ["W 0x60"]}, "'0x60' is no byte"),
        ({"unless": ["W ... 00"]}, "'...' is no byte"),
        ({"unless": ["W ??*0-99 ??*0-99 ??*0-99"]}, "runs of varying length"),
        ({"proofs": [{"says": "its ID"}]}, "needs words and traffic"),
        ({"proofs": [{"says": "its ID", "any": ["W 00"], "times": 0}]}, "from 1 to"),
        (3, "must be a table"),
    ],
)
def test_bad_evidence_says_what_to_write(table, says):
    with pytest.raises(InputError, match=rf"^my\.toml, (\[evidence|top level).*{says}"):
        read_signs(Table({"evidence": table}, "my.toml").table("evidence"))


def test_the_librarys_shapes_are_well_formed():
    shapes = [shape for card in cards() for signs in card.signs.values() for shape in signs.shapes()]
    assert shapes
    assert all(compiled(shape).pattern for shape in shapes)


def test_a_guessed_chips_own_timing_limit_is_a_warning(tmp_path):
    found = audit_of(tmp_path, "samplerate 24MHz\nclock 370kHz\nS 5AW+ 07+ Sr 5AR+ D2+ 3A+ 30- P")
    assert names(found) == ["MLX90614"]
    assert ("timing", "warning", "fSCL") in [(f.rule, f.severity, f.parameter) for f in found.result.findings]


def test_a_users_chip_file_states_its_evidence(tmp_path):
    (tmp_path / "own.toml").write_text(
        'format = 2\npart = "OWN1"\naddresses = [0x1D]\n[registers.ID]\naddress = 0x0F\n'
        '[evidence]\nproofs = [{ says = "its ID", any = ["W 0F, R 5A"] }]\n'
    )
    found = audit_of(tmp_path, ID, load=[tmp_path / "own.toml"])
    assert (list(found.events.text), names(found)) == (["OWN1 ID → 0x5A"], ["OWN1"])
