"""Other chips that live at the library's addresses get no name. The traffic is synthetic, after their datasheets."""

import random
import tracemalloc
from itertools import product

import pytest

from checks import check_table
from i2caudit.model import Evidence, Message
from support import audit_of, rounds, run
from traffic import crc, refused, write


def words(text, start=0xFF):
    """Each word, followed by its CRC."""
    return "".join(f"{word}{crc(bytes.fromhex(word), start):02X}" for word in text.split())


def pec(address, command, data):
    sent = bytes([2 * address, int(command, 16), 2 * address + 1]) + bytes.fromhex(data)
    return f"{command}>{data}{crc(sent, 0, 7):02X}"


def script(address, transfers):
    """`0F>0117` is a write and a read, `01AB` a write, and `>20` a read."""
    lines = []
    for transfer in transfers.split():
        written, _, read = (bytes.fromhex(text.strip(">")).hex(" ").split() for text in transfer.partition(">"))
        messages = [f"{address:02X}W+ {'+ '.join(written)}+"] * bool(written)
        messages += [f"{address:02X}R+ {'+ '.join(read)}-"] * bool(read)
        lines.append(f"S {' Sr '.join(messages)} P\nwait 10ms\n")
    return "".join(lines)


CALIBRATION = "686E27673200F8908BD6D00B1F1C6AFFF9FFAC260AD8BD10"
OTHERS = {
    "TMP117": (0x48, "0F>0117 010220 01>2220 00>0BBD 00>0BC1"),
    "TMP102": (0x48, "01>60A0 0161B0 034B00 025000 00>1910 00>0C81"),
    "TC74": (0x48, "01>40 0100 00>19 00>1A"),
    "ADS1015": (0x48, "01>8583 01C383 01>C383 00>3370 00>33B0"),
    "ADT7410": (0x48, "0B>CB 0380 00>0C83 00>0C91"),
    "PCF8591": (0x48, "40 >8041 41 >4112 42 >1299 4080"),
    "OPT3001": (0x44, "7E>5449 7F>3001 01CE10 01>CE90 00>3456"),
    "HDC3020": (0x44, f"3781>{words('3000')} 2400>{words('6427 6986')}"),
    "HDC1080": (0x40, "FE>5449 FF>1050 021000 00>64A8 01>7C20 00>64B07C10"),
    "HDC2080": (0x40, "FC>4954 FE>D007 0E80 0F01 00>A8642C7C"),
    "Si7021": (0x40, f"FE E7>3A FCC9>{words('15FF B5FF', 0)} F5>{words('6E92', 0)} E0>6558"),
    "INA260": (0x40, "FE>5449 FF>2270 00>6127 01>0123 02>0FDD 03>0045"),
    "INA3221": (0x40, "FE>5449 FF>3220 00>7127 01>0128 02>1388 03>0010 04>0CE0"),
    "PCA9635": (0x40, "0000 0104 14AA 15AA 02FF 0380"),
    "MPU9250": (0x68, "75>71 6B00 1B08 3B>033840C404440A900051FF120034 3B>031441300418098D000DFF220031"),
    "MPU6500, already running": (0x68, " ".join(f"3B>03{n}40C4044405{n}0051FF120034" for n in range(10, 20))),
    "ICM-20948": (0x68, "7F00 00>EA 0601 2D>033840C404440A900051FF12"),
    "ITG3200": (0x68, "00>69 3E80 1618 1500 1B>C5A0FFF100120003 1B>C5B0FFF300100001"),
    "L3G4200": (0x69, "0F>D3 200F 2380 A8>1200F3FF0400 A8>1100F1FF0700"),
    "BMI160": (0x68, "00>D1 7E11 7E15 0C>1200F3FF0400C40444032040"),
    "AMG8833": (0x69, "0000 013F 0200 0E>9001 80>600062005F006100"),
    "DS1337": (0x68, "0E>18 0F>80 0058592301311229 0F00 00>58592301311229 00>59592301311229"),
    "DS1339": (0x68, "10A5 0E>18 00>58592301311229"),
    "DS3232": (0x68, "00>58592301311229 11>1980 14AA55 14>AA55"),
    "PCF8523": (0x68, "02>E0 0358592330020627 0200 03>58592330020627 00>00000059592330020627"),
    "SPS30": (0x69, f"0010{words('0300')} 0202>{words('0001')} 0300>{words('4120 0000 4130 0000')}"),
    "HT16K33": (0x70, "21 81 EF 003F0006005B004F00000000000000000000"),
    "TCA9548": (0x70, "01 02 >02 04 80 00"),
    "BME680": (0x76, f"E0B6 D0>61 89>{CALIBRATION}00 E1>3F6A2D002D14789C 1D>80 7201 7455"),
    "BMP180": (0x77, "D0>55 AA>1C2DFBB2C7627F2E F42E F6>6A80 F434 F6>A1B200"),
    "BMP388": (0x77, "00>50 7EB6 31>686E27673200F8908BD6D00B1F1C6AFFF9FFAC260A 04>00206C00A180"),
    "MS5611": (0x77, "1E A2>B3C1 A4>C2A0 48 00>8AA21A 58 00>82C13E"),
    "SH1106": (0x3C, "00AE 00D5 0080 00AD 008B 008D 0014 00AF 00B0 0002 0010 40" + "55" * 16),
    "SH1106 on an SSD1306's start-up": (0x3C, "00AED580A83F8D14AF 001002B0 40" + "55" * 16),
    "ST7032": (0x3C, "0038 0039 0014 0078 005E 006D 000C 0001 4048656C6C6F"),
    "IS31FL3236": (0x3C, "4F00 0001 2601 2701 01FF 2500"),
    "nunchuk": (0x52, "F055 FB00 FA>0000A4200000 00>7F80818CB3FF 00>7F80828BB1EF 00>7E80828BB1EB"),
    "SPD": (0x50, "00>92 01>11 02>0B 03>03 04>04 05>19 06>02 07>02"),
    "SFP module": (0x50, "00>0304070000000100000000010D00000A 14>46494E4953415220434F52502E202020"),
    "PCF85063": (0x51, "0000 0458592330020627 04>58592330020627 00>0000000010050302060127 00>0000000011050302060127"),
    "PCF8583": (0x51, "0080 025859233006 0000 02>5859233006 02>5959233006"),
    "RV-3028": (0x52, "0058592301311229 00>58592301311229 00>59592301311229"),
    "ENS160": (0x53, "00>6001 1002 20>82 21>01 22>3000 24>A001"),
    "LTR390": (0x53, "06>B2 0002 0422 0501 00>02 04>22 05>01 0D>A10200"),
    "BQ27441": (0x55, "000100 00>2104 04>3C0F 1C>4E00 6100 3E52 3F00 40>4000000000810EDB0EA8"),
    "MAX30102": (0x57, "FF>15 0940 0400 0500 0600 084F 0903 0A27 0C24 0D24 08>4F 0A>27 0C>24 07>01A2B301C4D5"),
    "MAX17048": (0x36, "08>0012 02>C3A0 04>5A10"),
    "LC709203F": (0x0B, "15010064 0B2D0000 " + " ".join(pec(0x0B, *each) for each in [("09", "D80E"), ("0A", "0000")])),
    "MPR121": (0x5A, "8063 5E00 5D>24 410C 4206 5E8F 00>0100 06>A102"),
    "CCS811": (0x5A, "20>81 00>10 F4 0110 02>01900000"),
    "AHT10": (0x38, "E10800 >08 AC3300 >1C85A255C3C1"),
    "FT6206": (0x38, "A8>11 A3>06 8080 00>000001805000C8"),
    "TSL2591": (0x29, "B2>50 A003 A110 B4>3B001900"),
    "VL53L0X": (0x29, "C0>EE 8800 8001 FF01 0000 91>3C 92>44FF 1E>0123"),
    "PCA9555": (0x20, "0600FF 020100 00>01FE 020200 00>02FF"),
    "MCP23008": (0x20, "00F0 06F0 0905 09>F5 0A0A"),
    "MCP23017 at a BH1750's address": (0x23, "0000FF 01>FF 10>0001 13>0001"),
    "LTR-559": (0x23, "86>92 8001 88>10002000"),
    "Si5351": (0x60, "00>11 03FF 1080 1A0001000E000000 B1A0 0300"),
    "ICM-20602, cool": (0x68, "77>1234 " + " ".join(f"3B>03{n}40C40444F7{n}0051FF120034" for n in range(10, 14))),
    "ADXL346": (0x53, "00>E6 2D08 32>020008000201 32>030008000301"),
    "SHTC1": (0x70, f"EFC8>{words('0047')} 7CA2>{words('6610 7A31')}"),
    "SDP610": (0x40, f"E5>{words('7782', 0)} F1>{words('0123', 0)}"),
    "LC709204F": (0x0B, " ".join(pec(0x0B, *each) for each in [("09", "D80E"), ("17", "0300"), ("1C", "0200")])),
    "PCF2129": (0x51, " ".join(f"00>000000{second}2504090309" for second in (10, 11, 12))),
    "TCA9539, toggling bit 6": (0x74, "024000 024110 024220 024330"),
    "PCF8574, counting": (0x4E, "81 >81 80 83 82 85 84"),
    "VL53L0X, reading its SPADs": (0x29, "C0>EE 8001 FF01 0000 83>01 92>44"),
    "VL53L0X, with other SPADs": (0x29, "C0>EE FF07 8101 8001 92>50 8100"),
    "ADV7511": (0x39, "4110 9803 9AE0 92>44 96>C0 AF16"),
    "BQ25895": (0x6B, "0E>55 0F>69 10>40"),
    "DRV2605": (0x5A, "00>E0 0100 20>81 21>1A 0C01"),
    "SFP diagnostics": (0x51, "60>198080E8 02>10000501010100"),
    "HT16K33, seven digits": (0x74, "003F00060002005B004F0000000000 003F00060000005B00660000000000"),
    "MPL3115A2": (0x60, "0C>C4 2638 1307 01>62A1C01890"),
}


