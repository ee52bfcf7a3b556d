"""Against a plain decoder, and whatever the size of the chunks."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import waves
from checks import check_capture
from i2caudit import InputError, bus
from i2caudit.bus import framing
from i2caudit.model import Message
from i2caudit.writers.bus import tokens
from support import rounds
from waves import Pace, sample, strokes, waveform

TRAFFIC = "S 74W+ 07+ 41+ A3+ P S 4EW+ 81+ P S 50W+ 00+ Sr 50R+ " + "A5+ 00+ FF+ 3C+ " * 4 + "12- P S 74W- P "
sizes = st.lists(st.integers(1, 60), min_size=1, max_size=6)


@pytest.fixture
def tiny_pieces(monkeypatch):
    """Keep the bus stage from joining chunks, and make it split long messages."""

    def apply():
        monkeypatch.setattr(bus, "_ROWS_AT_A_TIME", 4)
        monkeypatch.setattr(framing, "_MOST_CARRIED_ROWS", 8)

    yield apply, monkeypatch.undo


def plain_decoder(rows):
    """Tokens by the book: a bit is SDA at the rise of SCL, and SDA moving under a high SCL is a condition."""
    out, bits, inside = [], "", False
    before = rows[0][1]
    for _, levels in rows[1:]:
        if before & levels & 1 and (before ^ levels) & 2:
            out += [f"?{len(bits) - 1}"] * (len(bits) > 1)
            out += (["P"] * inside) if levels & 2 else ["Sr" if inside else "S"]
            bits, inside = "", not levels & 2
        elif inside and levels & ~before & 1:
            bits += str(levels >> 1)
            if len(bits) == 9:
                value, ack = int(bits[:8], 2), "+-"[int(bits[8])]
                out.append(f"{value >> 1:02X}{'WR'[value & 1]}{ack}" if out[-1][0] == "S" else f"{value:02X}{ack}")
                bits = ""
        before = levels
    return out + [f"?{len(bits)}"] * bool(bits)


@settings(max_examples=rounds(60))
@given(moves=st.lists(st.sampled_from([1] * 12 + [2, 2, 3]), max_size=400), sizes=sizes)
def test_any_wires_frame_as_the_plain_decoder_has_them(tiny_pieces, moves, sizes):
    tiny_pieces[0]()
    rows = sample(strokes("S 50W+ 0D+ P")[0], 500)
    for move in moves:
        rows.append((rows[-1][0] + 4, rows[-1][1] ^ move))
    outputs, _ = check_capture(waveform(rows, 500, sizes), scl="SCL", sda="SDA")
    assert " ".join(tokens(item) for item in outputs if isinstance(item, Message)).split() == plain_decoder(rows)


@settings(max_examples=rounds(40))
@given(
    flips=st.lists(st.tuples(st.integers(0, 170_000), st.integers(1, 9), st.sampled_from([1, 2, 4])), max_size=12),
    pace=st.builds(Pace, low=st.sampled_from([900, 2000]), hold=st.sampled_from([0, 100, 850]), free=st.just(90_000)),
    ends=st.tuples(st.integers(0, 30), st.integers(1, 60)),
    sizes=sizes,
)
def test_chunks_change_nothing(tiny_pieces, flips, pace, ends, sizes):
    rows = sample(strokes(TRAFFIC, pace)[0], 10)
    ticks = sorted({tick for tick, _ in rows} | {edge for at, width, _ in flips for edge in (at, at + width)})
    levels, noisy, level = dict(rows), [], 3
    for tick in ticks:
        level = mixed = levels.get(tick, level)
        for at, width, line in flips:
            mixed ^= line * (at <= tick < at + width)
        noisy.append((tick, mixed ^ 4))
    noisy = noisy[ends[0] : -ends[1]]

    def outcome(sizes):
        capture = waveform(noisy, 10, sizes, ("SCL", "SDA", "WP"))
        try:
            return check_capture(capture, chips=["ISL76534@0x74,wp=WP", "ISL24211"], mode="fast")
        except InputError as error:
            return str(error)

    shrink, restore = tiny_pieces
    restore()
    whole = outcome(())
    shrink()
    assert outcome(sizes) == whole


@pytest.mark.parametrize("size", range(1, 8))
def test_of_two_measurements_that_tie_the_first_is_reported(tiny_pieces, size):
    """SDA moves with the fall of SCL in the first bit of each byte, which is where a long message is cut."""
    scene = "S 4EW+ " + "FF- hold=0ns =0 hold=1us =1111111 =1 " * 6 + "P"
    [row] = [row for row in waves.result(scene, chips=["ISL24211"]).timing if row.parameter == "tHD;DAT"]
    assert (row.worst, row.time_s) == (0, pytest.approx(195e-6))
    tiny_pieces[0]()
    assert row in check_capture(waves.capture(scene, sizes=[size]), chips=["ISL24211"])[1].timing


@pytest.mark.parametrize("size", [1, 5, 23])
def test_holds_are_carried_from_chunk_to_chunk(tiny_pieces, size):
    scene = "S 40W+ " + "00+ ~3ms " * 12 + "01+ ~6ms FF+ P S 40W+ 01+ P"
    outputs, result = whole = check_capture(waves.capture(scene, sample_ns=100), chips=["PCA9685@0x40"])
    assert [hold.parameter for hold in outputs[0].holds] == ["scl_low", "sda_low"]
    assert "bus-timeout" in [finding.rule for finding in result.findings]
    tiny_pieces[0]()
    assert check_capture(waves.capture(scene, sample_ns=100, sizes=[size]), chips=["PCA9685@0x40"]) == whole


@pytest.mark.parametrize("size", [1, 5])
def test_stretches_and_times_are_carried_from_chunk_to_chunk(tiny_pieces, size):
    scene = "S 50R+ " + "~40us A5+ hold=100ns ~2ms 5A- " * 5 + "P S 50W+ ~9us =010 P"
    whole = check_capture(waves.capture(scene))
    tiny_pieces[0]()
    assert check_capture(waves.capture(scene, sizes=[size])) == whole
