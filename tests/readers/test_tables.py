"""Tables and logs that another tool has decoded."""

from fractions import Fraction

import pytest

from i2caudit.model import Evidence
from readers import samples
from readers.kit import read, refusal, save

EXPORT = "Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK\n"


def as_ascii(byte):
    return "COMMA" if byte == 0x2C else chr(byte) if 0x20 < byte < 0x7F else f"'{byte}'"


RADIXES = {
    "decimal": str,
    "binary": lambda byte: f"0b  {byte >> 4:04b}  {byte & 15:04b}",
    "ascii": as_ascii,
    "ascii-and-hex": lambda byte: f"{as_ascii(byte)} (0x{byte:02X})",
}


@pytest.mark.parametrize("write", [samples.analyzer_export, samples.protocol_results])
@pytest.mark.parametrize("radix", RADIXES)
def test_radixes(radix, write, tmp_path):
    assert read(save(tmp_path, write(RADIXES[radix]))).tokens == samples.WITHOUT_CONDITIONS


def export(*targets):
    return EXPORT + samples.lines([], (f"0.{n},{n},0x{t[:2]},0x01,{t[2:]},ACK" for n, t in enumerate(targets, 1)))


def listed(prefix, *targets):
    rows = (f"{prefix.format(n)}Address {target[2:].lower()}: {target[:2]}" for n, target in enumerate(targets))
    return samples.lines([], rows)


def sigrok(*targets):
    return listed("i2c-1: ", *targets)


def dsview(*targets):
    return "Id,Time[ns],1:I²C: Address/Data\n" + listed("1,{}000,", *targets)


def terminal(*targets):
    return samples.lines([], (f"{target[2:].lower()} to 0x{target[:2]} ack" for target in targets))


@pytest.mark.parametrize(
    ("write", "targets", "declared", "taken"),
    [
        *((write, "A0Write", None, "50") for write in (export, sigrok, dsview, terminal)),
        *((write, "50Write 51Read", None, "28 28") for write in (export, sigrok, dsview, terminal)),
        *((write, "50Write 50Read", None, "50 50") for write in (export, sigrok, dsview, terminal)),
        *((write, "11Write 78Write", None, "11 78") for write in (export, sigrok, dsview, terminal)),
        *((write, "3CWrite", None, "3C") for write in (export, sigrok, dsview, terminal)),
        *((write, "78Write", None, "3C") for write in (export, sigrok, dsview)),
        *((write, "50Write 51Read", 0x50, "50 51") for write in (export, sigrok, dsview, terminal)),
        *((write, "42Write", 0x42, "42") for write in (export, sigrok, dsview)),
        *((write, "42Write", 0x21, "21") for write in (export, sigrok, dsview)),
        (export, "50Write 50Read", 0x28, "28 28"),
        (sigrok, "50Write 50Read", 0x28, "50 50"),
        (terminal, "78Write", 0x3C, "78"),
        *((write, "42Write", None, "21") for write in (export, dsview)),
        (sigrok, "42Write", None, "42"),
        (dsview, "10Write", None, "08"),
    ],
)
def test_address_width(write, targets, declared, taken, tmp_path):
    known = {"addresses": frozenset({declared} - {None})}
    result = read(save(tmp_path, write(*targets.split())), **known)
    assert " ".join(f"{message.address:02X}" for message in result.messages) == taken


def test_a_doubtful_width_is_said_with_the_other(tmp_path):
    path = save(tmp_path, export("42Write"))
    assert "0x42 is the target 0x21; --address-bits 7 makes it 0x42" in read(path).notices[0]
    chosen = read(path, address_bits=7)
    assert (chosen.tokens, chosen.notices) == ("S 42W+ 01+ P", [])


@pytest.mark.parametrize(("first", "conditions"), [("7A", True), ("F4", True), ("7A", False)])
def test_both_bytes_of_a_ten_bit_address_are_called_addresses(first, conditions, tmp_path):
    words = [f"Address write: {first}", "ACK", "Address write: B4", "ACK", "Data write: 01", "ACK"]
    rows = (f"i2c-1: {word}" for word in (["Start", *words, "Stop"] if conditions else words))
    assert read(save(tmp_path, samples.lines([], rows))).tokens == "S 7AW+ B4+ 01+ P"


def test_logic_2_messages_are_parted_by_gaps(tmp_path):
    rows = (f"{us}e-6,0,0x50,0x0{n},Write,ACK" for n, us in enumerate([0, 90, 185, 400, 490]))
    result = read(save(tmp_path, EXPORT + samples.lines([], rows)))
    assert result.tokens == "S 50W+ 00+ 01+ 02+ P S 50W+ 03+ 04+ P"
    assert "inferred" in result.notices[-1]


