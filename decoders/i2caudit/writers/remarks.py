"""What there is to say of the units of a batch, each thing once."""

from collections.abc import Iterable, Iterator

from i2caudit.units import some_of

_MOST_NAMED = 3


class Remarks:
    """Sentences, each with the units that it holds for."""

    def __init__(self) -> None:
        self._units: dict[str, list[str]] = {}
        self._count = 0

    def take(self, unit: str, sentences: Iterable[str]) -> None:
        """Take all the sentences of one unit."""
        self._count += 1
        for sentence in dict.fromkeys(sentences):
            self._units.setdefault(sentence, []).append(unit)

    def __iter__(self) -> Iterator[str]:
        """Yield each sentence, after the names of its units unless it holds for all."""
        for sentence, units in self._units.items():
            is_plain = len(units) == self._count or sentence.startswith(f"{units[0]}:")
            yield sentence if is_plain else f"{some_of(units, _MOST_NAMED)}: {sentence}"
