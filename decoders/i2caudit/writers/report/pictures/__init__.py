"""The proof of each finding: pictures of the wires, and the messages as text."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from i2caudit.bus import Bus
from i2caudit.model import Finding, Message
from i2caudit.readers import Waveform, open_capture
from i2caudit.run.traffic import read_options
from i2caudit.validator.board.board_file import Board
from i2caudit.writers.report.collect import Collected
from i2caudit.writers.report.pictures.busy import busy_window
from i2caudit.writers.report.pictures.excerpts import Excerpt, read_excerpts
from i2caudit.writers.report.pictures.focus import Focus, Window, focus_on, message_at, message_before, windows
from i2caudit.writers.report.pictures.labels import Pulses
from i2caudit.writers.report.pictures.scale import Piece, pieces_of
from i2caudit.writers.report.pictures.strip import Strip
from i2caudit.writers.report.pictures.tokens import Token, message_tokens

_ABOUT_PINS = ("write-protected", "wp-changed", "power-cycle", "power-lost")
_OF_TWO_MESSAGES = ("split-write", "needs-restart", "not-ready")
"""The fault lies in how a message follows the one before it."""
_MOST_MESSAGES_IN_SIGHT = 8
_SAMPLED_CLOCKS = 12


class Proof(NamedTuple):
    """What shows one finding. It is empty where the fault is that there was no traffic."""

    figures: list[tuple[str, str]]
    """Each with its caption, and its SVG."""
    messages: list[tuple[float, list[Token]]]
    """Each with its time."""


class _Scene:
    """A finding, and the moments of the capture that tell its story."""

    def __init__(self, finding: Finding, focus: Focus, collected: Collected) -> None:
        self._finding, self._focus, self._collected = finding, focus, collected
        messages = collected.messages
        self.moments = [(focus.end, focus.message)]
        if focus.shape in ("span", "measure"):
            closing = focus.shape == "span" and focus.start < focus.end
            self.moments = [
                (focus.start, message_at(focus.start, messages)),
                (focus.end, message_at(focus.end, messages, closing)),
            ]
        if finding.rule in _OF_TWO_MESSAGES and focus.message and (before := message_before(focus.message, messages)):
            self.moments.append((before.end, before))
        if cycle := finding.cycle:
            self.moments.append((cycle.start, message_at(cycle.start, messages, closing=True)))

    def proof(self, excerpts: Sequence[Excerpt], bus: Bus | None, pins: Mapping[str, int]) -> Proof:
        finding, focus, clock = self._finding, self._focus, self._collected.clock
        figures = []
        if finding.cycle and clock.timed:
            figures.append(("The busy time, to scale", busy_window(finding, finding.cycle, clock)))
        if bus and excerpts:
            figures += self._strips(excerpts, bus, pins if finding.rule in _ABOUT_PINS else {})
        messages = {(m.start, m.end): m for m in (*(m for _, m in self.moments), focus.message) if m}
        return Proof(
            figures,
            [
                (clock.timebase.seconds(m.start), list(message_tokens(m, focus.byte if m is focus.message else None)))
                for _, m in sorted(messages.items())
            ],
        )

    def _strips(self, excerpts: Sequence[Excerpt], bus: Bus, pins: Mapping[str, int]) -> Iterator[tuple[str, str]]:
        focus, spool = self._focus, self._collected.messages
        pulses = [Pulses(excerpt, bus) for excerpt in excerpts]
        numbers = sorted({number for one in pulses for number in spool.near(one.start, _MOST_MESSAGES_IN_SIGHT)})
        messages: list[Message] = [spool[number] for number in numbers]
        home = next((n for n, one in enumerate(pulses) if one.start <= focus.end <= one.end), 0)
        start, end = pulses[home].bounds(focus)
        cells = [cell for one in pulses for message in messages for cell in one.cells(message)]
        channels = {**pins, "SCL": bus.scl, "SDA": bus.sda}
        strip = Strip(channels, messages, cells, (start, end), focus.label, self._collected.clock)
        periods = [later - earlier for one in pulses for earlier, later in pairwise(one.rises)]
        period = median(periods) if len(periods) >= 8 else _period(bus)
        if pieces := [piece for excerpt in excerpts for piece in pieces_of(excerpt, (start, end), period)]:
            yield "The wires", strip.draw(pieces)
        if focus.shape == "measure" and end - start < 2 * period:
            width = max(end - start, bus.sample_ticks, 1)
            reach = round(max(min(period, 20 * width), 1.5 * width))
            close = Piece(max(start - reach, pulses[home].start), min(end + reach, pulses[home].end), excerpts[home])
            yield "Close up", strip.draw([close])


def _period(bus: Bus) -> float:
    return bus.clock.period or 10 * max(bus.sample_ticks, 1)


def draw_all(
    collected: Collected, path: str, board: Board, bus: Bus | None, findings: Sequence[Finding]
) -> list[Proof]:
    """Return the proof of each finding. The edges come from a second pass over the file at `path`."""
    focuses = (focus_on(finding, collected.messages) for finding in findings)
    scenes = [focus and _Scene(finding, focus, collected) for finding, focus in zip(findings, focuses, strict=True)]
    wanted = [windows(scene.moments, _period(bus)) if scene and bus else [] for scene in scenes]
    excerpts: dict[Window, Excerpt] = {}
    if bus and any(wanted):
        with open_capture(path, read_options(board, lambda notice: None)) as capture:
            assert isinstance(capture, Waveform)
            every = (window for own in wanted for window in own)
            excerpts = read_excerpts(
                capture.edges, every, (bus.scl, bus.sda, *bus.pins.values()), _SAMPLED_CLOCKS * _period(bus)
            )
    chips = [declared.trial() for declared in board.chips]
    pins = {c.device: {key.upper(): bus.pins[name] for name, key in c.pins.items()} for c in chips} if bus else {}
    return [
        scene.proof([excerpts[w] for w in own if w in excerpts], bus, pins.get(finding.device, {}))
        if scene
        else Proof([], [])
        for finding, scene, own in zip(findings, scenes, wanted, strict=True)
    ]
