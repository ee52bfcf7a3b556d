"""Holds a recorded capture against the golden side."""

from collections.abc import Iterator

from i2caudit.actions import PROBED, READ, WRITE
from i2caudit.errors import InputError
from i2caudit.regression.capture_side import Recording
from i2caudit.regression.compare import Comparison
from i2caudit.regression.criteria import Criteria
from i2caudit.regression.golden import Golden
from i2caudit.regression.header import VERSION
from i2caudit.regression.outcome import Diff
from i2caudit.regression.state.changes import Scope, Side, state_changes
from i2caudit.regression.state.sides import Models, with_raw_writes
from i2caudit.validator.patterns.devices import Devices
from i2caudit.validator.patterns.terms import Terms


class Differences:
    """One comparison. `first` is the golden side's own recording, where that is a capture."""

    def __init__(self, golden: Golden, first: Recording | None, recording: Recording, criteria: Criteria) -> None:
        header = golden.header
        self._golden, self._first, self._recording, self._criteria = golden, first, recording, criteria
        self._devices = Devices([*header.guesses, *header.board.chips, *recording.guesses, *recording.board.chips])
        self._skips = Terms([*header.skips, *criteria.skips], self._devices)
        self._devices.skipped_bits = self._skips.skipped_bits
        self._comparison = Comparison(self._devices, criteria, first is None, over_time=header.version >= VERSION)
        self._expected = golden.steps.with_open_start() if criteria.anywhere else golden.steps
        self._steps = recording.steps.as_format_1() if header.version == 1 else recording.steps

    def result(self) -> Diff:
        """Return what differs."""
        golden, recording, criteria = self._golden, self._recording, self._criteria
        result = Diff(golden=golden.name, capture=recording.name, fail_on=recording.board.fail_on, state=criteria.state)
        result.new_findings = list(filter(golden.header.is_new, recording.findings_without(self._skips)))
        result.not_run, result.requirements = recording.not_run, recording.requirements
        result.gaps = list(
            dict.fromkeys([*golden.header.gaps, *(self._first.gaps if self._first else ()), *recording.gaps])
        )
        (self._compare_state if criteria.state else self._compare_steps)(result)
        result.notices += [f"--skip {word} matches nothing." for word in self._skips.unused if word in criteria.skips]
        if criteria.windowed and not self._first:
            result.notices.append(f"{golden.name} holds no times, so --from and --to cut only the capture.")
        return result

    def _compare_steps(self, result: Diff) -> None:
        expected, seen = self._expected.without(self._skips), self._steps.without(self._skips)
        if not expected and not seen and (self._criteria.windowed or self._golden.steps or self._steps):
            raise InputError("--skip, --from and --to leave no event to compare.")
        result.changes, result.compared = self._comparison.changes(expected, seen, self._expected.places), len(seen)
        result.notices += self._about_loops()

    def _about_loops(self) -> Iterator[str]:
        """Yield what the comparison of loops could not look at."""
        golden, criteria, blocks = self._golden, self._criteria, self._golden.steps.blocks
        is_paced = any(block.pace for block in blocks)
        if criteria.anywhere and not any(block.is_main for block in blocks):
            yield f"--anywhere has no effect: {golden.name} has no main loop. `baseline --loops` finds one."
        if blocks and golden.header.version < VERSION:
            yield (
                f"{golden.name} is of format {golden.header.version}, whose loops can't catch a stall, a hang, another "
                f"pace, a thing that stops or a dead sensor. `diff --update` on a good capture brings it to {VERSION}."
            )
        if is_paced and self._steps.end_s is None:
            yield "The capture has no time, so the pace of the loops is not compared. Give --samplerate."
        if criteria.gaps is not None and blocks and not is_paced:
            yield f"The loops of {golden.name} have no pace, so --gaps compares only the waits that it states."
        elif criteria.gaps is not None and blocks and not golden.has_waits:
            yield f"{golden.name} holds no waits for --gaps, so only the pace of its loops is compared, as it states."

    def _compare_state(self, result: Diff) -> None:
        golden, recording, skips, reads = self._golden, self._recording, self._skips, self._criteria.reads
        models = Models([*recording.guesses, *recording.board.chips], recording.board)
        expected, seen = self._expected, self._steps
        if expected.blocks:
            expected = self._comparison.written_out(expected.without(skips), seen.without(skips))
        is_format_1 = golden.header.version == 1
        before = models.of_traffic(self._first.traffic)[0] if self._first else models.of_lines(expected.actions, reads)
        after, contradicted = models.of_traffic(
            recording.traffic.without_power_cycles() if is_format_1 else recording.traffic
        )
        raw_devices = set() if self._first else with_raw_writes(expected.actions) & with_raw_writes(seen.actions)
        pairs = (before, expected), (after, seen)
        sides = [Side(models.completed(state, steps.actions, raw_devices), steps) for state, steps in pairs]
        actions = [*golden.steps.actions, *seen.actions]
        hidden, unread = models.skipped(actions, skips)
        cells = (cell for side in sides for cells in side.state for cell in cells if skips)
        hidden |= {cell for cell in cells if skips.covers(cell.device, cell.target, WRITE)}
        scope = Scope(reads, hidden, unread, set() if is_format_1 else contradicted)
        result.changes, result.compared = state_changes(sides[0], sides[1], scope, self._comparison, self._devices)
        used = [
            each for each in dict.fromkeys(actions) if not each.is_command(PROBED) and not skips.covers(each.device)
        ]
        known = self._devices.chips
        if not result.compared and not any(each.device in known and each.direction != READ for each in used):
            raise InputError(
                "--state has nothing to compare: neither side writes to a known chip. Give --chip, or --reads."
            )
        if not result.compared:
            result.notices.append("--state compared nothing: what is written leaves no value that the chips keep.")
        if opaque := sorted({each.device for each in used if not each.had_no_effect} - known.keys()):
            result.notices.append(f"--state can't tell what the traffic to {', '.join(opaque)} leaves, and omits it.")
