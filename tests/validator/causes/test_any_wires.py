"""Whatever the wires do, a cause is offered only with its evidence."""

from hypothesis import given, settings
from hypothesis import strategies as st

from checks import check_capture
from i2caudit import bus
from support import rounds
from waves import capture, result

PIECES = [
    *("S 21W+", "S 21W-", "S 74W+ 01+", "S 74R-", "S 42R+", "Sr 21R+", "Sr", "P", "P", "00+", "FF-", "=0", "=101"),
    *("low=1us", "low=5us", "hold=0ns", "hold=900ns", "high=1us", "+2s", "SCL=0", "SDA=0", "SDA=1", "+40ms"),
    *("~30us", "~40ms", "!33us", "^SCL@300ns:20ns", "^SDA@5.5us:200ns", "^SCL@500ns:200ns"),
]


@settings(max_examples=rounds(40))
@given(pieces=st.lists(st.sampled_from(PIECES), max_size=25), mode=st.sampled_from([None, "standard"]))
def test_no_cause_fails_or_contradicts_the_result(pieces, mode):
    outcome = result(" ".join(["S 48W+ 00+ 00+ P", *pieces]), chips=["ISL76534@0x74"], mode=mode)
    for finding in outcome.findings:
        count = outcome.addresses.get(finding.address)
        if finding.cause == "busy":
            assert count.reads + count.writes
        assert finding.remedy or finding.rule != "address-nack"


@settings(max_examples=rounds(30))
@given(
    pieces=st.lists(st.sampled_from([*PIECES, "SCL=0 SDA=0 +40ms", "SCL=1 SDA=1 +1ms"]), max_size=20),
    size=st.integers(1, 9),
)
def test_chunks_change_no_cause(monkeypatch, pieces, size):
    def outcome(sizes):
        return check_capture(
            capture(" ".join(["S 48W+ 00+ 00+ P", *pieces]), sizes=sizes), scl="SCL", sda="SDA", guess=False
        )

    monkeypatch.undo()
    whole = outcome(())
    monkeypatch.setattr(bus, "_ROWS_AT_A_TIME", 4)
    assert outcome([size]) == whole
