"""The rules that come from the I2C bus itself."""

from i2caudit.chips.rule import Rule
from i2caudit.model import Evidence

_WRITE = "S 50W+ 0D+ P"
_TIMED_EDGES = Evidence.EDGES | Evidence.TIME

BUS_RULES = (
    Rule(
        "cut-byte",
        "error",
        "A START or STOP comes after two or more bits of a byte.",
        "The target drops that byte. The message names the cause where the capture shows one: a stretch of the clock, "
        "another controller, or noise.",
        bad="S 50W+ ?4 P",
        good=_WRITE,
        needs=Evidence.BITS,
    ),
    Rule(
        "continued-after-nack",
        "error",
        "More bytes follow a NACK with no new START.",
        "After a NACK the target has left the transfer, so the bytes go nowhere. The driver ignores the ACK bit.",
        bad="S 50W+ 0D- 55- P",
        good="S 50W+ 0D+ 55+ P",
        needs=Evidence.ACKS,
    ),
    Rule(
        "bus-stuck",
        "error",
        "A line stays low for over 35 ms, until the capture ends.",
        "A target that has lost count of the clocks holds SDA, and a hung one holds SCL. It is a warning if both lines "
        "fell on a free bus, which may be the power going off, or if the controller also parked SCL low between "
        "earlier transfers.",
        bad="S 50W+ ?3\nSDA=1\nwait 60ms",
        good=_WRITE + "\nSDA=1\nwait 60ms",
        needs=_TIMED_EDGES,
    ),
    Rule(
        "timing",
        "error",
        "A timing limit is certainly broken.",
        "A time measured as m with the sample period T lies between m - T and m + T, and fails only if all of that "
        "range breaks the limit. A chip's limits apply to the messages addressed to it, and those of `--mode` to all. "
        "Where neither sets a parameter, the limit follows from the clock rate, and a breach is a warning. Up to "
        "100 kHz, a time that meets Fast-mode but not Standard-mode is a note. A table that has the times of START and "
        "STOP decides tBUF, and a clock that is clearly too fast. tVD;DAT binds only a low phase that is not "
        "lengthened, so it is judged where the clock is near the top of its mode: a warning under `--mode`, "
        "and else a note.",
        bad="samplerate 16MHz\nS 4EW+ 81+ P\nwait 20us\nS 4EW+ 83+ P",
        good="samplerate 16MHz\nS 4EW+ 81+ P\nwait 250us\nS 4EW+ 83+ P",
        chips=("ISL24211",),
        needs=Evidence.TIME | Evidence.CONDITIONS,
    ),
    Rule(
        "address-nack",
        "warning",
        "No target answers an address, and nothing explains it.",
        "A scan, polling and a busy EEPROM each have their own rule. On a declared chip it is an error, since the "
        "access was lost. The message names the cause where the capture shows one: a shifted address, a busy target, "
        "or timing.",
        bad="S 3CW- P",
        good="S 3CW+ AF+ P",
    ),
    Rule(
        "data-nack",
        "warning",
        "A target NACKs a byte written to it.",
        "It did not take that byte. On a declared chip it is an error, unless the datasheet calls for the NACK.",
        bad="S 50W+ 0D- P",
        good=_WRITE,
        needs=Evidence.ACKS,
    ),
    Rule(
        "stray-clock",
        "warning",
        "One extra clock pulse comes before a START or STOP.",
        "Usually this is a STOP whose edges came in the wrong order, so that the bus was never freed.",
        bad="S 50W+ 0D+ ?1 P",
        good=_WRITE,
        needs=Evidence.BITS,
    ),
    Rule(
        "unframed-clocks",
        "warning",
        "Nine or more clocks come outside any transfer.",
        "Traffic was there and could not be decoded, because its START was not seen. A low sample rate is the usual "
        "cause.",
        bad=f"{_WRITE}\npulses 101000000 P",
        good=f"{_WRITE}\nS 50W+ P",
        needs=Evidence.EDGES,
    ),
    Rule(
        "empty-message",
        "warning",
        "A START and a STOP have no byte between them.",
        "The I2C specification calls this an illegal format. Most targets cope; some hang.",
        bad=f"S P\n{_WRITE}",
        good=_WRITE,
        needs=Evidence.CONDITIONS,
    ),
    Rule(
        "reserved-address",
        "warning",
        "A reserved address is misused outside a scan.",
        "That is any use of 0x01 to 0x03 or 0x7C to 0x7F but the Device ID read, a START byte or High-speed code that "
        "is ACKed, and a 10-bit read that does not follow its target's address after a repeated START.",
        bad="S 7DW+ 00+ P",
        good="S 3EW+ 00+ P",
    ),
    Rule(
        "glitch",
        "warning",
        "A pulse too short for a clock or a condition was filtered out.",
        "That is a pulse under 50 ns (10 ns in High-speed mode), a single sample where a clock has 40 or more, or one "
        "under a thousandth of the clock period; `--glitch` sets the width instead. Chips must ignore pulses under 50 "
        "ns, and may act on longer ones. Short pulses on SDA while SCL is low are normal, and are not reported.",
        bad=f"samplerate 50MHz\n{_WRITE}\nwait 20us\nSDA=0\nwait 20ns\nSDA=1",
        good=f"samplerate 50MHz\n{_WRITE}",
        needs=Evidence.EDGES,
    ),
    Rule(
        "undersampled",
        "warning",
        "The capture has fewer than four samples per clock, or a clock phase of about one sample.",
        "Edges of SCL and SDA then share a sample, and a short phase can vanish. The bytes may be wrong.",
        bad=f"samplerate 350kHz\n{_WRITE}",
        good=f"samplerate 4MHz\n{_WRITE}",
        needs=Evidence.EDGES,
    ),
    Rule(
        "timing-undecided",
        "note",
        "The sample rate is too low to decide a limit.",
        "The measured value lies within one sample of the limit, so it neither passes nor fails. The message names a "
        "rate that would decide it.",
        bad=f"samplerate 2MHz\nclock 380kHz\n{_WRITE}",
        good=f"samplerate 50MHz\nclock 380kHz\n{_WRITE}",
        mode="fast",
        needs=_TIMED_EDGES,
    ),
    Rule(
        "capture-cut",
        "note",
        "The capture starts or ends inside a transfer.",
        "Nothing is wrong with the bus, and no other rule blames the missing part.",
        bad="S 50W+ 00+ Sr 50R+ 12+",
        good="S 50W+ 00+ Sr 50R+ 12+ 34- P",
        needs=Evidence.CONDITIONS,
    ),
    Rule(
        "bus-scan",
        "note",
        "The controller sweeps through eight or more addresses.",
        "The NACKs of a scan are its purpose, so they are not reported.",
        bad="\n".join(f"S {address:02X}W{'+' if address == 0x3C else '-'} P" for address in range(0x38, 0x40)),
        good="S 3CW+ P",
    ),
    Rule(
        "ack-polling",
        "note",
        "The controller retries after a write until the target answers.",
        "This is the documented way to wait for a 24-series EEPROM, and a bare address may probe any chip whose time "
        "is only typical. Firmware that drops a refused write and goes on to the next looks the same; `diff` catches "
        "that.",
        bad="S 50W+ 04+ 11+ P\nS 50W- P\nwait 2ms\nS 50W- P\nwait 2ms\nS 50W+ 05+ 22+ P",
        good="S 50W+ 04+ 11+ P\nwait 5ms\nS 50W+ 05+ 22+ P\nwait 6ms",
        chips=("24C02@0x50",),
    ),
    Rule(
        "bus-recovery",
        "note",
        "The controller sends nine clocks with SDA released, and a STOP.",
        "Firmware does this at boot, to free a target that a reset left in mid-byte. A table shows it only if a START "
        "came first.",
        bad=f"pulses 111111111 P\n{_WRITE}",
        good=_WRITE,
        needs=Evidence.CONDITIONS,
    ),
    Rule(
        "clock-stretch",
        "note",
        "SCL is held low for over 1 ms inside a message.",
        "A target may stretch the clock while it works, and a controller may pause; the wire does not show which. Some "
        "controllers ignore a stretch or time out. There is one note for each target, with the count and the longest. "
        "`info` also counts shorter stretches.",
        bad="S 50W+\nSCL=0\nwait 2ms\n0D+ P",
        good="S 50W+\nSCL=0\nwait 500us\n0D+ P",
        needs=_TIMED_EDGES,
    ),
    Rule(
        "long-stretch",
        "note",
        "SCL is held low for over 35 ms, and then released.",
        "I2C allows any length, but an SMBus device gives up after 35 ms.",
        bad="S 50W+\nSCL=0\nwait 40ms\n0D+ P",
        good="S 50W+\nSCL=0\nwait 500us\n0D+ P",
        needs=_TIMED_EDGES,
    ),
)
