"""A large table is read in batches, with the result that the row parser gives."""

import random
import re
import subprocess
import sys
from collections import Counter

import pytest

from i2caudit.errors import InputError
from i2caudit.readers.decoded import batch_assembly, line_reader
from i2caudit.readers.text import delimited
from readers import samples
from readers.kit import read, save


def traffic(rng):
    """Yield the time, number, address, direction, data and closing STOP of random messages."""
    time = 0.5
    for number in range(120):
        data = rng.randbytes(rng.choice([0, 1, 2, 3, 9]))
        yield time, number, rng.choice([0x21, 0x50]), rng.random() < 0.4, data, rng.random() < 0.7
        time += (len(data) + 1) * 1e-4 + rng.choice([5e-5, 1e-3])


def data_table(rng):
    yield 'name,type,start_time,duration,"ack","address","read","data","error"'
    for time, _, address, reading, data, stop in traffic(rng):
        yield f'"I2C","start",{time:.9g},2e-08,,,,,'
        ack = str(bool(data)).lower()
        yield f'"I2C","address",{time + 1e-5:.9g},{rng.uniform(8e-5, 11e-5):.9g},{ack},0x{address:02X},{reading},,'
        for at, byte in enumerate(data, 1):
            answer = ",,,0x55,missing ack/nak" if rng.random() < 0.004 else f"{rng.random() < 0.9},,,0x{byte:02X},"
            yield f'"I2C","data",{time + 1e-5 + at * 1e-4:.9g},9e-05,{answer}'
        if stop:
            yield f'"I2C","stop",{time + (len(data) + 1) * 1e-4:.9g},2e-08,,,,,'
            yield from ['"serial","data",1,0.1,,,,0x55,'] * (rng.random() < 0.1)


def export(rng, numbered=False):
    yield "Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK"
    for time, number, address, reading, data, _ in traffic(rng):
        shown, direction = f"0x{address << 1 | reading if numbered else address:02X}", "Read" if reading else "Write"
        if not data:
            yield f"{time:.15f},,{shown},,{direction},NAK"
        for at, byte in enumerate(data, 1):
            answer = "NAK" if reading and at == len(data) else "ACK"
            yield f"{time + at * 1e-4:.15f},{number * numbered},{shown},0x{byte:02X},{direction},{answer}"


def as_date(time):
    return f'",2026-01-05T10:00:00{time[1] or ".":0<10}+01:00'


TABLES = {
    "data-table": data_table,
    "no-conditions": lambda rng: (row for row in data_table(rng) if '"st' not in row),
    "dated": lambda rng: (re.sub(r'",[01](\.\d+|)', as_date, row) for row in data_table(rng)),
    "semicolons": lambda rng: (row.replace(",", ";").replace(".", ",") + ";" for row in data_table(rng)),
    "logic2-export": export,
    "logic1-export": lambda rng: export(rng, numbered=True),
}
EDITS = [
    lambda row: "",
    lambda row: f"{row}\na remark",
    lambda row: f"{row} <- here",
    lambda row: f"{row},why",
    lambda row: f"# {row}",
    lambda row: row.replace("0x", "0y"),
    lambda row: row.replace("0.", "nan", 1),
    lambda row: row.replace("0.", "0.0", 1),
    lambda row: row.replace("I2C", "other"),
    lambda row: f"{row}\n{row}",
]


@pytest.fixture
def outcome(monkeypatch):
    monkeypatch.setattr(line_reader, "_JUDGED_ROWS", 40)
    made = Counter()
    whole_messages = batch_assembly.whole_messages

    def counted(*args):
        found = whole_messages(*args)
        whole = list(found[2]) if found else []
        made["messages"] += len(whole)
        return found and (*found[:2], iter(whole))

    def outcome(path, batched):
        monkeypatch.setattr(delimited, "_BULK_LINES", 0 if batched else 1 << 40)
        made.clear()
        try:
            return read(path, block_bytes=3000).content, made["messages"]
        except InputError as error:
            return str(error), 0

    monkeypatch.setattr(batch_assembly, "whole_messages", counted)
    return outcome


@pytest.mark.parametrize("name", TABLES)
def test_batches_give_what_rows_give(name, outcome, tmp_path):
    rng = random.Random(name)
    rows = list(TABLES[name](rng))
    path = save(tmp_path, samples.lines([], rows))
    batched, count = outcome(path, True)
    assert (batched, 0) == outcome(path, False)
    assert count > 50
    for edit in EDITS:
        at = rng.randrange(100, len(rows))
        path = save(tmp_path, samples.lines([*rows[:at], edit(rows[at])], rows[at + 1 :]))
        assert outcome(path, True)[0] == outcome(path, False)[0], edit(rows[at])


def test_a_small_table_imports_nothing_heavy(tmp_path):
    program = (
        "import sys; from i2caudit import cli; cli.run(['check', sys.argv[1]]);"
        "print({'numpy', 'pyarrow'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", program, samples.write(tmp_path, "data-table")], capture_output=True)
    assert done.stdout.splitlines()[-1] == b"set()"