@pytest.mark.parametrize("chip", OTHERS)
def test_another_chip_gets_no_name_but_its_own(tmp_path, chip):
    found = audit_of(tmp_path, script(*OTHERS[chip]))
    assert [str(guess) for guess in found.result.guesses if guess.part not in (None, chip)] == []


@pytest.mark.parametrize(
    ("kin", "address", "transfers"),
    [
        ("ADXL313", 0x53, "2D08 32>020008000204 32>030008000304"),
        ("MPU6500", 0x68, " ".join(f"3B>03{n}40C40444F7{n}0051FF120034" for n in range(10, 14))),
        ("Si7021", 0x40, f"E5>{words('742E', 0)}"),
        ("HDC3020", 0x44, f"2400>{words('6427 6986')}"),
        ("INA233", 0x40, "88>8025 8B>8025 8C>1002 79>0000"),
        ("TCA9539", 0x74, "020155"),
    ],
)
def test_a_chip_that_nothing_tells_apart_is_mentioned(tmp_path, kin, address, transfers):
    [guess] = audit_of(tmp_path, script(address, transfers)).result.guesses
    assert kin in guess.evidence and guess.evidence.endswith("look alike")


@pytest.mark.parametrize(
    ("after_each", "part"),
    [("wait 1ms", None), ("wait 40ms", "ISL76534"), ("S 74W- P\nwait 20ms", "ISL76534")],
    ids=["answers at once", "is left alone", "refuses first"],
)
def test_a_chip_that_is_never_busy_is_only_a_candidate(tmp_path, after_each, part):
    text = "".join(f"S 74W+ {dac:02X}+ 41+ A3+ P\n{after_each}\n" for dac in (8, 9, 10))
    [guess] = audit_of(tmp_path, text).result.guesses
    assert (guess.part, guess.candidates) == (part, () if part else ("ISL76534",))


