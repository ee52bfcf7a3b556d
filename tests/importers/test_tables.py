"""Register maps in sheets and in device-driver manifests."""

import pytest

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
