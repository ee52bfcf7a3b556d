"""Every format gives the same capture, however it is saved and in whatever blocks it is read."""

import gzip
import random
from contextlib import suppress
from fractions import Fraction

import pytest

from i2caudit.errors import InputError
from i2caudit.model import Evidence
from readers import samples
from readers.kit import read, refusal, save
from support import is_thorough, rounds
from written import mutated


@pytest.mark.parametrize("name", [*samples.WAVEFORM_TEXTS, *samples.ARCHIVES, *samples.FOLDERS])
def test_waveform(name, tmp_path):
    result = read(samples.write(tmp_path, name))
    assert result.rows_ns == samples.ROWS_NS
    assert result.capture.evidence == Evidence.ALL


@pytest.mark.parametrize("name", samples.COUNTED_TEXTS)
def test_samples_have_no_time_until_a_rate_is_given(name, tmp_path):
    path = samples.write(tmp_path, name)
    result = read(path)
    assert (result.rows, result.capture.timebase.tick_s) == (samples.ROWS, 1)
    assert Evidence.TIME not in result.capture.evidence
    result = read(path, samplerate_hz=Fraction(10**6))
    assert result.rows_ns == samples.ROWS_NS
    assert Evidence.TIME in result.capture.evidence


@pytest.mark.parametrize("name", samples.TABLE_TEXTS)
def test_table(name, tmp_path):
    result = read(samples.write(tmp_path, name))
    assert result.tokens == samples.TABLE_TEXTS[name][1]
    lacks = dict.fromkeys(["sigrok-cli", "sigrok-verbose", "pulseview", "bus-pirate"], Evidence.TIME)
    lacks |= {"ftrace": Evidence.ACKS, "smbus-results": Evidence.ACKS | Evidence.CONDITIONS, "terminal": Evidence.ALL}
    lacks |= dict.fromkeys(["logic1-export", "logic2-export", "protocol-results"], Evidence.CONDITIONS)
    assert ~result.capture.evidence == Evidence.EDGES | Evidence.BITS | lacks.get(name, Evidence.NONE)


@pytest.mark.parametrize("name", samples.NAMES)
def test_block_size_changes_nothing(name, tmp_path):
    path = samples.write(tmp_path, name)
    expected = read(path).content
    is_small = sum(map(len, samples.parts(name).values())) < 4000
    for block_bytes in (7 if is_small or is_thorough() else 61, 333):
        assert read(path, block_bytes=block_bytes).content == expected


SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-unmarked": lambda text: text.encode("utf-16-be"),
    "cp1252": lambda text: text.encode("cp1252"),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "blank-lines": lambda text: (text + "\n  \n\n").encode(),
    "no-last-line-end": lambda text: text.rstrip("\n").encode(),
}


@pytest.mark.parametrize("name", samples.TEXTS)
def test_encodings_and_line_ends(name, tmp_path):
    expected = read(samples.write(tmp_path, name)).content
    for way, encode in SAVED.items():
        assert read(save(tmp_path, encode(samples.TEXTS[name])), block_bytes=4099).content == expected, way


SHEETS = ["data-table", "logic1-export", "logic2-export", "dsview-decoded", "pulseview-table"]
RESPELT = {
    "semicolons": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace(",", " , "),
    "title": lambda text: "Bench test, board 3\n\n" + text,
    "trailing-commas": lambda text: text.replace("\n", ",\n") + ",,,\n",
    "upper-case-header": lambda text: text.partition("\n")[0].upper() + "\n" + text.partition("\n")[2],
    "extra-column": lambda text: text.replace("\n", ",note\n"),
}


@pytest.mark.parametrize("way", RESPELT)
@pytest.mark.parametrize("name", ["logic2", "saleae-analog", *SHEETS])
def test_spreadsheet_spellings(name, way, tmp_path):
    expected = read(samples.write(tmp_path, name)).content[:-1]
    assert read(save(tmp_path, RESPELT[way](samples.TEXTS[name]))).content[:-1] == expected


@pytest.mark.parametrize("name", ["logic2", "saleae-analog", *SHEETS])
def test_a_row_of_units(name, tmp_path):
    expected = read(samples.write(tmp_path, name)).content[:-1]
    header, _, rows = samples.TEXTS[name].partition("\n")
    assert read(save(tmp_path, f"{header}\ns{',' * header.count(',')}\n{rows}")).content[:-1] == expected


@pytest.mark.parametrize("name", sorted(samples.TEXTS.keys() - {"vcd", "logic1-packed", "bus-pirate"}))
def test_cut_last_row_gives_a_notice(name, tmp_path):
    *whole, last = samples.TEXTS[name].splitlines(keepends=True)
    expected = read(save(tmp_path, "".join(whole)))
    kept = {"ftrace": -8, "data-table": 9, "sigrok-cli": -3, "pulseview": -3, "pulseview-table": 4}.get(name, 1)
    result = read(save(tmp_path, "".join(whole) + last[:kept]))
    assert result.content[:-1] == expected.content[:-1]
    assert any(f"cut off in its last row (line {len(whole) + 1})" in notice for notice in result.notices)


@pytest.mark.parametrize("name", samples.ARCHIVES)
def test_half_an_archive(name, tmp_path):
    content = samples.write(tmp_path, name).read_bytes()
    assert "cut off or damaged" in refusal(save(tmp_path, content[: len(content) // 2]))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", samples.NAMES)
def test_only_input_errors_escape(name, tmp_path):
    rng = random.Random(name)
    for _ in range(rounds(30)):
        part, data = rng.choice(list(samples.parts(name).items()))
        path = samples.write(tmp_path, name, {part: mutated(data, rng)})
        if name in samples.ARCHIVES and rng.random() < 0.3:
            path.write_bytes(mutated(path.read_bytes(), rng))
        with suppress(InputError):
            read(path)
