"""Synthetic traffic of other protocols, drawn from their public descriptions with random settings."""

import numpy as np


class Pen:
    """Draws named lines. Times are in clock periods."""

    def __init__(self, rng, **levels):
        self.rng, self.names, self.now = rng, list(levels), 5.0
        self._strokes = [(0, name, level) for name, level in levels.items()]
        self._lag = rng.choice([0, 0, 0.02, 0.1, 0.25])
        self._ones = rng.choice([0.5, 0.5, 0.1, 0.9])

    def set(self, wait=0.0, **levels):
        self._strokes += [(self.now, name, level) for name, level in levels.items()]
        self.now += wait

    def drive(self, **levels):
        """Move data lines, with the output delay after a clock edge."""
        self._strokes += [(self.now + self._lag, name, level) for name, level in levels.items()]

    def bits(self, count):
        return [int(self.rng.random() < self._ones) for _ in range(count)]

    def frames(self):
        for _ in range(self.rng.choice([1, 2, 3, 8, 30])):
            yield
            self.now += self.rng.choice([1, 3, 20, 200])

    def clock(self, name, first, **columns):
        """A pulse for each bit of the columns. The data moves with the edge to `first`."""
        for bits in zip(*columns.values(), strict=True):
            self.drive(**dict(zip(columns, bits, strict=True)))
            self.set(0.5, **{name: first})
            self.set(0.5, **{name: 1 - first})

    def rows(self, samples_per_clock):
        rows, levels = {}, 0
        for time, name, level in sorted(self._strokes, key=lambda stroke: stroke[0]):
            bit = self.names.index(name)
            rows[int(time * samples_per_clock)] = levels = levels & ~(1 << bit) | level << bit
        return np.array(list(rows), np.int64), np.array(list(rows.values()), np.uint16)


def spi(rng):
    idle, late, rest = rng.getrandbits(1), rng.getrandbits(1), rng.choice([0, 1, 1, None])
    width, pause = rng.choice([8, 8, 8, 16, 9, 10, rng.randint(4, 40)]), rng.choice([0, 0, 1, 4])
    words, lead = rng.choice([None, 1, 2, 3, 8]), rng.choice([0.5, 1, 6])
    pen = Pen(rng, CLK=idle, MOSI=rest or 0, MISO=1, CS=1)
    command = rng.choice([[], pen.bits(4)])
    for _ in pen.frames():
        pen.set(lead, CS=0)
        for word in range(words or rng.randint(1, 9)):
            sent = ((command if not word else []) + pen.bits(width))[:width]
            pen.clock("CLK", idle ^ late, MOSI=sent, MISO=pen.bits(width))
            pen.set(pause, CLK=idle)
        pen.now += lead
        pen.set(CS=1, MISO=1, **({} if rest is None else {"MOSI": rest}))
    return pen


def jtag(rng):
    idle = rng.getrandbits(1)
    pen = Pen(rng, TCK=idle, TMS=1, TDI=1, TDO=1)
    for _ in pen.frames():
        for path, length in (([1, 1, 0, 0], rng.choice([4, 5, 9])), ([1, 0, 0], rng.choice([8, 32, 35]))):
            tms = path + [0] * (length - 1) + [1, 1, 0]
            pen.clock("TCK", 0, TMS=tms, TDI=pen.bits(len(tms)), TDO=[1] * len(path) + pen.bits(length) + [1, 1])
            pen.set(rng.choice([0, 5]), TCK=idle)
        pen.drive(TDI=rng.getrandbits(1))
    return pen


def swd(rng):
    idle, pause = rng.getrandbits(1), rng.choice([0, 2])
    pen = Pen(rng, SWCLK=idle, SWDIO=1)
    for _ in pen.frames():
        pen.clock("SWCLK", 0, SWDIO=[1, *pen.bits(5), 0, 1, 1])
        pen.now += pause
        pen.clock("SWCLK", 1, SWDIO=[1, 0, 0])
        pen.clock("SWCLK", rng.getrandbits(1), SWDIO=pen.bits(33) + [0] * rng.choice([1, 2, 9]))
        pen.set(1, SWCLK=idle)
        pen.set(SWDIO=rng.getrandbits(1))
    return pen


