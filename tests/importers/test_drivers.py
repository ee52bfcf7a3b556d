"""Register maps in C, C++ and Python. Each source is made up, in a style that drivers have."""

import pytest

from importers.maps import summary

STYLES = {
    "marked.h": (
        """
        #define XY100_I2C_ADDR 0x29
        #define XY100_CHIP_ID UINT8_C(0x02)
        #define XY100_REG_CHIP_ID UINT8_C(0x00)
        #define XY100_REG_ERR \\
            (0x02U) // errors
        #define XY100_REG_INT_MASK /* a register */ 0x03
        #define XY100_REG_SLAVE_ADDRESS 0x04
        #define XY100_REG_ERR_POS 5
        #define XY100_REG_ERR_HOT_MASK BIT(6)
        #define XY100_ERR_CODE_MSK 0x3
        #define XY100_ERR_CODE_SHIFT 4
        #define XY100_GAIN_LOW 0x10
        #if 0
        #define XY100_REG_OLD 0x09
        #endif
        """,
        "00 CHIP_ID; 02 ERR code=5:4 hot=6; 03 INT_MASK; 04 SLAVE_ADDRESS",
    ),
    "commented.h": (
        """
        #define ERROR 0xFF
        /* Accepted IDs */
        #define XY100_ID_1 0x83
        /* Register addresses */
        #define XY100_ENABLE 0x80
        #define XY100_TIME 0x81
        #define XY100_STATUS 0x83
        /* Status bit fields */
        #define XY100_VALID 0b0001
        #define XY100_FULL 0b0100
        /* Default values */
        #define DEFAULT_TIME 0xC9
        """,
        "80 ENABLE; 81 TIME; 83 STATUS full=2 valid=0",
    ),
    "enums.hpp": (
        """
        enum class Register : uint8_t { Control = 0x10, Level, Limit = Control + 4 };
        typedef enum { GAIN_1 = 0x00, GAIN_2 = 0x01, GAIN_4 = 0x02, GAIN_8 = 0x03 } gain_t;
        """,
        "10 Control; 11 Level; 14 Limit",
    ),
    "mixed.h": (
        """
        class Imu {
          /* Registers */
          static constexpr uint8_t PWR_MGMT_1_ = 0x6B;
          static constexpr uint8_t H_RESET_ = 0x80;
          static constexpr uint8_t CLOCK_PLL_ = 0x01;
          static constexpr uint8_t INT_STATUS_{0x3A};
          static constexpr uint8_t READY_ = 0x01;
          uint8_t count_ = 0x3B;
        };
        """,
        "3A INT_STATUS; 6B PWR_MGMT_1",
    ),
    "xy100_reg.h": (
        """
        #define XY100_ID 0x20U
        #define XY100_CTRL_REG 0x20U
        typedef struct {
        #if DRV_BYTE_ORDER == DRV_BIG_ENDIAN
          uint8_t odr : 4; uint8_t not_used_01 : 3; uint8_t en : 1;
        #else
          uint8_t en : 1; uint8_t not_used_01 : 3; uint8_t odr : 4;
        #endif
        } xy100_ctrl_reg_t;
        """,
        "20 CTRL en=0 odr=7:4",
    ),
    "used.c": (
        """
        #define SLEEP 0x40
        #define POWER 0x6B
        void stop(struct dev *dev) { const uint8_t CTRL_REG = 0x11; i2c_write(dev, POWER, SLEEP); }
        """,
        "6B POWER",
    ),
    "after-a-macro.c": (
        """
        static int invert;
        module_param(invert, int, 0444);
        static int init = 1;
        module_param(init, int, 0444);

        #define XY100_REG_ID 0x3D
        #define XY100_REG_CONF 0x00
        """,
        "00 CONF; 3D ID",
    ),
    "flags.h": (
        """
        #define XY100_REG_CONFIG_BUSY 0x10
        #define XY100_REG_CONFIG_INVERT 0x02
        #define XY100_REG_CONFIG_ONCE 0x01
        #define XY100_REG_CONF 0xAC
        #define XY100_REG_TEMP 0xAA
        """,
        "AA TEMP; AC CONF",
    ),
    "clock.h": (
        "".join(f"#define XY100_{name} {n:#x}\n" for n, name in enumerate(("SEC", "MIN", "HOUR", "DAY", "YEAR"), 0x10))
        + "".join(f"#define XY100_EVENT_{name} {n:#x}\n" for n, name in enumerate(("UP", "DOWN", "TAP", "LOST"), 3)),
        "10 SEC; 11 MIN; 12 HOUR; 13 DAY; 14 YEAR",
    ),
    "xy100.h": (
        "".join(
            f"#define {chip}_REG_{name}{n} {first + n:#x}\n"
            for chip, name, first in (("XY100", "A", 0x10), ("XY101", "B", 0x20), ("QR900", "C", 0x30))
            for n in range(5)
        ),
        "; ".join(f"{tens}{n} {name}{n}" for tens, name in ((1, "A"), (2, "B")) for n in range(5)),
    ),
    "ends.h": ("enum regs { REG_A = 0x20, REG_B, REG_MAIN_END };\n#define REG_INVALID 0xFF", "20 A; 21 B"),
    "bytes.py": ("_REG_MAIN = b'\\x00'\n_REG_STATUS = b'\\x02'\n_NAME = b'sensor'", "00 MAIN; 02 STATUS"),
    "disputed.h": ("#define REG_A 0x01\n#define REG_B 0x02\n#define REG_B2 0x02\n#define REG_C 0x03", "01 A; 03 C"),
    "wide.h": (
        "#define REG_MODEL 0x000\n#define REG_START 0x018\n#define REG_TOP 0x212",
        "00 MODEL; 18 START; 212 TOP",
    ),
    "plain.py": (
        """
        raise SystemExit("never run")
        _ADDRESS = const(0x68)
        _CONFIG = const(0x1B)
        _OUT_H = const(0x1C)
        _OUT_L = const(0x1D)
        _WAKE = 0x75
        RANGE_2G = const(0b00000)
        RANGE_4G = const(0b01000)
        ON = 0x80
        def wake(bus): bus.writeto(_ADDRESS, bytes([_WAKE, ON]))
        """,
        "1B CONFIG; 1C OUT_H; 1D OUT_L; 75 WAKE",
    ),
    "descriptors.py": (
        """
        _CTRL = const(0x00)
        _DATA = const(0x0D)
        class Sensor:
            _gain_bits = RWBits(3, _CTRL, 4)
            ready = ROBit(_CTRL, 0)
            data = ROUnaryStruct(_DATA, "<H")
            _limit = UnaryStruct(0x20, "B")
        """,
        "00 CTRL gain=6:4 ready=0; 0D DATA 16 little; 20 LIMIT",
    ),
    "i2cdevice_style.py": (
        """
        def make():
            return Device(0x23, registers=(
                Register('CONTROL', 0x80, fields=(BitField('gain', 0b11100), BitField('split', 0b101))),
                Register('DATA', 0x88, fields=(BitField('n', 0xFFFF, adapter=U16ByteSwapAdapter()),), bit_width=16),
            ))
        """,
        "80 CONTROL gain=4:2; 88 DATA 16 little n=15:0",
    ),
}


