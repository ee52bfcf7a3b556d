"""`[[require]]`: what is met, broken, undecided and refused."""

import json
import tracemalloc
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

import pytest

import i2caudit
from checks import check_table
from i2caudit.model import SECONDS, Evidence, Gap, Message
from i2caudit.validator.board import parse_board
from i2caudit.validator.engine import Validator
from support import run
from traffic import message

CHIPS = ['part = "ISL76534"\nwp = "WP"', 'part = "24C02"', 'part = "ISL24211"', 'part = "ISL24006"\naddress = 0x75']
OFF, ON, DAC7, STORE = (f"S 74W+ {data} P" for data in ("00+ 08+", "00+ 00+", "07+ 01+ A3+", "07+ 41+ A3+"))
A, B = "0x30 <- 0A", "0x30 <- 0B"


def board_text(chips=(), **keys):
    tables = [f"[[chip]]\n{chip}\n" for chip in chips]
    pairs = (f"{key} = {json.dumps(value)}\n" for key, value in {"name": "It holds.", **keys}.items())
    return "".join([*tables, "[[require]]\n", *pairs])


@pytest.fixture
def files(tmp_path):
    def write(script, chips=CHIPS, extra="", **keys):
        (tmp_path / "board.toml").write_text(board_text(chips, **keys) + extra)
        (tmp_path / "a.i2c").write_text(script + "\n")
        return tmp_path / "a.i2c", "--board", tmp_path / "board.toml"

    return write


def status(files, script, **keys):
    capture, _, board = files(script, **keys)
    result = i2caudit.audit(capture, board=board).result
    [outcome] = result.requirements
    assert any(finding.rule == "requirement" for finding in result.findings) == (outcome.status == "broken")
    assert ("requirement" in result.not_run) == (outcome.status == "undecided")
    return outcome.status


OTHER = message(0, "7E 00")
"""A capture with no transfer would be bad input."""


