"""How a requirement fared in one capture."""

from typing import Any, Literal, NamedTuple


class RequirementOutcome(NamedTuple):
    """A requirement's name and its verdict."""

    name: str
    status: Literal["met", "broken", "undecided"]
    detail: str = ""
    """Its first breach, or why it is undecided."""
    tick: int | None = None
    """The last event or edge that it rests on, if there is one."""

    def record(self) -> dict[str, Any]:
        """Return it as JSON shows it."""
        return {"name": self.name, "status": self.status, "detail": self.detail}
