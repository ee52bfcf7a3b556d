"""FST dumps."""

import gzip

from readers import samples
from readers.kit import read, refusal, save

WRAPPED = samples.BINARIES["fst"]
PLAIN = gzip.decompress(WRAPPED[17:])


def test_it_is_read_like_the_vcd_and_ends_with_the_simulation(tmp_path):
    vcd = read(samples.write(tmp_path, "vcd"))
    for content in (WRAPPED, PLAIN, gzip.compress(PLAIN)):
        result = read(save(tmp_path, content))
        assert (result.rows, result.end) == (vcd.rows, 1100)
        assert (result.capture.channels, result.capture.aliases) == (vcd.capture.channels, vcd.capture.aliases)


def test_a_vector_is_no_line(tmp_path):
    assert "tb.count is not a signal of one bit" in refusal(save(tmp_path, PLAIN), scl="count")


def test_a_file_that_is_cut_off_is_refused(tmp_path):
    assert "this FST can't be read" in refusal(save(tmp_path, PLAIN[:500]))
