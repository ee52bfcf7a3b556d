"""The data that the page's script is given."""

import base64
import json
import re
import zlib

import numpy as np
import pytest

from i2caudit.writers.report.explorer import wires
from support import ROOT, run
from traffic import CYCLE, write
from writers.report.pages import BOARD, FAULTY, page, script, section, words


def data_of(folder):
    return json.loads(re.search(r'json">(.*?)</script>', (folder / "audit.html").read_text(encoding="utf-8"))[1])


def unpacked(kind, first, text):
    data = zlib.decompress(base64.b64decode(text))
    if kind == "json":
        return json.loads(data)
    values = np.frombuffer(data, np.uint8).reshape(np.dtype(kind).itemsize, -1).T.copy().view(kind).ravel()
    return (values if first is None else np.cumsum(values, dtype=np.int64) + first).tolist()


@pytest.mark.parametrize("name", ["boot", "sensors", "power cycle"])
def test_the_state_between_messages_is_that_of_state_at(tmp_path, name):
    traffic = f"VDD=1\n{write(0x74, '07 41 A3')}\nwait 50ms\n{write(0x74, '07 00 10')}\nwait 9ms\n{CYCLE}\nS 20W- P"
    arguments = {
        "boot": (FAULTY, *BOARD),
        "sensors": (ROOT / "captures" / "sensor-board.sr", "--chip", "BME280@0x76", "--chip", "DS3231", "--no-guess"),
        "power cycle": (script(tmp_path, traffic), "--chip", "ISL76534,power=VDD"),
    }[name]
    page(tmp_path, *arguments)
    data = data_of(tmp_path)
    slots, (start, numerator, denominator, _) = unpacked(*data["slots"]), data["timebase"]
    entries = list(zip(*(unpacked(*data["entries"][key]) for key in ("tick", "slot", "value")), strict=True))
    starts, ends = (unpacked(*data["messages"][key]) for key in ("start", "end"))
    ends = [end + 1 for end in ends if end not in starts]
    for tick in ends[:: len(ends) // 5 or 1]:
        held = {
            slots[n]["device"] + slots[n]["name"]: v
            for at, n, v in entries
            if at < tick and slots[n]["kind"] == "register"
        }
        at = f"{(start + tick) * numerator / denominator:.9f}"
        chips = json.loads(run("state", *arguments, "--at", at, "-f", "json").out)["chips"]
        known = {c["device"] + key: hex(v) for c in chips for key, v in c["registers"].items() if v is not None}
        assert known == {key: value for key, value in held.items() if value}
    assert known


def test_a_waveform_that_outgrows_its_room_ends_the_stretch_and_from_goes_on(tmp_path, monkeypatch):
    monkeypatch.setattr(wires, "_PIECE", 4096)
    monkeypatch.setattr(wires, "_EDGES_SHARE", 1e-3)
    monkeypatch.setattr("i2caudit.readers.capture.ReadOptions.block_rows", 2048)
    rng = np.random.default_rng(1)
    path = script(tmp_path, "\n".join(write(0x20, rng.bytes(30)) for _ in range(1500)), drawn=True)
    note = words(section(page(tmp_path, path), "explorer"))
    held = int(re.search(r"([\d,]+) of 1,500 events", note)[1].replace(",", ""))
    page(tmp_path, path, *re.search(r"--from [\d.]+", note)[0].split())
    data = data_of(tmp_path)
    assert data["firstEvent"] == held + 1
    for channel in data["channels"]:
        assert channel["edges"][0][0] <= data["first"] < channel["edges"][-1][1]


def test_the_page_is_the_same_from_memory_and_from_the_temporary_file(tmp_path, monkeypatch):
    page(tmp_path, FAULTY, *BOARD, "--from", "2ms")
    whole = (tmp_path / "audit.html").read_bytes()
    monkeypatch.setattr("i2caudit.writers.report.spool._BLOCK_ROWS", 8)
    monkeypatch.setattr("i2caudit.writers.report.spool._COLUMNS_IN_MEMORY", 1)
    page(tmp_path, FAULTY, *BOARD, "--from", "2ms")
    assert (tmp_path / "audit.html").read_bytes() == whole
