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


@pytest.mark.parametrize(
    ("read_at", "options", "tokens"),
    [
        ("0x51", {}, "S 28W+ 01+ P S 28R+ 02- P"),
        ("0x50", {}, "S 50W+ 01+ P S 50R+ 02- P"),
        ("0x51", {"address_bits": 7}, "S 50W+ 01+ P S 51R+ 02- P"),
        ("0x51", {"addresses": frozenset({0x50})}, "S 50W+ 01+ P S 51R+ 02- P"),
        ("0x50", {"addresses": frozenset({0x28})}, "S 28W+ 01+ P S 28R+ 02- P"),
    ],
)
def test_address_width(read_at, options, tokens, tmp_path):
    result = read(save(tmp_path, EXPORT + f"0.1,0,0x50,0x01,Write,ACK\n0.2,1,{read_at},0x02,Read,NAK\n"), **options)
    assert result.tokens == tokens
    assert "address_bits" in options or "-bit, since" in result.notices[0]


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
        ("data-table", '"stop"', '"halt"', "line 9: the type 'halt'"),
        ("data-table", "true", "yes", "line 3: 'yes' in column 'ack'"),
        ("logic1-export", "0x01", "1", "line 3: '1' is not a byte"),
        ("logic1-export", "0.000", "9.000", "line 3: time runs backwards"),
        ("protocol-results", "0x07 + ACK", "0x07", "line 4: '0x07' is not an I2C address or data byte"),
        ("sigrok-cli", "write: 07", "write: 0G", "line 6: 'Data write: 0G' is no annotation"),
        ("sigrok-cli", "i2c-1: Data write: 07\n", "", "line 6: an ACK or NACK has no byte"),
        ("ftrace", "l=1 [07]", "l=2 [07]", "line 2: the length is 2"),
    ],
)
def test_damage_is_named(name, old, new, cause, tmp_path):
    assert cause in refusal(save(tmp_path, samples.TEXTS[name].replace(old, new, 1)))


def test_annotations_are_sorted_and_timed(tmp_path):
    by_class = sorted(samples.TEXTS["pulseview"].splitlines(), key=lambda line: line.split(": ", 2)[2])
    result = read(save(tmp_path, samples.lines([], by_class)), samplerate_hz=Fraction(10**6))
    assert result.tokens == samples.TOKENS
    assert result.capture.timebase.seconds(result.messages[0].start) == 10e-6


def trace(*events):
    return samples.lines([], (f" a-1 [000] .... 5.{n:06}: {event}" for n, event in enumerate(events)))


def test_a_failed_write_keeps_its_data_apart(tmp_path):
    messages = read(samples.write(tmp_path, "ftrace")).messages
    assert (messages[2].wire, messages[2].nacks, messages[2].unsent) == (b"\x78", b"\1", b"\x00\xae")
    assert (messages[3].start, messages[3].end) == (100_002_001_000, 100_002_300_000)


@pytest.mark.parametrize(
    ("events", "tokens"),
    [
        (["i2c_write: i2c-1 #0 a=074 f=0000 l=1 [07]"], ""),
        (["i2c_write: i2c-1 #0 a=074 f=0000 l=0 []", "i2c_result: i2c-1 n=1 ret=1"], "S 74W+ P"),
        (
            [
                "i2c_read: i2c-1 #0 a=2a5 f=0011 l=1",
                "i2c_reply: i2c-1 #0 a=2a5 f=0011 l=1 [42]",
                "i2c_result: i2c-1 n=1 ret=1",
            ],
            "S 7AW+ A5+ Sr 7AR+ 42- P",
        ),
        (
            [
                "smbus_read: i2c-0 a=051 f=0000 c=fa I2C_BLOCK_DATA",
                "smbus_reply: i2c-0 a=051 f=0000 c=fa I2C_BLOCK_DATA l=3 [02-39-40]",
                "smbus_result: i2c-0 a=051 f=0000 c=fa I2C_BLOCK_DATA rd res=0",
            ],
            "S 51W+ FA+ Sr 51R+ 39+ 40- P",
        ),
    ],
)
def test_kernel_transfers(events, tokens, tmp_path):
    assert read(save(tmp_path, trace(*events))).tokens == tokens


def test_adapters_interleave(tmp_path):
    log = trace(
        "i2c_write: i2c-1 #0 a=074 f=0000 l=1 [07]",
        "i2c_write: i2c-2 #0 a=050 f=0000 l=1 [08]",
        "i2c_result: i2c-2 n=1 ret=-121",
        "i2c_result: i2c-1 n=1 ret=1",
    )
    assert read(save(tmp_path, log)).tokens == "S 50W- P S 74W+ 07+ P"
    path = save(tmp_path, log.replace("a=050", "a=074"))
    assert "0x74 is used on both i2c-2 and i2c-1" in refusal(path)
    assert read(path, bus="1").tokens == "S 74W+ 07+ P"
