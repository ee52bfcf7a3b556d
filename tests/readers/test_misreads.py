"""Input that could be dropped or misread in silence. All of it is synthetic."""

import struct

import pytest

from i2caudit.errors import InputError
from i2caudit.files import read_text
from i2caudit.readers.text import delimited
from i2caudit.readers.waveforms import saleae_sal
from i2caudit.units import parse_frequency, parse_time
from readers import samples
from readers.kit import read, refusal, save
from support import findings, rules, run, tokens

EXPORT = "Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK"
GAMMA = ("--chip", "ISL76534@0x74")


def export(*rows):
    """Each row is its time in µs, and then the address, data, direction and answer."""
    cells = (row.split(" ") for row in rows)
    return samples.lines(
        [EXPORT], (f"{int(us) / 1e6:.9f},{'0' * bool(rest[1])},{','.join(rest)}" for us, *rest in cells)
    )


def writes(*pieces, address="0x74"):
    """Each piece is a time in µs and its bytes, which come 90 µs apart."""
    return [
        f"{us + 90 * at} {address} 0x{byte} Write ACK" for us, data in pieces for at, byte in enumerate(data.split())
    ]


WHOLE = writes((0, "01 01 00"), (30_000, "02 01 40"))


@pytest.mark.parametrize(
    "pieces",
    [
        [(60_000, "03 01"), (61_500, "80")],
        [(60_000, "03"), (61_500, "01 80")],
        [(60_000, "03 01"), (70_000, "05")],
    ],
)
def test_a_stretch_in_a_write(pieces, tmp_path):
    path = save(tmp_path, export(*WHOLE, *writes(*pieces)))
    assert " ".join(tokens(path, *GAMMA)).endswith(
        f"S 74W+ {'+ '.join(' '.join(data for _, data in pieces).split())}+ P"
    )
    code, out, err = run("check", path, *GAMMA)
    assert (code, "no findings" in out, "taken for a clock stretch" in err) == (0, True, True)


@pytest.mark.parametrize(
    "rows",
    [
        writes((60_000, "03 01"), (61_500, "04 01 C0")),
        writes((60_000, "03 01"), (160_000, "05")),
        [*writes((60_000, "03 01"), (61_500, "05")), "61700 0x74 0x01 Read ACK", "61790 0x74 0x80 Read NAK"],
    ],
    ids=["before a whole write", "long before", "before a pointer"],
)
def test_half_a_write_stays_a_fault(rows, tmp_path):
    assert "incomplete-write" in rules(findings(save(tmp_path, export(*WHOLE, *rows)), *GAMMA))


@pytest.mark.parametrize(
    ("rows", "shown", "found"),
    [
        (["90 0x33 0x46 Write NAK", "180 0x33 0x08 Write NAK"], "S 33W- 46- 08- P", "continued-after-nack"),
        (["90 0x33 0xFF Read ACK", "180 0x33 0xFF Read NAK"], "S 33R- FF+ FF- P", "continued-after-nack"),
        (["90 0x33 0x46 Write ACK", "180 0x33 0x08 Write ACK"], "S 33W- 46+ 08+ gap P", "not-checked"),
        (["200 0x33 0x46 Write ACK", "290 0x33 0x08 Write ACK"], "S 33W- P S 33W+ 46+ 08+ P", "address-nack"),
    ],
)
@pytest.mark.parametrize("bulk", [False, True])
def test_data_after_a_nacked_address(rows, shown, found, bulk, tmp_path, monkeypatch):
    monkeypatch.setattr("i2caudit.readers.decoded.line_reader._JUDGED_ROWS", 4)
    monkeypatch.setattr(delimited, "_BULK_LINES", 0 if bulk else 1 << 30)
    before = writes((-9000, "01 02 03 04 05 06 07 08 09"), address="0x21")
    path = save(tmp_path, export(*before, f"0 0x33  {rows[0].split()[3]} NAK", *rows))
    for block_bytes in (50, 200, 1 << 20):
        assert read(path, block_bytes=block_bytes).tokens.endswith(f"09+ P {shown}")
    assert found in rules(findings(path))


def test_a_quick_retry_among_messages_of_one_byte(tmp_path):
    path = save(tmp_path, export("0 0x33 0x01 Write ACK", "9000 0x33  Write NAK", "9060 0x33 0x02 Write ACK"))
    assert read(path).tokens == "S 33W+ 01+ P S 33W- P S 33W+ 02+ P"


OPEN_ENDED = ("terminal", "bus-pirate", "sniffer")
"""Their rows have no fixed end, so numbers after one may be its bytes: they are a gap, not a remark."""


@pytest.mark.parametrize("name", [name for name in samples.TABLE_TEXTS if not any(word in name for word in OPEN_ENDED)])
@pytest.mark.parametrize("tail", ["  4096  calibration", " 24002 3000 12 BD[15:3]", "\t0x22 = 34"])
def test_a_remark_with_numbers(name, tail, tmp_path):
    rows = samples.TEXTS[name].splitlines()
    rows[-2] += tail
    result = read(save(tmp_path, samples.lines([], rows)))
    assert result.tokens == samples.TABLE_TEXTS[name][1]
    assert "passed over 1 remark" in result.notices[-1]