def timeline(events, evidence=Evidence.ALL, **keys):
    """Feed `a1 b3 ?4 .9`: writes of A and B, a gap, a gap at another target (`!`), and the end, each at its second."""
    items = []
    for kind, tick in ((word[0], int(word[1:]) * 10**6) for word in events.split()):
        if kind in "?!":
            items.append(Gap(tick, tick, "Lost.", address=0x31 if kind == "!" else None))
        elif kind != ".":
            data = b"\x60" + bytes.fromhex("0" + kind.replace("c", "a"))
            items.append(Message(tick, tick, data, b"\0\0", [tick] * 2, unknown=int(kind == "c")))
    with TemporaryDirectory() as folder:
        (board := Path(folder, "board.toml")).write_text(board_text(**keys), "utf-8")
        found = check_table((), OTHER, *items, board=board, evidence=evidence, end_ms=tick // 1000, outputs=False)
    return found.result.requirements[0].status


KINDS = [
    ({"never": A}, {"met": ["b1", "b1 !2"], "broken": ["b1 a2", "?1 a2"], "undecided": ["b1 ?2"]}),
    ({"event": A}, {"met": ["a1 a2", "a1 ?2"], "broken": ["b1"], "undecided": ["b1 ?2"]}),
    ({"event": A, "count": 2}, {"met": ["a1 a2"], "broken": ["a1", "a1 a2 a3 ?4"], "undecided": ["a1 a2 ?3", "a1 ?2"]}),
    ({"event": A, "count": [0, 2]}, {"met": ["b1", "a1 a2"], "broken": ["a1 a2 a3"], "undecided": ["c1"]}),
    (
        {"event": A, "every": "3s"},
        {
            "met": ["b0 a9 a12 .15", "a1 ?2 a3"],
            "broken": ["b1", "a1 a5", "a1 .5", "a1 ?5 a6", "a1 ?2 a3 a7"],
            "undecided": ["?1", "a1 ?2 a9", "a1 ?2 ?8 a9", "a1 ?2 .9"],
        },
    ),
    (
        {"event": A, "after": B},
        {"met": ["b1 a1 a2"], "broken": ["a1 b2 a3", "a1 ?2"], "undecided": ["b1", "?1 a2", "b1 a2 ?3"]},
    ),
    ({"event": A, "after": B, "at_least": "3s"}, {"met": ["b1 a4"], "broken": ["b1 a3", "b1 b5 a6"]}),
    ({"event": A, "after": A}, {"broken": ["a1"]}),
    ({"event": A, "then": B}, {"met": ["a1 a2 b9"], "broken": ["a1 b2 a3"], "undecided": ["b1", "a1 ?2"]}),
    (
        {"event": A, "then": B, "within": "3s"},
        {
            "met": ["a1 b4 a9 b10"],
            "broken": ["a1 b5", "a1 a3 b5", "a1 .5", "a1 ?5"],
            "undecided": ["a1 .4", "a1 b2 a3 .4", "a1 ?2 b9"],
        },
    ),
    ({"event": A, "then": A}, {"broken": ["a1 a2"]}),
]


@pytest.mark.parametrize(
    ("keys", "events", "wanted"),
    [(keys, events, wanted) for keys, cases in KINDS for wanted, each in cases.items() for events in each],
    ids=lambda value: "-".join(value) if isinstance(value, dict) else value,
)
def test_each_kind(keys, events, wanted):
    assert timeline(events, **keys) == wanted


def test_one_that_needs_time_is_not_run_without_it():
    untimed = Evidence.ALL & ~Evidence.TIME
    assert timeline("a1 a9", untimed, event=A, every="3s") == "undecided"
    assert timeline("a1 a9", untimed, event=A, count=1) == "broken"


@pytest.mark.parametrize(
    ("pattern", "script", "matches"),
    [
        ("ISL76534 DAC* <- *", STORE, True),
        ("ISL76534 DAC* <- *", OFF, False),
        ("ISL76534 DAC7 -> *", DAC7, False),
        ("ISL76534 * <- * +EEPROM", DAC7, False),
        ("ISL76534 * <- * +EEPROM", STORE, True),
        ("ISL76534 DAC7 <- 0x1A0..0x1A3", DAC7, True),
        ("ISL76534 DAC7 <- 0x1A4..0x1AF", DAC7, False),
        ("ISL76534 RESET", "S 74W+ 00+ 06- P", True),
        ("ISL76534 RESET", "S 74W+ 00+ 06+ P", True),
        ("ISL76534 RESET", "WP=0\nS 74W+ 00+ 06+ P", True),
        ("ISL76534 RESET", OFF, False),
        ("ISL76534 RESET", DAC7, False),
        ("ISL76534 * <- *", "S 74W+ 00+ 06- P", True),
        ("ISL76534 DAC* <- *", "S 74W+ 00+ 06- P", False),
        ("ISL76534 * <- 0x06", "S 74W+ 00+ 06- P", False),
        ("ISL76534 * -> *", "S 74W+ 00+ 06- P", False),
        ("ISL76534 * <- *", "S 74W+ P", False),
        ("ISL76534 *", DAC7, True),
        ("ISL76534 DAC7 <- * (ignored)", "WP=1\n" + DAC7, False),
        ("ISL76534 DAC7 <- * (ignored)", "WP=0\n" + DAC7, True),
        ("ISL24211 * <- * +EEPROM", "S 4FW+ 7E+ P", True),
        ("ISL24211 * <- * +EEPROM", "S 4FW+ 7F+ P", False),
        ("ISL24211 EEPROM <- DCP", "S 4FW+ 7E+ P", True),
        ("ISL24006 CONTROL <- 0x02", "S 75W+ F2+ P", True),
        ("ISL24006 CONTROL <- 0x02..0x03", "S 75W+ F2+ P", True),
        ("ISL24006 CONTROL <- 0x02", "S 75W+ F3+ P", False),
        ("24C02 * <- *", "S 50W+ 10+ 01+ 02+ P", True),
        ("24C02 [0x11] <- *", "S 50W+ 10+ 01+ 02+ P", True),
        ("24C02 [0x11] <- 02", "S 50W+ 10+ 01+ 02+ 03+ P", True),
        ("24C02 [0x11] <- 01", "S 50W+ 10+ 01+ 02+ P", False),
        ("24C02 [0x12] <- *", "S 50W+ 10+ 01+ 02+ P", False),
        ("24C02 [0x0F] <- *", "S 50W+ 10+ 01+ 02+ P", False),
        ("0x30 <- 01 *", "S 30W+ 01+ 02+ 03+ P", False),
        ("0x30 <- 01 ...", "S 30W+ 01+ 02+ 03+ P", True),
        ("0x30 <- 01 02 ...", "S 30W+ 01+ P", False),
        ("0x30 <- *", "S 30W+ 01+ 02+ P", True),
        ("0x30 <- *", "S 30W- P", False),
        ("0x30 -> 01", "S 30R+ 01- P", True),
        ("0x30 <- 01 (not ACKed)", "S 30W+ 01- P", True),
        ("0x30 probed", "S 30W+ P", True),
        ("0x74 <- 07 01 A3", DAC7, True),
        ("0x28 <- 02 80", "S 28W+ 02+ 80+ P\nS 28W+ 00+ 9C+ P", True),
        ("0x123 <- 55", "S 79W+ 23+ 55+ P", True),
    ],
)
def test_what_a_pattern_matches(files, pattern, script, matches):
    assert status(files, script, never=pattern) == ("broken" if matches else "met")


@pytest.mark.parametrize(
    "keys",
    [
        {"never": "ISL76534 CONTROL <- 0x08"},
        {"event": "ISL76534 CONTROL <- 0x08"},
        {"event": "ISL76534 CONTROL <- 0x08", "every": "1s"},
        {"event": "ISL76534 DAC7 <- *", "after": "ISL76534 CONTROL <- 0x08"},
        {"event": "ISL76534 CONTROL <- 0x00", "then": "ISL76534 CONTROL <- 0x08"},
    ],
    ids="-".join,
)
def test_an_ignored_write_counts_against_and_never_for(files, keys):
    assert status(files, f"WP=1\n{ON}\nWP=0\n{OFF}\nWP=1\n{DAC7}", **keys) == "broken"


def test_a_command_that_failed_does_not_count_for_a_requirement(files):
    assert status(files, "S 74W+ 00+ 06- P", event="ISL76534 RESET") == "met"
    assert status(files, "S 74W+ 00+ 06+ P", event="ISL76534 RESET") == "broken"


def test_traffic_that_is_not_decoded_leaves_it_undecided(files):
    assert status(files, "S 74R+ 01+ A3- P", never="ISL76534 DAC7 -> *") == "undecided"
    assert status(files, "S 74R+ 01+ A3- P", never="ISL76534 DAC7 <- *") == "met"
    assert status(files, "S 74R+ 01+ A3- P", never="ISL24006 A.OUT1 -> *") == "met"
    assert status(files, "S 74W+ 07+ P", never="ISL76534 DAC7 <- *") == "met"
    assert status(files, "S 50R+ 01- P", never="24C02 [0x10] -> *") == "undecided"
    switched = ['part = "PCA9546"', *(f'part = "ISL76534"\nbehind = "0x70:{channel}"' for channel in (0, 1))]
    keys = {"chips": switched, "never": "ISL76534@0x74 behind 0x70:1 DAC7 <- *"}
    found = [status(files, before + DAC7, **keys) for before in ("", "S 70W+ 01+ P\n", "S 70W+ 02+ P\n")]
    assert found == ["undecided", "met", "broken"]


@pytest.mark.parametrize(
    ("values", "wanted"),
    [("0x6000..0x7000", "broken"), ("* 0x6986", "broken"), ("* 0x6987", "met"), ("0x64276986", "undecided")],
)
def test_a_reply_of_several_words(files, values, wanted):
    script = "S 44W+ 24+ 00+ P\nwait 16ms\nS 44R+ 64+ 27+ 46+ 69+ 86+ CB- P"
    assert (
        status(files, script, chips=['part = "SHT3x"\naddress = 0x44'], never=f"SHT3x MEASUREMENT -> {values}")
        == wanted
    )


@pytest.mark.parametrize(
    ("pattern", "data", "wanted"),
    [
        ("SECONDS <- *", "00+ 58+ 59+ 23+ 01+ 31+ 12+ 29+", "broken"),
        ("SECONDS -> *", "00+ 58+ 59+ 23+ 01+ 31+ 12+ 29+", "met"),
        ("CONTROL <- *", "00+ 58+ 59+ 23+ 01+ 31+ 12+ 29+", "met"),
        ("SECONDS <- 0x58", "00+ 58+ 59+ 23+ 01+ 31+ 12+ 29+", "undecided"),
        ("SECONDS <- 0x58", "00+ 57+", "met"),
        ("TIME <- *", "00+ 58+", "undecided"),
        ("HOURS <- *", "00+ 58+ 59+", "met"),
    ],
)
def test_a_register_inside_an_event_of_another_name(files, pattern, data, wanted):
    assert status(files, f"S 68W+ {data} P", chips=['part = "DS3231"'], never=f"DS3231 {pattern}") == wanted


def test_a_register_that_is_stored_under_another_name(files):
    keys = {"chips": ['part = "ISL78419"'], "never": "ISL78419 WR <- * +EEPROM"}
    assert [status(files, f"S 28W+ 02+ {acr}+ P\nS 28W+ 00+ 9C+ P", **keys) for acr in ("80", "00")] == [
        "met",
        "broken",
    ]


def test_a_chip_that_names_no_events_proves_nothing_by_silence(files, tmp_path):
    (tmp_path / "mute.py").write_text(
        "from i2caudit.chips import Chip\n\nclass Mute(Chip):\n    part = 'MUTE'\n    addresses = (0x30,)\n\n"
        "    def write(self, access):\n        self.event('write', access.ticks[0], 'GO')\n"
    )
    for keys, wanted in (({"never": "MUTE OG"}, "undecided"), ({"event": "MUTE GO"}, "met")):
        out = run("check", *files("S 30W+ 01+ P", ['part = "MUTE"'], **keys), "--load", tmp_path / "mute.py").out
        assert f"Requirements: 1 {wanted}." in out


@pytest.mark.parametrize(
    ("keys", "line", "cause"),
    [
        ({"never": "ISL76534 DCA7 <- *"}, 3, "Did you mean 'DAC7'?"),
        ({"never": "ISL76534 OUT* <- *"}, 3, "no register or command 'OUT*'"),
        ({"never": "ISL76534 CONTROL -> *"}, 3, "but only CONTROL"),
        ({"never": "ISL76534 DAC7"}, 3, "but only DAC7"),
        ({"never": "ISL76534 DAC7 <- 0x400"}, 3, "more than the 10 bits"),
        ({"never": "ISL76534 DAC7 <- 0x400..0x500"}, 3, "more than the 10 bits"),
        ({"never": "ISL76534 DAC7 <- 41"}, 3, "no value"),
        ({"never": "ISL76534 DAC7 <- 0x1 0x2"}, 3, "takes fewer values"),
        ({"never": "ISL76534 DAC7 <- 0x2..0x1"}, 3, "downwards"),
        ({"never": "ISL76534 CONTROL <- * +EEPROM"}, 3, "programs an EEPROM"),
        ({"never": "ISL76534 DAC7 -> * +EEPROM"}, 3, "programs an EEPROM"),
        ({"never": "ISL24006 * <- * +EEPROM"}, 3, "programs an EEPROM"),
        ({"never": "ISL24006 RESET"}, 3, "no register or command"),
        ({"never": "ISL78419 WR <- *"}, 3, "no chip that the board declares"),
        ({"never": "24C02 [0x100] <- *"}, 3, "beyond the 256 bytes"),
        ({"never": "24C02 [0x1*] <- *"}, 3, "no place in a memory"),
        ({"never": "0x30 <- 1"}, 3, "no byte"),
        ({"never": "0x30 <- ... 01"}, 3, "after the last value"),
        ({"never": "0x30 GAIN <- *"}, 3, "only bytes"),
        ({"never": "0x30 <- * +EEPROM"}, 3, "only bytes"),
        ({"never": "0xE8 <- *"}, 3, "no address"),
        ({"never": "reset"}, 3, "no event"),
        ({"event": A, "then": "0x30 <= 01"}, 4, "no write, read or reset"),
        ({"never": 3}, 3, "must be text"),
        ({"never": " "}, 3, "must be text"),
        ({"nevr": A}, 3, "Did you mean 'never'?"),
        ({"after": A}, 1, "needs `never` or `event`"),
        ({"never": A, "event": B}, 3, "don't go together"),
        ({"event": A, "within": "1s"}, 4, "within needs `then`"),
        ({"event": A, "every": 5}, 4, 'such as "10ms"'),
        ({"event": A, "every": "soon"}, 4, "not a time"),
        ({"event": A, "every": "0s"}, 4, "above 0"),
        *(({"event": A, "count": count}, 4, "whole number") for count in (-1, [3, 1], [1], True, "1")),
    ],
    ids=lambda value: str(value)[:40],
)
def test_what_could_never_match_is_refused_with_its_line(files, keys, line, cause):
    code, out, err = run("check", *files(DAC7, **keys))
    line += board_text(CHIPS).count("\n") - 2
    assert (code, out, f"board.toml, line {line}: " in err, cause in err) == (2, "", True, True), err


def test_two_may_not_share_a_name(files):
    assert "two requirements are called" in run("check", *files(DAC7, extra=board_text(never=B), never=A)).err


def test_a_chip_may_come_from_the_command_line(files):
    assert run("check", *files(DAC7, (), never="ISL76534 DAC7 <- *"), "--chip", "ISL76534").code == 1


def test_the_message_has_the_name_the_events_and_the_times(files):
    keys = {"event": "ISL76534 CONTROL <- 0x08", "then": "ISL76534 CONTROL <- 0x00", "within": "5ms"}
    capture, _, board = files(f"1 {OFF}\n1.005001 {ON}", **keys)
    [finding] = (each for each in i2caudit.audit(capture, board=board).result.findings if each.severity == "error")
    assert (finding.measured, finding.limit, finding.chip) == ("5.001 ms", "5 ms", "ISL76534")
    assert finding.message.startswith('"It holds." is broken: 5.001 ms pass from ISL76534 CONTROL ← 0x08 at 1.000')


def test_a_waiver_names_one_requirement_and_ignore_all(files):
    waiver = '[[waive]]\nrule = "requirement"\nparameter = "{}"\nreason = "Known."\n'
    codes = [run("check", *files("S 30W+ 0A+ P", (), waiver.format(name), never=A)).code for name in ("It holds.", "X")]
    code, out, _ = run("check", *files("S 30W+ 0A+ P", (), never=A), "--ignore", "requirement")
    assert (codes, code, "1 undecided" in out) == ([0, 1], 0, True)


@pytest.mark.parametrize(
    ("script", "tag", "counts"),
    [
        ("S 30W+ 0B+ 0A+ P", "skipped", "001"),
        ("S 30W+ 0A+ P", "failure", "200"),
        ("S 30W+ 0B+ P\nS 30W+ 0A+ P", "system-out", "000"),
    ],
)
def test_junit_lists_it_under_its_name(files, script, tag, counts):
    name = '<b a="1">&amp; ]]> é'
    root = ElementTree.fromstring(run("check", *files(script, (), name=name, event=A, after=B), "-f", "junit").out)
    _, case = root.iter("testcase")
    assert (case.get("name"), case[0].tag) == (name, tag)
    assert "".join(root[0].get(key) for key in ("failures", "errors", "skipped")) == counts


def test_a_golden_file_carries_it_and_accepts_only_its_own_breach(files, tmp_path):
    name, golden = 'No "A" #1, \\ ever: x', tmp_path / "a.golden"
    capture, _, board = files("S 30W+ 0A+ P", (), board_text(never=B), name=name, never=A)
    assert "accepts errors: requirement" in i2caudit.baseline(capture, golden, board=board).notices[0]
    found = i2caudit.diff(golden, capture, update=True)
    assert (found.same, found.updated, [each.name for each in found.requirements]) == (True, False, [name, "It holds."])
    capture.write_text("S 30W+ 0A+ P\nS 30W+ 0B+ P\nS 31W+ 00+ P")
    assert [finding.parameter for finding in i2caudit.diff(golden, capture, skip="0x30").failing] == ["It holds."]
    cases = ElementTree.fromstring(run("diff", golden, capture, "-f", "junit").out).iter("testcase")
    assert [case[0].tag for case in cases] == ["failure", "skipped", "failure"]
    golden.write_text(golden.read_text("utf-8").replace("<- 0B", "<- B"), "utf-8")
    assert "a.golden, line 3: 'B' is no byte" in run("diff", golden, capture).err


def test_memory_stays_flat():
    board = parse_board(board_text(event="0x30 <- *", then="0x31 <- *"), "board.toml", None)
    validator, sizes = Validator(board, SECONDS, Evidence.ALL, outputs=False), []
    tracemalloc.start()
    for tick in range(1, 20_001):
        validator.feed(Message(tick, tick, b"\x60" + tick.to_bytes(2), bytes(3), [tick] * 3))
        sizes += [tracemalloc.get_traced_memory()[0]] * (tick % 10_000 == 0)
    tracemalloc.stop()
    assert sizes[1] < 1.2 * sizes[0]
