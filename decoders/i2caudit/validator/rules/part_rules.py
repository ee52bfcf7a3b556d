"""The rules that come from the datasheets of sensors, clocks and the like."""

from i2caudit.chips.rule import Rule
from i2caudit.model import Evidence

_HUMIDITY = ("SHT3x@0x44",)
_MEASURE = "S 44W+ 24+ 00+ P\n"
_RESULT = "S 44R+ 64+ 27+ 46+ 69+ 86+ CB- P"

PART_RULES = (
    Rule(
        "checksum",
        "error",
        "A CRC or PEC is wrong.",
        "The value gives no reading, and a chip drops a write whose checksum is wrong. Where a known mistake would "
        "give that byte, such as a PEC that leaves out the address, the message names it.",
        bad=f"{_MEASURE}wait 16ms\nS 44R+ 64+ 27+ 46+ 69+ 87+ CB- P",
        good=f"{_MEASURE}wait 16ms\n{_RESULT}",
        chips=_HUMIDITY,
    ),
    Rule(
        "wrong-id",
        "error",
        "A declared chip's ID is not its part's.",
        "Another part is fitted, or another chip has this address. The message names the library part that has that "
        "ID, if one does.",
        bad="S 68W+ 75+ Sr 68R+ 70- P",
        good="S 68W+ 75+ Sr 68R+ 68- P",
        chips=("MPU6050@0x68",),
    ),
    Rule(
        "needs-restart",
        "error",
        "A STOP comes between a command and its read, on a chip that needs a repeated START.",
        "An SMBus chip forgets its command at the STOP, so the read gives no value.",
        bad="S 5AW+ 07+ P\nS 5AR+ FF+ FF+ FF- P",
        good="S 5AW+ 07+ Sr 5AR+ D2+ 3A+ 30- P",
        chips=("MLX90614@0x5A",),
        needs=Evidence.CONDITIONS,
    ),
    Rule(
        "bus-timeout",
        "error",
        "A line is held, or an access lasts, for longer than the chip's own timeout.",
        "The chip has then dropped the transfer, so the rest of it gives no reading and changes no state. It is a "
        "warning between the datasheet's shortest and longest time, unless the chip is seen to let go; and if the chip "
        "goes on all the same. A table of bytes shows only a pause between two of them, which is taken for a low SCL.",
        bad="S 40W+ 02+ Sr 40R+ 25+\nwait 40ms\nFF- P",
        good="S 40W+ 02+ Sr 40R+ 25+\nwait 500us\n80- P",
        chips=("INA226@0x40",),
        needs=Evidence.TIME,
    ),
    Rule(
        "not-ready",
        "warning",
        "A result is read too early or is stale, or a wait that the datasheet requires is cut short.",
        "Some chips then give their previous result, and others refuse the access, which is a fault unless it is "
        "tried again. A result is stale if it is read again later, while the chip measures nothing. Polling that the "
        "datasheet describes is no fault, and neither is a read after the chip has said that it is done.",
        bad=f"{_MEASURE}wait 5ms\nS 44R- P\nwait 1s\n{_MEASURE}wait 16ms\n{_RESULT}",
        good=f"{_MEASURE}wait 5ms\nS 44R- P\nwait 11ms\n{_RESULT}",
        chips=_HUMIDITY,
    ),
    Rule(
        "wrong-state",
        "warning",
        "An access that the chip's present mode forbids or ignores.",
        "The rule judges only a mode that the capture has shown.",
        bad=f"S 44W+ 21+ 30+ P\nwait 2s\n{_MEASURE}",
        good=f"S 44W+ 21+ 30+ P\nwait 2s\nS 44W+ 30+ 93+ P\nwait 15ms\n{_MEASURE}",
        chips=_HUMIDITY,
    ),
    Rule(
        "invalid-value",
        "warning",
        "A value that the datasheet rules out, or that the chip itself flags as invalid.",
        "Such are bad BCD, a month 13, a reserved code, and a 1 in bits that always read as 0. A flagged value, such "
        "as the time of a clock that has stopped, keeps its reading. Firmware that then sets the clock is clean.",
        bad="S 68W+ 01+ 2D+ P",
        good="S 68W+ 01+ 45+ P",
        chips=("DS3231@0x68",),
    ),
    Rule(
        "saturated",
        "note",
        "A result is at the end of its range.",
        "Its reading is then a bound: the true value may be far beyond. The message names the setting that widens "
        "the range, unless that is at its widest.",
        bad="S 48W+ 00+ Sr 48R+ 7F+ FF- P",
        good="S 48W+ 00+ Sr 48R+ 7F+ F0- P",
        chips=("ADS1115@0x48",),
    ),
    Rule(
        "chip-fault",
        "warning",
        "A chip reports a fault of its own.",
        "A read shows a flag such as an undervoltage, an overtemperature or a failed self-test. Alerts at limits "
        "that the firmware has set are no faults.",
        bad="S 40W+ 7D+ Sr 40R+ 80- P",
        good="S 40W+ 7D+ Sr 40R+ 00- P",
        chips=("PMBus@0x40",),
    ),
)