@pytest.mark.parametrize("name", ["logic1-export", "logic2-export", "data-table", "ftrace", "sigrok-cli"])
@pytest.mark.parametrize("joint", ["", " ", ","])
def test_two_rows_on_one_line_are_no_remark(name, joint, tmp_path):
    rows = samples.TEXTS[name].splitlines()
    rows[-3:-1] = [joint.join(rows[-3:-1])]
    result = read(save(tmp_path, samples.lines([], rows)))
    assert "gap" in result.tokens


@pytest.mark.parametrize(
    "error", ["#VALUE!", "#N/A", "#DIV/0!", "#NAME?", "#WERT!", "#¡VALOR!", "Err:502", "####", "<b>0xA3</b>"]
)
@pytest.mark.parametrize(
    "row", ["{},1,0x33,0x02,Write,ACK", "{},,0x33,,Write,NAK", '"{}",1,0x33,0x02,Write,ACK', "0.2,1,0x33,{},Write,NAK"]
)
def test_a_spreadsheets_error_is_a_gap(error, row, tmp_path):
    rows = ["0.1,1,0x33,0x01,Write,ACK", row.format(error), "0.3,1,0x33,0x03,Write,ACK"]
    assert "gap" in read(save(tmp_path, samples.lines([EXPORT], rows))).tokens


@pytest.mark.parametrize("row", ["#VALUE!,1,0", "0.2,#N/A,0", "#REF!,#REF!,#REF!", "####,1,0"])
def test_a_spreadsheets_error_in_a_waveform(row, tmp_path):
    assert "line 4: '#" in refusal(save(tmp_path, f"Time [s],SCL,SDA\n0,1,1\n0.1,0,0\n{row}\n0.3,1,1\n"))


@pytest.mark.parametrize("name", ["logic2", "vcd", "data-table", "ftrace"])
def test_a_tail_of_nul_bytes_is_a_gap(name, tmp_path):
    text = samples.TEXTS[name]
    _, out, err = run("check", save(tmp_path, text + "\0" * 600))
    assert ("not-checked" in out, "600 NUL bytes" in err) == (True, True)


def test_settings_with_a_tail_of_nul_bytes_are_refused(tmp_path):
    with pytest.raises(InputError, match="line 2: the file ends in 99 NUL bytes"):
        read_text(save(tmp_path, "a = 1\n# and" + "\0" * 99))


def test_a_comma_that_may_part_thousands():
    for parse, text in ((parse_time, "1,000ms"), (parse_time, "12,500 us"), (parse_frequency, "400,000")):
        with pytest.raises(InputError, match="thousands or decimals"):
            parse(text)
    assert [float(parse_time(text)) for text in ("1,5ms", "0,125s", "1.000ms", "1,0000s")] == [0.0015, 0.125, 0.001, 1]


DISPLAYS = {
    "hexadecimal": "{:02X}".format,
    "decimal": str,
    "octal": "{:03o}".format,
    "binary": "{:08b}".format,
    "ASCII": lambda byte: chr(byte) if 32 < byte < 127 else f"[{byte:02X}]",
}


def dsview(spell, address, data):
    notes = ["Start", f"Address write: {spell(address << 1)}", "ACK"]
    notes += [note for byte in data for note in (f"Data write: {spell(byte)}", "ACK")]
    rows = (f"{at},{at * 1000}.00,{note}" for at, note in enumerate([*notes, "Stop"], 1))
    return samples.lines(["Id,Time[ns],1:I²C: Address/Data"], rows)


@pytest.mark.parametrize("display", DISPLAYS)
def test_dsviews_display_formats(display, tmp_path):
    result = read(save(tmp_path, dsview(DISPLAYS[display], 0x50, range(256))))
    assert result.messages[0].wire == bytes([0xA0, *range(256)])


def test_dsview_in_digits_that_fit_two_formats(tmp_path):
    path = save(tmp_path, dsview(str, 0x20, [18, 85]))
    assert read(path, addresses=frozenset([0x20])).tokens == "S 20W+ 12+ 55+ P"
    assert "read as hexadecimal, but may be decimal" in read(path).notices[0]


@pytest.mark.parametrize(("unit", "scale"), [("V", 1), ("mV", 1000)])
def test_dsviews_oscilloscope(unit, scale, tmp_path):
    header = ["; CSV, generated by libsigrok4DSL 0.2.0 on Fri", "; Channels (2/2)", "; Sample rate: 1 MHz"]
    rows = (f"{scl * scale:.5f},{sda * scale:.5f}" for scl, sda in zip(*samples.VOLTS, strict=True))
    result = read(
        save(tmp_path, samples.lines([*header, f" 0 (Unit: {unit}), 1 (Unit: {unit})"], rows)), threshold_v=1.6
    )
    assert (result.rows_ns, result.capture.channels) == (samples.ROWS_NS, {0: "0", 1: "1"})


