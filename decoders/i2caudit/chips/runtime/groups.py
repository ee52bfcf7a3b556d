"""Values that span several registers: when one has come whole, and whether a date can be right."""

from collections.abc import Sequence
from datetime import datetime

from i2caudit.chips.access import Access
from i2caudit.chips.chip import BaseChip
from i2caudit.chips.formula import NoSuchDateError, UnknownError
from i2caudit.chips.register import Group
from i2caudit.chips.runtime import checks
from i2caudit.chips.state import BY_WRITE

_ONE_MOMENT_S = 0.5
"""The registers of a group make one value if they all come within this time."""
_CLOCK_SLACK_S = 2
_CLOCK_DRIFT = 0.01
"""Far more than a crystal's, to allow for the analyzer's own clock."""


def completed(chip: BaseChip, names: Sequence[str], tick: int, reading: bool) -> Group | None:
    """Take the registers of one event. Return their group if it has now come whole, in one access or in several."""
    if not names or not (group := chip.spec.group_of.get(names[0])):
        return None
    if not reading:
        chip.state.dates.pop(group.name, None)
    host, came = chip.host, chip.state.gathered.setdefault((group.name, reading), {})
    came |= dict.fromkeys(names, tick)
    for name in group.needed:
        if name not in came or (host.timed and host.timebase.duration_s(tick - came[name]) > _ONE_MOMENT_S):
            return None
    came.clear()
    return group


def check_dates(chip: BaseChip, access: Access, tick: int, group: Group, at_once: bool) -> None:
    """Judge a group's dates. One that did not come `at_once` may have rolled over in between."""
    for reading in group.readings:
        if reading.unit != "date" or not chip.state.holds(reading.when):
            continue
        if any(checks.is_invalid(chip, member) for member in group.members):
            return
        try:
            date = datetime.fromisoformat(reading.formula(chip.state))
        except NoSuchDateError as error:  # such as 30 February, of which each field alone is right
            verb = "reads" if access.message.reading else "is set to"
            what = f"{group.name} {verb} {error}, which is no date."
            chip.report("invalid-value", access.message, what, "Correct the date.", reason=verb)
        except UnknownError:
            pass
        else:
            if at_once:
                _follow(chip, access, tick, group, date)


def is_ahead(moved_s: float, elapsed_s: float) -> bool:
    """Whether a date has moved further than a clock can in the time that has passed."""
    return moved_s > elapsed_s * (1 + _CLOCK_DRIFT) + _CLOCK_SLACK_S


def _follow(chip: BaseChip, access: Access, tick: int, group: Group, date: datetime) -> None:
    """Hold a date against the one that was set: a clock may be halted, but runs neither backwards nor ahead."""
    host, dates = chip.host, chip.state.dates
    if not access.message.reading:
        dates[group.name] = date, tick
    elif group.name in dates:
        written, when = dates[group.name]
        has_wrapped = written.year % 100 == 99 and date.year == written.year - 99
        now = date + (datetime(written.year + 1, 1, 1) - datetime(date.year, 1, 1)) * has_wrapped
        moved_s, elapsed_s = (now - written).total_seconds(), host.timebase.duration_s(tick - when)
        if moved_s < 0 or (host.timed and is_ahead(moved_s, elapsed_s)):
            del dates[group.name]
            checks.report_mismatch(chip, access, tick, group.name, str(date), str(written), (BY_WRITE, when))