def gpib(rng):
    lines = [f"DIO{n}" for n in range(1, 9)]
    pen = Pen(rng, **dict.fromkeys(lines, 1), DAV=1, NRFD=1, NDAC=0, ATN=1, EOI=1)
    for _ in pen.frames():
        for attention, count in ((0, 3), (1, rng.randint(1, 40))):
            pen.set(1, ATN=attention)
            for left in reversed(range(count)):
                byte = ~rng.choice(b"+0123456789.E,HP *IDN?\n")
                pen.set(0.3, EOI=int(left > 0 or not attention), **{n: byte >> at & 1 for at, n in enumerate(lines)})
                for step in ({"DAV": 0}, {"NRFD": 0}, {"NDAC": 1}, {"DAV": 1}, {"NDAC": 0}, {"NRFD": 1}):
                    pen.set(rng.choice([0.1, 0.15]), **step)
        pen.set(**dict.fromkeys(lines, 1), EOI=1)
    return pen


def lcd(rng):
    lines, idle, early = [f"D{n}" for n in range(rng.choice([4, 8]))], rng.getrandbits(1), rng.getrandbits(1)
    pen = Pen(rng, E=idle, RS=0, **dict.fromkeys(lines, 0))
    for _ in pen.frames():
        for number in range(rng.choice([2, 9, 17, 21])):
            byte = rng.choice(b"Hello, world 0123 ")
            for shift in range(8 - len(lines), -1, -len(lines)):
                data = {"RS": int(number > 0), **{n: byte >> shift + at & 1 for at, n in enumerate(lines)}}
                for step in (data, {"E": 1 - idle}) if early else ({"E": 1 - idle}, data):
                    pen.set(0.3, **step)
                pen.set(0.4, E=idle)
            pen.now += 3 * (len(lines) == 4)
    return pen


def uart(rng):
    pen = Pen(rng, TX=1, RX=1, DE=1, RTS=1)
    for _ in pen.frames():
        for line in ("TX", "RX"):
            pen.set(0.5, DE=int(line == "RX"))
            for byte in rng.choice([b"UUU", b"AT\r\n", rng.randbytes(rng.randint(1, 9))]):
                pen.set(RTS=int(rng.random() < 0.8))
                for bit in [0, *(byte >> at & 1 for at in range(8)), 1]:
                    pen.set(1, **{line: bit})
    return pen


def i2s(rng):
    width, first = rng.choice([16, 18, 24, 32]), rng.getrandbits(1)
    pen = Pen(rng, BCLK=0, WS=1, SD=0)
    for side in range(rng.choice([2, 6, 40])):
        pen.clock("BCLK", first, WS=[side % 2] * width, SD=pen.bits(16) + [0] * (width - 16))
    return pen


def ps2(rng):
    pen = Pen(rng, CLK=1, DATA=1)
    for _ in pen.frames():
        byte, from_host = pen.bits(8), rng.random() < 0.3
        if from_host:
            for step in ({"CLK": 0}, {"DATA": 0}, {"CLK": 1}):
                pen.set(1, **step)
            pen.clock("CLK", 0, DATA=[*byte, 1 - sum(byte) % 2, 1, 0])
        for bit in [] if from_host else [0, *byte, 1 - sum(byte) % 2, 1]:
            pen.set(0.25, DATA=bit)
            pen.set(0.5, CLK=0)
            pen.set(0.25, CLK=1)
        pen.set(DATA=1)
    return pen


def mdio(rng):
    idle, preamble = rng.getrandbits(1), rng.choice([0, 1, 32])
    pen = Pen(rng, MDC=idle, MDIO=1)
    for _ in pen.frames():
        pen.clock("MDC", 0, MDIO=[1] * preamble + [0, 1, *pen.bits(12), 1])
        pen.clock("MDC", rng.getrandbits(1), MDIO=[0, *pen.bits(16)])
        pen.set(0.5, MDC=idle)
        pen.set(MDIO=1)
    return pen


def microwire(rng):
    pen, address, width = Pen(rng, CS=0, SK=0, DI=0, DO=1), rng.randint(6, 9), rng.choice([8, 16])
    for _ in pen.frames():
        pen.set(1, CS=1)
        pen.clock("SK", 0, DI=[1, 1, 0, *pen.bits(address)])
        pen.clock("SK", 1, DO=pen.bits(width))
        pen.set(CS=0, DO=1, DI=0)
    return pen


def flow_control(rng):
    """A serial line that sends 0x55, and a handshake line that dips now and then between two of its edges."""
    pen = Pen(rng, TX=1, RTS=1)
    pen.set(0.5, RTS=0)
    for _ in range(900):
        pen.set(0.1, TX=0)
        pen.set(0.2, RTS=int(rng.random() > 0.1))
        pen.set(0.2, RTS=1)
        pen.set(0.5, TX=1)
    return pen


PROTOCOLS = (spi, jtag, swd, gpib, lcd, uart, i2s, ps2, mdio, microwire, flow_control)