def test_a_later_id_takes_the_name_back_but_not_from_a_golden_file(tmp_path):
    measure = f"7CA2>{words('6610 7A31')} "
    found = audit_of(tmp_path, script(0x70, measure * 200 + f"EFC8>{words('0047')} " + measure))
    assert (found.result.guesses, found.result.chips, found.result.findings) == ([], [], [])
    assert found.notices[-1] == "0x70 is no longer taken for an SHTC3: it gives another ID."
    assert [text.split()[0] for text in found.events.text][399:] == ["SHTC3", *["0x70"] * 4]
    golden, path = tmp_path / "good.golden", found.result.path
    assert [run(*each).code for each in (["baseline", path, "-o", golden], ["diff", golden, path])] == [0, 0]
    assert run("report", path, "-o", tmp_path / "report.html").code == 0


def test_the_trials_of_a_scan_and_four_polled_eeproms_are_not_kept(tmp_path):
    lines = [f"S {at:02X}W{'-+'[at >> 2 == 0x14]} P" for at in range(0x08, 0x78)]
    for page, at in product(range(8), range(0x50, 0x54)):
        lines += [write(at, bytes([0, 16 * page, *range(16)])), *[refused(at)] * 5, f"S {at:02X}W+ P"]
    (path := tmp_path / "polled.i2c").write_text("\n".join(lines))
    run("info", path)  # so that the imports don't count
    tracemalloc.start()
    out = run("info", path).out
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert out.count("likely 24xx") == 4 and peak_bytes < 20e6