@pytest.mark.parametrize("separator", [" ", "/", "-", ":", ";;", " - "])
@pytest.mark.parametrize("labels", [["microseconds", "logic", "logic"], ["Time", "SCL", "SDA"], []], ids=str)
def test_sigroks_other_separators(separator, labels, tmp_path):
    rows = [labels] * bool(labels) + [[tick + 1, levels & 1, levels >> 1] for tick, levels in samples.ROWS]
    path = save(tmp_path, samples.lines(samples.SIGROK_COMMENTS, (separator.join(map(str, row)) for row in rows)))
    assert read(path).rows_ns == read(path, block_bytes=99).rows_ns == samples.ROWS_NS


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Time [s]" + ",D" * 1100 + "\n" + ("0" + ",1" * 1100 + "\n") * 9, "limit of 1,024"),
        ("title\n" * 200 + samples.raw_csv(), "limit of 200 lines"),
        ("$scope module tb $end\n$var port 1 <0 scl $end\n$enddefinitions $end\n#0\npU 0 6 <0\n", "extended VCD"),
    ],
    ids=["columns", "titles", "ports"],
)
def test_a_refusal_names_its_cause(content, cause, tmp_path):
    assert cause in refusal(save(tmp_path, content))


def trace(*events):
    return samples.lines([], (f" app-71 [001] ..... 100.{at:03}000: {event}" for at, event in enumerate(events)))


WORD = "i2c-1 a=05a f={:04x} c=7 WORD_DATA"


def test_the_pec_flag_adds_the_pec(tmp_path):
    call = WORD.format(4)
    path = save(
        tmp_path, trace(f"smbus_read: {call}", f"smbus_reply: {call} l=2 [d2-3a]", f"smbus_result: {call} rd res=0")
    )
    assert read(path).tokens == "S 5AW+ 07+ Sr 5AR+ D2+ 3A+ 30- P"  # the example in the MLX90614's datasheet


@pytest.mark.parametrize(("result", "found"), [(0, set()), (-74, {"transfer-failed"}), (-71, {"transfer-failed"})])
def test_an_emulated_call_can_fail_after_its_transfer(result, found, tmp_path):
    events = [
        f"smbus_read: {WORD.format(4)}",
        "i2c_write: i2c-1 #0 a=05a f=0004 l=1 [07]",
        "i2c_read: i2c-1 #1 a=05a f=0005 l=3",
        "i2c_reply: i2c-1 #1 a=05a f=0005 l=3 [d2-3a-30]",
        "i2c_result: i2c-1 n=2 ret=2",
        f"smbus_result: {WORD.format(4)} rd res={result}",
    ]
    assert rules(findings(save(tmp_path, trace(*events)))) == found


def test_a_process_call_and_events_as_a_target(tmp_path):
    call = "i2c-1 a=048 f=0000 c=5 PROC_CALL"
    as_target = ["i2c_slave: i2c-2 a=064 ret=0 WR_RCV [05]"] * 300
    result = read(
        save(tmp_path, trace(*as_target, f"smbus_write: {call} l=2 [01-02]", f"smbus_result: {call} wr res=0"))
    )
    assert result.tokens == "S 48W+ 05+ 01+ 02+ Sr 48R+ 2?? P"


@pytest.mark.parametrize(("pause_s", "found"), [(0, set()), (0.01, {"not-checked"})])
def test_a_gap_in_a_binary_export(pause_s, found, tmp_path):
    length_s = len(samples.LEVELS) / 1e6
    for name, whole in samples.binary_files(1).items():
        times = [time for (time,) in struct.iter_unpack("<d", whole[60:])]
        data = whole[:16] + struct.pack("<Q", 2)
        for begin in (0, length_s + pause_s):
            data += struct.pack(
                f"<IdddQ{len(times)}d", 1, 1e6, begin, begin + length_s, len(times), *(begin + t for t in times)
            )
        save(tmp_path, data, name)
    assert rules(findings(tmp_path)) & {"not-checked"} == found


def test_a_quiet_sal_is_decoded_many_chunks_at_a_time(tmp_path, monkeypatch):
    calls, run_lengths = [], saleae_sal._run_lengths
    monkeypatch.setattr(saleae_sal, "_run_lengths", lambda code: calls.append(code) or run_lengths(code))
    chunks = [(at * 5000, int(at > 9000), [2000, 3000] if at == 9000 else [5000]) for at in range(20_000)]
    path = save(tmp_path, samples.zipped({"meta.json": "{}", "digital-0.bin": samples.sal_channel(chunks)}))
    assert read(path).rows == [(0, 0), (45_002_000, 1)]
    assert len(calls) < 5


def test_a_stretch_after_every_byte(tmp_path):
    path = save(tmp_path, export(*WHOLE, *writes((60_000, "02"), (61_500, "01"), (63_000, "40"))))
    assert " ".join(tokens(path, *GAMMA)).endswith("S 74W+ 02+ 01+ 40+ P")
