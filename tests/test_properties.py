"""Legal traffic survives every format and raises nothing; a fault put into it is found, at its time, and alone."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import legal
from support import events, findings, rounds, run, tokens


def saved(folder, script, suffix, *options):
    path = folder / "traffic.i2c"
    path.write_text(script)
    if suffix != ".i2c":
        code, _, err = run("synth", path, "-o", path.with_suffix(suffix), *options)
        assert code == 0, err
    return path.with_suffix(suffix)


@pytest.mark.parametrize("suffix", [".i2c", ".sr", ".csv", ".vcd"])
@settings(max_examples=rounds(15))
@given(steps=legal.runs, pace=st.sampled_from([("100kHz", "4MHz"), ("400kHz", "12MHz"), ("47kHz", "1MHz")]))
def test_legal_traffic_comes_back_unchanged_and_clean(tmp_path, suffix, steps, pace):
    script = legal.script_of(steps)
    path = saved(tmp_path, script, suffix, "--clock", pace[0], "--samplerate", pace[1])
    assert tokens(path) == [word for line in script.splitlines() if line[0] == "S" for word in line.split()]
    decoded = [event["text"] for event in events(path, *legal.OPTIONS) if event["op"] != "raw"]
    assert decoded == legal.texts_of(steps)
    assert [f for f in findings(path, *legal.OPTIONS) if f["rule"] != "timing-undecided"] == []


@settings(max_examples=rounds(15))
@given(steps=legal.runs)
def test_decoded_bus_text_is_a_capture_of_the_same_traffic(tmp_path, steps):
    drawn = saved(tmp_path, legal.script_of(steps), ".sr", "--clock", "400kHz")
    text = run("decode", drawn, "--format", "bus").out
    again = saved(tmp_path, text, ".i2c")
    assert run("decode", again, "--format", "bus").out == text
    assert [f for f in findings(again, *legal.OPTIONS) if f["severity"] == "error"] == []


# Legal traffic that prepares the fault, and the transfer in which it lies.
FAULTS = {
    "eeprom-busy": ("S 74W+ 02+ 41+ 00+ P\nwait 9ms", "S 74W- P\nwait 40ms"),
    "reset-busy": ("S 74W+ 00+ 06- P\nwait 2ms", "S 74R- P\nwait 9ms"),
    "missing-nack": ("S 30W+ 00+ P", "S 30R+ 55+ P"),
    "readback-mismatch": ("S 4EW+ 81+ P", "S 4ER+ 40- P"),
    "incomplete-write": ("", "S 74W+ 05+ 01+ P"),
    "reserved-register": ("", "S 28W+ 01+ 00+ P"),
    "frame-length": ("", "S 4EW+ 81+ 81+ P"),
    "reserved-bits": ("", "S 74W+ 03+ 80+ 10+ P"),
    "ineffective-reset": ("", "S 74W+ 00+ 00+ 06+ P"),
    "cut-byte": ("", "S 74W+ 05+ 01+ ?5 P"),
    "continued-after-nack": ("", "S 30W+ 01- 02- P"),
    "address-nack": ("", "S 31W- P"),
    "data-nack": ("", "S 74W+ 05+ 01+ 02- P"),
    "stray-clock": ("", "S 30W+ 01+ ?1 P"),
    "empty-message": ("", "S P"),
    "reserved-address": ("", "S 02W- P"),
    "timing": ("S 30W+ 00+ P\nwait 100us", "S 4EW+ 81+ P"),
    "glitch": ("S 30W+ 00+ P\nwait 50us", "SDA=0\nwait 250ns\nSDA=1\nwait 1ms"),
    "unframed-clocks": ("S 30W+ 00+ P", "pulses 0110100100 P"),
    "bus-recovery": ("S 30W+ 00+ P", "pulses 111111111 P"),
    "clock-stretch": ("", "S 30W+\nwait 34ms\n00+ P"),
    "bus-scan": ("", "\n".join(f"S {address:02X}W- P" for address in range(0x08, 0x18))),
    "ack-polling": ("S 50W+ 00+ 11+ P", "S 50W- P\nS 50W- P\nS 50W+ P"),
}


@pytest.mark.parametrize("rule", FAULTS)
@settings(max_examples=rounds(4))
@given(before=legal.runs, after=st.lists(legal.steps, max_size=2))
def test_one_fault_gives_one_finding_at_its_time(tmp_path, rule, before, after):
    preparation, fault = FAULTS[rule]
    head = f"{legal.script_of(before)}{preparation}\n"
    path = saved(tmp_path, f"{head}{fault}\n{legal.script_of(after)}", ".sr")
    starts = [float(line.split()[0]) for line in run("decode", path, "--format", "bus").out.splitlines()]
    count = sum(line.startswith("S ") for line in head.splitlines())
    [finding] = [f for f in findings(path, *legal.OPTIONS) if f["rule"] != "timing-undecided"]
    assert (finding["rule"], finding["count"]) == (rule, 1)
    if fault.startswith("S ") and rule != "timing":
        assert finding["time_s"] == pytest.approx(starts[count], abs=2e-4 if rule == "clock-stretch" else 1e-9)
    else:
        assert starts[count - 1] < finding["time_s"] < starts[count]