def noise(generator, address, count, longest):
    for step in range(0, count * 10**6, 10**6):
        reading = generator.random() < 0.5
        data = generator.randbytes(generator.randint(1, longest))
        nacks = bytes(len(data)) + bytes([reading])
        yield Message(step, step, bytes([2 * address + reading]) + data, nacks, [step] * len(nacks))


def named_in(messages):
    found = check_table((), *messages, evidence=Evidence.ALL, outputs=False)
    return [str(guess) for guess in found.result.guesses if guess.part]


@pytest.mark.parametrize(("count", "longest", "seeds"), [(4, 3, 20), (12, 8, 8), (40, 2, 3), (300, 17, 1)])
def test_random_traffic_gets_no_name_at_any_address(count, longest, seeds):
    for seed in range(min(seeds, rounds(seeds))):
        generator = random.Random(seed)
        assert named_in(each for at in range(0x08, 0x78) for each in noise(generator, at, count, longest)) == []


OTHER_DRIVERS = [
    ("DS3231", 0x68, "0F>0A 0F08 00>00561301070920 11>18"),
    ("DS3231", 0x68, "00>58592301311229000000000000001C08001980"),
    ("PCF8563", 0x51, "000000 0258592330020627"),
    ("SHT2x", 0x40, f"E7>3A FA0F>013122E4D26608B9 E3>{words('66F0', 0)} E5>{words('742E', 0)}"),
    ("SHT3x", 0x45, f">{words('67A2 487F')} 2416 >{words('67AD 4854')}"),
    ("AHT20", 0x38, f"71>18 AC3300 >1C85A255C3C1{crc(bytes.fromhex('1C85A255C3C1')):02X}"),
    ("AHT20", 0x38, "BA BE0800 >18 AC3300 >1C85A255C3C1"),
    ("BH1750", 0x23, "01 42 65 20 >0029"),
    ("BME280", 0x76, f"88>{CALIBRATION}004B E1>6A0100132D031E F425 F7>5384C080DF0061F3"),
    ("MLX90614", 0x5A, pec(0x5A, "07", "D23A")),
    ("MPU6050", 0x68, " ".join(f"3B>03{n}40C40444F0{n}0051FF120034" for n in range(10, 14))),
    ("ADXL345", 0x53, "00>E5"),
    ("INA219", 0x40, "051000 00399F 02>5D1A 01>0C0A"),
    ("ADS1115", 0x48, "01C180 038000 020000 01>4180 01>C180 00>3377"),
    ("PCA9685", 0x40, "0080 00>11 0011 FE79 0001 00A1 0600009600"),
    ("SSD1306", 0x3C, "00AED580A8 003F 00D300408D 0014 002000A1C8 00AF"),
    ("SSD1306", 0x3D, "002200FF2100 007F 40" + "00" * 31),
    ("SBS", 0x0B, "09>A02F 0A>38FF 0D>5000 08>A50B"),
    ("PMBus", 0x70, "0000 20>17 8B>0002 8C>40D3 8D>E0E9"),
    ("PMBus", 0x58, " ".join(pec(0x58, *each) for each in [("88", "CCF9"), ("89", "40C3"), ("8D", "E0E9")])),
]


@pytest.mark.parametrize(("part", "address", "transfers"), OTHER_DRIVERS, ids=[each[0] for each in OTHER_DRIVERS])
def test_the_part_itself_is_named_however_it_is_driven(tmp_path, part, address, transfers):
    assert [guess.part for guess in audit_of(tmp_path, script(address, transfers)).result.guesses] == [part]