@pytest.mark.parametrize("name", STYLES)
def test_a_style_gives_its_registers_and_no_other_name(tmp_path, name):
    assert summary(tmp_path / name, STYLES[name][0]) == STYLES[name][1]


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", " \n")])
def test_a_header_is_read_however_it_was_saved(tmp_path, encoding, line_end):
    source, expected = STYLES["commented.h"]
    assert summary(tmp_path / "a.h", f"#define A_H\n// 25 °C{source}".replace("\n", line_end), encoding) == expected


def test_a_file_gives_the_same_names_each_time(tmp_path):
    source = "enum regs { A = 0x20, B = 0x21, C = 0x22 };\nenum reg_kinds { D, E, F };"
    assert {summary(tmp_path / "a.h", source) for _ in range(20)} == {"20 A; 21 B; 22 C"}


def test_a_prefix_picks_one_chip_of_several(tmp_path):
    names = enumerate(("CTRL", "STATUS", "DATA", "LIMIT", "MODE"), 0x10)
    source = "".join(f"#define AB100_REG_{name} {n:#x}\n#define CD200_REG_{name} {n + 1:#x}\n" for n, name in names)
    with pytest.raises(Exception, match="Pick one with prefix=AB100_ or prefix=CD200_"):
        summary(tmp_path / "regs.h", source)
    assert summary(tmp_path / "regs.h", source, prefix="CD200_").startswith("11 CTRL; 12 STATUS")
    assert summary(tmp_path / "ab100.h", source).startswith("10 CTRL; 11 STATUS")


def test_addresses_that_banks_share_keep_their_numbers_unless_one_is_picked(tmp_path):
    banks = {"MAIN": range(0x10, 0x24), "PAGE": range(0x11, 0x24), "EXTRA": range(0x80, 0x84)}
    source = "".join(f"#define REG_{bank}{n} {n:#x}\n" for bank, numbers in banks.items() for n in numbers)
    assert summary(tmp_path / "a.h", source) == "10 MAIN16"
    assert summary(tmp_path / "a.h", source, bank="first") == "; ".join(f"{n:02X} MAIN{n}" for n in banks["MAIN"])
