"""What a rule is."""

from typing import NamedTuple

from i2caudit.model import Evidence, Severity


class Rule(NamedTuple):
    """One kind of fault."""

    name: str
    severity: Severity
    """Its usual severity. The explanation says when it is another."""
    summary: str
    explanation: str = ""
    bad: str = ""
    """Bus text that breaks it."""
    good: str = ""
    """The same traffic, put right."""
    chips: tuple[str, ...] = ()
    """The values of `--chip` for both examples."""
    mode: str | None = None
    needs: Evidence = Evidence.NONE
    """What a capture must show for the rule to run."""
    drawable: bool = True
    """False where the examples are in another format, since bus text can't show the fault."""
    board: str = ""
    """What the examples need in `board.toml`."""

    def options(self) -> list[str]:
        """Return the command-line options for its examples."""
        chips = [word for chip in self.chips for word in ("--chip", chip)]
        return chips + (["--mode", self.mode] if self.mode else []) + (["--board", "board.toml"] if self.board else [])
