"""The controller's side of each real capture, played to a simulated chip, gets the ACKs that the real chip gave."""

import runpy
from collections import Counter
from pathlib import Path

import pytest

import i2caudit
from support import ROOT, is_thorough, needs_shared

MEANING = runpy.run_path(str(ROOT / "tests" / "parts" / "meaning.py"))
REAL = [each for each in MEANING["DECLARED"] if MEANING["source"](each) == "capture"]
QUICKER = "The real chip is done before the datasheet's longest time, which the simulated one takes."
DIFFERENCES = {
    "24aa025uid_seqrndread128_bytewrite128_seqrndread128_1ms_delay.sr": ({"later": 31}, QUICKER),
    "24aa025uid_seqrndread128_bytewrite128_seqrndread128_2ms_delay.sr": ({"later": 63}, QUICKER),
    "24aa025uid_seqrndread128_bytewrite128_seqrndread128_4ms_delay.sr": ({"later": 127}, QUICKER),
    "glasgow-firmware-flash.sr": ({"later": 302}, QUICKER),
    "glasgow-firmware-flash_snippet.sr": ({"later": 3}, QUICKER),
    "trimmed-v1.sal": ({"later": 3}, QUICKER),
    "acer_al711_on_dp_dm_hdmi_vga.sr": ({"acks": 1}, "The adapter refuses the first message, for no cause on the bus."),
    "8564je_nacks.sr": ({"acks": 2742}, "The real chip stops answering for a while, for no cause on the bus."),
    "8564je_continous_reg_write_100_ff_onei2cread_lots_reads.sr": ({"acks": 1}, "That message has a bit too many."),
    "saleae-smbus.csv": ({"nacks": 16}, "The battery has commands of its maker's own."),
}
"""`later`: it refuses a message, and takes it within 5 ms. `acks`, `nacks`: where the real chip did the opposite."""
LONG = ("glasgow-firmware-flash.sr", "8564je_timer", "8564je_set_once", "rtc_epson_8564je.sr", "trekstor_ebr30_a_i2c_1")


def play(messages, seconds, sim):
    """Count the differences. The bus is fast, so that it keeps up with any capture."""
    found, bus = Counter(), sim.bus
    shift_ns = -round(seconds(messages[0].start) * 1e9)
    for real in messages:
        request = real.address, len(real.wire) - 1 if real.reading else real.wire[1:]
        bus.now = begin = max(bus.now, round(seconds(real.start) * 1e9) + shift_ns)
        [ours] = bus.exchange([request], stop=real.closing != "Sr")
        if real.answered and not ours.answered:
            while not ours.answered and bus.now < begin + 5e6:
                [ours] = bus.exchange([request], stop=real.closing != "Sr")
            found["later"] += ours.answered
            shift_ns += ours.start - begin
        for theirs, own in zip(real.nacks[: 1 if real.reading else None], ours.nacks, strict=False):
            found["nacks" if own else "acks"] += own != theirs
    return +found


@needs_shared
@pytest.mark.parametrize(
    "target",
    [each for each in REAL if is_thorough() or not Path(each["file"]).name.startswith(LONG)],
    ids=MEANING["label"],
)
def test_it_acks_as_the_real_chip_did(target):
    audit = i2caudit.audit(MEANING["CAPTURES"] / target["file"], guess=False)
    sim = i2caudit.simulate([target["declare"]], clock="3.4MHz")
    own = [each for each in audit._messages if each.wire and each.address in sim.bus.targets[0].model.answers_at]
    expected, _ = DIFFERENCES.get(Path(target["file"]).name, ({}, ""))
    assert play(own, audit.result.layout.timebase.seconds, sim) == expected
