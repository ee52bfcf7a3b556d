"""One small capture, written out in every format. These are also the seeds for fuzzing."""

import io
import json
import struct
import zipfile
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np

TOKENS = "S 74W+ 07+ Sr 74R+ 01+ A3- P S 3CW- P S 74W+ 2C+ 22+ P"
WITHOUT_CONDITIONS = TOKENS.replace("Sr", "P S")


def _draw():
    """Return the levels at 1 MS/s, SCL in bit 0 and SDA in bit 1, and each token with its first sample."""
    levels, steps = [3] * 10, []
    for token in TOKENS.split():
        steps.append((len(levels), token))
        if token in ("S", "Sr", "P"):
            shape = {"S": [3, 1, 0], "Sr": [2, 3, 1, 0], "P": [0, 1, 3, 3, 3, 3]}[token]
        else:
            byte = int(token[:2], 16) if len(token) == 3 else int(token[:2], 16) << 1 | (token[2] == "R")
            bits = [*map(int, f"{byte:08b}"), token[-1] == "-"]
            shape = [2 * bit + scl for bit in bits for scl in (0, 1, 1, 0)]
        levels += [level for level in shape for _ in range(3)]
    return np.array(levels, np.uint8), steps


LEVELS, STEPS = _draw()
ROWS = [(tick, int(level)) for tick, level in enumerate(LEVELS) if not tick or level != LEVELS[tick - 1]]
ROWS_NS = [(tick * 1000, level) for tick, level in ROWS]
VOLTS = [0.1 + 3.2 * (LEVELS >> bit & 1) + 0.03 * np.sin(np.arange(len(LEVELS))) for bit in (0, 1)]


def lines(header, rows):
    return "".join(f"{line}\n" for line in [*header, *rows])


