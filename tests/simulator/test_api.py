"""`i2caudit.simulate`: the chips, the stand-ins, the faults and the files."""

import errno
import inspect
import sys

import pytest
from pytest import approx
from smbus2 import SMBus, i2c_msg

from i2caudit import InputError, audit, simulate
from support import ROOT

GAMMA = "ISL76534@0x74"
STORE = "S 74W 07 41 A3 P"


def failing(sim):
    return [each.rule for each in sim.audit().result.findings if each.severity != "note" and not each.waived]


def test_the_isl76534_refuses_while_it_stores_and_recalls_at_power_up():
    sim = simulate([GAMMA])
    assert sim.transfer(STORE) == "S 74W+ 07+ 41+ A3+ P"
    sim.sleep(0.034)
    line = inspect.currentframe().f_lineno + 1
    assert sim.transfer("S 74W 07 00 01 P") == "S 74W- P"
    sim.sleep(0.001)
    sim.transfer("S 74W 07 00 01 P")
    assert (sim[0x74].registers["DAC7"], sim["isl76534"].eeprom["DAC7"]) == (1, 0x1A3)
    sim.power_cycle()
    sim.sleep(0.1)
    assert sim.transfer("S 74W 07 Sr 74R ?? ?? P") == "S 74W+ 07+ Sr 74R+ 01+ A3- P"
    [finding] = [each for each in sim.audit().result.findings if each.severity == "error"]
    assert (finding.rule, finding.sent_by.endswith(f"test_api.py:{line}")) == ("eeprom-busy", True)


def test_a_protected_store_is_ignored():
    sim = simulate([GAMMA])
    before = sim[0x74].eeprom["DAC7"]
    sim.pin("WP", 0)
    sim.transfer(STORE)
    assert (sim[0x74].eeprom["DAC7"], failing(sim)) == (before, ["write-protected"])


@pytest.mark.parametrize("chips", [[GAMMA, "24C02@0x50"], ["24C02@0x50", GAMMA], ["24C02@0x50", f"{GAMMA},wp=WP"]])
def test_chips_whose_wp_protects_at_opposite_levels_both_start_writable(chips):
    sim = simulate(chips)
    for transfer in (STORE, "S 50W 10 CA P"):
        sim.transfer(transfer)
        sim.sleep(0.04)
    assert (sim[0x74].eeprom["DAC7"], sim[0x50].eeprom[0x10], failing(sim)) == (0x1A3, 0xCA, [])
    for level, transfer in ((0, "S 74W 07 40 00 P"), (1, "S 50W 10 00 P")):
        sim.pin("WP", level)
        sim.transfer(transfer)
    assert (sim[0x74].eeprom["DAC7"], sim[0x50].eeprom[0x10], failing(sim)) == (0x1A3, 0xCA, ["write-protected"] * 2)


def test_a_chip_with_two_supplies_needs_both(tmp_path):
    (board := tmp_path / "board.toml").write_text('[[chip]]\npart = "ISL24211"\npower = ["VDD", "AVDD"]\n')
    sim = simulate(board=board)
    sim.transfer("S 4EW 41 P")
    for name, level in (("VDD", 0), ("AVDD", 0), ("VDD", 1)):
        sim.pin(name, level)
    assert sim[0x4E].registers["DCP"] == 0x40
    sim.pin("AVDD", 1)
    sim.sleep(0.1)
    assert (sim.transfer("S 4ER ?? P"), sim[0x4E].registers["VCOM"]) == ("S 4ER+ 80- P", 0x80)
    sim.power_cycle()
    sim.save(tmp_path / "run.i2c")
    for result in (sim.audit().result, audit(tmp_path / "run.i2c", board=board).result):
        assert (result.verdict, result.notices) == ("pass", [])


def test_the_isl24211_keeps_only_what_is_programmed():
    sim = simulate(["ISL24211@0x4F"])
    for transfer in ("S 4EW 41 P", "S 4EW 40 P", "S 4FW 21 P"):  # set, program, set
        sim.transfer(transfer)
        sim.sleep(0.2)
    assert (sim[0x4F].registers["DCP"], sim[0x4F].eeprom["DCP"]) == (0x21, 0x40)
    sim.power_cycle()
    sim.sleep(0.1)
    assert sim.transfer("S 4FR ?? P") == "S 4FR+ 40- P"