def test_kingst_rows_of_whole_messages(tmp_path):
    result = read(save(tmp_path, "Time[s],Packet ID,Address,Read/Write,Data\n1,0,0xE8,W,0x07 0x41\n2,1,0xE8,W,0x08\n"))
    assert (result.tokens, result.capture.evidence) == ("S 74W+ 07+ 41+ P S 74W+ 08+ P", Evidence.TIME)


def test_data_table_radixes(tmp_path):
    assert read(save(tmp_path, samples.data_table(lambda byte: str((byte ^ 128) - 128)))).tokens == samples.TOKENS
    assert "export as hexadecimal" in refusal(save(tmp_path, samples.data_table(lambda byte: '"t"')))


def test_data_table_with_several_analyzers(tmp_path):
    table = samples.data_table(name="panel") + '"serial","data",1,0.1,,,,0x55\n'
    assert read(save(tmp_path, table)).tokens == samples.TOKENS
    path = save(tmp_path, table + '"pmic","start",2,0,,,,\n"pmic","address",2.1,0.1,false,0x10,true,\n')
    assert "two I2C analyzers, 'panel' and 'pmic'. Choose one with --bus" in refusal(path)
    assert read(path, bus="PMIC").tokens == "S 10R-"
    assert "Did you mean 'pmic'?" in refusal(path, bus="pmi")


def test_a_cut_address_is_listed_as_data(tmp_path):
    rows = ["start,1,,,,,", "data,2,,,,0x55,missing ack/nak", "start,3,,,,,", "address,4,true,0x10,false,,"]
    assert (
        read(save(tmp_path, samples.lines(["type,start_time,ack,address,read,data,error"], rows))).tokens
        == "S ? Sr 10W+"
    )


def test_a_byte_with_no_ninth_clock_is_cut(tmp_path):
    rows = ["start,1,,,,,", "address,2,true,0x10,false,,", "data,3,,,,0x55,missing ack/nak", "stop,4,,,,,"]
    assert (
        read(save(tmp_path, samples.lines(["type,start_time,ack,address,read,data,error"], rows))).tokens
        == "S 10W+ ? P"
    )


@pytest.mark.parametrize(("spell", "last"), [("0x{:02X}".format, "0x2"), (str, "3")])
def test_half_a_byte_in_the_last_row_is_not_a_byte(spell, last, tmp_path):
    table = samples.data_table(spell)
    result = read(save(tmp_path, table[: table.rindex(",,,", 0, table.rindex("stop")) + 3] + last))
    assert result.tokens == samples.TOKENS.removesuffix(" 22+ P")
    assert "cut off" in result.notices[0]


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("data-table", '"data"', '"dat"', "no column 'data'"),
        ("logic1-export", "0.000", "9.000", "line 3: time runs backwards"),
        ("sigrok-cli", "i2c-1: Data write: 07\n", "", "line 6: an ACK or NACK has no byte"),
        ("total-phase", "S/P", "Ep", "no column 's/p'"),
    ],
)
def test_a_fault_of_the_whole_file_is_named(name, old, new, cause, tmp_path):
    assert cause in refusal(save(tmp_path, samples.TEXTS[name].replace(old, new, 1)))


def test_annotations_are_sorted_and_timed(tmp_path):
    by_class = sorted(samples.TEXTS["pulseview"].splitlines(), key=lambda line: line.split(": ", 2)[2])
    result = read(save(tmp_path, samples.lines([], by_class)), samplerate_hz=Fraction(10**6))
    assert result.tokens == samples.TOKENS
    assert result.capture.timebase.seconds(result.messages[0].start) == 10e-6


@pytest.mark.parametrize(
    ("name", "options", "ticks"),
    [("data-table", {}, 20), ("pulseview", {"samplerate_hz": Fraction(1)}, 1), ("dsview-decoded", {}, 3000)]
    + [(name, {}, None) for name in ("ftrace", "logic1-export", "smbus-results", "pulseview")],
)
def test_how_exact_the_conditions_are(name, options, ticks, tmp_path):
    assert read(samples.write(tmp_path, name), **options).capture.sample_ticks == ticks


@pytest.mark.parametrize(
    ("sample", "time", "rate"),
    [(1708575, "1.709 s", 10**6), (41000000, "1,708 s", 24 * 10**6), (1500, "0.002 s", None), (9, "9 sa", None)],
)
def test_pulseviews_times_give_the_sample_rate(sample, time, rate, tmp_path):
    table = f'Sample,Time,Decoder,Value\n{sample},"{time}",I²C,Address write: 21\n{sample},"{time}",UART,41\n'
    capture = read(save(tmp_path, table)).capture
    assert (1 / capture.timebase.tick_s if Evidence.TIME in capture.evidence else None) == rate


