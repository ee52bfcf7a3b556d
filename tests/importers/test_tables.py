"""Register maps in sheets and in device-driver manifests."""

import pytest

from i2caudit.importers.chip import import_map
from importers.maps import summary

SOURCES = {
    "plain.csv": ("Address,Name\n0x00,ID\n1Fh,Ctrl 1\n0x20,Reserved\n0x21-0x2F,RAM\n", "00 ID; 1F Ctrl_1"),
    "bare-hex.csv": (
        "PM100, rev. B\n\nRegister;Name;R/W;Default\n0A;ID;R;1B\n10;CTRL;R/W;00\n",
        "0A ID read-only 27; 10 CTRL 0",
    ),
    "decimal.tsv": ("name\taddr\tbits\nID\t10\t8\nDATA\t16\t16\n", "0A ID; 10 DATA 16"),
    "fields.csv": (
        "Address,Register,Field,Bits,Access,Reset\n0x01,CTRL,EN,7,RW,1\n,,RSVD,6:2,R,0\n0x01,CTRL,MODE,[1:0],RW,2\n",
        "01 CTRL 130 en=7 mode=1:0",
    ),
    "bit-columns.csv": (
        "Addr (hex),Name,Bit 7,Bit 6,Bit 5,Bit 4,Bit 3,Bit 2,Bit 1,Bit 0\n"
        "10,CTRL,EN,-,RATE[1:0],,Reserved,MODE,MODE,0\n11,OUT_H,OUT[15:8],,,,,,,\n12,OUT_L,OUT[7:0],,,,,,,\n",
        "10 CTRL en=7 mode=2:1 rate=5:4; 11 OUT_H; 12 OUT_L",
    ),
    "times-and-dates.csv": (
        "Address,Name,Field,Bits\n1.0,CTRL,RATE,07:04:00\n1.0,CTRL,MODE,2-Mar\n1.0,CTRL,EN,0\n",
        "01 CTRL en=0 rate=7:4",
    ),
    "rows.csv": ("Offset,Name,Bits\n0x01,CTRL,\n,EN,7\n,MODE,1..0\n", "01 CTRL en=7 mode=1:0"),
    "both-ways.csv": (
        "Address,Name,Access\n0x00,RX,RO\n0x00,TX,WO\n0x01,A,RW\n0x01,B,RW\n",
        "00 RX read-only; 00 TX write-only",
    ),
    "device.yaml": (
        """
        config: {default_byte_order: LE}
        CTRL:
          type: register
          address: 0x01
          size_bits: 8
          reset_value: 0x0E
          fields: {ON: {base: bool, start: 0}, RATE: {base: uint, start: 3, end: 5}}
        COPY: {type: ref, target: CTRL, override: {type: register, address: 2, fields: {}}}
        GO: {type: command, address: 3}
        Bank:
          type: block
          address_offset: 0x10
          repeat: {count: 2, stride: 4}
          objects: {OUT: {type: register, address: 2, size_bits: 16, access: RO}}
        """,
        "01 CTRL 14 on=0 rate=4:3; 02 COPY 14; 12 OUT_0 16 little read-only; 16 OUT_1 16 little read-only",
    ),
}


@pytest.mark.parametrize("name", SOURCES)
def test_a_table_gives_all_that_it_states(tmp_path, name):
    assert summary(tmp_path / name, SOURCES[name][0]) == SOURCES[name][1]


@pytest.mark.parametrize(("title", "address", "notices"), [("", 10, 1), (" (dec)", 10, 0), (" (hex)", 0x10, 0)])
def test_digits_that_could_be_hexadecimal_get_a_notice(tmp_path, title, address, notices):
    (tmp_path / "a.csv").write_text(f"Address{title},Name\n10,CTRL\n")
    imported = import_map(str(tmp_path / "a.csv"), {})
    assert (imported.table["registers"]["CTRL"]["address"], len(imported.notices)) == (address, notices)
