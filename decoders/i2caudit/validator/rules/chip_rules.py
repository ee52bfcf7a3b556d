"""The rules that come from a chip's datasheet."""

from i2caudit.chips.rule import Rule
from i2caudit.model import Evidence

_GAMMA = ("ISL76534@0x74",)
_GAMMA_WITH_WP = ("ISL76534@0x74,wp=WP",)
_GAMMA_WITH_POWER = ("ISL76534@0x74,power=VDD",)
_EDID_HEAD = "S 50W+ 00+ Sr 50R+ 00+ FF+ FF+ FF+ FF+ FF+ FF+ 00+\n" + ("00+ " * 16 + "00+\n") * 7

CHIP_RULES = (
    Rule(
        "eeprom-busy",
        "error",
        "A chip is addressed while it writes its EEPROM.",
        "The write cycle begins at the STOP. An access inside it is lost, or works only because this part is faster "
        "than its datasheet promises. A later refusal counts too, until the chip has answered again or ten times that "
        "time has passed. It is a warning if the chip answered and the time is only typical. A 24-series EEPROM may be "
        "polled: there the fault is a refused attempt that sends its data anyway, or is not retried within 100 ms.",
        bad="S 74W+ 07+ 41+ A3+ P\nwait 5ms\nS 74W- P",
        good="S 74W+ 07+ 41+ A3+ P\nwait 35ms\nS 74W+ 08+ 01+ 00+ P",
        chips=_GAMMA,
        needs=Evidence.TIME,
    ),
    Rule(
        "reset-busy",
        "error",
        "A chip is addressed while it resets.",
        "An ISL76534 reloads its DACs from EEPROM for about 6 ms, after a reset and after a probed supply returns, and "
        "refuses the bus meanwhile. That time is only typical, so an access that it answers is a warning.",
        bad="S 74W+ 00+ 06- P\nwait 1ms\nS 74W- P",
        good="S 74W+ 00+ 06- P\nwait 10ms\nS 74W+ 01+ 03+ E0+ P",
        chips=_GAMMA,
        needs=Evidence.TIME,
    ),
    Rule(
        "power-lost",
        "error",
        "The power goes during an EEPROM write.",
        "The cells that were being written are unknown afterwards. It is a warning if only the bus lines show the "
        "loss, or if the write time is only typical.",
        bad="VDD=1\nS 74W+ 07+ 41+ A3+ P\nwait 5ms\nVDD=0",
        good="VDD=1\nS 74W+ 07+ 41+ A3+ P\nwait 36ms\nVDD=0",
        chips=_GAMMA_WITH_POWER,
        needs=Evidence.TIME,
    ),
    Rule(
        "address-conflict",
        "error",
        "Two chips drive one read, or something answers where no declared chip can.",
        "With two channels of a switch open, a write reaches both chips and a read gives a mix of their bytes. An "
        "answer while every declared chip's channel is closed comes from another chip. An answer while the probed "
        "supply is off is a warning.",
        bad="S 70W+ 03+ P\nS 74W+ 01+ Sr 74R+ 01+ 00- P",
        good="S 70W+ 03+ P\nS 74W+ 01+ 01+ 00+ P",
        chips=("PCA9546@0x70", "ISL76534@0x74,behind=0x70:0", "ISL76534@0x74,behind=0x70:1"),
    ),
    Rule(
        "chip-silent",
        "error",
        "A declared chip never answers, or no declared chip is addressed.",
        "The chip is missing, has no power or sits at another address; or the capture is of another bus. Nothing about "
        "it was checked, so the capture can't pass. The message lists the addresses that did answer.",
        bad="S 74W- P\nS 74W- P",
        good="S 74W+ 01+ 03+ E0+ P",
        chips=_GAMMA,
    ),
    Rule(
        "missing-nack",
        "error",
        "The last byte of a read is ACKed.",
        "An ACK asks the target for another byte. If that byte starts with a 0, the target holds SDA low and the STOP "
        "never happens. This applies to every target. An ISL24006 needs the NA on the 14th byte, whatever follows. On "
        "an ISL78419, whose datasheet says both, it is a warning.",
        bad="S 74R+ F0+ D0+ B0+ 90+ 70+ 50+ 30+ E0+ C0+ A0+ 80+ 60+ 40+ 20+ P",
        good="S 74R+ F0+ D0+ B0+ 90+ 70+ 50+ 30+ E0+ C0+ A0+ 80+ 60+ 40+ 20- P",
        chips=("ISL24006@0x74",),
        needs=Evidence.ACKS,
    ),
    Rule(
        "readback-mismatch",
        "error",
        "A read contradicts a known value.",
        "Every register starts unknown, and a write or a read makes it known. A read that differs means that a write "
        "did not take effect, or that something reset the chip. A WP pin that is not probed is the likeliest cause. "
        "A target with no part gets a note, where three registers read back and others keep one value whatever is "
        "written; its first 2,048 accesses are looked at.",
        bad="S 74W+ 04+ 02+ 55+ P\nS 74W+ 04+ Sr 74R+ 00+ 00- P",
        good="S 74W+ 04+ 02+ 55+ P\nS 74W+ 04+ Sr 74R+ 02+ 55- P",
        chips=_GAMMA,
    ),
    Rule(
        "incomplete-write",
        "error",
        "A write stops inside a value, which the chip drops.",
        "A chip latches a value only when all its bytes have come. A 24-series EEPROM also drops a write that ends in "
        "a repeated START.",
        bad="S 74W+ 02+ 03+ 10+ 02+ P",
        good="S 74W+ 02+ 03+ 10+ 02+ C0+ P",
        chips=_GAMMA,
    ),
    Rule(
        "reserved-register",
        "error",
        "A reserved register is read or written.",
        "What such a register does is not documented. The usual cause is a burst that is one register too long.",
        bad="S 74W+ 0F+ 02+ 00+ 01+ 23+ P",
        good="S 74W+ 0F+ 02+ 00+ P",
        chips=_GAMMA,
    ),
    Rule(
        "write-protected",
        "error",
        "A write comes while the probed WP pin protects the chip.",
        "The chip ACKs the write and ignores it, so the firmware sees no error. The rule needs the key `wp`, naming "
        "the capture channel on that pin.",
        bad="WP=0\nS 74W+ 04+ 02+ 55+ P",
        good="WP=1\nS 74W+ 04+ 02+ 55+ P",
        chips=_GAMMA_WITH_WP,
    ),
    Rule(
        "wp-changed",
        "error",
        "WP moves too soon after a write to the EEPROM.",
        "It must stay released until the STOP, and on an ISL76534 until the cycle is over. What was stored is unknown "
        "afterwards.",
        bad="WP=1\nS 74W+ 04+ 42+ 55+ P\nwait 5ms\nWP=0",
        good="WP=1\nS 74W+ 04+ 42+ 55+ P\nwait 36ms\nWP=0",
        chips=_GAMMA_WITH_WP,
        needs=Evidence.TIME,
    ),
    Rule(
        "programming-supply",
        "error",
        "The EEPROM is written while the board's stated supply is too low for it.",
        "An ISL24211 needs `avdd_v` of 10.8 or more, and an ISL78419 needs `vgh_v` above 12. Below that the write may "
        "fail with no sign on the bus.",
        bad="S 4EW+ 81+ P\nS 4EW+ 80+ P",
        good="S 4EW+ 81+ P",
        chips=("ISL24211,avdd_v=9",),
    ),
    Rule(
        "voltage-limit",
        "error",
        "An output or its EEPROM is outside the board's `limits_v`.",
        "A VCOM or gamma voltage that the chip can make may still harm the panel. State the references and the limits, "
        "and each value that is written, read or stored is held to every limit that covers its output.",
        bad="S 74W+ 0F+ 03+ 00+ P",
        good="S 74W+ 0F+ 02+ 00+ P",
        chips=("ISL76534@0x74,refin_v=14.75,limits_v.DAC15=6.5..8",),
    ),
    Rule(
        "reading-limit",
        "error",
        "A reading is outside the board's `limits`.",
        "State a range for a reading by its name, and each one that is read or set is checked. It is a warning where "
        "the reading rests on a setting that the capture does not show.",
        bad="S 74W+ 0F+ 03+ 00+ P",
        good="S 74W+ 0F+ 02+ 00+ P",
        chips=("ISL76534@0x74,refin_v=14.75,limits.vcom=6.5..8",),
    ),
    Rule(
        "page-wrap",
        "error",
        "An EEPROM write runs over the end of its page.",
        "The address counter wraps inside the page, so the last bytes overwrite the page's start.",
        bad="S 50W+ 06+ 11+ 22+ 33+ P",
        good="S 50W+ 06+ 11+ 22+ P\nwait 5ms\nS 50W+ 08+ 33+ P\nwait 6ms",
        chips=("24C02@0x50",),
    ),
    Rule(
        "edid-checksum",
        "error",
        "An EDID block does not sum to 0.",
        "The last byte of each 128-byte block makes its sum 0. A host that sees another sum drops the block, and with "
        "it the display's modes.",
        bad=_EDID_HEAD + "07- P",
        good=_EDID_HEAD + "06- P",
        chips=("EDID@0x50",),
    ),
    Rule(
        "chip-unused",
        "warning",
        "A declared chip is never addressed, while others are.",
        "The firmware skipped it, or the capture missed that part. Nothing about it was checked.",
        bad="S 74W+ 01+ 03+ E0+ P",
        good="S 74W+ 01+ 03+ E0+ P\nS 28W+ 02+ 80+ P",
        chips=("ISL76534@0x74", "ISL78419"),
    ),
    Rule(
        "outputs-disabled",
        "warning",
        "The capture ends with an ISL76534's outputs switched off.",
        "Firmware switches the outputs off for an update, and must switch them on again.",
        bad="S 74W+ 00+ 08+ P\nS 74W+ 01+ 03+ E0+ P",
        good="S 74W+ 00+ 08+ P\nS 74W+ 01+ 03+ E0+ P\nS 74W+ 00+ 00+ P",
        chips=_GAMMA,
    ),
    Rule(
        "frame-length",
        "warning",
        "A message has more or fewer bytes than the datasheet defines.",
        "The bytes that came are still decoded. With an ISL24006 the usual cause is a forgotten control byte, which "
        "shifts every code by one output.",
        bad="S 74W+ F0+ D0+ B0+ 90+ 70+ 50+ 30+ E0+ C0+ A0+ 80+ 60+ 40+ 20+ P",
        good="S 74W+ 00+ F0+ D0+ B0+ 90+ 70+ 50+ 30+ E0+ C0+ A0+ 80+ 60+ 40+ 20+ P",
        chips=("ISL24006@0x74",),
    ),
    Rule(
        "split-write",
        "warning",
        "One write went out as two: the pointer or control byte alone, and then the data.",
        "Each START begins a new write, so the chip takes the first data byte for a pointer. The usual cause is a "
        "driver that passes the register and the buffer in two calls. It needs a second write within 20 ms that is "
        "no head of a read and does not repeat the pointer. Polling an EEPROM with its address is no fault.",
        bad="S 50W+ 20+ P\nS 50W+ 0A+ 0B+ P",
        good="S 50W+ 20+ 0A+ 0B+ P\nwait 6ms",
        chips=("24C02@0x50",),
    ),
    Rule(
        "reserved-bits",
        "warning",
        "A reserved bit is written as 1.",
        "It often means that a value overflowed its field, so the chip got another value than was meant.",
        bad="S 74W+ 01+ 04+ 20+ P",
        good="S 74W+ 01+ 03+ FF+ P",
        chips=_GAMMA,
    ),
    Rule(
        "ineffective-reset",
        "warning",
        "An ISL76534's reset code is ACKed, or is sent in the null byte.",
        "The chip NACKs a reset that it takes, so an ACK means that it was ignored, as under a low WP. A driver that "
        "writes the reset as the word 0x0006 puts 0x06 in a byte that the chip ignores.",
        bad="S 74W+ 00+ 00+ 06+ P",
        good="S 74W+ 00+ 06- P",
        chips=_GAMMA,
    ),
    Rule(
        "eeprom-wear",
        "warning",
        "One EEPROM cell is programmed ten times or more.",
        "Cells last a limited number of writes: 1,000 in an ISL78419, whose every wiper write goes to the EEPROM until "
        "the ACR is set. The message says when the cell wears out at this rate, where the endurance is known.",
        bad="S 28W+ 02+ 00+ P" + "".join(f"\nS 28W+ 00+ 8{step}+ P\nwait 30ms" for step in range(10)),
        good="S 28W+ 02+ 80+ P" + "".join(f"\nS 28W+ 00+ 8{step}+ P" for step in range(10)),
        chips=("ISL78419",),
    ),
    Rule(
        "gamma-order",
        "warning",
        "The 14 gamma outputs neither only fall nor only rise, or are stored flat.",
        "It is judged when the capture ends or the power goes, if all 14 are known: in an ISL76534 also for the stored "
        "curve, and in an ISL24006 for each bank and half. Two swapped entries show as banding on the panel. A "
        "flat curve in the registers alone may be meant, as before a power-down.",
        bad="S 74W+ 00+ F0+ B0+ D0+ 90+ 70+ 50+ 30+ E0+ C0+ A0+ 80+ 60+ 40+ 20+ P",
        good="S 74W+ 00+ F0+ D0+ B0+ 90+ 70+ 50+ 30+ E0+ C0+ A0+ 80+ 60+ 40+ 20+ P",
        chips=("ISL24006@0x74",),
    ),
    Rule(
        "power-cycle",
        "note",
        "The power goes off and returns.",
        "A chip's `power` channel shows it, and its registers then have their power-on values. Or both lines stay low "
        "on a free bus for over 35 ms, and its registers are then as unknown as at the start. EEPROMs are kept.",
        bad="VDD=1\nS 74W+ 01+ 01+ 00+ P\nVDD=0\nwait 100ms\nVDD=1",
        good="VDD=1\nS 74W+ 01+ 01+ 00+ P",
        chips=_GAMMA_WITH_POWER,
    ),
)