def zipped(members, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return content.getvalue()


def raw_csv(header="Time [s],SCL,SDA", time="{:.9f}".format, separator=",", rows=ROWS):
    return lines([header], (separator.join([time(t / 1e6), str(v & 1), str(v >> 1)]) for t, v in rows))


def scope_csv(header, row):
    return lines(header, (row(index, *volts) for index, volts in enumerate(zip(*VOLTS, strict=True))))


def _bytes():
    """Yield the time, message number, address, direction, data (None for the address) and ACK of each byte."""
    number = -1
    for tick, token in STEPS:
        if len(token) == 4:
            number, address, direction = number + 1, int(token[:2], 16), "Read" if token[2] == "R" else "Write"
        if len(token) > 2:
            data = int(token[:2], 16) if len(token) == 3 else None
            yield tick / 1e6, number, address, direction, data, "ACK" if token[-1] == "+" else "NAK"


def analyzer_export(spell="0x{:02X}".format, logic2=False):
    rows = []
    for time, number, address, direction, data, ack in _bytes():
        shown = spell(address if logic2 else address << 1 | (direction == "Read"))
        if data is not None:
            rows.append(f"{time:.15f},{0 if logic2 else number},{shown},{spell(data)},{direction},{ack}")
        elif ack == "NAK":
            rows.append(f"{time:.15f},,{shown},,{direction},NAK")
    return lines(["Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK"], rows)


def protocol_results(spell="0x{:02X}".format):
    rows = ["0.000001,Async Serial,a, b (framing error)"]
    for time, _, address, direction, data, ack in _bytes():
        setup = f"Setup {direction} to [{spell(address << 1 | (direction == 'Read'))}]"
        rows.append(f"{time:.15f},I2C,{setup if data is None else spell(data)} + {ack}")
    return lines(["Time [s], Analyzer Name, Decoded Protocol Result"], rows)


def data_table(spell="0x{:02X}".format, name="I2C"):
    rows = []
    for tick, token in STEPS:
        kind, ack = {"S": "start", "Sr": "start", "P": "stop"}.get(token), str(token[-1] == "+").lower()
        if kind:
            rows.append(f'"{name}","{kind}",{tick / 1e6},2e-08,,,,')
        elif len(token) == 4:
            cells = f"{ack},{spell(int(token[:2], 16))},{str(token[2] == 'R').lower()},"
            rows.append(f'"{name}","address",{tick / 1e6},0.0001,{cells}')
        else:
            rows.append(f'"{name}","data",{tick / 1e6},0.0001,{ack},,,{spell(int(token[:2], 16))}')
    return lines(['name,type,start_time,duration,"ack","address","read","data"'], rows)


def annotations(spell):
    rows, direction = [], ""
    for tick, token in STEPS:
        if len(token) < 3:
            rows.append(spell(tick, tick, {"S": "Start", "Sr": "Start repeat", "P": "Stop"}[token]))
            continue
        direction = {"R": "read", "W": "write"}.get(token[2], direction)
        rows.append(spell(tick, tick + 12, "1"))
        rows.append(spell(tick, tick + 96, f"{'Address' if len(token) == 4 else 'Data'} {direction}: {token[:2]}"))
        rows.append(spell(tick + 96, tick + 100, "ACK" if token[-1] == "+" else "NACK"))
    return lines([], rows)


def _messages():
    """Yield the first and last sample of each message, its tokens, and whether a STOP closes it."""
    conditions = [at for at, (_, token) in enumerate(STEPS) if len(token) < 3]
    for at, end in pairwise(conditions):
        if STEPS[at][1] != "P":
            yield STEPS[at][0], STEPS[end][0], [token for _, token in STEPS[at + 1 : end]], STEPS[end][1] == "P"


def smbus_results():
    rows = []
    for time, _, address, direction, data, ack in _bytes():
        answer = ack.replace("NAK", "NACK")
        words = f"{direction} address 0x{address:02X} {answer} Protocol=Read word"
        rows.append(f"{time:.15f},SMBus,{words if data is None else f'Byte 0x{data:02X} {answer}'}")
    return lines(["Time [s], Analyzer Name, Decoded Protocol Result"], rows)


def terminal():
    rows = []
    for _, _, (address, *data), _ in _messages():
        opening = f"{'read' if 'R' in address else 'write'} to 0x{address[:2]} {'ack' if '+' in address else 'nak'}"
        rows.append(opening + " data: " * bool(data) + "".join(f"0x{byte[:2]} " for byte in data))
    return lines([], rows)


def bus_pirate():
    rows = []
    for _, _, (address, *data), stop in _messages():
        first = f"{int(address[:2], 16) << 1 | ('R' in address):02X}{address[-1]}"
        rows.append("[" + "".join(f"0x{byte}" for byte in (first, *data)) + "]\n" * stop)
    return "I2C>(2)\nSniffer\nAny key to exit\n" + "".join(rows)


def sniffed(start, stop, address, byte):
    """`address` spells seven bits and a direction, and `byte` eight bits. Each is also told whether it was ACKed."""
    rows = []
    for _, _, (first, *data), stops in _messages():
        words = [address(int(first[:2], 16), first[2], "+" in first), *(byte(int(b[:2], 16), "+" in b) for b in data)]
        rows.append(start + "".join(words) + stop * stops)
    return "".join(rows)


def total_phase():
    rows = ["0,0,0:00.000.000,,,,,,Capture started,[Mon Jan  5 10:00:00 2026]"]
    for index, (start, end, (address, *data), stop) in enumerate(_messages(), 1):
        starred = [token[:2] + "*" * ("-" in token) for token in (address, *data)]
        when = f"0:00.{start // 1000:03}.{start % 1000:03},{end - start}.000 us"
        what = f"{'SP' if stop else 'S'},{starred[0]},{'Read' if 'R' in address else 'Write'} Transaction"
        rows.append(f"0,{index},{when},{len(data)} B,,{what},{' '.join(starred[1:])}")
    return lines(["# Data Center", "#", "# Level,Index,m:s.ms.us,Dur,Len,Err,S/P,Addr,Record,Data"], rows)


def vcd():
    header = "$timescale 1 us $end $scope module tb $end $var wire 1 # scl $end $var wire 1 $ sda $end"
    rest = "$var reg 4 b count [3:0] $end $upscope $end $enddefinitions $end"
    return lines([header, rest], (f"#{t} {'0z'[v >> 1]}$ {v & 1}# b{t & 15:b} b" for t, v in ROWS))


def sr_members():
    metadata = "[device 1]\ncapturefile=logic-1\nsamplerate=1 MHz\nprobe1=SCL\nprobe2=SDA\nunitsize=1\n"
    noisy = (LEVELS | np.arange(len(LEVELS)).astype(np.uint8) << 2).tobytes()
    return {"version": "2", "metadata": metadata} | {
        f"logic-1-{n + 1}": noisy[n * 100 : n * 100 + 100] for n in range(12)
    }


def analog_sr_members():
    metadata = "[device 1]\nsamplerate=1 MHz\nanalog1=SCL\nanalog2=SDA\n"
    return {"metadata": metadata} | {f"analog-1-{n + 1}-1": VOLTS[n].astype("<f4").tobytes() for n in (0, 1)}


def dsl_members():
    header = f"[header]\ntotal samples = {len(LEVELS)}\nsamplerate = 1 MHz\nprobe0 = A\nprobe1 = B\n"
    members = {"header": header, "decoders": json.dumps([{"channel": [{"sda": 1}, {"scl": 0}]}])}
    for bit in (0, 1):
        packed = np.packbits(LEVELS >> bit & 1, bitorder="little").tobytes()
        members |= {f"L-{bit}/0": packed[:64], f"L-{bit}/1": packed[64:]}
    return members


def run_code(length):
    value, tail = length - 1, []
    if value < 0x40:
        return bytes([value])
    while value >= 0x40:
        tail.insert(0, value & 0x7F | (0x80 if tail else 0))
        value >>= 7
    return bytes([0x40 + value, *tail])


def sal_channel(chunks, version=2):
    """Each chunk is its first sample, its first level and its run lengths."""
    data = struct.pack("<8siiBdQdBBQ", b"<SALEAE>", version, 100, 1, 1e6, 0, 0, 0, 0, len(chunks))
    for begin, level, runs in chunks:
        code, end = b"".join(map(run_code, runs)), begin + sum(runs)
        if version == 1:
            data += struct.pack("<6Q", begin, end, end - begin, 10**6, 1, len(code)) + code
            data += struct.pack("<3QI", 1, 0, 0, level)
        else:
            data += struct.pack("<QQHQ", begin, end, level, len(code)) + code
    return data


def sal_members(version=2):
    settings = [{"title": title, "setting": {"value": value}} for title, value in (("SDA", 1), ("SCL", 0))]
    row = {"name": "clock", "channel": {"type": "Digital", "deviceChannel": 0}}
    members = {
        "meta.json": json.dumps({"data": {"rowsSettings": [row], "analyzers": [{"type": "I2C", "settings": settings}]}})
    }
    for bit in (0, 1):
        chunks = []
        for begin in range(0, len(LEVELS), 400):
            part = LEVELS[begin : begin + 400] >> bit & 1
            runs = np.diff([0, *np.flatnonzero(np.diff(part)) + 1, len(part)]).tolist()
            chunks.append((begin, int(part[0]), runs))
        members[f"digital-{bit}.bin"] = sal_channel(chunks, version)
    return members


def archived(*values):
    """Return integers and strings as a Boost archive holds them."""
    data = b""
    for value in values:
        number = len(value) if isinstance(value, bytes) else value
        digits = number.to_bytes(8, "little").rstrip(b"\0")
        data += bytes([len(digits)]) + digits + (value if isinstance(value, bytes) else b"")
    return data


def _logicdata_channel(edges, first, end, layout, is_first):
    """The channel is high until the first of its `edges`, and low if it has none."""
    arrays, index, previous = [[] for _ in range(5)], [], -1
    runs = [(start, stop - start, ~place & 1) for place, (start, stop) in enumerate(pairwise([0, *edges]))]
    for kind, group in groupby(runs, lambda run: 1 + sum(run[1] >= 1 << bits for bits in (7, 15, 31))):
        for place, (start, length, level) in enumerate(group):
            if place % 10 == 0:
                index.append(struct.pack("<qqqI4s", start, len(arrays[kind]), previous, kind, b"\xcd" * 4))
            previous, size = len(arrays[kind]), 1 << kind - 1
            arrays[kind].append((level << 8 * size - 1 | length).to_bytes(size, "little"))
    last = max(edges, default=0)
    data = archived(*([1, 0, 1, 22, 84, layout, 1] if is_first else [22, 2]), first, end, 1, last, end - last)
    data += archived(~len(edges) & 1 if edges else 0, 1)
    for kind, items in enumerate([*arrays, index]):
        count = len(items)
        data += archived(*[0, layout] * (is_first and kind != 1), count, 0, count, *divmod(count, 32768))
        data += b"".join(items)
    return data


def logicdata(layout=21, delay=0, first=0, trigger=0):
    """The traffic begins `delay` samples late. A third channel stays low."""
    device, end, asked = 0xA3E2_0000_1234_5678, delay + len(LEVELS), [5000, 500]
    header = [5, b"Data save"] if layout == 8 else [10, b"Data save2", layout, 84]
    if layout >= 20:
        header += [10**6, 0, *asked, 0, 0, 3, layout, 0, layout, *(x for n in range(3) for x in (device, n, 1))]
        header += [0, layout, device, 0, 0, 0, 0, layout, 1, 1, 0, 0, 0, 0, 3, 0, 0, 0]
    else:
        header += [10**6, *asked, 3, 0, 0, 1, 2, device, 0, 0, 0, layout, 1, 1, 0, 0, 0, 0, 3, 0, 0, 0, 0, layout]
    for number, name in enumerate([b"clock", b"", b"spare"]):
        header += [device, number, *[1] * (layout >= 20), *[0, layout] * (not number), 9, 9, 9, 255, number, name]
        header += [0] * {20: 4, 21: 7}.get(layout, 2)
    header += [0, b"Edge Finder", first, trigger, end, 0, 84, *asked, 0, 1, 1, 0, 1, 19, 84, layout, 0, end, 0, 0, 3]
    edges = [(np.flatnonzero(np.diff(LEVELS >> bit & 1)) + 1 + delay).tolist() for bit in (0, 1)]
    channels = [_logicdata_channel(each, first, end, layout, each is edges[0]) for each in (*edges, [])]
    one = " 1" * (layout >= 20)
    analyzer = f"17 SaleaeI2CAnalyzer 0 {layout} {device} 1{one} {device} 0{one} 2".encode()
    return b"\x7f" + archived(*header) + b"".join(channels) + archived(analyzer)


def binary_files(version=0, analog=False):
    files = {}
    for bit in (0, 1):
        data = struct.pack("<8sii", b"<SALEAE>", version, analog) + struct.pack("<Q", 1) * version
        if analog:
            axis = struct.pack("<dddq", 0, 0, 2e6, 2) if version else struct.pack("<dQQ", 0, 2 * 10**6, 2)
            values = VOLTS[bit].astype("<f4")
        else:
            axis = struct.pack("<I", 1) + struct.pack("<d", 1e6) * version + struct.pack("<dd", 0, len(LEVELS) / 1e6)
            values = (np.flatnonzero(np.diff(LEVELS >> bit & 1)) + 1) / 1e6
        name = f"{'analog' if analog else 'digital'}_{bit}.bin"
        files[name] = data + axis + struct.pack("<Q", len(values)) + values.tobytes()
    return files


FTRACE = """# tracer: nop
 app-71 [001] ..... 100.000100: i2c_write: i2c-1 #0 a=074 f=0000 l=1 [07]
 app-71 [001] ..... 100.000101: i2c_read: i2c-1 #1 a=074 f=0001 l=2
 app-71 [001] ..... 100.000500: i2c_reply: i2c-1 #1 a=074 f=0001 l=2 [01-a3]
 app-71 [001] ..... 100.000501: i2c_result: i2c-1 n=2 ret=2
 app-71 [001] ..... 100.001000: smbus_write: i2c-1 a=03c f=0000 c=0 BYTE_DATA l=1 [ae]
 app-71 [001] ..... 100.001100: smbus_result: i2c-1 a=03c f=0000 c=0 BYTE_DATA wr res=-6
 app-71 [001] ..... 100.002000: smbus_write: i2c-1 a=074 f=0000 c=2c BYTE_DATA l=1 [22]
 app-71 [001] ..... 100.002001: i2c_write: i2c-1 #0 a=074 f=0000 l=2 [2c-22]
 app-71 [001] ..... 100.002300: i2c_result: i2c-1 n=1 ret=1
 app-71 [001] ..... 100.002301: smbus_result: i2c-1 a=074 f=0000 c=2c BYTE_DATA wr res=0
"""
I2C_TOOLS = """pi@bench:~ $ sudo i2cget -y 1 0x74 0x07 w
0xa301
pi@bench:~ $ sudo i2ctransfer -y 1 w1@0x3c 0xae
Error: Sending messages failed: Remote I/O error
pi@bench:~ $ sudo i2cset -y 1 0x74 0x2c 0x22
"""
I2CDUMP = """# i2cdump -y -r 0x0e-0x10 1 0x74
No size specified (using byte-data access)
     0  1  2  3  4  5  6  7  8  9  a  b  c  d  e  f    0123456789abcdef
00:                                           61 62                  ab
10: XX                                                 X
"""
ZEPHYR = """*** Booting Zephyr OS build v4.0.0 ***
[00:00:01.000,100] <dbg> i2c: i2c_dump_msgs_rw: I2C msg: i2c@3000, addr=74
[00:00:01.000,100] <dbg> i2c: i2c_dump_msgs_rw:    W      len=01: 07
[00:00:01.000,100] <dbg> i2c: i2c_dump_msgs_rw:    R Sr P len=02:
[00:00:01.000,100] <dbg> i2c: i2c_dump_msgs_rw: contents:
                              01 a3                                            |..
[00:00:01.001,000] <inf> main: gamma 07 is 01a3
[00:00:01.002,300] <dbg> i2c: i2c_dump_msgs_rw: I2C msg: i2c@3000, addr=74
[00:00:01.002,300] <dbg> i2c: i2c_dump_msgs_rw:    W      len=01: 2c
[00:00:01.002,300] <dbg> i2c: i2c_dump_msgs_rw:    W    P len=01: 22
"""
WRITE_LIST = "reg  data\n0x07 0x01 0xA3\n0x2C 0x22\n"
SIGROK_COMMENTS = ["; CSV generated by libsigrok 0.5.2", "; Channels (2/8): SCL, SDA", "; Samplerate: 1 MHz"]

WAVEFORM_TEXTS = {
    "logic2": raw_csv(),
    "logic1": raw_csv("Time[s], SCL, SDA", "{:.15f}".format, ", "),
    "logic1-short": raw_csv("Time[s], SCL, SDA", "{:g}".format, ", "),
    "logic2-dated": raw_csv(time=lambda s: f"2024-02-29T23:59:59{f'{s + 0.5:.9f}'[1:]}+01:00"),
    "logic1-packed": lines(["Time[s], Data[Hex]"], (f"{t / 1e6:.15f}, {v:X}" for t, v in ROWS)),
    "dsview": raw_csv(
        "; CSV, generated by libsigrok4DSL 0.2.0\n; Sample rate: 1 MHz\nTime(s), SCL, SDA", "{:g}".format
    ),
    "sigrok": lines([*SIGROK_COMMENTS, "logic,logic"], (f"{v & 1},{v >> 1}" for v in LEVELS)),
    "sigrok-timed": lines([*SIGROK_COMMENTS, "Time,SCL,SDA"], (f"{t + 1},{v & 1},{v >> 1}" for t, v in ROWS)),
    "vcd": vcd(),
    "ols": lines([";Rate: 1000000", ";Channels: 2", ";EnabledChannels: -1"], (f"{v:08x}@{t}" for t, v in ROWS)),
    "spaced": lines(["    Time [s] scl sda"], (f"{t / 1e6:12.9f} {v & 1:3} {v >> 1:3}" for t, v in ROWS)),
    "saleae-analog": scope_csv(["Time [s],Channel 0,Channel 1"], lambda n, a, b: f"{n / 1e6:.9f},{a:.3f},{b:.3f}"),
    "saleae-mso": scope_csv(["Trigger [s],Time [s],A,B"], lambda n, a, b: f"{n - 0.5},{n / 1e6:.12f},{a:.3f},{b:.3f}"),
    "rigol": scope_csv(
        ["X,CH1,CH2,Start,Increment,", "Sequence,Volt,Volt,0.0e+00,1.0e-06,"], lambda n, a, b: f"{n},{a:.2e},{b:.2e},"
    ),
    "rigol-tinc": scope_csv(["CH1(V),CH2(V),t0 = 0s, tInc = 1e-06,"], lambda n, a, b: f"{a:+.3E},{b:+.3E},,"),
    "keysight": scope_csv(
        ["x-axis,1,2", "second,Volt,Volt", "-1.0E-06,,"], lambda n, a, b: f"{n / 1e6:+E},{a:+E},{b:+E}"
    ),
    "tektronix": scope_csv(
        ["Model,MSO2024", "Horizontal Units,S,", "Vertical Scale,1,1", "Time,noon,", "", "TIME,CH1,CH2"],
        lambda n, a, b: f"{n / 1e6:.4e},{a:.2f},{b:.2f}",
    ),
    "siglent": scope_csv(["Source,CH1,CH2", "Second,Value,Value"], lambda n, a, b: f"{n / 1e6:.8f},{a:.2f},{b:.2f}"),
    "picoscope": scope_csv(
        ["Time;Channel A;Channel B", "(us);(V);(mV)", ""],
        lambda n, a, b: f"{n:.2f};{a:.3f};{b * 1e3:.1f}".replace(".", ","),
    ),
    "digilent": scope_csv(
        ["#Digilent WaveForms", "#Sample rate: 1e+06Hz", "", "Time (s),Channel 1 (V),Channel 2 (V)"],
        lambda n, a, b: f"{n / 1e6:g},{a:.3f},{b:.3f}",
    ),
    "headerless": scope_csv([], lambda n, a, b: f"{n / 1e6:g},{a:.3f},{b:.3f}"),
}
COUNTED_TEXTS = {
    "logic1-samples": raw_csv("Sample, SCL, SDA", lambda s: str(round(s * 1e6)), ", "),
    "sigrok-bare": lines([], (f"{v & 1},{v >> 1}" for v in LEVELS)),
    "raw-codes": scope_csv(["CH1 1.0V,CH2 1.0V,2.0uS"], lambda n, a, b: f"{80 + a * 30:03.0f},{20 + b * 30:03.0f},"),
}
TABLE_TEXTS = {
    "data-table": (data_table(), TOKENS),
    "logic1-export": (analyzer_export(), WITHOUT_CONDITIONS),
    "logic2-export": (analyzer_export(logic2=True), WITHOUT_CONDITIONS),
    "protocol-results": (protocol_results(), WITHOUT_CONDITIONS),
    "sigrok-cli": (annotations(lambda start, end, text: f"i2c-1: {text}"), TOKENS),
    "pulseview": (annotations(lambda start, end, text: f"{start}-{end} I²C: Address/Data: {text}"), TOKENS),
    "dsview-decoded": (
        "Id,Time[ns],1:I²C: Address/Data\n" + annotations(lambda start, end, text: f"1,{start}000.00,{text}"),
        TOKENS,
    ),
    "ftrace": (FTRACE, TOKENS),
    "sigrok-verbose": (annotations(lambda start, end, text: f'{start}-{end} i2c-1: a-class: "{text}" "X"'), TOKENS),
    "pulseview-table": (
        '"Sample","Time","Decoder","Ann Row","Ann Class","Value",\n'
        + annotations(lambda start, end, text: f'"{start}","{start / 1000:.3f} ms","I²C","Address/data","","{text}",'),
        TOKENS,
    ),
    "smbus-results": (smbus_results(), TOKENS),
    "terminal": (terminal(), WITHOUT_CONDITIONS),
    "bus-pirate": (bus_pirate(), TOKENS),
    "pico-sniffer": (
        sniffed(
            "s", "p\n", lambda a, rw, ack: f"{2 * a + (rw == 'R'):02X}{'na'[ack]}", lambda b, ack: f"{b:02X}{'na'[ack]}"
        ),
        TOKENS,
    ),
    "mega-sniffer": (
        "Acquiring data"
        + sniffed("\nDev=", "", lambda a, rw, ack: f"{a:02X} {rw}{' Data=' if ack else '*'}", lambda b, _: f"{b:02X} ")
        + "\n",
        WITHOUT_CONDITIONS,
    ),
    "total-phase": (total_phase(), TOKENS),
}
LOG_TEXTS = {
    "esp32-sniffer": (
        "SCL up: 75 SDA up: 2 SDA down: 3 false start: 0\n"
        + sniffed("S", "s\n", lambda a, rw, ack: f"{a:07b}{rw}{'-+'[ack]}", lambda b, ack: f"{b:08b}{'-+'[ack]}"),
        TOKENS,
    ),
    "i2c-tools": (I2C_TOOLS, TOKENS),
    "i2cdump": (I2CDUMP, "S 74W+ 0E+ Sr 74R+ 61- P S 74W+ 0F+ Sr 74R+ 62- P S 74W- P"),
    "zephyr": (ZEPHYR, TOKENS.replace("S 3CW- P ", "")),
    "write-list": (WRITE_LIST, "S 74W+ 07+ 01+ A3+ P S 74W+ 2C+ 22+ P"),
}
"""These are not a row of hexadecimal to a message, so the tests that edit such rows leave them out."""
TEXTS = WAVEFORM_TEXTS | COUNTED_TEXTS | {name: text for name, (text, _) in (TABLE_TEXTS | LOG_TEXTS).items()}
ARCHIVES = {
    "sr": sr_members(),
    "sr-analog": analog_sr_members(),
    "dsl": dsl_members(),
    "sal-1": sal_members(1),
    "sal-3": sal_members(3),
}
FOLDERS = {
    f"binary-{version}{'-analog' * analog}": binary_files(version, analog) for version in (0, 1) for analog in (0, 1)
}
BINARIES = {f"logicdata-{layout}": logicdata(layout) for layout in (8, 10, 20, 21)}
BINARIES["fst"] = Path(__file__).with_name("sample.fst").read_bytes()
"""The FST is what GTKWave's vcd2fst makes of `vcd()`, given one command to a line and a last time of 1,100."""
NAMES = [*TEXTS, *ARCHIVES, *FOLDERS, *BINARIES]


def parts(name):
    """Return the files or members of a sample, as bytes."""
    found = (ARCHIVES | FOLDERS).get(name) or {"capture": (TEXTS | BINARIES)[name]}
    return {part: data.encode() if isinstance(data, str) else data for part, data in found.items()}


def write(folder, name, changed=None):
    """Write a sample, with any parts `changed`, into an empty folder, and return the path to open."""
    content = parts(name) | (changed or {})
    if name in ARCHIVES:
        content = {"capture": zipped({member: data for member, data in content.items() if data is not None})}
    for part, data in content.items():
        (folder / part).write_bytes(data)
    return folder if name in FOLDERS else folder / "capture"
