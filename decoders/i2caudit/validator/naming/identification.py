"""Weighs one part's evidence against the traffic at one address."""

from collections.abc import Sequence
from functools import cached_property

from i2caudit.chips.access import Exchange
from i2caudit.chips.evidence import Proof
from i2caudit.chips.evidence.exchanges import exchange_of
from i2caudit.chips.evidence.shapes import Sighting, Transcript
from i2caudit.chips.machine import ChipModel
from i2caudit.errors import InputError
from i2caudit.model import Message
from i2caudit.validator.naming.candidates import Candidate
from i2caudit.validator.naming.contradictions import Contradiction, contradiction
from i2caudit.validator.naming.guess import Fit
from i2caudit.validator.naming.trial import DryRun, Trial

_FIT_OF_A_NAME = 1 / 2
"""A SEN5x's own software sends as many undocumented commands as documented ones."""
_FIT_OF_A_CANDIDATE = 2 / 3


class Sample:
    """Windows of the messages to one chip's addresses."""

    def __init__(self, address: int, windows: Sequence[Sequence[Message]]) -> None:
        self.address = address
        self.windows = windows
        self.accesses = [message for window in windows for message in window if message.is_access]

    @cached_property
    def transcript(self) -> Transcript:
        """Its accesses, to search for shapes."""
        return Transcript([(message.reading, message.wire[1:]) for message in self.accesses])

    @cached_property
    def exchanges(self) -> list[Exchange]:
        """Its accesses, for evidence in code."""
        return [exchange_of(message) for message in self.accesses]


class Identification:
    """A part is loaded and tried only once its shapes have been seen."""

    def __init__(self, candidate: Candidate, sample: Sample, dry_run: DryRun) -> None:
        self.candidate = candidate
        self._signs = candidate.signs
        self._sample = sample
        self._dry_run = dry_run

    @property
    def kind(self) -> type[ChipModel]:
        """The part's class."""
        return self.candidate.load()

    @cached_property
    def _trial(self) -> Trial | None:
        kind = self.kind
        try:
            return Trial(self._dry_run, kind, self._sample.address, self._sample.windows)
        except InputError:
            return None

    def _shows_any(self, shapes: Sequence[str]) -> bool:
        return any(map(self._sample.transcript.shows, shapes))

    @cached_property
    def is_ruled_out(self) -> bool:
        """Whether the traffic has a shape that this part's never has."""
        return self._shows_any(self._signs.unless)

    @cached_property
    def contradiction(self) -> Contradiction | None:
        """What in the traffic the part could not have done."""
        if self.is_ruled_out:
            return Contradiction("it takes accesses that are another chip's")
        return contradiction(self._trial.outcomes, self._trial.chip.host) if self._trial else None

    def evidence(self) -> str | None:
        """Return what proves the part, if anything does and nothing contradicts it."""
        found = None if self.is_ruled_out else self._proof()
        return found if found and not self.contradiction else None

    def _proof(self) -> str | None:
        if self.candidate.in_code and (found := self.kind.recognise(self._sample.exchanges)):
            return found
        sighted = [proof for proof in self._signs.proofs if self._is_sighted(proof)]
        testifies = self._shows_any(self._signs.testifies)
        if not (sighted or testifies) or not (trial := self._trial) or trial.fit < _FIT_OF_A_NAME:
            return None
        return next((proof.says for proof in sighted if self._holds(proof, trial)), trial.proof)

    def _is_sighted(self, proof: Proof) -> bool:
        return all(map(self._sample.transcript.shows, proof.all)) and (not proof.any or self._shows_any(proof.any))

    def _holds(self, proof: Proof, trial: Trial) -> bool:
        def gives(sighting: Sighting) -> bool:
            units = {reading["unit"] for at in sighting.messages for reading in trial.outcomes[at].readings}
            return not proof.gives or proof.gives in units

        needed = [self._sound_sightings([shape], trial) for shape in proof.all]
        if not all(needed):
            return False
        if not proof.any:
            return any(gives(sighting) for sightings in needed for sighting in sightings)
        return len({found.content for found in self._sound_sightings(proof.any, trial) if gives(found)}) >= proof.times

    def _sound_sightings(self, shapes: Sequence[str], trial: Trial) -> list[Sighting]:
        """Return those that the part does not refute; none if it refutes most, since one CRC in 256 is luck."""
        found = [
            sighting
            for shape in filter(self._sample.transcript.shows, shapes)
            for sighting in self._sample.transcript.sightings(shape)
        ]
        sound = [sighting for sighting in found if not any(trial.outcomes[at].is_refuted for at in sighting.messages)]
        return sound if 2 * len(sound) >= len(found) else []

    @cached_property
    def _fit_in_code(self) -> float:
        distinct = set(self._sample.exchanges)
        return sum(map(self.kind.fits, distinct)) / len(distinct) if self.candidate.in_code and distinct else 0

    @cached_property
    def _hints(self) -> int:
        """How many of its shapes the traffic has."""
        shapes = sum(map(self._sample.transcript.shows, self._signs.suggests))
        return shapes + sum(map(self._is_sighted, self._signs.proofs))

    @property
    def _fit(self) -> float:
        return max(self._fit_in_code, self._trial.fit if self._hints and self._trial else 0)

    @property
    def mostly_misfits(self) -> bool:
        """Whether most of this traffic makes no sense to a part that earlier traffic named."""
        if not self._signs.proofs and self.candidate.in_code:
            return self._fit_in_code < _FIT_OF_A_NAME
        outcomes = [each for each in self._trial.outcomes if each.is_judged] if self._trial else []
        return 2 * sum(outcome.misfits for outcome in outcomes) > len(outcomes)

    def fit(self) -> Fit | None:
        """Return the part as a candidate, if the traffic fits it."""
        if self.is_ruled_out or self._fit < _FIT_OF_A_CANDIDATE or not (trial := self._trial):
            return None
        if self.contradiction and self.contradiction.certain:
            return None
        return Fit(self._sample.address, self.candidate.part, trial.first_readings(), trial.first_event())

    @property
    def merit(self) -> tuple[float, int]:
        """Orders candidates: the highest is the best."""
        return round(self._trial.soundness, 1) if self._trial else 0, self._hints