def test_the_isl78419_keeps_only_what_is_stored():
    sim = simulate(["ISL78419@0x28"])
    sim.transfer("S 28W 00 33 P")
    assert sim.transfer("S 28W 00 34 P") == "S 28W- P"
    sim.sleep(0.2)
    sim.transfer("S 28W 02 80 P")
    sim.transfer("S 28W 00 44 P")
    assert sim.transfer("S 28W 00 Sr 28R ?? P").endswith("44- P")
    sim.power_cycle()
    sim.sleep(0.1)
    assert sim.transfer("S 28W 00 Sr 28R ?? P").endswith("33- P")


def test_a_page_wraps():
    sim = simulate(["24C02@0x50"])
    sim.smbus().write_i2c_block_data(0x50, 6, [1, 2, 3])
    assert [sim[0x50].eeprom[at] for at in (6, 7, 8, 0)] == [1, 2, 0xFF, 3]


@pytest.mark.parametrize("part", ["24C02", "EDID", "SPD4"])
def test_a_write_that_loses_its_supply_spoils_only_its_own_bytes(part):
    sim = simulate([f"{part}@0x50"])
    sim[part].eeprom[0x70] = 0x42
    sim.transfer("S 50W 00 B1 P")
    sim.power_cycle()
    assert (sim[part].eeprom[0], sim[part].eeprom[0x70]) == (0xFF, 0x42)


def test_one_chip_loses_its_supply():
    sim = simulate(["LM75@0x48,name=left", "LM75@0x49,name=right"])
    for address in (0x48, 0x49):
        sim.smbus().write_word_data(address, 3, 0x0020)
    sim.power_cycle("left")
    sim.sleep(0.2)
    assert [sim.smbus().read_word_data(address, 3) for address in (0x48, 0x49)] == [0x0050, 0x0020]
    assert failing(sim) == []


def test_smbus_calls_with_a_pec():
    sim = simulate(["SBS@0x0B"])
    sim["SBS"].set(voltage=7.5)
    sim["SBS"].registers[0x20] = "Maker"
    with sim.smbus() as bus:
        assert isinstance(bus, SMBus)
        bus.enable_pec()
        bus.write_word_data(0x0B, 0x01, 300)
        assert [bus.read_word_data(0x0B, command) for command in (0x01, 0x09)] == [300, 7500]
        assert bytes(bus.read_block_data(0x0B, 0x20)) == b"Maker"
        sim["SBS"].fail("checksum")
        with pytest.raises(OSError) as raised:
            bus.read_word_data(0x0B, 0x09)
    assert (raised.value.errno, failing(sim)) == (errno.EBADMSG, [])


def test_i2c_rdwr_and_a_nack():
    sim = simulate(["TMP102@0x48"])
    sim[0x48].set(temperature=-3.25)
    sim.smbus().i2c_rdwr(i2c_msg.write(0x48, [0]), reply := i2c_msg.read(0x48, 2))
    assert bytes(reply) == b"\xfc\xc0"
    with pytest.raises(OSError) as raised:
        sim.smbus().read_byte(0x49)
    assert raised.value.errno == 121


def test_a_micropython_driver():
    driver = """
from machine import I2C
from micropython import const
import ustruct, utime
i2c.writeto_mem(const(0x50), 0x120, ustruct.pack("bb", 0x168, ustruct.unpack("b", b"i?")[0]), addrsize=16)
began = utime.ticks_ms()
utime.sleep_ms(5)
found = utime.ticks_diff(utime.ticks_ms(), began), i2c.readfrom_mem(0x50, 0x120, 2, addrsize=16), i2c.scan()
"""
    with simulate(["24C32@0x50"]) as sim:
        exec(driver, names := {"i2c": sim.machine()})
    assert (names["found"], "utime" in sys.modules, failing(sim)) == ((5, b"hi", [0x50]), False, [])


@pytest.mark.parametrize(
    ("kind", "second", "rule"),
    [
        ("absent", "S 48W- P", "address-nack"),
        ("data-nack", "S 48W+ 03- P", "data-nack"),
        ("flip-bit", "S 48W+ 03+ Sr 48R+ 20+ 01- P", None),
    ],
)
def test_an_injected_fault_fails_nothing(kind, second, rule):
    sim = simulate(["TMP117@0x48"], fail_on="warning")
    sim.transfer("S 48W 03 20 00 P")
    sim[0x48].fail(kind, after=1 + (kind == "absent"))
    good = "S 48W+ 03+ Sr 48R+ 20+ 00- P"
    assert [sim.transfer("S 48W 03 Sr 48R ?? ?? P") for _ in range(3)] == [good, second, good]
    injected = {each.rule for each in sim.audit().result.findings if "injected" in (each.waived or "")}
    assert (sim.audit().passed, injected) == (True, {rule or "readback-mismatch"})


