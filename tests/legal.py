"""Hypothesis strategies for legal traffic to the four Intersil parts.

Each gives steps: a piece of bus text that leaves its chip idle, and the event texts that it must give.
"""

from hypothesis import strategies as st

from traffic import read, write

CHIPS = ["ISL76534@0x74", "ISL24006@0x75", "ISL24211", "ISL78419"]
OPTIONS = [word for chip in CHIPS for word in ("--chip", chip)]
GREETING = "S 74W+ P\nS 75W+ P\nS 4EW+ P\nS 28W+ P"
"""Addresses each of `CHIPS`."""
codes = st.integers(0, 255)


@st.composite
def gamma_steps(draw):
    pointer = draw(st.integers(2, 15))  # DAC1 stays unknown, so the curve is never judged
    word = st.fixed_dictionaries({"code": st.integers(0, 1023), "eeprom": st.sampled_from([False] * 4 + [True])})
    words = draw(st.lists(word, min_size=1, max_size=min(16 - pointer, 4)))
    names = [f"ISL76534 DAC{pointer + step}" for step in range(len(words))]
    script = write(0x74, bytes([pointer]) + b"".join((w["eeprom"] << 14 | w["code"]).to_bytes(2) for w in words))
    script += f"\nwait {35 * sum(word['eeprom'] for word in words) + 1}ms"
    texts = [f"{name} ← 0x{w['code']:03X}{' +EEPROM' * w['eeprom']}" for name, w in zip(names, words, strict=True)]
    if draw(st.booleans()):
        reply = b"".join(word["code"].to_bytes(2) for word in words)
        script += f"\n{read(0x74, reply, [pointer])}"
        texts += [f"{name} → 0x{word['code']:03X}" for name, word in zip(names, words, strict=True)]
    return script, texts


@st.composite
def bank_steps(draw):
    bank = draw(st.sampled_from("AB"))
    curve = sorted(draw(st.lists(codes, min_size=14, max_size=14)), reverse=True)
    control = 6 * (bank == "B")
    script = f"{write(0x75, [control, *curve])}\n{read(0x75, curve)}"
    outputs = [f"ISL24006 {bank}.OUT{n} {arrow} 0x{code:02X}" for arrow in "←→" for n, code in enumerate(curve, 1)]
    return script, [f"ISL24006 CONTROL ← 0x{control:02X}", *outputs]


@st.composite
def calibrator_steps(draw):
    code, store = draw(codes), draw(st.booleans())

    def message(p):
        return write(0x4E | code & 1, [code & 0xFE | p])

    script = message(True) + (f"\n{message(False)}\nwait 101ms" if store else "")
    return script, [f"ISL24211 DCP ← 0x{code:02X}"] + ["ISL24211 EEPROM ← DCP"] * store


@st.composite
def supply_steps(draw):
    code, volatile = draw(codes), draw(st.booleans())
    acr = 0x80 * volatile
    script = f"{write(0x28, [2, acr])}\n{write(0x28, [0, code])}" + "\nwait 26ms" * (not volatile)
    return script, [f"ISL78419 ACR ← 0x{acr:02X}", f"ISL78419 WR ← 0x{code:02X}{' +EEPROM' * (not volatile)}"]


steps = st.one_of(gamma_steps(), bank_steps(), calibrator_steps(), supply_steps())
runs = st.lists(steps, max_size=5)


def script_of(some_steps):
    return "\n".join([GREETING, *(script for script, _ in some_steps), ""])


def texts_of(some_steps):
    return [text for _, texts in some_steps for text in texts]