def test_smbus_words_counts_and_pecs(tmp_path):
    words = [
        "Write address 0x0B ACK Protocol=Read word",
        "Command BatteryMode 0x03",
        "Read address 0x0B ACK Protocol=Read word",
        "BatteryMode 0x04E0 ALARM_MODE=0, CHARGER_MODE=0",
        "PEC 0x0D OK",
        "Write address 0x0B ACK Protocol=Block write",
        "Command 0x20",
        "Byte count 0x02",
        "Word 0xF015 ACK",
        "Bad PEC 0x00 should be 0x9D",
        "Read address 0x0C NACK Protocol=Quick Command",
    ]
    path = save(tmp_path, samples.lines([], (f"0.{n:03},SMBus,{row}" for n, row in enumerate(words))))
    assert read(path).tokens == "S 0BW+ 03+ Sr 0BR+ 04+ E0+ 0D- P S 0BW+ 20+ 02+ F0+ 15+ 00+ P S 0CR- P"


@pytest.mark.parametrize(
    ("text", "tokens"),
    [
        ("write to 0x21 ack data: 0x01\n0x02 0x03\n", "S 21W+ 01+ 02+ 03+ P"),
        ("> write to 0x21 ack data: 0x01 read to 0x21 ack data: 0x02\n", "S 21W+ 01+ P S 21R+ 02- P"),
        ("read to 0x21 ack data: 0x01 0x02 ...\n", "S 21R+ 01+ 02+ gap P"),
        ("write to 0x21 nak\n...\nwrite to 0x21 nak\n", "S 21W- P gap S 21W- P"),
        ("write to 0x21 ack data: 0x01\n\n0x02\n", "S 21W+ 01+ P gap"),
        ("[0x42+0x\n5A+]\n", "S 21W+ 5A+ P"),
        ("I2C>P\nI2C>[0xA0+0x00+]\nI2C>(2) [0x42+0x5A+]\n", "gap S 21W+ 5A+ P"),
        ("[0x42+0x01+0x0x03+][0x42+]\n", "S 21W+ 01+ gap P S 21W+ P"),
        ("[0x42+]][0x44-]\n", "S 21W+ P gap S 22W- P"),
        ("[][0x42+]\n", "S gap P S 21W+ P"),
        ("0x01+0x02-][0x42+0x0", "gap S 21W+"),
    ],
)
def test_pasted_logs(text, tokens, tmp_path):
    assert read(save(tmp_path, text)).tokens == tokens


@pytest.mark.parametrize(
    ("cells", "tokens"),
    [
        ("30 B,,SP,50,Read Transaction,01 02…", "S 50R+ 01+ 02+ 28?? P"),
        ("1 B,T,S,50,Write Transaction,01", "S 50W+ 01+ gap"),
        ("1 B,,SP,2A5,Write Transaction,01*", "S 7AW+ A5+ 01- P"),
    ],
)
def test_total_phase_rows(cells, tokens, tmp_path):
    header = "# Level,Index,m:s.ms.us,Dur,Len,Err,S/P,Addr,Record,Data\n"
    result = read(
        save(tmp_path, f"{header}0,1,1:02.003.004,1.031.833 ms,{cells}\n0,2,9:00.000.000,,,,,,Capture stopped,\n")
    )
    assert result.tokens == tokens
    assert (result.messages[0].start, result.messages[0].end) == (62_003_004_000, 62_004_034_833)


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ("Index,Start Time,Address,Data,Error\n0,-0.001,42h:W,5Ah,\n", "a table of decoded messages"),
        ("Time,R/W,Address,Data\n1.0ms,W,50,01 02\n", "Export the waveforms"),
        (b"\x7f\x01\x0a\x01\x0aData save2\x01\x15\0", "Logic 1.x session"),
    ],
)
def test_what_is_not_read_is_named(content, named, tmp_path):
    assert named in refusal(save(tmp_path, content))


def test_channels_named_address_and_data_are_a_waveform(tmp_path):
    assert read(save(tmp_path, "Time [s],Address,Data\n0,1,1\n1,0,1\n")).rows_ns == [(0, 3), (10**9, 2)]
    beside_wires = "Time [s],clk,dat,addr,data\n0,1,1,A0h,5Ah\n1,0,1,A0h,5Ah\n"
    assert read(save(tmp_path, beside_wires)).rows_ns == [(0, 3), (10**9, 2)]


@pytest.mark.parametrize(
    ("spell", "odd"), [("0x{:02X}".format, "56"), ("0x{:02X}".format, '"56 ℃, hot"'), (str, "0x56")]
)
def test_a_byte_in_another_radix_is_a_gap_in_a_data_table(spell, odd, tmp_path):
    tokens = read(save(tmp_path, samples.data_table(lambda byte: odd if byte == 0x2C else spell(byte)))).tokens
    assert tokens.startswith(samples.TOKENS.partition("2C+")[0] + "gap")