def test_an_injected_fault_hides_no_real_one():
    sim = simulate([GAMMA])
    sim[0x74].fail("absent")
    for _ in range(3):
        sim.transfer(STORE)
    assert failing(sim) == ["eeprom-busy"]


def test_a_golden_file_is_compared_as_the_audit_is(i2caudit, tmp_path):
    golden = tmp_path / "a.golden"
    golden.write_text("i2caudit golden 2\nchip LM75@0x48\nLM75 TOS → *\nLM75 TOS → *\n", "utf-8")
    sim = i2caudit.simulate(["LM75@0x48"])
    sim[0x48].fail("absent")
    for value in (0x1000, 0x2000, 0x3000):
        sim[0x48].registers["TOS"] = value
        sim.transfer("S 48W 03 Sr 48R ?? ?? P")
    assert i2caudit.assert_matches(golden, sim).capture == "simulation"
    sim.transfer("S 48W 01 01 P")
    with pytest.raises(AssertionError, match="1 extra"):
        i2caudit.assert_matches(golden, sim)


def test_a_reading_clips_and_follows_the_time():
    sim = simulate(["LM75@0x48"])
    sim[0x48].set(temperature=lambda seconds: 10 * seconds)
    for _ in range(2):
        sim.sleep(10)
        sim.smbus().read_word_data(0x48, 0)
    assert list(sim.audit().readings["value"]) == approx([100, 128], abs=0.5)


@pytest.mark.parametrize("suffix", [".i2c", ".sr", ".csv", ".vcd"])
def test_what_is_saved_gets_the_same_findings(tmp_path, suffix):
    sim = simulate([GAMMA])
    for _ in range(2):
        sim.transfer(STORE)
        sim.sleep(0.02)
    sim.save(path := tmp_path / f"run{suffix}")
    saved = audit(path, [GAMMA])
    assert list(saved.messages["tokens"]) == list(sim.audit().messages["tokens"])
    assert list(saved.findings["rule"]) == failing(sim) == ["eeprom-busy"]


def test_a_chip_file(tmp_path):
    (tmp_path / "meter.toml").write_text("""
format = 2
part = "METER"
[registers]
MODE = { address = 0 }
LEVEL = { address = 1, access = "read-only", fields.level = { bits = "7:0", scale = 0.02, unit = "V" } }
""")
    sim = simulate([f"{tmp_path / 'meter.toml'}@0x30"])
    sim["METER"].set(level=3.3)
    assert sim.smbus().read_i2c_block_data(0x30, 0, 2) == [0, 165]
    assert sim.audit().notices == ["METER@0x30 gives 0 for MODE, which has no power-on value in its file."]


@pytest.mark.parametrize("part", ["generic", ROOT / "examples" / "header" / "regs.h"], ids=["generic", "header"])
def test_a_map_keeps_what_is_written(part):
    sim = simulate([f"{part}@0x34"])
    bus = sim.smbus()
    bus.write_byte_data(0x34, 0x33, 0x85)
    assert bus.read_byte_data(0x34, 0x33) == sim[0x34].registers[0x33] == 0x85
    sim[0x34].registers[0x33] = 7
    assert (bus.read_byte_data(0x34, 0x33), failing(sim)) == (7, [])


def test_a_class_without_the_hooks_is_refused_by_name(tmp_path):
    (tmp_path / "mute.py").write_text("from i2caudit.chips import Chip\nclass Mute(Chip):\n    part = 'MUTE'\n")
    with pytest.raises(InputError, match="MUTE@0x30 can't be simulated"):
        simulate(["MUTE@0x30"], load=[tmp_path / "mute.py"])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda sim: sim["LM57"], "no simulated chip is called 'LM57'"),
        (lambda sim: sim["LM75"].set(temprature=1), "measures no 'temprature'.*temperature"),
        (lambda sim: sim["LM75"].set(temperature="hot"), "must be a number"),
        (lambda sim: sim["LM75"].registers.update(TOS=1 << 16), "takes 0 to"),
        (lambda sim: sim["LM75"].fail("checksum"), "sends no checksum"),
        (lambda sim: sim["LM75"].fail("smoke"), "unknown fault"),
        (lambda sim: sim.pin("WP", 1), "no chip has a pin"),
        (lambda sim: sim.transfer("48W 00"), "is no transfer"),
        (lambda sim: sim.save("run.txt"), "must end in"),
        (lambda sim: simulate(), "no chip to simulate"),
    ],
)
def test_a_mistake_is_named(mistake, message):
    with pytest.raises(InputError, match=message):
        mistake(simulate(["LM75@0x48"]))
