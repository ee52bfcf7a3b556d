"""Waivers: findings that a team has accepted, each as narrowly as it cares to say."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from i2caudit.chips.settings import Branch, read_address
from i2caudit.errors import InputError, nearest
from i2caudit.model import PARAMETERS, Finding
from i2caudit.validator.board.catalogue import Catalogue

WAIVER_KEYS = ("rule", "address", "behind", "parameter", "reason")
_TIMING_PARAMETERS = tuple(dict.fromkeys(parameter.split()[0] for parameter in PARAMETERS))


def parameter_of(finding: Finding) -> str:
    """Return a finding's timing parameter as a datasheet spells it, or the name of its requirement."""
    if finding.rule == "timing":
        return finding.parameter.partition(" ")[0]
    return finding.parameter if finding.rule == "requirement" else ""


class Waiver(NamedTuple):
    """The findings of one rule. Each further field narrows it."""

    rule: str
    reason: str
    address: int | None = None
    behind: str = ""
    """A switch's channel, such as `0x70:1`."""
    parameter: str = ""
    """A timing parameter, or the name of a requirement."""

    def covers(self, finding: Finding) -> bool:
        """Whether it accepts this finding."""
        return (
            self.rule == finding.rule
            and self.address in (None, finding.address, *finding.claims)
            and self.behind in ("", finding.behind)
            and self.parameter in ("", parameter_of(finding))
        )

    def __str__(self) -> str:
        escaped = self.parameter.replace("\\", "\\\\").replace('"', '\\"')
        parameter = f'"{escaped}"' if self.rule == "requirement" else self.parameter
        at = "" if self.address is None else f" at 0x{self.address:02X}"
        behind = self.behind and f" behind {self.behind}"
        return self.rule + at + behind + (self.parameter and f" for {parameter}")


def narrowed(waiver: Waiver, behind: object, parameter: object) -> Waiver:
    """Return `waiver` for one channel and one parameter, each as a user has written it, or None."""
    if behind is not None:
        waiver = waiver._replace(behind=str(Branch.read(behind)))
    if parameter is None:
        return waiver
    given = " ".join(str(parameter).split())
    if waiver.rule == "requirement" and given:
        return waiver._replace(parameter=given)
    if waiver.rule != "timing":
        raise InputError("parameter goes only with the rule `timing`, or as a name with the rule `requirement`.")
    if not (known := [name for name in _TIMING_PARAMETERS if name.lower() == given.lower()]):
        raise InputError(f"parameter '{given[:60]}' is not known. {nearest(given, _TIMING_PARAMETERS)}")
    return waiver._replace(parameter=known[0])


def read_waiver(table: Mapping[str, Any], catalogue: Catalogue) -> Waiver:
    """Check the keys of one `[[waive]]`."""
    if not str(table.get("reason", "")).strip() or "rule" not in table:
        raise InputError("a waiver needs a rule and a reason.")
    address = table.get("address")
    ten_bit = isinstance(address, int) and 0xFF < address < 0x400
    waiver = Waiver(
        catalogue.rule_named(str(table["rule"])).name,
        str(table["reason"]).strip(),
        address if address is None or ten_bit else read_address(address),
    )
    return narrowed(waiver, table.get("behind"), table.get("parameter"))
