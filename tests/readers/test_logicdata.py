"""Saleae Logic 1.x sessions."""

import gzip
import struct
from contextlib import suppress

import pytest

from i2caudit.errors import InputError
from readers import samples
from readers.kit import read, refusal, save


@pytest.mark.parametrize("layout", [8, 10, 20, 21])
def test_names_and_the_users_analyzer(layout, tmp_path):
    capture = read(save(tmp_path, samples.logicdata(layout))).capture
    assert (capture.channels, capture.hint) == ({0: "clock", 1: "Channel 1", 2: "spare"}, (0, 1))


@pytest.mark.parametrize("delay", [200, 70_000, 1 << 40])
def test_runs_of_every_width(delay, tmp_path):
    result = read(save(tmp_path, samples.logicdata(delay=delay)))
    assert result.rows[1:] == [(tick + delay, levels) for tick, levels in samples.ROWS[1:]]
    assert result.end == delay + len(samples.LEVELS) - 1


def test_time_counts_from_the_trigger_and_begins_with_the_first_kept_sample(tmp_path):
    result = read(save(tmp_path, samples.logicdata(delay=9000, first=9000, trigger=9013)))
    assert result.rows_ns == [(time - 13_000, levels) for time, levels in samples.ROWS_NS]


def test_gzip(tmp_path):
    assert read(save(tmp_path, gzip.compress(samples.logicdata()))).rows == samples.ROWS


def test_another_layout_is_refused_with_the_way_out(tmp_path):
    message = refusal(save(tmp_path, samples.logicdata(22)))
    assert "it is of layout 22" in message
    assert "Export data" in message


def test_a_count_is_not_trusted_beyond_the_file(tmp_path):
    content = samples.logicdata()
    runs = sum((a ^ b) & 1 for (_, a), (_, b) in zip(samples.ROWS, samples.ROWS[1:], strict=False))
    lengths = [samples.archived(count, 0, count, *divmod(count, 32768)) for count in (runs, 1 << 60)]
    assert "it ends too soon" in refusal(save(tmp_path, content.replace(*lengths, 1)))


def test_runs_that_do_not_add_up_are_refused(tmp_path):
    content = samples.logicdata()
    first_row = struct.pack("<qqqI", 0, 0, -1, 1)
    damaged = content.replace(first_row, struct.pack("<qqqI", 1, 0, -1, 1), 1)
    assert "the runs of channel 0 from sample 0 don't add up" in refusal(save(tmp_path, damaged))


def test_no_cut_or_changed_byte_of_the_channels_gives_other_edges(tmp_path):
    content = samples.logicdata()
    for at in range(content.index(b"Edge Finder") + 60, content.index(b"17 Saleae") - 4, 7):
        refusal(save(tmp_path, content[:at]))
        with suppress(InputError):
            rows = read(save(tmp_path, content[:at] + bytes([content[at] ^ 2]) + content[at + 1 :])).rows
            assert rows == samples.ROWS, at
