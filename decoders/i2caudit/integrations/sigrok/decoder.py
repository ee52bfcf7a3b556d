"""The decoder `i2caudit` for PulseView, sigrok-cli and pysigrok. It stacks on their `i2c`.

sigrok loads every decoder when it starts, so the chips and the rules are imported only when this one runs.
"""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

import sigrokdecode as srd

from i2caudit.errors import InputError
from i2caudit.integrations.sigrok import pysigrok_stack
from i2caudit.printable import one_line

if TYPE_CHECKING:
    from i2caudit.integrations.sigrok.stacked_check import StackedCheck

_CLASSES = ("event", "error", "warning", "note", "notice", "reading")
_TOLD_OF_END = hasattr(srd.Decoder, "stop")
"""pysigrok tells a stacked decoder that the capture has ended; libsigrokdecode does not."""


class Decoder(srd.Decoder):  # type: ignore[misc]
    api_version = 3
    id = name = "i2caudit"
    longname = "i2caudit chip events and findings"
    desc = "What I2C traffic meant to each chip, and what broke its datasheet."
    license = "mit"
    inputs = ["i2c"]  # noqa: RUF012 (sigrok insists on lists)
    outputs: list[str] = []  # noqa: RUF012
    tags = ["IC", "Display"]  # noqa: RUF012
    options: Any = (
        {"id": "chips", "desc": "Chips (PART@ADDRESS ...)", "default": ""},
        {"id": "board", "desc": "Board file", "default": ""},
    )
    annotations = tuple((name, name.capitalize()) for name in _CLASSES)
    annotation_rows = (
        ("events", "Events", (0,)),
        ("readings", "Readings", (5,)),
        ("findings", "Findings", (1, 2, 3)),
        ("notices", "Notices", (4,)),
    )

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._samplerate_hz = 0
        self._check: StackedCheck | None = None
        self._failed = False

    def metadata(self, key: int, value: Any) -> None:
        if key == srd.SRD_CONF_SAMPLERATE:
            self._samplerate_hz = value

    def start(self) -> None:
        self._output = self.register(srd.OUTPUT_ANN)
        below = pysigrok_stack.decoders_below(self) if _TOLD_OF_END else []
        pysigrok_stack.keep_packets_from_output(below)
        self._lowest = below[0] if below else None

    def _annotate(self, first: int, last: int, kind: str, texts: list[str]) -> None:
        self.put(first, last, self._output, [_CLASSES.index(kind), list(map(one_line, texts))])

    def decode(self, first: int, last: int, packet: Any) -> None:
        if not self._check and not self._failed:
            self._begin(first)
        if self._check:
            self._check.take(first, last, *packet)

    def _begin(self, at: int) -> None:
        """Read the options. A fault in them becomes an annotation, since PulseView shows no exception's text."""
        from i2caudit.integrations.sigrok.stacked_check import StackedCheck
        from i2caudit.run.options import Options

        try:
            board = Options(chips=self.options["chips"].split(), board=self.options["board"].strip()).resolve()
        except InputError as error:
            self._failed = True
            print(f"i2caudit: error: {one_line(str(error))}", file=sys.stderr, flush=True)
            self._annotate(0, at + 1, "error", [f"Not decoded: {error}"])
            return
        samplerate_hz = self._samplerate_hz or getattr(self._lowest, "samplerate", None)
        self._check = StackedCheck(board, samplerate_hz, self._annotate, _TOLD_OF_END)

    def stop(self) -> None:
        if self._check:
            self._check.finish(getattr(self._lowest, "samplenum", 0))
